package policy_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"sparqlgate/policy"
)

func TestDecide(t *testing.T) {
	for _, c := range []struct {
		held, needed string
		want         bool
	}{
		{"read db:d", "read db:d", true},
		{"read db:d", "read db:D", false},
		{"read db:d", "write db:d", false},
		{"write db:d", "read db:d", false},
		{"read db:d", "read metadata:d", false},
		{"read db:d", "read db:*", false},
		{"read db:*", "read db:d", true},
		{"read db:*", "read *:*", false},
		{"read db:*", `read named-graph:d\urn:g`, false},
		{"all db:d", "revoke db:d", true},
		{"read db:d", "all db:d", false},
		{"read *:*", `read named-graph:d\urn:g`, true},
		{"read *:*", "write user:u", false},
		{"execute dbms-admin:d", "execute admin:d", true},
		{"execute admin:shutdown", "execute dbms-admin:shutdown", false},
		{"execute dbms-admin:shutdown", "execute admin:shutdown", false},
		{"read virtual-graph:virtual://v", "read virtual-graph:v", true},
		{`read named-graph:*\urn:g`, `read named-graph:d\urn:g`, true},
		{`read named-graph:d\urn:g`, `read named-graph:*\urn:g`, false},
		{`read named-graph:d\*`, `read named-graph:e\urn:g`, false},
		{`read named-graph:d\urn:a*`, `read named-graph:d\urn:ab*`, true},
		{`read named-graph:d\urn:ab*`, `read named-graph:d\urn:a*`, false},
		{`read named-graph:d\urn:a`, `read named-graph:d\urn:a*`, false},
		{`read named-graph:d\urn:*`, `read named-graph:d\*`, false},
	} {
		if got := may(holding(policy.Options{}, c.held), c.needed); got != c.want {
			t.Errorf("holding %s, may %s = %t", c.held, c.needed, got)
		}
	}
	if (policy.Subject{}).May(policy.Read, policy.TypeDB.Named("d")) || (policy.Subject{}).Graphs(policy.Read, "d").All() {
		t.Error("the zero Subject has rights")
	}
}

func TestADecisionNamesItsGround(t *testing.T) {
	snapshot := policy.New(policy.Options{}).WithStored(policy.Entries{
		Roles: []policy.Role{role("team", "all db:*")},
		Users: []policy.User{account("ann", "read db:d"), {Name: "off", Disabled: true, Superuser: true}},
	})
	for want, subject := range map[string]policy.Subject{
		"user ann holds 'read db:d'":                           snapshot.Subject("ann", []string{"team"}, false),
		"role team holds 'all db:*'":                           snapshot.Subject("hank", []string{"gone", "team"}, false),
		"root is a superuser":                                  snapshot.Subject("root", nil, true),
		"denied for off: the account is disabled":              snapshot.Subject("off", []string{"team"}, true),
		"Permission [[read], [db], [d]] denied for bob: grant": snapshot.Subject("bob", nil, false),
	} {
		d := subject.Decide(policy.Read, policy.TypeDB.Named("d"))
		if !strings.Contains(d.Reason(), want) || d.Allowed == strings.Contains(want, "denied") {
			t.Errorf("got %t, %q; want %q", d.Allowed, d.Reason(), want)
		}
	}
}

