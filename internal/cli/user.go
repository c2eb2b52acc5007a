package cli

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func userCommands() []*cobra.Command {
	return append(ruleCommands("user"),
		addUser(), expireUser(), listUsers(), removeUser(), changePassword(), token(),
		setFlag("enable", "Let a user log in again", "enabled", true, "Enabled"),
		setFlag("disable", "Stop a user from logging in, in every realm", "enabled", false, "Disabled"),
		setFlag("promote", "Make a user a superuser", "superuser", true, "Promoted"),
		setFlag("demote", "Make a superuser a regular user", "superuser", false, "Demoted"),
		addRoleToUser(), removeRoleFromUser(),
	)
}

func newPasswordFlag(command *cobra.Command) func(s *session, user string) (string, error) {
	given := command.Flags().StringP("new-password", "N", "", "the new `password`; without it, it is asked for")
	return func(s *session, user string) (string, error) {
		if command.Flags().Changed("new-password") {
			return *given, nil
		}
		return s.prompter.NewPassword(user)
	}
}

func addUser() *cobra.Command {
	command := &cobra.Command{Use: "add NAME", Short: "Create a user", Args: oneName}
	newPassword := newPasswordFlag(command)
	superuser := command.Flags().BoolP("superuser", "s", false, "make the user a superuser")
	external := command.Flags().Bool("external", false, "no password: the user logs in through LDAP, Kerberos, a certificate or an issuer")
	end := expiresFlag(command, "the account")
	return remote(command, func(s *session, args []string) error {
		body := object{"username": args[0], "superuser": *superuser}
		if err := end.addTo(s, body); err != nil {
			return err
		}
		switch {
		case *external && command.Flags().Changed("new-password"):
			return usageError(command, errors.New("an --external user has no password"))
		case *external:
			body["external"] = true
		default:
			password, err := newPassword(s, args[0])
			if err != nil {
				return err
			}
			body["password"] = strings.Split(password, "")
		}
		return s.change(http.MethodPost, path("users"), body, "Added user %s%s.", args[0], end.until())
	})
}

func listUsers() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List the users that you may read", Args: cobra.NoArgs}
	return remote(command, func(s *session, _ []string) error {
		var response struct {
			Users []struct {
				Name        string            `json:"username"`
				Enabled     bool              `json:"enabled"`
				Superuser   bool              `json:"superuser"`
				External    bool              `json:"external"`
				Source      string            `json:"source"`
				Roles       []string          `json:"roles"`
				Expires     string            `json:"expires,omitempty"`
				RoleExpires map[string]string `json:"role_expires,omitempty"`
			} `json:"users"`
		}
		if err := s.get(path("users", "list")+details, &response); err != nil {
			return err
		}
		rows := [][]string{{"NAME", "ENABLED", "SUPERUSER", "EXTERNAL", "SOURCE", "ROLES", "EXPIRES"}}
		for _, u := range response.Users {
			roles := slices.Clone(u.Roles)
			for i, role := range roles {
				end := endDate(u.RoleExpires[role])
				roles[i] += end.until()
			}
			rows = append(rows, []string{u.Name, yesNo(u.Enabled), yesNo(u.Superuser), yesNo(u.External), u.Source, list(roles), cmp.Or(u.Expires, "-")})
		}
		return s.print(response, withoutEmptyLastColumn(rows))
	})
}

const details = "?details=true"

func changePassword() *cobra.Command {
	command := named("user", "passwd", "Change a user's password, or without a name your own")
	command.Use, command.Args = "passwd [NAME]", cobra.MaximumNArgs(1)
	newPassword := newPasswordFlag(command)
	return remote(command, func(s *session, args []string) error {
		self, err := s.whoAmI()
		if err != nil {
			return err
		}
		name, current := append(args, self)[0], ""
		switch name {
		case s.user:
			current = s.password
		case self:
			if current, err = s.prompter.password("Current password for " + name); err != nil {
				return err
			}
		}
		password, err := newPassword(s, name)
		if err != nil {
			return err
		}
		body := object{"password": password, "current_password": current}
		return s.change(http.MethodPut, path("users", name, "pwd"), body, "Changed the password of %s.", name)
	})
}

func token() *cobra.Command {
	command := &cobra.Command{Use: "token", Short: "Print a bearer token for your login", Args: cobra.NoArgs}
	return remote(command, func(s *session, _ []string) error {
		var response struct {
			Token string `json:"token"`
		}
		if err := s.get(path("token"), &response); err != nil {
			return err
		}
		return s.print(response, [][]string{{response.Token}})
	})
}

func setFlag(verb, short, flag string, value bool, done string) *cobra.Command {
	return remote(named("user", verb, short), func(s *session, args []string) error {
		return s.change(http.MethodPut, path("users", args[0], flag), object{flag: value}, "%s user %s.", done, args[0])
	})
}

// withRole returns a command on one user that needs --role.
func withRole(verb, short string, run func(s *session, user, role string) error) *cobra.Command {
	command := named("user", verb, short)
	role := command.Flags().StringP("role", "R", "", "`name` of the role")
	command.Args = cobra.MatchAll(oneName, required("role"))
	return remote(command, func(s *session, args []string) error { return run(s, args[0], *role) })
}

func addRoleToUser() *cobra.Command {
	var end *endDate
	command := withRole("addrole", "Assign a role to a user", func(s *session, user, role string) error {
		body := object{"rolename": role}
		if err := end.addTo(s, body); err != nil {
			return err
		}
		return s.change(http.MethodPost, path("users", user, "roles"), body, "Assigned role %s to user %s%s.", role, user, end.until())
	})
	end = expiresFlag(command, "the assignment")
	return command
}

func removeRoleFromUser() *cobra.Command {
	return withRole("removerole", "Take a role from a user", func(s *session, user, role string) error {
		return s.change(http.MethodDelete, path("users", user, "roles", role), nil, "Took role %s from user %s.", role, user)
	})
}

func removeUser() *cobra.Command {
	return remote(named("user", "remove", "Remove a user, and every grant on that user"), func(s *session, args []string) error {
		return s.change(http.MethodDelete, path("users", args[0]), nil, "Removed user %s.", args[0])
	})
}
