package e2e

import (
	"net/url"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	repository = "/repositories/db"
	statements = repository + "/statements"
	nameless   = "http://www.openrdf.org/schema/sesame#nil"
	nQuads     = "application/n-quads"
	unnamed    = `named-graph:db\tag:stardog:api:context:default`
)

// In repositoryPolicy, ann and bob read graph a and write the graphs under own/, of which a deny takes own/closed back.
var repositoryPolicy = "sensitive-properties: {db: {hr: [http://x/pay]}}\nroles: {timed: []}\n" + rootPolicy +
	declaredUser("ann", false, ownGraphs...) +
	declaredUser("bob", false, append(ownGraphs, "all "+unnamed, "read sensitive-properties:db\\hr", "all metadata:db")...) +
	declaredUser("writer", false, "all db:db", "write "+unnamed) +
	declaredUser("reader", false, "read db:db", `read named-graph:db\http://x/a`)

var ownGraphs = []string{
	"all db:db", `read named-graph:db\http://x/a`, `all named-graph:db\http://x/own/*`, `deny all named-graph:db\http://x/own/closed`,
}

type repositoryTest struct {
	team
	direct *testbed.Store
}

func startRepository(t *testing.T, engine testbed.Engine) repositoryTest {
	store := testbed.SharedStore(t, engine)
	store.Clear(t)
	store.Update(t, `PREFIX : <http://x/> INSERT DATA {
		GRAPH :a { :s :p "read" } GRAPH <http://x/own/1> { :s :p "own", "é😀"@fr ; :pay "secret pay" }
		GRAPH <http://x/own/pay> { :s :pay "secret only" }
		GRAPH :hidden { :s :p "secret", "own" } GRAPH <http://x/own/closed> { :s :p "secret denied", "own" } }`)
	properties := teamSettings + store.Properties("db") + "server.rdf4j.routes = true\ndb.db.prefixes = set=http://x/set/\n" +
		"security.roles.everyone = timed\nlimits.role.timeouts = timed=5m\n"
	return repositoryTest{team{Gateway: testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: repositoryPolicy})}, store}
}

// wantIn fails unless the store's graph has just these objects.
func (g repositoryTest) wantIn(t *testing.T, graph string, want ...string) {
	t.Helper()
	query := "SELECT ?o { GRAPH <" + graph + "> { ?s ?p ?o } }"
	if graph == nameless {
		query = "SELECT ?o FROM <" + graph + "> { ?s ?p ?o }"
	}
	wantValues(t, g.direct.Query(t, query), want...)
}

func (g repositoryTest) wantOthersUntouched(t *testing.T) {
	t.Helper()
	g.wantIn(t, "http://x/a", "read")
	g.wantIn(t, "http://x/hidden", "own", "secret")
	g.wantIn(t, "http://x/own/closed", "own", "secret denied")
	g.wantIn(t, "http://x/own/pay", "secret only")
}

// with returns a path with parameters, which are pairs of name and value.
func with(path string, pairs ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		values.Add(pair[0], pair[1])
	}
	return path + "?" + values.Encode()
}

