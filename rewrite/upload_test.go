package rewrite_test

import (
	"cmp"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

const (
	turtleType, trigType = "text/turtle", "application/trig"
	quadsType, xmlType   = "application/n-quads", "application/rdf+xml"
)

var madeLabel = regexp.MustCompile(`_:[A-Z2-7]{26}_`)

func documentOf(mediaType, target, body string) rewrite.Document {
	return rewrite.Document{Body: strings.NewReader(body), MediaType: mediaType, Target: target}
}

func TestStatements(t *testing.T) {
	for _, c := range []struct {
		name, mediaType, target, body string
		refusal                       rewrite.Kind
		sent, update                  string
		written                       []string
	}{
		{name: "an empty document", mediaType: turtleType},
		{
			name: "Turtle loses its prefixes", mediaType: turtleType, body: "\uFEFF@prefix p: <x:> . # {\rp:s p:p '''a\nb'''^^p:t, [ p:q _:n ] .",
			sent:   `<x:s> <x:p> "a\nb"^^<x:t> . _:1 <x:q> _:n . <x:s> <x:p> _:1 .`,
			update: `INSERT DATA { GRAPH <x:w> { <x:s> <x:p> "a\nb"^^<x:t> . _:1 <x:q> _:n . <x:s> <x:p> _:1 . } }`,
		},
		{
			name: "RDF/XML becomes Turtle", mediaType: xmlType, body: `<rdf:Description xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:p="x:" p:p="1"/>`,
			sent: `_:1 <x:p> "1" .`, update: `INSERT DATA { GRAPH <x:w> { _:1 <x:p> "1" . } }`,
		},
		{
			name: "TriG", mediaType: trigType, body: "@prefix t: <x:team/> . t:a { t:s t:p 1, 2 } t:s t:p 3 .", written: []string{"x:team/a", "x:w"},
			sent: "<x:team/a> { <x:team/s> <x:team/p> 1 . <x:team/s> <x:team/p> 2 . } <x:team/s> <x:team/p> 3 .",
			update: "INSERT DATA { GRAPH <x:team/a> { <x:team/s> <x:team/p> 1 . <x:team/s> <x:team/p> 2 . } " +
				"GRAPH <x:w> { <x:team/s> <x:team/p> 3 . } }",
		},
		{
			name: "N-Quads", mediaType: quadsType, target: rewrite.DefaultGraph, body: `<x:s> <x:p> "1"@en <x:\u0077>.`,
			sent: `<x:s> <x:p> "1"@en <x:w> .`, update: `INSERT DATA { GRAPH <x:w> { <x:s> <x:p> "1"@en . } }`,
		},
		{name: "a triple among quads", mediaType: quadsType, target: rewrite.DefaultGraph, body: "<x:s> <x:p> <x:o> .", refusal: rewrite.Denied},
		{name: "another's graph", mediaType: turtleType, target: "x:s", refusal: rewrite.Denied},
		{name: "another's graph inside", mediaType: trigType, body: "@base <x:team/> . <../s> { <s> <p> 1 }", refusal: rewrite.Denied},
		{name: "a blank node as a graph", mediaType: trigType, body: "[] { <x:s> <x:p> 1 }", refusal: rewrite.Denied},
		{name: "TriG passed off as Turtle", mediaType: turtleType, body: "<x:s> { <x:s> <x:p> 1 }", refusal: rewrite.Malformed},
		{name: "TriG passed off as XML", mediaType: xmlType, body: "<x:s> { <x:s> <x:p> 1 }", refusal: rewrite.Malformed},
		{name: "an external entity", mediaType: xmlType, body: `<!DOCTYPE r [ <!ENTITY a SYSTEM "x:file"> ]>`, refusal: rewrite.Unsupported},
		{name: "RDF/JSON", mediaType: "application/rdf+json", body: "{}", refusal: rewrite.UnsupportedFormat},
	} {
		t.Run(c.name, func(t *testing.T) {
			rewriter, target := newRewriter(t, rewrite.Options{Profile: "oxigraph"}), cmp.Or(c.target, "x:w")
			var sent, update strings.Builder
			written, err := rewriter.Statements(&sent, documentOf(c.mediaType, target, c.body), writer)
			updateErr := rewriter.InsertData(&update, documentOf(c.mediaType, target, c.body), writer)
			if testbed.KindOf(err) != c.refusal || testbed.KindOf(updateErr) != c.refusal {
				t.Fatalf("got %v and %v, want kind %d", err, updateErr, c.refusal)
			}
			if c.refusal != 0 {
				return
			}
			plain := func(text string) string {
				return madeLabel.ReplaceAllString(strings.Join(strings.Fields(text), " "), "_:")
			}
			if c.written == nil {
				c.written = []string{"x:w"}
			}
			if plain(sent.String()) != c.sent || plain(update.String()) != c.update || !slices.Equal(written, c.written) {
				t.Errorf("got %s\nand %s\ninto %v", plain(sent.String()), plain(update.String()), written)
			}
		})
	}
}

func TestNoFormatCarriesAClosedPredicate(t *testing.T) {
	const hidden = "http://x/salary"
	view := rewrite.View{Write: testbed.Grants("*"), HiddenProperties: []string{hidden}}
	rewriter := newRewriter(t, rewrite.Options{Profile: "rdf4j"})
	for _, predicate := range []string{hidden, "http://www.ontotext.com/owlim/system#defaultRuleset"} {
		cut := strings.LastIndexAny(predicate, "/#") + 1
		names := strings.NewReplacer("IRI", predicate, "NAMESPACE", predicate[:cut], "LOCAL", predicate[cut:], "NOSCHEME", predicate[len("http:"):])
		for _, c := range [][2]string{
			{turtleType, "@prefix p: <NAMESPACE> . [] p:LOCAL 1 ."},
			{turtleType, "<x:s> <x:p> ( [ <IRI> 1 ] ) ."},
			{turtleType, "<x:s> <x:p> 1 {| <IRI> 2 |} ."},
			{turtleType, "<x:s> <NOSCHEME> 1 ."},
			{trigType, "<x:g> { <x:s> <IRI> 1 }"},
			{quadsType, "<x:s> <IRI> <x:o> <x:g> ."},
			{xmlType, `<C xmlns="x:" xmlns:p="NAMESPACE" p:LOCAL="1"/>`},
			{xmlType, `<C xmlns="x:"><LOCAL xmlns="NAMESPACE">1</LOCAL></C>`},
		} {
			body := names.Replace(c[1])
			if _, err := rewriter.Statements(io.Discard, documentOf(c[0], "http://x/w", body), view); testbed.KindOf(err) != rewrite.Denied {
				t.Errorf("%s: %v", body, err)
			}
		}
	}
	_, err := rewriter.Statements(io.Discard, documentOf("application/rdf+json", "x:w", "{}"), view)
	if testbed.KindOf(err) != rewrite.UnsupportedFormat {
		t.Errorf("a format that is not read: %v", err)
	}
}

func TestAWriterOfEveryGraphCanSendOtherFormats(t *testing.T) {
	const external = `<!DOCTYPE r SYSTEM "x:dtd"><r xmlns="x:"/>`
	rewriter := newRewriter(t, rewrite.Options{Profile: "jena"})
	for mediaType, want := range map[string]rewrite.Kind{
		"application/rdf+json": 0, "application/trix": rewrite.Unsupported, "multipart/form-data": rewrite.UnsupportedFormat,
	} {
		view := rewrite.View{Write: testbed.Grants("*")}
		if _, err := rewriter.Statements(io.Discard, documentOf(mediaType, "x:w", external), view); testbed.KindOf(err) != want {
			t.Errorf("%s: %v", mediaType, err)
		}
		var sent strings.Builder
		view.Trusted = true
		if _, err := rewriter.Statements(&sent, documentOf(mediaType, "x:w", external), view); err != nil || sent.String() != external {
			t.Errorf("%s as a superuser: %q, %v", mediaType, sent.String(), err)
		}
	}
}

// FuzzStatements checks that what goes to the store reads as the same statements, in the graphs that were checked.
func FuzzStatements(f *testing.F) {
	f.Add("@prefix : <x:> . :w { :s :p '''a'''^^:t {| :q 1 |} } GRAPH <x:team/a> { [] a (1) } << :s :p 1 >> :q 1, 2 .", true)
	f.Add("<x:s> <x:p> \"\\u0022\"@en <x:w> . # c\r_:a <x:p> <<( <x:s> <x:p> _:b )>> .", false)
	rewriter := newRewriter(f, rewrite.Options{Profile: "oxigraph"})
	f.Fuzz(func(t *testing.T, body string, trig bool) {
		mediaType := map[bool]string{true: trigType, false: quadsType}[trig]
		var sent, again strings.Builder
		written, err := rewriter.Statements(&sent, documentOf(mediaType, "x:w", body), writer)
		if err != nil {
			return
		}
		writtenAgain, err := rewriter.Statements(&again, documentOf(mediaType, "x:w", sent.String()), writer)
		if err != nil || again.String() != sent.String() || !slices.Equal(written, writtenAgain) {
			t.Fatalf("%q became %q into %v, then %q into %v: %v", body, sent.String(), written, again.String(), writtenAgain, err)
		}
		if slices.ContainsFunc(written, func(graph string) bool { return !writer.Write.Contains(graph) }) {
			t.Fatalf("%q writes %v", body, written)
		}
	})
}

func BenchmarkStatements(b *testing.B) {
	const line = `<http://example.com/people/17> <http://xmlns.com/foaf/0.1/name> "Somebody with a name"@en .` + "\n"
	rewriter, body := newRewriter(b, rewrite.Options{}), strings.Repeat(line, 10_000)
	b.SetBytes(int64(len(body)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := rewriter.Statements(io.Discard, documentOf(turtleType, "x:w", body), writer); err != nil {
			b.Fatal(err)
		}
	}
}
