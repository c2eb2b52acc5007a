package sparql

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

var usual = Options{MaxNesting: 200, MaxGrowth: 1 << 20, Prefixes: map[string]string{"": "x:"}}

// written pairs a text with what goes on. Where the second is empty, that is the text itself.
var written = [][2]string{
	{"select*where{graph?g{?s?p?o}}", "select* where {graph ?g {?s ?p ?o}}"},
	{"\uFEFFASK\r\n  { } # <", "ASK\n  { }"},
	{"ASK { # GRAPH\r?s ?p '#' }", "ASK {\n?s ?p '#' }"},
	{"ASK { ?s ^(^<x:p>)/!(a|^<x:q>)* ?o }"},
	{"ASK { FILTER(?a<?b&&?b<<x:c>||!!?a-1=+?b) }", "ASK { FILTER(?a < ?b && ?b < <x:c> || !!?a -1 = + ?b) }"},
	{`ASK { FILTER(?a<'it\'s') }`, `ASK { FILTER(?a < 'it\'s') }`},
	{"ASK { FILTER(?a < (1) && (2) > ?b) }"},
	{`ASK { <x:\u0073> ?p "\u0022\U0001F600" }`, `ASK { <x:s> ?p "\"😀" }`},
	{`ASK { ?s ?p "\\u0022" , "\u005Cu0022" , "C:\\users" }`, `ASK { ?s ?p "\\\u00750022" , "\\\u00750022" , "C:\\users" }`},
	{"ASK { ?s ?p '''a\n\"b'c''' @en--rtl, \"\x00\" ^^ <x:t> }", `ASK { ?s ?p "a\n\"b'c"@en--rtl, "\u0000"^^<x:t> }`},
	{"ASK { ?s ?p 1.?s ?p 1.e0,.5,-1.0E+2 }", "ASK { ?s ?p 1 . ?s ?p 1.e0, .5, -1.0E+2 }"},
	{"PREFIX p: <x:> ASK { p:s p:p p:o, p:a.b, p:a\\'b, p:é }", "PREFIX p: <x:> ASK { p:s <x:p> p:o, <x:a.b>, <x:a'b>, <x:é> }"},
	{"PREFIX trueGRAPH: <x:> ASK { ?s ?p trueGRAPH:s { } }", "PREFIX trueGRAPH: <x:> ASK { ?s ?p <x:s> { } }"},
	{"PREFIX p: <x:1> PREFIX p: <x:2> ASK { p: ?p :o }", "PREFIX p: <x:1> ASK { <x:2> ?p <x:o> }"},
	{"BASE <http://a/b/> BASE <c/> ASK FROM <d> { <s> <p> <o> }", "BASE <http://a/b/> BASE <http://a/b/c/> ASK FROM <http://a/b/c/d> { <s> <http://a/b/c/p> <o> }"},
	{"VERSION '1.2' ASK { << ?s ?p ?o ~ ?r >> ?q <<( ?s a [] )>> ~ {| ?a ?b |} . }"},
	{"SELECT ?k (COUNT(*) AS ?s) (?s + 1 AS ?t) { ?s ?p ?o } GROUP BY (?o) (STR(?p) AS ?k) HAVING(?a) (?b) OFFSET 1 LIMIT 1"},
	{"SELECT * { ?s ?p _:a FILTER EXISTS { _:b ?p ?x } _:a ?q ?o MINUS { ?m ?p ?o } BIND(1 AS ?x) BIND(2 AS ?m) }"},
	{"INSERT { _:a <x:p> 1 } WHERE { } ; INSERT { _:a <x:p> 1 } WHERE { } ; ADD <x:a> TO DEFAULT ;"},
	{"SELECT ?x { } GROUP BY ((?x)) LIMIT1 offset20", "SELECT ?x { } GROUP BY ((?x)) LIMIT 1 offset 20"},
	{""},
}

func TestWhatGoesOn(t *testing.T) {
	for _, pair := range written {
		want := pair[1]
		if want == "" {
			want = pair[0]
		}
		if request, err := Parse(pair[0], usual); err != nil || request.Text != want {
			t.Errorf("%s\n got %s (%v)\nwant %s", pair[0], request.Text, err, want)
		}
	}
}

// faulty marks the place of each error with ¦.
var faulty = map[string]string{
	"SELECT * {\r\n ?s ?p\r 'é' ¦?x }":              "expected . or }",
	"ASK { ?s ?p ¦":                                 "the text ends",
	"ASK { } ¦LIMITS":                               "the end of the request",
	"¦DEFINE input:same-as 'yes' ASK { }":           "a query or an update",
	"ASK { { SELECT * ¦FROM <x:s> { } } }":          "expected {",
	"ASK { ¦p:s ?p ?o }":                            `"p:" is not declared`,
	"PREFIX p: <> BASE <x:> ASK { ?s ¦p:p ?o }":     "put BASE first",
	"BASE ¦<//x/> ASK { }":                          "absolute",
	"ASK { ?s ?p ¦'a\n' }":                          "not closed on its line",
	"ASK { ?s ?p ¦'''a }":                           "never closed",
	`ASK { ?s ?p '¦\uD800' }`:                       "no valid escape",
	`ASK { <x:a¦\u003E> ?p ?o }`:                    "IRI may hold",
	`ASK { ?s ?p ¦\u0031 }`:                         "cannot stand here",
	"ASK { ?s ?p '¦\xe4' }":                         "not UTF-8",
	"ASK { ?s ?p 'a'@en¦--up }":                     "--ltr",
	"ASK { ?s ¦A ?o }":                              "a predicate",
	"ASK { FILTER(1 < 2 ¦< 3) }":                    "an operator",
	"ASK { FILTER(¦STR(1, 2)) }":                    "cannot take 2",
	"ASK { FILTER(¦COUNT(*)) }":                     "an aggregate",
	"ASK { ?s :p+ ?o ¦{| ?a ?b |} }":                "cannot be annotated",
	"ASK { _:a ?p ?o OPTIONAL { ¦_:a ?p ?o } }":     "already used",
	"ASK { GRAPH ?g { } BIND(1 AS ¦?g) }":           "already in scope",
	"SELECT (1 AS ¦?x) { SELECT ?x { } }":           "already in scope",
	"SELECT (¦?o + COUNT(*) AS ?x) { ?s ?p ?o }":    "neither in GROUP BY",
	"SELECT ¦* { } GROUP BY ?s":                     "SELECT *",
	"ASK { VALUES (?a ?b) { (1¦) } }":               "1 values for 2",
	"INSERT DATA { GRAPH ¦?g { } }":                 "cannot hold a variable",
	"DELETE WHERE { ?s ?p ¦[] }":                    "blank node",
	"DELETE DATA { :s :p :o ¦{| :p :o |} }":         "blank node",
	"CLEAR ALL ¦CLEAR ALL":                          "the end of the request",
	"INSERT DATA { _:a :p 1 } ; INSERT DATA { ¦_:a": "already used",
}

