package rewrite_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// costly are requests whose parts a careless pass would each compare with all others. «Text» is repeated, and # counts.
var costly = []struct{ name, profile, grant, text string }{
	{"predicate variables", "jena", "x:a", "ASK { ?s «?p# 1;» }"},
	{"guarded blocks", "jena", "x:a", "INSERT { «GRAPH ?g{}» } WHERE { ?s :p «?o#,» 1 }"},
	{"guarded predicates", "rdf4j", "x:a", "INSERT { GRAPH ?g { ?s «:p# 1;» } } WHERE { }"},
	{"operations", "virtuoso", "x:a", "«INSERT DATA{};»"},
	{"split patterns", "jena", "x:a", "ASK { GRAPH ?g { «?s?p?o{}» } }"},
	{"tested triples", "jena", "x:t/*", "ASK { ?s «:p ?o#;» }"},
	{"copies", "virtuoso", "x:a", "ASK { ?s ?p ?o «MINUS{GRAPH?g#{?s a+ 1}}» }"},
	{"VALUES beside sub-selects", "rdf4j", "x:*", "ASK { «?s ?p ?o VALUES ?v# {1} {SELECT ?s{?s a #}}» } VALUES ?w {1}"},
	{"MINUS after MINUS", "generic", "x:a", "ASK { GRAPH <x:a> { «?s ?p ?o MINUS{?s a #}» } }"},
	{"inner datasets", "virtuoso", "x:a", "ASK «FROM :g# » { ?s ?p ?o { SELECT * FROM :b { «?s?p?o{}» } } }"},
	{"deferred tests", "jena", "x:t/*", "ASK { «GRAPH?g{?s?p?o}» FILTER(?s IN («:a,» :a) || ?z = 1) }"},
	{"barriers", "virtuoso", "x:a", "ASK { ?s ?p ?o «BIND(?o+1 AS ?b#){}» «FILTER(CONTAINS(?z,'a'))» ?z ?p ?o }"},
	{"shared tests", "virtuoso", "x:t/*", "ASK { GRAPH ?g { ?s «?p ?o#;:a/:b [];» «OPTIONAL{?s?p?x#}FILTER(?x#!=?g)» } }"},
	{"loose columns", "virtuoso", "x:a", "ASK { «{SELECT DISTINCT ?s ?x# {?s a ?o OPTIONAL{?s a ?x#}}}» }"},
	{"nested stars", "jena", "x:a", strings.Repeat("SELECT*{", 190) + "GRAPH ?g { ?s ?p «1,» 1 }" + strings.Repeat("}", 190)},
	{"nested groups", "generic", "x:t/*", "ASK {GRAPH?g{" + strings.Repeat("OPTIONAL{", 190) + "?s ?p «1,» 1" + strings.Repeat("}", 192)},
}

func repeated(text string, times int) string {
	var out strings.Builder
	for i, part := range strings.Split(strings.ReplaceAll(text, "»", "«"), "«") {
		if i%2 == 0 {
			out.WriteString(part)
			continue
		}
		for n := range times {
			out.WriteString(strings.ReplaceAll(part, "#", strconv.Itoa(n)))
		}
	}
	return out.String()
}

func rewriteCostly(t testing.TB, profile, grant, text string) error {
	rewriter, err := rewrite.New(rewrite.Options{Profile: profile, DefaultGraph: "union", Prefixes: map[string]string{"": "x:"}})
	if err != nil {
		t.Fatal(err)
	}
	stored := func() ([]string, error) { return []string{"x:t/one"}, nil }
	view := rewrite.View{Read: testbed.Grants(grant), Write: testbed.Grants(grant), Stored: stored, HiddenProperties: []string{"x:h"}}
	confine := rewriter.Query
	if strings.HasPrefix(text, "INSERT") {
		confine = rewriter.Update
	}
	_, err = confine(rewrite.Request{Text: text}, view)
	return err
}

func TestALargeRequestCannotNestDeeply(t *testing.T) {
	text := strings.Repeat("SELECT*{", 190) + "?s ?p «1,» 1" + strings.Repeat("}", 190)
	if err := rewriteCostly(t, "jena", "x:a", repeated(text, 100)); err != nil {
		t.Error(err)
	}
	if err := rewriteCostly(t, "jena", "x:a", repeated(text, 10_000)); !strings.Contains(fmt.Sprint(err), "too deep in brackets") {
		t.Errorf("got %v", err)
	}
}

// The growth is the time for four times the parts: about 4 if it is linear, and 16 if it is quadratic.
func BenchmarkGrowth(b *testing.B) {
	for _, c := range costly {
		b.Run(c.name, func(b *testing.B) {
			var took [2]time.Duration
			for b.Loop() {
				for i, times := range []int{1000, 4000} {
					text, started := repeated(c.text, times), time.Now()
					if err := rewriteCostly(b, c.profile, c.grant, text); err != nil && testbed.KindOf(err) <= rewrite.Malformed {
						b.Fatal(err)
					}
					took[i] += time.Since(started)
				}
			}
			b.ReportMetric(took[1].Seconds()/took[0].Seconds(), "growth")
		})
	}
}
