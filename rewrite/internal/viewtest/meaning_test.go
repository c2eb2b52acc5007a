package viewtest

import (
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// The generator makes none of these requests.

func TestABoundVariableLeavesTheRowsThatHaveItsValue(t *testing.T) {
	for _, kind := range testbed.Engines {
		store := testbed.SharedStore(t, kind)
		e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), true)}
		e.reset(`GRAPH :a { :n1 :p 1 ; :q 1 . :n2 :p 2 }`)
		e.load()
		for _, c := range []struct {
			text, value string
			want        answer
		}{
			{`SELECT ?x ?y { { SELECT ?x ?y { ?x :p ?y } } }`, ":n1", "x=http://x/n1 y=1 ."},
			{`SELECT ?y { ?x :p ?y MINUS { ?x :q ?z } }`, ":n1", ""},
			{`SELECT ?y { ?x :p ?y MINUS { ?x :q ?z } }`, ":n2", "y=2 ."},
		} {
			request := rewrite.Request{Text: prologue + c.text, Bindings: map[string]string{"x": "<" + iriOf(c.value) + ">"}}
			result, err := e.rewriter.Query(request, viewFor("read :a"))
			if got := e.run(result); err != nil || got != c.want {
				t.Errorf("%s: %s with %s gives %q, %v: %s", kind, c.text, c.value, got, err, e.complaint)
			}
		}
	}
}

func TestACopyFromAMissingGraphLosesNothing(t *testing.T) {
	view := viewFor("read :a", "read :b", "read :none", "write :a")
	view.HiddenProperties = []string{iriOf(sensitive)}
	for _, kind := range testbed.Engines {
		store := testbed.SharedStore(t, kind)
		e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), store.Union)}
		for source, want := range map[string]string{":none": "o=1 p=http://x/p s=http://x/n1 .; ", ":b": "o=2 p=http://x/p s=http://x/n2 .; "} {
			e.reset(`GRAPH :a { :n1 :p 1 } GRAPH :b { :n2 :p 2 }`)
			outcome := e.updateAs(view, prologue+"COPY "+source+" TO :a", true)
			if got := e.quads()[iriOf(":a")]; outcome != done || got != want {
				t.Errorf("%s: COPY %s: %s, and leaves %s", kind, source, outcome, got)
			}
		}
	}
}

func TestRowsThatARewriteOnceLost(t *testing.T) {
	for _, c := range []struct {
		engine testbed.Engine
		text   string
		want   answer
	}{
		{testbed.Virtuoso, `SELECT (COUNT(?g) AS ?g) { { GRAPH ?g { ?x :p ?y } FILTER(?g = :a) } UNION { GRAPH ?g { ?x :q ?y } } }`, "g=3 ."},
		{testbed.RDF4J, `SELECT ?g ?y { GRAPH ?g { ?x :p ?y } VALUES (?x ?y) { (:n1 UNDEF) (UNDEF 3) } }`, "g=http://x/a y=1 .\ng=http://x/b y=3 ."},
	} {
		store := testbed.SharedStore(t, c.engine)
		e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), true)}
		e.reset(`GRAPH :a { :n1 :p 1 ; :q 1 } GRAPH :b { :n2 :p 3 ; :q 2 } GRAPH :s { :n1 :p 3 ; :q 3 }`)
		if got := e.askAs(viewFor("read :a", "read :b"), prologue+c.text); got != c.want {
			t.Errorf("%s: %s gives %q", c.engine, c.text, got)
		}
	}
}
