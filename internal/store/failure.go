package store

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"regexp"
	"strings"
)

const (
	// maxErrorBody leaves room for a store that repeats the request before it says what failed.
	maxErrorBody = 256 << 10
	maxErrorText = 2 << 10
)

// StatusError is a store's response other than success.
type StatusError struct {
	Status int
	// Text is what the store said. It can quote any data, so it is for operators.
	Text string
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("the store responded with status %d: %s", e.Status, e.Text)
}

// ReadStatusError describes a failed response by the start of its body.
func ReadStatusError(response *http.Response) *StatusError {
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorBody)) // the status is enough to go on with
	text := strings.TrimSpace(errorText(string(body)))
	return &StatusError{Status: response.StatusCode, Text: strings.ToValidUTF8(text[:min(len(text), maxErrorText)], "")}
}

var (
	markup        = regexp.MustCompile(`(?is)(<head>.*?</head>|<[^>]*>|\s)+`)
	javaException = regexp.MustCompile(`(?m)^java\.[\w.]+Exception: .*`)
)

// errorText leaves out markup, stack frames, and the copy of the request, which the log must not keep unasked.
func errorText(body string) string {
	start := strings.ToLower(body[:min(len(body), 20)])
	switch {
	case strings.HasPrefix(start, "<!doctype html"), strings.HasPrefix(start, "<html"):
		return html.UnescapeString(markup.ReplaceAllString(body, " "))
	case strings.HasPrefix(body, "SPARQL-QUERY: "), strings.HasPrefix(body, "SPARQL-UPDATE: "): // Blazegraph
		return javaException.FindString(body)
	}
	text, _, _ := strings.Cut(body, "\n\nSPARQL query:\n") // Virtuoso
	return text
}

// queryTimeout matches the words of Fuseki, RDF4J and GraphDB.
var queryTimeout = regexp.MustCompile(`(?i)\b(query|update)\b.{0,20}\b(timed out|took too long)`)

// TimedOut reports a 503 that is about this request's own time limit, and not about the store's health.
func (e *StatusError) TimedOut() bool {
	return e.Status == http.StatusServiceUnavailable && queryTimeout.MatchString(e.Text)
}

// parserMessage matches the start of a message from the parser of Fuseki, RDF4J, Virtuoso or Oxigraph.
var parserMessage = regexp.MustCompile(`^(Parse error|MALFORMED QUERY|Virtuoso 37000 Error SP030|error at \d+:\d+)`)

// FromParser reports a 400 that the store gave before it read any data, so that its text cannot quote any.
func (e *StatusError) FromParser() bool {
	return e.Status == http.StatusBadRequest && parserMessage.MatchString(e.Text)
}
