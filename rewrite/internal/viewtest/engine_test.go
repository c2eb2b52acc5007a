package viewtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

// engine is a real store with the rewriter for it.
type engine struct {
	*testbed.Store
	t        *testing.T
	rewriter *rewrite.Rewriter
	// wanted is the data that the next request is to find. It is loaded only then, and only if it is not there.
	wanted []string
	// complaint is the start of the last error that the store gave, and sent is the last rewritten text.
	complaint, sent string
	// frozen, if it is set, labels plans that the store is to keep.
	frozen string
	// widened adds every graph to the named graphs of the dataset, which leaves the GRAPH clauses to hold alone.
	widened bool
	// patient waits for a response however long it takes.
	patient bool
}

// loaded has the data that each store is known to hold.
var loaded = map[*testbed.Store][]string{}

// Some valid queries crash Virtuoso, or make it spin.
var (
	impatient = &http.Client{Timeout: 20 * time.Second}
	patient   = &http.Client{}
)

// answer is a result in a form that ignores the order of rows, or one of the outcomes below.
type answer string

const (
	failed  answer = "the store fails"
	divided answer = "the store divides by zero"
	crashed answer = "the store crashes"
	refused answer = "the rewriter refuses"
	denied  answer = "the rewriter denies"
	done    answer = "done"
)

func newRewriter(t *testing.T, profile string, union bool) *rewrite.Rewriter {
	defaultGraph := map[bool]string{true: "union", false: "separate"}[union]
	rewriter, err := rewrite.New(rewrite.Options{Profile: profile, DefaultGraph: defaultGraph, DatasetParameters: true})
	if err != nil {
		t.Fatal(err)
	}
	return rewriter
}

func (e *engine) features() features {
	return features{union: e.Union, quoted: e.Profile() != "virtuoso" && e.Profile() != "blazegraph"}
}

func (e *engine) reset(blocks ...string) { e.wanted = blocks }

func (e *engine) add(blocks string) { e.wanted = append(slices.Clip(e.wanted), blocks) }

// load brings the store's data to what is wanted.
func (e *engine) load() {
	has, known := loaded[e.Store]
	if !known || len(has) > len(e.wanted) || !slices.Equal(has, e.wanted[:len(has)]) {
		e.clear()
		has = nil
	}
	if blocks := strings.Join(e.wanted[len(has):], " "); strings.TrimSpace(blocks) != "" {
		e.Update(e.t, prologue+"INSERT DATA { "+blocks+" }")
	}
	loaded[e.Store] = e.wanted
}

// clear takes one request also on Virtuoso, whose own graphs must stay.
func (e *engine) clear() {
	if e.Profile() != "virtuoso" {
		e.Clear(e.t)
		return
	}
	var drops []string
	for _, graph := range e.Query(e.t, `SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } FILTER(STRSTARTS(STR(?g), "`+namespace+`")) }`).Column(e.t, "g") {
		drops = append(drops, "CLEAR GRAPH <"+graph+">")
	}
	if len(drops) > 0 {
		e.Update(e.t, strings.Join(drops, " ; "))
	}
}

func (e *engine) restart() {
	e.Restart(e.t)
	delete(loaded, e.Store)
}

