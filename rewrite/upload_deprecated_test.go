package rewrite_test

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

func newRewriter(t testing.TB, options rewrite.Options) *rewrite.Rewriter {
	t.Helper()
	rewriter, err := rewrite.New(options)
	if err != nil {
		t.Fatal(err)
	}
	return rewriter
}

var writer = rewrite.View{Write: testbed.Grants("x:w", "x:team/*")}

func TestUpload(t *testing.T) {
	const (
		turtle, trig, triples, quads, xml = "text/turtle", "application/trig", "application/n-triples", "application/n-quads", "application/rdf+xml"

		root = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"/>`
	)
	utf16 := func(text string) string {
		encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		return encoded
	}
	for _, c := range []struct {
		name, mediaType, target, body string
		refusal                       rewrite.Kind
		sent                          string // the body itself, if empty
		written                       []string
	}{
		{name: "Turtle keeps its bytes", mediaType: turtle, body: "@prefix : <x:> . # {\r\n:s :p '''{''' , [ a :C ] {| :q (1 2) |} .\r\n"},
		{name: "its BOM becomes spaces", mediaType: turtle, body: "\uFEFF<x:s> <x:p> 1 .", sent: "   <x:s> <x:p> 1 ."},
		{name: "a lone CR ends a comment for every store", mediaType: turtle, body: "#\r<x:s> <x:p> '''\r''' .", sent: "#\n<x:s> <x:p> '''\r''' ."},
		{name: "an empty document", mediaType: turtle},
		{name: "TriG passed off as Turtle", mediaType: turtle, body: "<x:s> { <x:s> <x:p> 1 }", refusal: rewrite.Malformed},
		{name: "N-Quads passed off as N-Triples", mediaType: triples, body: `<x:s> <x:p> "1" <x:s> .`, refusal: rewrite.Malformed},
		{name: "Latin-1", mediaType: turtle, body: "<x:s> <x:p> '\xe4' .", refusal: rewrite.Malformed},
		{name: "another's graph", mediaType: turtle, target: "x:s", refusal: rewrite.Denied},
		{
			name: "TriG is written again", mediaType: trig, written: []string{"x:team/a", "x:team/b", "x:w"},
			body: "@base <x:team/> . PREFIX t: <> # <x:s> {\r<a> { t:s t:p 1 } GRAPH t:b { [] t:p 2 . } { t:s t:p 3 } [ t:p 4 ] .",
			sent: "@base <x:team/> . PREFIX t: <x:team/>\n<x:team/a> { t:s t:p 1 } GRAPH <x:team/b> { [] t:p 2 . } { t:s t:p 3 } [ t:p 4 ] .\n",
		},
		{name: "a prefix declared again", mediaType: trig, body: "@prefix g: <x:w> . g: { } @prefix g: <x:s> . g: { }", refusal: rewrite.Denied},
		{name: "a base that climbs", mediaType: trig, body: "@base <x:team/> . <../s> { }", refusal: rewrite.Denied},
		{name: "no base", mediaType: trig, body: "<w> { }", refusal: rewrite.Denied},
		{name: "a blank node as a graph", mediaType: trig, body: "[] { <x:s> <x:p> 1 }", refusal: rewrite.Denied},
		{name: "a special name", mediaType: trig, body: "<" + rewrite.DefaultGraph + "> { }", refusal: rewrite.Denied},
		{
			name: "N-Quads with no target", mediaType: quads, target: rewrite.DefaultGraph, written: []string{"x:w"},
			body: "<x:s> <x:p> \"1\"@en <x:\\u0077> .<x:s> <x:p> _:b <x:w>.", sent: "<x:s> <x:p> \"1\"@en <x:w> .\n<x:s> <x:p> _:b <x:w> .\n",
		},
		{name: "a triple among them", mediaType: quads, target: rewrite.DefaultGraph, body: "<x:s> <x:p> <x:o> .", refusal: rewrite.Denied},
		{name: "a labelled graph", mediaType: quads, body: "<x:s> <x:p> <x:o> _:g .", refusal: rewrite.Denied},
		{name: "JSON-LD", mediaType: "application/ld+json", body: "{}", refusal: rewrite.UnsupportedFormat},
		{name: "RDF/XML with text entities", mediaType: xml, body: `<?xml version="1.0"?><!DOCTYPE rdf:RDF [ <!ENTITY a "x:a"> <!ENTITY b 'x:b' > ]>` + root},
		{name: "in Latin-1", mediaType: xml, body: "<?xml version='1.0' encoding='ISO-8859-1'?><!-- \xe4 -->" + root},
		{name: "in UTF-16", mediaType: xml, body: utf16(`<?xml version="1.0" encoding="UTF-16"?>` + root)},
		{name: "an external entity", mediaType: xml, body: `<!DOCTYPE r [ <!ENTITY a SYSTEM "file:///x"> ]>` + root, refusal: rewrite.Unsupported},
		{name: "one in UTF-16", mediaType: xml, body: utf16(`<!DOCTYPE r [ <!ENTITY a SYSTEM "file:///x"> ]>` + root), refusal: rewrite.Unsupported},
		{name: "an external DTD", mediaType: xml, body: `<!DOCTYPE r SYSTEM "x:dtd">` + root, refusal: rewrite.Unsupported},
		{name: "a parameter entity", mediaType: xml, body: `<!DOCTYPE r [ <!ENTITY % a "x"> %a; ]>` + root, refusal: rewrite.Unsupported},
		{name: "an encoding that could hide one", mediaType: xml, body: `<?xml version="1.0" encoding="UTF-7"?>` + root, refusal: rewrite.Malformed},
		{name: "however it is spelled", mediaType: xml, body: `<?xml version="1.0" encoding = 'ISO-2022-JP'?>` + root, refusal: rewrite.Malformed},
		{name: "entities made of entities", mediaType: xml, body: `<!DOCTYPE r [ <!ENTITY a "x"> <!ENTITY b "&a;&a;"> ]>` + root, refusal: rewrite.Unsupported},
		{name: "TriG passed off as XML", mediaType: xml, body: "<x:s> { <x:s> <x:p> 1 }", refusal: rewrite.Malformed},
	} {
		t.Run(c.name, func(t *testing.T) {
			var sent strings.Builder
			rewriter := newRewriter(t, rewrite.Options{Profile: "oxigraph"})
			written, err := rewriter.Upload(&sent, iotest.OneByteReader(strings.NewReader(c.body)), c.mediaType, cmp.Or(c.target, "x:w"), writer)
			if testbed.KindOf(err) != c.refusal || err != nil && c.refusal == 0 {
				t.Fatalf("got %v, want kind %d", err, c.refusal)
			}
			if err != nil {
				if sent.Len() > 0 {
					t.Errorf("sent %q", sent.String())
				}
				return
			}
			if c.written == nil {
				c.written = []string{"x:w"}
			}
			if want := cmp.Or(c.sent, c.body); sent.String() != want || !slices.Equal(written, c.written) {
				t.Errorf("got %q into %v, want %q into %v", sent.String(), written, want, c.written)
			}
		})
	}
}

