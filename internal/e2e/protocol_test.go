package e2e

import (
	"net/url"
	"strings"
	"testing"
)

func TestEveryWayToSendSPARQL(t *testing.T) {
	g := startTeam(t, "db.db.profile = virtuoso") // which adds no parameter of its own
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
		{"root", "POST", "/db/query", formMedia, "query=ASK%7B%3Fs+%3Fp+%22%E9%22%7D", 400, "UTF-8"},
		{"root", "POST", "/db/update?txid=1", formMedia, update, 400, "txid"},
		{"root", "POST", "/db/update?$s=%3Chttp://x/s%3E", formMedia, update, 400, "$s"},
		{"root", "POST", "/db/update?using-graph-uri=http://x/a", "application/sparql-update", "WITH <http://x/w> DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }", 400, "000IA2"},
		{"reader", "POST", "/db/query", "application/sparql-query", "ASK { SERVICE <http://x/> {} }", 403, "sparql.service.allow"},
		{"root", "GET", "/db/query//?" + query, "", "", 404, ""},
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

func TestServiceDescriptionNamesNoGraph(t *testing.T) {
	g := startTeam(t, "")
	for _, mediaType := range []string{"text/turtle", "application/rdf+xml"} {
		reply := g.user("reader").Get(t, "/db/query", "Accept", "text/html, "+mediaType).Want(t, 200, g.URL+"/db/query", "SPARQL11Query")
		wantHeader(t, reply.Header, "Content-Type", mediaType)
		wantNone(t, reply.Body, "http://x/", g.store.URL)
	}
	g.wantNothingSent(t)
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
