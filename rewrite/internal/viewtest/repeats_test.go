package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// A store can count a hidden triple without showing it, as GraphDB does beside VALUES and a sub-select. The two sets of
// hidden data give the same statistics, and so the same plans, but only one joins with the caller's.
func TestNoHiddenTripleRepeatsARow(t *testing.T) {
	tested := []string{`?x ?r ?z .`, `GRAPH ?g { ?x ?r ?z }`, `?x !:q ?z .`}
	subSelects := []string{`{ SELECT * { ?x :p ?y } }`, `GRAPH ?k { SELECT ?x (COUNT(*) AS ?y) { ?x :p ?u } GROUP BY ?x }`}
	frames := []string{
		`SELECT * { @ VALUES ?h { 1 2 } # }`, `SELECT * { @ # } VALUES ?h { 1 2 }`, `SELECT * { @ # VALUES ?h { 1 UNDEF } }`,
		`SELECT * { VALUES ?h { 1 } { SELECT * { @ # } } }`, `SELECT * { { SELECT * { @ # } VALUES ?h { 1 } } }`,
		`SELECT ?x (COUNT(*) AS ?n) { @ # } GROUP BY ?x VALUES ?x { :n2 :n3 }`, `SELECT * FROM NAMED :a FROM :a { @ # }`,
	}
	if *variants {
		tested = append(tested, `GRAPH :a { ?x ?r ?z }`, `GRAPH ?g { ?x ?r ?z OPTIONAL { ?x :q ?o } }`, `GRAPH ?g { ?x ?r ?z VALUES ?v { 1 } }`,
			`?x !:q [] .`, `:n3 !:q [] .`, `?x :p/!:q ?z .`, `?x :p ?z . ?z :q* ?v .`)
		subSelects = append(subSelects, `{ SELECT DISTINCT ?x ?y { ?x :p ?y } ORDER BY ?x ?y LIMIT 2 }`, `{ { SELECT * { ?x :p ?y } } UNION { ?x :q ?y } }`,
			`?x :p? ?y .`, `?x ?s ?y FILTER(`+fallible("?y")+`)`, `GRAPH ?k { ?x :p ?y . ?x :q ?u }`, `{ ?x :p ?y FILTER NOT EXISTS { ?x :none ?y } }`)
		frames = append(frames, `SELECT * { # { VALUES ?x { :n2 :n3 } @ } }`, `SELECT * { { SELECT * { @ # } } } VALUES ?h { 1 }`, `SELECT * { @ VALUES () { () } { SELECT * { # } } }`,
			`SELECT * { { @ VALUES ?h { 1 } # } UNION { ?x :none ?h } }`, `SELECT * { GRAPH :a { @ VALUES ?h { 1 } # } }`, `SELECT * { ?x :p ?w OPTIONAL { @ VALUES ?h { 1 } # } }`,
			`SELECT * { ?x :p ?w FILTER EXISTS { { SELECT (COUNT(*) AS ?n) { @ VALUES ?h { 1 } # } } FILTER(?n > 20) } }`)
	}
	queries := filled(filled(frames, "@", tested), "#", subSelects)
	differing := func(s subject) (found []string) {
		for hidden, properties := range map[string][]string{
			`GRAPH :s { :n3 :p "secret" . :n2 :p 1000 }`: nil, `GRAPH :a { :n3 :h "secret" . :n2 :h 1000 }`: {iriOf(sensitive)},
		} {
			ask := func(hidden string) (results []answer) {
				s.reset(`GRAPH :a { :n3 :p 3 ; :q "x" . :n2 :p 1 } GRAPH t:one { :n3 :q :n2 . :n2 :p :n2 }`, hidden)
				view := s.viewOf(&world{view: viewFor("read :a", "read t:*")})
				view.HiddenProperties = properties
				for _, query := range queries {
					results = append(results, s.askAs(view, prologue+query))
				}
				return results
			}
			joining := ask(hidden)
			for i, apart := range ask(strings.ReplaceAll(hidden, ":n", ":m")) {
				if apart != joining[i] {
					found = append(found, queries[i]+" beside "+hidden)
				}
			}
		}
		return found
	}
	for _, p := range pairings() {
		if p.engine == testbed.GraphDB || *variants && !p.widened && p.share > 10 {
			t.Run(p.String(), func(t *testing.T) {
				if found := differing(newSubject(t, p.engine, p.profile)); found != nil {
					t.Errorf("these count hidden triples:\n%s", strings.Join(found, "\n"))
				}
			})
		}
	}
	if differing(newSubject(t, testbed.GraphDB, changedProfile(t, "rdf4j", without("rows repeated for hidden triples")))) == nil {
		t.Error("nothing counts them without the pass")
	}
}
