package e2e

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestAKeyReachesOnlyTheTransactionsBegunWithIt(t *testing.T) {
	g := startWhole(t, wholePolicy, "")
	g.store.Respond(respondAsStardog())
	some, owners := g.user("some"), g.begin(t, "some")
	_, key := createKey(t, some, `{"name": "job"}`)
	send(t, key, "POST /db/transaction/commit/"+owners, "").Want(t, 403, "API key")
	wantNone(t, key.Get(t, "/db/transaction").Want(t, 200).Body, owners)

	own := send(t, key, "POST /db/transaction/begin", "").Want(t, 200).Body
	send(t, key, "POST /db/"+own+"/query", askForm).Want(t, 200)
	send(t, some, "POST /db/transaction/rollback/"+own, "").Want(t, 200)
}

func TestAnonymousCallersDoNotLearnEachOthersTransactions(t *testing.T) {
	g := startWhole(t, wholePolicy+"  anonymous: {permissions: ['read db:db']}\n", "security.anonymous = true\n")
	tx := send(t, g.Client, "POST /db/transaction/begin", "").Want(t, 200).Body
	wantAll(t, standInLists["/db/transaction"], tx)
	g.Get(t, "/db/transaction").Want(t, 200, `"transactions":[]`)
	send(t, g.Client, "POST /db/transaction/rollback/"+tx, "").Want(t, 200)
}

func TestTransactionsBelongToWhoBeganThem(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings+"limits.user.transactions = 2")
	standIn := respondAsStardog()
	g.store.Respond(standIn)
	some, tx := g.user("some"), g.begin(t, "some")
	for _, path := range []string{"/db/" + tx + "/query", "/db/query?txid=" + tx, "/db?txid=" + tx, "/db/query/reasoning?txid=" + tx} {
		send(t, g.user("all"), "POST "+path, askForm).Want(t, 403, "SEIPT2")
		g.wantNothingSent(t)
		for _, reply := range []testbed.Reply{
			send(t, some, "POST "+path, askForm), send(t, g.user("root"), "POST "+path, askForm),
			send(t, g.user("helper"), "POST "+path, askForm, "SD-Run-As", "some"),
		} {
			reply.Want(t, 200)
		}
		if got := g.last(t); got.Path != "/db/"+tx+"/query" || got.Form.Has("txid") {
			t.Errorf("%s went on as %v", path, got)
		}
	}
	wantNone(t, some.Get(t, "/db/transaction").Want(t, 200, tx).Body, foreignTransaction)
	wantNone(t, g.user("all").Get(t, "/db/transaction").Want(t, 200).Body, tx)

	for _, id := range []string{tx, foreignTransaction} {
		send(t, g.user("all"), "POST /db/transaction/begin/"+id, "").Want(t, 409)
	}
	send(t, g.user("all"), "POST /db/transaction/begin/"+strings.ToUpper(foreignTransaction), "").Want(t, 400)
	send(t, g.user("all"), "POST /db/transaction/commit/"+foreignTransaction, "").Want(t, 404, "0D0TU2")
	send(t, g.user("all"), "POST /db/0-0-4000-8000-1/query", askForm).Want(t, 404)
	send(t, some, "POST /db/"+tx+"/query?txid="+foreignTransaction, askForm).Want(t, 400)
	g.wantNoChangeSent(t)

	// Asking for an id gives no right to it while the gateway still waits for the server.
	meanwhile := make(chan int, 1)
	g.store.Respond(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/db/transaction" {
			reply, _ := g.user("all").Try("POST", "/db/transaction/commit/"+foreignTransaction, "")
			meanwhile <- reply.Status
		}
		standIn(w, r)
	})
	send(t, g.user("all"), "POST /db/transaction/begin/"+foreignTransaction, "").Want(t, 409)
	if status := <-meanwhile; status != 404 {
		t.Errorf("a commit meanwhile got %d", status)
	}

	second := g.begin(t, "some")
	send(t, some, "POST /db/transaction/begin", "").Want(t, 429, "limits.user.transactions")
	g.wantNothingSent(t)
	send(t, some, "POST /db/transaction/commit/"+second, "").Want(t, 200)
	send(t, some, "POST /db/"+second+"/query", askForm).Want(t, 404)
	g.begin(t, "some")

	g.store.Respond(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, `{"message":"HIDDEN VALUE"}`, 400) })
	wantNone(t, send(t, some, "POST /db/transaction/commit/"+tx, "").Want(t, 400).Body, "HIDDEN")
	g.store.Respond(standIn)

	g.WriteFile(t, "sparqlgate.properties", testbed.ReadFile(t, g.Home+"/sparqlgate.properties")+"\nlimits.user.transactions = 3\n")
	g.Signal(syscall.SIGHUP)
	testbed.Eventually(t, "the reload", func() bool {
		return strings.Contains(g.user("root").Get(t, "/admin/properties?name=limits.user.transactions").Body, "3")
	})
	send(t, some, "POST /db/"+tx+"/query", askForm).Want(t, 200)
	g.Stop(t)
	g.Start(t)
	send(t, some, "POST /db/"+tx+"/query", askForm).Want(t, 404, "restart")
	send(t, g.user("root"), "POST /db/transaction/rollback/"+tx, "").Want(t, 200)
}

