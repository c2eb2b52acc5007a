package policydiff

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sparqlgate/policy"
)

func user(name string, rules ...string) policy.User {
	u := policy.User{Name: name, PasswordHash: "hash"}
	for _, rule := range rules {
		text, isDeny := strings.CutPrefix(rule, "deny ")
		p, err := policy.ParsePermission(text)
		if err != nil {
			panic(err)
		}
		if isDeny {
			u.Denies = append(u.Denies, p)
		} else {
			u.Permissions = append(u.Permissions, p)
		}
	}
	return u
}

func policyOf(options policy.Options, users ...policy.User) *policy.Snapshot {
	return policy.New(options).WithDeclared(policy.Entries{Users: users})
}

// says reads a list of rights as a person would.
func says(rights []Right, action policy.Action, graph policy.Resource) bool {
	within := func(text string) bool {
		r, err := policy.ParseResource(text)
		return err == nil && (r == graph || covers(r, graph))
	}
	return slices.ContainsFunc(rights, func(r Right) bool {
		return slices.Contains(r.Actions, action.String()) && within(r.Resource) && !slices.ContainsFunc(r.Except, within)
	})
}

func TestEveryGraphGainedOrLostIsListed(t *testing.T) {
	resources := []string{"db:d", "db:d", "db:*", "db:e"}
	for _, db := range []string{"d", "d", "*"} {
		for _, graph := range []string{"*", "urn:a", "urn:a*", "urn:a/*", "urn:a/b", "urn:a/b*", "urn:a/{user}/*"} {
			resources = append(resources, "named-graph:"+db+`\`+graph)
		}
	}
	changes := 0
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 3))
		pick := func(items ...string) string { return items[random.IntN(len(items))] }
		rules := []string{pick("all db:*", "read db:d", "all db:d", "read *:*")}
		for range 7 {
			rules = append(rules, pick("", "", "deny ")+pick("read ", "write ", "all ")+pick(resources...))
		}
		options, security := policy.Options{EmptyAllowsAll: random.IntN(3) == 0}, random.IntN(4) > 0
		before, after := policyOf(options, user("u", rules[:random.IntN(8)]...)), policyOf(options, user("u", rules[random.IntN(2):]...))
		if random.IntN(2) == 0 { // one rule alone changes, and it is a role's
			i := 1 + random.IntN(7)
			changed := user("r", rules[i])
			u := user("u", slices.Delete(slices.Clone(rules), i, i+1)...)
			u.Roles = []string{"r"}
			before = policyOf(options, u)
			after = before.WithStored(policy.Entries{Roles: []policy.Role{{Name: "r", Permissions: changed.Permissions, Denies: changed.Denies}}})
			if random.IntN(2) == 0 {
				before, after = after, before
			}
		}
		var d Difference
		if found := Compare(before, after, func(string) bool { return security }); len(found) > 0 && found[len(found)-1].Kind == User {
			d = found[len(found)-1]
		}
		for _, db := range []string{"d", "e", "f"} {
			for _, iri := range []string{"urn:a", "urn:ab", "urn:a/", "urn:a/b", "urn:a/bc", "urn:a/c", "urn:a/u/g", "x:other"} {
				for _, action := range []policy.Action{policy.Read, policy.Write} {
					has := func(s *policy.Snapshot) bool {
						if security {
							return s.Subject("u", nil, false).Graphs(action, db).Contains(iri)
						}
						return s.Subject("u", nil, false).GraphsByDatabase(action, db).Contains(iri)
					}
					had, have := has(before), has(after)
					gains, loses := says(d.Gains, action, policy.Graph(db, iri)), says(d.Loses, action, policy.Graph(db, iri))
					if have && !had && !gains || had && !have && !loses || gains && !have || loses && !had {
						t.Fatalf("seed %d: %s %s\\%s was %t and is %t, but the difference is %+v\n%q", seed, action, db, iri, had, have, d, rules)
					}
					if had != have {
						changes++
					}
				}
			}
		}
	}
	if changes < 5000 {
		t.Errorf("only %d changes were tried", changes)
	}
}

func TestStandingAndPasswords(t *testing.T) {
	promoted, disabled, rekeyed := user("a"), user("b"), user("c")
	promoted.Superuser, disabled.Disabled, rekeyed.PasswordHash = true, true, "secret"
	before := policyOf(policy.Options{}, user("a"), user("b"), user("c"), user("d", "read user:*"), user("same", "read db:d", "write db:d"))
	after := policyOf(policy.Options{}, promoted, disabled, rekeyed, user("same", "write db:d", "read db:d"))
	const want = "[{user a [{[] superuser []}] [] [superuser: true] []} {user b [] [{[] login []}] [enabled: false] []} " +
		"{user c [] [] [password] [password]} {user d [] [{[] login []} {[read] user:* []}] [] [the user password read user:*]}]"
	if got := fmt.Sprint(Compare(before, after, func(string) bool { return true })); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
