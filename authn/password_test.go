package authn_test

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/password"
	"sparqlgate/internal/testbed"
)

func from(address string, c authn.Credentials) authn.Credentials {
	c.Client = netip.MustParseAddr(address)
	return c
}

func TestChangesEndACachedLoginAtOnce(t *testing.T) {
	g := newGate(t)
	old, account := basic("etl", "etlpassword"), g.accounts["etl"]
	disabled := account
	disabled.Disabled = true
	for reason, changed := range map[string]authn.Account{"disabled": disabled, "wrong password": withPassword("other"), "no local account": {}} {
		g.set("etl", account)
		g.admits(old, "local etl")
		g.set("etl", changed)
		g.refuses(old, authn.ErrWrong, reason)
	}
}

func TestDirectoryIsAskedOncePerCacheTime(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g, hank := newGate(t, directory(server, time.Hour)), basic("Hank", "hankpassword")
	binds := func(want int) {
		t.Helper()
		if got := server.Binds(t, hankDN); got != want {
			t.Fatalf("%d binds, want %d", got, want)
		}
	}
	g.admits(hank, "ldap hank modelers")
	g.admits(hank, "ldap hank modelers")
	binds(1)
	g.refuses(basic("Hank", "wrong"), authn.ErrWrong, "")
	must(g.Password(t.Context(), "Hank", "hankpassword", office))
	binds(3)

	server.Replace(t, modelersDN, "member", "uid=admin"+people)
	g.Forget("beth")
	g.admits(hank, "ldap hank modelers")
	g.Forget("hank")
	g.admits(hank, "ldap hank")

	server.Kill()
	g.admits(hank, "ldap hank")
	g.admits(basic("etl", "etlpassword"), "local etl")
	g.Forget("")
	for range 10 {
		g.refuses(hank, authn.ErrUnavailable, "")
	}
	server.Restart(t)
	g.admits(hank, "ldap hank")
}

// slowDirectory takes a second to refuse any password.
type slowDirectory struct {
	authn.Directory
	logins atomic.Int32
}

func (d *slowDirectory) Login(context.Context, string, string) (*authn.Entry, error) {
	d.logins.Add(1)
	time.Sleep(time.Second)
	return nil, authn.Wrong("wrong password")
}

func TestLoginsThatArriveTogether(t *testing.T) {
	for _, test := range []struct{ passwords, checked int }{{1, 1}, {50, 5}} {
		synctest.Test(t, func(t *testing.T) {
			slow := new(slowDirectory)
			g := newGate(t, func(o *authn.Options) { o.Directory, o.DirectoryPasswords, o.LocalPasswords = slow, true, false })
			var requests sync.WaitGroup
			for i := range 50 {
				requests.Go(func() { _, _, _ = g.Authenticate(t.Context(), basic("hank", fmt.Sprint(i%test.passwords))) })
			}
			requests.Wait()
			if got := int(slow.logins.Load()); got != test.checked {
				t.Errorf("of %d passwords, %d were checked; want %d", test.passwords, got, test.checked)
			}
		})
	}
}

func TestFailuresSlowOneNameFromOneAddress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const stranger, neighbour = "2001:db8::1", "2001:db8::2"
		g, right := newGate(t), basic("etl", "etlpassword")
		g.admits(right, "local etl")
		for _, spelling := range []string{"etl", "ETL", "etl ", "ｅtl", "Etl"} {
			g.refuses(from(stranger, basic(spelling, "guess")), authn.ErrWrong, "")
		}
		for _, want := range []string{"1", "2", "4", "8", "16", "32", "60", "60"} {
			// The right password gets the same response, although it is in the cache for another address.
			_, header, err := g.Authenticate(t.Context(), from(neighbour, right))
			if !errors.Is(err, authn.ErrSlowDown) || header.Get("Retry-After") != want {
				t.Fatalf("got %v, %v; want a wait of %s seconds", err, header, want)
			}
			g.admits(from("2001:db8:1::1", right), "local etl")
			g.admits(from(stranger, basic("admin", "adminpassword")), "local admin")
			time.Sleep(must(time.ParseDuration(want + "s")))
			g.refuses(from(stranger, basic("etl", "guess")), authn.ErrWrong, "")
		}
		time.Sleep(16 * time.Minute)
		g.refuses(from(stranger, basic("etl", "guess")), authn.ErrWrong, "")
		g.admits(from(stranger, right), "local etl")
	})
}

func TestOnlyALoginOfTheSameAccountClearsItsFailures(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGate(t)
		g.set("Etl", withPassword("mine"))
		for range 4 {
			g.refuses(basic("etl", "guess"), authn.ErrWrong, "")
		}
		must(g.Password(t.Context(), "etl", "etlpassword", office))
		for range 5 {
			must(g.Password(t.Context(), "Etl", "mine", office))
			g.refuses(basic("etl", "guess"), authn.ErrWrong, "")
		}
		g.refuses(basic("etl", "guess"), authn.ErrSlowDown, "")
	})
}

func TestUserWhoSharesAnAddressWithAGuesser(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, right := newGate(t), basic("etl", "etlpassword")
		token := g.token(right)
		try := func(guess string) { _, _, _ = g.Authenticate(t.Context(), basic("etl", guess)) }
		for i := range 500 {
			try(fmt.Sprint(i))
		}
		for range 5000 {
			try("last year's password")
		}
		g.admits(right, "local etl")
		g.admits(g.token(right), "token etl")

		// Past this point the cache would be a way to test passwords at full speed.
		for i := range 600 {
			try(fmt.Sprint("more", i))
		}
		g.refuses(right, authn.ErrSlowDown, "")
		g.admits(token, "token etl")
		time.Sleep(time.Minute)
		g.admits(right, "local etl")
	})
}

// BenchmarkLogin compares what a request pays for its login.
func BenchmarkLogin(b *testing.B) {
	g := newGate(b, directory(testbed.SharedLDAP(b), time.Hour))
	g.set("etl", authn.Account{Exists: true, PasswordHash: must(password.Hash("etlpassword"))})
	local := basic("etl", "etlpassword")
	for name, c := range map[string]authn.Credentials{"cached local": local, "cached ldap": basic("hank", "hankpassword"), "token": g.token(local)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := g.Authenticate(b.Context(), c); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for name, plain := range map[string]string{"etl": "etlpassword", "hank": "hankpassword"} {
		b.Run("first of "+name, func(b *testing.B) {
			for b.Loop() {
				must(g.Password(b.Context(), name, plain, office))
			}
		})
	}
}
