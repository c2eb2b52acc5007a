package rewrite_test

import (
	"fmt"
	"testing"

	"sparqlgate/rewrite"
)

func TestOutline(t *testing.T) {
	r, err := rewrite.New(rewrite.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"SELECT * { ?s ?p ?o }":                                                                  "{true []}",
		"SELECT * FROM <urn:a> { ?s ?p ?o }":                                                     "{false [urn:a]}",
		"CONSTRUCT { ?s ?p ?o } { GRAPH ?g { ?s ?p ?o } }":                                       "{false []}",
		"ASK { GRAPH ?g { ?s ?p ?o } VALUES (?s ?g) { (<urn:s> <urn:a>) (UNDEF UNDEF) } }":       "{false [urn:a]}",
		"ASK { GRAPH ?g { ?s ?p ?o } FILTER (<urn:b> = ?g || ?g IN (<urn:a>) || ?s = <urn:s>) }": "{false [urn:a urn:b]}",
		"ASK { GRAPH ?g { ?s ?p ?o } FILTER (?g != <urn:a>) }":                                   "{false []}",
		"ASK {": "{false []}",
	} {
		if got := fmt.Sprint(r.Outline(rewrite.Request{Text: text})); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
