package policy

import (
	"slices"
	"time"
)

// This file holds what every edit shares: nobody hands out or takes away more
// than they hold, nor hands it out for longer. The rules speak of a recipient, a Subject
// that is only examined. A role's recipient has no name, because it stands for any member.

func (s *Snapshot) recipient(holder Holder) Subject {
	if holder.Type == TypeRole {
		return s.Subject("", []string{holder.Name}, false)
	}
	return s.Subject(holder.Name, nil, false)
}

// meaning returns what a permission gives the recipient at most. Holding a grant with
// a variable is not enough to pass it on: it opens other graphs to somebody else.
func (s Subject) meaning(p Permission) Permission {
	if s.name != "" {
		p = p.forUser(s.name)
	}
	return p.forAnyone()
}

// mustHold refuses unless the caller holds what p gives the recipient.
func (s Subject) mustHold(p Permission, recipient Subject) error {
	p = recipient.meaning(p)
	for action := range p.Action.each() {
		if d := s.decideByGrants(action, p.Resource); !d.Allowed {
			if p.Action == All {
				d.Needed = p
			}
			return d.err()
		}
	}
	return s.unsharedDeny(p, recipient).err()
}

// unsharedDeny refuses if p gives the recipient something that is denied to the caller.
func (s Subject) unsharedDeny(p Permission, recipient Subject) Decision {
	if s.Superuser() {
		return Decision{Allowed: true}
	}
	for deny, part := range s.overlaps(p) {
		for action := range part.effective().Action.each() {
			if _, shared := recipient.denyOfAll(action, part.Resource); !shared {
				return Decision{Needed: Permission{action, part.Resource}, user: s.name}.by(deny, isDenied)
			}
		}
	}
	return Decision{Allowed: true}
}

// mayTake refuses unless the caller may take p from the recipient.
func (s Subject) mayTake(p Permission, recipient Subject) error {
	if err := s.mustHold(Permission{Revoke, p.Resource}, recipient); err != nil {
		return err
	}
	return s.mustHold(p, recipient)
}

// mayGrant refuses unless the caller may grant p to the recipient until an end date.
func (s Subject) mayGrant(p Permission, recipient Subject, end time.Time) error {
	if err := s.mustHold(Permission{Grant, p.Resource}, recipient); err != nil {
		return err
	}
	return s.mayGive(p, recipient, end)
}

// mayGive is mustHold for a permission that the recipient is to have until an end date.
func (s Subject) mayGive(p Permission, recipient Subject, end time.Time) error {
	if s.Superuser() {
		return nil
	}
	if recipient.user != nil && !recipient.user.Expired {
		end = earlier(end, recipient.user.Expires)
	}
	// With time, grants and denies only fall away. So the caller's denies count as they are now, and the rest as at the end.
	recipient = recipient.justBefore(end)
	if err := s.mayGiveNow(p, recipient); err != nil {
		return err
	}
	if err := s.justBefore(end).mayGiveNow(p, recipient); err != nil {
		return refuse(ErrDenied, "Nobody can give a right for longer than they hold it; set an earlier end date. By then: %v", err)
	}
	return nil
}

// mayGiveNow adds to mustHold that a right on a database can bring all of its graphs.
func (s Subject) mayGiveNow(p Permission, recipient Subject) error {
	if err := s.mustHold(p, recipient); err != nil || p.Resource.Type != TypeDB {
		return err
	}
	if err := s.mustShareDenies(p, recipient); err != nil {
		return err
	}
	db := p.Resource.Name
	if !s.snapshot.options.EmptyAllowsAll || recipient.isConfined(db) {
		return nil
	}
	return s.mayOpen(p.Action&readWrite, db)
}

// reach returns a permission of the subject, with the graphs that a right on a database may bring by itself.
func (s Subject) reach(p Permission) []Permission {
	options, db := s.snapshot.options, p.Resource.Name
	if p.Resource.Type != TypeDB || options.GraphSecurity && (!options.EmptyAllowsAll || s.isConfined(db)) {
		return []Permission{p}
	}
	return []Permission{p, {p.Action & readWrite, Graph(db, Wildcard)}}
}

