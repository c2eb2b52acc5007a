package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
)

type accessLine struct {
	User, Action, Database, Graph, Property, Limit string
	Ways                                           []struct{ Until, Text string }
}

type accessReport struct {
	Gaps, Notes      []string
	Access, Excluded []accessLine
	Groups           []struct {
		Source, Name, Role string
		Members            []string
	}
}

func accessCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "access",
		Short: "List every way in to a graph or a property, or all that a user can get to",
		Example: "  sparqlgate access --db myDb --graph http://example.com/salaries\n" +
			"  sparqlgate access --db myDb --property http://example.com/salary --csv > salary.csv\n" +
			"  sparqlgate access --for hank",
	}
	command.SetFlagErrorFunc(usageError)
	db := command.Flags().String("db", "", "`name` of the database; needless if there is only one")
	graph := command.Flags().String("graph", "", "`IRI` of the graph, or default")
	property := command.Flags().String("property", "", "`IRI` of the property")
	user := command.Flags().String("for", "", "the `user` to report on")
	asCSV := command.Flags().Bool("csv", false, "print CSV")
	command.Args = cobra.MatchAll(cobra.NoArgs, func(*cobra.Command, []string) error {
		if *graph+*property+*user == "" {
			return errors.New("give --graph, --property or --for")
		}
		return nil
	})
	return remote(command, func(s *session, _ []string) error {
		params := url.Values{"db": {*db}, "graph": {*graph}, "property": {*property}, "user": {*user}}
		if *asCSV {
			params.Set("format", "csv")
		}
		body, err := s.send(http.MethodGet, path("access")+"?"+params.Encode(), nil)
		if err != nil {
			return err
		}
		if *asCSV {
			_, err = command.OutOrStdout().Write(body)
			return err
		}
		var report accessReport
		if json.Unmarshal(body, &report) != nil {
			return s.notAGateway()
		}
		return s.print(json.RawMessage(body), report.rows(*user != ""))
	})
}

// rows lays the report out. A row of one cell is a line of text, which parts the tables around it.
func (r accessReport) rows(ofUser bool) (rows [][]string) {
	for _, gap := range r.Gaps {
		rows = append(rows, []string{"INCOMPLETE: " + gap})
	}
	for _, note := range r.Notes {
		rows = append(rows, []string{"Note: " + note})
	}
	title, subject := "USER", func(l accessLine) string { return l.User }
	if ofUser {
		title, subject = "GRAPH OR PROPERTY", func(l accessLine) string { return l.Database + `\` + cmp.Or(l.Property, l.Graph) }
	}
	section := func(titles ...string) {
		if len(rows) > 0 {
			rows = append(rows, []string{""})
		}
		rows = append(rows, titles)
	}
	section(title, "ACTION", "UNTIL", "WAY IN")
	for _, line := range r.Access {
		for _, way := range line.Ways {
			rows = append(rows, []string{subject(line), line.Action, cmp.Or(way.Until, "-"), way.Text})
		}
	}
	if len(r.Excluded) > 0 {
		section(title, "ACTION", "KEPT OUT BECAUSE")
	}
	for _, line := range r.Excluded {
		rows = append(rows, []string{subject(line), line.Action, line.Limit})
	}
	if len(r.Groups) > 0 {
		section("GROUP", "OF THE", "GIVES", "MEMBERS")
	}
	for _, group := range r.Groups {
		members := cmp.Or(strings.Join(group.Members, ", "), "-")
		if group.Members == nil {
			members = "(cannot be listed)"
		}
		rows = append(rows, []string{group.Name, group.Source, cmp.Or(group.Role, "(superuser)"), members})
	}
	return rows
}
