package policy_test

import (
	"slices"
	"testing"

	"sparqlgate/policy"
)

const homes = `named-graph:d\http://x/users/`

// A world applies the changes that its callers are allowed to make.
type world struct {
	t *testing.T
	*policy.Snapshot
}

// newWorld has a caller named "me" who holds the permissions.
func newWorld(t *testing.T, options policy.Options, held ...string) *world {
	member := account("member")
	member.Roles = []string{"team"}
	return &world{t, policy.New(options).WithStored(policy.Entries{
		Users: []policy.User{
			account("me", held...), member, policy.Account("bob", "hash", false), policy.Account("root", "hash", true),
			account("strong", "write db:d", `read named-graph:d\urn:g`), account("homed", "read "+homes+"{user}/*"),
			{Name: "Hank", Permissions: permissions("read db:d")}, {Name: "banned", Disabled: true},
		},
		Roles: []policy.Role{role("team", "read db:d"), role("homes", "read "+homes+"{user}/*"), role("empty")},
	}).WithDeclared(policy.Entries{Users: []policy.User{account("etl", "create role:*")}, Roles: []policy.Role{role("fixed")}})}
}

func (w *world) as(name string) policy.Subject { return w.Subject(name, nil, false) }

func (w *world) must(change policy.Change, err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
	w.Snapshot = w.Apply(change)
}

type act = func(policy.Subject) (policy.Change, error)

func granting(to policy.Holder, text string) act {
	return func(s policy.Subject) (policy.Change, error) { return s.Grant(to, permission(text)) }
}

func revoking(from policy.Holder, text string) act {
	return func(s policy.Subject) (policy.Change, error) { return s.Revoke(from, permission(text)) }
}

func creating(user policy.NewUser) act {
	return func(s policy.Subject) (policy.Change, error) { return s.CreateUser(user) }
}

func deleting(name string) act {
	return func(s policy.Subject) (policy.Change, error) { return s.DeleteUser(name) }
}

func two[T any](rule func(policy.Subject, string, T) (policy.Change, error), name string, value T) act {
	return func(s policy.Subject) (policy.Change, error) { return rule(s, name, value) }
}

// Each act needs all of its permissions: it succeeds with them, and fails without any one.
func TestWhatEachActNeeds(t *testing.T) {
	for name, c := range map[string]struct {
		act   act
		needs []string
	}{
		"grant":                   {granting(toUser("bob"), "read db:d"), []string{"grant db:d", "read db:d"}},
		"grant a wildcard":        {granting(toRole("empty"), "read db:*"), []string{"grant db:*", "read db:*"}},
		"grant {user} to a user":  {granting(toUser("bob"), "read "+homes+"{user}/*"), []string{"grant " + homes + "bob/*", "read " + homes + "bob/*"}},
		"grant {user} to a role":  {granting(toRole("empty"), "read "+homes+"{user}/*"), []string{"grant " + homes + "*", "read " + homes + "*"}},
		"revoke":                  {revoking(toRole("team"), "read db:d"), []string{"revoke db:d", "read db:d"}},
		"assign":                  {two(policy.Subject.AssignRole, "bob", "team"), []string{"grant role:team", "read db:d"}},
		"assign {user}":           {two(policy.Subject.AssignRole, "bob", "homes"), []string{"grant role:homes", "read " + homes + "bob/*"}},
		"unassign":                {two(policy.Subject.UnassignRole, "member", "team"), []string{"revoke role:team", "read db:d"}},
		"replace roles":           {two(policy.Subject.SetRoles, "member", []string{"empty"}), []string{"revoke role:team", "read db:d", "grant role:empty"}},
		"keep roles":              {two(policy.Subject.SetRoles, "member", []string{"team"}), []string{"read user:member"}},
		"create a user":           {creating(policy.NewUser{Name: "new", PasswordHash: "h"}), []string{"create user:*"}},
		"delete a user":           {deleting("strong"), []string{"delete user:strong"}},
		"delete a role":           {two(policy.Subject.DeleteRole, "team", true), []string{"delete role:team"}},
		"set a password":          {two(policy.Subject.SetPassword, "bob", "h"), []string{"write user:bob"}},
		"set a stronger password": {two(policy.Subject.SetPassword, "strong", "h"), []string{"write user:strong", "write db:d", `read named-graph:d\urn:g`}},
		"set a member's password": {two(policy.Subject.SetPassword, "member", "h"), []string{"write user:member", "read db:d"}},
		"set a homed password":    {two(policy.Subject.SetPassword, "homed", "h"), []string{"write user:homed", "read " + homes + "homed/*"}},
	} {
		t.Run(name, func(t *testing.T) {
			// The same {user} grant is never enough, since it names other graphs for the caller.
			unrelated := "all " + homes + "{user}/*"
			if _, err := c.act(newWorld(t, policy.Options{}, c.needs...).as("me")); err != nil {
				t.Error(err)
			}
			for i := range c.needs {
				fewer := slices.Concat(c.needs[:i], c.needs[i+1:], []string{unrelated})
				change, err := c.act(newWorld(t, policy.Options{}, fewer...).as("me"))
				if wantError(t, err, policy.ErrDenied, ""); !change.IsZero() {
					t.Errorf("a refusal came with the change %v", change)
				}
			}
		})
	}
}

