package store

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
)

// Term is one value in the result of a SELECT query.
type Term struct {
	// Type is "uri", "bnode" or a kind of literal. It is empty for a row that binds nothing.
	Type  string
	Value string
}

// Row has the terms of one solution, by the names of their variables.
type Row map[string]Term

// Only returns the term of a row that has one column.
func (r Row) Only() Term {
	for _, term := range r {
		return term
	}
	return Term{}
}

// Query returns the request for a query.
func Query(endpoint *Endpoint, text string) *Request {
	return &Request{Method: http.MethodPost, Endpoint: endpoint, Form: []Field{{"query", text}}, Repeatable: true}
}

// Column runs a SELECT query of one column, and returns a term for each row.
func Column(ctx context.Context, client Doer, endpoint *Endpoint, query string) ([]Term, error) {
	rows, err := Select(ctx, client, Query(endpoint, query))
	if err != nil {
		return nil, err
	}
	column := make([]Term, len(rows))
	for i, row := range rows {
		column[i] = row.Only()
	}
	return column, nil
}

// Select sends a SELECT query, and returns its rows. It adds the header Accept to the request.
func Select(ctx context.Context, client Doer, request *Request) ([]Row, error) {
	request.Header = append(request.Header, Field{"Accept", "application/sparql-results+json"})
	response, err := client.Do(ctx, request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, ReadStatusError(response)
	}
	if err := Partial(response); err != nil {
		return nil, err
	}
	return readRows(response.Body)
}

func readRows(body io.Reader) ([]Row, error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	var result struct {
		Results struct {
			Bindings []map[string]struct {
				Type  string
				Value any // an object for a triple term
			}
		}
	}
	if err := json.Unmarshal(text, &result); err != nil || result.Results.Bindings == nil {
		return nil, errors.New("the store's response is not a table in application/sparql-results+json")
	}
	rows := make([]Row, len(result.Results.Bindings))
	for i, bindings := range result.Results.Bindings {
		rows[i] = make(Row, len(bindings))
		for name, term := range bindings {
			value, _ := term.Value.(string)
			rows[i][name] = Term{term.Type, value}
		}
	}
	return rows, nil
}
