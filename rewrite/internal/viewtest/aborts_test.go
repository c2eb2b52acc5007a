package viewtest

import (
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// An expression may meet a triple before our test of it, where it cannot end the query. That is a claim about each server.
func TestWhatCountsAsSafeNeverEndsAQuery(t *testing.T) {
	values := []string{
		":n1", "[]", "1", "-1.5", "1e308", "99999999999999999999999", `""`, `"x"`, `"x"@en`, `"("`, `"😀"`, "true",
		`"x"^^xsd:integer`, `"NaN"^^xsd:double`, `"2020-02-31"^^xsd:date`, `"-99999-01-01T00:00:00Z"^^xsd:dateTime`, `"P1Y"^^xsd:duration`, `"x"^^:type`,
	}
	expressions := []string{
		"?a + ?b", "?a - ?b", "?a * ?b", "-?a", "!?a", "?a < ?b", "?a = ?b", "?a IN (?b, 1)", "STR(?a)", "LANG(?a)", "IF(?a, 1, 2)",
		"LCASE(?a)", "UCASE(?a)", "STRLEN(?a)", "YEAR(?a)", "MONTH(?a)", "DAY(?a)", "CONCAT(?a, ?b)", `REGEX(?a, "^x")`, `langMatches(LANG(?a), "en")`,
		"CONTAINS(?a, ?b)", "STRSTARTS(?a, ?b)", "STRENDS(?a, ?b)", "STRBEFORE(?a, ?b)", "STRAFTER(?a, ?b)",
	}
	for _, kind := range testbed.Engines {
		if kind == testbed.Virtuoso { // which has barriers of its own
			continue
		}
		t.Run(string(kind), func(t *testing.T) {
			store := testbed.SharedStore(t, kind)
			e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), store.Union)}
			e.reset("GRAPH t:one { :n1 :p " + strings.Join(values, ", ") + " }")
			for _, expression := range expressions {
				text := prologue + "SELECT (COUNT(*) AS ?n) { GRAPH ?g { :n1 :p ?a, ?b } FILTER(" + expression + ") }"
				result, err := e.rewriter.Query(rewrite.Request{Text: text}, e.viewOf(&world{view: viewFor("read t:*")}))
				if err != nil {
					t.Fatal(err)
				}
				if e.load(); len(result.KeptPrefixes) > 0 && e.run(result) == failed {
					t.Errorf("%s ends the query: %s", expression, e.complaint)
				}
			}
		})
	}
}
