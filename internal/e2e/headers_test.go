package e2e

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestOnlyListedHeadersAndParametersCross(t *testing.T) {
	g := startTeam(t, "db.db.username = gate\ndb.db.password = secret")
	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) {
		for _, name := range []string{"Set-Cookie", "X-SPARQL-default-graph", "ETag", "Link", "Access-Control-Allow-Origin", "Cache-Control"} {
			w.Header().Set(name, "leak")
		}
		w.Header().Set("Content-Type", "application/sparql-results+xml")
		_, _ = io.WriteString(w, "<sparql/>")
	})
	const trace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"
	form := url.Values{"query": {anyAsk}, "default-graph-uri": {"http://x/hidden"}, "should-sponge": {"leak"}}
	reply := g.user("reader").PostForm(t, "/db/query", form, "Cookie", "leak", "X-Other", "leak",
		"X-Request-Id", "mine-1", "traceparent", trace, "tracestate", "a=b").Want(t, 200, "<sparql/>")
	got := g.sent(t)

	var both strings.Builder
	_ = reply.Header.Write(&both)
	_ = got.Header.Write(&both)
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
	wantAll(t, g.Query(t, "db", anyAsk, "Origin", listed).Header.Get("Access-Control-Expose-Headers"), "SD-Error-Code", "Location", "WWW-Authenticate")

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

func TestAnotherSiteCannotUseASuperusersRestrictedFeatures(t *testing.T) {
	g := startTeam(t, "")
	const query = "ASK { ?s ?p ?o SERVICE <http://x/elsewhere> { ?s ?p ?o } }"
	root, link := g.user("root"), "/db/query?query="+url.QueryEscape(query)
	for _, marks := range [][]string{{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "none"}, {"User-Agent", "Mozilla/5.0"}} {
		root.Get(t, link, marks...).Want(t, 403, "sparql.service.allow", "by POST")
		root.Do(t, "HEAD", link, "", marks...).Want(t, 403)
	}
	root.Query(t, "db", query, "Origin", "https://evil.example").Want(t, 403, "sparql.service.allow")
	g.wantNothingSent(t)

	root.Get(t, link).Want(t, 200)
	root.Get(t, link, "User-Agent", "Mozilla/5.0", "Sec-Fetch-Site", "same-origin").Want(t, 200)
	root.Get(t, "/db/query?query="+url.QueryEscape(anyAsk), "Sec-Fetch-Site", "cross-site").Want(t, 200)
}

func TestAnotherSiteCannotUseASuperuserAtStardog(t *testing.T) {
	g := startWhole(t, wholePolicy, "")
	for _, request := range []string{"HEAD /admin/unknown", "GET /db/size?unknown=1", "GET /db/query?query=ASK%7B%7D&unknown=1", "GET /db/graphql?query=@service"} {
		send(t, g.user("root"), request, "", "Sec-Fetch-Site", "cross-site").Want(t, 403)
		g.wantNothingSent(t)
		send(t, g.user("root"), request, "").Want(t, 200)
		g.store.Take()
	}
}
