package rdfxml

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

var (
	options  = sparql.Options{MaxNesting: 20, MaxGrowth: 64 << 10}
	madeStem = regexp.MustCompile(`_:[A-Z2-7]{26}_`)
)

func document(body string) string {
	return `<rdf:RDF xmlns:rdf="` + rdf + `" xmlns="x:">` + body + `</rdf:RDF>`
}

func about(properties string) string {
	return document(`<rdf:Description rdf:about="x:s">` + properties + `</rdf:Description>`)
}

func read(text string) (triples []string, err error) {
	err = Read(iotest.HalfReader(strings.NewReader(text)), "", options, func(triple *tree.Node) error {
		triples = append(triples, triple.String())
		return nil
	})
	return triples, err
}

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

var valid = map[string]string{
	document(""):      "",
	`<C xmlns="x:"/>`: "_:1 <#type> <x:C>",
	about(`<p>a "b"&#10;<![CDATA[<]]><!-- c -->d</p><q/>`):                 `<x:s> <x:p> "a \"b\"\n<d"|<x:s> <x:q> ""`,
	about(`<p xml:lang="en-GB">a</p><p rdf:datatype="x:t">1</p>`):          `<x:s> <x:p> "a"@en-GB|<x:s> <x:p> "1"^^<x:t>`,
	about(`<p rdf:resource="x:o"/><p rdf:nodeID="n"/><p rdf:nodeID="."/>`): "<x:s> <x:p> <x:o>|<x:s> <x:p> _:n|<x:s> <x:p> _:x2e",
	about(`<p> <C rdf:about="o"><q>1</q></C> </p>`):                        `<o> <#type> <x:C>|<o> <x:q> "1"|<x:s> <x:p> <o>`,
	about(`<p rdf:parseType="Resource"><q>1</q></p>`):                      `_:1 <x:q> "1"|<x:s> <x:p> _:1`,
	about(`<p xmlns:e="e:" e:q="1" rdf:type="x:C"/>`):                      `_:1 <e:q> "1"|_:1 <#type> <x:C>|<x:s> <x:p> _:1`,
	about(`<rdf:li>a</rdf:li><rdf:li>b</rdf:li>`):                          `<x:s> <#_1> "a"|<x:s> <#_2> "b"`,
	about(`<p rdf:parseType="Collection"/>`):                               "<x:s> <x:p> <#nil>",
	about(`<p rdf:parseType="Collection"><rdf:Description rdf:about="x:a"/><rdf:Description rdf:about="x:b"/></p>`): "" +
		"_:1 <#first> <x:a>|_:1 <#rest> _:2|_:2 <#first> <x:b>|_:2 <#rest> <#nil>|<x:s> <x:p> _:1",
	about(`<p rdf:parseType="Literal" xmlns:e="e:">a&amp;<b z="1" e:a="'"><i/></b></p>`): "" +
		`<x:s> <x:p> "a&amp;<b xmlns=\"x:\" xmlns:e=\"e:\" z=\"1\" e:a=\"'\"><i></i></b>"^^<#XMLLiteral>`,
	about(`<p xml:base="http://b/c#d" rdf:ID="i">1</p>`): `<x:s> <x:p> "1"|<http://b/c#i> <#type> <#Statement>|` +
		`<http://b/c#i> <#subject> <x:s>|<http://b/c#i> <#predicate> <x:p>|<http://b/c#i> <#object> "1"`,
	document(`<rdf:Description xml:base="http://b/c/d" xml:lang="de" rdf:about=""><p xml:base="../e/" rdf:resource="é"/><p xml:lang="">a</p></rdf:Description>`): "" +
		`<http://b/c/d> <x:p> <http://b/e/é>|<http://b/c/d> <x:p> "a"`,

	`<!DOCTYPE r [ <!ENTITY b "&a;&#x62;"> <!-- c --> <!ENTITY a 'x:'> ]>` + about(`<p rdf:resource="&b;"/>`): "<x:s> <x:p> <x:b>",
	`<?xml version="1.1" encoding="utf8"?>` + about(`<p>é</p>`):                                               `<x:s> <x:p> "é"`,
	"\uFEFF<?xml version='1.0'?>\r\n" + about("<p>a\r\nb</p>"):                                                `<x:s> <x:p> "a\nb"`,
	"<?xml version='1.0' encoding='ISO-8859-1'?>" + about("<p>\xe9</p>"):                                      `<x:s> <x:p> "é"`,
	utf16(`<?xml version="1.0" encoding="UTF-16"?>` + about(`<p>é</p>`)):                                      `<x:s> <x:p> "é"`,
}

