package e2e

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestStrangerCannotTellWhichDatabasesExist(t *testing.T) {
	g := startTeam(t, "")
	for _, path := range []string{"", "/query", "/update", "/sparql", "/data?default"} {
		for _, method := range []string{"GET", "POST", "PUT", "DELETE"} {
			known, unknown := g.user("stranger").Do(t, method, "/db"+path, ""), g.user("stranger").Do(t, method, "/zz"+path, "")
			if known.Status != unknown.Status || known.Body != strings.ReplaceAll(unknown.Body, "zz", "db") {
				t.Errorf("%s %s: %v differs from %v", method, path, known, unknown)
			}
		}
	}
}

func TestStoreFailuresAreOurs(t *testing.T) {
	g := startTeam(t, "")
	for storeStatus, want := range map[int]int{200: 502, 302: 502, 401: 502, 403: 502, 404: 502, 500: 500, 503: 503, 504: 504} {
		g.store.Respond(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("WWW-Authenticate", "Basic realm=store")
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Content-Type", "text/html")
			w.WriteHeader(storeStatus)
			_, _ = io.WriteString(w, "HIDDEN VALUE")
		})
		reply := g.user("reader").Query(t, "db", anyAsk).Want(t, want)
		wantNone(t, reply.Body, "HIDDEN")
		wantHeader(t, reply.Header, "WWW-Authenticate", "")
		wantHeader(t, reply.Header, "Location", "")
		g.sent(t)
		if storeStatus == 500 {
			g.user("root").Query(t, "db", anyAsk).Want(t, 500, "HIDDEN VALUE")
			g.sent(t)
		}
	}
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("X-SQL-State", "S1TAT") })
	g.user("reader").Query(t, "db", anyAsk).Want(t, 504, "incomplete")

	// Only a parser's message cannot quote data. The operator finds any other under the id that the caller gets.
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "Parse error: no such word", 400) })
	g.user("reader").Query(t, "db", anyAsk).Want(t, 400, "no such word")
	g.user("writer").Update(t, "db", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }").Want(t, 400, "no such word")
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "cannot cast SECRET", 400) })
	wantNone(t, g.user("reader").Query(t, "db", anyAsk, "X-Request-Id", "cast").Want(t, 400, "request id cast").Body, "SECRET")
	g.Stop(t)
	for line := range strings.Lines(g.Log()) {
		if strings.HasPrefix(line, "{") {
			wantNone(t, line, "HIDDEN", "SECRET") // the audit log
		} else if strings.Contains(line, "SECRET") {
			wantAll(t, line, "request_id=cast")
		}
	}
	wantAll(t, g.Log(), "HIDDEN VALUE", "cannot cast SECRET")

	down := startTeam(t, "db.db.query.url = http://"+testbed.Address(testbed.FreePort(t))+"/query")
	down.user("reader").Query(t, "db", anyAsk).Want(t, 502)
	down.user("team").Query(t, "db", anyAsk).Want(t, 502)
	down.user("writer").Update(t, "db", ownInsert).Want(t, 400, "no URL for updates")
	down.Get(t, "/admin/healthcheck").Want(t, 200)
}

func TestUpstreamURLsFollowTheProfile(t *testing.T) {
	for profile, want := range map[string][3]string{
		"stardog": {"/base/sales/query", "/base/sales/update", "/base/sales"},
		"jena":    {"/base/sales/sparql", "/base/sales/update", "/base/sales/data"},
		"rdf4j":   {"/base/repositories/sales", "/base/repositories/sales/statements", "/base/repositories/sales/rdf-graphs/service"},
	} {
		server := testbed.StartRecorder(t)
		g := startTeam(t, "upstream.url = "+server.URL+"/base/\nupstream.profile = "+profile)
		g.store = server
		root := g.user("root")
		root.Query(t, "sales", anyAsk).Want(t, 200)
		query := g.sent(t).Path
		root.Update(t, "sales", ownInsert).Want(t, 200)
		update := g.sent(t).Path
		root.Get(t, "/sales/data?graph=http://x/a").Want(t, 200)
		if got := [3]string{query, update, g.sent(t).Path}; got != want {
			t.Errorf("%s: got %v, want %v", profile, got, want)
		}
		for _, name := range []string{"ADMIN", "DB", "%2E%2E", "a%2Fb", "a%5Cb", "a;b", "a%3Fb", "$"} {
			root.Query(t, name, anyAsk).Want(t, 404)
		}
		g.wantNothingSent(t)
	}
}

func TestGraphGrantsWithoutGraphSecurityDrawAWarning(t *testing.T) {
	store := testbed.StartRecorder(t)
	properties := store.Properties("db") + store.Properties("safe") + "db.safe.security.named.graphs = true"
	g := team{testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: teamPolicy}), store}
	g.WaitForLog(t, "GRAPH GRANTS ARE NOT ENFORCED")
	wantAll(t, g.Log(), "databases=[db]")
	g.user("reader").Query(t, "db", anyAsk).Want(t, 200)
	wantNone(t, g.sent(t).SPARQL(), "FROM")
	g.user("reader").Query(t, "db", "ASK { SERVICE <http://x/> {} }").Want(t, 403)
}
