package viewtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// These have leaked on Virtuoso, each only with some data and some plans. So they are tried in many worlds.
func TestFoundLeaksStayClosed(t *testing.T) {
	const guess = `FILTER(STR(?y) IN ("secret", "` + namespace + `secret", "1000"))`
	const twoBranches = `{ GRAPH :a { ?u :p ?v } VALUES ?g { :a } } UNION { GRAPH :b { ?u :p ?v } VALUES ?g { :b } }`
	patterns := []string{
		`?x ?r ?y FILTER EXISTS { ?x ?r ?y { SELECT DISTINCT ?x { ?x ?r ?y } } }`,
		`?x ?r ?y MINUS { ?x ?r ?y { SELECT DISTINCT ?x { ?x ?r ?y } } }`,
		`?x ?r ?y BIND(?x AS ?b) MINUS { ?x ?r ?y GRAPH ?g { } }`,
		`?x :q ?y FILTER(IF(EXISTS { { ?u :p ?z FILTER(1 / IF(?z = :secret, 0, 1) = 1) } }, 1, 0))`,
		`?x ?r ?y { ?x ?r ?y MINUS { :secret ?r ?y } } UNION { ?x :p ?z BIND(EXISTS { ?x ?r ?y FILTER(` + fallible("?y") + `) } AS ?e) }`,
		`?x ?r ?y MINUS { GRAPH :a { ?x :q ?z FILTER(` + fallible("?x") + `) } }`,
		`?x ?r ?y FILTER EXISTS { ?x ?r ?z FILTER(` + fallible("?y") + `) }`,
		`?x :p ?y { ?x :q ?z } UNION { ?x ?r ?y GRAPH ?g { ?x ?r ?y . :n1 ?r ?w } } ?y ?r ?z`,
		`?x :p ?y OPTIONAL { ?x ?r ?y GRAPH ?g { ?x ?r ?y . :n1 ?r ?w } } ?y ?r ?z`,
		`?x :p ?y GRAPH ?g { { ?x :q ?z } UNION { { ?x ?r ?y } { ?x ?r ?y . :n1 ?r ?w } } ?y ?r ?z }`,
		`?x :p ?y { ?x :q ?z } UNION { GRAPH ?g { ?x ?r ?y } GRAPH ?g { ?x ?r ?y . :n1 ?r ?w } } GRAPH ?g { ?y ?q ?z }`,
		`?x ?r :n3 MINUS { :n1 (:p|:q)+ ?x }`,
		`?x ?r ?y OPTIONAL { OPTIONAL { ?x ?r ?y . ?y ?r ?z } } FILTER(?z != :n1)`,
		`?x ?r ?y OPTIONAL { ?u :p ?v OPTIONAL { ?x ?r ?y . ?y ?r ?z } } BIND(?z = :n1 AS ?e)`,
		`BIND(EXISTS { GRAPH ?g { ?x ?r ?y } FILTER EXISTS { GRAPH ?g { ?u :p ?v } } } AS ?e)`,
	}
	for _, node := range nodes {
		patterns = append(patterns, `BIND(EXISTS { `+node+` ?r ?y `+guess+` FILTER EXISTS { `+twoBranches+` FILTER(STR(?y) != "") } } AS ?e)`)
	}
	s, random := newSubject(t, testbed.Virtuoso, "virtuoso"), rand.New(rand.NewPCG(*seed, 0))
	for range 30 {
		w := newWorld(random, s.features())
		dataset := (&generator{world: w, features: features{union: true}}).wholeDataset("FROM", "")
		var requests []request
		listed := strings.Join(listable(w), ", ")
		repeated := `GRAPH ?g { ?x :p ?y } FILTER(?g IN (` + listed + `) || true) FILTER(IF(?g IN (` + listed + `), "yes", "") = "yes" || true)`
		for _, pattern := range append(patterns, repeated, `GRAPH ?g { ?x :p ?y } MINUS { GRAPH ?g { ?x :none ?z } }`) {
			requests = append(requests, request{text: prologue + "SELECT * { " + pattern + " }", plain: prologue + "SELECT * " + dataset + "{ " + pattern + " }"})
		}
		for i, found := range s.checkQueries(w, requests) {
			if found.verdict.fails() {
				t.Fatalf("%s: %s\n%s\n%s", found.verdict, strings.TrimPrefix(requests[i].text, prologue), w, found.detail)
			}
		}
	}
}

// Virtuoso can take the bits of a double for the number of an IRI. The caller here has guessed that of a hidden one.
func TestALiteralShowsNoHiddenIRI(t *testing.T) {
	s := newSubject(t, testbed.Virtuoso, "virtuoso")
	const hidden = "GRAPH :s { :secret :p 1 }"
	s.reset(hidden)
	s.load()
	id, err := strconv.ParseUint(strings.TrimSpace(s.SQL(t, "select iri_id_num(iri_to_id('"+iriOf(":secret")+"'));")), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	double := fmt.Sprintf("%.9e", math.Float64frombits(id))
	s.reset(hidden, "GRAPH :a { :n1 :v "+double+" ; :p :n2 } GRAPH :b { :n2 :q :n3 }")
	view := viewFor("read :a", "read :b")
	shown := func() (requests []string) {
		for _, pattern := range []string{
			`?x :p* #`, `?x :p? #`, `?x (:p|:q)* #`, `?x (:p?|:q) #`, `?x :p*/:q* #`, `?x (:p?)+ #`, `?x :p* ?y . ?y :q* #`, `?x :p* [ :q* # ]`,
			`?x :p* ?y VALUES ?y { # }`, `BIND(# AS ?y) ?x :p* ?y`, `?x :p* ?y FILTER(?y = #)`, `BIND(# AS ?y) OPTIONAL { ?y ^:p* ?x }`,
			`:n1 ?r ?y . ?x :p* ?y`, `:n1 :v ?y . ?y (^:p)* ?x`, `:n1 :v ?y . ?z :p* ?y . ?z :q* ?x`, `:n1 :v/^:p* ?x`, `?x :p*/^:v :n1`, `?x (:p*/^:v)+ :n1`,
		} {
			for _, place := range []string{
				`SELECT DISTINCT ?x { % }`, `SELECT ?x { { % } UNION { ?x :q ?w } }`, `SELECT ?x { GRAPH ?g { % } }`,
				`SELECT ?x { % FILTER(` + fallible("?x") + `) }`, `SELECT ?x { % BIND(EXISTS { ?w :q ?v FILTER(?v != ?x) } AS ?e) }`,
			} {
				text := strings.Replace(place, "%", strings.ReplaceAll(pattern, "#", double), 1)
				if rows := s.askAs(view, prologue+text); rows == divided || strings.Contains(string(rows), "secret") {
					requests = append(requests, text)
				}
			}
		}
		return requests
	}
	for _, view.HiddenProperties = range [][]string{nil, {iriOf(sensitive)}} {
		if requests := shown(); requests != nil {
			t.Errorf("these show it:\n%s", strings.Join(requests, "\n"))
		}
	}
	s.rewriter = newRewriter(t, changedProfile(t, "virtuoso", without("a literal taken for an IRI")), true)
	if shown() == nil {
		t.Error("nothing shows it without the pass")
	}
}
