package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// The caller has stored literals, which Virtuoso drops from a batch of lookups, and guesses at what a hidden triple holds.
func TestNoHiddenTripleJoinsUnderANeighboursKey(t *testing.T) {
	const (
		own    = `GRAPH t:one { :n :p 1, 2, 3 . :g1 :p :m1 . :g2 :p :m2 . :g3 :p :m3 . :g1 :in t:one . :g2 :in t:one . :g2 :by :p } GRAPH :a { :a :a :a }`
		hidden = `GRAPH :s { :n :p :g2 } GRAPH t:one { :n :h :g2 }`
	)
	var queries []string
	for _, pattern := range []string{
		`GRAPH ?g { :n :p ?x . ?x :p ?y }`, `GRAPH ?g { :n :p/:p ?y }`, `GRAPH ?g { :n :p [ :p ?y ] }`, `GRAPH ?g { :n (:p/:p)|:q ?y }`,
		`GRAPH ?g { :n :p ?x } GRAPH ?g { ?x :p ?y }`, `GRAPH ?g { :n :p ?x } GRAPH ?h { ?x :p ?y } FILTER(?g = ?h)`,
		`GRAPH ?g { :n :p ?x } GRAPH ?h { ?x :p ?y } FILTER(sameTerm((?h), ?g))`, `GRAPH ?g { :n :p ?x } GRAPH ?h { ?x :p ?y } FILTER(?h IN (?g))`,
		`GRAPH ?g { :n :p ?x } GRAPH ?h { ?x :p ?y } FILTER(STR(?g) = STR(?h))`, `GRAPH ?g { :n :p ?x } BIND(?g AS ?h) GRAPH ?h { ?x :p ?y }`,
		`{ SELECT ?x (?g AS ?h) { GRAPH ?g { :n :p ?x } } } GRAPH ?h { ?x :p ?y }`,
		`GRAPH ?g { :n :p ?x OPTIONAL { ?x :p ?y } FILTER(BOUND(?y)) }`, `GRAPH ?g { :n :p ?x { ?x :p ?y } UNION { ?x :q ?y } }`,
		`GRAPH ?g { :n :p ?x } ?x :in ?g ; :p ?y`, `GRAPH ?g { :n !:q ?x . ?x :p ?y }`,
		`:n ?r ?x . ?x ?r ?y`, `GRAPH t:one { :n ?r ?x . ?x ?r ?y }`, `GRAPH ?g { :n ?r ?x . ?x ?r ?y }`, `:n ?r ?x . ?x :by ?r ; :p ?y`,
		`:n ?r ?x . ?x ?q ?y FILTER(?r = ?q)`,
	} {
		for _, place := range []string{
			`SELECT DISTINCT ?y { % }`, `SELECT ?y (COUNT(*) AS ?n) { % } GROUP BY ?y`, `SELECT ?y { { SELECT ?y { % } LIMIT 9 } }`,
			`SELECT DISTINCT ?y { % FILTER(` + fallible("?y") + `) }`, `SELECT ?a { ?a :a :a FILTER EXISTS { SELECT DISTINCT ?y { % } } }`,
			`SELECT DISTINCT ?a { ?a :a :a MINUS { ?a :a :a . % } }`,
		} {
			queries = append(queries, strings.Replace(place, "%", pattern, 1))
		}
	}
	s := newSubject(t, testbed.Virtuoso, "virtuoso")
	// The view alone has no solution.
	shown := func(hides bool, rules ...string) (texts []string) {
		view := viewFor(rules...)
		if s.reset(own, hidden); hides {
			view.HiddenProperties = []string{iriOf(sensitive)}
		}
		view = s.viewOf(&world{view: view})
		for _, query := range queries {
			if hasPredicate := strings.Contains(query, "?r") || strings.Contains(query, "!:q"); hasPredicate && !hides {
				continue
			}
			want := map[bool]answer{true: "a=http://x/a ."}[strings.Contains(query, "MINUS")]
			if rows := s.askAs(view, prologue+query); rows != want {
				texts = append(texts, query+"\n\t"+string(rows))
			}
		}
		return texts
	}
	for _, hides := range []bool{false, true} {
		for _, rules := range [][]string{{"read t:one", "read :a"}, {"read t:*", "read :a"}} {
			if texts := shown(hides, rules...); texts != nil {
				t.Errorf("with %v, and a hidden property: %v\n%s", rules, hides, strings.Join(texts, "\n"))
			}
		}
	}
	s.rewriter = newRewriter(t, changedProfile(t, "virtuoso", without("a test that triples share")), true)
	if texts := shown(true, "read t:one", "read :a"); !strings.Contains(strings.Join(texts, " "), "m2") {
		t.Error("nothing shows without the pass")
	}
}
