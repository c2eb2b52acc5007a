package policy_test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/graphset"
	"sparqlgate/policy"
)

// ruled splits texts as the policy file does.
func ruled(texts ...string) (grants, denies []policy.Permission) {
	for _, text := range texts {
		if rest, isDeny := strings.CutPrefix(text, "deny "); isDeny {
			denies = append(denies, permission(rest))
		} else {
			grants = append(grants, permission(text))
		}
	}
	return grants, denies
}

func ruledUser(name string, texts ...string) policy.User {
	u := policy.User{Name: name, PasswordHash: "hash"}
	u.Permissions, u.Denies = ruled(texts...)
	return u
}

func ruledRole(name string, texts ...string) policy.Role {
	r := policy.Role{Name: name}
	r.Permissions, r.Denies = ruled(texts...)
	return r
}

var (
	graphRules = []string{
		"*", "urn:a", "urn:a*", "urn:a/*", "urn:a/b", "urn:a/b*", "urn:*", "tag:*", policy.DefaultGraph,
		"urn:a/{user}", "urn:a/{user}/*", "urn:{group}", "urn:{group}/*", "urn:{group}/{user}*", "urn:{group}/{group}",
	}
	graphNames = []string{
		"urn:a", "urn:ab", "urn:a/b", "urn:a/bc", "urn:a/u", "urn:a/u/g", "urn:a/a", "urn:a/%2A", "urn:%2A", "urn:%2A/g", "urn:a%2Fb", "urn:b/u2",
		"urn:b/../a", "urn:..", "urn:../g", "urn:", "urn:/g", "x:other", "tag:x", "tag:stardog:api:context:all", policy.DefaultGraph,
	}
	oddGroups = []string{"a", "b", "*", "a/b", "..", "", "{user}"}
)

func isOrdinary(iri string) bool {
	return !strings.HasPrefix(iri, "tag:stardog:api:context:") && !graphset.HasDotSegment(iri)
}

// fits is the meaning of a pattern, written the slow way.
func fits(pattern, iri string, groups []string) bool {
	if !strings.Contains(pattern, "{group}") {
		groups = []string{"unused"}
	}
	stem, prefix := strings.CutSuffix(pattern, "*")
	return slices.ContainsFunc(groups, func(group string) bool {
		text := strings.NewReplacer("{user}", "u", "{group}", url.QueryEscape(group)).Replace(stem)
		return group != "" && (iri == text || prefix && strings.HasPrefix(iri, text))
	})
}

// listed is how the rewriter reads a set's lists.
func listed(set policy.GraphSet, iri string) bool {
	begins := func(prefix string) bool { return strings.HasPrefix(iri, prefix) }
	names, prefixes := set.Denied()
	switch {
	case set.All():
		return true
	case slices.Contains(names, iri), slices.ContainsFunc(prefixes, begins):
		return false
	case slices.Contains(set.Names(), iri):
		return true
	case iri == policy.DefaultGraph:
		return slices.Contains(set.Prefixes(), "")
	}
	return isOrdinary(iri) && slices.ContainsFunc(set.Prefixes(), begins)
}

