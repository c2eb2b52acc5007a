package policy_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/policy"
)

func TestWhatALeadWithADenyMayPassOn(t *testing.T) {
	const projects, merger = `named-graph:d\urn:p/*`, `named-graph:d\urn:p/merger*`
	lead := ruledUser("lead", "all role:*", "all db:d", "all "+projects)
	lead.Roles = []string{"staff"}
	w := &world{t, policy.New(policy.Options{}).WithStored(policy.Entries{
		Users: []policy.User{lead, account("new"), account("chief", "all role:*", "all db:d", "all "+projects)},
		Roles: []policy.Role{ruledRole("staff", "read db:d", "read "+projects, "deny read "+merger)},
	})}
	for _, text := range []string{"read " + projects, "read db:d"} {
		_, err := w.as("lead").Grant(toUser("new"), permission(text))
		wantError(t, err, policy.ErrDenied, "role staff holds 'deny read "+merger)
	}
	w.must(w.as("lead").AssignRole("new", "staff"))

	for name, lift := range map[string]act{
		"lift": func(s policy.Subject) (policy.Change, error) {
			return s.LiftDeny(toRole("staff"), permission("read "+merger))
		},
		"unassign":    two(policy.Subject.UnassignRole, "new", "staff"),
		"set roles":   two(policy.Subject.SetRoles, "lead", []string{}),
		"remove role": two(policy.Subject.DeleteRole, "staff", true),
		"end date":    func(s policy.Subject) (policy.Change, error) { return s.AssignRoleUntil("new", "staff", march) },
	} {
		t.Run(name, func(t *testing.T) {
			_, err := lift(w.as("lead"))
			wantError(t, err, policy.ErrDenied, "Lifting 'deny read "+merger)
			if _, err := lift(w.as("chief")); err != nil {
				t.Error(err)
			}
		})
	}
}

var (
	deniable = []string{"db:d", "db:*", `named-graph:d\urn:g`, `named-graph:*\urn:g`, `named-graph:d\urn:u/*`, `named-graph:d\urn:u/{user}/*`}
	payGroup = policy.PropertyGroup{Database: "d", Name: "hr", Properties: []string{"urn:pay"}}
)

func (d dice) deny() policy.Permission {
	return permission(pick(d, []string{"read", "write", "all"}) + " " + pick(d, deniable))
}

func (d dice) denies() (list []policy.Permission) {
	for d.IntN(3) == 0 {
		list = append(list, d.deny())
	}
	return list
}

func (d dice) end() time.Time { return pick(d, []time.Time{never, never, never, march, april}) }

func endsOf[K comparable](d dice, items []K) map[K]time.Time {
	ends := map[K]time.Time{}
	for _, item := range items {
		ends[item] = d.end()
	}
	return ends
}

// restrictedSnapshot adds denies, end dates, a role for everyone and a sensitive property to a random policy.
func (d dice) restrictedSnapshot(options policy.Options) *policy.Snapshot {
	entries := d.snapshot().Stored()
	for i := range entries.Users {
		u := &entries.Users[i]
		if u.Superuser {
			continue
		}
		if d.IntN(2) == 0 {
			u.Permissions = slices.Concat(u.Permissions, permissions("all *:*"))
		}
		u.Denies, u.Expires, u.RoleExpires, u.PermissionExpires = d.denies(), d.end(), endsOf(d, u.Roles), endsOf(d, u.Permissions)
	}
	for i, role := range entries.Roles {
		entries.Roles[i].Denies, entries.Roles[i].PermissionExpires = d.denies(), endsOf(d, role.Permissions)
	}
	entries.Sensitive = []policy.PropertyGroup{payGroup}
	return policy.New(options).WithStored(entries).WithEveryone(roleNames[1 : 1+d.IntN(2)])
}

