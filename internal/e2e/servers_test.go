package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	everyObject = "SELECT ?o { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"
	secretData  = `INSERT DATA { GRAPH <http://x/hidden> { <http://x/s> <http://x/p> "secret" } }`
)

var storeURLLine = regexp.MustCompile(`(?m)^db\.db\.store\.url = .*\n`)

func numbers(from, to int) string {
	var update strings.Builder
	for n := from; n < to; n++ {
		fmt.Fprintf(&update, "<http://x/s%d> <http://x/n> %[1]d . ", n)
	}
	return "INSERT DATA { GRAPH <http://x/w> { " + update.String() + "} }"
}

func TestGraphStoreThroughSPARQL(t *testing.T) {
	for _, engine := range testbed.Engines {
		t.Run(string(engine), func(t *testing.T) {
			store := testbed.SharedStore(t, engine)
			store.Clear(t)
			store.Update(t, secretData)
			g := startTeam(t, storeURLLine.ReplaceAllString(store.Properties("db"), ""))
			member := g.user("team")
			const graph = "/db?graph=http://x/team/é"
			send := func(method, value string) testbed.Reply {
				return member.Do(t, method, graph, `<http://x/s> <http://x/p> "`+value+`" .`, "Content-Type", "text/turtle")
			}
			stored := func() testbed.Reply { return store.Query(t, "SELECT ?o { GRAPH ?g { <http://x/s> ?p ?o } }") }

			for _, method := range []string{"GET", "HEAD", "DELETE"} {
				member.Do(t, method, graph, "").Want(t, 404)
				member.Do(t, method, "/db?graph=http://x/hidden", "").Want(t, map[string]int{"GET": 404, "HEAD": 404, "DELETE": 403}[method])
			}
			send("PUT", "first").Want(t, 201)
			send("PUT", "second").Want(t, 204)
			send("POST", "third").Want(t, 204)
			send("PUT", `broken"`).Want(t, 400)
			wantValues(t, stored(), "second", "secret", "third")
			member.Get(t, graph).Want(t, 200, "second", "third")
			member.Do(t, "HEAD", graph, "").Want(t, 200)
			member.Do(t, "DELETE", graph, "").Want(t, 204)
			wantValues(t, stored(), "secret")

			send("POST", "fourth").Want(t, 201)
			member.Do(t, "PUT", graph, "", "Content-Type", "text/turtle").Want(t, 204)
			quads := "<http://x/team/1> { " + oneTriple + " }"
			member.Do(t, "POST", "/db", quads+"<http://x/a> { "+oneTriple+" }", "Content-Type", "application/trig").Want(t, 403)
			wantValues(t, stored(), "secret")
			member.Do(t, "POST", "/db", quads, "Content-Type", "application/trig").Want(t, 204)
			wantValues(t, stored(), "new", "secret")

			// Whether a graph exists is not for one who may only write it.
			g.user("dropbox").Do(t, "DELETE", "/db?graph=http://x/none", "").Want(t, 204)
			wantNone(t, member.Get(t, "/db").Want(t, 200, "http://x/team/1").Body, "secret")
		})
	}
}

func TestAnUpstreamRDF4JServer(t *testing.T) {
	store := testbed.SharedStore(t, testbed.RDF4J)
	store.Clear(t)
	root := startTeam(t, "upstream.profile = rdf4j\nupstream.url = "+strings.TrimSuffix(store.QueryURL, "/repositories/test")).user("root")
	root.Update(t, "test", ownInsert).Want(t, 200)
	root.Do(t, "POST", "/test?graph=http://x/w", oneTriple, "Content-Type", "text/turtle").Want(t, 204)
	wantValues(t, root.Query(t, "test", "SELECT ?o { ?s ?p ?o }"), "1", "new")
}

func TestLargeUpdatesPass(t *testing.T) {
	g, store := startTeamOn(t, testbed.RDF4J, "")
	g.user("writer").Update(t, "db", numbers(0, 60_000)).Want(t, 200)
	wantValues(t, store.Query(t, "SELECT (COUNT(*) AS ?o) { GRAPH <http://x/w> { ?s ?p ?n } }"), "60000")
}

func TestWrongSettingsAreRefusedOnceTheStoreHasData(t *testing.T) {
	policy := teamPolicy + `  una: {password: '` + testbed.PasswordHash + `', permissions: ['read db:db', 'read named-graph:db\tag:stardog:api:context:default']}`
	query := "/db/query?query=" + url.QueryEscape(everyObject)
	for _, c := range []struct {
		engine                     testbed.Engine
		old, new                   string
		user, method, path, remedy string
	}{
		{testbed.OxigraphUnion, "profile = oxigraph", "profile = rdf4j", "reader", "GET", query, "db.db.profile"},
		{testbed.OxigraphUnion, "= union", "= separate", "una", "GET", query, "db.db.default.graph = union"},
		{testbed.Virtuoso, "= union", "= separate", "una", "GET", "/db?default", "db.db.default.graph = union"},
		{testbed.Blazegraph, "= union", "= separate", "una", "GET", query, "db.db.default.graph = union"},
		{testbed.RDF4J, "/rdf-graphs/service", "/statements", "writer", "GET", "/db?graph=http://x/w", "db.db.store.url"},
		{testbed.RDF4J, "/rdf-graphs/service", "/statements", "root", "DELETE", "/db?graph=http://x/w", "db.db.store.url"},
		{testbed.Blazegraph, "db.db.profile", "db.db.store.url = UPDATE\ndb.db.profile", "writer", "DELETE", "/db?graph=http://x/w", "db.db.store.url"},
	} {
		t.Run(string(c.engine)+"/"+c.user, func(t *testing.T) {
			store := testbed.SharedStore(t, c.engine)
			store.Clear(t)
			properties := strings.Replace(store.Properties("db"), c.old, strings.Replace(c.new, "UPDATE", store.UpdateURL, 1), 1)
			g := testbed.StartGateway(t, testbed.Setup{Properties: teamSettings + properties, Policy: policy})
			user := g.As(c.user, testbed.Password)
			user.Do(t, c.method, c.path, "") // an empty store must not settle the check

			store.Update(t, secretData)
			wantNone(t, user.Do(t, c.method, c.path, "").Want(t, 502, c.remedy).Body, "secret")
			g.WaitForLog(t, c.remedy)
			wantValues(t, store.Query(t, "SELECT ?o { GRAPH <http://x/hidden> { ?s ?p ?o } }"), "secret")
		})
	}
}

