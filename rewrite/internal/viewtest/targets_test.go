package viewtest

import (
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// These stores delete a triple outside GRAPH from every graph.
func TestATripleOutsideGraphStaysWithinTheCallersGraphs(t *testing.T) {
	const everywhere = "GRAPH :a { :n1 :p 1 } GRAPH t:one { :n1 :p 1 } GRAPH :s { :n1 :p 1 }"
	for _, kind := range []testbed.Engine{testbed.RDF4J, testbed.GraphDB, testbed.Blazegraph} {
		s := newSubject(t, kind, kind.Profile())
		left := func(view rewrite.View, data, update string) answer {
			s.reset(data)
			if got := s.updateAs(s.viewOf(&world{view: view}), prologue+update, true); got != done {
				t.Fatalf("%s: %s: %s %s", kind, update, got, s.complaint)
			}
			s.wanted, loaded[s.Store] = nil, nil // so that the query finds what the update left
			defer delete(loaded, s.Store)
			return s.ask(prologue + `SELECT ?g ?o { { GRAPH ?g { :n1 :p ?o } FILTER(STRSTARTS(STR(?g), "` + namespace + `")) }
				UNION { GRAPH <http://rdf4j.org/schema/rdf4j#nil> { :n1 :p ?o } } }`)
		}
		for _, update := range []string{"DELETE DATA { :n1 :p 1 }", "DELETE WHERE { :n1 :p ?o }"} {
			if got := left(viewFor("read :*", "write :a", "write t:*"), everywhere, update); got != "g=http://x/s o=1 ." {
				t.Errorf("%s: %s leaves %q", kind, update, got)
			}
		}
		if kind == testbed.Blazegraph {
			continue
		}
		holder, name := viewFor("read "+unnamed, "write "+unnamed), "GRAPH <"+unnamed+">"
		for update, want := range map[string]answer{
			"INSERT DATA { :n1 :p 2 }":                                "\no=1 .\no=2 .",
			"DELETE DATA { :n1 :p 1 }":                                "",
			"DELETE WHERE { " + name + " { :n1 :p ?o } }":             "",
			"DELETE { ?s :p 1 } INSERT { ?s :p 2 } WHERE { ?s :p 1 }": "\no=2 .",
		} {
			if got := left(holder, ":n1 :p 1 . GRAPH :s { :n1 :p 1 }", update); got != "g=http://x/s o=1 ."+want {
				t.Errorf("%s: %s leaves %q", kind, update, got)
			}
		}
	}
}
