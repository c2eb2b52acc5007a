package e2e

import (
	"net/http"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// teamPolicy has one user for each kind of caller on the database "db".
const teamPolicy = `
users:
  root: {password: '` + testbed.PasswordHash + `', superuser: true}
  stranger: {password: '` + testbed.PasswordHash + `'}
  reader:
    password: '` + testbed.PasswordHash + `'
    permissions: ['read db:db', 'read named-graph:db\http://x/a']
  writer:
    password: '` + testbed.PasswordHash + `'
    permissions: ['read db:db', 'write db:db', 'read named-graph:db\http://x/a', 'all named-graph:db\http://x/w']
  team:
    password: '` + testbed.PasswordHash + `'
    permissions: ['read db:db', 'write db:db', 'all named-graph:db\http://x/team/*']
  dropbox:
    password: '` + testbed.PasswordHash + `'
    permissions: ['write db:db', 'write named-graph:db\*']
  helper:
    password: '` + testbed.PasswordHash + `'
    permissions: ['execute user:reader', 'execute user:root', 'execute user:gone']
  operator:
    password: '` + testbed.PasswordHash + `'
    permissions: ['execute dbms-admin:shutdown', 'read dbms-admin:set-property', 'write dbms-admin:set-property']
  gone: {password: '` + testbed.PasswordHash + `', enabled: false, permissions: ['read db:db']}
`

const (
	teamSettings = "security.named.graphs = true\npolicy.store = none\n"
	anyAsk       = "ASK { ?s ?p ?o }"
	ownInsert    = "INSERT DATA { GRAPH <http://x/w> { <http://x/s> <http://x/p> 1 } }"
	formMedia    = "application/x-www-form-urlencoded"
)

// team is a gateway with teamPolicy. Its store is a recorder, unless the test gave its own.
type team struct {
	*testbed.Gateway
	store *testbed.Recorder
}

func startTeam(t *testing.T, properties string, flags ...string) team {
	t.Helper()
	store := testbed.StartRecorder(t)
	if !strings.Contains(properties, "query.url") {
		properties += "\n" + store.Properties("db")
	}
	return team{testbed.StartGateway(t, testbed.Setup{Properties: teamSettings + properties, Policy: teamPolicy, Flags: flags}), store}
}

func (g team) user(name string) testbed.Client { return g.As(name, testbed.Password) }

// sent returns the one request that has reached the store since the last look.
func (g team) sent(t *testing.T) testbed.Recorded {
	t.Helper()
	requests := g.store.Take()
	if len(requests) != 1 {
		t.Fatalf("the store got %d requests, want one: %v", len(requests), requests)
	}
	return requests[0]
}

func (g team) wantNothingSent(t *testing.T) {
	t.Helper()
	if requests := g.store.Take(); len(requests) > 0 {
		t.Errorf("the store got %v", requests)
	}
}

func wantHeader(t *testing.T, header http.Header, name, want string) {
	t.Helper()
	if got := header.Get(name); got != want {
		t.Errorf("%s is %q, want %q", name, got, want)
	}
}

// auditLine waits for the line of the request with this id.
func (g team) auditLine(t *testing.T, id string) string {
	t.Helper()
	g.WaitForLog(t, `"`+id+`"`)
	for line := range strings.Lines(g.Log()) {
		if strings.Contains(line, `"`+id+`"`) {
			return line
		}
	}
	return ""
}
