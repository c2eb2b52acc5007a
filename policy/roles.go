package policy

import (
	"slices"
	"time"
)

// CreateRole adds an empty role, and gives the caller a creator's rights on it.
func (s Subject) CreateRole(name string) (Change, error) {
	resource := TypeRole.Named(name)
	if err := s.Decide(Create, resource).err(); err != nil {
		return Change{}, err
	}
	if err := CheckName(name); err != nil {
		return Change{}, err
	}
	if s.snapshot.role(name) != nil {
		return Change{}, refuse(ErrExists, "Role %s already exists", name)
	}
	// Members of a role that has left the policy file do not join its successor.
	change := Change{Put: Entries{Roles: []Role{{Name: name}}}}
	for _, entry := range s.snapshot.stored.users.all() {
		if u := entry.User; slices.Contains(u.Roles, name) {
			u.Roles = without(u.Roles, is(name))
			change.Put.Users = append(change.Put.Users, u)
		}
	}
	creator := s.In(s.snapshot.Apply(change)).Created(resource)
	for _, u := range creator.Put.Users {
		change.Put.Users = append(without(change.Put.Users, func(other User) bool { return other.Name == u.Name }), u)
	}
	return change, nil
}

// DeleteRole removes a role and every stored grant on it. A role with members
// needs force, which takes it from them.
func (s Subject) DeleteRole(name string, force bool) (Change, error) {
	if err := s.Decide(Delete, TypeRole.Named(name)).err(); err != nil {
		return Change{}, err
	}
	role, err := s.snapshot.editableRole(name)
	if err != nil {
		return Change{}, err
	}
	if !force && slices.Contains(s.snapshot.Everyone(), name) {
		return Change{}, refuse(ErrInUse, "Every caller holds the role %s; take it out of the configuration first, or remove it with force", name)
	}
	if !force && len(s.snapshot.Members(name)) > 0 {
		return Change{}, refuse(ErrInUse, "Role %s is in use; take it from its members first, or remove it with force", name)
	}
	change := s.snapshot.Removed(TypeRole.Named(name))
	change.DeleteRoles = []string{name}
	member := s.snapshot.recipient(Holder{TypeRole, name})
	if err := s.mayLiftRole(role, member.In(s.snapshot.Apply(change))); err != nil {
		return Change{}, err
	}
	return unless(s.mayUnconfine(member, change), change)
}

// Members returns the sorted names of the users whose entry has the role, unless that assignment has expired.
func (s *Snapshot) Members(role string) []string {
	names := []string{}
	for u := range inForce(s.declared.users, s.stored.users) {
		if slices.Contains(u.currentRoles, role) {
			names = append(names, u.Name)
		}
	}
	slices.Sort(names)
	return names
}

// AssignRole gives a user a role. The caller needs GRANT on the role, and all of its permissions.
// An assignment in force keeps its end date.
func (s Subject) AssignRole(user, role string) (Change, error) {
	u, _ := s.snapshot.User(user)
	end := u.RoleExpires[role]
	if s.snapshot.HasExpired(end) {
		end = never
	}
	return s.AssignRoleUntil(user, role, end)
}

// AssignRoleUntil is AssignRole with an end date, which replaces that of the same assignment. The zero time is never.
// Bringing an end date forward needs the right to take the role away, too.
func (s Subject) AssignRoleUntil(user, role string, end time.Time) (Change, error) {
	change, err := s.changeRoles(user, []string{role}, nil, end)
	if u, _ := s.snapshot.User(user); err == nil && slices.Contains(u.Roles, role) && endsBefore(end, u.RoleExpires[role]) {
		_, err = s.UnassignRole(user, role)
	}
	return unless(err, change)
}

// UnassignRole takes a role from a user. The caller needs REVOKE on the role, all
// of its permissions, and the right to lift its denies.
func (s Subject) UnassignRole(user, role string) (Change, error) {
	change, err := s.changeRoles(user, nil, []string{role}, never)
	if u, _ := s.snapshot.User(user); err == nil && !slices.Contains(u.Roles, role) {
		err = refuse(ErrNotFound, "User %s has not been assigned the role %s here; a role from a directory or a token is changed there", user, role)
	}
	return unless(err, change)
}