func TestASetIsItsGrantsLessItsDenies(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(3000) {
		d := dice{rand.New(rand.NewPCG(seed, 17))}
		var held [4][]string // by the user, and by a role from each source
		for range d.IntN(7) {
			i := d.IntN(len(held))
			held[i] = append(held[i], pick(d, []string{"", "", "deny "})+pick(d, []string{"read", "write", "all"})+
				" named-graph:"+pick(d, []string{"d", "d", "*", "e"})+`\`+pick(d, graphRules))
		}
		user := ruledUser("u", append(held[0], "all db:d")...)
		user.Roles = []string{"assigned"}
		groups, open, security := []string{pick(d, oddGroups), pick(d, oddGroups)}, d.IntN(4) == 0, d.IntN(4) > 0
		subject := policy.New(policy.Options{EmptyAllowsAll: open}).WithEveryone([]string{"common"}).WithStored(policy.Entries{
			Users: []policy.User{user},
			Roles: []policy.Role{ruledRole("assigned", held[1]...), ruledRole("realm", held[2]...), ruledRole("common", held[3]...)},
		}).Subject("u", []string{"realm"}, false).WithGroups(groups)
		grants, denies := ruled(slices.DeleteFunc(slices.Concat(held[:]...), func(text string) bool { return strings.Contains(text, `:e\`) })...)

		for _, action := range []policy.Action{policy.Read, policy.Write} {
			set := subject.Graphs(action, "d")
			if !security {
				set = subject.GraphsByDatabase(action, "d")
			}
			limited := slices.ContainsFunc(denies, func(p policy.Permission) bool { return action == policy.Write || p.Action.Includes(action) })
			for _, iri := range graphNames {
				denied := slices.ContainsFunc(denies, func(p policy.Permission) bool {
					return p.Action.Includes(action) && fits(p.Resource.Graph, iri, groups)
				})
				granted := !security || open && len(grants)+len(denies) == 0 || slices.ContainsFunc(grants, func(p policy.Permission) bool {
					graph := p.Resource.Graph
					return p.Action.Includes(action) && (graph == "*" || graph == iri || isOrdinary(iri) && fits(graph, iri, groups))
				})
				want := granted && !denied && (!limited || isOrdinary(iri) || iri == policy.DefaultGraph)
				outcomes[want]++
				got := []bool{set.Contains(iri), listed(set, iri), set.Decide(iri).Allowed}
				if slices.Contains(got, !want) || limited && set.All() || denied && subject.May(action, policy.Graph("d", iri)) {
					t.Fatalf("seed %d: %s %s: Contains, the lists and Decide say %v, want %t; rules %q, groups %q", seed, action, iri, got, want, held, groups)
				}
			}
		}
	}
	if min(outcomes[true], outcomes[false]) < 10_000 {
		t.Errorf("too one-sided to mean much: %v", outcomes)
	}
}

func TestADenyBeatsEveryGrant(t *testing.T) {
	entries := policy.Entries{Users: []policy.User{ruledUser("u", "all *:*", "deny write db:frozen", `deny read named-graph:d\urn:p/merger*`)}}
	snapshot := policy.New(policy.Options{}).WithStored(entries)
	u, superuser := snapshot.Subject("u", nil, false), snapshot.Subject("u", nil, true)
	for text, want := range map[string]bool{
		"read db:frozen": true, "write db:frozen": false, "all db:frozen": false, "write db:*": false, "read db:*": true,
		`write named-graph:frozen\urn:g`: false, `read named-graph:d\urn:p/merger/1`: false, `read named-graph:d\urn:p/other`: true,
		`read named-graph:d\urn:p/*`: false, `read named-graph:d\urn:q/*`: true, `read named-graph:*\urn:p/merger`: false,
		`read named-graph:e\*`: true, "read named-graph:*": false, "read *:*": false, "execute *:*": true, "read user:*": true,
	} {
		if may(u, text) != want || !may(superuser, text) {
			t.Errorf("%s: want %t, and true for a superuser", text, want)
		}
	}
	if !superuser.Graphs(policy.Read, "d").All() || u.GraphsByDatabase(policy.Write, "frozen").Contains("urn:g") {
		t.Error("a deny binds a superuser, or not the others")
	}
	const want = `Permission [[read], [named-graph], [d\urn:p/merger]] denied for u: user u holds 'deny read named-graph:d\urn:p/merger*'`
	if got := u.Graphs(policy.Read, "d").Decide("urn:p/merger").Reason(); got != want {
		t.Errorf("got %s", got)
	}
}

func TestWhatCannotBeDenied(t *testing.T) {
	for text, kind := range map[string]error{
		"grant db:d": policy.ErrAction, "read user:u": policy.ErrType, "read *:*": policy.ErrType,
		`read named-graph:d\tag:stardog:api:context:all`: policy.ErrName,
	} {
		wantError(t, policy.CheckDeny(permission(text)), kind, "")
	}
}

func TestHiddenProperties(t *testing.T) {
	groups := []policy.PropertyGroup{
		{Database: "d", Name: "hr", Properties: []string{"urn:pay", "urn:boss"}},
		{Database: "d", Name: "default", Properties: []string{"urn:born", "urn:pay"}},
		{Database: "*", Name: "keys", Properties: []string{"urn:key"}},
	}
	for grant, want := range map[string]string{
		"read db:d":                         "[urn:born urn:boss urn:key urn:pay] [urn:key]",
		`write sensitive-properties:d\*`:    "[urn:born urn:boss urn:key urn:pay] [urn:key]",
		`read sensitive-properties:d\hr`:    "[urn:born urn:key urn:pay] [urn:key]",
		"read sensitive-properties:d":       "[urn:boss urn:key urn:pay] [urn:key]",
		`all sensitive-properties:d\*`:      "[] [urn:key]",
		`read sensitive-properties:*\keys`:  "[urn:born urn:boss urn:pay] []",
		`read sensitive-properties:e\keys`:  "[urn:born urn:boss urn:key urn:pay] []",
		`read sensitive-property:*\default`: "[urn:boss urn:key urn:pay] [urn:key]",
		"read sensitive-properties:*":       "[] []",
		"read *:*":                          "[] []",
	} {
		entries := policy.Entries{Users: []policy.User{account("u", grant)}, Sensitive: groups[:1]}
		u := policy.New(policy.Options{}).WithDeclared(entries).Apply(policy.Change{Put: policy.Entries{Sensitive: groups[1:]}}).Subject("u", nil, false)
		if got := fmt.Sprint(u.HiddenProperties("d"), u.HiddenProperties("e")); got != want {
			t.Errorf("%s: got %s, want %s", grant, got, want)
		}
		if p := permission(grant); permission(p.String()) != p {
			t.Errorf("%s is spelled %s", grant, p)
		}
	}
	for iri, cause := range map[string]string{
		"ex:salary": "prefixed name", "salary": "not a full IRI", "": "not a full IRI", "<http://x/pay>": "holds '<'",
		"http://x/*": "holds a *", "http://x/../pay": "segment", "http://x/a b": "holds ' '", "http://x/{user}": "holds '{'",
	} {
		wantError(t, policy.CheckProperty(iri), policy.ErrName, cause)
	}
}

func TestAnotherSpellingDoesNotGetPastADeny(t *testing.T) {
	_, denies := ruled(`deny read named-graph:d\urn:own`)
	snapshot := policy.New(policy.Options{}).WithStored(policy.Entries{
		Users: []policy.User{{Name: "hank", Denies: denies, Roles: []string{"limited"}}, {Name: "Hank"}, account("hanK", "read *:*")},
		Roles: []policy.Role{role("all", "read *:*"), ruledRole("limited", "write db:d", `deny read named-graph:d\urn:byRole`)},
	})
	for _, name := range []string{"HANK", "Hank"} {
		s := snapshot.Subject(name, []string{"all"}, false)
		if set := s.Graphs(policy.Read, "d"); set.Contains("urn:own") || set.Contains("urn:byRole") || !set.Contains("urn:g") || may(s, "write db:d") {
			t.Errorf("%s lacks the denies of hank, or has his grants", name)
		}
	}
	if !snapshot.Subject("hanK", nil, false).Graphs(policy.Read, "d").All() {
		t.Error("a local account has the denies of somebody else")
	}
}

func TestActingAsSomebodyIsNoWayRoundADeny(t *testing.T) {
	const deny, projects = `deny read named-graph:d\urn:p/merger*`, `read named-graph:d\urn:p/*`
	snapshot := policy.New(policy.Options{GraphSecurity: true}).WithEveryone([]string{"common"}).WithStored(policy.Entries{
		Roles: []policy.Role{ruledRole("common", "read db:d", `deny read named-graph:d\urn:p/board*`)},
		Users: []policy.User{
			ruledUser("helper", "execute user:*", deny), ruledUser("plain", "execute user:*"), ruledUser("chief", projects),
			ruledUser("staff", projects, deny), ruledUser("other", `read named-graph:d\urn:q/*`), ruledUser("grouped", `read named-graph:d\urn:p/{group}/*`),
		},
	})
	as := func(name string, groups ...string) policy.Subject {
		return snapshot.Subject(name, nil, false).WithGroups(groups)
	}
	for _, c := range []struct {
		actor, target policy.Subject
		want          bool
	}{
		{as("helper"), as("chief"), false}, {as("helper"), as("staff"), true}, {as("helper"), as("other"), true}, {as("plain"), as("chief"), true},
		{as("helper"), as("grouped", "apollo"), true}, {as("helper"), as("grouped", "apollo", "merger"), false},
	} {
		if d := c.actor.MayActAs(c.target); d.Allowed != c.want || !c.want && !strings.Contains(d.Reason(), deny) {
			t.Errorf("%s as %s: %s", c.actor.Name(), c.target.Name(), d.Reason())
		}
	}
}
