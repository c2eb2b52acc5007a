package policy

import "slices"

// This file holds what every edit shares: nobody hands out or takes away more
// than they hold. The rules speak of a recipient, a Subject that is only
// examined. A role's recipient has no name, because it stands for any member.

func (s *Snapshot) recipient(holder Holder) Subject {
	if holder.Type == TypeRole {
		return s.Subject("", []string{holder.Name}, false)
	}
	return s.Subject(holder.Name, nil, false)
}

// meaning returns what a permission gives the recipient. Holding a {user}
// grant is not enough to pass it on: it opens other graphs to somebody else.
func (s Subject) meaning(p Permission) Permission {
	if s.name == "" {
		return p.forAnyone()
	}
	return p.forUser(s.name)
}

// mustHold refuses unless the caller holds what p gives the recipient.
func (s Subject) mustHold(p Permission, recipient Subject) error {
	p = recipient.meaning(p)
	return s.Decide(p.Action, p.Resource).err()
}

// mayGive is mustHold for a permission that the recipient is to gain. Where an
// empty list allows every graph, a right on a database can bring them all.
func (s Subject) mayGive(p Permission, recipient Subject) error {
	if err := s.mustHold(p, recipient); err != nil {
		return err
	}
	db := p.Resource.Name
	if !s.snapshot.options.EmptyAllowsAll || p.Resource.Type != TypeDB || recipient.isConfined(db) {
		return nil
	}
	return s.mayOpen(p.Action&readWrite, db)
}

// mayUnconfine refuses a change that empties the recipient's list of graphs in
// a database, where that opens more graphs than the caller has.
func (s Subject) mayUnconfine(recipient Subject, change Change) error {
	if !s.snapshot.options.EmptyAllowsAll {
		return nil
	}
	after := recipient.In(s.snapshot.Apply(change))
	for x := range recipient.indexes {
		for db, graphs := range x.graphs.all() {
			if graphs.some&readWrite == 0 || after.isConfined(db) {
				continue
			}
			if err := s.mayOpen(readWrite, db); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s Subject) mayOpen(actions Action, db string) error {
	listed := false
	for x := range s.indexes {
		listed = listed || x.hasGraphGrants(db)
	}
	for action := range actions.each() {
		if !s.May(action, TypeDB.Named(db)) || listed && !s.May(action, Graph(db, Wildcard)) {
			return refuse(ErrDenied, "An empty list of graph grants allows every graph, so this would let somebody %s all of %s, "+
				"which %s cannot; grant them a graph there first, or ask a superuser", action, TypeDB.Named(db), s.name)
		}
	}
	return nil
}

// isConfined reports whether the list of graph grants in the database is not
// empty. For Wildcard, it must not be empty in any database.
func (s Subject) isConfined(db string) bool {
	for x := range s.indexes {
		for _, graphs := range [...]*graphIndex{x.graphs.get(db), x.graphs.get(Wildcard)} {
			if graphs != nil && graphs.some&readWrite != 0 {
				return true
			}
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