// post sends a query or an update as the gateway does.
func (e *engine) post(result rewrite.Result) (body string, outcome answer) {
	accept := "application/sparql-results+json"
	if result.Form == rewrite.Construct || result.Form == rewrite.Describe {
		accept = "application/n-triples, text/plain;q=0.9"
	}
	client := testbed.Client{URL: e.QueryURL, HTTP: impatient}
	form := url.Values{"query": {result.Text}, "default-graph-uri": result.DefaultGraphs, "named-graph-uri": result.NamedGraphs}
	if result.Form == rewrite.Update {
		defer delete(loaded, e.Store)
		client.URL = e.UpdateURL
		form = url.Values{"update": {result.Text}, "using-graph-uri": result.DefaultGraphs, "using-named-graph-uri": result.NamedGraphs}
	}
	if e.frozen != "" && e.Engine == testbed.Blazegraph {
		text := inWrittenOrder(e.t, result.Text)
		form.Set(map[bool]string{false: "query", true: "update"}[result.Form == rewrite.Update], text)
	} else if e.frozen != "" {
		return e.postFrozen(result.Text, accept != "application/sparql-results+json")
	}
	if e.patient {
		client.HTTP = patient
	}
	if e.Profile() == "rdf4j" {
		form.Set("infer", "false")
	}
	// The key lets the client replace a connection that the store has closed.
	reply, err := client.Try(http.MethodPost, "", form.Encode(),
		"Content-Type", "application/x-www-form-urlencoded; charset=UTF-8", "Accept", accept, "Idempotency-Key", "test")
	switch {
	case err != nil && reply.Status != 0: // it broke off its response
		return "", failed
	case err != nil:
		e.restart()
		return "", crashed
	case strings.Contains(reply.Body, "Division by 0"):
		return reply.Body, divided
	case reply.Status >= 300:
		e.complaint = fmt.Sprintf("%.200s", strings.Join(strings.Fields(reply.Body), " "))
		return reply.Body, failed
	}
	return reply.Body, done
}

func (e *engine) run(result rewrite.Result) answer {
	body, outcome := e.post(result)
	if outcome != done {
		return outcome
	}
	return answer(strings.Join(rowsOf(body), "\n"))
}

func (e *engine) ask(text string) answer {
	form := rewrite.Select
	if strings.Contains(text, "CONSTRUCT") || strings.Contains(text, "DESCRIBE") {
		form = rewrite.Construct
	}
	e.load()
	return e.run(rewrite.Result{Form: form, Text: text})
}

func (e *engine) update(text string) {
	e.load()
	e.post(rewrite.Result{Form: rewrite.Update, Text: text})
}

// viewOf gives the caller's view the store's list of graphs, fetched once.
func (e *engine) viewOf(w *world) rewrite.View {
	view := w.view
	var names []string
	view.Stored = func() ([]string, error) {
		if e.load(); names == nil {
			names = e.Query(e.t, rewrite.GraphListQuery).Column(e.t, "g")
		}
		return names, nil
	}
	return view
}

func (e *engine) askAs(view rewrite.View, text string) answer {
	result, err := e.rewriter.Query(rewrite.Request{Text: text}, view)
	if err != nil {
		return e.refusal(err, text)
	}
	e.load()
	e.sent = result.Text
	return e.run(e.widen(result))
}

func (e *engine) widen(result rewrite.Result) rewrite.Result {
	if !e.widened || result.Form == rewrite.Describe {
		return result
	}
	for _, keyword := range []string{"\nFROM NAMED ", "\nUSING NAMED "} {
		for _, graph := range graphs {
			if clause := keyword + "<" + iriOf(graph) + ">"; graph != unnamed && !strings.Contains(result.Text, clause) {
				result.Text = strings.Replace(result.Text, keyword, clause+keyword, 1)
			}
		}
	}
	return result
}

// updateAs leaves out the probes if it is told to, as a race would.
func (e *engine) updateAs(view rewrite.View, text string, probe bool) answer {
	e.load()
	result, err := e.rewriter.Update(rewrite.Request{Text: text}, view)
	if err != nil {
		return e.refusal(err, text)
	}
	e.sent = result.Text
	for _, query := range result.Probes {
		asked := result
		asked.Form, asked.Text = rewrite.Select, query
		if found := e.run(e.widen(asked)); probe && (found == failed || found == divided || found == crashed) {
			return found
		} else if probe && found != "" {
			return denied
		}
	}
	_, outcome := e.post(e.widen(result))
	if outcome == failed && e.Engine == testbed.OxigraphUnion && strings.Contains(result.Text, "\nUSING ") {
		return refused // as the generic profile expects
	}
	return outcome
}

func (e *engine) refusal(err error, text string) answer {
	e.complaint = err.Error()
	switch testbed.KindOf(err) {
	case rewrite.Denied:
		return denied
	case rewrite.Unsupported, rewrite.TooManyCopies:
		return refused
	default:
		e.t.Fatalf("%s%v\n%s", firstFailure, err, text)
		return ""
	}
}

