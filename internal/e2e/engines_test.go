package e2e

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// startTeamOn returns a gateway before a real store that holds a readable graph and a hidden one.
func startTeamOn(t *testing.T, engine testbed.Engine, properties string) (team, *testbed.Store) {
	store := testbed.SharedStore(t, engine)
	store.Clear(t)
	store.Update(t, `INSERT DATA { GRAPH <http://x/a> { <http://x/s> <http://x/p> "open" } GRAPH <http://x/hidden> { <http://x/s> <http://x/p> "secret" } }`)
	return startTeam(t, store.Properties("db")+properties), store
}

func wantValues(t *testing.T, reply testbed.Reply, want ...string) {
	t.Helper()
	if got := reply.Column(t, "o"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadsAndWritesOnRealEngines(t *testing.T) {
	const inGraphs = "SELECT ?o { GRAPH ?g { ?s ?p ?o } }"
	for _, engine := range testbed.Engines {
		t.Run(string(engine), func(t *testing.T) {
			g, store := startTeamOn(t, engine, "db.db.graphs.refresh.time = 1h")
			writer, member := g.user("writer"), g.user("team")
			wantNone(t, startSession(t, g.user("root"), "/login").do(t, "GET", "/status", "").Want(t, 200, `"purpose":"update"`).Body, `"up":false`)
			wantValues(t, writer.Query(t, "db", inGraphs), "open")
			wantValues(t, writer.Query(t, "db", "SELECT ?o FROM <http://x/hidden> { ?s ?p ?o }"))
			wantNone(t, writer.Query(t, "db", inGraphs, "Accept", "text/html,*/*;q=0.8").Want(t, 200, "open").Header.Get("Content-Type"), "html")

			writer.Update(t, "db", "INSERT { GRAPH <http://x/w> { ?s ?p ?o } } WHERE { GRAPH ?g { ?s ?p ?o } }").Want(t, 200)
			writer.Update(t, "db", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }").Want(t, 403, "http://x/a")
			wantValues(t, store.Query(t, "SELECT ?o { GRAPH <http://x/w> { ?s ?p ?o } }"), "open")

			// The list of graphs is kept for an hour, and follows each write at once.
			wantValues(t, member.Query(t, "db", inGraphs))
			member.Update(t, "db", `INSERT DATA { GRAPH <http://x/team/1> { <http://x/s> <http://x/p> "été & <1>+" } }`).Want(t, 200)
			if reply := member.Do(t, "PUT", "/db?graph=http://x/team/2", gzipped(oneTriple), "Content-Type", "text/turtle", "Content-Encoding", "gzip"); reply.Status > 299 {
				t.Fatal(reply)
			}
			wantValues(t, member.Query(t, "db", inGraphs), "new", "été & <1>+")
			member.Get(t, "/db/data?graph=http://x/team/2", "Accept", "text/turtle").Want(t, 200, `"new"`)
			member.Do(t, "HEAD", "/db/data?graph=http://x/team/2", "").Want(t, 200)
			member.Do(t, "DELETE", "/db?graph=http://x/team/2", "")
			wantValues(t, member.Query(t, "db", inGraphs), "été & <1>+")

			if store.Union {
				wantNone(t, writer.Get(t, "/db?default").Want(t, 200, "open").Body, "secret")
			}
			wantWholeInEveryFormat(t, member)
			wantUploadsStored(t, writer, store)
		})
	}
}

// wantWholeInEveryFormat sees that no store's own way to end a result is taken for a break.
func wantWholeInEveryFormat(t *testing.T, member testbed.Client) {
	const tables = "application/sparql-results+json application/sparql-results+xml text/csv text/tab-separated-values"
	const graphs = "text/turtle application/n-triples application/rdf+xml application/ld+json application/trig application/n-quads text/plain"
	for form, formats := range map[string]string{"SELECT *": tables, "ASK": tables, "CONSTRUCT { ?s ?p ?o }": graphs} {
		for format := range strings.FieldsSeq(formats) {
			for _, pattern := range []string{"?s ?p ?o", "?s ?p ?o ; <http://x/none> 1"} {
				reply := member.Query(t, "db", "PREFIX x: <http://x/> "+form+" WHERE { GRAPH ?g { "+pattern+" } }", "Accept", format)
				if reply.Status != 200 && reply.Status != 406 {
					t.Errorf("%s { %s } as %s: %d %s", form, pattern, format, reply.Status, reply.Body)
				}
			}
		}
	}
}

// wantUploadsStored sends the same triples in each format that has no graphs.
func wantUploadsStored(t *testing.T, writer testbed.Client, store *testbed.Store) {
	for mediaType, body := range map[string]string{
		"text/turtle":           `@prefix takeover: <http://x/> . takeover:s takeover:p "é\"漢"@fr .`,
		"application/n-triples": `<http://x/s> <http://x/p> "é\"漢"@fr .`,
		"application/rdf+xml": `<rdf:Description xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:takeover="http://x/"
			rdf:about="http://x/s" xml:lang="fr" takeover:p='é"漢'/>`,
	} {
		if reply := writer.Do(t, "PUT", "/db?graph=http://x/w", body, "Content-Type", mediaType); reply.Status > 299 {
			t.Errorf("%s: %d %s", mediaType, reply.Status, reply.Body)
		}
		late := strings.Repeat(oneTriple, 5000) + "not RDF"
		writer.Do(t, "PUT", "/db?graph=http://x/w", late, "Content-Type", "text/turtle").Want(t, 400, "line 5001")
		wantValues(t, store.Query(t, "SELECT ?o { GRAPH <http://x/w> { ?s ?p ?o } }"), `é"漢`)
		wantNone(t, writer.Get(t, "/db?graph=http://x/w").Want(t, 200).Body, "takeover")
	}
}

func TestDigestLoginAtVirtuoso(t *testing.T) {
	store := testbed.SharedStore(t, testbed.Virtuoso)
	store.Clear(t)
	urls := strings.NewReplacer("/sparql\n", "/sparql-auth\n", "-crud\n", "-crud-auth\n").Replace(store.Properties("db"))
	wantAll(t, urls, "/sparql-auth", "-crud-auth")

	// A new Virtuoso database has the account dba with that password.
	login := urls + "db.db.username = dba\ndb.db.password = dba"
	writer := startTeam(t, login).user("writer")
	writer.Do(t, "PUT", "/db?graph=http://x/w", oneTriple, "Content-Type", "text/turtle").Want(t, 201)
	writer = startTeam(t, login).user("writer") // one that has not met the challenge yet
	writer.Update(t, "db", ownInsert).Want(t, 200)
	wantValues(t, writer.Query(t, "db", "SELECT ?o { ?s ?p ?o }"), "1", "new")

	startTeam(t, urls+"db.db.username = dba\ndb.db.password = wrong").user("writer").Update(t, "db", ownInsert).Want(t, 502, "own login")
}

const sparqlWrapperClient = `
import sys
from SPARQLWrapper import SPARQLWrapper, JSON, POST, POSTDIRECTLY
client = SPARQLWrapper(sys.argv[1] + "/query", sys.argv[1] + "/update")
client.setCredentials("writer", sys.argv[2])
client.setMethod(POST)
client.setQuery('INSERT DATA { GRAPH <http://x/w> { <http://x/s> <http://x/p> "python" } }')
client.query()
client.setMethod("GET")
client.setQuery("SELECT ?o { GRAPH ?g { ?s ?p ?o } }")
print(client.query().convert().toxml())
client.setMethod(POST)
client.setRequestMethod(POSTDIRECTLY)
client.setReturnFormat(JSON)
print([row["o"]["value"] for row in client.query().convert()["results"]["bindings"]])
`

const httpClientClient = `
import { ParsingClient, StreamClient } from "sparql-http-client";
const [base, password] = process.argv.slice(1);
const options = { endpointUrl: base + "/query", updateUrl: base + "/update", storeUrl: base, user: "writer", password };
const client = new ParsingClient(options);
await client.query.update('INSERT DATA { GRAPH <http://x/w> { <http://x/s> <http://x/p> "node" } }');
for (const operation of ["get", "postUrlencoded", "postDirect"]) {
  console.log((await client.query.select("SELECT ?o { GRAPH ?g { ?s ?p ?o } }", { operation })).map((row) => row.o.value).join());
}
const streams = new StreamClient(options);
const { factory } = streams;
const { Readable } = await import("node:stream");
const [s, p, graph] = ["s", "p", "w"].map((name) => factory.namedNode("http://x/" + name));
await streams.store.post(Readable.from([factory.quad(s, p, factory.literal("streamed"))]), { graph });
for await (const quad of streams.store.get(graph)) console.log(quad.object.value);
`

func TestRealClientsReadAndWrite(t *testing.T) {
	g, _ := startTeamOn(t, testbed.Oxigraph, "")
	base := g.URL + "/db"
	run := func(want []string, name string, args ...string) {
		t.Helper()
		cmd := exec.Command(name, args...)
		cmd.Dir = testbed.Cache(t)
		output, status := testbed.Run(t, cmd)
		if status != 0 {
			t.Fatalf("%s failed:\n%s", name, output)
		}
		wantAll(t, output, want...)
		wantNone(t, output, "secret")
	}
	curl := []string{"-sS", "--fail-with-body", "--anyauth", "-u", "writer:" + testbed.Password}
	run(nil, "curl", append(curl, base+"/update", "--data-urlencode", `update=INSERT DATA { GRAPH <http://x/w> { <http://x/s> <http://x/p> "curl" } }`)...)
	run(nil, "curl", append(curl, base+"?graph=http://x/w", "-H", "Content-Type: text/turtle", "--data-binary", oneTriple)...)
	run([]string{"open", "curl", "new"}, "curl", append(curl, "-G", base+"/query", "--data-urlencode", "query=SELECT ?o { GRAPH ?g { ?s ?p ?o } }")...)
	run([]string{"<literal>open</literal>", "'python'"}, "/usr/bin/python3", "-c", sparqlWrapperClient, base, testbed.Password)
	run([]string{"open", "node", "streamed"}, "node", "--input-type=module", "-e", httpClientClient, base, testbed.Password)
}

func TestGenericSparesOnlyARecognizedServerTheSubSelectsOfVirtuoso(t *testing.T) {
	const join = "SELECT ?o { GRAPH ?g { ?s <http://x/p> ?o, ?other } }"
	hasSubSelects := func(t *testing.T, g team) bool {
		cmd := testbed.Command(t, "explain", "--home", g.Home, "--db", "db", "--user", "reader")
		cmd.Stdin = strings.NewReader(join)
		output, _ := testbed.Run(t, cmd)
		wantAll(t, output, "GRAPH ?g")
		return strings.Contains(output, "{ SELECT")
	}
	for _, engine := range testbed.Engines {
		t.Run(string(engine), func(t *testing.T) {
			g, _ := startTeamOn(t, engine, "db.db.profile = generic")
			wantValues(t, g.user("reader").Query(t, "db", join), "open")
			if got := hasSubSelects(t, g); got != (engine == testbed.Virtuoso) {
				t.Errorf("sub-selects: %t", got)
			}
		})
	}
	if !hasSubSelects(t, startTeam(t, "db.db.profile = generic")) {
		t.Error("an unknown server gets no sub-selects")
	}
}
