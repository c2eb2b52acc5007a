package policy

import (
	"iter"
	"slices"
	"strings"
	"time"
)

// A User is an account. A snapshot shares its slices and maps with whoever
// reads or supplies one, so nobody may write to them.
type User struct {
	Name         string
	PasswordHash string // empty for somebody who logs in elsewhere
	Superuser    bool
	Disabled     bool
	LastDisabled time.Time // logins from before this moment stay ended
	Roles        []string
	Permissions  []Permission
	Declared     bool // set by the snapshot: the entry is declared, and so read-only

	// Denies beat every grant, from any source.
	Denies []Permission

	// The end dates of the account, and of those Roles and Permissions that have one.
	// What has expired stays in its list until it is taken away.
	Expires           time.Time
	RoleExpires       map[string]time.Time
	PermissionExpires map[Permission]time.Time
	Expired           bool // set by the snapshot: Expires has come, and the account counts as disabled
}

func (u User) isShutOut() bool { return u.Disabled || u.Expired }

// A Role is a named set of permissions. Its other fields are as in User.
type Role struct {
	Name              string
	Permissions       []Permission
	Declared          bool
	Denies            []Permission
	PermissionExpires map[Permission]time.Time
}

// Entries is a list of users, roles and groups of sensitive properties.
type Entries struct {
	Users     []User
	Roles     []Role
	Sensitive []PropertyGroup
}

// A Change is one edit of the stored entries.
type Change struct {
	Put             Entries // added, or replacing the entry of the same name
	DeleteUsers     []string
	DeleteRoles     []string
	DeleteSensitive []string // by [PropertyGroup.Key]

	PutKeys    []Key    // added
	DeleteKeys []string // by ID
}

// IsZero reports whether the change changes nothing.
func (c Change) IsZero() bool {
	puts := len(c.Put.Users) + len(c.Put.Roles) + len(c.Put.Sensitive) + len(c.PutKeys)
	return puts+len(c.DeleteUsers)+len(c.DeleteRoles)+len(c.DeleteSensitive)+len(c.DeleteKeys) == 0
}

// Options are the settings that decisions depend on.
type Options struct {
	// EmptyAllowsAll opens every graph of a database to whoever has no READ
	// or WRITE grant on any of its graphs.
	EmptyAllowsAll bool
	// GraphSecurity tells that graph security is on in every database. Otherwise
	// whoever grants a right on a database may be granting all of its graphs.
	GraphSecurity bool
}

// A Snapshot is the whole policy at one moment. It has two layers: declared
// entries, which no Change touches, and stored ones. A declared entry hides
// the stored one of the same name entirely.
type Snapshot struct {
	options          Options
	declared, stored layer
	everyone         *[]string
	sensitive        *sensitiveIndex // of both layers
	keys             *table[Key]     // by ID

	now     time.Time
	nextEnd time.Time // no end date lies between now and this
}

type layer struct {
	users  *table[indexedUser]
	roles  *table[indexedRole]
	groups *table[PropertyGroup]
}

type indexedUser struct {
	User
	rules                      rules
	currentRoles, expiredRoles []string
}

type indexedRole struct {
	Role
	rules rules
}

// New returns a snapshot without entries, at the present moment.
func New(options Options) *Snapshot { return &Snapshot{options: options, now: time.Now().Round(0)} }

// WithEveryone returns a snapshot in which every caller holds these roles.
func (s *Snapshot) WithEveryone(roles []string) *Snapshot {
	next := *s
	next.everyone = &roles
	return &next
}

// Everyone names the roles that every caller holds. They need not exist.
func (s *Snapshot) Everyone() []string {
	if s.everyone == nil {
		return nil
	}
	return *s.everyone
}

// WithDeclared returns a snapshot in which these are the declared entries.
func (s *Snapshot) WithDeclared(entries Entries) *Snapshot {
	next := *s
	next.declared = next.applyTo(layer{}, Change{Put: entries}, true)
	return next.indexedSince(s)
}

// WithStored returns a snapshot in which these are the stored entries.
func (s *Snapshot) WithStored(entries Entries) *Snapshot {
	next := *s
	next.stored = next.applyTo(layer{}, Change{Put: entries}, false)
	return next.indexedSince(s)
}

