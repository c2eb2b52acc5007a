package e2e

import (
	"fmt"
	"net/url"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestTriplesOutsideAGraphGoToTheWriteGraph(t *testing.T) {
	const insert, home = `INSERT DATA { <http://x/s> <http://x/p> "%s" }`, "SELECT ?o FROM <http://x/team/team> { ?s ?p ?o }"
	g, store := startTeamOn(t, testbed.Virtuoso, "db.db.write.graph = http://x/team/{user}\nserver.default.database = db")
	member := g.user("team")
	member.Update(t, "db", fmt.Sprintf(insert, "update")).Want(t, 200)
	g.user("writer").Update(t, "db", fmt.Sprintf(insert, "update")).Want(t, 403, "http://x/team/writer")
	for _, c := range [][3]string{
		{"/db", "text/turtle", `<http://x/s> <http://x/p> "triples" .`},
		{"/db?default", "application/ld+json", `{"@id": "http://x/s", "http://x/p": "default"}`},
		{"/db/data", nQuads, `<http://x/s> <http://x/p> "quads" .`},
	} {
		if reply := member.Do(t, "POST", c[0], c[2], "Content-Type", c[1]); reply.Status > 299 {
			t.Errorf("%s: %d %s", c[0], reply.Status, reply.Body)
		}
	}
	wantValues(t, store.Query(t, home), "default", "quads", "triples", "update")

	// As Virtuoso's applications send them.
	form := url.Values{"query": {"# new\nPREFIX x: <http://x/#>\n" + fmt.Sprintf(insert, "named")}, "default-graph-uri": {"http://x/team/2"}}
	member.Get(t, "/sparql?"+form.Encode()).Want(t, 400, "QEIQT2")
	member.PostForm(t, "/db/query", form).Want(t, 400, "QEIQT2")
	member.PostForm(t, "/sparql", form, "Origin", "https://other.example").Want(t, 403, "another origin")
	g.user("reader").PostForm(t, "/sparql", form).Want(t, 403)
	g.user("writer").PostForm(t, "/sparql", form).Want(t, 403, "http://x/team/2")
	member.Do(t, "POST", "/sparql/?"+form.Encode(), "").Want(t, 200)
	member.Do(t, "POST", "/db?default-graph-uri=http://x/team/2", oneTriple, "Content-Type", "text/turtle")
	member.Do(t, "POST", "/db?default-graph-uri=http://x/hidden", oneTriple, "Content-Type", "text/turtle").Want(t, 403)
	wantValues(t, member.Get(t, with("/sparql", "query", "SELECT ?o FROM <http://x/team/2> { ?s ?p ?o }")), "named", "new")
	form.Add("default-graph-uri", "http://x/team/3")
	member.PostForm(t, "/sparql", form).Want(t, 400, "one default-graph-uri")
}

func TestOnlyATrustedProxyNamesThePublicAddress(t *testing.T) {
	outer := []string{"X-Forwarded-Proto", "https", "X-Forwarded-Host", "data.example.org, inner", "X-Forwarded-Prefix", "/kg/"}
	wantNone(t, startTeam(t, "").user("reader").Get(t, "/db/query", outer...).Want(t, 200).Body, "example.org", "/kg")
	reader := startTeam(t, "server.trusted.proxies = 127.0.0.1").user("reader")
	reader.Get(t, "/db/query/", outer...).Want(t, 200, "<https://data.example.org/kg/db/query>")
	wantNone(t, reader.Get(t, "/db/query", "X-Forwarded-Host", "a> <b", "X-Forwarded-Prefix", "//c").Want(t, 200).Body, "<b", "//c")
}

func TestSettingsThatCannotWorkAreRefused(t *testing.T) {
	for setting, want := range map[string]string{
		"server.default.database = other":                                         "no database",
		"db.db.write.graph = home/{user}":                                         "absolute IRI",
		"limits.role.timeouts = guest":                                            "guest=10s",
		"server.rdf4j.routes = true\ndb.protocol.query.url = http://127.0.0.1:1/": "rename",
	} {
		wantAll(t, testbed.FailedStart(t, testbed.Setup{Properties: "db.db.query.url = http://127.0.0.1:1/\n" + setting}), want)
	}
}

// The requests are as pystardog 0.21 sends them.
func TestPystardogNeedsNoSuperuser(t *testing.T) {
	g := startWhole(t, wholePolicy, "")
	send(t, addMaker(t, g), "POST /admin/databases", parts("root", `{"dbname": "a", "options": {}, "files": [], "copyToServer": false}`)).Want(t, 200)
	g.user("all").Do(t, "POST", "/db/icv/report?prettify=True", "").Want(t, 200)
	g.user("all").Do(t, "PUT", "/db/graphql/schemas/people", "type Person { name: String }").Want(t, 200)
	wantAll(t, g.last(t).Body, "type Person")
}
