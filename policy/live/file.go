package live

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"sparqlgate/internal/textfile"
	"sparqlgate/internal/watch"
	"sparqlgate/policy"
	"sparqlgate/policy/internal/policyfile"
)

func (p *Policy) followFile(ctx context.Context) {
	watch.Files(ctx, []string{p.options.File}, func() {
		before := p.declared
		err := p.loadFile()
		changes := describeChanges(before, p.declared)
		if err != nil {
			p.log.Error("the policy file was not reloaded; the last good policy stays in force", "error", err)
		} else if changes != "" {
			p.log.Info("reloaded the policy file", "file", p.options.File, "changes", changes)
			p.warn()
			if p.options.Edited != nil {
				p.options.Edited(changes, before, p.declared)
			}
		}
		if p.options.Reloaded != nil {
			p.options.Reloaded(changes, err)
		}
	})
}

func (p *Policy) loadFile() error {
	path := p.options.File
	text, err := textfile.Read(path)
	if err != nil {
		return err
	}
	entries, err := policyfile.Parse(path, text, nil)
	if err != nil {
		return err
	}
	// A writer that truncates the file and then stalls must not lock everybody out.
	if strings.TrimSpace(text) == "" && len(p.declared.Users)+len(p.declared.Roles)+len(p.declared.Sensitive) > 0 {
		return errEmpty(path)
	}
	p.publish(func(s *policy.Snapshot) *policy.Snapshot { return s.WithDeclared(entries) })
	p.declared = entries
	return nil
}

func errEmpty(name string) error {
	return fmt.Errorf(`%s is empty; to declare nobody, write "users: {}"`, name)
}

// describeChanges names the entries that differ, or returns "" if none does.
func describeChanges(before, after policy.Entries) string {
	changes := slices.Concat(
		differences("sensitive-properties", before.Sensitive, after.Sensitive, policy.PropertyGroup.Key),
		differences("role", before.Roles, after.Roles, func(r policy.Role) string { return r.Name }),
		differences("user", before.Users, after.Users, func(u policy.User) string { return u.Name }))
	const most = 50
	if len(changes) > most {
		changes = append(changes[:most], fmt.Sprintf("and %d more", len(changes)-most))
	}
	return strings.Join(changes, ", ")
}

func differences[T any](kind string, before, after []T, name func(T) string) (changes []string) {
	old := map[string]T{}
	for _, entry := range before {
		old[name(entry)] = entry
	}
	for _, entry := range after {
		if was, ok := old[name(entry)]; !ok {
			changes = append(changes, "add "+kind+" "+name(entry))
		} else if !reflect.DeepEqual(was, entry) {
			changes = append(changes, "change "+kind+" "+name(entry))
		}
		delete(old, name(entry))
	}
	for _, gone := range slices.Sorted(maps.Keys(old)) {
		changes = append(changes, "remove "+kind+" "+gone)
	}
	return changes
}

// warn reports what in the policy file is allowed but probably not meant.
func (p *Policy) warn() {
	snapshot := p.current.Load()
	warned := map[policy.Permission]bool{}
	check := func(kind policy.Type, name string, permissions []policy.Permission) {
		if !norm.NFC.IsNormalString(name) {
			p.log.Warn("a name in the policy file has an accent as a character of its own, and does not match the name as most keyboards type it", kind.String(), name)
		}
		for _, permission := range permissions {
			if why := snapshot.Inert(permission); why != "" && !warned[permission] {
				warned[permission] = true
				p.log.Warn("a permission in the policy file does nothing", kind.String(), name, "permission", permission.String(), "reason", why)
			}
		}
	}
	for _, role := range p.declared.Roles {
		check(policy.TypeRole, role.Name, role.Permissions)
	}
	for _, user := range p.declared.Users {
		check(policy.TypeUser, user.Name, user.Permissions)
	}
	for _, name := range snapshot.Everyone() {
		if _, exists := snapshot.Role(name); !exists {
			p.log.Warn("security.roles.everyone names an unknown role, so nobody gets its grants or its denies", "role", name)
		}
	}
	for _, holder := range snapshot.Hidden() {
		p.log.Warn("the policy file hides a stored entry of the same name, which returns if the file drops it", holder.Type.String(), holder.Name)
	}
}
