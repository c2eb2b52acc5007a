package policy

import (
	"iter"
	"slices"
	"strings"
	"time"
)

// A User is an account. A snapshot shares its slices with whoever reads or
// supplies one, so nobody may write to them.
type User struct {
	Name         string
	PasswordHash string // empty for somebody who logs in elsewhere
	Superuser    bool
	Disabled     bool
	LastDisabled time.Time // logins from before this moment stay ended
	Roles        []string
	Permissions  []Permission
	Declared     bool // set by the snapshot: the entry is declared, and so read-only
}

// A Role is a named set of permissions.
type Role struct {
	Name        string
	Permissions []Permission
	Declared    bool // as in User
}

// Entries is a list of users and roles.
type Entries struct {
	Users []User
	Roles []Role
}

// A Change is one edit of the stored entries.
type Change struct {
	Put         Entries // added, or replacing the entry of the same name
	DeleteUsers []string
	DeleteRoles []string
}

// IsZero reports whether the change changes nothing.
func (c Change) IsZero() bool {
	return len(c.Put.Users)+len(c.Put.Roles)+len(c.DeleteUsers)+len(c.DeleteRoles) == 0
}

// Options are the settings that decisions depend on.
type Options struct {
	// EmptyAllowsAll opens every graph of a database to whoever has no READ
	// or WRITE grant on any of its graphs.
	EmptyAllowsAll bool
}

// A Snapshot is the whole policy at one moment. It has two layers: declared
// entries, which no Change touches, and stored ones. A declared entry hides
// the stored one of the same name entirely.
type Snapshot struct {
	options          Options
	declared, stored layer
}

type layer struct {
	users *table[indexedUser]
	roles *table[indexedRole]
}

type indexedUser struct {
	User
	index index
}

type indexedRole struct {
	Role
	index index
}

// New returns a snapshot without entries.
func New(options Options) *Snapshot { return &Snapshot{options: options} }

// WithDeclared returns a snapshot in which these are the declared entries.
func (s *Snapshot) WithDeclared(entries Entries) *Snapshot {
	return &Snapshot{s.options, layer{}.apply(Change{Put: entries}, true), s.stored}
}

// WithStored returns a snapshot in which these are the stored entries.
func (s *Snapshot) WithStored(entries Entries) *Snapshot {
	return &Snapshot{s.options, s.declared, layer{}.apply(Change{Put: entries}, false)}
}

// Apply returns the snapshot after a change. It indexes only the entries that the change names.
func (s *Snapshot) Apply(change Change) *Snapshot {
	return &Snapshot{s.options, s.declared, s.stored.apply(change, false)}
}

func (l layer) apply(change Change, declared bool) layer {
	users, roles := map[string]*indexedUser{}, map[string]*indexedRole{}
	for _, name := range change.DeleteUsers {
		users[name] = nil
	}
	for _, name := range change.DeleteRoles {
		roles[name] = nil
	}
	for _, u := range change.Put.Users {
		u.Declared = declared
		users[u.Name] = &indexedUser{u, newIndex(Holder{TypeUser, u.Name}, u.Permissions)}
	}
	for _, r := range change.Put.Roles {
		r.Declared = declared
		roles[r.Name] = &indexedRole{r, newIndex(Holder{TypeRole, r.Name}, r.Permissions)}
	}
	return layer{l.users.with(users), l.roles.with(roles)}
}

func (s *Snapshot) user(name string) *indexedUser {
	if u := s.declared.users.get(name); u != nil {
		return u
	}
	return s.stored.users.get(name)
}

func (s *Snapshot) role(name string) *indexedRole {
	if r := s.declared.roles.get(name); r != nil {
		return r
	}
	return s.stored.roles.get(name)
}

// User returns the user of that name.
func (s *Snapshot) User(name string) (User, bool) {
	if u := s.user(name); u != nil {
		return u.User, true
	}
	return User{}, false
}

// Role returns the role of that name.
func (s *Snapshot) Role(name string) (Role, bool) {
	if r := s.role(name); r != nil {
		return r.Role, true
	}
	return Role{}, false
}

// Users returns the users in force, sorted by name.
func (s *Snapshot) Users() []User { return sortedUsers(inForce(s.declared.users, s.stored.users)) }

// Roles returns the roles in force, sorted by name.
func (s *Snapshot) Roles() []Role { return sortedRoles(inForce(s.declared.roles, s.stored.roles)) }

// Stored returns the stored entries, hidden ones too, sorted by name.
func (s *Snapshot) Stored() Entries {
	return Entries{sortedUsers(inForce(nil, s.stored.users)), sortedRoles(inForce(nil, s.stored.roles))}
}

// Hidden lists the stored entries that a declared one hides.
func (s *Snapshot) Hidden() []Holder {
	var hidden []Holder
	for name := range s.declared.users.all() {
		if s.stored.users.get(name) != nil {
			hidden = append(hidden, Holder{TypeUser, name})
		}
	}
	for name := range s.declared.roles.all() {
		if s.stored.roles.get(name) != nil {
			hidden = append(hidden, Holder{TypeRole, name})
		}
	}
	slices.SortFunc(hidden, func(a, b Holder) int { return strings.Compare(a.String(), b.String()) })
	return hidden
}

// ShutOutSince returns the sorted names of the users who have been disabled or removed since an earlier snapshot.
func (s *Snapshot) ShutOutSince(before *Snapshot) []string {
	changed := slices.Collect(s.declared.users.changedSince(before.declared.users))
	changed = slices.AppendSeq(changed, s.stored.users.changedSince(before.stored.users))
	shutOut := slices.DeleteFunc(changed, func(name string) bool {
		now, then := s.user(name), before.user(name)
		return now != nil && (!now.Disabled || then != nil && then.Disabled)
	})
	slices.Sort(shutOut)
	return slices.Compact(shutOut)
}

// HasGraphGrants reports whether anybody holds a named-graph permission that
// applies to the database. Wildcard asks about any database.
func (s *Snapshot) HasGraphGrants(db string) bool {
	for u := range inForce(s.declared.users, s.stored.users) {
		if u.index.hasGraphGrants(db) {
			return true
		}
	}
	for r := range inForce(s.declared.roles, s.stored.roles) {
		if r.index.hasGraphGrants(db) {
			return true
		}
	}
	return false
}

func inForce[V any](declared, stored *table[V]) iter.Seq[*V] {
	return func(yield func(*V) bool) {
		for _, entry := range declared.all() {
			if !yield(entry) {
				return
			}
		}
		for name, entry := range stored.all() {
			if declared.get(name) == nil && !yield(entry) {
				return
			}
		}
	}
}

func sortedUsers(entries iter.Seq[*indexedUser]) []User {
	var users []User
	for _, u := range slices.SortedFunc(entries, func(a, b *indexedUser) int { return strings.Compare(a.Name, b.Name) }) {
		users = append(users, u.User)
	}
	return users
}

func sortedRoles(entries iter.Seq[*indexedRole]) []Role {
	var roles []Role
	for _, r := range slices.SortedFunc(entries, func(a, b *indexedRole) int { return strings.Compare(a.Name, b.Name) }) {
		roles = append(roles, r.Role)
	}
	return roles
}
