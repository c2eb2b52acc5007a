package main

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/cli"
	"sparqlgate/policy"
)

type auditFlags struct {
	homeFlags
	filter                audit.Filter
	outcome, since, until string
	json                  bool
}

func newAuditCommand() *cobra.Command {
	var flags auditFlags
	command := &cobra.Command{
		Use:   "audit [FILE...]",
		Short: "Search audit logs by graph, user, outcome and time",
		Long: "Search audit logs by graph, user, outcome and time.\n\n" +
			"A FILE may be compressed with gzip, and - is standard input. Without one, audit.file of the home is read.",
		Example: "  sparqlgate audit --graph http://example.com/salaries --since 2026-03-01 audit.log*",
		RunE:    flags.run,
	}
	flags.register(command)
	command.Flags().StringVar(&flags.filter.Graph, "graph", "", "`IRI` of a graph, a prefix that ends in *, or default")
	command.Flags().StringVar(&flags.filter.Database, "db", "", "`name` of the database")
	command.Flags().StringVarP(&flags.filter.User, "user", "u", "", "`name` of who logged in or was acted as")
	command.Flags().StringVar(&flags.outcome, "outcome", "", "the `decision`: allow, deny or error")
	command.Flags().StringVar(&flags.since, "since", "", "the first `time`: a day in UTC, a time in RFC 3339, or an age such as 24h or 7d")
	command.Flags().StringVar(&flags.until, "until", "", "the `time` before which the search ends; a day counts in full")
	command.Flags().BoolVar(&flags.json, "json", false, "print the lines as they are in the log")
	return command
}

func (f *auditFlags) run(command *cobra.Command, files []string) error {
	if err := f.finishFilter(); err != nil {
		return err
	}
	if len(files) == 0 {
		cfg, err := f.load()
		if err != nil || cfg.Audit.File == "" {
			return errors.Join(errors.New("name a file, or a --home whose audit.file is set"), err)
		}
		files = []string{cfg.Audit.File}
	}
	bar, err := newProgress(command.ErrOrStderr(), files)
	if err != nil {
		return err
	}
	out, found := bufio.NewWriter(command.OutOrStdout()), 0
	show := func(e *audit.Entry, line []byte) error {
		found++
		text := string(line)
		if !f.json {
			text = describeEntry(e, f.filter.Graph)
		}
		if _, err := fmt.Fprintln(out, text); err != nil || !bar.shows() && !slices.Contains(files, "-") {
			return err
		}
		bar.clear()
		return out.Flush() // somebody is watching
	}
	for _, file := range files {
		skipped, err := f.search(file, command.InOrStdin(), bar, show)
		bar.clear()
		if err := errors.Join(err, out.Flush()); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		if skipped > 0 {
			fmt.Fprintf(command.ErrOrStderr(), "warning: %s: lines that are no audit records: %d\n", file, skipped)
		}
	}
	fmt.Fprintf(command.ErrOrStderr(), "Records found: %d\n", found)
	return nil
}

func (f *auditFlags) finishFilter() (err error) {
	f.filter.Graph = strings.TrimSuffix(strings.TrimPrefix(f.filter.Graph, "<"), ">")
	if f.filter.Graph == "default" {
		f.filter.Graph = policy.DefaultGraph
	}
	f.filter.Decision = audit.Decision(f.outcome)
	if !slices.Contains([]audit.Decision{"", audit.Allow, audit.Deny, audit.Error}, f.filter.Decision) {
		return fmt.Errorf("--outcome is %q; give allow, deny or error", f.outcome)
	}
	if f.filter.Since, err = parseMoment(f.since, 0); err != nil {
		return fmt.Errorf("--since: %w", err)
	}
	if f.filter.Until, err = parseMoment(f.until, 24*time.Hour); err != nil {
		return fmt.Errorf("--until: %w", err)
	}
	if !f.filter.Until.IsZero() && !f.filter.Since.Before(f.filter.Until) {
		return errors.New("--until is not after --since")
	}
	return nil
}

// parseMoment takes a day for the moment that lies intoDay after its beginning.
func parseMoment(text string, intoDay time.Duration) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Add(intoDay), nil
	}
	if moment, err := time.Parse(time.RFC3339, text); err == nil {
		return moment, nil
	}
	if age, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(-age), nil
	}
	if days, err := strconv.Atoi(strings.TrimSuffix(text, "d")); err == nil && strings.HasSuffix(text, "d") {
		return time.Now().AddDate(0, 0, -days), nil
	}
	return time.Time{}, fmt.Errorf("%q is not like 2026-03-01, 2026-03-01T17:00:00+01:00, 24h or 7d", text)
}

func (f *auditFlags) search(file string, source io.Reader, bar *progress, show func(*audit.Entry, []byte) error) (int, error) {
	if file != "-" {
		opened, err := os.Open(file)
		if err != nil {
			return 0, err
		}
		defer opened.Close()
		source = opened
	}
	buffered := bufio.NewReaderSize(io.TeeReader(source, bar), 256<<10)
	source = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return 0, err
		}
		source = unzipped
	}
	// PowerShell's > saves standard output as UTF-16.
	return f.filter.Search(transform.NewReader(source, xunicode.BOMOverride(transform.Nop)), show)
}

// describeEntry spells an entry as one line. With a graph, it says how the entry bears on that.
func describeEntry(e *audit.Entry, graph string) string {
	who := cmp.Or(e.User, "-")
	if e.ActingAs != "" {
		who += " as " + e.ActingAs
	}
	cells := []string{e.Time.UTC().Format(time.RFC3339), who}
	list := func(title string, items []string) {
		const most = 3
		if len(items) > most {
			items = append(items[:most:most], fmt.Sprintf("and %d more", len(items)-most))
		}
		if len(items) > 0 {
			cells = append(cells, title+" "+strings.Join(items, ", "))
		}
	}
	if e.Event == "policy" {
		cells = append(cells, "policy", e.Change)
		list("added", e.Added)
		list("removed", e.Removed)
	} else {
		cells = append(cells, e.Decision+" "+strconv.Itoa(e.Status), e.Method+" "+strings.Replace(e.Route, "{db}", e.Database, 1))
		if graph != "" {
			cells = append(cells, strings.Join(e.Relations(graph), ", "))
		} else {
			list("could read", e.CouldRead)
			list("wrote", e.Written)
			list("could write", e.CouldWrite)
		}
		if e.Decision != string(audit.Allow) {
			cells = append(cells, e.Reason)
		}
	}
	return cli.Printable(strings.Join(cells, "  ")) // a client chose some of these texts
}