// SetRoles replaces a user's roles, by the rules for each one that is added or dropped. The others keep their end dates.
func (s Subject) SetRoles(user string, roles []string) (Change, error) {
	var current []string
	if u := s.snapshot.user(user); u != nil {
		current = without(u.currentRoles, func(role string) bool { return s.snapshot.role(role) == nil })
	}
	add := without(roles, func(role string) bool { return slices.Contains(current, role) })
	drop := without(current, func(role string) bool { return slices.Contains(roles, role) })
	if len(add)+len(drop) == 0 {
		// Otherwise a success would tell anybody that they guessed the user's roles.
		if err := s.Decide(Read, TypeUser.Named(user)).err(); err != nil {
			return Change{}, err
		}
		_, err := s.snapshot.editableUser(user)
		return Change{}, err
	}
	return s.changeRoles(user, add, drop, never)
}

// changeRoles adds roles until an end date, and drops others.
func (s Subject) changeRoles(name string, add, drop []string, end time.Time) (Change, error) {
	user, _ := s.snapshot.User(name)
	user.Name = name
	user.Roles = with(without(user.Roles, func(role string) bool { return slices.Contains(drop, role) }), add...)
	for _, role := range add {
		user.RoleExpires = withEnd(user.RoleExpires, role, end)
	}
	before := s.snapshot.Subject(name, nil, false)
	after := before.In(s.snapshot.Apply(putUser(user)))
	for _, role := range add {
		if err := s.mayAssign(role, after, end); err != nil {
			return Change{}, err
		}
	}
	for _, role := range drop {
		if err := s.mayUnassign(role, before, after); err != nil {
			return Change{}, err
		}
	}
	if _, err := s.snapshot.editableUser(name); err != nil {
		return Change{}, err
	}
	return unless(s.mayUnconfine(before, putUser(user)), putUser(user))
}

func (s Subject) mayAssign(name string, recipient Subject, end time.Time) error {
	role, err := s.movableRole(Grant, name)
	if err != nil {
		return err
	}
	for _, p := range role.Permissions {
		if s.snapshot.HasExpired(role.PermissionExpires[p]) {
			continue
		}
		if err := s.mayGive(p, recipient, earlier(end, role.PermissionExpires[p])); err != nil {
			return s.aboutRole(name, err)
		}
	}
	return nil
}

func (s Subject) mayUnassign(name string, before, after Subject) error {
	role, err := s.movableRole(Revoke, name)
	if err != nil {
		return err
	}
	for _, p := range role.Permissions {
		if s.snapshot.HasExpired(role.PermissionExpires[p]) {
			continue
		}
		if err := s.mustHold(p, before); err != nil {
			return s.aboutRole(name, err)
		}
	}
	return s.mayLiftRole(role, after)
}

// mayLiftRole is mayLift for each deny of a role that the recipient has lost.
func (s Subject) mayLiftRole(role Role, recipient Subject) error {
	for _, deny := range role.Denies {
		if err := s.mayLift(deny, recipient); err != nil {
			return s.aboutRole(role.Name, err)
		}
	}
	return nil
}

func (s Subject) movableRole(action Action, name string) (Role, error) {
	if err := s.Decide(action, TypeRole.Named(name)).err(); err != nil {
		return Role{}, err
	}
	role, ok := s.snapshot.Role(name)
	if !ok {
		return Role{}, missing(Holder{TypeRole, name})
	}
	return role, nil
}

// aboutRole keeps a role's rules out of a refusal for a caller who may not see them.
func (s Subject) aboutRole(name string, err error) error {
	if s.MaySeeRole(name) {
		return err
	}
	return refuse(ErrDenied, "Role %s holds rights that %s does not; ask somebody who has them all", name, s.name)
}

// MaySeeRole reports whether the caller may see a role and its permissions:
// a member may, and so may whoever has READ on it.
func (s Subject) MaySeeRole(name string) bool {
	for r := range s.rules {
		if r.holder == (Holder{TypeRole, name}) {
			return s.Enabled()
		}
	}
	return s.May(Read, TypeRole.Named(name))
}
