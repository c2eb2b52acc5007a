// Package policydiff says who gains and loses what between two policies. It reads and prints nothing.
package policydiff

import (
	"maps"
	"slices"

	"sparqlgate/policy"
)

// The kinds of Difference.
const (
	Everyone  = "everyone" // a caller with no entry and no role of their own
	Role      = "role"     // such a caller with just this role
	User      = "user"
	Sensitive = "sensitive-properties" // a group of them, which has only Added and Removed
)

// A Difference is how one user, role or group differs between two policies.
type Difference struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Gains and Loses are what may be done, at the moment of the snapshots and by all sources together.
	Gains []Right `json:"gains"`
	Loses []Right `json:"loses"`
	// Added and Removed are the lines of the entry itself. They also show what counts only
	// later, or only together with a role that a directory gives.
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
}

// A Right is some actions on a resource, less the parts of it that Except names.
// Resource can also be "login", "superuser", or "property:DB\IRI" for a sensitive property.
type Right struct {
	Actions  []string `json:"actions"`
	Resource string   `json:"resource"`
	Except   []string `json:"except"`
}

// Compare returns the differences: those of groups, of everyone, of roles, then of users, each sorted by name.
// graphSecurity tells whether that is on in a database. It gets [policy.Wildcard] for those that no rule names.
func Compare(before, after *policy.Snapshot, graphSecurity func(db string) bool) []Difference {
	c := newComparison(before, after, graphSecurity)
	differences := []Difference{}
	add := func(kind string, lines [2]map[string][]string, subject func(s *policy.Snapshot, name string) policy.Subject) {
		for _, name := range keysOf(lines) {
			d := c.entry(kind, name, lines)
			if subject != nil {
				d.Gains, d.Loses = c.rights([2]policy.Subject{subject(before, name), subject(after, name)}, kind == User)
			}
			if len(d.Gains)+len(d.Loses)+len(d.Added)+len(d.Removed) > 0 {
				differences = append(differences, d)
			}
		}
	}
	add(Sensitive, c.each(groupLines), nil)
	add(Everyone, c.each(everyoneLines), func(s *policy.Snapshot, _ string) policy.Subject { return member(s) })
	add(Role, c.each(roleLines), func(s *policy.Snapshot, name string) policy.Subject { return member(s, name) })
	add(User, c.each(userLines), c.user)
	return differences
}

type comparison struct {
	snapshots     [2]*policy.Snapshot
	graphSecurity func(db string) bool
	groups        []policy.PropertyGroup // of both
	roles         map[roleUse]source
}

func newComparison(before, after *policy.Snapshot, graphSecurity func(db string) bool) comparison {
	return comparison{
		snapshots: [2]*policy.Snapshot{before, after}, graphSecurity: graphSecurity,
		groups: slices.Concat(before.PropertyGroups(), after.PropertyGroups()), roles: map[roleUse]source{},
	}
}

// A Comparer is Compare for single callers, whose roles may come from a directory.
type Comparer struct{ c comparison }

// NewComparer takes what Compare does.
func NewComparer(before, after *policy.Snapshot, graphSecurity func(db string) bool) Comparer {
	return Comparer{newComparison(before, after, graphSecurity)}
}

// Caller returns what a member of the groups gains and loses. The zero Subject stands for one who cannot log in.
func (c Comparer) Caller(before, after policy.Subject, groups []string) (gains, loses []Right) {
	if len(groups) > 0 {
		groups = append(slices.Clip(groups), anyGroup)
	}
	return c.c.rights([2]policy.Subject{before.WithGroups(groups), after.WithGroups(groups)}, true)
}

// Member returns what somebody with just this role gains and loses.
func (c Comparer) Member(role string) (gains, loses []Right) {
	return c.c.rights([2]policy.Subject{member(c.c.snapshots[0], role), member(c.c.snapshots[1], role)}, false)
}

// entry returns the difference in the lines of one entry.
func (c comparison) entry(kind, name string, lines [2]map[string][]string) Difference {
	d := Difference{Kind: kind, Name: name, Gains: []Right{}, Loses: []Right{}}
	d.Added, d.Removed = missing(lines[1][name], lines[0][name]), missing(lines[0][name], lines[1][name])
	if kind == User && c.passwordChanged(name) {
		d.Added, d.Removed = append(d.Added, "password"), append(d.Removed, "password")
	}
	return d
}

func (c comparison) each(lines func(*policy.Snapshot) map[string][]string) [2]map[string][]string {
	return [2]map[string][]string{lines(c.snapshots[0]), lines(c.snapshots[1])}
}

func member(s *policy.Snapshot, roles ...string) policy.Subject {
	return s.Subject(anyUser, roles, false).WithGroups([]string{anyGroup})
}

// user returns the zero Subject where a local account does not exist. Others can log in without an entry.
func (c comparison) user(s *policy.Snapshot, name string) policy.Subject {
	entry, exists := s.User(name)
	before, _ := c.snapshots[0].User(name)
	after, _ := c.snapshots[1].User(name)
	switch {
	case entry.PasswordHash != "":
		return s.Subject(name, nil, false)
	case !exists && before.PasswordHash+after.PasswordHash != "":
		return policy.Subject{}
	}
	return s.Subject(name, nil, false).WithGroups([]string{anyGroup})
}

func (c comparison) passwordChanged(name string) bool {
	before, _ := c.snapshots[0].User(name)
	after, _ := c.snapshots[1].User(name)
	return before.PasswordHash != "" && after.PasswordHash != "" && before.PasswordHash != after.PasswordHash
}

func keysOf(pair [2]map[string][]string) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(pair[0])), maps.Keys(pair[1]))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// missing returns the items that others lacks, in their order. The list is never nil.
func missing[T comparable](items, others []T) []T {
	present := make(map[T]bool, len(others))
	for _, item := range others {
		present[item] = true
	}
	return slices.DeleteFunc(append([]T{}, items...), func(item T) bool { return present[item] })
}
