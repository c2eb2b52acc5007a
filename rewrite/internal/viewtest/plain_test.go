package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// The random test forgives an engine a rare miscomputation. Here each usual clause stands in each usual place, and
// rewriting may not spoil an answer that the engine would have given rightly.
func TestUsualClausesInUsualPlaces(t *testing.T) {
	clauses := []string{
		`GRAPH ?g { ?x ?r ?z }`,
		`GRAPH ?g { ?x :q ?y }`,
		`GRAPH :a { ?x :q ?y }`,
		`GRAPH ?g { :n1 :p+ ?x }`,
		`GRAPH ?g { ?x :q ?y FILTER(isIRI(?y)) }`,
		`GRAPH ?g { ?x :q ?y FILTER(STRLEN(STR(?y)) + 1 > 2) }`,
		`GRAPH ?g { ?x :p ?y OPTIONAL { ?y :q ?w } }`,
		`GRAPH ?g { ?x :p ?y FILTER NOT EXISTS { ?x :q ?w } }`,
		`GRAPH ?g { ?x :p ?y FILTER NOT EXISTS { ?x :p ?w FILTER(STR(?w) > STR(?y)) } }`,
		`GRAPH ?g { { SELECT DISTINCT ?x { ?x :q ?y } } }`,
		`GRAPH ?g { ?x :q ?y . :n1 :p+ ?x }`,
		`GRAPH ?g { ?x :p ?y { SELECT DISTINCT ?x { ?x :q ?w } } }`,
		`GRAPH ?g { ?x ?r ?z BIND(1 AS ?one) ?x :p ?y }`,
		`?x :p/:q* :n1`,
		`?x :q ?y OPTIONAL { ?y :p ?w OPTIONAL { ?w :q ?v } } FILTER(?y != :n2)`,
		`?x :p ?y FILTER(STR(?y) > STR(?z))`,
	}
	places := []string{
		`%`, `?x :p ?z . %`, `?x :p ?z OPTIONAL { % }`, `?x :p ?z MINUS { % }`, `{ ?x :p ?z } UNION { % }`,
		`?x :p ?z FILTER EXISTS { % }`, `?x :p ?z FILTER NOT EXISTS { % }`, `?x :p ?z BIND(EXISTS { % } AS ?e)`,
		`VALUES ?g { :a :s } %`, `% FILTER(?g = :a)`, `% FILTER(?g != :a)`, `{ SELECT ?g (COUNT(*) AS ?n) { % } GROUP BY ?g }`,
		`GRAPH ?g { ?x :p ?z } %`, `GRAPH ?g { :n1 :p+ ?z } %`, `GRAPH ?g { ?x :p ?z } OPTIONAL { % }`,
		`GRAPH ?g { ?x :p ?z } FILTER NOT EXISTS { % }`, `GRAPH ?g { ?x :p ?z } MINUS { % }`,
	}
	noneSpoilt(t, filled(places, "%", clauses))
}

func TestFiltersBesideTriplesThatShareAGraph(t *testing.T) {
	clauses := []string{
		`GRAPH ?g { ?x :p ?y . ?y :q ?w }`,
		`GRAPH ?g { ?x :p ?y OPTIONAL { ?y :q ?w } }`,
		`GRAPH ?g { ?x :p ?y OPTIONAL { ?y :q ?x } }`,
		`GRAPH ?g { ?x :p ?y } OPTIONAL { ?y :q ?w }`,
		`GRAPH ?g { { ?x :p ?y } UNION { ?x :q ?y } OPTIONAL { ?y :q ?w } }`,
	}
	conditions := []string{
		`?g = :a`, `?g != :a`, `sameTerm(?g, :b)`, `?y IN (:n2, :n4)`, `STR(?y) > "http://x/n2"`, `?x != ?y`, `?y != :n2 && ?w != :n2`,
	}
	places := []string{
		`% FILTER(#)`, `{ % FILTER(#) } UNION { GRAPH ?g { ?x :q ?z } }`, `GRAPH ?g { ?z :p ?x } OPTIONAL { % FILTER(#) }`,
	}
	noneSpoilt(t, filled(filled(places, "%", clauses), "#", conditions))
}

// filled returns each frame with each part in place of the mark.
func filled(frames []string, mark string, parts []string) (texts []string) {
	for _, frame := range frames {
		for _, part := range parts {
			texts = append(texts, strings.Replace(frame, mark, part, 1))
		}
	}
	return texts
}

func noneSpoilt(t *testing.T, patterns []string) {
	w := &world{view: rewrite.View{Read: testbed.Grants(iriOf(":a"), iriOf(":b"), iriOf(":none"))}, triples: map[string][]string{
		":a": {":n1 :p :n2", ":n1 :p :n4", ":n2 :p :n3", ":n2 :q :n1", ":n3 :p :n5"},
		":b": {":n1 :p :n3", ":n3 :q :n2", ":n3 :q 1", ":n4 :p :n2"},
		":s": {":n1 :q :secret", ":n2 :p :secret", ":n4 :q :secret", ":secret :p :n1", ":n3 :p :secret"},
	}}
	dataset := (&generator{world: w, features: features{union: true}}).wholeDataset("FROM", "")
	var requests []request
	for _, pattern := range patterns {
		where := "{ " + pattern + " }"
		requests = append(requests, request{text: prologue + "SELECT * " + where, plain: prologue + "SELECT * " + dataset + where})
	}
	for _, kind := range []testbed.Engine{testbed.OxigraphUnion, testbed.Virtuoso} {
		for _, profile := range []string{testbed.SharedStore(t, kind).Profile(), "generic"} {
			t.Run(string(kind)+"/"+profile, func(t *testing.T) {
				s, tally := newSubject(t, kind, profile), map[verdict]int{}
				if s.patient = true; kind == testbed.Virtuoso {
					s.Restart(t) // so that its plans do not depend on the tests before
				}
				for i, found := range s.checkQueries(w, requests) {
					if tally[found.verdict]++; found.verdict.fails() || found.verdict == miscomputed {
						t.Errorf("%s: %s\n%s", found.verdict, strings.TrimPrefix(requests[i].text, prologue), found.detail)
					}
				}
				if t.Log(tally); tally[holds] < len(requests)*4/5 {
					t.Errorf("too few hold")
				}
			})
		}
	}
}
