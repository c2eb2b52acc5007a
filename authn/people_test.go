package authn_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/ldap"
	"sparqlgate/authn/oidc"
	"sparqlgate/internal/testbed"
)

func TestOneNameOnePerson(t *testing.T) {
	server, provider, ca := testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.StartIssuer(t), testbed.NewCA(t)
	server.AddPerson(t, "uid=ETL"+people, "secret")
	server.AddPerson(t, "uid=anonymous"+people, "secret")
	server.AddPerson(t, "uid=sam"+people, "secret")
	issuer := must(oidc.New(oidc.Options{Issuer: provider.URL, Audience: testbed.Audience}, quiet))

	for realm, login := range map[string]func(name string) authn.Credentials{
		"ldap":        func(name string) authn.Credentials { return basic(name, "secret") },
		"kerberos":    ticket,
		"certificate": func(name string) authn.Credentials { return presenting(ca.Issue(t, name)) },
		"oidc":        func(name string) authn.Credentials { return bearer(provider.Token(t, name, nil)) },
	} {
		for _, localPasswords := range []bool{true, false} {
			g := newGate(t, directory(server, time.Hour), func(o *authn.Options) {
				o.Issuer, o.LocalPasswords, o.FreeFailures = issuer, localPasswords, 100
			})
			for _, name := range []string{"admin", "ADMIN", "admin ", "ａdmin", "etl", "ETL", "anonymous", "sa\nm"} {
				g.refuses(login(name), authn.ErrWrong, "")
			}
			g.set("admin", authn.Account{Exists: true})
			g.refuses(login("admin"), authn.ErrWrong, "local account")

			// An entry in the policy without a password is the same person. One with a password is not.
			g.set("sam", authn.Account{Exists: true})
			g.admits(login("sam"), realm+" sam")
			g.set("sam", authn.Account{Exists: true, Disabled: true})
			g.refuses(login("sam"), authn.ErrWrong, "disabled")
			g.set("sam", withPassword("sampassword"))
			g.refuses(login("sam"), authn.ErrWrong, "")
		}
	}
	if binds := server.Binds(t, "uid=ETL"+people); binds != 0 {
		t.Errorf("a local account's password went to the directory %d times", binds)
	}
}

func TestEntryCannotTurnIntoALocalAccount(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g := newGate(t, directory(server, 0, func(o *ldap.Options) { o.NameAttribute = "displayName" }))
	for _, name := range []string{"admin", "Etl", "anonymous"} {
		server.Replace(t, hankDN, "displayName", name)
		g.refuses(basic("hank", "hankpassword"), authn.ErrWrong, "local account")
	}
	server.Replace(t, hankDN, "displayName", "Hank H")
	g.admits(g.token(basic("hank", "hankpassword")), "token Hank H modelers")
}

func TestKerberosAdminIsTheOneException(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.Replace(t, modelersDN, "member", "uid=admin"+people)
	g := newGate(t, directory(server, 0), func(o *authn.Options) { o.LocalPasswords = false })
	g.refuses(basic("admin", "adminpassword"), authn.ErrWrong, "local account")
	g.admits(ticket("stardog/admin"), "kerberos admin")
	server.Kill()
	g.admits(g.token(ticket("stardog/admin")), "token admin")
	g.set("admin", authn.Account{Exists: true, Disabled: true})
	g.refuses(ticket("stardog/admin"), authn.ErrWrong, "disabled")
}

func TestTicketGetsTheRolesOfTheEntryOfThatName(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g := newGate(t, directory(server, 0), func(o *authn.Options) { o.DirectoryPasswords = false })
	g.admits(ticket("hank"), "kerberos hank modelers")
	if id := g.admits(ticket("HANK"), "kerberos HANK"); !slices.Equal(id.UnknownRoles, []string{"modelers"}) {
		t.Errorf("HANK may be hank, but has the unknown roles %q", id.UnknownRoles)
	}
	g.admits(ticket("stranger"), "kerberos stranger")
	g.refuses(basic("hank", "hankpassword"), authn.ErrWrong, "no local account")
	server.AddPerson(t, "uid=hank,ou=contractors,dc=example,dc=com", "secret")
	g.refuses(ticket("hank"), authn.ErrWrong, "two directory entries")
	server.Kill()
	g.refuses(ticket("stranger"), authn.ErrUnavailable, "")
}

func TestLookupProvesNothing(t *testing.T) {
	g := newGate(t, directory(testbed.SharedLDAP(t), time.Hour))
	for name, want := range map[string]string{
		"hank": "ldap hank modelers", "etl": "local etl", "admin": "local admin", "anonymous": "anonymous anonymous", "stranger": "none stranger",
	} {
		id, err := g.Lookup(t.Context(), name)
		if err != nil || describe(id) != want {
			t.Errorf("got %q, %v; want %q", describe(id), err, want)
		}
		if _, err := g.IssueToken(t.Context(), id, basic("hank", "hankpassword")); !errors.Is(err, authn.ErrNoToken) {
			t.Errorf("a token for %s: %v", name, err)
		}
	}
	g.set("hank", authn.Account{Exists: true, Disabled: true})
	if _, err := g.Lookup(t.Context(), "hank"); !errors.Is(err, authn.ErrWrong) {
		t.Errorf("a disabled user: %v", err)
	}
}

func TestAnotherSpellingDoesNotGetPastADisabledUser(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Global: "moduleload ppolicy", Database: "overlay ppolicy"})
	g := newGate(t, directory(server, 0))
	g.set("sam", authn.Account{Exists: true, Disabled: true})
	g.refuses(ticket("SAM"), authn.ErrWrong, "disabled")
	server.Replace(t, hankDN, "pwdAccountLockedTime", "000001010000Z")
	g.refuses(ticket("HANK"), authn.ErrWrong, "disabled in the directory")
}

func TestEverybodyWhoCanLogInCanBeShutOut(t *testing.T) {
	server, provider := testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.StartIssuer(t)
	issuer := must(oidc.New(oidc.Options{Issuer: provider.URL, Audience: testbed.Audience}, quiet))
	g := newGate(t, directory(server, 0), func(o *authn.Options) { o.Issuer = issuer })
	for _, name := range []string{"*", "*.example.com", "{user}", "sam\u200b", "sam\u00a0s"} {
		g.refuses(ticket(name), authn.ErrWrong, "could not disable")
		g.refuses(bearer(provider.Token(t, name, nil)), authn.ErrWrong, "could not disable")
	}
	server.AddPerson(t, "uid=j*"+people, "secret") // the directory can shut this one out
	g.admits(basic("j*", "secret"), "ldap j*")
	g.admits(ticket("j*"), "kerberos j*")
}

func TestANameIsTakenInEverySpelling(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.AddPerson(t, "uid=Vera"+people, "secret")
	g := newGate(t, directory(server, time.Hour))
	for name, want := range map[string]bool{"Vera": true, "vera": true, "HANK": true, "Admin": true, "newcomer": false} {
		if taken, err := g.IsTaken(t.Context(), name); taken != want || err != nil {
			t.Errorf("%s: got %t, %v", name, taken, err)
		}
	}
	server.Kill()
	if _, err := g.IsTaken(t.Context(), "stranger"); !errors.Is(err, authn.ErrUnavailable) {
		t.Errorf("without the directory: %v", err)
	}
}
