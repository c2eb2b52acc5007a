package cli

import (
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"sparqlgate/policy"
)

func sensitiveCommands() []*cobra.Command {
	return []*cobra.Command{
		listSensitive(),
		editSensitive("add", "Hide the triples of properties from all who lack READ on their group",
			http.MethodPut, path("sensitive-properties"), "Added %s to %s."),
		editSensitive("remove", "Take properties out of a group, which shows their triples again",
			http.MethodPost, path("sensitive-properties", "delete"), "Removed %s from %s."),
	}
}

func listSensitive() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the sensitive properties that you may know of", Args: cobra.NoArgs}
	return remote(command, func(s *session, _ []string) error {
		var response struct {
			Groups []struct {
				Database   string   `json:"database"`
				Group      string   `json:"group"`
				Properties []string `json:"properties"`
				Source     string   `json:"source"`
			} `json:"groups"`
		}
		if err := s.get(path("sensitive-properties"), &response); err != nil {
			return err
		}
		rows := [][]string{{"DATABASE", "GROUP", "SOURCE", "PROPERTY"}}
		for _, group := range response.Groups {
			for _, iri := range group.Properties {
				rows = append(rows, []string{group.Database, group.Group, group.Source, iri})
			}
		}
		return s.print(response, rows)
	})
}

func editSensitive(verb, short, method, route, done string) *cobra.Command {
	command := &cobra.Command{Use: verb + " --db NAME [--group NAME] IRI...", Short: short}
	command.Example = "  sparqlgate sensitive " + verb + " --db myDb --group hr http://example.com/salary"
	var group policy.PropertyGroup
	command.Flags().StringVar(&group.Database, "db", "", "`name` of the database, or * for all")
	command.Flags().StringVar(&group.Name, "group", policy.DefaultGroup, "`name` of the group")
	command.Args = cobra.MatchAll(required("db"), cobra.MinimumNArgs(1), func(_ *cobra.Command, args []string) error {
		group.Properties = args
		return group.Check()
	})
	return remote(command, func(s *session, _ []string) error {
		body := object{"database": group.Database, "group": group.Name, "properties": group.Properties}
		return s.change(method, route, body, done, strings.Join(group.Properties, ", "), group.Resource())
	})
}
