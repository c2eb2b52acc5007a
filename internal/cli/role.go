package cli

import (
	"net/http"
	"strconv"

	"github.com/spf13/cobra"
)

func roleCommands() []*cobra.Command {
	return append(ruleCommands("role"), addRole(), listRoles(), removeRole(), listMembers())
}

func addRole() *cobra.Command {
	return remote(&cobra.Command{Use: "add NAME", Short: "Create a role", Args: oneName}, func(s *session, args []string) error {
		return s.change(http.MethodPost, path("roles"), object{"rolename": args[0]}, "Added role %s.", args[0])
	})
}

func listRoles() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List your roles and those that you may read", Args: cobra.NoArgs}
	return remote(command, func(s *session, _ []string) error {
		var response struct {
			Roles []struct {
				Name        string       `json:"rolename"`
				Source      string       `json:"source"`
				Permissions []permission `json:"permissions"`
			} `json:"roles"`
		}
		if err := s.get(path("roles", "list")+details, &response); err != nil {
			return err
		}
		rows := [][]string{{"NAME", "SOURCE", "PERMISSIONS"}}
		for _, role := range response.Roles {
			rows = append(rows, []string{role.Name, role.Source, strconv.Itoa(len(role.Permissions))})
		}
		return s.print(response, rows)
	})
}

func removeRole() *cobra.Command {
	command := named("role", "remove", "Remove a role")
	force := command.Flags().BoolP("force", "f", false, "take it from its members too")
	return remote(command, func(s *session, args []string) error {
		return s.change(http.MethodDelete, path("roles", args[0])+"?force="+strconv.FormatBool(*force), nil, "Removed role %s.", args[0])
	})
}

func listMembers() *cobra.Command {
	return remote(named("role", "members", "List the users who were assigned a role"), func(s *session, args []string) error {
		var response struct {
			Users []string `json:"users"`
		}
		if err := s.get(path("roles", args[0], "users"), &response); err != nil {
			return err
		}
		var rows [][]string
		for _, name := range response.Users {
			rows = append(rows, []string{name})
		}
		return s.print(response, rows)
	})
}