func (d dice) restrictingCall(s *policy.Snapshot) call {
	if d.IntN(2) == 0 {
		return d.call(s)
	}
	user, role, p, deny, end := pick(d, people), pick(d, roleNames), d.permission(), d.deny(), d.end()
	holder := pick(d, []policy.Holder{toUser(user), toRole(role)})
	lifted, extended := policy.Holding{Permission: deny, Holder: holder}, policy.Holding{Permission: p, Holder: holder}
	if held := subjectIn(s, user).Denies(); len(held) > 0 {
		lifted = pick(d, held)
	}
	if held := subjectIn(s, user).Holdings(); len(held) > 0 {
		extended = pick(d, held)
	}
	type subject = policy.Subject
	type change = policy.Change
	return pick(d, []call{
		{text: fmt.Sprint("deny ", deny, " to ", holder), act: func(s subject) (change, error) { return s.Deny(holder, deny) }},
		{text: fmt.Sprint("lift ", lifted), act: func(s subject) (change, error) { return s.LiftDeny(lifted.Holder, lifted.Permission) }},
		{text: fmt.Sprint("redate ", extended, " to ", end), act: func(s subject) (change, error) {
			return s.GrantUntil(extended.Holder, extended.Permission, end)
		}},
		{text: fmt.Sprint("lend ", role, " to ", user, " until ", end), act: func(s subject) (change, error) { return s.AssignRoleUntil(user, role, end) }},
		{text: "show pay", act: func(s subject) (change, error) { return s.RemoveSensitive(payGroup) }},
		{text: "hide pay", act: func(s subject) (change, error) { return s.AddSensitive(payGroup) }},
	})
}

// As TestNoSequenceOfCallsEscalates, and at every later moment too.
func TestNoSequenceOfCallsGetsRoundADenyOrAnEndDate(t *testing.T) {
	allowed := map[string]int{}
	for seed := range uint64(500) {
		d := dice{rand.New(rand.NewPCG(seed, 17))}
		options := policy.Options{EmptyAllowsAll: d.IntN(2) == 0, GraphSecurity: d.IntN(2) == 0}
		snapshot, history := d.restrictedSnapshot(options), []string{fmt.Sprintf("seed %d, %+v", seed, options)}
		for range 25 {
			caller, c := pick(d, people[:4]), d.restrictingCall(snapshot)
			change, err := c.act(subjectIn(snapshot, caller))
			if err != nil {
				continue
			}
			allowed[strings.Fields(c.text)[0]]++
			history = append(history, caller+": "+c.text)
			after := snapshot.Apply(change)
			for _, moment := range []time.Time{march.Add(-time.Hour), march, april} {
				if fault := circumvention(snapshot.At(moment), after.At(moment), options, caller, c); fault != "" {
					t.Fatalf("at %v, %s\n%s\neveryone: %v, before: %+v", moment, fault, strings.Join(history, "\n"), snapshot.Everyone(), snapshot.Stored())
				}
			}
			snapshot = after
		}
	}
	if counts := slices.Collect(maps.Values(allowed)); len(counts) != 17 || slices.Min(counts) < 5 {
		t.Errorf("too few calls were allowed: %v", allowed)
	}
}

func circumvention(before, after *policy.Snapshot, options policy.Options, callerName string, c call) string {
	caller := subjectIn(before, callerName)
	for _, name := range people[:4] {
		was, now := subjectIn(before, name), subjectIn(after, name)
		known := name == c.password && name != callerName
		if _, exists := after.User(name); !exists && name != "hank" {
			continue // nobody can log in under that name
		}
		if _, existed := before.User(name); known && existed {
			was = policy.Subject{}
		}
		if now.Enabled() && known && !caller.Enabled() {
			return name + " outlasts the caller, who knows the password"
		}
		if len(now.HiddenProperties("d")) < len(was.HiddenProperties("d")) && len(caller.HiddenProperties("d")) > 0 {
			return name + " sees a hidden property"
		}
		for _, thing := range things {
			for _, action := range []policy.Action{policy.Read, policy.Write} {
				if thing.Type != policy.TypeDB && thing.Type != policy.TypeNamedGraph {
					continue
				}
				// A right on a database brings the graphs that somebody else has granted there.
				latent := thing.Type == policy.TypeNamedGraph && !was.DecideByDenies(action, policy.TypeDB.Named(thing.Name)).Allowed
				gained := now.May(action, thing) && !was.May(action, thing) && !latent && !caller.May(action, thing)

				db, graph := thing.Name, thing.Graph
				byDatabase := !options.GraphSecurity && now.GraphsByDatabase(action, db).Contains(graph) && !was.GraphsByDatabase(action, db).Contains(graph)
				opened := opensAll(now, action, db) && !was.Graphs(action, db).All() && !caller.Graphs(action, db).Contains(graph)
				undenied := (byDatabase || known && now.May(action, thing)) && !caller.DecideByDenies(action, thing).Allowed
				if gained || graph != "" && (opened || undenied) {
					return fmt.Sprintf("%s may now %s %s", name, action, thing)
				}
			}
		}
	}
	return ""
}
