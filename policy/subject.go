package policy

import (
	"slices"
	"time"
)

// A Subject is one caller's rights in one snapshot. The zero Subject may do nothing.
type Subject struct {
	snapshot   *Snapshot
	name       string
	user       *indexedUser // nil when the policy has no entry of that name
	namesake   *indexedUser // see Snapshot.namesake
	realmRoles []string
	realmSuper bool
	groups     []string // as {group} stands for them
	onlyRoles  []string // see OnlyRoles
}

// Subject returns the rights of the named caller, who needs no entry. The
// roles and the superuser flag are what the caller's realm vouches for; they
// add to what the entry says.
func (s *Snapshot) Subject(name string, roles []string, superuser bool) Subject {
	return Subject{name: name, realmRoles: roles, realmSuper: superuser}.In(s)
}

// WithGroups returns the rights of the same caller as a member of the groups, for which {group} stands.
func (s Subject) WithGroups(groups []string) Subject {
	s.groups = make([]string, 0, len(groups))
	for _, group := range groups {
		if group != "" { // it would turn projects/{group}* into projects/*
			s.groups = append(s.groups, escapeName(group))
		}
	}
	return s
}

// Groups returns what {group} stands for, percent-encoded. Nobody may write to the list.
func (s Subject) Groups() []string { return s.groups }

// In returns the same caller's rights in another snapshot.
func (s Subject) In(snapshot *Snapshot) Subject {
	s.snapshot, s.user = snapshot, snapshot.user(s.name)
	s.namesake = snapshot.namesake(s.name, s.user)
	return s
}

// Name returns the caller's name.
func (s Subject) Name() string { return s.name }

// Enabled reports whether the caller may do anything at all.
func (s Subject) Enabled() bool { return s.name != "" && (s.user == nil || !s.user.isShutOut()) }

// WhyDisabled says why the caller is not [Subject.Enabled].
func (s Subject) WhyDisabled() string { return s.decideByGrants(Read, everything).Cause() }

// Superuser reports whether the caller is an enabled superuser.
func (s Subject) Superuser() bool {
	return s.Enabled() && len(s.onlyRoles) == 0 && (s.realmSuper || s.user != nil && s.user.Superuser)
}

func (s Subject) variables() variables { return variables{escapeName(s.name), s.groups} }

// Roles returns the sorted names of the caller's roles that exist.
func (s Subject) Roles() []string { return s.AppendRoles([]string{}) }

// AppendRoles is Roles that appends to a list, for a caller who has room for it.
func (s Subject) AppendRoles(names []string) []string {
	start := len(names)
	for r := range s.rules {
		if r.holder.Type == TypeRole {
			names = append(names, r.holder.Name)
		}
	}
	slices.Sort(names[start:])
	return names[:start+len(slices.Compact(names[start:]))]
}

// rules yields the rules of the caller's entry, then those of their roles.
func (s Subject) rules(yield func(*rules) bool) {
	if s.snapshot == nil {
		return
	}
	var assigned []string
	if s.user != nil {
		if !yield(s.narrowed(&s.user.rules)) {
			return
		}
		assigned = s.user.currentRoles
	}
	for _, names := range [...][]string{assigned, s.realmRoles, s.snapshot.Everyone()} {
		for _, name := range names {
			if role := s.snapshot.role(name); role != nil && !yield(s.narrowed(&role.rules)) {
				return
			}
		}
	}
}

// formerRules yields the rules of the roles whose assignment has expired.
func (s Subject) formerRules(yield func(*rules) bool) {
	if s.user == nil {
		return
	}
	for _, name := range s.user.expiredRoles {
		if role := s.snapshot.role(name); role != nil && !yield(&role.rules) {
			return
		}
	}
}

// A Holding is a permission and who it was granted to.
type Holding struct {
	Permission Permission
	Holder     Holder
	Expires    time.Time // when the grant or the role's assignment ends, or zero for never
}

// holding returns a grant of the rules as the caller holds it.
func (s Subject) holding(r *rules, p Permission) Holding {
	return Holding{p, r.holder, earlier(r.expires[p], s.assignmentEnd(r.holder))}
}

