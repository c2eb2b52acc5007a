package policy

import (
	"iter"
	"slices"
	"strings"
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

// Denies lists the caller's own denies, then those of each role. None of them binds a superuser.
func (s Subject) Denies() []Holding {
	var denies []Holding
	seen := map[Holder]bool{}
	for r := range s.rules {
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
	for r := range s.rules {
		if r.denied == nil {
			continue
		}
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

// overlaps yields each deny that takes away a part of p, with that part. It reads every deny, so it is for patterns alone.
func (s Subject) overlaps(p Permission) iter.Seq2[Holding, Permission] {
	return func(yield func(Holding, Permission) bool) {
		for r := range s.rules {
			for _, deny := range r.denies {
				actions := deny.Action & p.Action
				if actions == 0 {
					continue
				}
				for _, denied := range s.expand(deny.Resource) {
					part, ok := intersect(denied, p.Resource)
					if ok && !yield(Holding{Permission: deny, Holder: r.holder}, Permission{actions, part}) {
						return
					}
				}
			}
		}
	}
}

// expand returns what a resource with variables means for the caller.
func (s Subject) expand(r Resource) []Resource {
	if !hasVariable(r.Graph) {
		return []Resource{r}
	}
	var meanings []Resource
	for graph := range newGraphPattern(0, r.Graph).expansions(s.variables()) {
		meanings = append(meanings, Graph(r.Name, graph))
	}
	return meanings
}

// intersect returns the part of r that a denied database or graph covers. Neither holds a variable.
func intersect(denied, r Resource) (Resource, bool) {
	if r.Type == TypeAny {
		return denied, true
	}
	db, ok := narrower(denied.Name, r.Name)
	switch {
	case !ok:
	case denied.Type == TypeDB && (r.Type == TypeDB || r.Type == TypeNamedGraph):
		r.Name = db
		return r, true
	case r.Type == TypeNamedGraph:
		graph, ok := narrower(denied.Graph, r.Graph)
		return Graph(db, graph), ok
	}
	return Resource{}, false
}

// narrower returns the one of two names or prefixes that the other covers. Otherwise they have nothing in common.
func narrower(a, b string) (string, bool) {
	if covers(a, b) {
		return b, true
	}
	return a, covers(b, a)
}

func covers(pattern, other string) bool {
	stem, prefix := strings.CutSuffix(pattern, Wildcard)
	return pattern == other || prefix && strings.HasPrefix(other, stem)
}

// Deny gives a user or a role a deny. That takes rights away, so the caller needs what [Subject.Revoke] needs.
func (s Subject) Deny(to Holder, p Permission) (Change, error) {
	if err := CheckDeny(p); err != nil {
		return Change{}, err
	}
	if err := s.mayTake(p.effective(), s.snapshot.recipient(to)); err != nil {
		return Change{}, err
	}
	return s.snapshot.editRules(to, func(held *heldRules) error {
		if slices.Contains(held.denies, p) {
			return refuse(ErrExists, "'deny %s' already exists for %s", p, to)
		}
		held.denies = with(held.denies, p)
		return nil
	})
}

// LiftDeny removes a deny from a user or a role. The caller needs the right to grant what it denied.
func (s Subject) LiftDeny(from Holder, p Permission) (Change, error) {
	if err := CheckDeny(p); err != nil {
		return Change{}, err
	}
	change, editErr := s.snapshot.editRules(from, func(held *heldRules) error {
		if !slices.Contains(held.denies, p) {
			return refuse(ErrNotFound, "'deny %s' does not exist for %s; lift it as it was written, from whoever holds it", p, from)
		}
		held.denies = without(held.denies, is(p))
		return nil
	})
	recipient := s.snapshot.recipient(from)
	if err := s.mayLift(p, recipient.In(s.snapshot.Apply(change))); err != nil {
		return Change{}, err
	}
	if editErr != nil {
		return Change{}, editErr
	}
	return unless(s.mayUnconfine(recipient, change), change)
}

// mayLift refuses unless the caller could grant what a deny took from the recipient, who no longer has it.
// It does not ask whether a grant lies under the deny: the recipient's realm may bring one.
func (s Subject) mayLift(deny Permission, recipient Subject) error {
	if err := s.mayGrant(deny.effective(), recipient, never); err != nil {
		return refuse(ErrDenied, "Lifting 'deny %s' needs the right to grant what it denies. %v", deny, err)
	}
	return nil
}
