package policy_test

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"sparqlgate/policy"
)

func TestAKeyHasOnlyTheGrantsOfItsRolesAndEveryDeny(t *testing.T) {
	owner := account("ann", "read db:own")
	owner.Roles, owner.Superuser = []string{"loaders", "staff"}, true
	staff := role("staff", "read db:staff")
	staff.Denies = permissions("write db:secret")
	snapshot := policy.New(policy.Options{}).WithEveryone([]string{"public"}).WithStored(policy.Entries{
		Users: []policy.User{owner},
		Roles: []policy.Role{role("loaders", "write db:*"), staff, role("public", "read db:public"), role("other", "read db:other")},
	})
	key := snapshot.Subject("ann", nil, true).OnlyRoles([]string{"loaders", "other"})
	for text, want := range map[string]bool{
		"write db:a": true, "read db:public": true, "write db:secret": false, "read db:own": false, "read db:staff": false, "read db:other": false,
	} {
		if may(key, text) != want || may(key.In(snapshot), text) != want {
			t.Errorf("%s: want %t", text, want)
		}
	}
	if key.Superuser() || len(key.Holdings()) != 2 {
		t.Errorf("superuser: %t, holdings: %v", key.Superuser(), key.Holdings())
	}
	const want = "role staff holds 'read db:staff', but the API key is narrowed to other roles"
	if got := key.Decide(policy.Read, policy.TypeDB.Named("staff")).Cause(); got != want {
		t.Errorf("got %q", got)
	}
}

// With EmptyAllowsAll, leaving out the role that lists graphs must not open all of them.
func TestNarrowingNeverOpensAGraph(t *testing.T) {
	some := rapid.SliceOfDistinct(rapid.SampledFrom([]string{
		"read db:d", "read db:*", `read named-graph:d\urn:a`, `read named-graph:d\urn:*`, `write named-graph:*\urn:b`,
	}), rapid.ID)
	if err := flag.Set("rapid.seed", "7"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		owner := account("ann", some.Draw(t, "own")...)
		owner.Roles = []string{"kept", "left"}
		left := role("left", some.Draw(t, "left")...)
		left.Denies = permissions(some.Draw(t, "denied")...)
		options := policy.Options{EmptyAllowsAll: rapid.Bool().Draw(t, "empty allows all")}
		whole := policy.New(options).WithStored(policy.Entries{
			Users: []policy.User{owner}, Roles: []policy.Role{role("kept", some.Draw(t, "kept")...), left},
		}).Subject("ann", nil, false)
		for _, graph := range []string{"urn:a", "urn:b", "http://c"} {
			if whole.OnlyRoles([]string{"kept"}).Graphs(policy.Read, "d").Contains(graph) && !whole.Graphs(policy.Read, "d").Contains(graph) {
				t.Fatalf("the key reads %s, and its owner does not", graph)
			}
		}
	})
}

func TestAUserCannotFillTheStoreWithKeys(t *testing.T) {
	snapshot := policy.New(policy.Options{})
	for i := range 51 {
		ann := snapshot.Subject("ann", nil, false)
		change, err := ann.CreateKey(policy.Key{ID: fmt.Sprint(i), Name: fmt.Sprint(i), Owner: "ann", Expires: time.Now()}, ann)
		if i == 50 {
			wantError(t, err, policy.ErrInUse, "revoke one first")
		} else if err != nil {
			t.Fatal(err)
		}
		snapshot = snapshot.Apply(change)
	}
}