func TestWritingEveryGraphOpensNoSideDoor(t *testing.T) {
	const external = `<!DOCTYPE r SYSTEM "x:dtd"><r xmlns="x:"/>`
	for mediaType, want := range map[string]rewrite.Kind{
		"application/ld+json": 0, "application/xml": rewrite.Unsupported, "application/trix": rewrite.Unsupported,
		"multipart/form-data": rewrite.UnsupportedFormat,
	} {
		upload := func(trusted bool) error {
			view := rewrite.View{Write: testbed.Grants("*"), Trusted: trusted}
			_, err := newRewriter(t, rewrite.Options{}).Upload(io.Discard, strings.NewReader(external), mediaType, "x:w", view)
			return err
		}
		if testbed.KindOf(upload(false)) != want || upload(true) != nil {
			t.Errorf("%s: %v; as a superuser: %v", mediaType, upload(false), upload(true))
		}
	}
}

func TestUploadReturnsTheErrorsOfItsReader(t *testing.T) {
	for _, mediaType := range []string{"text/turtle", "application/n-quads", "application/rdf+xml"} {
		body := io.MultiReader(strings.NewReader(" "), iotest.ErrReader(io.ErrUnexpectedEOF))
		if _, err := newRewriter(t, rewrite.Options{}).Upload(io.Discard, body, mediaType, "x:w", writer); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%s: %v", mediaType, err)
		}
	}
}

// FuzzQuads checks that what goes to the store names no graph but those that were checked.
func FuzzQuads(f *testing.F) {
	f.Add("@prefix : <x:> . :w { :s :p '''a'''^^:t } GRAPH <x:team/a> { [] a (1) } :s :p 1 .", true)
	f.Add("<x:s> <x:p> \"\\u0022\"@en <x:w> . # c\r_:a <x:p> <<( <x:s> <x:p> _:b )>> .", false)
	rewriter := newRewriter(f, rewrite.Options{Profile: "oxigraph"})
	f.Fuzz(func(t *testing.T, body string, trig bool) {
		mediaType := map[bool]string{true: "application/trig", false: "application/n-quads"}[trig]
		var sent, again strings.Builder
		written, err := rewriter.Upload(&sent, strings.NewReader(body), mediaType, "x:w", writer)
		if err != nil {
			return
		}
		writtenAgain, err := rewriter.Upload(&again, strings.NewReader(sent.String()), mediaType, "x:w", writer)
		if err != nil || again.String() != sent.String() || !slices.Equal(written, writtenAgain) {
			t.Fatalf("%q became %q into %v, then %q into %v: %v", body, sent.String(), written, again.String(), writtenAgain, err)
		}
		if slices.ContainsFunc(written, func(graph string) bool { return !writer.Write.Contains(graph) }) {
			t.Fatalf("%q writes %v", body, written)
		}
	})
}
