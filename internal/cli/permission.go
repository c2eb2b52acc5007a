package cli

import (
	"cmp"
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
}

func toWire(p policy.Permission) permission {
	return permission{Action: p.Action.String(), Type: p.Resource.Type.String(), Resource: p.Resource.Parts()}
}

func grant(kind string) *cobra.Command {
	return permissionCommand(kind, "grant", "Grant a permission to a "+kind, func(s *session, name string, p policy.Permission) error {
		err := s.change(http.MethodPut, path("permissions", kind, name), toWire(p), "Granted %s to %s %s.", p, kind, name)
		if why := p.Inert(); err == nil && why != "" {
			s.warn("%s does nothing: %s", p, why)
		}
		return err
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
	command := named(kind, "permission", "List the permissions of a "+kind)
	command.Long = command.Short + ".\n\nThe letters stand for Create, Delete, Read, Write, Grant, revoKe and eXecute."
	return remote(command, func(s *session, args []string) error {
		from := path("permissions", "role", args[0])
		if kind == "user" {
			from = path("permissions", "effective", "user", args[0])
		}
		var answer struct {
			Permissions []permission `json:"permissions"`
		}
		if err := s.get(from+details, &answer); err != nil {
			return err
		}
		for _, p := range answer.Permissions {
			if p.Inert != "" && !s.flags.json {
				s.warn("%s %s:%s does nothing: %s", strings.ToLower(p.Action), p.Type, printable(p.name()), printable(p.Inert))
			}
		}
		return s.print(answer, permissionTable(answer.Permissions, kind == "user"))
	})
}

func (p permission) name() string { return strings.Join(p.Resource, `\`) }

// permissionTable has one row for each resource and holder.
func permissionTable(permissions []permission, withRoles bool) [][]string {
	held := map[[3]string]policy.Action{}
	for _, p := range permissions {
		action, _ := policy.ParseAction(p.Action) // an unknown one shows as none
		held[[3]string{p.Type, p.name(), p.Role}] |= action
	}
	rows := [][]string{{"TYPE", "NAME", "ACTIONS", "FROM ROLE"}}
	for _, key := range slices.SortedFunc(maps.Keys(held), func(a, b [3]string) int { return slices.Compare(a[:], b[:]) }) {
		rows = append(rows, []string{key[0], key[1], mask(held[key]), cmp.Or(key[2], "-")})
	}
	if !withRoles {
		for i := range rows {
			rows[i] = rows[i][:3]
		}
	}
	return rows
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
