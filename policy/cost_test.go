package policy_test

import (
	"fmt"
	"testing"

	"sparqlgate/policy"
)

func graphName(i int) string { return fmt.Sprintf("http://example.com/graphs/%06d", i) }
func userName(i int) string  { return fmt.Sprintf("user%06d", i) }

func readGraph(iri string) policy.Permission {
	return policy.Permission{Action: policy.Read, Resource: policy.Graph("d", iri)}
}

// population returns users with ten graph grants and one role each.
func population(users int) *policy.Snapshot {
	entries := policy.Entries{Roles: []policy.Role{role("staff", "read db:d", `read named-graph:d\http://example.com/users/{user}/*`)}}
	for i := range users {
		u := policy.User{Name: userName(i), Roles: []string{"staff"}}
		for g := range 10 {
			u.Permissions = append(u.Permissions, readGraph(graphName(i+g)))
		}
		entries.Users = append(entries.Users, u)
	}
	return policy.New(policy.Options{}).WithStored(entries)
}

func TestDecidingAllocatesNothing(t *testing.T) {
	snapshot, name, granted := population(10), userName(3), graphName(4)
	set := snapshot.Subject(name, nil, false).Graphs(policy.Read, "d")
	allocations := testing.AllocsPerRun(100, func() {
		subject := snapshot.Subject(name, nil, false)
		if !subject.May(policy.Read, policy.Graph("d", granted)) || subject.May(policy.Write, policy.TypeDB.Named("d")) ||
			!set.Contains("http://example.com/users/user000003/notes") || set.Contains("urn:other") {
			t.Fatal("wrong decision")
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestAChangeDoesNotRebuildThePolicy(t *testing.T) {
	change := policy.Change{Put: policy.Entries{Users: []policy.User{account(userName(1), "read db:e")}}}
	var allocations []float64
	for _, snapshot := range []*policy.Snapshot{population(100), population(5000)} {
		allocations = append(allocations, testing.AllocsPerRun(10, func() { snapshot.Apply(change) }))
	}
	if allocations[1] > allocations[0]+5 {
		t.Errorf("allocations with 100 and with 5,000 users: %v", allocations)
	}
}

// An operation is all that a request asks: it finds the caller, and decides on the database and on one graph.
// With as many callers as users, no caller's entry is in the processor's cache.
func BenchmarkDecision(b *testing.B) {
	snapshots := map[int]*policy.Snapshot{100: population(100), 100_000: population(100_000)}
	for _, size := range []struct{ users, callers int }{{100, 100}, {100_000, 100}, {100_000, 100_000}} {
		var names, graphs []string
		for i := range size.callers {
			user := i * 7919 % size.users // spread over the whole policy
			names, graphs = append(names, userName(user)), append(graphs, graphName(user+5))
		}
		snapshot := snapshots[size.users]
		b.Run(fmt.Sprintf("users=%d/callers=%d", size.users, size.callers), func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 1) % size.callers {
				subject := snapshot.Subject(names[i], nil, false)
				if !subject.May(policy.Read, policy.TypeDB.Named("d")) || !subject.May(policy.Read, policy.Graph("d", graphs[i])) {
					b.Fatal("denied")
				}
			}
		})
	}
}

func BenchmarkOneGraphAmongGrants(b *testing.B) {
	for _, kind := range []struct{ name, grant, asked string }{{"exact", "", ""}, {"prefix", "/*", "/g"}} {
		for _, grants := range []int{10, 10_000} {
			b.Run(fmt.Sprintf("%s/grants=%d", kind.name, grants), func(b *testing.B) {
				user := account("u", "read db:d")
				for i := range grants {
					user.Permissions = append(user.Permissions, readGraph(graphName(i)+kind.grant))
				}
				subject := policy.New(policy.Options{}).WithStored(policy.Entries{Users: []policy.User{user}}).Subject("u", nil, false)
				iri := graphName(grants/2) + kind.asked
				for b.Loop() {
					if !subject.Graphs(policy.Read, "d").Contains(iri) {
						b.Fatal("denied")
					}
				}
			})
		}
	}
}

func BenchmarkOneGrant(b *testing.B) {
	for _, users := range []int{100, 100_000} {
		snapshot, holder := population(users), toUser(userName(7))
		b.Run(fmt.Sprintf("users=%d", users), func(b *testing.B) {
			for b.Loop() {
				change, err := snapshot.Subject("root", nil, true).Grant(holder, readGraph("urn:new"))
				if err != nil {
					b.Fatal(err)
				}
				snapshot.Apply(change)
			}
		})
	}
}

// An operation is as in BenchmarkDecision, for one graph that is allowed and one that is denied.
// The denies are those of one role that all hold, half by name and half by prefix. A tenth of the users have an end date.
func BenchmarkDecisionBesideDenies(b *testing.B) {
	for _, size := range []struct{ users, denies, callers int }{{100, 2, 100}, {10_000, 1000, 100}, {10_000, 1000, 10_000}} {
		entries, common := population(size.users).Stored(), role("common", `read named-graph:d\http://example.com/*`)
		for i := range size.denies {
			common.Denies = append(common.Denies, readGraph(graphName(500_000+i)+[]string{"", "*"}[i%2]))
		}
		for i := 0; i < size.users; i += 10 {
			entries.Users[i].Expires = march
		}
		entries.Roles = append(entries.Roles, common)
		snapshot := policy.New(policy.Options{}).WithStored(entries).WithEveryone([]string{"common"})
		var names, allowed, denied []string
		for i := range size.callers {
			user := i * 7919 % size.users
			names, allowed = append(names, userName(user)), append(allowed, graphName(user+5))
			denied = append(denied, graphName(500_000+user%size.denies))
		}
		b.Run(fmt.Sprintf("users=%d/denies=%d/callers=%d", size.users, size.denies, size.callers), func(b *testing.B) {
			for i := 0; b.Loop(); i = (i + 1) % size.callers {
				graphs := snapshot.Subject(names[i], nil, false).Graphs(policy.Read, "d")
				if !graphs.Contains(allowed[i]) || graphs.Contains(denied[i]) {
					b.Fatal("wrong decision")
				}
			}
		})
	}
}

func BenchmarkHiddenProperties(b *testing.B) {
	for _, properties := range []int{2, 1000} {
		group := policy.PropertyGroup{Database: "d", Name: "hr"}
		for i := range properties {
			group.Properties = append(group.Properties, fmt.Sprint("urn:p", i))
		}
		subject := population(10).WithDeclared(policy.Entries{Sensitive: []policy.PropertyGroup{group}}).Subject(userName(1), nil, false)
		b.Run(fmt.Sprintf("properties=%d", properties), func(b *testing.B) {
			for b.Loop() {
				if len(subject.HiddenProperties("d")) != properties {
					b.Fatal("wrong list")
				}
			}
		})
	}
}
