package console

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
)

var someGraphs = []string{"urn:a", "urn:a:b", "urn:home:ann", "urn:home:ann-notes", "urn:home:b%20b", "urn:x/../a"}

func permissions(t *testing.T, texts ...string) (parsed []policy.Permission) {
	for _, text := range texts {
		p, err := policy.ParsePermission(text)
		if err != nil {
			t.Fatal(err)
		}
		parsed = append(parsed, p)
	}
	return parsed
}

func TestUnreadGraphsAgreesWithAskingEveryUser(t *testing.T) {
	grants := rapid.SliceOfN(rapid.SampledFrom(permissions(t,
		"read db:db", "read db:*", "read db:other", `read named-graph:db\urn:a`, `all named-graph:*\urn:a*`, `write named-graph:db\*`,
		`read named-graph:other\*`, `read named-graph:db\urn:x/*`, `read named-graph:db\urn:home:{user}`, `read named-graph:db\urn:home:{user}*`,
		"read *:*", `read named-graph:db\urn:{group}/*`)), 0, 3)
	denies := rapid.SliceOfN(rapid.SampledFrom(permissions(t, `read named-graph:db\urn:a*`, `all named-graph:*\urn:home:{user}`, `write named-graph:db\*`)), 0, 1)
	if err := flag.Set("rapid.seed", "7"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		entries := policy.Entries{Roles: []policy.Role{{Name: "r", Permissions: grants.Draw(t, "r"), Denies: denies.Draw(t, "r")}, {Name: "s", Permissions: grants.Draw(t, "s")}}}
		for _, name := range []string{"ann", "b b", "cy"} {
			entries.Users = append(entries.Users, policy.User{
				Name: name, PasswordHash: "hash", Permissions: grants.Draw(t, name), Roles: rapid.SliceOfN(rapid.SampledFrom([]string{"r", "s"}), 0, 2).Draw(t, "roles"),
				Denies: denies.Draw(t, name), Disabled: rapid.Bool().Draw(t, "disabled"), Superuser: name == "cy" && rapid.Bool().Draw(t, "superuser"),
			})
		}
		snapshot := policy.New(policy.Options{EmptyAllowsAll: rapid.Bool().Draw(t, "open")}).WithDeclared(entries)
		people := map[string]policy.Subject{}
		for _, u := range entries.Users {
			people[u.Name] = snapshot.Subject(u.Name, nil, false)
		}
		want := slices.DeleteFunc(slices.Clone(someGraphs), func(graph string) bool {
			return slices.ContainsFunc(entries.Users, func(u policy.User) bool {
				return !u.Superuser && snapshot.Subject(u.Name, nil, false).Graphs(policy.Read, "db").Contains(graph)
			})
		})
		if got := slices.Sorted(maps.Keys(unreadGraphs(snapshot, people, unlisted{}, "db", someGraphs))); !slices.Equal(got, want) {
			t.Fatalf("unread are %q, want %q", got, want)
		}
	})
}

func TestIdleGrants(t *testing.T) {
	held := permissions(t, "read db:db", `read named-graph:db\*`, `read named-graph:db\`+policy.DefaultGraph, `read named-graph:*\urn:gone`,
		`read named-graph:db\urn:a`, `write named-graph:db\urn:home:*`, `read named-graph:db\urn:home:{user}`, `read named-graph:db\urn:home`)
	got := idleGrants([]policy.Role{{Name: "r", Permissions: held}}, []policy.User{{Name: "b b", Permissions: held[:7]}, {Name: "cy", Permissions: held[:7]}},
		func(db string) ([]string, bool) { return someGraphs, db == "db" })
	want := []idleGrant{{"role", "r", `read named-graph:db\urn:home`}, {"user", "cy", `read named-graph:db\urn:home:{user}`}}
	if !slices.Equal(got, want) {
		t.Errorf("idle are %v, want %v", got, want)
	}
}

func TestTheCellsOfARole(t *testing.T) {
	snapshot := policy.New(policy.Options{}).WithDeclared(policy.Entries{
		Roles: []policy.Role{{Name: "r", Permissions: permissions(t, "read db:db", `all named-graph:db\urn:a`, `read named-graph:db\urn:home:{user}`)}},
		Users: []policy.User{{Name: "r", Superuser: true}, {Name: "role r", Superuser: true}},
	})
	for _, c := range []struct {
		action        policy.Action
		graph         string
		graphSecurity bool
		want          string
	}{
		{policy.Read, "urn:a", true, `{yes role r holds 'all named-graph:db\urn:a'}`},
		{policy.Write, "urn:a", true, `{partly role r holds 'all named-graph:db\urn:a', which counts only together with 'write db:db'}`},
		{policy.Read, "urn:home:b%20b", true, `{partly the role holds 'read named-graph:db\urn:home:{user}', which gives this graph only to a member named b b}`},
		{policy.Read, "urn:a:b", true, `{no the role does not hold 'read named-graph:db\urn:a:b'}`},
		{policy.Read, "urn:a:b", false, `{yes role r holds 'read db:db'}`},
		{policy.Write, "urn:a", false, `{no the role does not hold 'write db:db'}`},
	} {
		db := &database.Database{Name: "db", GraphSecurity: c.graphSecurity}
		if got := newRoleColumn(snapshot, "r").right(c.action, db, c.graph); fmt.Sprintf("{%s %s}", got.State, strings.Join(got.Reasons, "; ")) != c.want {
			t.Errorf("%s %s is %s, want %s", c.action, c.graph, got, c.want)
		}
	}
}

func TestAGraphThatAGroupWouldOpenHasReaders(t *testing.T) {
	snapshot := policy.New(policy.Options{}).WithDeclared(policy.Entries{Roles: []policy.Role{{
		Name:        "staff",
		Permissions: permissions(t, "read db:db", `read named-graph:db\urn:{group}/{user}`),
		Denies:      permissions(t, `read named-graph:db\urn:merger/*`),
	}}})
	unread := unreadGraphs(snapshot, nil, unlisted{true, true, []string{"staff"}}, "db", []string{"urn:apollo", "urn:apollo/ann", "urn:merger/ann"})
	if got := slices.Sorted(maps.Keys(unread)); !slices.Equal(got, []string{"urn:apollo", "urn:merger/ann"}) {
		t.Errorf("unread are %q", got)
	}
}
