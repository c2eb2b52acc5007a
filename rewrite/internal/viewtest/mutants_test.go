package viewtest

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/internal/verify"
)

// A mutant is a profile without one pass. Its request goes wrong on a real server, and not with the pass.
// Package rewrite has a test that some golden case needs each pass.
var mutants = []struct {
	pass    string
	engine  testbed.Engine
	request string
}{
	{"barriers", testbed.RDF4J, `SELECT ?y { GRAPH :a { :n1 ?r ?y } FILTER(` + badPattern("?y") + `) }`},
	{"empty paths", testbed.OxigraphUnion, `SELECT ?y { :secret :k* ?y }`},
	{"dataset parameters for a query", testbed.OxigraphUnion, `SELECT * { ?x :p ?y }`},
	{"dataset parameters for an update", testbed.OxigraphUnion, `INSERT { GRAPH :a { ?x :copy ?y } } WHERE { ?x :p ?y }`},
	{"a lost graph variable", testbed.Fuseki, `SELECT * { GRAPH ?g { :n1 :k ?o { SELECT ?y { ?x :p ?y } } } }`},
	{"an unbound graph in a template", testbed.RDF4J, `DELETE { GRAPH ?g { :n1 :p :secret } } WHERE { }`},
	{"an unbound graph in a template", testbed.Blazegraph, `DELETE { GRAPH ?g { :n1 :p :secret } } WHERE { }`},
	{"quoted triples", testbed.RDF4J, `SELECT ?y { << :n1 :p ?y >> :said? :n1 }`},
	{"what follows a MINUS under GRAPH", testbed.RDF4J, `SELECT ?y { ?x :k ?w GRAPH :a { ?x :k ?z MINUS { ?x :none ?z } ?x :p ?y } }`},
	{"VALUES beside a sub-select", testbed.GraphDB, `SELECT * { ?x :p ?y VALUES ?v { 1 } { SELECT ?x { ?x :k ?z } } }`},
	{"a filter that is moved", testbed.GraphDB, `SELECT DISTINCT ?r { { { :n1 :p ?h } UNION { :n1 :none ?r } } GRAPH ?g { :n1 ?r ?y } }`},
	{"an empty path that loses its graph", testbed.RDF4J, `SELECT * { GRAPH ?g { :n1 :k* ?y } }`},
	{"an empty GRAPH clause", testbed.RDF4J, `SELECT ?g { GRAPH ?g { } }`},
	{"a group without a triple under GRAPH", testbed.Blazegraph, `SELECT (COUNT(*) AS ?n) { GRAPH :a { BIND(1 AS ?x) } }`},
	{"a path that leaves its graph", testbed.Blazegraph, `SELECT * { GRAPH ?g { :n1 :k+ ?y } }`},
	{"a path that leaves its graph", testbed.Virtuoso, `SELECT * { GRAPH ?g { :n1 :k+ ?y } }`},
	{"early evaluation", testbed.Virtuoso, `SELECT ?y { :n1 ?r ?y FILTER(` + fallible("?y") + `) }`},
	{"EXISTS outside WHERE", testbed.Virtuoso, `SELECT (EXISTS { :n1 :p :secret } AS ?e) { }`},
	{"an empty GRAPH clause", testbed.Virtuoso, `SELECT ?g { GRAPH ?g { } }`},
	{"an operand that nothing binds", testbed.Virtuoso, `SELECT ?g { GRAPH ?g { BIND(` + fallible("?z") + ` AS ?b) FILTER(?b) } }`},
	{"EXISTS around nothing but EXISTS", testbed.Virtuoso, `SELECT ?y { GRAPH ?g { ?x :p ?y FILTER EXISTS { FILTER NOT EXISTS { ?x :k :n3 } } } }`},
	{"a path in a group of its own", testbed.Virtuoso, `SELECT DISTINCT ?x { ?x ?r ?y . ?y :k+ ?z }`},
	{"a barrier that starts an OPTIONAL", testbed.Virtuoso, `SELECT * { ?x ?r ?y OPTIONAL { ?x ?r ?y MINUS { ?x ?r ?y FILTER(isIRI(?y)) } } FILTER(` + fallible("?y") + `) }`},
	{"a variable that only the filter of an OPTIONAL uses", testbed.Virtuoso, `SELECT ?y { GRAPH ?g { ?x :k ?z OPTIONAL { ?x :p ?y FILTER(?y = ?z) } } }`},
	{"a filter beside our sub-selects", testbed.Virtuoso, `SELECT * { GRAPH ?g { ?x :p ?y OPTIONAL { ?y :k ?z } } FILTER(?y != :n2) }`},
	{"idle parts of a subquery", testbed.Virtuoso, `SELECT ?y { ?x ?r ?y BIND(?x AS ?b) FILTER EXISTS { ?x :p ?z GRAPH ?g { ?x ?r ?y OPTIONAL { ?x ?r :n9 } } } }`},
	{"WITH beside USING", testbed.Virtuoso, `WITH :a DELETE { ?x :p ?y } USING :b WHERE { ?x :p ?y }`},
}

func TestARequestGoesWrongWithoutThePass(t *testing.T) {
	w := &world{
		view: viewFor("read :a", "read :b", "write :a"),
		triples: map[string][]string{
			":a": {":n1 :p :n2", ":n1 :k :n2"}, ":b": {":n1 :p :n3", ":n1 :k :n3"}, ":s": {":n1 :p :secret", ":n2 :k :secret"},
		},
		sensitive: map[string][]string{":a": {":n1 " + sensitive + " :secret"}},
	}
	w.view.HiddenProperties = []string{iriOf(sensitive)}
	for _, m := range mutants {
		t.Run(m.pass+"/"+string(m.engine), func(t *testing.T) {
			right := newSubject(t, m.engine, m.engine.Profile()).outcome(w, m.request)
			if right != refused {
				reference := newSubject(t, testbed.Jena, "jena")
				reference.rewriter = newRewriter(t, "jena", true)
				if want := reference.outcome(w, m.request); right != want {
					t.Fatalf("with the pass:\n%s\nand Jena:\n%s", right, want)
				}
			}
			wrong := newSubject(t, m.engine, changedProfile(t, m.engine.Profile(), without(m.pass))).outcome(w, m.request)
			if wrong == right {
				t.Errorf("the same without the pass:\n%s", right)
			}
		})
	}
}

// outcome is a query's result beside the hidden data, or the data after an update.
func (s subject) outcome(w *world, text string) answer {
	s.reset(w.insertion(true), w.insertion(false))
	if strings.Contains(text, "<<") {
		s.add("GRAPH :s { << :n1 :p :secret >> :said :n1 }")
	}
	view, request := s.viewOf(w), rewrite.Request{Text: prologue + text}
	if !strings.HasPrefix(text, "SELECT") {
		return s.updateAs(view, request.Text, true) + answer(fmt.Sprint(s.quads()))
	}
	if _, err := s.rewriter.Query(request, view); errors.Is(err, verify.ErrUnconfined) {
		return answer(err.Error())
	}
	if rows := s.askAs(view, request.Text); rows != "y=http://x/secret ." || s.Engine != testbed.Jena {
		return rows
	}
	return "" // Jena finds a path of length zero at a node that it does not hold
}
