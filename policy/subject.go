package policy

import (
	"fmt"
	"slices"
	"strings"
)

// A Subject is one caller's rights in one snapshot. The zero Subject may do nothing.
type Subject struct {
	snapshot   *Snapshot
	name       string
	user       *indexedUser // nil when the policy has no entry of that name
	realmRoles []string
	realmSuper bool
}

// Subject returns the rights of the named caller, who needs no entry. The
// roles and the superuser flag are what the caller's realm vouches for; they
// add to what the entry says.
func (s *Snapshot) Subject(name string, roles []string, superuser bool) Subject {
	return Subject{s, name, s.user(name), roles, superuser}
}

// In returns the same caller's rights in another snapshot.
func (s Subject) In(snapshot *Snapshot) Subject {
	return snapshot.Subject(s.name, s.realmRoles, s.realmSuper)
}

// Name returns the caller's name.
func (s Subject) Name() string { return s.name }

// Enabled reports whether the caller may do anything at all.
func (s Subject) Enabled() bool { return s.name != "" && (s.user == nil || !s.user.Disabled) }

// Superuser reports whether the caller is an enabled superuser.
func (s Subject) Superuser() bool {
	return s.Enabled() && (s.realmSuper || s.user != nil && s.user.Superuser)
}

// Roles returns the sorted names of the caller's roles that exist.
func (s Subject) Roles() []string {
	names := []string{}
	for x := range s.indexes {
		if x.holder.Type == TypeRole {
			names = append(names, x.holder.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// indexes yields the index of the caller's entry, then those of their roles.
func (s Subject) indexes(yield func(*index) bool) {
	var assigned []string
	if s.user != nil {
		if !yield(&s.user.index) {
			return
		}
		assigned = s.user.Roles
	}
	for _, names := range [...][]string{assigned, s.realmRoles} {
		for _, name := range names {
			if role := s.snapshot.role(name); role != nil && !yield(&role.index) {
				return
			}
		}
	}
}

// A Holding is a permission and who it was granted to.
type Holding struct {
	Permission Permission
	Holder     Holder
}

// Holdings lists the caller's own permissions, then those of each role.
func (s Subject) Holdings() []Holding {
	var holdings []Holding
	add := func(holder Holder, permissions []Permission) {
		for _, p := range permissions {
			holdings = append(holdings, Holding{p, holder})
		}
	}
	if s.user != nil {
		add(s.user.index.holder, s.user.Permissions)
	}
	for _, name := range s.Roles() {
		role := s.snapshot.role(name)
		add(role.index.holder, role.Permissions)
	}
	return holdings
}

// Decide says whether the caller may do the action on the resource. For a
// pattern, such as db:*, it says whether they may on all that it matches.
func (s Subject) Decide(action Action, resource Resource) Decision {
	d := Decision{Needed: Permission{action, resource}, user: s.name}
	switch {
	case !s.Enabled():
		d.ground = accountDisabled
	case s.Superuser():
		d.Allowed, d.ground = true, isSuperuser
	default:
		for one := range action.each() {
			if d.grant, d.holder, d.Allowed = s.find(one, resource); !d.Allowed {
				break
			}
		}
	}
	return d
}

// May is Decide without the reason.
func (s Subject) May(action Action, resource Resource) bool {
	return s.Decide(action, resource).Allowed
}

func (s Subject) find(action Action, r Resource) (Permission, Holder, bool) {
	var user string
	if r.Type == TypeNamedGraph {
		user = escapeUser(s.name)
	}
	for x := range s.indexes {
		if p, ok := x.find(action, r, user); ok {
			return p, x.holder, true
		}
	}
	// Stardog's documents name both types for administering one database.
	if r.Type == TypeAdmin && !isServerOperation(r.Name) {
		return s.find(action, TypeDBMSAdmin.Named(r.Name))
	}
	return Permission{}, Holder{}, false
}

// MayActAs says whether the caller may run a request with the target's rights.
// Ask Decide(Execute, TypeUser.Named(name)) before looking the target up, so
// that a refusal does not tell who exists.
func (s Subject) MayActAs(target Subject) Decision {
	d := s.Decide(Execute, TypeUser.Named(target.name))
	switch {
	case !d.Allowed:
	case !target.Enabled():
		d = Decision{Needed: d.Needed, user: s.name, ground: targetDisabled}
	case target.Superuser() && !s.Superuser():
		d = Decision{Needed: d.Needed, user: s.name, ground: targetIsSuperuser}
	}
	return d
}

// A Decision is an answer and its reason. The zero Decision denies.
type Decision struct {
	Allowed bool
	Needed  Permission // what was asked about

	grant  Permission // the permission that allowed it, if one did
	holder Holder     // who holds grant
	user   string
	ground ground
}

type ground uint8

const (
	byGrants ground = iota
	isSuperuser
	accountDisabled
	emptyGraphList
	targetDisabled
	targetIsSuperuser
)

// Reason explains the decision in one sentence. A denial begins with Stardog's words.
func (d Decision) Reason() string {
	switch d.ground {
	case isSuperuser:
		return d.user + " is a superuser"
	case emptyGraphList:
		return fmt.Sprintf("%s has no graph grants in %s, and an empty list allows every graph", d.user, d.Needed.Resource.Name)
	case accountDisabled:
		return d.denial("the account is disabled")
	case targetDisabled:
		return d.denial("that account is disabled")
	case targetIsSuperuser:
		return d.denial("only a superuser can act as a superuser")
	default:
		if d.Allowed {
			return d.holder.String() + " holds '" + d.grant.String() + "'"
		}
		return d.denial(fmt.Sprintf("grant '%s' to the user or to one of their roles", d.Needed))
	}
}

func (d Decision) denial(detail string) string {
	r := d.Needed.Resource
	return fmt.Sprintf("Permission [[%s], [%s], [%s]] denied for %s: %s",
		d.Needed.Action, r.Type, strings.Join(r.Parts(), `\`), d.user, detail)
}

// err returns nil when the decision allows, and otherwise an [ErrDenied] with the reason.
func (d Decision) err() error {
	if d.Allowed {
		return nil
	}
	return &refusal{ErrDenied, d.Reason()}
}
