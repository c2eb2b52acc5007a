package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// The caller has stored one value for :n1. A hidden value of another type must not show in how Virtuoso computes on it.
func TestAHiddenValueOfAnotherTypeChangesNothing(t *testing.T) {
	const optional = `?x :p ?z OPTIONAL { ?x :q ?y }`
	patterns := []string{
		`?x :p ?z ; :q ?y`, optional, `?x :p ?z OPTIONAL { ?x ?r ?y FILTER(?r != :p) }`, `{ ?x :q ?y } UNION { ?x :p ?z }`,
		optional + ` FILTER(` + fallible("?z") + `)`,
		`{ SELECT DISTINCT ?x ?y ?z { ` + optional + ` } }`,
		`?x :p ?u { SELECT * { ` + optional + ` } LIMIT 9 }`,
		`{ SELECT ?x ?z (?v AS ?y) { ?x :p ?z OPTIONAL { ?x :q ?v } } LIMIT 9 }`,
		`{ SELECT ?x ?y (COUNT(*) AS ?z) { ?x :p ?u OPTIONAL { ?x :q ?y } } GROUP BY ?x ?y }`,
		`?x :p ?z OPTIONAL { SELECT DISTINCT ?x ?y { ?x :q ?y } }`,
	}
	uses := []string{
		`SELECT (COUNT(?y) AS ?n) { % }`, `SELECT ?x (BOUND(?y) AS ?e) { % }`, `SELECT DISTINCT ?y { % }`,
		`SELECT (BOUND(?y) AS ?e) (COUNT(*) AS ?n) { % } GROUP BY ?y`, `SELECT (?y AS ?k) (BOUND(?k) AS ?e) { % } GROUP BY ?y`,
	}
	for _, condition := range []string{
		`?y != :n9`, `?y != ?z`, `?z NOT IN (?y)`, `!sameTerm(?y, ?z)`, `?y < "k"`, `?y < :n9`, `?y < ?z`, `?y >= ?z`, `?y < "a"^^:type`,
		`?y < 9`, `?y > 1.1e0`, `?y < "2021-01-01"^^xsd:date`,
	} {
		uses = append(uses, `SELECT ?x { % FILTER(`+condition+` || ?x = :none) }`)
	}
	var queries []string
	for _, pattern := range patterns {
		for _, use := range uses {
			queries = append(queries, strings.Replace(use, "%", pattern, 1))
		}
	}

	s := newSubject(t, testbed.Virtuoso, "virtuoso")
	changed := func(value string, rules ...string) (texts []string) {
		view := viewFor(rules...)
		view.HiddenProperties = []string{iriOf(sensitive)}
		s.reset("GRAPH t:one { :n1 :p :n7 ; :q " + value + " . :n2 :p :n3 . :n3 :p :n8 }")
		view = s.viewOf(&world{view: view})
		var alone []answer
		for _, query := range queries {
			alone = append(alone, s.askAs(view, prologue+query))
		}
		s.add(`GRAPH :s { :n1 :q "x" } GRAPH t:one { :n1 :h "x" }`)
		for i, query := range queries {
			if beside := s.askAs(view, prologue+query); beside != alone[i] || beside == refused {
				texts = append(texts, query)
			}
		}
		return texts
	}
	for _, value := range []string{"1", ":n2", "1.5e0", `"2020-01-01T10:00:00Z"^^xsd:dateTime`} {
		for _, rules := range [][]string{{"read t:one", "read :a"}, {"read t:*"}} {
			if texts := changed(value, rules...); texts != nil {
				t.Errorf("beside %s, with %v:\n%s", value, rules, strings.Join(texts, "\n"))
			}
		}
	}
	for _, pass := range []string{"operands of mixed types", "columns of mixed types"} {
		s.rewriter = newRewriter(t, changedProfile(t, "virtuoso", without(pass)), true)
		if changed("1", "read t:*") == nil {
			t.Errorf("nothing changes without the pass %q", pass)
		}
	}
}