func TestResultsThatTheStoreGaveUpOnAreBrokenOff(t *testing.T) {
	// The second branch fails once the first has filled the store's buffer. No store can call that IRI.
	const failing = "SELECT ?x { { GRAPH <http://x/w> { ?s ?n ?x . ?t ?n ?y FILTER(?y < 200) } } UNION { SERVICE <urn:nowhere> { ?x ?b ?c } } }"
	for _, engine := range []testbed.Engine{testbed.Fuseki, testbed.OxigraphUnion, testbed.GraphDB, testbed.Blazegraph} {
		g, store := startTeamOn(t, engine, "")
		store.Update(t, numbers(0, 300))
		reply, err := g.user("root").Try("POST", "/db/query", failing, "Content-Type", "application/sparql-query",
			"Accept", "application/sparql-results+xml", "X-Request-Id", "failing")
		if err == nil && reply.Status < 500 {
			t.Errorf("%s: a whole %d that ends in %q", engine, reply.Status, reply.Body[max(0, len(reply.Body)-100):])
		}
		g.WaitForLog(t, "request_id=failing")
	}
}

func TestABrokenResponseResetsAnHTTP10Connection(t *testing.T) {
	g := startTeam(t, "")
	begun := make(chan struct{})
	g.store.Respond(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, oneTriple)
		_ = http.NewResponseController(w).Flush()
		select {
		case <-begun:
		case <-r.Context().Done():
		}
		panic(http.ErrAbortHandler)
	})
	conn, err := net.Dial("tcp", testbed.Address(g.Port))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "GET /db?graph=http://x/a HTTP/1.0\r\nAuthorization: %s\r\n\r\n", g.user("reader").Authorization)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	close(begun)
	if body, err := io.ReadAll(response.Body); err == nil {
		t.Errorf("%d with %q ended cleanly", response.StatusCode, body)
	}
}

func TestVirtuososRowLimitCutsNoGraphShort(t *testing.T) {
	// This version gives a part of the graph with a 200. The current one fails by itself.
	store := testbed.StartStore(t, testbed.VirtuosoDebian, "VIRTUOSO_MAX_ROWS=100")
	store.Update(t, numbers(0, 50))
	store.Update(t, numbers(50, 100))
	own := startTeam(t, store.Properties("db")).user("writer")
	bySPARQL := startTeam(t, storeURLLine.ReplaceAllString(store.Properties("db"), "")).user("writer")
	own.Get(t, "/db?graph=http://x/w").Want(t, 200, "s99")
	bySPARQL.Get(t, "/db?graph=http://x/w").Want(t, 200, "s99")

	store.Update(t, numbers(100, 150))
	for _, path := range []string{"/db?graph=http://x/w", "/db?default"} {
		own.Get(t, path).Want(t, 502, "ResultSetMaxRows")
		bySPARQL.Get(t, path).Want(t, 502, "ResultSetMaxRows")
	}
}

func TestAQuerysTimeoutIsNoOutage(t *testing.T) {
	metrics := testbed.Client{URL: "http://" + testbed.Address(testbed.FreePort(t))}
	g, store := startTeamOn(t, testbed.Fuseki, "metrics.address = "+strings.TrimPrefix(metrics.URL, "http://"))
	store.Update(t, numbers(0, 300))
	const endless = "SELECT (COUNT(*) AS ?n) FROM <http://x/w> { ?a ?p ?x . ?b ?q ?y . ?c ?r ?z . ?d ?s ?w }"
	g.user("writer").PostForm(t, "/db/query", url.Values{"query": {endless}, "timeout": {"1"}}).Want(t, 504, "time limit")
	metrics.Get(t, "/metrics").Want(t, 200, `sparqlgate_store_up{database="db"} 1`)
}

func TestBearerLoginAtTheStore(t *testing.T) {
	g := startTeam(t, "db.db.token = abc.DEF-1\nlog.level = debug")
	g.user("writer").Update(t, "db", ownInsert).Want(t, 200)
	wantHeader(t, g.sent(t).Header, "Authorization", "Bearer abc.DEF-1")
	wantNone(t, g.user("root").Get(t, "/admin/properties").Want(t, 200, "db.db.token").Body+g.Log(), "abc.DEF")

	both := testbed.Setup{Properties: g.store.Properties("db") + "db.db.token = abc\ndb.db.username = gate"}
	wantAll(t, testbed.FailedStart(t, both), "db.db.token", "one login")
}

func TestLogLevel(t *testing.T) {
	for level, logged := range map[string]bool{"debug": true, "info": false} {
		g := startTeam(t, "log.level = "+level)
		g.user("stranger").Query(t, "db", anyAsk, "X-Request-Id", "refused").Want(t, 403)
		g.Stop(t)
		if strings.Contains(g.Log(), "request_id=refused") != logged {
			t.Errorf("at %s:\n%s", level, g.Log())
		}
	}
}
