package viewtest

import (
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

func TestAGrantByPrefixOverTenThousandGraphs(t *testing.T) {
	const count, batch = 10_000, 500
	for _, kind := range []testbed.Engine{testbed.OxigraphUnion, testbed.Jena, testbed.Virtuoso} {
		t.Run(string(kind), func(t *testing.T) {
			// A store of its own, since Virtuoso is emptied one graph at a time.
			store := testbed.StartStore(t, kind)
			e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), store.Union), patient: true}
			e.add(`GRAPH :teamx { :n1 :p "secret" }`)
			for first := 0; first < count; first += batch {
				var blocks strings.Builder
				for i := first; i < first+batch; i++ {
					fmt.Fprintf(&blocks, "GRAPH t:g%d { :n%d :p %d } ", i, i, i)
				}
				e.add(blocks.String())
			}
			view := e.viewOf(&world{view: rewrite.View{Read: testbed.Grants(iriOf("t:*"), unnamed)}})
			for text, want := range map[string]answer{
				"SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?s :p ?o } }":                         "n=10000 .",
				"SELECT * { GRAPH ?g { :n1 :p ?o } }":                                       "g=http://x/team/g1 o=1 .",
				"SELECT ?o { VALUES ?g { t:g1 :teamx } GRAPH ?g { ?s :p ?o } }":             "o=1 .",
				"SELECT ?o { GRAPH t:g9999 { ?s :p ?o } }":                                  "o=9999 .",
				"SELECT (COUNT(*) AS ?n) FROM <tag:stardog:api:context:named> { ?s :p ?o }": "n=10000 .",
			} {
				if got := e.askAs(view, prologue+text); got != want {
					t.Errorf("%s\ngot %.200s, want %s", text, got, want)
				}
			}
		})
	}
}
