package authn_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func TestWhatEndsAToken(t *testing.T) {
	for reason, change := range map[string]func(a authn.Account) authn.Account{
		"is disabled":  func(a authn.Account) authn.Account { a.Disabled = true; return a },
		"has expired":  func(a authn.Account) authn.Account { a.Expired = true; return a },
		"was disabled": func(a authn.Account) authn.Account { a.LastDisabled = time.Now(); return a },
		"removed":      func(authn.Account) authn.Account { return authn.Account{} },
		"":             func(authn.Account) authn.Account { return withPassword("etlpassword") },
	} {
		g := newGate(t)
		g.set("hank", authn.Account{Exists: true})
		for name, login := range map[string]authn.Credentials{"etl": basic("etl", "etlpassword"), "hank": ticket("hank"), "admin": ticket("stardog/admin")} {
			token := g.token(login)
			renewed := g.token(token)
			g.admits(renewed, "token "+name)
			g.set(name, change(g.accounts[name]))
			g.refuses(token, authn.ErrWrong, reason)
			g.refuses(renewed, authn.ErrWrong, reason)
		}
	}
}

func TestRenewalHasAnEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate(t)
		token := g.token(basic("etl", "etlpassword"))
		for range 23 {
			time.Sleep(30 * time.Minute)
			token = g.token(token)
		}
		time.Sleep(30 * time.Minute)
		g.refuses(token, authn.ErrWrong, "expired")
	})
}

func TestTokenFollowsTheDirectory(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g := newGate(t, directory(server, 0))
	byPassword, byTicket := g.token(basic("HANK", "hankpassword")), g.token(ticket("hank"))
	g.admits(byPassword, "token hank modelers")
	server.Replace(t, modelersDN, "member", "uid=admin"+people)
	g.admits(byPassword, "token hank")

	server.Kill()
	g.refuses(byPassword, authn.ErrUnavailable, "")
	server.Restart(t)
	server.Delete(t, hankDN)
	g.refuses(byPassword, authn.ErrWrong, "no longer has")
	g.refuses(byTicket, authn.ErrWrong, "changed")
	server.AddPerson(t, hankDN, "hankpassword")
	g.refuses(byPassword, authn.ErrWrong, "changed")
}

func TestReplicasWithCachesOfDifferentAges(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	a, b := newGate(t, directory(server, time.Hour)), newGate(t, directory(server, time.Hour))
	hank := basic("hank", "hankpassword")
	b.admits(a.token(hank), "token hank modelers")

	server.Replace(t, hankDN, "mail", "hank@example.com")
	before := a.token(hank)
	b.admits(before, "token hank modelers")

	server.Replace(t, hankDN, "userPassword", "newpassword")
	stale := a.admits(hank, "ldap hank modelers")
	if _, err := a.IssueToken(t.Context(), stale, hank); !errors.Is(err, authn.ErrWrong) {
		t.Errorf("a token for the old password: %v", err)
	}
	a.refuses(hank, authn.ErrWrong, "")
	b.admits(a.token(basic("hank", "newpassword")), "token hank modelers")
	b.refuses(before, authn.ErrWrong, "changed")

	newGate(t).refuses(before, authn.ErrWrong, "realm ldap, which is off")
}

func TestSessions(t *testing.T) {
	g := newGate(t)
	start := func(g *gate, id authn.Identity) authn.Credentials {
		return authn.Credentials{Session: must(g.StartSession(t.Context(), id, authn.Credentials{}))}
	}
	login := must(g.Password(t.Context(), "etl", "etlpassword", office))
	cookie, other := start(g, login), start(g, login)
	id := g.admits(cookie, "token etl")
	renewed, token := start(g, id), g.token(cookie)
	g.refuses(bearer(cookie.Session), authn.ErrWrong, "stand in")

	g.EndSession(id.Name, id.Session())
	for _, ended := range []authn.Credentials{cookie, renewed, token} {
		g.refuses(ended, authn.ErrWrong, "logged out")
	}
	g.admits(other, "token etl")

	off := newGate(t, func(o *authn.Options) { o.NoBearerTokens = true })
	login = must(off.Password(t.Context(), "etl", "etlpassword", office))
	off.admits(start(off, login), "token etl")
	off.refuses(token, authn.ErrWrong, "turned off")
	if _, err := off.IssueToken(t.Context(), login, authn.Credentials{}); !errors.Is(err, authn.ErrNoToken) {
		t.Errorf("a token while they are off: %v", err)
	}
}