func TestWhatOnlyASuperuserDoes(t *testing.T) {
	for name, act := range map[string]act{
		"disable":                          two(policy.Subject.SetEnabled, "bob", false),
		"promote":                          two(policy.Subject.SetSuperuser, "me", true),
		"create a superuser":               creating(policy.NewUser{Name: "new", PasswordHash: "h", Superuser: true}),
		"take a directory's name":          creating(policy.NewUser{Name: "beth", PasswordHash: "h", KnownElsewhere: true}),
		"take an outsider's name, folded":  creating(policy.NewUser{Name: "hank", PasswordHash: "h"}),
		"give an outsider a password":      two(policy.Subject.SetPassword, "Hank", "h"),
		"change a superuser's password":    two(policy.Subject.SetPassword, "root", "h"),
		"delete a superuser":               deleting("root"),
		"lift a ban by deleting the entry": deleting("banned"),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, policy.Options{}, "all *:*")
			w.must(w.as("root").SetSuperuser("strong", true))
			_, err := act(w.as("me"))
			wantError(t, err, policy.ErrDenied, "Only a superuser")
			w.must(act(w.as("strong")))
		})
	}
}

func TestRefusalsOfASuperuser(t *testing.T) {
	for _, c := range []struct {
		act  act
		kind error
		part string
	}{
		{deleting("root"), policy.ErrInUse, "last enabled superuser"},
		{two(policy.Subject.SetEnabled, "root", false), policy.ErrInUse, "disabled"},
		{two(policy.Subject.SetSuperuser, "root", false), policy.ErrInUse, "demoted"},
		{two(policy.Subject.DeleteRole, "team", false), policy.ErrInUse, "force"},
		{deleting("etl"), policy.ErrReadOnly, "policy file"},
		{granting(toUser("etl"), "read db:d"), policy.ErrReadOnly, "user etl"},
		{granting(toRole("fixed"), "read db:d"), policy.ErrReadOnly, "role fixed"},
		{two(policy.Subject.AssignRole, "etl", "team"), policy.ErrReadOnly, ""},
		{two(policy.Subject.SetPassword, "etl", "h"), policy.ErrReadOnly, ""},
		{creating(policy.NewUser{Name: "etl"}), policy.ErrExists, ""},
		{granting(toRole("team"), "read db:d"), policy.ErrExists, ""},
		{deleting("nobody"), policy.ErrNotFound, "User nobody does not exist"},
		{two(policy.Subject.AssignRole, "bob", "none"), policy.ErrNotFound, "Role none does not exist"},
		{two(policy.Subject.UnassignRole, "bob", "team"), policy.ErrNotFound, "not been assigned"},
		{revoking(toUser("member"), "read db:d"), policy.ErrNotFound, "whoever holds it"},
		{creating(policy.NewUser{Name: "*"}), policy.ErrName, ""},
		{creating(policy.NewUser{Name: "a:b", PasswordHash: "h"}), policy.ErrName, "colon"},
		{creating(policy.NewUser{Name: "anonymous", PasswordHash: "h"}), policy.ErrName, "without a login"},
	} {
		w := newWorld(t, policy.Options{})
		w.must(w.as("root").CreateUser(policy.NewUser{Name: "spare", Superuser: true}))
		w.must(w.as("root").SetEnabled("spare", false))
		_, err := c.act(w.as("root"))
		wantError(t, err, c.kind, c.part)
	}
}

