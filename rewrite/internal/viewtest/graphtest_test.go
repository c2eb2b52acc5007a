package viewtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/graphset"
	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// A set of graphs has three forms: Contains, a list, and a test in SPARQL. They must agree, on every server.
func TestContainsTheListAndTheTestAgree(t *testing.T) {
	ends := []string{"a", "a/b", "a/b/c", "ab", "a.b", "a+b", "a(b)", "a$", "a%2Fb", "a/%2e%2E/s", "a/..x", "a#f", "a?q=.", "é", "é/漢", "éa", "b", "b/1", "b/2"}
	for i := range 40 {
		ends = append(ends, fmt.Sprint("many/", i))
	}
	var data strings.Builder
	for _, end := range ends {
		fmt.Fprintf(&data, "GRAPH <%s%s> { :n1 :p 1 } ", namespace, end)
	}
	for _, kind := range testbed.Engines {
		t.Run(string(kind), func(t *testing.T) {
			store, random := testbed.SharedStore(t, kind), rand.New(rand.NewPCG(*seed, 0))
			e := &engine{Store: store, t: t, rewriter: newRewriter(t, store.Profile(), store.Union)}
			e.reset(data.String())
			e.load()
			stored := slices.Sorted(slices.Values(e.Query(t, rewrite.GraphListQuery).Column(t, "g")))
			for range 40 {
				rules := randomRulesOver(random, ends)
				view := viewFor(rules...)
				view.Stored = func() ([]string, error) { return stored, nil }
				contained := slices.DeleteFunc(slices.Clone(stored), func(iri string) bool { return !view.Read.Contains(iri) })
				listed := slices.DeleteFunc(graphset.Of(view.Read).List(func() []string { return stored }), func(iri string) bool {
					return !slices.Contains(stored, iri)
				})
				if !slices.Equal(contained, listed) {
					t.Fatalf("%q\nContains: %q\nthe list: %q", rules, contained, listed)
				}
				want := make([]string, len(contained))
				for i, iri := range contained {
					want[i] = "g=" + iri + " ."
				}
				slices.Sort(want)
				if got := e.askAs(view, prologue+"SELECT ?g { GRAPH ?g { :n1 :p 1 } }"); got != answer(strings.Join(want, "\n")) {
					t.Fatalf("%q\nContains: %q\nthe store: %q %s\n%s", rules, contained, got, e.complaint, e.sent)
				}
			}
		})
	}
}

func randomRulesOver(random *rand.Rand, ends []string) (rules []string) {
	for _, verb := range []string{"read :", "read :", "read :", "deny read :", "deny read :"} {
		end := []rune(ends[random.IntN(min(len(ends), 22))])
		switch rule := verb + string(end); {
		case graphset.HasDotSegment(namespace + string(end)):
		case random.IntN(8) == 0:
			for i := range 36 {
				rules = append(rules, fmt.Sprint(verb, "many/", i))
			}
		case random.IntN(2) == 0:
			rules = append(rules, rule)
		default:
			rules = append(rules, verb+strings.TrimRight(string(end[:random.IntN(len(end)+1)]), ".%2")+"*")
		}
	}
	return rules
}