func TestStardogsOwnDataRoutesKeepToTheView(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings)
	some, tx := g.user("some"), g.begin(t, "some")
	for _, path := range []string{"/db/" + tx + "/query", "/db/explain?profile=true", "/db/query/reasoning"} {
		some.PostForm(t, path, url.Values{"query": {"SELECT * FROM <http://x/a> FROM <http://x/secret> { ?s ?p ?o }"}}).Want(t, 200)
		text := g.sent(t).SPARQL()
		wantAll(t, text, "FROM <http://x/a>")
		wantNone(t, text, "secret")
	}
	some.PostForm(t, "/db/explain", url.Values{"query": {ownInsert}}).Want(t, 400, "QEIQT2")
	g.wantNothingSent(t)

	some.PostForm(t, "/db/"+tx+"/update", url.Values{"query": {"DELETE WHERE { GRAPH ?g { ?s ?p ?o } }"}}).Want(t, 200)
	if sent := g.store.Take(); len(sent) != 2 || sent[0].Path != "/db/"+tx+"/query" || sent[1].Path != "/db/"+tx+"/update" {
		t.Errorf("the question and the update must both run in the transaction: %v", sent)
	}

	for _, refused := range []struct {
		request, body string
		status        int
	}{
		{"add", oneTriple, 403},
		{"add?graph-uri=http://x/a", oneTriple, 403},
		{"remove?graph-uri=http://x/w/../a", oneTriple, 403},
		{"add?graph-uri=http://x/w&graph-uri=http://x/a", oneTriple, 400},
		{"add?graph-uri=http://x/w&Graph-Uri=http://x/a", oneTriple, 403},
		{"add?graph-uri=http://x/w", "GRAPH <http://x/a> { " + oneTriple + " }", 403},
		{"add?graph-uri=DEFAULT", "GRAPH <http://x/w> { " + oneTriple + " }", 403},
		{"add?graph-uri=http://x/w", `{"filename":"data.ttl"}`, 403},
		{"clear", "", 403},
		{"clear?graph-uri=", "", 400},
		{"clear?graph-uri=DEFAULT", "", 403},
		{"clear?graph-uri=tag:stardog:api:context:all", "", 403},
		{"clear", "graph-uri=http://x/a", 403},
		{"clear?graph-uri=http://x/w", parts("graph-uri", "http://x/a"), 400},
	} {
		send(t, some, "POST /db/"+tx+"/"+refused.request, refused.body).Want(t, refused.status)
		g.wantNothingSent(t)
	}
	send(t, some, "POST /db/"+tx+"/remove", "GRAPH <http://x/w> { "+oneTriple+" }").Want(t, 200)
	wantAll(t, g.sent(t).Body, "<http://x/w>", `"new"`)
	send(t, some, "POST /db/"+tx+"/clear", "graph-uri=http://x/w").Want(t, 200)
	wantAll(t, g.sent(t).Form.Get("graph-uri"), "http://x/w")

	for _, path := range []string{"/db/" + g.begin(t, "all") + "/add", "/db?graph=http://x/w"} {
		send(t, g.user("all"), "POST "+path, `{"filename":"data.ttl"}`).Want(t, 403, "superusers")
		g.wantNothingSent(t)
	}
	send(t, g.user("root"), "POST /db/"+tx+"/add", `{"filename":"data.ttl"}`).Want(t, 200)
	wantAll(t, g.sent(t).Body, "data.ttl")
}

