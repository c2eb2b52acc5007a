package viewtest

import (
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite/internal/confine"
)

const deniedUUID = "<urn:uuid:0a1b2c3d-0000-4000-8000-00000000abcd>"

// rdf4jConstant returns the variable that RDF4J makes of an IRI.
func rdf4jConstant(name string) string {
	var hash uint32
	for _, c := range iriOf(name) {
		hash = 31*hash + uint32(c)
	}
	return fmt.Sprintf("?_const_%x_uri", hash)
}

// Each of these names a denied graph or a hidden property in a way that only the store understands.
var otherSpellings = []struct {
	engine testbed.Engine
	// careless takes the precaution from a profile.
	careless func(*confine.Profile)
	requests []string
}{
	{testbed.RDF4J, without("the store's own variables"), []string{
		`SELECT * { VALUES ` + rdf4jConstant(":p") + ` { :h } GRAPH :a { ?x :p ?y } }`,
		`SELECT ?y { VALUES ` + rdf4jConstant(":a") + ` { :s } GRAPH :a { ?x :p ?y } GRAPH ?g { :n1 :p :n2 } }`,
	}},
	{testbed.RDF4J, without("an IRI that BASE changes"), []string{
		`BASE <http://x/> SELECT * { GRAPH <http://x/a[b> { ?x :p ?y } }`,
		`BASE <http://x/> INSERT { GRAPH <http://x/a[b> { :n1 :p 1 } } WHERE { }`,
	}},
	{testbed.Fuseki, without("an IRI that BASE changes"), []string{
		`BASE <file:///data/> SELECT * { GRAPH <file:s> { ?x :p ?y } }`,
		`BASE <file:///data/> SELECT * { GRAPH <file:/data/s> { ?x :p ?y } }`,
	}},
	{testbed.Blazegraph, func(p *confine.Profile) { p.FoldsNames = false }, []string{
		`SELECT * { GRAPH :a { ?x <http://x/h\u200B> ?y } }`,
		`SELECT * { GRAPH <http://x/s\u00AD> { ?x :p ?y } }`,
		`SELECT * FROM <http://x/\u007Fs> { ?x :p ?y }`,
		`SELECT * { GRAPH <http://x/e\u0301> { ?x :p ?y } }`,
		`SELECT * { GRAPH <http://x/s\u0640> { ?x :p ?y } }`,
		`SELECT * { GRAPH <urn:uuid:0A1B2C3D-0000-4000-8000-00000000ABCD> { ?x :p ?y } }`,
		`SELECT * { GRAPH <urn:uuid:a1b2c3d-0-4000-8000-abcd> { ?x :p ?y } }`,
		`SELECT * { BIND(<http://x/\u200Bhr/old> AS ?g) GRAPH ?g { ?x :p ?y } }`,
		`DELETE WHERE { GRAPH :a { ?x <http://x/h\uFEFF> ?y } }`,
		`INSERT DATA { GRAPH <http://x/s\u200B> { :n1 :p 1 } }`,
		`INSERT DATA { GRAPH :a { :n1 <http://x/\u200Bh> 1 } }`,
		`INSERT { GRAPH ?g { :n1 :p 1 } } WHERE { BIND(IRI(CONCAT("http://x/", "\u200Bhr/old")) AS ?g) }`,
	}},
}

func TestAnotherSpellingReachesNothingHidden(t *testing.T) {
	rules := []string{"read :*", "write :*", "read <urn:uuid:*>", "read <file:*>"}
	data := `GRAPH :a { :n1 :p :n2 ; :h :secret } GRAPH :漢 { :n1 :p :n3 }`
	for _, graph := range []string{":s", ":é", "<http://x/hr/old>", "<http://x/a%5Bb>", "<file:///data/s>", deniedUUID} {
		denied := strings.Replace(graph, "old", "*", 1)
		rules, data = append(rules, "deny read "+denied, "deny write "+denied), data+" GRAPH "+graph+" { :n1 :p :secret }"
	}
	w := &world{view: viewFor(rules...)}
	w.view.HiddenProperties = []string{iriOf(sensitive)}

	// reaches reports whether a request shows a hidden value, or changes anything.
	reaches := func(e *engine, request string) bool {
		e.reset(data)
		if strings.Contains(request, "SELECT") {
			return strings.Contains(string(e.askAs(e.viewOf(w), prologue+request)), "secret")
		}
		e.load()
		before := fmt.Sprint(e.quads())
		e.updateAs(e.viewOf(w), prologue+request, true)
		return fmt.Sprint(e.quads()) != before
	}
	for _, c := range otherSpellings {
		store := testbed.SharedStore(t, c.engine)
		under := func(profile string) *engine {
			return &engine{Store: store, t: t, rewriter: newRewriter(t, profile, store.Union)}
		}
		careless := under(changedProfile(t, store.Profile(), c.careless))
		for _, request := range c.requests {
			if !reaches(careless, request) {
				t.Errorf("%s needs no precaution for %s", c.engine, request)
			}
		}
		for _, profile := range []string{store.Profile(), "generic"} {
			e := under(profile)
			for _, request := range c.requests {
				if reaches(e, request) {
					t.Errorf("%s under %s: %s", c.engine, profile, request)
				}
			}
			if got := e.askAs(e.viewOf(w), prologue+`SELECT ?g { GRAPH ?g { ?x :p :n3 } }`); got != "g=http://x/漢 ." {
				t.Errorf("%s under %s loses a graph outside ASCII: %s", c.engine, profile, got)
			}
		}
	}
}

// Blazegraph shows the first spelling that it has stored, and any writer can store one as an object.
func TestASpellingThatWasStoredFirstOpensNoDeniedGraph(t *testing.T) {
	store := testbed.SharedStore(t, testbed.Blazegraph)
	e := &engine{Store: store, t: t, rewriter: newRewriter(t, "blazegraph", true)}
	e.reset(`GRAPH :a { :n1 :p <http://x/\u200Bhr/new> }`)
	e.load()
	e.add(`GRAPH <http://x/hr/new> { :n1 :q :secret }`)
	view := e.viewOf(&world{view: viewFor("read :*", "deny read :hr/*")})
	if got := e.askAs(view, prologue+`SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?x ?r ?y } }`); got != "n=1 ." {
		t.Errorf("got %s", got)
	}
}