func TestTriples(t *testing.T) {
	for text, want := range valid {
		triples, err := read(text)
		got := madeStem.ReplaceAllString(strings.ReplaceAll(strings.Join(triples, "|"), rdf, "#"), "_:")
		if err != nil || got != want {
			t.Errorf("%s: %v\n got %s\nwant %s", text, err, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	laughs := `<!DOCTYPE r [ <!ENTITY a "` + strings.Repeat("a", 500) + `"> `
	for text, want := range map[string]string{
		"":                          "no root element",
		"<x:s> { <x:s> <x:p> 1 }":   "no declared namespace",
		document("") + document(""): "second root",
		strings.TrimSuffix(about(""), "</rdf:RDF>"): "ends inside <rdf:RDF>",
		about("<p></q>"): "</q> closes no open element",
		about("\n<p rdf:resource='x:a> &lt;x:b'/>"):       `line 2, column 33: an IRI cannot hold '>'`,
		about(`<p xmlns="x:a b">1</p>`):                   "cannot hold ' '",
		about(`<p xml:lang="en . ">1</p>`):                "not a language tag",
		about(`<p xml:base="b">1</p>`):                    "not an absolute IRI",
		about("<p>\xe9</p>"):                              "UTF-8",
		about(`<p rdf:resource="x:o">1</p>`):              "more than one value",
		about(`<p><C/><C/></p>`):                          "more than one value",
		about(`<p rdf:resource="x:o" rdf:nodeID="n"/>`):   "exclude each other",
		about(`<p rdf:about="x:o"/>`):                     "rdf:about cannot stand here",
		about(`<p rdf:parseType="Triple"/>`):              "rdf:parseType",
		about("text"):                                     "expected an element",
		about("<p>&a;</p>"):                               "entity",
		about(strings.Repeat("<p><C>", 10)):               sparql.ErrTooDeep.Error(),
		about("<p>" + strings.Repeat("a", 65<<10)):        sparql.ErrTooLarge.Error(),
		`<?xml version="1.0" encoding="UTF-7"?>`:          "not supported",
		`<!DOCTYPE r SYSTEM "x:dtd">`:                     ErrDoctype.Error(),
		`<!DOCTYPE r [ <!ENTITY a SYSTEM "x:file"> ]>`:    ErrDoctype.Error(),
		`<!DOCTYPE r [ <!ENTITY % a "x"> %a; ]>`:          ErrDoctype.Error(),
		`<!DOCTYPE r [ <!ENTITY a "&a;"> ]>`:              "refers to itself",
		laughs + `<!ENTITY b "&a;&a;"> ]>`:                "longer than",
		laughs + "]>" + about(strings.Repeat("&a;", 200)): sparql.ErrTooLarge.Error(),
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: got %v, want %q", text, err, want)
		}
	}
}

func TestErrorsOfTheSourceAndTheVisitorPass(t *testing.T) {
	failure := errors.New("on purpose")
	for _, start := range []string{"", "<", about("")} {
		src := io.MultiReader(strings.NewReader(start), iotest.ErrReader(failure))
		if err := Read(src, "", options, func(*tree.Node) error { return nil }); !errors.Is(err, failure) {
			t.Errorf("after %q: %v", start, err)
		}
	}
	if err := Read(strings.NewReader(about("<p/>")), "", options, func(*tree.Node) error { return failure }); !errors.Is(err, failure) {
		t.Error(err)
	}
}

// FuzzRead checks that each triple is read back from its text as that one triple.
func FuzzRead(f *testing.F) {
	for text := range valid {
		f.Add(text)
	}
	roomy := sparql.Options{MaxNesting: 20, MaxGrowth: 1 << 20}
	f.Fuzz(func(t *testing.T, text string) {
		triples, _ := read(text)
		for _, triple := range triples {
			var again []string
			err := sparql.ReadDocument(strings.NewReader(triple+" ."), "", sparql.Turtle, roomy, func(_ sparql.Term, statement *tree.Node) error {
				again = append(again, statement.String())
				return nil
			})
			if err != nil || len(again) != 1 || again[0] != triple {
				t.Fatalf("%q gave %q, which reads as %q: %v", text, triple, again, err)
			}
		}
	})
}