// assignmentEnd returns when the caller loses a role, or zero for never.
func (s Subject) assignmentEnd(role Holder) time.Time {
	if s.user == nil || len(s.user.RoleExpires) == 0 || role.Type != TypeRole ||
		slices.Contains(s.realmRoles, role.Name) || slices.Contains(s.snapshot.Everyone(), role.Name) {
		return time.Time{}
	}
	return s.user.RoleExpires[role.Name]
}

// Holdings lists the caller's own permissions, then those of each role. It leaves out what has expired.
func (s Subject) Holdings() []Holding {
	var holdings []Holding
	add := func(r *rules, permissions []Permission) {
		for _, p := range permissions {
			if !s.snapshot.HasExpired(r.expires[p]) && !s.withholds(r.holder) {
				holdings = append(holdings, s.holding(r, p))
			}
		}
	}
	if s.user != nil {
		add(&s.user.rules, s.user.Permissions)
	}
	for _, name := range s.Roles() {
		role := s.snapshot.role(name)
		add(&role.rules, role.Permissions)
	}
	return holdings
}

// Decide says whether the caller may do the action on the resource. For a
// pattern, such as db:*, it says whether they may on all that it matches.
func (s Subject) Decide(action Action, resource Resource) Decision {
	d := s.decideByGrants(action, resource)
	if d.ground == isSuperuser || !s.Enabled() {
		return d
	}
	if deny, ok := s.denyOfAny(action, resource); ok {
		return d.by(deny, isDenied)
	}
	return d
}

// May is Decide without the reason.
func (s Subject) May(action Action, resource Resource) bool {
	return s.Decide(action, resource).Allowed
}

// decideByGrants is Decide as if there were no denies.
func (s Subject) decideByGrants(action Action, resource Resource) Decision {
	d := Decision{Needed: Permission{action, resource}, user: s.name}
	switch {
	case s.user != nil && s.user.Expired && !s.user.Disabled:
		return d.by(Holding{Expires: s.user.Expires}, accountExpired)
	case !s.Enabled():
		return d.by(Holding{}, accountDisabled)
	case s.Superuser():
		d.Allowed, d.ground = true, isSuperuser
		return d
	}
	var v variables
	if resource.Type == TypeNamedGraph {
		v = s.variables()
	}
	for one := range action.each() {
		d.rule, d.Allowed = s.findGrant(one, resource, v)
		if !d.Allowed {
			return d.by(s.findExpired(one, resource, v))
		}
	}
	return d
}

func (s Subject) findGrant(action Action, resource Resource, v variables) (Holding, bool) {
	for r := range s.rules {
		if p, ok := r.granted.find(action, resource, v); ok {
			return s.holding(r, p), true
		}
	}
	// Stardog's documents name both types for administering one database.
	if resource.Type == TypeAdmin && !isServerOperation(resource.Name) {
		return s.findGrant(action, TypeDBMSAdmin.Named(resource.Name), v)
	}
	return Holding{}, false
}

// findExpired returns the grant that would have allowed the action, if there is one, for the reason of a refusal.
func (s Subject) findExpired(action Action, resource Resource, v variables) (Holding, ground) {
	for r := range s.rules {
		if p, ok := r.expired.find(action, resource, v); ok {
			return s.holding(r, p), grantExpired
		}
		if p, ok := r.withheld.find(action, resource, v); ok {
			return s.holding(r, p), grantWithheld
		}
	}
	for r := range s.formerRules {
		if p, ok := r.granted.find(action, resource, v); ok {
			return s.holding(r, p), roleExpired
		}
	}
	return Holding{}, byGrants
}

// MayActAs says whether the caller may run a request with the target's rights.
// Ask Decide(Execute, TypeUser.Named(name)) before looking the target up, so
// that a refusal does not tell who exists.
func (s Subject) MayActAs(target Subject) Decision {
	d := s.Decide(Execute, TypeUser.Named(target.name))
	switch {
	case !d.Allowed:
	case !target.Enabled():
		return d.by(Holding{}, targetDisabled)
	case target.Superuser() && !s.Superuser():
		return d.by(Holding{}, targetIsSuperuser)
	default:
		if deny, ok := s.escapedBy(target); ok {
			return d.by(deny, targetIsUndenied)
		}
	}
	return d
}
