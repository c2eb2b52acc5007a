package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// maxAnswer is far above what the marked graphs hold, so a longer answer differs anyway.
const maxAnswer = 1 << 20

const (
	tableFormat = "application/sparql-results+json"
	graphFormat = "application/n-triples, text/plain;q=0.9"
)

func (e *exam) post(ctx context.Context, endpoint *store.Endpoint, field, text, accept string) ([]byte, error) {
	response, err := e.db.Client.Do(ctx, &store.Request{
		Method:   http.MethodPost,
		Endpoint: endpoint,
		Header:   []store.Field{{Name: "Accept", Value: accept}},
		Form:     []store.Field{{Name: field, Value: text}},
	})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, store.ReadStatusError(response)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxAnswer))
}

// update goes straight to the store. It waits for the answer even after Ctrl-C, or the store might carry it out after
// the marked graphs have been removed.
func (e *exam) update(ctx context.Context, text string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	_, err := e.post(context.WithoutCancel(ctx), e.db.Update, "update", text, "*/*")
	return err
}

// rows goes straight to the store, and returns the rows or triples of its answer, sorted.
func (e *exam) rows(ctx context.Context, text string, form rewrite.Form) ([]string, error) {
	if form == rewrite.Construct || form == rewrite.Describe {
		body, err := e.post(ctx, e.db.Query, "query", text, graphFormat)
		return slices.Sorted(strings.Lines(string(body))), err
	}
	body, err := e.post(ctx, e.db.Query, "query", text, tableFormat)
	if err != nil {
		return nil, err
	}
	var answer struct {
		Boolean bool
		Results struct{ Bindings []map[string]any }
	}
	if json.Unmarshal(body, &answer) != nil {
		return nil, errors.New("the store's answer is not " + tableFormat)
	}
	var rows []string
	if answer.Boolean {
		rows = append(rows, "true")
	}
	for _, binding := range answer.Results.Bindings {
		row, err := json.Marshal(binding) // with its keys sorted
		if err != nil {
			return nil, err
		}
		rows = append(rows, string(row))
	}
	slices.Sort(rows)
	return rows, nil
}

// The outcomes of a request that has no answer.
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
	}
	return strings.Join(rows, "\n"), err
}

// askAs sends a query the way the gateway would.
func (e *exam) askAs(ctx context.Context, rewriter *rewrite.Rewriter, c caller, query string) (string, error) {
	result, err := rewriter.Query(rewrite.Request{Text: e.prologue + strings.ReplaceAll(query, `":`, `"`+e.namespace)}, c.view)
	if err != nil {
		return outcomeOf(nil, err)
	}
	return outcomeOf(e.rows(ctx, result.Text, result.Form))
}

// updateAs sends an update without its probes, as after a lost race, and returns what :w then holds. It empties :w again.
func (e *exam) updateAs(ctx context.Context, c caller, update string) (string, error) {
	result, err := e.db.Rewriter.Update(rewrite.Request{Text: e.prologue + update}, c.view)
	if err == nil {
		err = e.update(ctx, result.Text)
	}
	outcome, err := outcomeOf(nil, err)
	if err != nil {
		return "", err
	}
	written, err := e.contents(ctx, ":w")
	if err != nil {
		return "", err
	}
	return outcome + written, e.update(ctx, e.prologue+"CLEAR SILENT GRAPH :w")
}

func (e *exam) contents(ctx context.Context, graphs ...string) (string, error) {
	var patterns []string
	for _, graph := range graphs {
		patterns = append(patterns, "{ GRAPH "+graph+" { ?s ?p ?o } }")
	}
	rows, err := e.rows(ctx, e.prologue+"SELECT ?s ?p ?o { "+strings.Join(patterns, " UNION ")+" }", rewrite.Select)
	return strings.Join(rows, "\n"), err
}