// sensitiveKey follows a graph's name in the key of its triples with the sensitive property.
const sensitiveKey = " sensitive"

// quads returns the store's data by graph.
func (e *engine) quads() map[string]string {
	pattern := `{ GRAPH ?g { ?s ?p ?o } FILTER(STRSTARTS(STR(?g), "` + namespace + `")) }`
	switch {
	case !e.Union:
		pattern += " UNION { ?s ?p ?o }"
	case e.Profile() == "rdf4j" && e.Engine != testbed.GraphDBRules, e.Profile() == "blazegraph":
		// An insertion into an unbound graph would show here.
		pattern += ` UNION { ?s ?p ?o FILTER NOT EXISTS { GRAPH ?any { ?s ?p ?o } FILTER(STRSTARTS(STR(?any), "` + namespace + `")) } }`
	}
	byGraph := map[string]string{}
	for _, row := range rowsOf(e.Query(e.t, "SELECT ?g ?s ?p ?o { "+pattern+" }").Body) {
		graph := unnamed
		if rest, named := strings.CutPrefix(row, "g="); named {
			graph, row, _ = strings.Cut(rest, " ")
		}
		if strings.Contains(row, " p="+iriOf(sensitive)+" ") {
			graph += sensitiveKey
		}
		byGraph[graph] += row + "; "
	}
	return byGraph
}

type term struct {
	Type  string
	Value json.RawMessage
}

// String leaves out a blank node's label. It writes booleans as numbers, as Virtuoso does.
func (t term) String() string {
	var value string
	var triple struct{ Subject, Predicate, Object, S, P, O term }
	switch {
	case t.Type == "bnode":
		return "_:"
	case json.Unmarshal(t.Value, &value) == nil:
		return strings.NewReplacer("true", "1", "false", "0").Replace(value)
	case json.Unmarshal(t.Value, &triple) == nil:
		return fmt.Sprint("<<", triple.Subject, triple.Predicate, triple.Object, triple.S, triple.P, triple.O, ">>")
	}
	return ""
}

var (
	blankLabel = regexp.MustCompile(`_:\S+`)
	escape     = regexp.MustCompile(`\\u[0-9A-Fa-f]{4}`)
)

// triplesOf spells N-Triples in one way.
func triplesOf(body string) (rows []string) {
	body = escape.ReplaceAllStringFunc(body, func(code string) string {
		var char string
		_ = json.Unmarshal([]byte(`"`+code+`"`), &char)
		return char
	})
	body = strings.ReplaceAll(blankLabel.ReplaceAllString(body, "_:"), "^^<http://www.w3.org/2001/XMLSchema#string>", "")
	for line := range strings.Lines(body) {
		if triple := strings.Join(strings.Fields(line), " "); triple != "" && triple[0] != '#' {
			rows = append(rows, triple)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(rows)))
}

func rowsOf(body string) (rows []string) {
	var results struct {
		Boolean *bool
		Head    struct{ Vars []string }
		Results struct{ Bindings []map[string]term }
	}
	if json.Unmarshal([]byte(body), &results) != nil {
		if strings.HasPrefix(strings.TrimSpace(body), "{") { // a failure after the first row
			return []string{string(failed)}
		}
		return triplesOf(body)
	}
	if slices.Contains(results.Head.Vars, "__ASK_RETVAL") {
		return []string{fmt.Sprint(len(results.Results.Bindings) > 0)}
	}
	if results.Boolean != nil {
		return []string{fmt.Sprint(*results.Boolean)}
	}
	for _, binding := range results.Results.Bindings {
		row := ""
		for _, name := range slices.Sorted(maps.Keys(binding)) {
			if !strings.HasPrefix(name, "_") { // Virtuoso makes up a column where a query has none
				row += name + "=" + binding[name].String() + " "
			}
		}
		rows = append(rows, row+".")
	}
	slices.Sort(rows)
	return rows
}
