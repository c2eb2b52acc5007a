//go:build bench && linux

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

const (
	prologue = "PREFIX : <http://example.com/> PREFIX g: <" + graphPrefix + "> "
	people   = 20_000
	// singleGrants is the size at which other kinds of caller are measured too.
	singleGrants = 1000
)

var (
	graphCounts = []int{10, singleGrants, 10_000}
	servers     = []testbed.Engine{testbed.FusekiUnion, testbed.OxigraphUnion, testbed.RDF4J, testbed.GraphDB, testbed.Blazegraph, testbed.Virtuoso}
)

// query is about another person each time, whose number stands for %, so that no cached plan helps.
type query struct {
	name, text string
	// everyday queries make the plot.
	everyday bool
}

var mix = []query{
	{"Lookup", "SELECT ?p ?o { :person% ?p ?o }", true},
	{"With OPTIONAL", "SELECT * { :person% ?p ?o OPTIONAL { ?o :name ?name } }", true},
	{"Join", "SELECT ?name { :person% :knows/:knows ?x . ?x :name ?name }", true},
	{"GRAPH ?g", "SELECT * { GRAPH ?g { :person% ?p ?o } }", true},
	{"Search", `SELECT ?s { ?s :name ?name FILTER(CONTAINS(?name, "Person %.")) }`, true},
	{"Count", "SELECT (COUNT(*) AS ?n) { ?s a :Person ; :age ?age FILTER(?age > 40 && ?s != :person%) }", false},
	{"Path", "SELECT ?x { :person% :boss+ ?x }", false},
}

// fill deals the people to the graphs in turn. A tenth as many hidden graphs hold other subjects, and a sensitive property.
func fill(t *testing.T, store *testbed.Store, graphs int) {
	var blocks []string
	for i := range people {
		blocks = append(blocks, fmt.Sprintf(`GRAPH g:%d { :person%d a :Person ; :name "Person %[2]d." ; :age %d ; :knows :person%d ; :boss :person%d }`,
			i%graphs, i, 18+i%61, (i*7+1)%people, i/8))
		if i%10 == 0 {
			blocks = append(blocks, fmt.Sprintf(`GRAPH :hidden%d { :other%d :name "Other %[2]d" ; :salary %[2]d }`, i/10%(graphs/10), i))
		}
	}
	batch := 2000
	if store.Profile() == "virtuoso" {
		batch = 100
	}
	for some := range slices.Chunk(blocks, batch) {
		store.Update(t, prologue+"INSERT DATA { "+strings.Join(some, " ")+" }")
	}
}

func TestStores(t *testing.T) {
	t.Setenv("STORE_JVM", "-Xmx3g")
	var lines []line
	for _, engine := range servers {
		t.Run(string(engine), func(t *testing.T) {
			cells, others := make([]string, len(mix)), make([]string, len(mix))
			plotted := line{name: string(engine)}
			for _, graphs := range graphCounts {
				t.Run(strconv.Itoa(graphs), func(t *testing.T) {
					var ratios []float64
					for i, times := range measureStore(t, engine, graphs) {
						cells[i] += fmt.Sprintf(" | %s, %s", threeDigits(times[0]), ratio(times[1], times[0]))
						if graphs == singleGrants {
							others[i] = fmt.Sprintf(" | %s | %s", ratio(times[2], times[0]), ratio(times[3], times[1]))
						}
						if mix[i].everyday {
							ratios = append(ratios, times[1]/times[0])
						}
					}
					plotted.values = append(plotted.values, median(ratios))
				})
			}
			printHeader(string(engine), "10 graphs", "1,000", "10,000", "1,000 single grants", "A hidden property")
			for i, q := range mix {
				printRow("%s%s%s", q.name, cells[i], others[i])
			}
			if len(plotted.values) == len(graphCounts) {
				lines = append(lines, plotted)
			}
		})
	}
	if len(lines) == len(servers) {
		testbed.WriteFile(t, testbed.Path(t, "docs/overhead.svg"), plot(lines))
	}
}

// measureStore returns, for each query, the milliseconds on the store alone and through the gateway for each caller.
func measureStore(t *testing.T, engine testbed.Engine, graphs int) (times [][]float64) {
	store := testbed.StartStore(t, engine)
	fill(t, store, graphs)
	byPrefix := account{"prefix", "read", []string{graphPrefix + "*"}}
	gateway := startGateway(t, testbed.Setup{Properties: store.Properties(database)}, byPrefix, account{"single", "read", firstGraphs(singleGrants)})
	ways := []way{{testbed.Client{URL: store.QueryURL}, ""}, through(gateway, "prefix")}
	if graphs == singleGrants {
		hiding := testbed.Setup{Properties: store.Properties(database), Policy: "sensitive-properties:\n  " + database + ":\n    hr: [http://example.com/salary]\n"}
		ways = append(ways, through(gateway, "single"), through(startGateway(t, hiding, byPrefix), "prefix"))
	}
	for _, q := range mix {
		times = append(times, race(t, q, ways))
	}
	return times
}

// way is one way to ask a query.
type way struct {
	client testbed.Client
	path   string
}

func through(gateway *testbed.Gateway, user string) way {
	return way{gateway.As(user, testbed.Password), "/" + database + "/query"}
}

func (w way) ask(t *testing.T, text string) testbed.Reply {
	// This client keeps its connections, and the header lets it replace one that the store has closed meanwhile.
	w.client.HTTP = http.DefaultClient
	return w.client.PostForm(t, w.path, url.Values{"query": {text}}, "Idempotency-Key", "query")
}

// race lets the ways take turns for half a second, and at least three times after a first that is not counted. It checks
// that they give the same rows, and returns their median times. That of a query which the gateway refuses is zero.
func race(t *testing.T, q query, ways []way) (medians []float64) {
	times := make([][]time.Duration, len(ways))
	for round, end := 0, time.Now(); round <= 3 || time.Now().Before(end); round++ {
		text, replies := prologue+strings.ReplaceAll(q.text, "%", strconv.Itoa(1000+round*997%(people-1000))), make([]testbed.Reply, len(ways))
		for i := range ways {
			next := (round + i) % len(ways)
			times[next] = append(times[next], timed(func() { replies[next] = ways[next].ask(t, text) }))
		}
		for i, reply := range replies {
			if !q.everyday && reply.Status == http.StatusBadRequest && strings.Contains(reply.Body, "name fewer") {
				times[i] = make([]time.Duration, round+1)
			} else if got, want := rows(t, reply), rows(t, replies[0]); len(got) == 0 || !slices.Equal(got, want) {
				t.Fatalf("%s: %d rows through the gateway, which are not the %d direct ones", text, len(got), len(want))
			}
		}
		if round == 0 {
			end = time.Now().Add(time.Second / 2)
		}
	}
	for _, turns := range times {
		medians = append(medians, milliseconds(median(turns[1:])))
	}
	return medians
}

func ratio(took, base float64) string {
	switch {
	case took == 0:
		return "refused"
	case took < 10*base:
		return fmt.Sprintf("%.1f×", took/base)
	default:
		return fmt.Sprintf("%.0f×", took/base)
	}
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

// rows returns the rows of a response, sorted.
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
