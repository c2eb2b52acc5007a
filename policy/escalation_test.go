package policy_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sparqlgate/policy"
)

// The universe of the property test is small, so that random calls meet.
var (
	people    = []string{"ann", "bob", "cy", "hank", "root"} // hank logs in elsewhere, and has r1 from there
	roleNames = []string{"r1", "r2", "r3"}
	patterns  = []string{
		"*:*", "db:*", "db:d", "db:d", "db:e", "user:*", "role:*", "user:ann", "user:cy", "user:root", "role:r1", "role:r3", "admin:d", "dbms-admin:d",
		"named-graph:*", `named-graph:d\*`, `named-graph:*\urn:g`, `named-graph:d\urn:g`, `named-graph:d\urn:*`,
		`named-graph:d\urn:u/*`, `named-graph:d\urn:u/{user}/*`, `named-graph:d\urn:u/ann/*`, `named-graph:d\urn:u/{user}`,
	}
	things = concreteResources()
)

func concreteResources() (all []policy.Resource) {
	for _, db := range []string{"d", "e", "other"} {
		all = append(all, policy.TypeDB.Named(db), policy.TypeAdmin.Named(db), policy.Graph(db, "urn:g"), policy.Graph(db, "x:other"))
	}
	for _, name := range people {
		all = append(all, policy.TypeUser.Named(name), policy.Graph("d", "urn:u/"+name), policy.Graph("d", "urn:u/"+name+"/g"))
	}
	for _, name := range roleNames {
		all = append(all, policy.TypeRole.Named(name))
	}
	return all
}

func subjectIn(s *policy.Snapshot, name string) policy.Subject {
	if u, _ := s.User(name); name == "hank" && u.PasswordHash == "" {
		return s.Subject(name, []string{"r1"}, false)
	}
	return s.Subject(name, nil, false)
}

// rightsOf spells out all that a subject can do to the things of the universe.
func rightsOf(s policy.Subject) map[policy.Permission]bool {
	rights := map[policy.Permission]bool{}
	for _, thing := range things {
		for _, action := range policy.Actions()[:7] {
			if s.May(action, thing) {
				rights[policy.Permission{Action: action, Resource: thing}] = true
			}
		}
	}
	return rights
}

// opensAll reports whether the subject gets all graphs of a database only because its list is empty.
func opensAll(s policy.Subject, action policy.Action, db string) bool {
	return s.Graphs(action, db).All() && !s.May(action, policy.Graph(db, "*"))
}

type dice struct{ *rand.Rand }

func pick[T any](d dice, items []T) T { return items[d.IntN(len(items))] }

func (d dice) permission() policy.Permission {
	return permission(pick(d, []string{"all", "all", "read", "read", "write", "grant", "revoke", "create", "delete", "execute"}) + " " + pick(d, patterns))
}

func (d dice) permissions(most int) (list []policy.Permission) {
	for range d.IntN(most + 1) {
		list = append(list, d.permission())
	}
	return list
}

func (d dice) snapshot() *policy.Snapshot {
	entries := policy.Entries{
		Users: []policy.User{policy.Account("root", "hash", true), {Name: "hank", Disabled: d.IntN(4) == 0, Permissions: d.permissions(3)}},
		Roles: []policy.Role{{Name: "r1", Permissions: d.permissions(3)}, {Name: "r2", Permissions: d.permissions(3)}},
	}
	for _, name := range people[:2] {
		entries.Users = append(entries.Users, policy.User{Name: name, PasswordHash: "hash", Roles: roleNames[:d.IntN(3)], Permissions: d.permissions(12)})
	}
	return policy.New(policy.Options{EmptyAllowsAll: d.IntN(2) == 0}).WithStored(entries)
}

// A call is one request of the API.
type call struct {
	text     string
	act      act
	creates  policy.Resource
	password string // the user whose password the caller then knows
}