// mustShareDenies is unsharedDeny for all that p reaches.
func (s Subject) mustShareDenies(p Permission, recipient Subject) error {
	for _, reached := range recipient.reach(p) {
		if err := s.unsharedDeny(reached, recipient).err(); err != nil {
			return err
		}
	}
	return nil
}

// mayUnconfine refuses a change that empties the recipient's list of graphs in
// a database, where that opens more graphs than the caller has.
func (s Subject) mayUnconfine(recipient Subject, change Change) error {
	if !s.snapshot.options.EmptyAllowsAll {
		return nil
	}
	after := recipient.In(s.snapshot.Apply(change))
	for db := range recipient.listedDatabases {
		if after.isConfined(db) {
			continue
		}
		for _, caller := range []Subject{s, s.justBefore(never)} {
			if err := caller.mayOpen(readWrite, db); err != nil && !s.Superuser() {
				return err
			}
		}
	}
	return nil
}

func (s Subject) mayOpen(actions Action, db string) error {
	listed := false
	for name := range s.listedDatabases {
		listed = listed || db == Wildcard || name == Wildcard || name == db
	}
	for action := range actions.each() {
		if !s.May(action, TypeDB.Named(db)) || listed && !s.May(action, Graph(db, Wildcard)) {
			return refuse(ErrDenied, "An empty list of graph grants allows every graph, so this would let somebody %s all of %s, "+
				"which %s cannot; grant them a graph there first, or ask a superuser", action, TypeDB.Named(db), s.name)
		}
	}
	return nil
}

// everyRules yields the rules in force, then those of expired assignments.
func (s Subject) everyRules(yield func(*rules) bool) {
	for r := range s.rules {
		if !yield(r) {
			return
		}
	}
	s.formerRules(yield)
}

// listedDatabases yields the names under which the caller's list of graphs is not empty, some more than once.
func (s Subject) listedDatabases(yield func(string) bool) {
	for r := range s.everyRules {
		for db := range r.listedDatabases {
			if !yield(db) {
				return
			}
		}
	}
}

// isConfined reports whether the list of graph grants in the database is not
// empty. For Wildcard, it must not be empty in any database.
func (s Subject) isConfined(db string) bool {
	for r := range s.everyRules {
		if r.listsGraphs(db) || r.listsGraphs(Wildcard) {
			return true
		}
	}
	return false
}

func (s Subject) mustBeSuperuser(to string) error {
	if s.Superuser() {
		return nil
	}
	return refuse(ErrDenied, "Only a superuser can %s, and %s is not one", to, s.name)
}

func missing(holder Holder) error {
	if holder.Type == TypeRole {
		return refuse(ErrNotFound, "Role %s does not exist", holder.Name)
	}
	return refuse(ErrNotFound, "User %s does not exist", holder.Name)
}

func declared(holder Holder) error {
	return refuse(ErrReadOnly, "The policy file declares %s, so it is read-only here; change it in the file", holder)
}

func (s *Snapshot) editableUser(name string) (User, error) {
	u, ok := s.User(name)
	switch {
	case !ok:
		return User{}, missing(Holder{TypeUser, name})
	case u.Declared:
		return User{}, declared(Holder{TypeUser, name})
	}
	return u, nil
}

func (s *Snapshot) editableRole(name string) (Role, error) {
	r, ok := s.Role(name)
	switch {
	case !ok:
		return Role{}, missing(Holder{TypeRole, name})
	case r.Declared:
		return Role{}, declared(Holder{TypeRole, name})
	}
	return r, nil
}

func putUser(u User) Change { return Change{Put: Entries{Users: []User{u}}} }
func putRole(r Role) Change { return Change{Put: Entries{Roles: []Role{r}}} }

// with and without never write to their argument, which a snapshot shares.
func with[T comparable](list []T, items ...T) []T {
	list = slices.Clip(list)
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func without[T any](list []T, drop func(T) bool) []T {
	if !slices.ContainsFunc(list, drop) {
		return list
	}
	return slices.DeleteFunc(slices.Clone(list), drop)
}

func is[T comparable](want T) func(T) bool { return func(item T) bool { return item == want } }
