package policy

import (
	"cmp"
	"slices"
	"time"
)

// maxKeysPerUser bounds what one user can make the store hold.
const maxKeysPerUser = 50

// A Key is an API key: a login for jobs that acts as its owner. Keys are only stored, never declared.
type Key struct {
	// ID is the public part of the key, and Hash a digest of all of it.
	ID, Hash string
	// Name says what the key is for. It is unique among the owner's keys.
	Name, Owner string
	// Binding tells the owner from a later person of the same name. Only the realms can read it.
	Binding string
	// Listed tells that the owner had an entry when the key was made, which the key must not outlive.
	Listed bool
	// Roles, unless empty, are the only roles of the owner whose grants the key has.
	Roles            []string
	Created, Expires time.Time
}

// Key returns the key with this ID.
func (s *Snapshot) Key(id string) (Key, bool) {
	if key := s.keys.get(id); key != nil {
		return *key, true
	}
	return Key{}, false
}

// Keys returns the keys that keep accepts, by owner and name.
func (s *Snapshot) Keys(keep func(Key) bool) []Key {
	var keys []Key
	for _, key := range s.keys.all() {
		if keep(*key) {
			keys = append(keys, *key)
		}
	}
	slices.SortFunc(keys, func(a, b Key) int { return cmp.Or(cmp.Compare(a.Owner, b.Owner), cmp.Compare(a.Name, b.Name)) })
	return keys
}

// WithKeys returns a snapshot in which these are all the keys.
func (s *Snapshot) WithKeys(keys []Key) *Snapshot {
	next := *s
	next.keys = changedKeys(nil, Change{PutKeys: keys})
	return &next
}

func changedKeys(keys *table[Key], change Change) *table[Key] {
	edits := removals[Key](change.DeleteKeys)
	for _, key := range change.PutKeys {
		edits[key.ID] = &key
	}
	return keys.with(edits)
}

// KeysEndedBy returns the IDs of the keys whose owner a change disables or removes, or whose name it gives to a new user.
func (s *Snapshot) KeysEndedBy(change Change) (ids []string) {
	if s.keys == nil {
		return nil
	}
	after := s.Apply(change)
	shutOut := after.ShutOutSince(s)
	for id, key := range s.keys.all() {
		_, isShutOut := slices.BinarySearch(shutOut, key.Owner)
		if isShutOut || key.Listed && s.user(key.Owner) == nil && after.user(key.Owner) != nil {
			ids = append(ids, id)
		}
	}
	return ids
}

// OnlyRoles returns the rights of a key of the caller: the grants of those of these roles that the caller holds, and of
// the roles that everyone holds. Every deny of the caller still applies. Without roles it changes nothing.
func (s Subject) OnlyRoles(roles []string) Subject {
	s.onlyRoles = roles
	return s
}

// withholds reports whether a holder's grants are outside the roles that the caller is narrowed to.
func (s Subject) withholds(holder Holder) bool {
	if len(s.onlyRoles) == 0 {
		return false
	}
	kept := slices.Contains(s.onlyRoles, holder.Name) || slices.Contains(s.snapshot.Everyone(), holder.Name)
	return holder.Type != TypeRole || !kept
}

// narrowed returns rules as they apply to the caller.
func (s Subject) narrowed(r *rules) *rules {
	if !s.withholds(r.holder) {
		return r
	}
	less := *r
	less.granted, less.withheld = index{}, &r.granted
	return &less
}

// MayManageKeys returns an [ErrDenied] unless the caller may create, list and revoke a user's keys.
func (s Subject) MayManageKeys(owner string) error {
	if owner == s.name && s.Enabled() {
		return nil
	}
	return s.mustBeSuperuser("manage another user's API keys")
}

// CreateKey stores a key for its owner, who has these rights now.
func (s Subject) CreateKey(key Key, owner Subject) (Change, error) {
	if err := cmp.Or(s.MayManageKeys(key.Owner), CheckName(key.Name)); err != nil {
		return Change{}, err
	}
	owner = owner.In(s.snapshot)
	held := s.snapshot.Keys(func(other Key) bool { return other.Owner == key.Owner })
	switch {
	case !owner.Enabled():
		return Change{}, refuse(ErrInUse, "User %s cannot log in, and so cannot have a key", key.Owner)
	case !key.Expires.After(key.Created):
		return Change{}, refuse(ErrExpiry, "A key needs an end date in the future")
	case slices.ContainsFunc(held, func(other Key) bool { return other.Name == key.Name }):
		return Change{}, refuse(ErrExists, "%s has a key named %s already; choose another name, or revoke that one",
			key.Owner, key.Name)
	case len(held) >= maxKeysPerUser:
		return Change{}, refuse(ErrInUse, "%s has %d keys, expired ones included; revoke one first", key.Owner, len(held))
	}
	roles := owner.Roles()
	for _, role := range key.Roles {
		if !slices.Contains(roles, role) {
			return Change{}, refuse(ErrNotFound, "%s does not have the role %.100q, so a key cannot be narrowed to it",
				key.Owner, role)
		}
	}
	key.Roles, key.Listed = slices.Compact(slices.Sorted(slices.Values(key.Roles))), owner.user != nil
	return Change{PutKeys: []Key{key}}, nil
}

// RevokeKey removes a key. One that is not the caller's to manage counts as missing.
func (s Subject) RevokeKey(id string) (Change, error) {
	if key, ok := s.snapshot.Key(id); !ok || s.MayManageKeys(key.Owner) != nil {
		return Change{}, refuse(ErrNotFound, "There is no API key with this ID that %s may revoke", s.name)
	}
	return Change{DeleteKeys: []string{id}}, nil
}
