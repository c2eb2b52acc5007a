package sparql

import (
	"errors"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"sparqlgate/rewrite/internal/tree"
)

func oneLine(n *tree.Node) string { return strings.Join(strings.Fields(n.String()), " ") }

func TestTheTreeSpellsOutWhatIsImplied(t *testing.T) {
	const rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	for text, want := range map[string]string{
		"ask { $s :p 1, 2 ; a [ :q [] ] }":                                                    "ASK WHERE { ?s <x:p> 1 . ?s <x:p> 2 . ?s <#type> _:g_1 . _:g_1 <x:q> _:g_2 }",
		"ASK { ?s :p (1 ()) }":                                                                "ASK WHERE { ?s <x:p> _:g_1 . _:g_1 <#first> 1 . _:g_1 <#rest> _:g_2 . _:g_2 <#first> <#nil> . _:g_2 <#rest> <#nil> }",
		"ASK { << ?s ?p ?o >> :a [ :b 1 ] ; :c 2 {| :d 3, 4 |} }":                             "ASK WHERE { << ?s ?p ?o >> <x:a> _:g_1 ; <x:c> 2 {| <x:d> 3 ; <x:d> 4 |} . _:g_1 <x:b> 1 }",
		"ASK { ?s ^(^:p)/!(:a|^:b)*|:c ?o }":                                                  "ASK WHERE { ?s ^(^<x:p>)/!(<x:a>|^<x:b>)*|<x:c> ?o }",
		"ASK { FILTER(?a-1*2 < - 3 || !isiri(?b) && 'x'^^:t) }":                               "ASK WHERE { FILTER(?a - 1 * 2 < - 3 || !isIRI(?b) && 'x'^^<x:t>) }",
		"PREFIX p: <y:> INSERT DATA { p:s :p 1 . GRAPH p:g { } } ; DROP SILENT ALL ; LOAD :d": "PREFIX p: <y:> INSERT DATA { p:s <x:p> 1 GRAPH <y:g> { } } ; DROP SILENT ALL ; LOAD <x:d>",
	} {
		request, err := ParseTree(text, usual)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		if got := strings.ReplaceAll(oneLine(request), rdf, "#"); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestMadeUpLabelsAreNotTheClients(t *testing.T) {
	request, err := ParseTree("ASK { _:g_1 :p [] }", usual)
	if err != nil || strings.Count(request.String(), "_:g_1") != 1 {
		t.Errorf("%v\n%s", err, request)
	}
}

func TestDataIsTextWithAListOfItsPredicates(t *testing.T) {
	options := usual
	options.SpellOutData = true
	request, err := ParseTree("PREFIX p: <y:> BASE <z:/> INSERT DATA { p:s p:b [ <a> 1 ] ; <y:b> <<( p:s p:c 2 )>> . }", options)
	if err != nil {
		t.Fatal(err)
	}
	data := request.Last().Last().Last()
	if want := "<y:s> <y:b> [ <z:/a> 1 ] ; <y:b> <<( <y:s> <y:c> 2 )>>"; data.Text != want {
		t.Errorf("got %s", data.Text)
	}
	if got := tree.New(tree.Row, data.Kids...).String(); got != "(<y:b> <y:c> <z:/a> <<)" {
		t.Errorf("got %s", got)
	}
}

func TestASharedSubjectCountsAsGrowth(t *testing.T) {
	text := "ASK { <x:" + strings.Repeat("a", 10_000) + "> ?p 1" + strings.Repeat(", 1", 1000) + " }"
	if _, err := ParseTree(text, usual); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

func TestStatementsOfADocument(t *testing.T) {
	const document = `@prefix p: <x:> . @base <y:/> . p:g { _:g_1 p:p [ p:q <r> ] } [ p:a 1 ] p:b "é"@fr .
		p:s p:c 1 . << p:s p:p 1 >> p:d 1, 2 .`
	madeStem := regexp.MustCompile(`_:[A-Z2-7]{26}_`)
	var got []string
	err := ReadDocument(strings.NewReader(document), "", TriG, usual, func(graph Term, statement *tree.Node) error {
		got = append(got, string(graph)+madeStem.ReplaceAllString(oneLine(statement), "_:made"))
		return nil
	})
	want := `<x:g>_:made1 <x:q> <y:/r>|<x:g>_:g_1 <x:p> _:made1|_:made2 <x:a> 1|_:made2 <x:b> "é"@fr|<x:s> <x:c> 1|` +
		`<< <x:s> <x:p> 1 >> <x:d> 1 ; <x:d> 2`
	if err != nil || strings.Join(got, "|") != want {
		t.Errorf("%v\n got %s\nwant %s", err, strings.Join(got, "|"), want)
	}
}

func TestReadingADocumentKeepsNoStatement(t *testing.T) {
	const count = 300_000
	document := "<x:s> <x:p> [ <x:q> 1 ]" + strings.Repeat(", [ <x:q> 1 ]", count/2-1) + " ."
	var heap []uint64
	seen := 0
	err := ReadDocument(strings.NewReader(document), "", Turtle, usual, func(Term, *tree.Node) error {
		if seen++; seen == 1 || seen == count {
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			heap = append(heap, memory.HeapAlloc)
		}
		return nil
	})
	if err != nil || len(heap) != 2 || heap[1] > heap[0]+2<<20 {
		t.Errorf("%d statements, heap %v: %v", seen, heap, err)
	}
	held := "<< <x:s> <x:p> 1 >> <x:p> []" + strings.Repeat(", [ <x:q> 1 ]", count) + " ."
	if err := ReadDocument(strings.NewReader(held), "", Turtle, usual, func(Term, *tree.Node) error { return nil }); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}

// FuzzPrint checks that a printed tree parses again, to a tree that prints the same.
func FuzzPrint(f *testing.F) {
	for _, pair := range written {
		f.Add(pair[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, err := ParseTree(text, usual)
		if err != nil {
			return
		}
		second, err := ParseTree(first.String(), Options{MaxNesting: 1000, MaxGrowth: 1 << 26})
		if err != nil || second.String() != first.String() {
			t.Fatalf("%q\nbecame %q: %v", text, first, err)
		}
	})
}
