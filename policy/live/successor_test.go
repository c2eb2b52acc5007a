package live_test

import (
	"testing"

	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

func TestAChangeThroughAReplacedPolicyIsInForceAtOnce(t *testing.T) {
	options := inNewHome(t, "")
	options.AdminPassword = "given"
	replace := func(old *live.Policy) *live.Policy {
		options.Replaces = old
		p, err := live.Open(t.Context(), options, quiet)
		must(t, err)
		t.Cleanup(func() { p.Close() })
		return p
	}
	first := replace(nil)
	abandoned := replace(first)
	must(t, abandoned.Close())
	last := replace(abandoned)

	must(t, asRoot(t.Context(), first, func(s policy.Subject) (policy.Change, error) { return s.DeleteRole("reader", false) }))
	snapshot, err := last.Snapshot()
	must(t, err)
	if len(snapshot.Roles()) > 0 {
		t.Error("the removed role is still in force")
	}
}
