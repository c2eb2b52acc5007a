package policy

import (
	"slices"
	"time"
)

// Grant gives a permission to a user or a role. The caller needs GRANT on the
// resource, and the permission itself. A grant in force keeps its end date.
func (s Subject) Grant(to Holder, p Permission) (Change, error) {
	return s.grant(to, p, never, func(heldUntil time.Time) bool { return !s.snapshot.HasExpired(heldUntil) })
}

// GrantUntil is Grant with an end date, which replaces that of the same grant. The zero time is never.
// Bringing an end date forward needs the right to revoke, too.
func (s Subject) GrantUntil(to Holder, p Permission, end time.Time) (Change, error) {
	return s.grant(to, p, end, end.Equal)
}

// grant asks exists whether a grant that is held until some date makes this one needless.
func (s Subject) grant(to Holder, p Permission, end time.Time, exists func(heldUntil time.Time) bool) (Change, error) {
	recipient := s.snapshot.recipient(to)
	if err := s.mayGrant(p, recipient, end); err != nil {
		return Change{}, err
	}
	return s.snapshot.editRules(to, func(held *heldRules) error {
		switch {
		case !slices.Contains(held.grants, p):
		case exists(held.expires[p]):
			return refuse(ErrExists, "Permission '%s' already exists for %s", p, to)
		case endsBefore(end, held.expires[p]):
			if err := s.mayTake(p, recipient); err != nil {
				return err
			}
		}
		held.grants, held.expires = with(held.grants, p), withEnd(held.expires, p, end)
		return nil
	})
}

// Revoke takes a permission from a user or a role. If it was not granted in
// just that form, it takes every grant that the permission covers. The caller
// needs REVOKE on the resource, and the permission itself.
func (s Subject) Revoke(from Holder, p Permission) (Change, error) { return s.revoke(from, p, false) }

// RevokeExactly is Revoke that takes no grant but the one named.
func (s Subject) RevokeExactly(from Holder, p Permission) (Change, error) {
	return s.revoke(from, p, true)
}

func (s Subject) revoke(from Holder, p Permission, exactly bool) (Change, error) {
	recipient := s.snapshot.recipient(from)
	if err := s.mayTake(p, recipient); err != nil {
		return Change{}, err
	}
	change, err := s.snapshot.editRules(from, func(held *heldRules) error {
		drop := is(p)
		switch {
		case slices.Contains(held.grants, p):
		case exactly:
			return refuse(ErrNotFound, "Permission '%s' of %s is gone already, or was never granted in this form", p, from)
		default:
			drop = coveredBy(p, recipient)
		}
		if !slices.ContainsFunc(held.grants, drop) {
			return refuse(ErrNotFound, "Permission '%s' does not exist for %s; revoke it as it was granted, from whoever holds it", p, from)
		}
		held.grants = without(held.grants, drop)
		return nil
	})
	if err == nil {
		err = s.mayUnconfine(recipient, change)
	}
	return unless(err, change)
}

func coveredBy(p Permission, recipient Subject) func(Permission) bool {
	var x index
	x.add(p)
	return func(other Permission) bool {
		other = recipient.meaning(other)
		_, covered := x.find(other.Action, other.Resource, variables{})
		return covered
	}
}

func unless(err error, change Change) (Change, error) {
	if err != nil {
		return Change{}, err
	}
	return change, nil
}

// heldRules are the fields that a User and a Role have in common.
type heldRules struct {
	grants, denies []Permission
	expires        map[Permission]time.Time
}

func (s *Snapshot) editRules(holder Holder, edit func(*heldRules) error) (Change, error) {
	if holder.Type == TypeRole {
		role, err := s.editableRole(holder.Name)
		if err != nil {
			return Change{}, err
		}
		held := heldRules{role.Permissions, role.Denies, role.PermissionExpires}
		err = edit(&held)
		role.Permissions, role.Denies, role.PermissionExpires = held.grants, held.denies, held.expires
		return unless(err, putRole(role))
	}
	user, err := s.editableUser(holder.Name)
	if err != nil {
		return Change{}, err
	}
	held := heldRules{user.Permissions, user.Denies, user.PermissionExpires}
	err = edit(&held)
	user.Permissions, user.Denies, user.PermissionExpires = held.grants, held.denies, held.expires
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
	for _, right := range rights {
		creator.PermissionExpires = withEnd(creator.PermissionExpires, right, never)
	}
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
// that none applies to the next thing of its name. Denies and sensitive properties stay.
func (s *Snapshot) Removed(r Resource) Change {
	staleIn := func(holder *rules) func(Permission) bool {
		return func(p Permission) bool { return p.Resource == r || r.Type == TypeDB && s.endsWith(r.Name, p, holder) }
	}
	var change Change
	for _, entry := range s.stored.users.all() {
		u := entry.User
		u.Permissions = without(u.Permissions, staleIn(&entry.rules))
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
		role.Permissions = without(role.Permissions, staleIn(&entry.rules))
		if len(role.Permissions) != len(entry.Permissions) && r != TypeRole.Named(role.Name) {
			change.Put.Roles = append(change.Put.Roles, role)
		}
	}
	return change
}

// endsWith reports whether a holder's permission should end with the database.
func (s *Snapshot) endsWith(db string, p Permission, holder *rules) bool {
	r := p.Resource
	if r.Name != db {
		return false
	}
	if r.Type == TypeNamedGraph && s.options.EmptyAllowsAll && p.Action&readWrite != 0 {
		// An empty list would open every graph of the next database, so only a list that confines nothing can go.
		graphs := holder.granted.graphs[db]
		return graphs != nil && graphs.every.Includes(readWrite) && len(holder.expires) == 0
	}
	return types[r.Type].perDatabase || r.Type == TypeDBMSAdmin && !isServerOperation(db)
}
