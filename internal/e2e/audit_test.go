package e2e

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestAuditTellsWhoDidWhat(t *testing.T) {
	const (
		trace  = "0af7651916cd43dd8448eb211c80319c"
		update = "INSERT DATA { GRAPH <http://x/hidden> { <http://x/s> <http://x/p> 1 } }"
	)
	g := startTeam(t, "audit.file = audit.log\naudit.query.text = true")
	g.user("writer").Update(t, "db", update, "X-Request-Id", "r-1", "traceparent", "00-"+trace+"-b7ad6b7169203331-01").Want(t, http.StatusForbidden)
	g.As("writer", "mistyped-password").Query(t, "db", "ASK {}").Want(t, http.StatusUnauthorized)
	g.Stop(t)

	trail := testbed.ReadFile(t, filepath.Join(g.Home, "audit.log"))
	var refused string
	for line := range strings.Lines(trail) {
		if strings.Contains(line, `"request_id":"r-1"`) {
			refused += line
		}
	}
	wantAll(t, refused, `"trace_id":"`+trace, `"client":"127.0.0.1"`, `"user":"writer"`, `"realm":"local"`, `"route":"/{db}/update"`, `"database":"db"`,
		`"decision":"deny"`, `"reason":"`, `"graphs_refused":["http://x/hidden"]`, `"status":403`,
		fmt.Sprintf(`"query_sha256":"%x"`, sha256.Sum256([]byte(update))), `"query":"`+update)
	wantAll(t, trail, `"status":401`)
	wantNone(t, trail+g.Log(), "mistyped-password", testbed.Password)
}

func TestAFullAuditDiskStopsServingUntilThereIsRoom(t *testing.T) {
	g := startTeam(t, "audit.file = /dev/full\naudit.on.failure = stop")
	status := func() int { return g.user("writer").Query(t, "db", "ASK {}", "X-Request-Id", "waited").Status }
	testbed.Eventually(t, "a 503", func() bool { return status() == http.StatusServiceUnavailable })
	g.WaitForLog(t, "no space left on device")
	g.store.Take()
	status()
	g.wantNothingSent(t)

	properties := testbed.ReadFile(t, filepath.Join(g.Home, "sparqlgate.properties"))
	g.WriteFile(t, "sparqlgate.properties", strings.Replace(properties, "/dev/full", "audit.log", 1))
	g.Signal(syscall.SIGHUP)
	testbed.Eventually(t, "service to resume", func() bool { return status() == http.StatusOK })
	wantAll(t, testbed.ReadFile(t, filepath.Join(g.Home, "audit.log")), `"request_id":"waited"`, `"status":503`)
}

func TestAuditHasTheReachOfEachKindOfRoute(t *testing.T) {
	g := startWhole(t, wholePolicy, "security.named.graphs = true\n")
	const query = "/db/query?query=SELECT%20*%7BGRAPH%3Fg%7B%3Fs%3Fp%3Fo%7D%7D"
	for i, c := range []struct{ user, method, path, want string }{
		{"some", "GET", query, `"could_read":["http://x/a","http://x/w"],"status"`},
		{"root", "GET", query, `"could_read":["*"],"status"`},
		{"some", "GET", "/db?graph=http://x/a", `"could_read":["http://x/a"],"status"`},
		{"all", "GET", "/db/export", `"could_read":["*"],"status"`},
		{"root", "GET", "/db/size", `"could_read":["*"],"status"`},
		{"some", "GET", "/db/docs/a.txt", `"could_read":["tag:stardog:api:docs:db:*"]`},
		{"root", "DELETE", "/db/docs", `"could_write":["*"]`},
		{"root", "PUT", "/admin/databases/db/backup", `"could_read":["*"],"status"`},
		{"root", "PUT", "/admin/databases/db/copy?to=other", `"could_read":["*"],"status"`},
		{"root", "DELETE", "/admin/databases/db", `"could_write":["*"],"status"`},
		{"some", "GET", "/db/export", `lacks","status":403`},
	} {
		id := "reach-" + strconv.Itoa(i)
		g.user(c.user).Do(t, c.method, c.path, "", "X-Request-Id", id)
		testbed.Eventually(t, "the record", func() bool {
			return slices.ContainsFunc(strings.Split(g.Log(), "\n"), func(line string) bool {
				return strings.Contains(line, `"request_id":"`+id+`"`) && strings.HasSuffix(line, "}")
			})
		})
		wantAll(t, g.auditLine(t, id), `"roles":[]`, c.want)
	}
}

func TestAuditRecordsOnlyTheRefusalsOfGraphsThatWereNamed(t *testing.T) {
	g := startTeam(t, "server.rdf4j.routes = true\ndb.db.default.graph = union\ndb.db.profile = rdf4j")
	for i, path := range []string{statements, repository + "/size", "/db", statements + "?context=null"} {
		id := "named-" + strconv.Itoa(i)
		g.user("reader").Get(t, path, "X-Request-Id", id).Want(t, http.StatusOK)
		line := g.auditLine(t, id)
		if strings.Contains(line, "graphs_refused") != strings.Contains(path, "context") {
			t.Errorf("%s: %s", path, line)
		}
	}
}
