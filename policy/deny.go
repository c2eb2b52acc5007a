package policy

import (
	"strings"

	"sparqlgate/internal/names"
)

// CheckDeny reports why a permission cannot be denied.
func CheckDeny(p Permission) error {
	switch r := p.Resource; {
	case p.Action != Read && p.Action != Write && p.Action != All:
		return refuse(ErrAction, "%s cannot be denied; deny read, write or all", p.Action)
	case r.Type != TypeDB && r.Type != TypeNamedGraph:
		return refuse(ErrType, "a resource of type %s cannot be denied; deny a db or a named-graph", r.Type)
	case standsForManyGraphs(r.Graph):
		return refuse(ErrName, `%s is not a graph of its own; %s\* denies every graph`, r.Graph, r.Name)
	}
	return nil
}

// namesake returns the entry that has an outsider's name in its plain spelling, if that is not their own.
// Some realms let one person log in as hank and as HANK, and the second must not get past the denies of the first.
func (s *Snapshot) namesake(name string, own *indexedUser) *indexedUser {
	if own != nil && own.PasswordHash != "" {
		return nil
	}
	folded := names.Fold(name)
	if folded == name {
		return nil
	}
	// A name that no entry could have is a stand-in, as for any member of a role.
	if entry := s.user(folded); entry != nil && entry.PasswordHash == "" && CheckName(name) == nil {
		return entry
	}
	return nil
}

// denyingRules yields the rules whose denies bind the caller. Their grants may be somebody else's.
func (s Subject) denyingRules(yield func(*rules) bool) {
	for r := range s.rules {
		if r.denied != nil && !yield(r) {
			return
		}
	}
	if s.namesake == nil {
		return
	}
	for r := range (Subject{snapshot: s.snapshot, user: s.namesake}).rules {
		if r.denied != nil && !yield(r) {
			return
		}
	}
}

// Denies lists the caller's own denies, then those of each role. None of them binds a superuser.
func (s Subject) Denies() []Holding {
	var denies []Holding
	seen := map[Holder]bool{}
	for r := range s.denyingRules {
		if seen[r.holder] {
			continue
		}
		seen[r.holder] = true
		for _, p := range r.denies {
			denies = append(denies, Holding{p, r.holder, s.assignmentEnd(r.holder)})
		}
	}
	return denies
}

// DecideByDenies is Decide for what needs no grant: it refuses only where a deny covers some of the resource.
func (s Subject) DecideByDenies(action Action, resource Resource) Decision {
	d := Decision{Allowed: true, Needed: Permission{action, resource}, user: s.name, ground: notDenied}
	if deny, ok := s.denyOfAny(action, resource); ok && !s.Superuser() {
		return d.by(deny, isDenied)
	}
	return d
}

// Overruled returns a deny that leaves nothing of a grant to its holder: one of their own, or of a role that they have.
func (s *Snapshot) Overruled(holder Holder, grant Permission) (deny Holding, overruled bool) {
	if CheckDeny(grant) != nil {
		return Holding{}, false
	}
	recipient := s.recipient(holder)
	grant = recipient.meaning(grant).effective()
	if _, now := recipient.deniesAll(grant); !now {
		return Holding{}, false
	}
	return recipient.justBefore(never).deniesAll(grant)
}

// deniesAll is denyOfAll for each action of a permission.
func (s Subject) deniesAll(p Permission) (deny Holding, denied bool) {
	for action := range p.Action.each() {
		deny, denied = s.denyOfAll(action, p.Resource)
		if !denied {
			break
		}
	}
	return deny, denied
}

// denyOfAny returns a deny that takes away any of the actions on any part of the resource.
func (s Subject) denyOfAny(action Action, resource Resource) (Holding, bool) {
	switch resource.Type {
	case TypeAny, TypeDB, TypeNamedGraph:
	default:
		return Holding{}, false
	}
	if resource.Name == Wildcard || strings.HasSuffix(resource.Graph, Wildcard) {
		for deny := range s.overlaps(Permission{action, resource}) {
			return deny, true
		}
		return Holding{}, false
	}
	for one := range action.each() {
		if deny, ok := s.denyOfAll(one, resource); ok {
			return deny, true
		}
	}
	return Holding{}, false
}

// denyOfAll returns a deny that takes away a single action on all of the resource.
func (s Subject) denyOfAll(action Action, resource Resource) (Holding, bool) {
	for r := range s.denyingRules {
		p, ok := r.denied.find(action, TypeDB.Named(resource.Name), variables{})
		if !ok && resource.Type == TypeNamedGraph {
			p, ok = r.denied.find(action, resource, s.variables())
		}
		if ok {
			return Holding{Permission: p, Holder: r.holder}, true
		}
	}
	return Holding{}, false
}
