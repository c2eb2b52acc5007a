package faulttest

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"sparqlgate/internal/testbed"
)

const service = "HTTP/localhost"

// rig is a gateway with all that it depends on, and the load on it.
type rig struct {
	t *testing.T

	directory *testbed.LDAP
	kdc       *testbed.KDC
	postgres  *testbed.Postgres
	store     *testbed.Store
	ca        *testbed.Cert
	gateway   *testbed.Gateway

	relayAddress, storeAddress string
	cutRelay                   func()

	// plain makes a new connection for each request, and so does handshaking, with TLS. lasting keeps one, with HTTP/2.
	plain, handshaking, lasting testbed.Client

	// cutting holds while connections to the gateway may break.
	cutting                  fact
	storedLoan, declaredLoan loan

	admin *admin
	// The test's own goroutine drives these two, who have the stored and the declared role.
	storedUser, declaredUser *user

	// ctx ends with the load. Its cause is the first fault found.
	ctx     context.Context
	stop    context.CancelCauseFunc
	workers []*worker
	working sync.WaitGroup
}

// buildWithRaceDetector makes every gateway of this process such a build.
func buildWithRaceDetector(t *testing.T) {
	t.Setenv("SPARQLGATE", "")
	t.Setenv("GOFLAGS", "-race")
	t.Setenv("CGO_ENABLED", "1")
	info, err := buildinfo.ReadFile(testbed.Binary(t))
	if err != nil || !slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Fatalf("the gateway was built without the race detector (%v)", err)
	}
}

func startRig(t *testing.T) *rig {
	r := &rig{
		t: t, directory: testbed.StartLDAP(t, testbed.LDAPSetup{}), kdc: testbed.StartKDC(t), postgres: testbed.StartPostgres(t),
		store: testbed.StartStore(t, testbed.Oxigraph), ca: testbed.NewCA(t), relayAddress: testbed.Address(testbed.FreePort(t)),
		storedLoan: loan{graph: "urn:graph:stored-loan"}, declaredLoan: loan{graph: "urn:graph:declared-loan"},
	}
	for _, graph := range []string{publicGraph, secretGraph, r.storedLoan.graph, r.declaredLoan.graph} {
		r.store.Update(t, "INSERT DATA { GRAPH <"+graph+"> { <urn:s> <urn:p> 'given' } }")
	}
	endpoint, err := url.Parse(r.store.QueryURL)
	r.must(err)
	r.storeAddress = endpoint.Host
	r.cutRelay = relay(t, r.relayAddress, r.storeAddress)
	r.startGateway()

	r.ctx, r.stop = context.WithCancelCause(context.Background())
	t.Cleanup(func() { r.stop(nil) })
	r.startLoad()
	return r
}

func (r *rig) startGateway() {
	cert := r.ca.Issue(r.t, "gateway")
	r.gateway = testbed.StartGateway(r.t, testbed.Setup{
		Properties: strings.ReplaceAll(r.store.Properties("db"), r.storeAddress, r.relayAddress) + r.directory.Properties() + `
security.realms = stardog, ldap
security.named.graphs = true
security.admin.password = not used by anyone
krb5.keytab = http.keytab
tls.cert.file = cert.pem
tls.key.file = key.pem
audit.file = audit.log
db.db.graphs.refresh.time = 1h
# Short, so that an outage shows soon.
ldap.cache.invalidate.time = 500ms
ldap.timeout = 1s
limits.store.timeout = 1s
policy.confirm.time = 2s
policy.store = ` + r.postgres.NewDatabase(r.t),
		Policy: r.policyFile(false),
		Files:  map[string]string{"http.keytab": testbed.ReadFile(r.t, r.kdc.Keytab), "cert.pem": cert.CertPEM, "key.pem": cert.KeyPEM},
		Flags:  []string{"--enable-ssl"},
	})
	r.plain, r.lasting, r.handshaking = r.gateway.Client, r.gateway.HTTPS(r.ca.ClientConfig(nil)), r.gateway.HTTPS(r.ca.ClientConfig(nil))
	r.handshaking.HTTP.Transport.(*http.Transport).DisableKeepAlives = true
}

// rights are those of both roles, as action, type and name.
var rights = [][3]string{
	{"read", "db", "db"},
	{"write", "db", "db"},
	{"read", "named-graph", `db\` + publicGraph},
	{"all", "named-graph", `db\urn:user:{user}:*`},
}

func (r *rig) policyFile(lends bool) string {
	text := fmt.Sprintf(`users:
  root: {password: '%s', superuser: true}
  etl: {password: '%[1]s', roles: [modelers]}
  dora: {password: '%[1]s', roles: [modelers]}
roles:
  modelers:
`, testbed.PasswordHash)
	for _, right := range rights {
		text += fmt.Sprintf("    - %s %s:%s\n", right[0], right[1], right[2])
	}
	if lends {
		text += `    - read named-graph:db\` + r.declaredLoan.graph + "\n"
	}
	return text
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// checkLog is for a gateway that has ended, since the next one has a log of its own.
func (r *rig) checkLog() {
	r.t.Helper()
	log := r.gateway.Log()
	for _, sign := range []string{"DATA RACE", "panic", "fatal error", testbed.PostgresPassword} {
		if at := strings.Index(log, sign); at >= 0 {
			r.t.Fatalf("the gateway's log has %q:\n%.8000s", sign, log[at:])
		}
	}
}

// finish stops the load and then the gateway.
func (r *rig) finish() {
	r.stop(nil)
	r.working.Wait()
	if cause := context.Cause(r.ctx); !errors.Is(cause, context.Canceled) {
		r.t.Fatal(cause)
	}
	status := r.gateway.Stop(r.t)
	if r.checkLog(); status != 0 {
		r.t.Errorf("the gateway ended with status %d", status)
	}
	for _, w := range r.workers {
		r.t.Logf("%s had %d good turns, and %d that met an outage", w.name, w.served.Load(), w.turnedAway.Load())
	}
}
