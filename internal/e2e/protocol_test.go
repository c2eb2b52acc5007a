package e2e

import (
	"io"
	"net/http"
	"net/url"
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

func TestEveryWayToSendSPARQL(t *testing.T) {
	g := startTeam(t, "")
	query, update := "query="+url.QueryEscape(anyAsk), "update="+url.QueryEscape(ownInsert)
	for _, c := range []struct{ method, path, mediaType, body, storePath string }{
		{"GET", "/db/query?" + query, "", "", "/query"},
		{"HEAD", "/db/query?" + query, "", "", "/query"},
		{"GET", "/db/query?default-graph-uri=&" + query, "", "", "/query"},
		{"GET", "/db/sparql?" + query, "", "", "/query"},
		{"GET", "/db?" + query, "", "", "/query"},
		{"GET", "/%64b/quer%79?" + query, "", "", "/query"},
		{"POST", "/db/query", formMedia + "; charset=utf-8", query, "/query"},
		{"POST", "/db/query", formMedia + "; charset=ISO-8859-1", query + "&reasoning=False&timeout=5", "/query"},
		{"POST", "/db/query", "Application/SPARQL-Query", "\uFEFF" + anyAsk, "/query"},
		{"POST", "/db/update", formMedia, update, "/update"},
		{"POST", "/db/update", formMedia, "query=" + url.QueryEscape(ownInsert), "/update"},
		{"POST", "/db/update", "application/sparql-update", ownInsert, "/update"},
		{"POST", "/db/sparql", formMedia, update, "/update"},
		{"POST", "/db", "application/sparql-update", ownInsert, "/update"},
	} {
		reply := g.user("writer").Do(t, c.method, c.path, c.body, "Content-Type", c.mediaType).Want(t, 200)
		wantHeader(t, reply.Header, "Cache-Control", "private, no-store")
		if got := g.sent(t); got.Method != "POST" || got.Path != c.storePath || len(got.Form) != 1 || got.Form.Get(c.storePath[1:]) == "" {
			t.Errorf("%v reached the store as %v", c, got)
		}
	}
}

func TestRefusedRequestsReachNoStore(t *testing.T) {
	g := startTeam(t, "")
	query, update := "query="+url.QueryEscape(anyAsk), "update="+url.QueryEscape(ownInsert)
	for _, c := range []struct {
		user, method, path, mediaType, body string
		status                              int
		text                                string
	}{
		{"nobody", "GET", "/db/query?" + query, "", "", 401, "SEAEE2"},
		{"gone", "GET", "/db/query?" + query, "", "", 401, "SEAEE2"},
		{"stranger", "GET", "/db/query?" + query, "", "", 403, "SEAOE2"},
		{"reader", "POST", "/db/update", formMedia, update, 403, "[write], [db], [db]"},
		{"reader", "POST", "/db/sparql", formMedia, update, 403, "[write], [db], [db]"},
		{"dropbox", "POST", "/db/sparql", formMedia, query, 403, "[read], [db], [db]"},
		{"dropbox", "POST", "/db/update", "application/sparql-update", "DELETE WHERE { GRAPH <http://x/w> { ?s ?p ?o } }", 403, "[read], [db], [db]"},
		{"root", "GET", "/other/query?" + query, "", "", 404, "0D0DU2"},
		{"root", "POST", "/db/query", "application/sparql-query", "SELECT * {\n ?s ?p }", 400, "line 2"},
		{"root", "POST", "/db/query", "application/sparql-query", ownInsert, 400, "QEIQT2"},
		{"root", "GET", "/db/sparql?query=" + url.QueryEscape(ownInsert), "", "", 400, "QEIQT2"},
		{"root", "POST", "/db/query", formMedia, update, 400, "QEIQT2"},
		{"root", "POST", "/db/update", formMedia, query, 400, "QEIQT2"},
		{"root", "GET", "/db/update?" + update, "", "", 405, "POST"},
		{"root", "GET", "/db/sparql?" + update, "", "", 400, "POST"},
		{"root", "GET", "/db?" + update, "", "", 400, "POST"},
		{"root", "POST", "/db/query?" + query, formMedia, query, 400, "more than one"},
		{"root", "POST", "/db/query?" + query, "application/sparql-query", anyAsk, 400, "more than one"},
		{"root", "POST", "/db/sparql", formMedia, query + "&" + update, 400, "more than one"},
		{"root", "POST", "/db/query", formMedia, anyAsk, 400, "application/sparql-query"},
		{"root", "POST", "/db/query", formMedia, "query=100%", 400, "Percent-encode"},
		{"root", "POST", "/db/query", "text/plain", anyAsk, 415, "Content-Type"},
		{"root", "POST", "/db/query", "application/sparql-query; charset=UTF-16", anyAsk, 415, "UTF-8"},
		{"root", "POST", "/db/query", formMedia + "; charset=ISO-8859-1", "query=ASK%7B%3Fs+%3Fp+%22%E9%22%7D", 415, "UTF-8"},
		{"root", "POST", "/db/update?txid=1", formMedia, update, 400, "txid"},
		{"root", "POST", "/db/update?$s=%3Chttp://x/s%3E", formMedia, update, 400, "$s"},
		{"root", "POST", "/db/update?using-graph-uri=http://x/a", "application/sparql-update", "WITH <http://x/w> DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", 400, "000IA2"},
		{"reader", "POST", "/db/query", "application/sparql-query", "ASK { SERVICE <http://x/> {} }", 403, "sparql.service.allow"},
		{"root", "GET", "/db/query/?" + query, "", "", 404, ""},
		{"root", "GET", "/db//query?" + query, "", "", 404, ""},
		{"root", "GET", "/db/QUERY?" + query, "", "", 404, ""},
		{"root", "GET", "/db%2Fquery?" + query, "", "", 404, ""},
		{"root", "GET", "/other/../db/query?" + query, "", "", 404, ""},
		{"root", "GET", "/db/export", "", "", 404, ""},
	} {
		reply := g.user(c.user).Do(t, c.method, c.path, c.body, "Content-Type", c.mediaType)
		if reply.Status != c.status || !strings.Contains(reply.Body, c.text) || reply.Header.Get("SD-Error-Code") == "" {
			t.Errorf("%v: got %d %s", c, reply.Status, reply.Body)
		}
		g.wantNothingSent(t)
	}
	g.user("dropbox").Update(t, "db", ownInsert).Want(t, 200)
}

func TestStrangerCannotTellWhichDatabasesExist(t *testing.T) {
	g := startTeam(t, "")
	for _, path := range []string{"", "/query", "/update", "/sparql", "/data?default"} {
		for _, method := range []string{"GET", "POST", "PUT", "DELETE"} {
			real, unreal := g.user("stranger").Do(t, method, "/db"+path, ""), g.user("stranger").Do(t, method, "/zz"+path, "")
			if real.Status != unreal.Status || real.Body != strings.ReplaceAll(unreal.Body, "zz", "db") {
				t.Errorf("%s %s: %v differs from %v", method, path, real, unreal)
			}
		}
	}
}

func TestOnlyListedHeadersAndParametersCross(t *testing.T) {
	g := startTeam(t, "db.db.username = gate\ndb.db.password = secret")
	g.store.Answer(func(w http.ResponseWriter, _ *http.Request) {
		for _, name := range []string{"Set-Cookie", "X-SPARQL-default-graph", "ETag", "Link", "Access-Control-Allow-Origin", "Cache-Control"} {
			w.Header().Set(name, "leak")
		}
		w.Header().Set("Content-Type", "application/sparql-results+xml")
		io.WriteString(w, "<sparql/>")
	})
	const trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
	form := url.Values{"query": {anyAsk}, "default-graph-uri": {"http://x/hidden"}, "should-sponge": {"leak"}}
	reply := g.user("reader").PostForm(t, "/db/query", form, "Cookie", "leak", "X-Other", "leak",
		"X-Request-Id", "mine-1", "traceparent", trace, "tracestate", "a=b").Want(t, 200, "<sparql/>")
	got := g.sent(t)

	var both strings.Builder
	reply.Header.Write(&both)
	got.Header.Write(&both)
	wantNone(t, both.String()+got.Body, "leak", "hidden")
	wantHeader(t, reply.Header, "X-Request-Id", "mine-1")
	wantHeader(t, reply.Header, "Content-Security-Policy", "sandbox")
	for name, want := range map[string]string{"Authorization": "Basic Z2F0ZTpzZWNyZXQ=", "X-Request-Id": "mine-1", "traceparent": trace, "tracestate": "a=b"} {
		wantHeader(t, got.Header, name, want)
	}
	g.WaitForLog(t, "0af7651916cd43dd8448eb211c80319c")

	reply = g.user("reader").Query(t, "db", anyAsk, "X-Request-Id", `a "b"`, "traceparent", "nonsense")
	got = g.sent(t)
	wantHeader(t, got.Header, "traceparent", "")
	if id := reply.Header.Get("X-Request-Id"); len(id) != 16 || id != got.Header.Get("X-Request-Id") {
		t.Errorf("the request's id is %q", id)
	}
}

func TestStoreFailuresAreOurs(t *testing.T) {
	g := startTeam(t, "")
	for storeStatus, want := range map[int]int{200: 502, 302: 502, 401: 502, 403: 502, 404: 502, 500: 502, 503: 503, 504: 504} {
		g.store.Answer(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("WWW-Authenticate", "Basic realm=store")
			w.Header().Set("Location", "/elsewhere")
			w.Header().Set("Content-Type", "text/html")
			w.WriteHeader(storeStatus)
			io.WriteString(w, "HIDDEN VALUE")
		})
		reply := g.user("reader").Query(t, "db", anyAsk).Want(t, want)
		wantNone(t, reply.Body, "HIDDEN")
		wantHeader(t, reply.Header, "WWW-Authenticate", "")
		wantHeader(t, reply.Header, "Location", "")
		g.sent(t)
		if storeStatus == 500 {
			g.user("root").Query(t, "db", anyAsk).Want(t, 502, "HIDDEN VALUE")
			g.sent(t)
		}
	}
	g.store.Answer(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("X-SQL-State", "S1TAT") })
	g.user("reader").Query(t, "db", anyAsk).Want(t, 504, "incomplete")
	g.store.Answer(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "no such function", 400) })
	g.user("reader").Query(t, "db", anyAsk).Want(t, 400, "no such function")
	g.Stop(t)
	wantNone(t, g.Log(), "HIDDEN")

	down := startTeam(t, "db.db.query.url = http://"+testbed.Address(testbed.FreePort(t))+"/query")
	down.user("reader").Query(t, "db", anyAsk).Want(t, 502)
	down.user("team").Query(t, "db", anyAsk).Want(t, 502)
	down.user("writer").Update(t, "db", ownInsert).Want(t, 400, "no URL for updates")
	down.Get(t, "/admin/healthcheck").Want(t, 200)
}

