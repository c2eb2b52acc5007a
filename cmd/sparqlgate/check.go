package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/config"
	"sparqlgate/internal/warnings"
	"sparqlgate/policy"
)

func newConfigCommand() *cobra.Command {
	var home homeFlags
	var list bool
	check := &cobra.Command{
		Use:   "check",
		Short: "Read the configuration and every file it names, and list all problems",
		Long:  "Reads the properties, the policy, keytabs, certificates and trust stores. It starts, contacts and writes nothing.",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			out := command.OutOrStdout()
			cfg, found := checkConfiguration(&home, nil)
			if list && cfg != nil {
				listProperties(out, cfg.Properties)
			}
			found.print(out)
			if len(found.problems) > 0 {
				return errors.New("the gateway would not start with this configuration")
			}
			fmt.Fprintln(out, "The configuration is valid.")
			return nil
		},
	}
	home.register(check)
	check.Flags().BoolVar(&list, "list", false, "print every property in effect and where it was set, with secrets masked")
	return newGroupCommand("config", "Work with the configuration", check)
}

// findings are what a check of the configuration has to say, one message each.
type findings struct{ notices, warnings, problems []string }

// checkConfiguration reads all that a start would read. The Config is nil if the properties file cannot be
// read, and fit for use only if there are no problems. running, unless nil, is the policy to review.
func checkConfiguration(home *homeFlags, running *policy.Snapshot) (*config.Config, findings) {
	var found findings
	cfg, err := home.load()
	found.addProblems(err)
	if cfg == nil {
		return nil, found
	}
	found.notices, found.warnings = slices.Clone(cfg.Notices), slices.Clone(cfg.Warnings)
	log := slog.New(warningCollector{&found.warnings})
	for _, check := range []func(*config.Config, *slog.Logger) error{
		checkDatabases, policyCheck(running), checkLogins, checkKerberos, checkTLS, checkPeers, checkAudit,
	} {
		found.addProblems(check(cfg, log))
	}
	return cfg, found
}

// addProblems takes each line for a problem. Several areas read the trust store, so one may come twice.
func (f *findings) addProblems(err error) {
	if err == nil {
		return
	}
	for problem := range strings.SplitSeq(err.Error(), "\n") {
		if !slices.Contains(f.problems, problem) {
			f.problems = append(f.problems, problem)
		}
	}
}

func (f *findings) print(out io.Writer) {
	for _, notice := range f.notices {
		fmt.Fprintln(out, "notice:", notice)
	}
	for _, warning := range f.warnings {
		fmt.Fprintln(out, "warning:", warning)
	}
	for _, problem := range f.problems {
		fmt.Fprintln(out, "problem:", problem)
	}
}

func listProperties(out io.Writer, properties []config.Property) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, p := range properties {
		switch {
		case p.Origin != "":
			fmt.Fprintf(table, "%s\t%s = %s\n", p.Origin, p.Key, p.Value)
		case p.Value != "":
			fmt.Fprintf(table, "default\t%s = %s\n", p.Key, p.Value)
		}
	}
	table.Flush()
}

func checkDatabases(cfg *config.Config, log *slog.Logger) error {
	ended, cancel := context.WithCancel(context.Background())
	cancel() // so that no file is watched
	databases, err := openDatabases(ended, cfg, nil, log)
	databases.Close()
	return err
}

func checkAudit(cfg *config.Config, _ *slog.Logger) error {
	return cfg.Blame("audit.file", audit.CheckFile(cfg.Audit.File))
}

// warningCollector turns what a start would log as a warning into a line of text.
type warningCollector struct{ warnings *[]string }

func (warningCollector) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn
}

func (c warningCollector) Handle(_ context.Context, record slog.Record) error {
	*c.warnings = append(*c.warnings, warnings.Text(record))
	return nil
}

func (c warningCollector) WithAttrs([]slog.Attr) slog.Handler { return c }
func (c warningCollector) WithGroup(string) slog.Handler      { return c }
