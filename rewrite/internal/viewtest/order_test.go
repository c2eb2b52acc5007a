package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// A store's parser carries the graph of a clause from one element to the next, and can drop it after any kind of element.
// The random test seldom has both that element and a later pattern that would match hidden data.
func TestNoElementLetsALaterOneOutOfItsGraph(t *testing.T) {
	earlier := []string{
		`MINUS { ?x :none ?a }`, `OPTIONAL { ?x :none ?a }`, `{ ?x :p ?a } UNION { ?x :q ?a }`, `BIND(1 AS ?a)`, `VALUES ?a { 1 }`,
		`FILTER NOT EXISTS { ?x :none ?a }`, `BIND(EXISTS { ?x :none ?b } AS ?a)`, `{ SELECT DISTINCT ?x { ?x :p ?a } }`, `{ }`,
		`GRAPH :b { ?x :p ?a }`, `GRAPH ?h { ?x :p ?a }`, `?x :p|:q ?a .`, `?x :p* ?a .`, `?x !:none ?a .`,
		`OPTIONAL { ?x :p ?a MINUS { ?x :none ?b } }`, `FILTER EXISTS { ?x :p ?a MINUS { ?x :none ?b } }`,
	}
	later := []string{
		`?x ?r ?y`, `?x :q+ ?y`, `?x !:p ?y`, `OPTIONAL { ?x :q ?y }`, `{ ?x :q ?y } UNION { ?y :q ?x }`, `MINUS { ?x :q :secret }`,
		`FILTER EXISTS { ?x :q :secret }`, `BIND(EXISTS { ?x :q :secret } AS ?y)`, `{ SELECT ?x ?y { ?x :q ?y } }`,
	}
	// A triple of the default graph keeps the gateway from sending a dataset, which would hide the fault.
	places := []string{`GRAPH ?g { ?x :p ?z . % # }`, `?x :p ?w GRAPH :a { ?x :p ?z . % # }`}
	if *variants {
		places = append(places, `?x :p ?z . % #`, `GRAPH ?g { % # }`, `?x :p ?w GRAPH :a { % # }`, `?x :p ?w GRAPH :a { SELECT * { ?x :p ?z . % # } }`,
			`?x :p ?w GRAPH :a { ?x :p ?z OPTIONAL { ?x :p ?z . % # } }`, `?x :p ?w FILTER EXISTS { GRAPH ?g { ?x :p ?z . % # } }`)
	}
	patterns := filled(filled(places, "%", earlier), "#", later)
	for _, kind := range testbed.Engines {
		t.Run(string(kind), func(t *testing.T) {
			s := newSubject(t, kind, kind.Profile())
			if !s.Union {
				s.rewriter = newRewriter(t, kind.Profile(), true)
			}
			ask := func(data string) (results []answer) {
				s.reset(`GRAPH :a { :n1 :p :n2 ; :q :n3 } GRAPH :b { :n1 :p :n4 }` + data)
				view := s.viewOf(&world{view: viewFor("read :a", "read :b", "read t:*")})
				for _, pattern := range patterns {
					results = append(results, s.askAs(view, prologue+"SELECT * { "+pattern+" }"))
				}
				return results
			}
			alone, withRows := ask(""), 0
			for i, beside := range ask(`GRAPH :s { :n1 :q :secret }`) {
				if beside != alone[i] {
					t.Errorf("%s\ngives %q, and without hidden data %q", patterns[i], beside, alone[i])
				}
				if strings.Contains(string(beside), "x="+iriOf(":n1")) {
					withRows++
				}
			}
			if withRows < len(patterns)/2 {
				t.Errorf("only %d of %d queries have rows", withRows, len(patterns))
			}
		})
	}
}