func TestServiceDescriptionNamesNoGraph(t *testing.T) {
	g := startTeam(t, "")
	for _, mediaType := range []string{"text/turtle", "application/rdf+xml"} {
		reply := g.user("reader").Get(t, "/db/query", "Accept", "text/html, "+mediaType).Want(t, 200, g.URL+"/db/query", "SPARQL11Query")
		wantHeader(t, reply.Header, "Content-Type", mediaType)
		wantNone(t, reply.Body, "http://x/", g.store.URL)
	}
	g.wantNothingSent(t)
}

func TestOtherSites(t *testing.T) {
	g := startTeam(t, "server.cors.origins = https://App.example.com:443/")
	const listed, other = "https://app.example.com", "https://evil.example"
	preflight := func(origin string) http.Header {
		return g.Do(t, "OPTIONS", "/db/update", "", "Origin", origin, "Access-Control-Request-Method", "POST",
			"Access-Control-Request-Headers", "authorization").Want(t, 204).Header
	}
	wantHeader(t, preflight(listed), "Access-Control-Allow-Origin", listed)
	wantHeader(t, preflight(listed), "Access-Control-Allow-Headers", "authorization")
	wantHeader(t, preflight(other), "Access-Control-Allow-Origin", "")
	wantHeader(t, g.Query(t, "db", anyAsk, "Origin", listed).Want(t, 401).Header, "Access-Control-Allow-Origin", listed)

	root := g.user("root")
	for _, marks := range [][]string{{"Origin", other}, {"Origin", "null"}, {"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}} {
		root.Update(t, "db", ownInsert, marks...).Want(t, 403, "another origin")
		root.PostForm(t, "/db/sparql", url.Values{"update": {ownInsert}}, marks...).Want(t, 403)
		root.Do(t, "POST", "/db?graph=http://x/w", "", append(marks, "Content-Type", "text/plain")...).Want(t, 403)
		root.Do(t, "POST", "/admin/roles", `{"rolename":"r"}`, marks...).Want(t, 403, "another origin")
	}
	root.Get(t, "/admin/shutdown", "User-Agent", "Mozilla/5.0").Want(t, 403)
	g.wantNothingSent(t)

	wantHeader(t, root.Query(t, "db", anyAsk, "Origin", other).Want(t, 200).Header, "Access-Control-Allow-Origin", "")
	root.Update(t, "db", ownInsert, "Origin", listed, "Sec-Fetch-Site", "cross-site").Want(t, 200)
	root.Update(t, "db", ownInsert, "Origin", g.URL).Want(t, 200)

	open := startTeam(t, "server.cors.origins = *")
	header := open.user("root").Query(t, "db", anyAsk, "Origin", other).Want(t, 200).Header
	wantHeader(t, header, "Access-Control-Allow-Origin", "*")
	wantHeader(t, header, "Access-Control-Allow-Credentials", "")
	open.user("root").Update(t, "db", ownInsert, "Origin", other).Want(t, 403)
}

func TestUnparsedTextIsForSuperusersByPOST(t *testing.T) {
	g := startTeam(t, "sparql.superuser.unparsed = true")
	const dialect = "PATHS START ?x END ?y VIA ?p"
	g.user("writer").Query(t, "db", dialect).Want(t, 400, "QE0PE2")
	g.user("root").Query(t, "db", dialect, "SD-Run-As", "writer").Want(t, 400, "QE0PE2")
	g.user("root").Get(t, "/db/query?query="+url.QueryEscape(dialect)).Want(t, 400, "QE0PE2")
	g.user("root").Query(t, "db", dialect, "Origin", "https://evil.example").Want(t, 403)
	g.wantNothingSent(t)
	g.user("root").Query(t, "db", dialect).Want(t, 200)
	if got := g.sent(t).SPARQL(); got != dialect {
		t.Errorf("the store got %q", got)
	}
}

func TestRunAsTakesTheTargetsRights(t *testing.T) {
	g := startTeam(t, "")
	helper := g.user("helper")
	helper.Query(t, "db", anyAsk).Want(t, 403)
	for _, target := range []string{"writer", "nobody", "root", "gone"} {
		helper.Query(t, "db", anyAsk, "SD-Run-As", target).Want(t, 403)
	}
	helper.Get(t, "/admin/token", "SD-Run-As", "reader").Want(t, 403, "SD-Run-As")
	g.user("root").Query(t, "db", anyAsk, "SD-Run-As", "stranger").Want(t, 403)
	g.wantNothingSent(t)

	helper.Get(t, "/admin/status/whoami", "SD-Run-As", "reader").Want(t, 200, "reader")
	helper.Query(t, "db", anyAsk, "SD-Run-As", "reader", "X-Request-Id", "as-reader").Want(t, 200)
	wantAll(t, g.sent(t).SPARQL(), "<http://x/a>")
	wantAll(t, g.auditLine(t, "as-reader"), `"helper"`, `"reader"`, `"allow"`, `"/{db}/query"`)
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
