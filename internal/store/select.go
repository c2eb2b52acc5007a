package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Term is one value in the answer to a SELECT query.
type Term struct {
	// Type is "uri", "bnode" or a kind of literal. It is empty for a row that binds nothing.
	Type  string
	Value string
}

// StatusError is a store's answer other than success.
type StatusError struct {
	Status int
	// Text is the start of the body. It may quote the query, so it is for operators.
	Text string
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("the store answered %d: %s", e.Status, e.Text)
}

// ReadStatusError describes a failed answer by the start of its body.
func ReadStatusError(response *http.Response) *StatusError {
	text, _ := io.ReadAll(io.LimitReader(response.Body, 2<<10)) // the status is the news; the text only adds to it
	return &StatusError{Status: response.StatusCode, Text: strings.TrimSpace(strings.ToValidUTF8(string(text), ""))}
}

// Column runs a SELECT query of one column, and returns a term for each row.
func Column(ctx context.Context, client Doer, endpoint *Endpoint, query string) ([]Term, error) {
	response, err := client.Do(ctx, &Request{
		Method:     http.MethodPost,
		Endpoint:   endpoint,
		Header:     []Field{{"Accept", "application/sparql-results+json"}},
		Form:       []Field{{"query", query}},
		Repeatable: true,
	})
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, ReadStatusError(response)
	}
	if response.Header.Get("X-SQL-State") != "" {
		return nil, errors.New("the store ran out of time and gave a partial answer") // Virtuoso's "anytime" queries
	}
	return readColumn(response.Body)
}

func readColumn(body io.Reader) ([]Term, error) {
	text, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	var answer struct {
		Results struct {
			Bindings []map[string]struct {
				Type  string
				Value any // an object for a triple term
			}
		}
	}
	if err := json.Unmarshal(text, &answer); err != nil || answer.Results.Bindings == nil {
		return nil, errors.New("the store's answer is not a table in application/sparql-results+json")
	}
	column := make([]Term, len(answer.Results.Bindings))
	for i, row := range answer.Results.Bindings {
		for _, term := range row {
			value, _ := term.Value.(string)
			column[i] = Term{term.Type, value}
		}
	}
	return column, nil
}
