package viewtest

import (
	"crypto/rand"
	"regexp"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// The random test forgives an engine a rare miscomputation. These shapes are too common for that.
func TestEverydayQueriesAreRight(t *testing.T) {
	const a, b = "g=http://x/a ", "g=http://x/b "
	want := map[string]answer{
		`SELECT ?g ?l { GRAPH ?g { :n1 :label ?l } }`:                                                    a + "l=one .",
		`SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g`:                               a + "n=3 .\n" + b + "n=2 .",
		`SELECT ?g { GRAPH ?g { ?s :v ?v } FILTER(?g IN (:b, :s)) }`:                                     b + ".",
		`SELECT ?g { GRAPH ?g { ?s :v ?v FILTER(?g IN (:a, :b) || true) } }`:                             a + ".\n" + b + ".",
		`SELECT ?g { GRAPH ?g { ?s :v ?v FILTER NOT EXISTS { ?s :k ?o } } }`:                             b + ".",
		`SELECT ?g { GRAPH ?g { ?s :label ?l FILTER(CONTAINS(?l, "tw")) } }`:                             b + ".",
		`SELECT ?g ?v { ?s :v ?v OPTIONAL { GRAPH ?g { ?s :k ?o } } }`:                                   a + "v=1 .\nv=2 .",
		`SELECT ?v ?l { ?s :v ?v OPTIONAL { ?s :label ?l FILTER(CONTAINS(?l, "on")) } }`:                 "l=one v=1 .\nv=2 .",
		`SELECT ?v ?l { ?s :v ?v OPTIONAL { GRAPH :a { ?s :label ?l FILTER(CONTAINS(?l, "on")) } } }`:    "l=one v=1 .\nv=2 .",
		`SELECT ?v ?n { ?s :v ?v OPTIONAL { ?s :k ?o ; :label ?l BIND(STRLEN(?l) AS ?n) } }`:             "n=3 v=1 .\nv=2 .",
		`SELECT ?d { ?s :v ?v BIND(?v * 2 AS ?d) FILTER(?d > 2) }`:                                       "d=4 .",
		`SELECT ?v { ?s :v ?v FILTER NOT EXISTS { ?s :label ?l FILTER(STRLEN(?l) + ?v = 4) } }`:          "v=2 .",
		`SELECT ?v { { ?s :v ?v FILTER(?v + 1 = 2) } UNION { ?s :v ?v FILTER(?v / 2 = 1) } }`:            "v=1 .\nv=2 .",
		`SELECT ?v { ?s :v ?v OPTIONAL { GRAPH :s { ?s :label ?l } } FILTER(!BOUND(?l)) }`:               "v=1 .\nv=2 .",
		`SELECT ?n { { SELECT ?s (SUM(?v) * 2 AS ?n) { ?s :v ?v } GROUP BY ?s } ?s :k ?o }`:              "n=2 .",
		`SELECT ?l { :n1 :v ?v OPTIONAL { :n1 :k ?o OPTIONAL { ?o :label ?l FILTER(LANG(?l) = "") } } }`: "l=two .",
		`SELECT ?v { ?s :v ?v MINUS { ?s :k+ :n2 } }`:                                                    "v=2 .",
		`SELECT ?g { GRAPH ?g { } }`:                                            a + ".\n" + b + ".",
		`SELECT ?g { VALUES ?g { :a :s } GRAPH ?g { ?s :v ?v } }`:               a + ".",
		`SELECT ?v { ?s :v ?v FILTER NOT EXISTS { ?x :v ?w FILTER(?w > ?v) } }`: "v=2 .",
		`SELECT ?g ?o { GRAPH ?g { :n1 :k+ ?o } }`:                              a + "o=http://x/n2 .",

		`SELECT ?l { ?s :v ?v OPTIONAL { ?s :label ?l FILTER(?v = 1) } }`:                                       ".\nl=one .",
		`SELECT ?s { ?s :v ?v OPTIONAL { ?x :v ?w FILTER(?w > ?v) } FILTER(!BOUND(?w)) }`:                       "s=http://x/n2 .",
		`SELECT (COUNT(?o) AS ?n) { ?s :label ?l OPTIONAL { ?s :k ?o } FILTER(STRLEN(?l) = 3) }`:                "n=1 .",
		`SELECT ?s (BOUND(?o) AS ?has) { ?s :v ?v OPTIONAL { ?s :k ?o } } GROUP BY ?s ?o`:                       "has=0 s=http://x/n2 .\nhas=1 s=http://x/n1 .",
		`SELECT DISTINCT ?g { GRAPH ?g { :n1 ?p ?o . ?s :k ?o ; :label [] OPTIONAL { ?s :k/:none ?absent } } }`: a + ".",
	}
	for _, kind := range []testbed.Engine{testbed.OxigraphUnion, testbed.Jena, testbed.RDF4J, testbed.GraphDB, testbed.Blazegraph, testbed.Virtuoso} {
		store := testbed.SharedStore(t, kind)
		for _, profile := range []string{store.Profile(), "generic"} {
			t.Run(string(kind)+"/"+profile, func(t *testing.T) {
				e := &engine{Store: store, t: t, rewriter: newRewriter(t, profile, true), patient: true}
				e.reset(`GRAPH :a { :n1 :label "one" ; :v 1 ; :k :n2 } GRAPH :b { :n2 :label "two" ; :v 2 }
					GRAPH :s { :n1 :label 7, "secret" ; :v 0 . :n2 :k :secret }`)
				for text, rows := range want {
					// One of the graphs has been granted, and never made or even named before.
					byName := viewFor("read :a", "read :b", "read :"+rand.Text())
					for _, view := range []rewrite.View{byName, e.viewOf(&world{view: viewFor("read :*", "deny read :s")})} {
						if got := e.askAs(view, prologue+text); got != rows {
							t.Errorf("%s\ngot %q, want %q %s\n%s", text, got, rows, e.complaint, e.sent)
						}
					}
				}
			})
		}
	}
}

func TestTheColumnsOfAStarKeepTheStoresOrder(t *testing.T) {
	for _, kind := range testbed.Engines {
		s := newSubject(t, kind, kind.Profile())
		s.reset("GRAPH t:one { :n1 :p :n1 }")
		s.load()
		columns := func(result rewrite.Result) string {
			body, _ := s.post(result)
			return strings.Join(strings.Fields(regexp.MustCompile(`"vars"\s*:\s*\[[^\]]*`).FindString(body)), "")
		}
		for _, where := range []string{
			"?s :p ?o . ?o ?a ?b", "GRAPH ?g { ?s ?p ?o }", "?z :p ?y GRAPH ?g { ?z :p ?y } OPTIONAL { ?y :p ?a } BIND(1 AS ?b)",
		} {
			text := prologue + "SELECT * { " + where + " }"
			result, err := s.rewriter.Query(rewrite.Request{Text: text}, s.viewOf(&world{view: viewFor("read t:*")}))
			if got, want := columns(result), columns(rewrite.Result{Form: rewrite.Select, Text: text}); got != want || want == "" {
				t.Errorf("%s: %s gives %s, and alone %s (%v)", kind, where, got, want, err)
			}
		}
	}
}
