package rewrite_test

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
)

const (
	jsonLDType, rdf4jType    = "application/ld+json", "application/x-binary-rdf"
	thriftType, protobufType = "application/rdf+thrift", "application/rdf+protobuf"
)

// samples are one dataset, as the real libraries write it.
var samples = map[string]string{
	"version1.brf": rdf4jType, "version2.brf": rdf4jType, "plain.thrift": thriftType, "values.thrift": thriftType,
	"plain.protobuf": protobufType, "compact.jsonld": jsonLDType,
}

var (
	anyLabel = regexp.MustCompile(`_:\S+`)
	// spellings makes one literal of those that the writers spell differently.
	spellings = strings.NewReplacer("@de-CH", "@de-ch", "http://www.w3.org/2001/XMLSchema#", "", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "rdf:")
	shortForm = regexp.MustCompile(`"([^"]*)"\^\^<(integer|decimal|double|boolean)>|\^\^<string>`)
)

// quadsOf returns a document's statements as sorted lines, with short literals and without labels.
func quadsOf(t testing.TB, document rewrite.Document) (string, error) {
	var lines []string
	err := newRewriter(t, rewrite.Options{MaxGrowth: 1 << 16}).ReadQuads(document, func(q rewrite.Quad) error {
		line := spellings.Replace(strings.TrimSpace(q.Subject + " " + q.Predicate + " " + q.Object + " " + q.Graph))
		lines = append(lines, anyLabel.ReplaceAllString(shortForm.ReplaceAllString(line, "$1"), "_"))
		return nil
	})
	slices.Sort(lines)
	return strings.Join(lines, "\n"), err
}

func TestEachFormatHoldsTheSameStatements(t *testing.T) {
	want, err := quadsOf(t, documentOf(trigType, "", testbed.ReadFile(t, "testdata/formats/source.trig")))
	if err != nil || strings.Count(want, "\n") != 10 {
		t.Fatal(want, err)
	}
	for name, mediaType := range samples {
		body := testbed.ReadFile(t, "testdata/formats/"+name)
		if got, err := quadsOf(t, documentOf(mediaType, "", body)); err != nil || got != want {
			t.Errorf("%s: %v\n%s\nwant\n%s", name, err, got, want)
		}
		if _, err := quadsOf(t, documentOf(mediaType, "", body[:len(body)-2])); testbed.KindOf(err) != rewrite.Malformed {
			t.Errorf("%s, cut short: %v", name, err)
		}

		rewriter := newRewriter(t, rewrite.Options{})
		both := testbed.Grants("http://x/w", "http://x/team/*")
		for _, c := range []struct {
			view    rewrite.View
			asTriG  bool
			refusal rewrite.Kind
		}{
			{rewrite.View{Write: both}, true, 0},
			{rewrite.View{Write: both}, false, rewrite.BadArgument},
			{rewrite.View{Write: testbed.Grants("http://x/w")}, true, rewrite.Denied},
			{rewrite.View{Write: both, HiddenProperties: []string{"http://x/q"}}, true, rewrite.Denied},
		} {
			document := documentOf(mediaType, "http://x/w", body)
			document.AsTriG = c.asTriG
			if _, err := rewriter.Statements(io.Discard, document, c.view); testbed.KindOf(err) != c.refusal {
				t.Errorf("%s with %+v: %v", name, c, err)
			}
		}
	}
}

