package live

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"sparqlgate/policy"
)

// A gateway of an older release cannot confirm its policy against a migrated store, so it stops serving.
// But it does so only after MaxAge. A rule that it cannot read is not stored before then, or it would be ignored.

// ErrTooSoon matches the refusal of a change that a gateway of an older release could still ignore.
var ErrTooSoon = errors.New("the policy store was just migrated")

// olderReplicasServeFor returns how much longer a gateway of an older release may serve. It is negative afterwards.
func (p *Policy) olderReplicasServeFor() time.Duration {
	const commitAndSkew = time.Second
	return time.Until(p.store.Migrated().Add(p.options.MaxAge + commitAndSkew))
}

func (p *Policy) checkOlderReplicas(change policy.Change) error {
	wait := p.olderReplicasServeFor()
	if wait <= 0 || !restricts(change.Put) {
		return nil
	}
	return fmt.Errorf("%w, and a gateway of the older release would ignore a deny, an end date or a sensitive property "+
		"until it stops serving; nothing was changed, so try again in %s", ErrTooSoon, wait.Truncate(time.Second)+time.Second)
}

func restricts(entries policy.Entries) bool {
	user := func(u policy.User) bool {
		return !u.Expires.IsZero() || len(u.Denies)+len(u.RoleExpires)+len(u.PermissionExpires) > 0
	}
	role := func(r policy.Role) bool { return len(r.Denies)+len(r.PermissionExpires) > 0 }
	return len(entries.Sensitive) > 0 || slices.ContainsFunc(entries.Users, user) || slices.ContainsFunc(entries.Roles, role)
}
