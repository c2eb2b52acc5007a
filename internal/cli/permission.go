package cli

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sparqlgate/policy"
)

type permission struct {
	Action   string   `json:"action"`
	Type     string   `json:"resource_type"`
	Resource []string `json:"resource"`
	Role     string   `json:"role,omitempty"`
	Inert    string   `json:"inert,omitempty"`
	Expires  string   `json:"expires,omitempty"`
	Expired  bool     `json:"expired,omitempty"`
}

func toWire(p policy.Permission) object {
	return object{"action": p.Action.String(), "resource_type": p.Resource.Type.String(), "resource": p.Resource.Parts()}
}

// ruleCommands returns the commands that users and roles have in common.
func ruleCommands(kind string) []*cobra.Command {
	return []*cobra.Command{grant(kind), revoke(kind), deny(kind), undeny(kind), listPermissions(kind)}
}

func grant(kind string) *cobra.Command {
	var end *endDate
	command := permissionCommand(kind, "grant", "Grant a permission to a "+kind, func(s *session, name string, p policy.Permission) error {
		body := toWire(p)
		if err := end.addTo(s, body); err != nil {
			return err
		}
		err := s.change(http.MethodPut, path("permissions", kind, name), body, "Granted %s to %s %s%s.", p, kind, name, end.until())
		if why := p.Inert(); err == nil && why != "" {
			s.warn("%s does nothing: %s", p, why)
		}
		return err
	})
	end = expiresFlag(command, "the grant")
	return command
}

func deny(kind string) *cobra.Command {
	short := "Deny a " + kind + " read, write or all on a database or on graphs, whatever is granted"
	return permissionCommand(kind, "deny", short, func(s *session, name string, p policy.Permission) error {
		return s.change(http.MethodPut, path("denies", kind, name), toWire(p), "Denied %s to %s %s.", p, kind, name)
	})
}

func undeny(kind string) *cobra.Command {
	return permissionCommand(kind, "undeny", "Lift a deny from a "+kind, func(s *session, name string, p policy.Permission) error {
		return s.change(http.MethodPost, path("denies", kind, name, "delete"), toWire(p), "Lifted the deny of %s from %s %s.", p, kind, name)
	})
}

func revoke(kind string) *cobra.Command {
	return permissionCommand(kind, "revoke", "Revoke a permission from a "+kind, func(s *session, name string, p policy.Permission) error {
		return s.change(http.MethodPost, path("permissions", kind, name, "delete"), toWire(p), "Revoked %s from %s %s.", p, kind, name)
	})
}

// permissionCommand returns a command that checks all its permissions, and then runs for each.
func permissionCommand(kind, verb, short string, run func(s *session, name string, p policy.Permission) error) *cobra.Command {
	command := named(kind, verb, short)
	command.Example = "  sparqlgate " + kind + " " + verb + ` NAME -a read -a write -o 'named-graph:myDb\http://example.com/graph'`
	actions := command.Flags().StringSliceP("action", "a", nil, "`name` of the action: create, read, write, delete, grant, revoke, execute or all; may be repeated")
	objects := command.Flags().StringArrayP("object", "o", nil, "the resource, as `type:name`; may be repeated")
	name := command.Flags().StringP("name", "n", "", "`name` of the "+kind+", in place of the argument")
	completePermission(command)

	var permissions []policy.Permission
	command.Args = cobra.MatchAll(required("action", "object"), func(_ *cobra.Command, args []string) (err error) {
		if *name != "" {
			args = append(args, *name)
		}
		if err := oneName(command, args); err != nil {
			return err
		}
		*name = args[0]
		permissions, err = parsePermissions(*actions, *objects)
		return err
	})
	return remote(command, func(s *session, _ []string) error {
		for _, p := range permissions {
			if err := run(s, *name, p); err != nil {
				return err
			}
		}
		return nil
	})
}