func TestDocuments(t *testing.T) {
	const header = "BRDF\x00\x00\x00\x02\x05UTF-8"
	doubling := header + "\x03\x00\x01\x03x:p"
	for id := range byte(60) {
		doubling += string([]byte{3, id + 1, 7, 6, id, 6, 0, 6, id})
	}
	for _, c := range []struct {
		mediaType, body string
		refusal         rewrite.Kind
		want            string // the statements, or a part of the refusal
	}{
		{"text/n3", "\uFEFF@prefix : <x:> . <s> :p 1 .", 0, "<http://base/s> <x:p> 1"},
		{"text/n3", "{ <x:a> <x:p> 1 } => { <x:a> <x:p> 2 } .", rewrite.Malformed, "line 1"},
		{turtleType, "<x:s> <x:p> <x:é|b> .", rewrite.Malformed, "line 1, column 17: an IRI cannot hold '|'"},
		{xmlType, `<C xmlns="x:" xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" r:about="s"/>`, 0, "<http://base/s> <rdf:type> <x:C>"},

		{jsonLDType, `{"@id": "s", "x:p": [12345678901234567890, 2.0, 0.5, {"@value": "a", "@language": "en"}]}`, 0,
			"<http://base/s> <x:p> \"a\"@en\n<http://base/s> <x:p> 12345678901234567890\n<http://base/s> <x:p> 2\n<http://base/s> <x:p> 5.0E-1"},
		{jsonLDType, "\uFEFF" + `{"@context": {"@version": 1.1, "of": {"@reverse": "x:p"}}, "@id": "x:o", "@type": "x:C", "of": {"@id": "x:s"}}`, 0,
			"<x:o> <rdf:type> <x:C>\n<x:s> <x:p> <x:o>"},
		{jsonLDType, `{"@id": "x:g", "@graph": {"@id": "x:s", "x:p": {"@list": [true]}}}`, 0,
			"<x:s> <x:p> _ <x:g>\n_ <rdf:first> true <x:g>\n_ <rdf:rest> <rdf:nil> <x:g>"},
		{jsonLDType, `{"@id": "x:s", "x:p": {"@type": "@json", "@value": {"b": 1, "a": "<"}}}`, 0, `<x:s> <x:p> "{\"a\":\"<\",\"b\":1}"^^<rdf:JSON>`},
		{jsonLDType, `{"@context": "https://context.invalid/", "name": "a"}`, rewrite.Unsupported, "remote context"},
		{jsonLDType, `{"@context": {"@version": 1.1, "@import": "https://context.invalid/"}}`, rewrite.Unsupported, "remote context"},
		{jsonLDType, `{"@context": {"t": {"@id": "x:t", "@context": "other"}}, "t": {}}`, rewrite.Unsupported, "remote context"},
		{jsonLDType, `"https://context.invalid/"`, rewrite.Malformed, "neither"},
		{jsonLDType, `{"@id": "x:s", "x:p": {"@id": "x:a> <x:b"}}`, rewrite.Malformed, `"x:p" of <x:s>: an IRI cannot hold '>'`},
		{jsonLDType, "{\n\"x:p\": \"\xe9\"}", rewrite.Malformed, "line 2, column 9"},
		{jsonLDType, `{} {}`, rewrite.Malformed, "more follows"},
		{jsonLDType, strings.Repeat("[", 300) + strings.Repeat("]", 300), rewrite.TooDeep, ""},
		{jsonLDType, `{"x:p": "` + strings.Repeat("a", 1<<16) + `"}`, rewrite.TooLarge, "65536 bytes"},
		{jsonLDType, `{"@context": {"@vocab": "x:` + strings.Repeat("a", 20_000) + `"}, "p": [` + strings.Repeat(`{"p":1},`, 2000) + `1]}`,
			rewrite.TooLarge, "contexts"},

		{rdf4jType, header + "\x01\x01\x03x:s\x01\x03x:p\x01\x04x:a|\x00\x7f", rewrite.Malformed, "at byte 14: an IRI cannot hold '|'"},
		{rdf4jType, header + "\x01\x01\x03x:s\x01\x03x:p\x04\x01a\x04en .\x00\x7f", rewrite.Malformed, "language tag"},
		{rdf4jType, header + "\x01\x03\x01a\x01\x03x:p\x03\x01a\x00\x7f", rewrite.Malformed, "cannot be a subject"},
		{rdf4jType, header + "\x01\x06\x09", rewrite.Malformed, "not declared"},
		{rdf4jType, header + "\x02\xff\xff\xff\xff\x0f", rewrite.TooLarge, ""},
		{rdf4jType, doubling, rewrite.TooLarge, ""},
		{rdf4jType, header + "\x01" + strings.Repeat("\x07", 1000), rewrite.TooDeep, ""},
		{thriftType, strings.Repeat("\x1c", 1000), rewrite.TooLarge, ""},
		{protobufType, "\x02\x12\x00", rewrite.Malformed, "lacks a term"},
	} {
		document := documentOf(c.mediaType, "", c.body)
		document.Base = "http://base/"
		got, err := quadsOf(t, document)
		if testbed.KindOf(err) != c.refusal || err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.100q:\n%s %v\nwant %d %s", c.body, got, err, c.refusal, c.want)
		}
	}
}

func TestIntoReplacesTheGraphsOfADocument(t *testing.T) {
	rewriter, view := newRewriter(t, rewrite.Options{Profile: "rdf4j"}), rewrite.View{Write: testbed.Grants("x:w", rewrite.DefaultGraph)}
	var sent strings.Builder
	document := documentOf(trigType, rewrite.DefaultGraph, "<x:hidden> { <x:s> <x:p> 1 }")
	document.Into, document.AsTriG = []string{"x:w", rewrite.DefaultGraph}, true
	if _, err := rewriter.Statements(&sent, document, view); err != nil || sent.String() != "<x:w> {\n<x:s> <x:p> 1 .\n}\n<x:s> <x:p> 1 .\n" {
		t.Errorf("%q, %v", sent.String(), err)
	}
	document.Body, document.Into = strings.NewReader("<x:w> { <x:s> <x:p> 1 }"), []string{"x:hidden"}
	if _, err := rewriter.Statements(io.Discard, document, view); testbed.KindOf(err) != rewrite.Denied {
		t.Error(err)
	}
}

// FuzzFormats checks that what goes to the store is TriG with the same statements, in the graphs that were checked.
func FuzzFormats(f *testing.F) {
	mediaTypes := []string{rdf4jType, thriftType, protobufType, jsonLDType}
	for name, mediaType := range samples {
		f.Add(testbed.ReadFile(f, "testdata/formats/"+name), uint8(slices.Index(mediaTypes, mediaType)))
	}
	rewriter, view := newRewriter(f, rewrite.Options{}), rewrite.View{Write: testbed.Grants("http://x/w", "http://x/team/*")}
	f.Fuzz(func(t *testing.T, body string, format uint8) {
		var sent, again strings.Builder
		document := documentOf(mediaTypes[int(format)%len(mediaTypes)], "http://x/w", body)
		document.AsTriG = true
		written, err := rewriter.Statements(&sent, document, view)
		if err != nil {
			if testbed.KindOf(err) == 0 {
				t.Fatalf("%q gives an error that is no refusal: %v", body, err)
			}
			return
		}
		writtenAgain, err := rewriter.Statements(&again, documentOf(trigType, rewrite.DefaultGraph, sent.String()), view)
		if err != nil || again.String() != sent.String() || !slices.Equal(written, writtenAgain) {
			t.Fatalf("%q became %q into %v, then %q into %v: %v", body, sent.String(), written, again.String(), writtenAgain, err)
		}
	})
}