func TestStardogsParametersCannotWidenTheView(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings)
	const inGraph = "SELECT * { GRAPH ?g { ?s ?p ?o } }"
	const copyAll = "INSERT { GRAPH <http://x/w> { ?s ?p ?o } } WHERE { ?s ?p ?o }"
	for _, c := range []struct {
		user, route, text, name, value string
		status                         int
		sent                           string // the parameter's value at the server, or else a part of the text
	}{
		{"some", "query", anyAsk, "reasoning", "True", 200, "True"},
		{"some", "query", anyAsk, "useNamespaces", "true", 200, "true"},
		{"some", "query", anyAsk, "novel", "1", 403, ""},
		{"root", "query", anyAsk, "novel", "1", 200, "1"},
		{"some", "query", anyAsk, "graph-uri", "http://x/secret", 403, ""},
		{"some", "query", "ASK FROM <a> { ?s ?p ?o }", "baseURI", "http://x/", 200, "FROM <http://x/a>"},
		{"some", "query", anyAsk, "baseURI", "http://x/> ASK {} #", 400, ""},
		{"some", "query", anyAsk, "$o", `"a \" b"@en`, 200, `"a \" b"@en`},
		{"some", "query", anyAsk, "$o", "4.5", 200, "4.5"},
		{"some", "query", anyAsk, "$p", "rdfs:label", 200, "<http://www.w3.org/2000/01/rdf-schema#label>"},
		{"some", "query", anyAsk, "$p", "stardog:property:textMatch", 403, ""},
		{"some", "query", anyAsk, "$o", "<http://x/a> <http://x/b>", 400, ""},
		{"some", "query", inGraph, "$g", "<http://x/a>", 200, "<http://x/a>"},
		{"some", "query", inGraph, "$g", "<http://x/secret>", 403, ""},
		{"some", "query", inGraph, "$g", "<secret>", 400, ""},
		{"some", "query", inGraph, "$sg_unbound", "<http://x/secret>", 400, ""},
		{"some", "update", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }", "$g", "<http://x/a>", 400, ""},
		{"some", "update", copyAll, "default-graph-uri", "http://x/a", 200, "USING <http://x/a>"},
		{"some", "update", copyAll, "default-graph-uri", "http://x/secret", 200, "USING <urn:sparqlgate:empty>"},
		{"some", "update", ownInsert, "insert-graph-uri", "http://x/w", 403, ""},
		{"all", "update", ownInsert, "insert-graph-uri", "http://x/w", 200, "http://x/w"},
		{"all", "update", copyAll, "graph-uri", "virtual://hidden", 403, ""},
	} {
		g.user(c.user).PostForm(t, "/db/"+c.route, url.Values{"query": {c.text}, c.name: {c.value}}).Want(t, c.status)
		if c.status != 200 {
			g.wantNothingSent(t)
		} else if sent := g.last(t); sent.Form.Get(c.name) != c.sent && (sent.Form.Has(c.name) || !strings.Contains(sent.SPARQL(), c.sent)) {
			t.Errorf("%s=%s went on as %v, want %s", c.name, c.value, sent.Form, c.sent)
		}
	}
	// The refusal above holds only while the rewriter's variables have such names.
	g.user("some").Update(t, "db", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }").Want(t, 200)
	wantAll(t, g.last(t).SPARQL(), "?sg_unbound")
}

func TestVirtualGraphsNeedBothGrants(t *testing.T) {
	policy := wholePolicy +
		declaredUser("graphOnly", false, readDB, "read named-graph:virtual://vg") +
		declaredUser("virtualOnly", false, readDB, "read virtual-graph:vg") +
		declaredUser("both", false, readDB, "read named-graph:virtual://vg", "read virtual-graph:virtual://vg") +
		declaredUser("everything", false, readDB, `read named-graph:db\*`, "read virtual-graph:*")
	for name, secured := range map[string]bool{"graph security on": true, "graph security off": false} {
		t.Run(name, func(t *testing.T) {
			g := startWhole(t, policy, map[bool]string{true: teamSettings}[secured])
			for user, reads := range map[string]bool{"graphOnly": false, "virtualOnly": !secured, "both": true, "all": true} {
				for _, text := range []string{
					"ASK { GRAPH <virtual://vg> { ?s ?p ?o } OPTIONAL { GRAPH <virtual://hidden> { ?s ?p ?x } GRAPH <VIRTUAL://hidden> { ?s ?p ?y } } }",
					"ASK FROM <virtual://vg> FROM <virtual://hidden> FROM <tag:stardog:api:context:virtual> { ?s ?p ?o }",
				} {
					g.user(user).Query(t, "db", text).Want(t, 200)
					sent := g.last(t).SPARQL()
					if wantNone(t, sent, "hidden", "context:virtual"); strings.Contains(sent, "virtual://vg") != reads {
						t.Errorf("%s: %s", user, sent)
					}
				}
			}

			all := g.user("all")
			all.Query(t, "db", "ASK FROM NAMED <tag:stardog:api:context:all> { GRAPH ?g { ?s ?p ?o } }").Want(t, 200)
			sent := g.last(t).SPARQL()
			wantAll(t, sent, "FROM NAMED <http://x/a>", "?g IN (<http://x/a>)")
			wantNone(t, sent, "hidden", "context:all")
			g.user("everything").Query(t, "db", "ASK { GRAPH ?g { ?s ?p ?o } }").Want(t, 200)
			wantNone(t, g.sent(t).SPARQL(), "FROM")

			all.Update(t, "db", "COPY <virtual://hidden> TO <http://x/w>").Want(t, 403)
			all.Get(t, "/db?graph=virtual://hidden").Want(t, 404)
			for _, graph := range []string{"virtual://hidden", "tag:stardog:api:context:virtual", "stardog:context:all"} {
				all.Get(t, "/db/export?graph-uri="+graph).Want(t, 403)
			}
			send(t, all, "POST /db/graphql", `{"query":"query q @config(graph: \"virtual://hidden\") { A { b } }"}`).Want(t, 403)
			send(t, all, "POST /db/graphql", `{"query":"query q \u0040config(\u0067raph: $g) { A { b } }"}`).Want(t, 403)
			send(t, all, "POST /db/icv/report", `<x:s> <x:select> "SELECT * { SERVICE <db://hidden> { ?s ?p ?o } }" .`).Want(t, 403)
			g.wantNothingSent(t)

			all.Get(t, "/db/export?graph-uri=tag:stardog:api:context:all").Want(t, 200)
			wantAll(t, g.sent(t).Form.Get("graph-uri"), "context:local")
			all.Get(t, "/db/export?graph-uri=virtual://vg").Want(t, 200)
			all.Get(t, "/db").Want(t, 200)
			all.Update(t, "db", "CLEAR ALL").Want(t, 200)
		})
	}
}

