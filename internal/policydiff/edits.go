package policydiff

import (
	"slices"

	"sparqlgate/policy"
)

// Edits returns the lines that entries gain and lose, each after its entry's kind and name.
func Edits(before, after policy.Entries) (added, removed []string) {
	empty := policy.New(policy.Options{})
	c := comparison{snapshots: [2]*policy.Snapshot{empty.WithDeclared(before), empty.WithDeclared(after)}}
	add := func(kind string, lines [2]map[string][]string) {
		for _, name := range keysOf(lines) {
			d := c.entry(kind, name, lines)
			for _, line := range d.Added {
				added = append(added, kind+" "+name+": "+line)
			}
			for _, line := range d.Removed {
				removed = append(removed, kind+" "+name+": "+line)
			}
		}
	}
	add(Sensitive, c.each(groupLines))
	add(Role, c.each(roleLines))
	add(User, c.each(userLines))
	return added, removed
}

// Touched returns the entries that a change replaces or removes.
func Touched(s *policy.Snapshot, change policy.Change) (entries policy.Entries) {
	users, roles := slices.Clone(change.DeleteUsers), slices.Clone(change.DeleteRoles)
	groups := slices.Clone(change.DeleteSensitive)
	for _, u := range change.Put.Users {
		users = append(users, u.Name)
	}
	for _, r := range change.Put.Roles {
		roles = append(roles, r.Name)
	}
	for _, g := range change.Put.Sensitive {
		groups = append(groups, g.Key())
	}
	for _, name := range users {
		if u, ok := s.User(name); ok {
			entries.Users = append(entries.Users, u)
		}
	}
	for _, name := range roles {
		if r, ok := s.Role(name); ok {
			entries.Roles = append(entries.Roles, r)
		}
	}
	entries.Sensitive = slices.DeleteFunc(s.PropertyGroups(), func(g policy.PropertyGroup) bool {
		return !slices.Contains(groups, g.Key())
	})
	return entries
}