func TestGraphPatterns(t *testing.T) {
	for _, c := range []struct {
		user, grant string
		in, out     []string
	}{
		{"u", "http://x/a", []string{"http://x/a"}, []string{"http://x/a/", "http://x/A", "http://x/", ""}},
		{"u", "*", []string{"http://x/a", policy.DefaultGraph}, nil},
		{"u", policy.DefaultGraph, []string{policy.DefaultGraph}, []string{"http://x/a"}},
		{"u", "tag:*", []string{"tag:mine"}, []string{policy.DefaultGraph, "tag:stardog:api:context:all"}},
		{"u", "tag:stardog:api:context:all", nil, []string{"tag:stardog:api:context:all", "http://x/a"}},
		{"default", "tag:stardog:api:context:{user}", nil, []string{policy.DefaultGraph}},
		{"u", "http://x/t/*",
			[]string{"http://x/t/", "http://x/t/a/b", "http://x/t/...", "http://x/t/.a", "http://x/t/a.."},
			[]string{"http://x/t", "http://x/t/..", "http://x/t/../s", "http://x/t/./a", "http://x/t/%2e%2E/s", "http://x/t/.%2e", "http://x/t/..?q", "http://x/t/..#f"}},
		{"ann", "http://x/{user}/*", []string{"http://x/ann/g"}, []string{"http://x/anna/g", "http://x/bob/g", "http://x/{user}/g"}},
		{"a/b c+é*", "urn:{user}:{user}", []string{"urn:a%2Fb%20c%2B%C3%A9%2A:a%2Fb%20c%2B%C3%A9%2A"}, []string{"urn:a/b c+é*:a/b c+é*"}},
		{"..", "http://x/u/{user}/*", nil, []string{"http://x/u/../g", "http://x/g"}},
		{"..", "http://x/u/{user}", nil, []string{"http://x/u/.."}},
	} {
		set := policy.New(policy.Options{}).WithStored(policy.Entries{Roles: []policy.Role{role("r", "read db:d", `read named-graph:d\`+c.grant)}}).
			Subject(c.user, []string{"r"}, false).Graphs(policy.Read, "d")
		for _, iri := range slices.Concat(c.in, c.out) {
			if want := slices.Contains(c.in, iri); set.Contains(iri) != want || set.Decide(iri).Allowed != want {
				t.Errorf("%s for %s: contains %s = %t", c.grant, c.user, iri, !want)
			}
		}
		if listed := slices.Concat(set.Names(), set.Prefixes()); c.in == nil && listed != nil {
			t.Errorf("%s for %s lists %q", c.grant, c.user, listed)
		}
	}
}

func TestAGraphSetListsTheGrantsOfItsActionAndDatabase(t *testing.T) {
	ann := account("ann", "read db:d", `read named-graph:d\urn:b`, `write named-graph:d\urn:w`, `read named-graph:d\urn:{user}`, `read named-graph:e\urn:e`)
	ann.Roles = []string{"r"}
	subject := policy.New(policy.Options{}).WithStored(policy.Entries{
		Users: []policy.User{ann},
		Roles: []policy.Role{role("r", `all named-graph:*\urn:b`, `read named-graph:d\urn:a`, `read named-graph:d\urn:ann`, `read named-graph:d\urn:{user}/*`, `all named-graph:*\urn:ann/*`)},
	}).Subject("ann", []string{"r"}, false)

	set := subject.Graphs(policy.Read, "d")
	if names := slices.Compact(slices.Sorted(slices.Values(set.Names()))); !slices.Equal(names, []string{"urn:a", "urn:ann", "urn:b"}) {
		t.Errorf("names: %q", names)
	}
	if prefixes := slices.Compact(set.Prefixes()); !slices.Equal(prefixes, []string{"urn:ann/"}) {
		t.Errorf("prefixes: %q", prefixes)
	}
	if d := subject.Graphs(policy.Write, "d").Decide("urn:w"); d.Allowed || !strings.Contains(d.Reason(), "write db:d") {
		t.Errorf("without WRITE on the database: %s", d.Reason())
	}
}

func TestAnEmptyListAllowsAllOnlyWhenAsked(t *testing.T) {
	open := policy.Options{EmptyAllowsAll: true}
	for _, c := range []struct {
		subject policy.Subject
		want    bool
	}{
		{holding(policy.Options{}, "read db:d"), false},
		{holding(open, "read db:d"), true},
		{holding(open), false},
		{holding(open, "read db:d", `read named-graph:e\urn:g`), true},
		{holding(open, "read db:d", `read named-graph:*\urn:g`), false},
		{holding(open, "read db:d", `write named-graph:d\urn:g`), false},
	} {
		if set := c.subject.Graphs(policy.Read, "d"); set.All() != c.want || set.Decide("urn:other").Allowed != c.want {
			t.Errorf("%v: all = %t", c.subject.Holdings(), !c.want)
		}
	}
}

func TestADeclaredEntryHidesAStoredOne(t *testing.T) {
	stored := policy.New(policy.Options{}).WithStored(policy.Entries{Users: []policy.User{account("ann", `read named-graph:d\*`)}})
	both := stored.WithDeclared(policy.Entries{Users: []policy.User{account("ann", "read db:d")}})
	if ann := both.Subject("ann", nil, false); may(ann, `read named-graph:d\*`) || !may(ann, "read db:d") {
		t.Errorf("ann holds %v", ann.Holdings())
	}
	if len(both.Users()) != 1 || !reflect.DeepEqual(both.Hidden(), []policy.Holder{toUser("ann")}) {
		t.Errorf("users %v, hidden %v", both.Users(), both.Hidden())
	}
	if both.HasGraphGrants("*") || !stored.HasGraphGrants("*") || !stored.HasGraphGrants("d") || stored.HasGraphGrants("e") {
		t.Error("HasGraphGrants is wrong, or a snapshot has changed")
	}
}

func TestActingAsAnother(t *testing.T) {
	snapshot := policy.New(policy.Options{}).WithStored(policy.Entries{Users: []policy.User{
		account("desk", "execute user:*"), account("ann"), {Name: "off", Disabled: true}, {Name: "root", Superuser: true},
	}})
	as := func(name string) policy.Subject { return snapshot.Subject(name, nil, name == "ldap-root") }
	for pair, want := range map[[2]string]bool{
		{"desk", "ann"}: true, {"root", "ldap-root"}: true,
		{"ann", "desk"}: false, {"desk", "root"}: false, {"desk", "ldap-root"}: false, {"root", "off"}: false,
	} {
		if d := as(pair[0]).MayActAs(as(pair[1])); d.Allowed != want {
			t.Errorf("%s as %s: %s", pair[0], pair[1], d.Reason())
		}
	}
}

func TestShutOutSince(t *testing.T) {
	users := func(list ...policy.User) policy.Entries { return policy.Entries{Users: list} }
	before := policy.New(policy.Options{}).
		WithStored(users(policy.User{Name: "kept"}, policy.User{Name: "removed"}, policy.User{Name: "hidden"}, policy.User{Name: "moved"})).
		WithDeclared(users(policy.User{Name: "dropped"}, policy.User{Name: "off", Disabled: true}, policy.User{Name: "back", Disabled: true}))
	after := before.Apply(policy.Change{DeleteUsers: []string{"removed", "moved"}, Put: users(policy.User{Name: "new", Disabled: true})}).
		WithDeclared(users(policy.User{Name: "hidden", Disabled: true}, policy.User{Name: "moved"}, policy.User{Name: "off", Disabled: true}, policy.User{Name: "back"}))
	if got, want := after.ShutOutSince(before), []string{"dropped", "hidden", "new", "removed"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
