package policy

import (
	"fmt"
	"slices"
)

// CheckUnknownRoles returns an error if one of the roles, which the caller may or may not have, would take a right away.
func (s Subject) CheckUnknownRoles(unknown []string) error {
	const cause = "and the directory does not show a group that gives it"
	for _, name := range unknown {
		switch role := s.snapshot.role(name); {
		case role == nil, s.Superuser(), slices.Contains(s.Roles(), name):
		case len(role.Denies) > 0:
			return fmt.Errorf("the role %s holds a deny, %s", name, cause)
		case s.wouldBeConfinedBy(&role.rules):
			return fmt.Errorf("the role %s confines a user who has no other graph grant, %s", name, cause)
		}
	}
	return nil
}

// wouldBeConfinedBy reports whether the rules would fill an empty list of graphs that now opens a database to the caller.
func (s Subject) wouldBeConfinedBy(r *rules) bool {
	if !s.snapshot.options.EmptyAllowsAll {
		return false
	}
	for db := range r.listedDatabases {
		mayUse := db == Wildcard || s.May(Read, TypeDB.Named(db)) || s.May(Write, TypeDB.Named(db))
		if mayUse && !s.isConfined(db) {
			return true
		}
	}
	return false
}