func TestErrorsNameTheirPlaceAndCause(t *testing.T) {
	for marked, cause := range faulty {
		before, after, _ := strings.Cut(marked, "¦")
		lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(before), "\n")
		line, column := len(lines), len([]rune(lines[len(lines)-1]))+1
		_, err := Parse(before+after, usual)
		var syntax *SyntaxError
		if !errors.As(err, &syntax) || syntax.line != line || syntax.column != column || !strings.Contains(syntax.cause, cause) {
			t.Errorf("%q: got %v, want %d:%d and %q", marked, err, line, column, cause)
		}
	}
}

func TestEveryKindOfNestingIsCapped(t *testing.T) {
	for start, opening := range map[string]string{
		"ASK ": "{", "ASK { FILTER": "(", "ASK { ?s ": "(", "ASK { ?s ?p ": "( ", "ASK { ": "[ ?p ", "ASK {  ": "<< ",
		"ASK { ?s ?p ?o ": "{| ?p ?o ", "ASK { VALUES ?x { ": "<<( :s :p ", "ASK { FILTER ": "STR(", "SELECT (": "1 IN (",
		"ASK { FILTER  ": ":f(", "ASK {   ": "FILTER EXISTS { ", "INSERT DATA { ": "<<( ",
	} {
		if _, err := Parse(start+strings.Repeat(opening, 1000), usual); !errors.Is(err, ErrTooDeep) {
			t.Errorf("%s%s...: %v", start, opening, err)
		}
	}
}

func TestGrowthIsCapped(t *testing.T) {
	long := "<http://x/" + strings.Repeat("a", 10_000) + "/>"
	for name, text := range map[string]string{
		"a long prefix":           "PREFIX p: " + long + " ASK { " + strings.Repeat("?s p:p ?o . ", 1000) + "}",
		"many small groups":       "ASK {" + strings.Repeat("{}", 100_000) + "}",
		"a long base":             "BASE " + long + " ASK { " + strings.Repeat("?s <../p> ?o . ", 1000) + "}",
		"a prefix declared again": "BASE " + long + strings.Repeat(" PREFIX p: <>", 1000) + " ASK { }",
	} {
		if _, err := Parse(text, usual); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The cases follow the rules of RFC 3986, section 5.2.
func TestResolve(t *testing.T) {
	for _, c := range [][3]string{
		{"http://h/a/b?q#f", "", "http://h/a/b?q"},
		{"http://h/a/b?q", "#g", "http://h/a/b?q#g"},
		{"http://h/a/b?q", "?r", "http://h/a/b?r"},
		{"http://h/a/b", "é/./d/../e?../x", "http://h/a/é/e?../x"},
		{"http://h/a/b", "../../../c", "http://h/c"},
		{"http://h/a/b/c", "..", "http://h/a/"},
		{"http://h/a/b", "./", "http://h/a/"},
		{"http://h/a/b", "..c/.d", "http://h/a/..c/.d"},
		{"http://h/a/b", "/c//../d", "http://h/c/d"},
		{"http://h/a/b", "//other/./c", "http://other/c"},
		{"http://h", "c", "http://h/c"},
		{"urn:a", "../b", "urn:b"},
	} {
		if got := resolve(c[0], c[1]); got != c[2] {
			t.Errorf("<%s> against <%s>: got %s, want %s", c[1], c[0], got, c[2])
		}
	}
}

// FuzzParse checks that what we write parses again, to the same text with the same marks.
func FuzzParse(f *testing.F) {
	for _, pair := range written {
		f.Add(pair[0])
	}
	for marked := range faulty {
		f.Add(strings.Replace(marked, "¦", "", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := Parse(text, usual)
		if err != nil {
			return
		}
		// With no prefix taken for granted, as a store would read it.
		second, err := Parse(first.Text, Options{MaxNesting: usual.MaxNesting, MaxGrowth: usual.MaxGrowth})
		sameMark := func(a, b Node) bool {
			// Respelling a string can only make more of it known.
			const vague = Fallible | Inner | Unfenceable
			a.Traits, b.Traits = a.Traits&^vague, b.Traits&^vague
			return a == b
		}
		if err != nil || second.Text != first.Text || !slices.EqualFunc(first.Operations, second.Operations, sameMark) {
			t.Fatalf("%q\nbecame %q\nand then %q: %v", text, first.Text, second.Text, err)
		}
	})
}
