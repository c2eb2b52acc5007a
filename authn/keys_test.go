package authn_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/oidc"
	"sparqlgate/internal/testbed"
)

type keyStore map[string]*authn.Key

func (s keyStore) Key(id string) (*authn.Key, error) { return s[id], nil }
func (s keyStore) KeyUsed(string)                    {}
func (s keyStore) option(o *authn.Options)           { o.Keys = s }

func (s keyStore) add(g *gate, caller authn.Identity, owner string) (text string, stored *authn.Key) {
	made := must(g.MakeKey(g.t.Context(), caller, owner))
	now := time.Now()
	s[made.ID] = &authn.Key{ID: made.ID, Hash: made.Hash, Owner: owner, Binding: made.Binding, Created: now, Expires: now.Add(time.Hour)}
	return made.Text, s[made.ID]
}

func TestAKeyFollowsItsOwnersEntry(t *testing.T) {
	server, keys := testbed.StartLDAP(t, testbed.LDAPSetup{}), keyStore{}
	g := newGate(t, directory(server, 0), keys.option)
	key, stored := keys.add(g, g.admits(basic("hank", "hankpassword"), "ldap hank modelers"), "hank")
	g.admits(basic("HANK", key), "key hank modelers")
	g.refuses(basic("beth", key), authn.ErrWrong, "another user's name")
	g.refuses(basic("hank", key[:len(key)-1]), authn.ErrWrong, "is wrong")
	if binds := server.Binds(t, hankDN); binds != 1 {
		t.Errorf("a key went to the directory: %d binds", binds)
	}

	server.Replace(t, hankDN, "userPassword", "newpassword")
	server.Replace(t, modelersDN, "member", "uid=admin"+people)
	id := g.admits(bearer(key), "key hank")
	if _, err := g.IssueToken(t.Context(), id, bearer(key)); !errors.Is(err, authn.ErrNoToken) {
		t.Errorf("a token for a key: %v", err)
	}
	if _, err := g.Password(t.Context(), "hank", key, office); !errors.Is(err, authn.ErrWrong) {
		t.Errorf("a key as the current password: %v", err)
	}

	stored.Expires = time.Now()
	g.refuses(bearer(key), authn.ErrWrong, "has expired")
	stored.Expires = time.Now().Add(time.Hour)
	g.set("hank", authn.Account{Exists: true, Expired: true})
	g.refuses(bearer(key), authn.ErrWrong, "account has expired")
	g.set("hank", withPassword("another person's"))
	g.refuses(bearer(key), authn.ErrWrong, "now another's")
	g.set("hank", authn.Account{})

	server.Kill()
	g.refuses(bearer(key), authn.ErrUnavailable, "")
	server.Restart(t)
	server.Delete(t, hankDN)
	g.refuses(bearer(key), authn.ErrWrong, "is gone")
	server.AddPerson(t, hankDN, "hankpassword")
	g.refuses(bearer(key), authn.ErrWrong, "now another's")
}

func TestLoginsThatCannotMakeAKey(t *testing.T) {
	server, provider, keys := testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.StartIssuer(t), keyStore{}
	g := newGate(t, directory(server, time.Hour), keys.option, func(o *authn.Options) {
		o.Issuer = must(oidc.New(oidc.Options{Issuer: provider.URL, Audience: testbed.Audience}, quiet))
	})
	refused := func(caller authn.Identity, kind error, reason string) {
		t.Helper()
		if _, err := g.MakeKey(t.Context(), caller, caller.Name); !errors.Is(err, kind) || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	refused(g.admits(ticket("job"), "kerberos job"), authn.ErrNoKey, "no entry")
	g.set("job", authn.Account{Exists: true})
	refused(g.admits(ticket("job"), "kerberos job"), authn.ErrNoKey, "outlast your ticket")
	refused(g.admits(bearer(provider.Token(t, "hank", nil)), "oidc hank"), authn.ErrNoKey, "identity provider")

	stale := g.admits(basic("hank", "hankpassword"), "ldap hank modelers")
	server.Replace(t, hankDN, "userPassword", "newpassword")
	refused(stale, authn.ErrWrong, "has changed")

	key, _ := keys.add(g, g.admits(basic("admin", "adminpassword"), "local admin"), "job")
	g.admits(bearer(key), "key job")
}
