package policy

import "slices"

// Grant gives a permission to a user or a role. The caller needs GRANT on the
// resource, and the permission itself.
func (s Subject) Grant(to Holder, p Permission) (Change, error) {
	recipient := s.snapshot.recipient(to)
	if err := s.mustHold(Permission{Grant, p.Resource}, recipient); err != nil {
		return Change{}, err
	}
	if err := s.mayGive(p, recipient); err != nil {
		return Change{}, err
	}
	return s.snapshot.editPermissions(to, func(held []Permission) ([]Permission, error) {
		if slices.Contains(held, p) {
			return nil, refuse(ErrExists, "Permission '%s' already exists for %s", p, to)
		}
		return with(held, p), nil
	})
}

// Revoke takes a permission from a user or a role. If it was not granted in
// just that form, it takes every grant that the permission covers. The caller
// needs REVOKE on the resource, and the permission itself.
func (s Subject) Revoke(from Holder, p Permission) (Change, error) {
	recipient := s.snapshot.recipient(from)
	for _, needed := range []Permission{{Revoke, p.Resource}, p} {
		if err := s.mustHold(needed, recipient); err != nil {
			return Change{}, err
		}
	}
	change, err := s.snapshot.editPermissions(from, func(held []Permission) ([]Permission, error) {
		drop := is(p)
		if !slices.Contains(held, p) {
			drop = coveredBy(p, recipient)
		}
		if !slices.ContainsFunc(held, drop) {
			return nil, refuse(ErrNotFound, "Permission '%s' does not exist for %s; revoke it as it was granted, from whoever holds it", p, from)
		}
		return without(held, drop), nil
	})
	if err == nil {
		err = s.mayUnconfine(recipient, change)
	}
	return unless(err, change)
}

func coveredBy(p Permission, recipient Subject) func(Permission) bool {
	x := newIndex(Holder{}, []Permission{p})
	return func(other Permission) bool {
		other = recipient.meaning(other)
		_, covered := x.find(other.Action, other.Resource, userVariable)
		return covered
	}
}

func unless(err error, change Change) (Change, error) {
	if err != nil {
		return Change{}, err
	}
	return change, nil
}

func (s *Snapshot) editPermissions(holder Holder, edit func([]Permission) ([]Permission, error)) (Change, error) {
	if holder.Type == TypeRole {
		role, err := s.editableRole(holder.Name)
		if err == nil {
			role.Permissions, err = edit(role.Permissions)
		}
		return unless(err, putRole(role))
	}
	user, err := s.editableUser(holder.Name)
	if err == nil {
		user.Permissions, err = edit(user.Permissions)
	}
	return unless(err, putUser(user))
}

// Created gives the caller a creator's rights on a resource that they have
// just made. A superuser needs none, and a declared user has only what is declared.
func (s Subject) Created(r Resource) Change {
	if s.Superuser() || s.user != nil && s.user.Declared ||
		r.Name == Wildcard || checkResourceName(r) != nil || CheckName(s.name) != nil {
		return Change{}
	}
	rights := permissionsOn(r, Read|Write|Delete|Grant|Revoke)
	if r.Type == TypeDB {
		for _, part := range []Resource{TypeICVConstraints.Named(r.Name), TypeMetadata.Named(r.Name), Graph(r.Name, Wildcard)} {
			rights = append(rights, permissionsOn(part, Read|Write|Grant|Revoke)...)
		}
		rights = append(rights, Permission{Execute, TypeAdmin.Named(r.Name)})
	}
	creator := User{Name: s.name}
	if s.user != nil {
		creator = s.user.User
	}
	creator.Permissions = with(creator.Permissions, rights...)
	return putUser(creator)
}

func permissionsOn(r Resource, actions Action) []Permission {
	var permissions []Permission
	for action := range actions.each() {
		permissions = append(permissions, Permission{action, r})
	}
	return permissions
}

// Removed drops every stored mention of a resource that no longer exists, so
// that none applies to the next thing of its name.
func (s *Snapshot) Removed(r Resource) Change {
	staleIn := func(holder *index) func(Permission) bool {
		return func(p Permission) bool { return p.Resource == r || r.Type == TypeDB && s.endsWith(r.Name, p, holder) }
	}
	var change Change
	for _, entry := range s.stored.users.all() {
		u := entry.User
		u.Permissions = without(u.Permissions, staleIn(&entry.index))
		if r.Type == TypeRole {
			u.Roles = without(u.Roles, is(r.Name))
		}
		changed := len(u.Permissions) != len(entry.Permissions) || len(u.Roles) != len(entry.Roles)
		if changed && r != TypeUser.Named(u.Name) {
			change.Put.Users = append(change.Put.Users, u)
		}
	}
	for _, entry := range s.stored.roles.all() {
		role := entry.Role
		role.Permissions = without(role.Permissions, staleIn(&entry.index))
		if len(role.Permissions) != len(entry.Permissions) && r != TypeRole.Named(role.Name) {
			change.Put.Roles = append(change.Put.Roles, role)
		}
	}
	return change
}

// endsWith reports whether a holder's permission should end with the database.
func (s *Snapshot) endsWith(db string, p Permission, holder *index) bool {
	r := p.Resource
	if r.Name != db {
		return false
	}
	if r.Type == TypeNamedGraph && s.options.EmptyAllowsAll && p.Action&readWrite != 0 {
		// An empty list would open every graph of the next database, so only a list that confines nothing can go.
		return holder.graphs.get(db).every.Includes(readWrite)
	}
	return types[r.Type].perDatabase || r.Type == TypeDBMSAdmin && !isServerOperation(db)
}
