package policy_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/policy"
)

var (
	march = time.Date(2100, time.March, 1, 0, 0, 0, 0, time.UTC)
	april = march.AddDate(0, 1, 0)
	never time.Time
)

func until(end time.Time, text string) map[policy.Permission]time.Time {
	return map[policy.Permission]time.Time{permission(text): end}
}

func TestEndDates(t *testing.T) {
	const graph = `read named-graph:d\urn:g`
	reader := role("readers", graph)
	before := policy.New(policy.Options{EmptyAllowsAll: true}).WithDeclared(policy.Entries{
		Roles: []policy.Role{reader, {Name: "brief", Permissions: reader.Permissions, PermissionExpires: until(march, graph)}},
		Users: []policy.User{{Name: "account", Superuser: true, Expires: march}},
	}).WithStored(policy.Entries{Users: []policy.User{
		{Name: "grant", Permissions: permissions("read db:d", graph), PermissionExpires: until(march, graph)},
		{Name: "assignment", Permissions: permissions("read db:d"), Roles: []string{"readers"}, RoleExpires: map[string]time.Time{"readers": march}},
		{Name: "member", Permissions: permissions("read db:d"), Roles: []string{"brief"}},
	}})
	if before.At(march.Add(-time.Nanosecond)) != before {
		t.Error("the policy was indexed again for nothing")
	}
	after := before.At(march)
	for name, reason := range map[string]string{
		"account":    "the account expired at 2100-03-01T00:00:00Z",
		"grant":      "the grant of '" + graph + "' to user grant expired at 2100-03-01T00:00:00Z",
		"assignment": "role readers holds '" + graph + "', but its assignment expired at 2100-03-01T00:00:00Z",
		"member":     "the grant of '" + graph + "' to role brief expired at 2100-03-01T00:00:00Z",
	} {
		graphs := func(s *policy.Snapshot) policy.GraphSet { return s.Subject(name, nil, false).Graphs(policy.Read, "d") }
		if !graphs(before).Contains("urn:g") || !graphs(after.At(march.Add(-time.Second))).Contains("urn:g") {
			t.Errorf("%s ends early", name)
		}
		// The list of graphs that has run out is not the empty list that allows all.
		if set := graphs(after); set.Contains("urn:g") || set.Contains("urn:other") || set.Decide("urn:g").Cause() != reason {
			t.Errorf("%s: %s", name, set.Decide("urn:g").Reason())
		}
	}
	if got := after.ExpiredSince(before); len(got) != 4 || !strings.HasPrefix(got[3], "user account expired") || after.At(april).ExpiredSince(after) != nil {
		t.Errorf("expired: %q", got)
	}
	if got := after.ShutOutSince(before); !slices.Equal(got, []string{"account"}) {
		t.Errorf("shut out: %q", got)
	}
	if !may(after.Subject("assignment", []string{"readers"}, false), graph) {
		t.Error("the end of an assignment takes the role that the realm gives")
	}
}

func TestParseExpiry(t *testing.T) {
	for _, text := range []string{"2100-03-01", "2100-03-01T00:00:00Z", "2100-03-01T01:00:00+01:00"} {
		if got, err := policy.ParseExpiry(text); got != march || err != nil {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "March", "01/03/2100", "2100-02-30", "2100-03-01T00:00:00", "0001-01-01", "9999-12-31T23:59:59-01:00"} {
		_, err := policy.ParseExpiry(text)
		wantError(t, err, policy.ErrExpiry, "not an end date")
	}
}

func TestAnEndDateStaysUntilItIsLifted(t *testing.T) {
	w, read := newWorld(t, policy.Options{}, "grant db:d", "read db:d", "grant role:team"), permission("read db:d")
	w.must(w.as("me").GrantUntil(toUser("bob"), read, april))
	w.must(w.as("me").AssignRoleUntil("bob", "team", april))

	_, err := w.as("me").Grant(toUser("bob"), read)
	wantError(t, err, policy.ErrExists, "")
	w.must(w.as("me").AssignRole("bob", "team"))
	w.must(w.as("root").SetRoles("bob", []string{"team", "empty"}))
	if may(w.At(april).Subject("bob", nil, false), "read db:d") {
		t.Error("repeating a grant or an assignment lifted its end date")
	}

	_, err = w.as("me").GrantUntil(toUser("bob"), read, march)
	wantError(t, err, policy.ErrDenied, "[revoke]")
	_, err = w.as("me").AssignRoleUntil("bob", "team", march)
	wantError(t, err, policy.ErrDenied, "[revoke]")

	w.Snapshot = w.At(april)
	w.must(w.as("me").Grant(toUser("bob"), read))
	w.must(w.as("me").AssignRole("bob", "team"))
	if bob, _ := w.User("bob"); bob.PermissionExpires != nil || bob.RoleExpires != nil {
		t.Errorf("what had expired was not given anew: %+v", bob)
	}
}

func TestNobodyGivesARightForLongerThanTheyHoldIt(t *testing.T) {
	w, read := newWorld(t, policy.Options{}, "grant db:d", "create user:*"), permission("read db:d")
	w.must(w.as("root").GrantUntil(toUser("me"), read, march))
	for _, holder := range []string{"bob", "me"} {
		_, err := w.as("me").GrantUntil(toUser(holder), read, never)
		wantError(t, err, policy.ErrDenied, "for longer than they hold it")
	}
	w.must(w.as("me").GrantUntil(toUser("bob"), read, march))

	_, err := w.as("me").SetExpiry("bob", march)
	wantError(t, err, policy.ErrDenied, "Only a superuser")
	_, err = w.as("root").SetExpiry("root", march)
	wantError(t, err, policy.ErrInUse, "last enabled superuser")

	w.must(w.as("root").SetExpiry("me", march))
	_, err = w.as("me").CreateUser(policy.NewUser{Name: "puppet", PasswordHash: "hash", Expires: april})
	wantError(t, err, policy.ErrDenied, "cannot last longer")
	w.must(w.as("me").CreateUser(policy.NewUser{Name: "puppet", PasswordHash: "hash", Expires: march}))
}
