package ldap

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func TestEndDates(t *testing.T) {
	for given, want := range map[string]string{
		"accountExpires 134117856000000000":      "2026-01-02",
		"accountExpires 0":                       "never",
		"accountExpires 9223372036854775807":     "never",
		"accountExpires soon":                    "1970-01-01",
		"shadowExpire 20455":                     "2026-01-02",
		"shadowExpire -1":                        "never",
		"pwdEndTime 20260102030405Z":             "2026-01-02",
		"pwdEndTime tomorrow":                    "1970-01-01",
		"krbPrincipalExpiration 19700101000000Z": "never",
	} {
		attribute, value, _ := strings.Cut(given, " ")
		u := user{Entry: ldap.NewEntry(hankDN, map[string][]string{attribute: {value}})}
		got := "never"
		if ends := u.ends(); !ends.IsZero() {
			got = ends.UTC().Format(time.DateOnly)
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", given, got, want)
		}
	}
}

func TestACachedLoginEndsWithTheAccount(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	const day = 24 * time.Hour
	now := time.Now()
	server.Apply(t, fmt.Sprintf("dn: %s\nchangetype: modify\nadd: objectClass\nobjectClass: shadowAccount\n-\nadd: shadowExpire\nshadowExpire: %d\n",
		hankDN, now.Add(2*day).Unix()/int64(day.Seconds())))
	c := connect(t, server, func(o *Options) { o.CacheTime = 10 * day })
	c.cache.now = func() time.Time { return now }
	login := c.logsIn("hank", "hankpassword", "hank modelers")
	now = now.Add(2 * day)
	if login.Current() {
		t.Error("the login outlived the account")
	}
	c.lookupFails("hank", authn.ErrWrong)
	c.fails("hank", "hankpassword", authn.ErrWrong, "expired in the directory")
}

// withholding passes requests on to a server, but for those that hold text.
func withholding(t *testing.T, server *testbed.LDAP, text string) (url string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	relay := func(client net.Conn) {
		defer client.Close()
		upstream, err := net.Dial("tcp", strings.TrimPrefix(server.URL, "ldap://"))
		if err != nil {
			return
		}
		defer upstream.Close()
		go func() { _, _ = io.Copy(client, upstream) }()
		request := make([]byte, 1<<16)
		for n, err := client.Read(request); err == nil; n, err = client.Read(request) {
			if !strings.Contains(string(request[:n]), text) {
				_, _ = upstream.Write(request[:n])
			}
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return "ldap://" + listener.Addr().String()
}

func TestOneSlowSearchIsNoOutage(t *testing.T) {
	server := testbed.SharedLDAP(t)
	var up atomic.Bool
	c := connect(t, server, at(withholding(t, server, "uid=slow")), func(o *Options) { o.ObserveHealth, o.Timeout = up.Store, 200*time.Millisecond })
	// On a busy machine, even a quick request can miss so short a deadline.
	testbed.Eventually(t, "a slow search that leaves the directory up", func() bool {
		_, err := c.Lookup(t.Context(), "slow", time.Time{})
		return err != nil && strings.Contains(err.Error(), "a search takes longer") && up.Load()
	})
}
