//go:build bench && linux

package bench

import (
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

var graphCount = flag.Int("graphs", 1000, "how many graphs of 1,000 triples the stores hold")

const prologue = "PREFIX : <http://example.com/> PREFIX g: <" + graphPrefix + "> "

// query is cut where a dataset goes.
type query struct{ name, head, body string }

func (q query) with(dataset string) string { return prologue + q.head + " " + dataset + " " + q.body }

var mix = []query{
	{"Lookup in one graph", "SELECT *", "{ GRAPH g:7 { :person1442 ?p ?o } }"},
	{"Lookup in any graph", "SELECT *", "{ GRAPH ?g { :person1442 ?p ?o } }"},
	{"Join within a graph", "SELECT *", "{ GRAPH ?g { ?s :city :city17 ; :age ?age ; :name ?name } }"},
	{"Join across graphs", "SELECT *", "{ GRAPH ?g { :person1442 :knows ?friend } GRAPH ?h { ?friend :name ?name } }"},
	{"Aggregate", "SELECT ?city (COUNT(*) AS ?n) (MAX(?age) AS ?oldest)", "{ GRAPH ?g { ?s :city ?city ; :age ?age } } GROUP BY ?city"},
	{"`CONTAINS(?o, ...)`", "SELECT *", `{ GRAPH ?g { ?s :name ?o FILTER(CONTAINS(?o, "999")) } }`},
	{"`CONTAINS(STR(?o), ...)`", "SELECT *", `{ GRAPH ?g { ?s :name ?o FILTER(CONTAINS(STR(?o), "999")) } }`},
}

// unionMix is for a store whose default graph is all its graphs.
var unionMix = []query{
	{"Aggregate, no `GRAPH`", "SELECT ?city (COUNT(*) AS ?n) (MAX(?age) AS ?oldest)", "{ ?s :city ?city ; :age ?age } GROUP BY ?city"},
	{"`CONTAINS(?o, ...)`, no `GRAPH`", "SELECT *", `{ ?s :name ?o FILTER(CONTAINS(?o, "999")) }`},
}

// people returns the Turtle of one graph: 200 people with five triples each. Everybody knows somebody in the next graph.
func people(graph int) string {
	const each = 200
	var turtle strings.Builder
	turtle.WriteString("@prefix : <http://example.com/> .\n")
	for i := graph * each; i < (graph+1)*each; i++ {
		fmt.Fprintf(&turtle, ":person%d a :Person ; :name \"Person %[1]d\" ; :age %d ; :city :city%d ; :knows :person%d .\n",
			i, 18+i*7%61, i%499, (i+each)%(*graphCount*each))
	}
	return turtle.String()
}

func TestStores(t *testing.T) {
	for _, engine := range []testbed.Engine{testbed.Virtuoso, testbed.Jena} {
		t.Run(string(engine), func(t *testing.T) {
			store := testbed.StartStore(t, engine)
			for i := range *graphCount {
				reply := testbed.Client{URL: store.StoreURL}.Do(t, http.MethodPut, "?graph="+graph(i), people(i), "Content-Type", "text/turtle")
				if reply.Status >= http.StatusMultipleChoices {
					t.Fatalf("loading graph %d: %d %s", i, reply.Status, reply.Body)
				}
			}
			gateway := startGateway(t, testbed.Setup{Properties: store.Properties(database)},
				account{"star", "read", []string{"*"}}, account{"prefix", "read", []string{graphPrefix + "*"}}, account{"ten", "read", firstGraphs(10)})
			queries, tenGraphs := mix, ""
			if store.Union {
				queries = slices.Concat(mix, unionMix)
			}
			for _, iri := range firstGraphs(10) {
				tenGraphs += fmt.Sprintf("FROM <%s> FROM NAMED <%[1]s> ", iri)
			}

			printHeader(string(engine)+", ms", "Direct", "Granted `*`", "Granted all by prefix", "Direct, ten graphs", "Granted ten")
			for _, q := range queries {
				whole := race(t, direct(store, q.with("")), through(gateway, "star", q), through(gateway, "prefix", q))
				ten := race(t, direct(store, q.with(tenGraphs)), through(gateway, "ten", q))
				printRow("%s | %s | %s", q.name, whole, ten)
			}
		})
	}
}

func TestPrefix(t *testing.T) {
	const graphs, batch = 10_000, 500
	for _, engine := range []testbed.Engine{testbed.Virtuoso, testbed.Jena, testbed.Oxigraph} {
		t.Run(string(engine), func(t *testing.T) {
			store := testbed.StartStore(t, engine)
			for first := 0; first < graphs; first += batch {
				var blocks strings.Builder
				for i := first; i < first+batch; i++ {
					fmt.Fprintf(&blocks, "GRAPH g:%d { :person%[1]d :age %[1]d } ", i)
				}
				store.Update(t, prologue+"INSERT DATA { "+blocks.String()+"}")
			}
			gateway := startGateway(t, testbed.Setup{Properties: store.Properties(database)}, account{"prefix", "read", []string{graphPrefix + "*"}})

			printHeader(string(engine)+", ms", "Direct", "Granted 10,000 by prefix")
			for _, q := range []query{
				{"Lookup in one graph", "SELECT *", "{ GRAPH g:9999 { ?s :age ?age } }"},
				{"Lookup in any graph", "SELECT *", "{ GRAPH ?g { :person9999 :age ?age } }"},
				{"Count over all graphs", "SELECT (COUNT(*) AS ?n)", "{ GRAPH ?g { ?s :age ?age } }"},
			} {
				printRow("%s | %s", q.name, race(t, direct(store, q.with("")), through(gateway, "prefix", q)))
			}
		})
	}
}

// way is one way to ask a query.
type way struct {
	client     testbed.Client
	path, text string
}

func direct(store *testbed.Store, text string) way {
	return way{testbed.Client{URL: store.QueryURL}, "", text}
}

func through(gateway *testbed.Gateway, user string, q query) way {
	return way{gateway.As(user, testbed.Password), "/" + database + "/query", q.with("")}
}

func (w way) ask(t *testing.T) testbed.Reply {
	// This client keeps its connections, and the header lets it replace one that the store has closed meanwhile.
	w.client.HTTP = http.DefaultClient
	return w.client.PostForm(t, w.path, url.Values{"query": {w.text}}, "Idempotency-Key", "query")
}

// race checks that all ways give the same rows, and lets them take turns for a second, and at least three times.
// It returns a cell for each median, with its ratio to the first. The gateway may refuse the last way for a limit that it names.
func race(t *testing.T, ways ...way) string {
	want := rows(t, ways[0].ask(t))
	var refusal string
	for i, w := range ways[1:] {
		reply := w.ask(t)
		if i+2 == len(ways) && reply.Status == http.StatusBadRequest && strings.Contains(reply.Body, "limits.pattern.copies") {
			ways, refusal = ways[:i+1], " | Refused"
		} else if got := rows(t, reply); len(got) == 0 || !slices.Equal(got, want) {
			t.Fatalf("%s: %d rows through the gateway, which are not the %d direct ones", w.text, len(got), len(want))
		}
	}
	times := make([][]time.Duration, len(ways))
	for round, end := 0, time.Now().Add(time.Second); round < min(*rounds, 3) || time.Now().Before(end); round++ {
		for i := range ways {
			next := (round + i) % len(ways)
			times[next] = append(times[next], timed(func() { ways[next].ask(t).Want(t, http.StatusOK) }))
		}
	}
	base := milliseconds(median(times[0]))
	cells := threeDigits(base)
	for _, others := range times[1:] {
		took := milliseconds(median(others))
		cells += fmt.Sprintf(" | %s (%s×)", threeDigits(took), threeDigits(took/base))
	}
	return cells + refusal
}

func threeDigits(value float64) string {
	switch {
	case value >= 100:
		return fmt.Sprintf("%.0f", value)
	case value >= 10:
		return fmt.Sprintf("%.1f", value)
	}
	return fmt.Sprintf("%.2f", value)
}

// rows returns the rows of an answer, sorted.
func rows(t *testing.T, reply testbed.Reply) []string {
	var table struct {
		Results struct {
			Bindings []map[string]struct{ Value json.RawMessage }
		}
	}
	reply.Want(t, http.StatusOK).JSON(t, &table)
	var all []string
	for _, row := range table.Results.Bindings {
		all = append(all, fmt.Sprintf("%s", row))
	}
	slices.Sort(all)
	return all
}
