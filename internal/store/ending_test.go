package store

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
)

func TestEndings(t *testing.T) {
	const (
		json, xml = "application/sparql-results+json", "application/sparql-results+xml"
		csv, tsv  = "text/csv; charset=utf-8", "text/tab-separated-values"
		triple    = "<x:s> <x:p> 1 .\n"
		remark    = "##  Query cancelled due to timeout during execution   ##\n##  ****          Incomplete results           ****   ##\n"
		trace     = "java.lang.RuntimeException: no\n\tat java.base/java.lang.Thread.run(Thread.java:840)\n"
	)
	for _, c := range []struct {
		mediaType, body string
		whole           bool
	}{
		{json, `{"results":{"bindings":[]}}` + "\n", true},
		{json, `{"results":{"bindings":[A URI scheme must be set`, false},
		{json, `{"results":{"bindings":[]}}` + remark, false},
		{"application/ld+json", "[ ]", true},
		{xml, "<sparql>\n</sparql>\n", true},
		{xml, "<sparql><results>no service <x:y>", false},
		{"application/rdf+xml", "<rdf:RDF></rdf:RDF>", true},
		{csv, "true", true},
		{csv, "x\r\n\"a\nb\"\r\n", true},
		{csv, "x\r\n\"" + remark + "\"\r\n", true},
		{csv, "x\r\n\"" + trace + "\"\r\n", true},
		{csv, "\"x\"\n1\n", true},
		{csv, "x\r\n958\r\n9", false},
		{csv, "x\r\n1\r\ninvalid URI scheme\n", false},
		{tsv, "?x\t?y\n\t\"a b\"@en\n", true},
		{tsv, "?x\n<< <x:s> <x:p> 1 >>\n", true},
		{tsv, "?x\n1\ninvalid URI scheme\n", false},
		{"text/turtle", "", true},
		{"text/turtle", "PREFIX x: <x:>\n", true},
		{"text/turtle", "# Empty TURTLE\n", true},
		{"text/turtle", `<x:s> <x:p> "` + strings.Repeat("a", 1000) + "\" .\n\n", true},
		{"text/turtle", triple + remark, false},
		{"application/trig", "<x:g> { " + triple + "}\n", true},
		{"application/n-triples", triple + "<x:s> <x:", false},
		{"text/plain", triple + trace, false},
		{"text/plain", "Projection(?x)", true},
		{"application/x-binary-rdf", "\x00\x01", true},
		{"application/x-binary-rdf", "\x00\x01" + trace + "\t... 12 more\n", false},
	} {
		for _, source := range []io.Reader{strings.NewReader(c.body), iotest.OneByteReader(strings.NewReader(c.body))} {
			header := http.Header{"Content-Type": {c.mediaType}, "Fuseki-Request-Id": {"1"}}
			response := &http.Response{Header: header, Body: io.NopCloser(source)}
			CheckEnding(response)
			got, err := io.ReadAll(response.Body)
			if c.whole && (err != nil || string(got) != c.body) || !c.whole && !errors.Is(err, ErrIncomplete) {
				t.Errorf("%s %q: got %v, want whole = %t", c.mediaType, c.body, err, c.whole)
			}
		}
	}
}

func TestErrorTextKeepsTheCauseAlone(t *testing.T) {
	for body, want := range map[string]string{
		"Query timed out\n": "Query timed out",
		"<!doctype html><html><head><style>b {}</style></head><body><p><b>Message</b> a &lt; b</p></body></html>": "Message a < b",
		"Virtuoso 22012 Error SR084: Division by 0.\n\nSPARQL query:\nASK { 'private' }":                          "Virtuoso 22012 Error SR084: Division by 0.",
		"SPARQL-QUERY: queryStr=ASK { 'private' }\njava.lang.RuntimeException: no\n\tat x.Y.z(Y.java:1)\n":        "java.lang.RuntimeException: no",
	} {
		if got := ReadStatusError(&http.Response{Body: io.NopCloser(strings.NewReader(body))}).Text; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
