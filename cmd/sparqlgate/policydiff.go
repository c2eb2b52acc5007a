package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sparqlgate/internal/policydiff"
	"sparqlgate/policy"
)

type diffFlags struct {
	offlineFlags
	at string
}

func newDiffCommand() *cobra.Command {
	var flags diffFlags
	command := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "Say who gains and loses what between two policy files",
		Long: "Say who gains and loses what between two policy files. It reads no secret, and contacts no store and no directory.\n\n" +
			"The exit status is 0 if they mean the same, 3 if they differ, and 1 for a mistake in a file.",
		Example: "  sparqlgate policy diff --config sparqlgate.properties <(git show main:policy.yaml) policy.yaml",
		Args:    cobra.ExactArgs(2),
		RunE:    flags.run,
	}
	flags.register(command)
	command.Flags().StringVar(&flags.at, "at", "", "the `day` or time at which rights are compared (default now)")
	return command
}

func (f *diffFlags) run(command *cobra.Command, args []string) error {
	settings, err := f.settings()
	if err != nil {
		return err
	}
	moment, err := policy.ParseExpiry(cmp.Or(f.at, policy.FormatExpiry(time.Now())))
	if err != nil || moment.IsZero() {
		return fmt.Errorf("--at %q is not a moment; write a day such as 2030-03-01, or a time in RFC 3339", f.at)
	}
	before, err := settings.read(args[0], f.stored)
	if err != nil {
		return err
	}
	after, err := settings.read(args[1], f.stored)
	if err != nil {
		return err
	}
	differences := policydiff.Compare(before.At(moment), after.At(moment), settings.graphSecurity)
	if f.json {
		err = printJSON(command.OutOrStdout(), map[string]any{"differences": differences, "notes": settings.notes()})
	} else {
		_, err = io.WriteString(command.OutOrStdout(), formatDifferences(differences, settings.notes()))
	}
	if err == nil && len(differences) > 0 {
		return negativeResult("the policies differ")
	}
	return err
}

func formatDifferences(differences []policydiff.Difference, notes []string) string {
	var out strings.Builder
	for _, note := range notes {
		fmt.Fprintln(&out, "note:", note)
	}
	if len(differences) == 0 {
		out.WriteString("Nobody gains or loses anything.\n")
	}
	lines := func(sign string, lines []string) {
		for _, line := range lines {
			fmt.Fprintf(&out, "  %s %s\n", sign, line)
		}
	}
	rights := func(verb string, rights []policydiff.Right) {
		for _, right := range rights {
			fmt.Fprintf(&out, "  %s %s\n", verb, strings.TrimSpace(strings.Join(right.Actions, ", ")+" "+right.Resource))
			lines("      except", right.Except)
		}
	}
	for _, d := range differences {
		fmt.Fprintln(&out, strings.TrimSpace(d.Kind+" "+d.Name))
		lines("-", d.Removed)
		lines("+", d.Added)
		rights("gains", d.Gains)
		rights("loses", d.Loses)
	}
	return out.String()
}
