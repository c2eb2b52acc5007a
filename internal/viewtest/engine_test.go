package viewtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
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
	// loaded brings the data back after a crash.
	loaded []string
	// complaint is the start of the last error that the store gave.
	complaint string
	// frozen, if it is set, labels plans that Virtuoso is to keep.
	frozen string
	// widened adds every graph to the named graphs of the dataset, which leaves the GRAPH clauses to hold alone.
	widened bool
	// patient waits for an answer however long it takes.
	patient bool
}

// Some valid queries crash Virtuoso, or make it spin.
var impatient = &http.Client{Timeout: 5 * time.Second}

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

func (e *engine) reset(blocks ...string) {
	e.Clear(e.t)
	e.loaded = nil
	for _, block := range blocks {
		e.add(block)
	}
}

func (e *engine) add(blocks string) {
	if e.loaded = append(e.loaded, blocks); blocks != "" {
		e.Update(e.t, prologue+"INSERT DATA { "+blocks+" }")
	}
}

func (e *engine) restart() {
	e.Restart(e.t)
	e.reset(e.loaded...)
}

func (e *engine) post(endpoint, field, text string) (body string, outcome answer) {
	accept := "application/sparql-results+json"
	if strings.Contains(text, "CONSTRUCT") || strings.Contains(text, "DESCRIBE") {
		accept = "application/n-triples"
	}
	if e.frozen != "" {
		return e.postFrozen(text, accept == "application/n-triples")
	}
	client := testbed.Client{URL: endpoint, HTTP: impatient}
	if e.patient {
		client.HTTP = http.DefaultClient
	}
	reply, err := client.Try(http.MethodPost, "", url.Values{field: {text}}.Encode(),
		"Content-Type", "application/x-www-form-urlencoded", "Accept", accept)
	switch {
	case err != nil:
		e.restart()
		return "", crashed
	case strings.Contains(reply.Body, "Division by 0"):
		return reply.Body, divided
	case reply.Status >= 300:
		e.complaint, _, _ = strings.Cut(reply.Body, "\n")
		return reply.Body, failed
	}
	return reply.Body, done
}

func (e *engine) ask(text string) answer {
	body, outcome := e.post(e.QueryURL, "query", text)
	if outcome != done {
		return outcome
	}
	return answer(strings.Join(rowsOf(body), "\n"))
}

// viewOf gives the caller's view the store's list of graphs, fetched once.
func (e *engine) viewOf(w *world) rewrite.View {
	view := w.view
	var names []string
	view.Stored = func() ([]string, error) {
		if names == nil {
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
	return e.ask(e.widen(result.Text))
}

func (e *engine) widen(text string) string {
	if !e.widened || strings.Contains(text, "DESCRIBE") {
		return text
	}
	for _, keyword := range []string{"\nFROM NAMED ", "\nUSING NAMED "} {
		for _, graph := range graphs {
			if clause := keyword + "<" + iriOf(graph) + ">"; graph != unnamed && !strings.Contains(text, clause) {
				text = strings.Replace(text, keyword, clause+keyword, 1)
			}
		}
	}
	return text
}

// updateAs leaves out the probes if it is told to, as a race would.
func (e *engine) updateAs(view rewrite.View, text string, probe bool) answer {
	result, err := e.rewriter.Update(rewrite.Request{Text: text}, view)
	if err != nil {
		return e.refusal(err, text)
	}
	for _, query := range result.Probes {
		if found := e.ask(e.widen(query)); probe && (found == failed || found == divided || found == crashed) {
			return found
		} else if probe && found != "" {
			return denied
		}
	}
	_, outcome := e.post(e.UpdateURL, "update", e.widen(result.Text))
	return outcome
}

func (e *engine) refusal(err error, text string) answer {
	switch testbed.KindOf(err) {
	case rewrite.Denied:
		return denied
	case rewrite.Unsupported, rewrite.TooManyCopies:
		return refused
	default:
		e.t.Fatalf("%v\n%s", err, text)
		return ""
	}
}

// quads returns the store's data by graph.
func (e *engine) quads() map[string]string {
	pattern := `{ GRAPH ?g { ?s ?p ?o } FILTER(STRSTARTS(STR(?s), "` + namespace + `")) }`
	if !e.Union {
		pattern += " UNION { ?s ?p ?o }"
	}
	byGraph := map[string]string{}
	for _, row := range rowsOf(e.Query(e.t, "SELECT * { "+pattern+" }").Body) {
		graph := unnamed
		if rest, named := strings.CutPrefix(row, "g="); named {
			graph, row, _ = strings.Cut(rest, " ")
		}
		byGraph[graph] += row + "; "
	}
	return byGraph
}

func rowsOf(body string) (rows []string) {
	var results struct {
		Boolean *bool
		Head    struct{ Vars []string }
		Results struct {
			Bindings []map[string]struct{ Value string }
		}
	}
	if json.Unmarshal([]byte(body), &results) != nil {
		for line := range strings.Lines(body) {
			if triple := strings.Join(strings.Fields(line), " "); triple != "" && triple[0] != '#' {
				rows = append(rows, triple)
			}
		}
		return slices.Compact(slices.Sorted(slices.Values(rows)))
	}
	if slices.Contains(results.Head.Vars, "__ASK_RETVAL") {
		return []string{fmt.Sprint(len(results.Results.Bindings) > 0)}
	}
	if results.Boolean != nil {
		return []string{fmt.Sprint(*results.Boolean)}
	}
	// Virtuoso writes booleans as numbers, and makes up a column where a query has none.
	asNumber := strings.NewReplacer("true", "1", "false", "0")
	for _, binding := range results.Results.Bindings {
		row := ""
		for _, name := range slices.Sorted(maps.Keys(binding)) {
			if !strings.HasPrefix(name, "_") {
				row += name + "=" + asNumber.Replace(binding[name].Value) + " "
			}
		}
		rows = append(rows, row+".")
	}
	slices.Sort(rows)
	return rows
}