func TestStoredQueriesAreScopedByTheGateway(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings)
	all := g.user("all")
	for name, subject := range map[string]string{"q": "<http://x/stored>", "mine": "<http://x/mine>"} {
		all.Query(t, "db", name).Want(t, 200)
		wantAll(t, g.last(t).SPARQL(), subject)
	}
	g.user("root").Query(t, "db", "hidden").Want(t, 200)
	wantAll(t, g.sent(t).SPARQL(), "hidden")

	g.user("root").Get(t, "/db/query?query=mine&results=json").Want(t, 200)
	wantAll(t, g.last(t).SPARQL(), "<http://x/mine>")

	g.user("some").Query(t, "db", "q").Want(t, 403, "stored query")
	all.Query(t, "db", "hidden").Want(t, 404)
	all.Query(t, "db", "away").Want(t, 403, "SERVICE")
	wantNone(t, g.user("some").Get(t, "/admin/queries/stored").Want(t, 200, `"q"`).Body, "mine", "hidden")
	send(t, g.user("some"), "DELETE /admin/queries/stored/q", "").Want(t, 403)
	send(t, all, "DELETE /admin/queries/stored/HIDDEN", "").Want(t, 404)
	send(t, all, "DELETE /admin/queries/stored", "").Want(t, 403)
	send(t, all, "POST /admin/queries/stored/q", `{"name":"hidden"}`).Want(t, 422)
	send(t, all, "PUT /admin/queries/stored", `{"name":"hidden","database":"db","query":"ASK {}"}`).Want(t, 422)
	send(t, all, "PUT /admin/queries/stored", `{"name":"away","database":"db","query":"ASK {}"}`).Want(t, 403, "metadata")
	send(t, all, "POST /admin/queries/stored", `{"name":"new","database":"*","query":"ASK {}"}`).Want(t, 403, "metadata")
	g.wantNoChangeSent(t)
	send(t, all, "POST /admin/queries/stored", `{"name":"new","database":"db","query":"ASK {}","creator":"root"}`).Want(t, 200)
	wantAll(t, g.last(t).Body, `"creator":"all"`)
}

func TestStardogsResponsesAreMadeSafe(t *testing.T) {
	g := startWhole(t, wholePolicy, teamSettings)
	respond := func(status int, mediaType, body string) {
		g.store.Respond(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", mediaType)
			w.WriteHeader(status)
			_, _ = io.WriteString(w, body)
		})
	}
	some := g.user("some")
	respond(200, "text/html", "<script>HIDDEN</script>")
	wantHeader(t, some.Get(t, "/db/docs/page.html").Want(t, 200, "<script>").Header, "Content-Type", "application/octet-stream")
	wantNone(t, some.Get(t, "/admin/virtual_graphs").Want(t, 502).Body, "HIDDEN")
	send(t, some, "POST /db/transaction/begin", "").Want(t, 502)
	respond(404, "application/json", `{"message":"Database 'db' does not exist.","code":"0D0DU2"}`)
	wantHeader(t, some.Get(t, "/db/docs/size").Want(t, 404, "does not exist").Header, "SD-Error-Code", "0D0DU2")
	respond(401, "application/json", `{"message":"HIDDEN"}`)
	wantNone(t, some.Get(t, "/db/docs/size").Want(t, 502, "own login").Body, "HIDDEN")
}