func wantLines(t *testing.T, reply testbed.Reply, want ...string) {
	t.Helper()
	body := strings.NewReplacer("http://x/", "", "^^<http://www.w3.org/2001/XMLSchema#string>", "", " .\n", "\n").Replace(reply.Want(t, 200).Body)
	got := slices.Sorted(strings.FieldsFuncSeq(body, func(c rune) bool { return c == '\n' }))
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRDF4JsProtocolKeepsToTheViewOnEveryStore(t *testing.T) {
	for _, engine := range testbed.Engines {
		t.Run(string(engine), func(t *testing.T) {
			g := startRepository(t, engine)
			ann := g.user("ann")
			all := []string{`<s> <p> "own" <own/1>`, `<s> <p> "read" <a>`, `<s> <p> "é😀"@fr <own/1>`}
			wantLines(t, ann.Get(t, statements, "Accept", nQuads), all...)
			wantLines(t, ann.Get(t, "/db", "Accept", nQuads), all...)
			wantNone(t, ann.Get(t, "/db/").Want(t, 200, "<http://x/a> {").Body, "secret")
			wantNone(t, ann.Get(t, "/db", "Accept", "application/ld+json").Want(t, 200, `"@graph"`).Body, "secret")
			wantNone(t, ann.Get(t, statements, "Accept", "application/rdf+xml").Want(t, 200, "read").Body, "secret")
			wantLines(t, ann.Get(t, with(statements, "subj", "<http://x/s>", "obj", `"own"`), "Accept", nQuads), all[0])
			wantLines(t, ann.Get(t, with(statements, "context", "<http://x/a>", "context", "<http://x/hidden>", "context", "null"), "Accept", nQuads), all[1])
			wantLines(t, ann.Get(t, with(statements, "pred", "<http://x/pay>"), "Accept", nQuads))
			wantLines(t, ann.Get(t, repository+"/rdf-graphs/service?graph=http://x/own/closed", "Accept", nQuads))
			wantLines(t, ann.Get(t, repository+"/size"), "3")
			wantLines(t, ann.Get(t, with(repository+"/size", "context", "<http://x/hidden>")), "0")
			if got := ann.Get(t, repository+"/contexts").Column(t, "contextID"); !slices.Equal(got, []string{"http://x/a", "http://x/own/1"}) {
				t.Errorf("the contexts are %q", got)
			}
			wantValues(t, ann.Get(t, with(repository, "query", "SELECT ?o { GRAPH ?g { ?s ?p ?o } }", "$g", "<http://x/a>", "timeout", "100")), "read")
			wantValues(t, ann.Get(t, with(repository, "query", "SELECT ?o { GRAPH ?g { ?s ?p ?o } }", "$p", "<http://x/pay>")))

			change := func(method, path, body string) testbed.Reply {
				return ann.Do(t, method, path, body, "Content-Type", "application/trig")
			}
			change("POST", statements, "<http://x/own/2> { "+oneTriple+" } <http://x/own/closed> { "+oneTriple+" }").Want(t, 403, "own/closed")
			change("POST", statements, `<http://x/own/2> { <http://x/s> <http://x/pay> 1 }`).Want(t, 403)
			change("POST", statements, oneTriple).Want(t, 403, "name a graph")
			change("POST", statements, "<x").Want(t, 400, "MALFORMED DATA: ")
			change("DELETE", with(statements, "context", "<http://x/a>"), "").Want(t, 403)
			change("DELETE", with(statements, "graph", "http://x/own/2"), "").Want(t, 400, "nothing was changed")
			g.wantIn(t, "http://x/own/2")

			own2 := with(statements, "context", "<http://x/own/2>", "baseURI", "<http://x/>")
			change("POST", own2, `<http://x/hidden> { <s> <p> "first" }`).Want(t, 204)
			wantLines(t, ann.Get(t, with(statements, "context", "<http://x/own/2>"), "Accept", nQuads), `<s> <p> "first" <own/2>`)
			change("PUT", own2, `<s> <p> "own", "second" .`).Want(t, 204)
			if g.direct.Profile() == "rdf4j" {
				const both = `SELECT ?o { ?s ?p ?o FILTER(?o = "own") }`
				want := map[testbed.Engine][]string{testbed.RDF4J: {"own", "own"}, testbed.GraphDB: {"own"}}
				wantValues(t, ann.Query(t, "db", both), want[engine]...)
			}
			change("DELETE", with(statements, "subj", "<http://x/s>", "pred", "<http://x/p>", "obj", `"own"`), "").Want(t, 204)
			g.wantIn(t, "http://x/own/2", "second")
			change("POST", "/db", `<http://x/own/3> { `+oneTriple+` }`)
			g.wantIn(t, "http://x/own/3", "new")
			change("DELETE", statements, "").Want(t, 204)
			g.wantIn(t, "http://x/own/1", "secret pay")
			g.wantIn(t, "http://x/own/2")
			g.wantOthersUntouched(t)

			if g.direct.Profile() == "rdf4j" {
				t.Run("transactions", g.testTransactions)
				t.Run("unnamed graph", g.testUnnamedGraph)
				t.Run("namespaces", g.testNamespaces)
				return
			}
			ann.Do(t, "POST", repository+"/transactions", "").Want(t, 400, "need an RDF4J or GraphDB store")
			ann.Get(t, with(statements, "subj", "_:b")).Want(t, 400, "blank node")
			ann.Get(t, repository+"/namespaces/set").Want(t, 200, "http://x/set/")
		})
	}
}

func (g repositoryTest) begin(t *testing.T, user string) string {
	t.Helper()
	return strings.TrimPrefix(g.user(user).Do(t, "POST", repository+"/transactions", "").Want(t, 201).Header.Get("Location"), g.URL)
}

func (g repositoryTest) testTransactions(t *testing.T) {
	const anyTerm = "<http://www.openrdf.org/schema/sesame#wildcard> "
	ann, tx := g.user("ann"), g.begin(t, "ann")
	act := func(client testbed.Client, action, body string) testbed.Reply {
		return client.Do(t, "PUT", tx+"?preserveNodeId=true&action="+action, body, "Content-Type", nQuads, "Accept", nQuads)
	}
	act(ann, "ADD", "<http://x/s> <http://x/p> _:kept <http://x/own/t> .").Want(t, 200)
	act(ann, "ADD", `_:kept <http://x/p> "1" <http://x/own/t> . _:gone <http://x/p> "2" <http://x/own/t> .`).Want(t, 200)
	act(ann, "ADD", `<http://x/s> <http://x/p> "3" <http://x/own/t> . <http://x/s> <http://x/p> "3" <http://x/a> .`).Want(t, 403)
	act(ann, "DELETE", "_:gone "+anyTerm+anyTerm+".").Want(t, 200)
	act(ann, "ADD", `_:kept <http://x/p> _:other <http://x/own/1> .`).Want(t, 200)
	act(ann, "DELETE", `_:kept <http://x/p> _:other <http://x/own/1> .`).Want(t, 200)
	act(ann, "DELETE", "_:kept "+anyTerm+anyTerm+". "+anyTerm+anyTerm+anyTerm+"<http://x/hidden> .").Want(t, 403)
	wantLines(t, act(ann, "GET&subj=_:kept", ""), `_:kept <p> "1" <own/t>`)
	wantLines(t, act(ann, "SIZE", ""), "3")
	wantLines(t, ann.Get(t, repository+"/size"), "1")
	for _, action := range []string{"SIZE", "COMMIT", "ROLLBACK"} {
		act(g.user("bob"), action, "").Want(t, 403, "another user")
	}
	act(ann, "COMMIT", "").Want(t, 200)
	act(ann, "SIZE", "").Want(t, 404)
	wantValues(t, ann.Query(t, "db", "SELECT ?o { GRAPH ?g { <http://x/s> ?p [ ?q ?o ] } }"), "1")

	wantLines(t, ann.Get(t, statements+"?obj=_:kept", "Accept", nQuads), `<s> <p> _:kept <own/t>`)
	wantLines(t, ann.Get(t, statements+"?obj=_:gone", "Accept", nQuads))

	tx = g.begin(t, "ann")
	act(ann, "DELETE", `_:kept <http://x/p> "1" <http://x/own/t> .`).Want(t, 200)
	wantLines(t, act(ann, "SIZE", ""), "2")
	act(ann, "DELETE", anyTerm+anyTerm+anyTerm+".").Want(t, 200)
	ann.Do(t, "DELETE", tx, "").Want(t, 204)
	wantLines(t, ann.Get(t, repository+"/size"), "3")

	tx = g.begin(t, "reader")
	act(g.user("reader"), "DELETE", anyTerm+anyTerm+anyTerm+".").Want(t, 403)
	g.user("reader").Do(t, "DELETE", tx, "").Want(t, 204)
	noValidation := url.Values{"transaction-setting__org.eclipse.rdf4j.sail.shacl.ShaclSail.TransactionSettings.ValidationApproach": {"Disabled"}}
	ann.PostForm(t, repository+"/transactions", noValidation).Want(t, 403, "superusers")
	g.wantOthersUntouched(t)
}

func (g repositoryTest) testUnnamedGraph(t *testing.T) {
	for _, user := range []string{"bob", "root"} {
		client := g.user(user)
		for _, path := range []string{statements + "?context=null", statements + "?context=null&obj=%22own%22", "/db?default"} {
			client.Do(t, "POST", statements, `<http://x/s> <http://x/p> "own" .`, "Content-Type", nQuads).Want(t, 204)
			wantLines(t, client.Get(t, statements+"?context=null", "Accept", nQuads), `<s> <p> "own"`)
			if all := client.Get(t, statements, "Accept", nQuads).Want(t, 200).Body; strings.Count(all, `<http://x/p> "own" .`) != 1 || strings.Contains(all, "#nil") {
				t.Errorf("%s gets\n%s", user, all)
			}
			wantLines(t, g.user("ann").Get(t, statements+"?context=null", "Accept", nQuads))
			g.user("ann").Do(t, "DELETE", statements, "").Want(t, 204)
			g.user("ann").Do(t, "DELETE", path, "").Want(t, 403)
			g.wantIn(t, nameless, "own")
			client.Do(t, "DELETE", path, "").Want(t, 204)
			g.wantIn(t, nameless)
			g.wantOthersUntouched(t)
		}
	}

	// Replacing and removing need no READ.
	for _, object := range []string{"first", "second"} {
		triple := `<http://x/s> <http://x/p> "` + object + `" .`
		g.user("writer").Do(t, "PUT", "/db?default", triple, "Content-Type", "text/turtle").Want(t, 204)
		g.wantIn(t, nameless, object)
	}
	g.user("writer").Do(t, "DELETE", "/db?default", "").Want(t, 204)
	g.wantIn(t, nameless)
	g.wantOthersUntouched(t)
}

func (g repositoryTest) testNamespaces(t *testing.T) {
	const namespaces = repository + "/namespaces"
	root := g.user("root")
	root.Do(t, "DELETE", namespaces, "").Want(t, 204)
	for prefix, namespace := range map[string]string{"x": "http://x/", "closed": "http://x/own/closed", "pay": "http://x/pay"} {
		g.user("bob").Do(t, "PUT", namespaces+"/"+prefix, namespace).Want(t, 204)
	}
	g.user("ann").Do(t, "PUT", namespaces+"/x", "http://y/").Want(t, 403, "metadata")
	g.user("ann").Get(t, namespaces+"/closed").Want(t, 404)
	for user, want := range map[string]string{"ann": "set x", "bob": "pay set x", "root": "closed pay set x"} {
		if got := strings.Join(g.user(user).Get(t, namespaces).Column(t, "prefix"), " "); got != want {
			t.Errorf("%s sees %s, want %s", user, got, want)
		}
	}
	root.Do(t, "DELETE", namespaces, "").Want(t, 204)
}

func TestRDF4JsRoutesAreOffUntilAskedFor(t *testing.T) {
	startTeam(t, "").user("reader").Get(t, repository+"/size").Want(t, 404)

	g := startTeam(t, "server.rdf4j.routes = true")
	reader := g.user("reader")
	g.Get(t, "/protocol").Want(t, 200, "12")
	g.Get(t, "/repositories").Want(t, 401)
	reader.Get(t, "/repositories", "Accept", "text/csv").Want(t, 200, g.URL+"/repositories/db,db,db,true,false")
	reader.Get(t, "/repositories", "Accept", "application/xml").Want(t, 200, `<binding name="id"><literal>db</literal>`)
	wantNone(t, g.user("stranger").Get(t, "/repositories").Want(t, 200).Body, "db")
	reader.Get(t, with(repository, "query", "ASK {")).Want(t, 400, "MALFORMED QUERY: ")
	reader.Query(t, "db", "ASK {", "Accept", "text/boolean").Want(t, 400, "MALFORMED QUERY: ")
	reader.Get(t, "/repositories", "Accept", "text/csv;q=0.8, application/x-binary-rdf-results-table, application/xml;q=0.8").Want(t, 200, "<sparql")
	reader.Get(t, with(repository, "query", anyAsk, "queryLn", "SeRQL")).Want(t, 400, "UNSUPPORTED QUERY LANGUAGE: ")
	for _, term := range []string{"", "x", "<x:a>, <x:b>", "<x:a> } UNION { ?s ?p ?o", "?o"} {
		reader.Get(t, with(statements, "obj", term)).Want(t, 400, "not one RDF term")
	}
	g.wantNothingSent(t)
}

func TestAnUpstreamRDF4JListsItsRepositories(t *testing.T) {
	server, _, _ := strings.Cut(testbed.SharedStore(t, testbed.RDF4J).QueryURL, "/repositories/")
	g := startTeam(t, "server.rdf4j.routes = true\nupstream.profile = rdf4j\nupstream.url = "+server)
	wantAll(t, strings.Join(g.user("root").Get(t, "/repositories").Column(t, "id"), " "), "db", "test")
	wantNone(t, g.user("reader").Get(t, "/repositories").Want(t, 200, "db").Body, "test")
}