func (d dice) call(s *policy.Snapshot) call {
	user, role, p := pick(d, people), pick(d, roleNames), d.permission()
	holder := pick(d, []policy.Holder{toUser(user), toRole(role)})
	revoked := policy.Holding{Permission: p, Holder: holder}
	if held := subjectIn(s, user).Holdings(); len(held) > 0 && d.IntN(4) > 0 {
		revoked = pick(d, held)
	}
	newUser := policy.NewUser{Name: user, PasswordHash: "hash", Superuser: d.IntN(5) == 0, KnownElsewhere: user == "hank"}
	roles := roleNames[:d.IntN(3)]
	return pick(d, []call{
		{text: fmt.Sprint("grant ", p, " to ", holder), act: granting(holder, p.String())},
		{text: fmt.Sprint("revoke ", revoked), act: revoking(revoked.Holder, revoked.Permission.String())},
		{text: "assign " + role + " to " + user, act: two(policy.Subject.AssignRole, user, role)},
		{text: "unassign " + role + " from " + user, act: two(policy.Subject.UnassignRole, user, role)},
		{text: fmt.Sprint("roles ", roles, " for ", user), act: two(policy.Subject.SetRoles, user, roles)},
		{text: fmt.Sprint("create ", newUser), act: creating(newUser), creates: policy.TypeUser.Named(user), password: user},
		{text: "enlist " + user, act: creating(policy.NewUser{Name: user}), creates: policy.TypeUser.Named(user)},
		{text: "delete " + user, act: deleting(user)},
		{text: "add " + role, act: func(s policy.Subject) (policy.Change, error) { return s.CreateRole(role) }, creates: policy.TypeRole.Named(role)},
		{text: "drop " + role, act: two(policy.Subject.DeleteRole, role, true)},
		{text: "password of " + user, act: two(policy.Subject.SetPassword, user, "known"), password: user},
		{text: "enable " + user, act: two(policy.Subject.SetEnabled, user, true)},
		{text: "promote " + user, act: two(policy.Subject.SetSuperuser, user, true)},
	})
}

// After any call by a non-superuser, each right that somebody gained, and each
// right behind a password that the caller set, is one that the caller held or
// a creator's right on what was just made. By induction no sequence of calls
// yields a right that no caller held.
func TestNoSequenceOfCallsEscalates(t *testing.T) {
	allowed := map[string]int{}
	for seed := range uint64(400) {
		d := dice{rand.New(rand.NewPCG(seed, 5))}
		snapshot, history := d.snapshot(), []string{fmt.Sprint("seed ", seed)}
		for range 60 {
			caller, c := pick(d, people[:4]), d.call(snapshot)
			change, err := c.act(subjectIn(snapshot, caller))
			if err != nil {
				continue
			}
			allowed[strings.Fields(c.text)[0]]++
			history = append(history, caller+": "+c.text)
			after := snapshot.Apply(change)
			if fault := escalation(snapshot, after, caller, c); fault != "" {
				t.Fatalf("%s\n%s\nbefore: %v", fault, strings.Join(history, "\n"), snapshot.Stored())
			}
			snapshot = after
		}
	}
	// The test means something only if each kind of call, but for the superuser's two, often succeeds.
	if counts := slices.Collect(maps.Values(allowed)); len(counts) != 11 || slices.Min(counts) < 20 {
		t.Errorf("too few calls were allowed: %v", allowed)
	}
}

func escalation(before, after *policy.Snapshot, callerName string, c call) string {
	caller := subjectIn(before, callerName)
	held := rightsOf(caller)
	for _, name := range people {
		was, now := subjectIn(before, name), subjectIn(after, name)
		if now.Superuser() != was.Superuser() || now.Enabled() && !was.Enabled() && name == "hank" {
			return name + " changed standing"
		}
		if name == c.password && name != callerName {
			was = policy.Subject{} // all that the account can do, the caller now can
		}
		had := rightsOf(was)
		for right := range rightsOf(now) {
			byCreation := right.Resource == c.creates && right.Action != policy.Execute && right.Action != policy.Create
			onItself := name == c.password && right.Resource == policy.TypeUser.Named(name) && (policy.Read | policy.Write).Includes(right.Action)
			if !had[right] && !held[right] && !byCreation && !onItself {
				return fmt.Sprintf("%s gained %s", name, right)
			}
		}
		for _, db := range []string{"d", "e", "other"} {
			for _, action := range []policy.Action{policy.Read, policy.Write} {
				if opensAll(now, action, db) && !was.Graphs(action, db).All() && !caller.Graphs(action, db).All() {
					return fmt.Sprintf("%s may now %s every graph of %s", name, action, db)
				}
			}
		}
	}
	return ""
}
