package ldap

import (
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

func at(urls string) func(*Options) {
	return func(o *Options) { o.Servers = must(ParseServers(urls)) }
}

func startTLS(o *Options) { o.StartTLS = true }

func TestTLS(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{Global: "security simple_bind=1 ssf=1"})
	trusting := func(o *Options) { o.Roots = server.Roots(t) }
	byAddress := func(url string) func(*Options) { return at(strings.Replace(url, "localhost", "127.0.0.1", 1)) }
	refused := func(reason string, changes ...func(*Options)) {
		t.Helper()
		connect(t, server, changes...).fails("hank", "hankpassword", authn.ErrUnavailable, reason)
	}

	refused("unknown authority", startTLS)
	refused("unknown authority", at(server.SecureURL))
	refused("IP SANs", trusting, startTLS, byAddress(server.URL))
	refused("IP SANs", trusting, byAddress(server.SecureURL))
	refused("port for plain ldap://", trusting, at(strings.Replace(server.URL, "ldap:", "ldaps:", 1)))
	if strings.Contains(server.Log(), "BIND") {
		t.Fatalf("a password was sent after TLS had failed:\n%s", server.Log())
	}
	refused("Confidentiality Required")

	connect(t, server, trusting, startTLS).logsIn("hank", "hankpassword", "hank modelers")
	connect(t, server, trusting, startTLS, at(server.SecureURL)).logsIn("hank", "hankpassword", "hank modelers")
}

func TestConnectionsAreKeptAndBindsStayOffSearches(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	c := connect(t, server)
	for range 3 {
		c.logsIn("hank", "hankpassword", "hank modelers")
		c.fails("hank", "wrong", authn.ErrWrong, "")
		c.finds("beth", "beth queryers") // which neither hank nor a stranger could see
	}
	if binds := server.Binds(t, serviceDN); binds != 1 {
		t.Errorf("the service account bound %d times", binds)
	}

	var logins sync.WaitGroup
	for range 4 * poolSize {
		logins.Go(func() {
			if _, err := c.Login(t.Context(), "beth", "bethpassword"); err != nil {
				t.Error(err)
			}
		})
	}
	logins.Wait()
	if binds := server.Binds(t, serviceDN); binds > poolSize {
		t.Errorf("%d connections for searches", binds)
	}
}

func TestOutageAndReturn(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	var up atomic.Bool
	c := connect(t, server, caching, func(o *Options) { o.ObserveHealth = up.Store })
	c.logsIn("hank", "hankpassword", "hank modelers")

	server.Kill()
	c.fails("hank", "hankpassword", authn.ErrUnavailable, server.URL)
	c.fails("hank", "wrong", authn.ErrUnavailable, "")
	c.lookupFails("beth", authn.ErrUnavailable)
	if err := c.Check(t.Context()); !errors.Is(err, authn.ErrUnavailable) || up.Load() {
		t.Errorf("while down: %v, up is %v", err, up.Load())
	}

	server.Restart(t)
	c.logsIn("hank", "hankpassword", "hank modelers")
	c.finds("beth", "beth queryers")
	if err := c.Check(t.Context()); err != nil || !up.Load() {
		t.Errorf("when back: %v, up is %v", err, up.Load())
	}
}

func TestPooledConnectionThatBreaksInUseIsRetried(t *testing.T) {
	c := connect(t, testbed.SharedLDAP(t))
	c.logsIn("hank", "hankpassword", "hank modelers")
	for _, p := range []*pool{c.searches, c.binds} {
		idle := <-p.idle
		idle.socket = unwritable{idle.socket}
		p.idle <- idle
	}
	c.logsIn("hank", "hankpassword", "hank modelers")
}

// unwritable looks sound until a request is sent.
type unwritable struct{ net.Conn }

func (u unwritable) SetDeadline(time.Time) error { return u.SetWriteDeadline(time.Unix(1, 0)) }

func TestHungServerIsAnOutage(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	patient := connect(t, server)
	patient.logsIn("hank", "hankpassword", "hank modelers")
	server.Freeze(t)

	const brief = 50 * time.Millisecond
	for _, transport := range []func(*Options){at(server.URL), startTLS, at(server.SecureURL)} {
		connect(t, server, transport, func(o *Options) { o.Timeout = brief }).fails("hank", "hankpassword", authn.ErrUnavailable, "")
	}
	idle := <-patient.searches.idle
	idle.timeout = brief
	err := patient.searches.run(idle, func(c *conn) error { return c.bind(t.Context(), serviceDN, "secret") })
	if isResponse(err) || len(patient.searches.idle) != 0 {
		t.Errorf("after a timeout (%v) the connection was kept", err)
	}

	server.Thaw()
	patient.logsIn("hank", "hankpassword", "hank modelers")
}

func TestFailoverIsForOutagesOnly(t *testing.T) {
	first, second := testbed.StartLDAP(t, testbed.LDAPSetup{}), testbed.StartLDAP(t, testbed.LDAPSetup{})
	both := at(first.URL + " " + second.URL)
	c := connect(t, first, both)
	c.fails("hank", "wrong", authn.ErrWrong, "")
	connect(t, first, both, func(o *Options) { o.ServicePassword = "stale" }).fails("hank", "hankpassword", authn.ErrUnavailable, "service account")
	if a, b := first.Binds(t, hankDN), second.Binds(t, hankDN)+second.Binds(t, serviceDN); a != 1 || b != 0 {
		t.Errorf("wrong passwords went %d times to the first server and %d times to the second", a, b)
	}

	first.Kill()
	c.logsIn("hank", "hankpassword", "hank modelers")
	first.Restart(t)
	second.Kill()
	c.logsIn("hank", "hankpassword", "hank modelers")
}

func TestServiceAccountIsCheckedAgainOnABusyConnection(t *testing.T) {
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	c := connect(t, server)
	c.finds("hank", "hank modelers")
	server.Replace(t, serviceDN, "userPassword", "rotated")
	idle := <-c.searches.idle
	idle.opened = idle.opened.Add(-lifeTime)
	c.searches.idle <- idle
	if err := c.Check(t.Context()); !errors.Is(err, authn.ErrUnavailable) || !strings.Contains(err.Error(), "service account") {
		t.Errorf("got %v", err)
	}
}
