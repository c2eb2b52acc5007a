package policy

import "slices"

// This file holds who may add and lift a deny, and what keeps a caller from getting round their own.

// escapedBy returns a deny of the caller that would not hold if they acted as the target.
func (s Subject) escapedBy(target Subject) (Holding, bool) {
	if s.Superuser() || s.sharesDeniesWith(target) {
		return Holding{}, false
	}
	for _, holding := range target.Holdings() {
		for _, resource := range target.expand(holding.Permission.Resource) {
			for _, reached := range target.reach(Permission{holding.Permission.Action, resource}) {
				if d := s.unsharedDeny(reached, target); !d.Allowed {
					return d.rule, true
				}
			}
		}
	}
	return Holding{}, false
}

// sharesDeniesWith is the quick case of escapedBy: all of the caller's denies come with roles that the other has too.
func (s Subject) sharesDeniesWith(other Subject) bool {
	for r := range s.denyingRules {
		shared := false
		for same := range other.denyingRules {
			shared = shared || same.holder == r.holder
		}
		if !shared || r.personalDenies {
			return false
		}
	}
	return true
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