func parsePermissions(actions, objects []string) ([]policy.Permission, error) {
	if len(actions) == 0 { // -a ""
		actions = []string{""}
	}
	var permissions []policy.Permission
	for _, object := range objects {
		resource, err := policy.ParseResource(object)
		if err != nil {
			return nil, err
		}
		for _, name := range actions {
			action, err := policy.ParseAction(name)
			if err != nil {
				return nil, err
			}
			permissions = append(permissions, policy.Permission{Action: action, Resource: resource})
		}
	}
	return permissions, nil
}

func completePermission(command *cobra.Command) {
	var actions, types []string
	for _, action := range policy.Actions() {
		actions = append(actions, action.String())
	}
	for _, kind := range policy.Types() {
		types = append(types, kind.String()+":")
	}
	// Both flags exist.
	_ = command.RegisterFlagCompletionFunc("action", cobra.FixedCompletions(actions, cobra.ShellCompDirectiveNoFileComp))
	_ = command.RegisterFlagCompletionFunc("object", cobra.FixedCompletions(types, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveNoSpace))
}

func listPermissions(kind string) *cobra.Command {
	command := named(kind, "permission", "List the permissions and denies of a "+kind)
	command.Long = command.Short + ".\n\nThe letters stand for Create, Delete, Read, Write, Grant, revoKe and eXecute."
	return remote(command, func(s *session, args []string) error {
		holder := []string{"role", args[0]}
		if kind == "user" {
			holder = []string{"effective", "user", args[0]}
		}
		var response struct {
			Permissions []permission `json:"permissions"`
			Denies      []permission `json:"denies,omitempty"`
		}
		if err := s.get(path(append([]string{"permissions"}, holder...)...)+details, &response); err != nil {
			return err
		}
		// The holder exists, so a 404 comes from a release without denies.
		err := s.get(path(append([]string{"denies"}, holder...)...), &response)
		if exit, _ := errors.AsType[exitError](err); err != nil && exit.code != exitNotFound {
			return err
		}
		for _, p := range response.Permissions {
			if p.Inert != "" && !s.flags.json {
				s.warn("%s %s:%s does nothing: %s", strings.ToLower(p.Action), p.Type, Printable(p.name()), Printable(p.Inert))
			}
		}
		rows := permissionTable("ACTIONS", response.Permissions, kind == "user")
		if len(response.Denies) > 0 {
			rows = slices.Concat(rows, [][]string{nil}, permissionTable("DENIED", response.Denies, kind == "user"))
		}
		return s.print(response, rows)
	})
}

func (p permission) name() string { return strings.Join(p.Resource, `\`) }

// permissionTable has one row for each resource, holder and end date.
func permissionTable(title string, permissions []permission, withRoles bool) [][]string {
	held := map[[4]string]policy.Action{}
	for _, p := range permissions {
		action, _ := policy.ParseAction(p.Action) // an unknown one shows as none
		if p.Expired {
			p.Expires += " (expired)"
		}
		held[[4]string{p.Type, p.name(), p.Role, p.Expires}] |= action
	}
	rows := [][]string{{"TYPE", "NAME", title, "FROM ROLE", "EXPIRES"}}
	for _, key := range slices.SortedFunc(maps.Keys(held), func(a, b [4]string) int { return slices.Compare(a[:], b[:]) }) {
		rows = append(rows, []string{key[0], key[1], mask(held[key]), cmp.Or(key[2], "-"), cmp.Or(key[3], "-")})
	}
	if !withRoles {
		for i := range rows {
			rows[i] = slices.Delete(rows[i], 3, 4)
		}
	}
	return withoutEmptyLastColumn(rows)
}

// mask writes a set of actions as stardog-admin does, such as --RW---.
func mask(held policy.Action) string {
	letters := []byte("CDRWGKX")
	for i, action := range []policy.Action{policy.Create, policy.Delete, policy.Read, policy.Write, policy.Grant, policy.Revoke, policy.Execute} {
		if !held.Includes(action) {
			letters[i] = '-'
		}
	}
	return string(letters)
}