// Apply returns the snapshot after a change. It indexes only the entries that the change names.
func (s *Snapshot) Apply(change Change) *Snapshot {
	next := *s
	next.stored = next.applyTo(s.stored, change, false)
	next.keys = changedKeys(s.keys, change)
	return next.indexedSince(s)
}

// indexedSince finishes a snapshot that was made from another.
func (s *Snapshot) indexedSince(before *Snapshot) *Snapshot {
	if s.declared.groups != before.declared.groups || s.stored.groups != before.stored.groups {
		s.sensitive = newSensitiveIndex(s.PropertyGroups())
	}
	return s
}

// applyTo returns a layer after a change, for a snapshot that is still being made.
func (s *Snapshot) applyTo(l layer, change Change, declared bool) layer {
	users, roles := removals[indexedUser](change.DeleteUsers), removals[indexedRole](change.DeleteRoles)
	groups := removals[PropertyGroup](change.DeleteSensitive)
	for _, u := range change.Put.Users {
		u.Declared = declared
		users[u.Name] = s.indexUser(u)
	}
	for _, r := range change.Put.Roles {
		r.Declared = declared
		r.PermissionExpires = noteEnds(s, r.Permissions, r.PermissionExpires)
		roles[r.Name] = &indexedRole{r, newRules(Holder{TypeRole, r.Name}, r.Permissions, r.Denies, r.PermissionExpires, s.now)}
	}
	for _, g := range change.Put.Sensitive {
		g.Declared = declared
		groups[g.Key()] = &g
	}
	return layer{l.users.with(users), l.roles.with(roles), l.groups.with(groups)}
}

func removals[V any](names []string) map[string]*V {
	edits := map[string]*V{}
	for _, name := range names {
		edits[name] = nil
	}
	return edits
}

func (s *Snapshot) indexUser(u User) *indexedUser {
	s.noteEnd(u.Expires)
	u.Expired = s.HasExpired(u.Expires)
	u.RoleExpires = noteEnds(s, u.Roles, u.RoleExpires)
	u.PermissionExpires = noteEnds(s, u.Permissions, u.PermissionExpires)
	expired := func(role string) bool { return s.HasExpired(u.RoleExpires[role]) }
	indexed := &indexedUser{User: u, currentRoles: without(u.Roles, expired)}
	indexed.rules = newRules(Holder{TypeUser, u.Name}, u.Permissions, u.Denies, u.PermissionExpires, s.now)
	for role := range u.RoleExpires {
		if expired(role) {
			indexed.expiredRoles = append(indexed.expiredRoles, role)
		}
	}
	slices.Sort(indexed.expiredRoles)
	return indexed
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
	return Entries{sortedUsers(inForce(nil, s.stored.users)), sortedRoles(inForce(nil, s.stored.roles)), sortedGroups(nil, s.stored.groups)}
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
	for key := range s.declared.groups.all() {
		if s.stored.groups.get(key) != nil {
			hidden = append(hidden, Holder{TypeSensitiveProperties, key})
		}
	}
	slices.SortFunc(hidden, func(a, b Holder) int { return strings.Compare(a.String(), b.String()) })
	return hidden
}

// ShutOutSince returns the sorted names of the users who have been disabled or removed, or have expired, since an earlier snapshot.
func (s *Snapshot) ShutOutSince(before *Snapshot) []string {
	changed := slices.Collect(s.declared.users.changedSince(before.declared.users))
	changed = slices.AppendSeq(changed, s.stored.users.changedSince(before.stored.users))
	shutOut := slices.DeleteFunc(changed, func(name string) bool {
		now, then := s.user(name), before.user(name)
		return now != nil && (!now.isShutOut() || then != nil && then.isShutOut())
	})
	slices.Sort(shutOut)
	return slices.Compact(shutOut)
}

// HasGraphGrants reports whether anybody holds a named-graph permission that
// applies to the database. Wildcard asks about any database.
func (s *Snapshot) HasGraphGrants(db string) bool {
	for u := range inForce(s.declared.users, s.stored.users) {
		if u.rules.granted.hasGraphGrants(db) {
			return true
		}
	}
	for r := range inForce(s.declared.roles, s.stored.roles) {
		if r.rules.granted.hasGraphGrants(db) {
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