func TestACreatorsRightsEndWithTheResource(t *testing.T) {
	w := newWorld(t, policy.Options{}, "create *:*")
	w.must(w.as("me").CreateUser(policy.NewUser{Name: "new", PasswordHash: "h"}))
	w.must(w.as("me").CreateRole("new"))
	w.must(w.as("me").AssignRole("bob", "new"))
	w.must(w.as("me").Created(policy.TypeDB.Named("new")), nil)
	w.must(w.as("root").Grant(toRole("team"), permission("execute user:new")))
	owned := []string{"write user:new", "grant role:new", "delete db:new", "write icv-constraints:new", "execute admin:new", "read metadata:new", `grant named-graph:new\*`}
	for _, text := range owned {
		if !may(w.as("me"), text) || may(w.as("me"), "execute user:new") {
			t.Errorf("wanted %s and no impersonation in %v", text, w.as("me").Holdings())
		}
	}

	w.must(w.as("me").DeleteUser("new"))
	w.must(w.as("me").DeleteRole("new", true))
	w.must(w.Removed(policy.TypeDB.Named("new")), nil)
	w.must(w.as("etl").CreateRole("new"))
	_, userRemains := w.User("new")
	if held := w.as("me").Holdings(); len(held) != 1 || userRemains || may(w.as("member"), "execute user:new") || len(w.Members("new")) > 0 {
		t.Errorf("something is left: %v", w.Stored())
	}
	if len(w.Hidden()) > 0 {
		t.Error("a declared creator got a stored entry")
	}
}

func TestARoleDoesNotInheritMembersFromOneThatLeftTheFile(t *testing.T) {
	w := newWorld(t, policy.Options{}, "create role:*")
	w.must(w.as("root").AssignRole("me", "fixed"))
	w.Snapshot = w.WithDeclared(policy.Entries{})
	w.must(w.as("me").CreateRole("fixed"))
	if len(w.Members("fixed")) > 0 || !may(w.as("me"), "delete role:fixed") {
		t.Errorf("me is now %v", w.as("me").Holdings())
	}
}

func TestRevokingAWildcard(t *testing.T) {
	w := newWorld(t, policy.Options{}, "read db:*", "read db:a", "read db:b", "write db:a", "read metadata:a")
	for _, want := range [][]string{{"read db:a", "read db:b", "write db:a", "read metadata:a"}, {"write db:a", "read metadata:a"}} {
		w.must(w.as("root").Revoke(toUser("me"), permission("read db:*")))
		if me, _ := w.User("me"); !slices.Equal(me.Permissions, permissions(want...)) {
			t.Errorf("left %v, want %v", me.Permissions, want)
		}
	}
}

func TestAnEmptyListIsNoWayToMoreGraphs(t *testing.T) {
	w := newWorld(t, policy.Options{EmptyAllowsAll: true}, "all db:d", `all named-graph:d\urn:g`)
	for _, act := range []act{revoking(toUser("me"), `all named-graph:d\urn:g`), granting(toUser("bob"), "read db:d")} {
		_, err := act(w.as("me"))
		wantError(t, err, policy.ErrDenied, "empty list")
	}
	w.must(w.as("me").Grant(toUser("bob"), permission(`read named-graph:d\urn:g`)))
	w.must(w.as("me").Grant(toUser("bob"), permission("read db:d")))
}

func TestDroppingADatabaseOpensNoGraphOfTheNext(t *testing.T) {
	w := newWorld(t, policy.Options{EmptyAllowsAll: true}, "create db:*")
	db := policy.TypeDB.Named("new")
	w.must(w.as("me").Created(db), nil)
	w.must(w.as("me").Grant(toUser("bob"), permission(`read named-graph:new\*`)))
	w.must(w.as("root").Grant(toUser("bob"), permission("write db:*")))
	w.must(w.Removed(db), nil)
	if held := w.as("me").Holdings(); len(held) != 1 || w.as("bob").Graphs(policy.Write, "new").All() {
		t.Errorf("after the drop: %v", w.Stored())
	}
}
