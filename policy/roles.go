package policy

import "slices"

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
	if _, err := s.snapshot.editableRole(name); err != nil {
		return Change{}, err
	}
	if !force && len(s.snapshot.Members(name)) > 0 {
		return Change{}, refuse(ErrInUse, "Role %s is in use; take it from its members first, or remove it with force", name)
	}
	change := s.snapshot.Removed(TypeRole.Named(name))
	change.DeleteRoles = []string{name}
	return unless(s.mayUnconfine(s.snapshot.recipient(Holder{TypeRole, name}), change), change)
}

// Members returns the sorted names of the users whose entry has the role.
func (s *Snapshot) Members(role string) []string {
	names := []string{}
	for u := range inForce(s.declared.users, s.stored.users) {
		if slices.Contains(u.Roles, role) {
			names = append(names, u.Name)
		}
	}
	slices.Sort(names)
	return names
}

// AssignRole gives a user a role. The caller needs GRANT on the role, and all of its permissions.
func (s Subject) AssignRole(user, role string) (Change, error) {
	return s.changeRoles(user, []string{role}, nil)
}

// UnassignRole takes a role from a user. The caller needs REVOKE on the role, and all of its permissions.
func (s Subject) UnassignRole(user, role string) (Change, error) {
	change, err := s.changeRoles(user, nil, []string{role})
	if u, _ := s.snapshot.User(user); err == nil && !slices.Contains(u.Roles, role) {
		err = refuse(ErrNotFound, "User %s has not been assigned the role %s here; a role from a directory or a token is changed there", user, role)
	}
	return unless(err, change)
}

// SetRoles replaces a user's roles, by the rules for each one that is added or dropped.
func (s Subject) SetRoles(user string, roles []string) (Change, error) {
	current := s.snapshot.Subject(user, nil, false).Roles()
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
	return s.changeRoles(user, add, drop)
}

func (s Subject) changeRoles(name string, add, drop []string) (Change, error) {
	recipient := s.snapshot.Subject(name, add, false)
	for _, role := range add {
		if err := s.mayMoveRole(Grant, role, recipient, s.mayGive); err != nil {
			return Change{}, err
		}
	}
	for _, role := range drop {
		if err := s.mayMoveRole(Revoke, role, recipient, s.mustHold); err != nil {
			return Change{}, err
		}
	}
	user, err := s.snapshot.editableUser(name)
	if err != nil {
		return Change{}, err
	}
	user.Roles = with(without(user.Roles, func(role string) bool { return slices.Contains(drop, role) }), add...)
	return unless(s.mayUnconfine(recipient, putUser(user)), putUser(user))
}

func (s Subject) mayMoveRole(action Action, name string, recipient Subject, check func(Permission, Subject) error) error {
	if err := s.Decide(action, TypeRole.Named(name)).err(); err != nil {
		return err
	}
	role, ok := s.snapshot.Role(name)
	if !ok {
		return missing(Holder{TypeRole, name})
	}
	for _, p := range role.Permissions {
		if err := check(p, recipient); err != nil {
			if !s.MaySeeRole(name) {
				return refuse(ErrDenied, "Role %s holds rights that %s does not; ask somebody who has them all", name, s.name)
			}
			return err
		}
	}
	return nil
}

// MaySeeRole reports whether the caller may see a role and its permissions:
// a member may, and so may whoever has READ on it.
func (s Subject) MaySeeRole(name string) bool {
	for x := range s.indexes {
		if x.holder == (Holder{TypeRole, name}) {
			return s.Enabled()
		}
	}
	return s.May(Read, TypeRole.Named(name))
}
