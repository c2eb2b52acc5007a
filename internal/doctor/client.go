package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// maxResponse is far above what the marked graphs hold, so a longer response differs anyway.
const maxResponse = 1 << 20

const (
	tableFormat = "application/sparql-results+json"
	graphFormat = "application/n-triples, text/plain;q=0.9"
)

func (e *exam) send(ctx context.Context, request *store.Request, accept string) ([]byte, error) {
	request.Header = []store.Field{{Name: "Accept", Value: accept}}
	response, err := e.db.Client.Do(ctx, request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, store.ReadStatusError(response)
	}
	store.CheckEnding(response)
	return io.ReadAll(io.LimitReader(response.Body, maxResponse))
}

var markedName = regexp.MustCompile(`\s:(\w+)`)

// update goes straight to the store. Its marked names are spelled out, since RDF4J would keep the prefix.
func (e *exam) update(ctx context.Context, text string) error {
	text = markedName.ReplaceAllString(text, " <"+e.namespace+"$1>")
	return e.sendUpdate(ctx, &rewrite.Result{Form: rewrite.Update, Text: text}, false)
}

// sendUpdate waits for the response even after Ctrl-C, or the store might carry the update out after the marked graphs
// have been removed.
func (e *exam) sendUpdate(ctx context.Context, update *rewrite.Result, confined bool) error {
	if err := ctx.Err(); err != nil || update.Text == "" {
		return err
	}
	_, err := e.send(context.WithoutCancel(ctx), e.db.Request(update, confined), "*/*")
	if errors.Is(err, store.ErrIncomplete) { // a store's report on an update has no set format
		return nil
	}
	return err
}

// rows returns the rows or triples of a query's result, sorted.
func (e *exam) rows(ctx context.Context, query *rewrite.Result, confined bool) ([]string, error) {
	request := e.db.Request(query, confined)
	if query.Form == rewrite.Construct || query.Form == rewrite.Describe {
		body, err := e.send(ctx, request, graphFormat)
		return slices.Sorted(strings.Lines(string(body))), err
	}
	body, err := e.send(ctx, request, tableFormat)
	if err != nil {
		return nil, err
	}
	var result struct {
		Boolean bool
		Results struct{ Bindings []map[string]any }
	}
	if json.Unmarshal(body, &result) != nil {
		// After an error RDF4J and GraphDB send nothing, or append it to the rows.
		if text := strings.TrimSpace(string(body)); text == "" || text[0] == '{' {
			return nil, store.ErrIncomplete
		}
		return nil, errors.New("the store's response is not " + tableFormat)
	}
	var rows []string
	if result.Boolean {
		rows = append(rows, "true")
	}
	for _, binding := range result.Results.Bindings {
		row, err := json.Marshal(binding) // with its keys sorted
		if err != nil {
			return nil, err
		}
		rows = append(rows, string(row))
	}
	slices.Sort(rows)
	return rows, nil
}

// The outcomes of a request that has no result.
const (
	refusedByGateway = "refused by the gateway"
	failedInStore    = "an error of the store"
)

// outcomeOf tells a request that the gateway or the store turns down, which is a result like any other, from an outage.
func outcomeOf(rows []string, err error) (string, error) {
	var refusal *rewrite.Error
	var status *store.StatusError
	switch {
	case errors.As(err, &refusal):
		return refusedByGateway, nil
	case errors.As(err, &status) && (status.Status == http.StatusBadRequest || status.Status == http.StatusInternalServerError):
		return failedInStore, nil
	case errors.Is(err, store.ErrIncomplete):
		return failedInStore, nil
	}
	return strings.Join(rows, "\n"), err
}

// askAs sends a query the way the gateway would.
func (e *exam) askAs(ctx context.Context, rewriter *rewrite.Rewriter, c caller, query string) (string, error) {
	result, err := rewriter.Query(rewrite.Request{Text: e.prologue + strings.ReplaceAll(query, `":`, `"`+e.namespace)}, c.view)
	if err != nil {
		return outcomeOf(nil, err)
	}
	return outcomeOf(e.rows(ctx, &result, true))
}

// updateAs sends an update without its probes, as after a lost race, and returns what :w then holds. It empties :w again.
func (e *exam) updateAs(ctx context.Context, c caller, update string) (string, error) {
	result, err := e.db.Rewriter.Update(rewrite.Request{Text: e.prologue + update}, c.view)
	if err == nil {
		err = e.sendUpdate(ctx, &result, result.Reads)
	}
	outcome, err := outcomeOf(nil, err)
	if err != nil {
		return "", err
	}
	written, err := e.contents(ctx, ":w")
	if err != nil {
		return "", err
	}
	return outcome + written, e.update(ctx, "CLEAR SILENT GRAPH :w")
}

// contents returns the triples of marked graphs. Blazegraph can fail on a UNION with a graph that it has never seen.
func (e *exam) contents(ctx context.Context, graphs ...string) (string, error) {
	var all strings.Builder
	for _, graph := range graphs {
		triples, err := e.solutions(ctx, "GRAPH "+graph+" { ?s ?p ?o }")
		if err != nil {
			return "", err
		}
		if triples != "" {
			all.WriteString(graph + " " + triples)
		}
	}
	return all.String(), nil
}

// solutions asks the store itself for a pattern.
func (e *exam) solutions(ctx context.Context, pattern string) (string, error) {
	rows, err := e.rows(ctx, &rewrite.Result{Text: e.prologue + "SELECT * { " + pattern + " }"}, false)
	return strings.Join(rows, "\n"), err
}
