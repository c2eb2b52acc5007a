package rewrite_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/internal/tree"
)

func TestBadOptionsAreNamed(t *testing.T) {
	for want, options := range map[string]rewrite.Options{
		"choose one of blazegraph, generic, jena": {Profile: "fuseki"},
		"separate or union":                       {DefaultGraph: "both"},
		"not an absolute IRI":                     {Prefixes: map[string]string{"x": "x:> FROM <x:s"}},
		"without angle brackets":                  {AllowServices: []string{"<http://x/>"}},
	} {
		if _, err := rewrite.New(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRefusalsAreClassified(t *testing.T) {
	rewriter := newRewriter(t, rewrite.Options{MaxGrowth: 12 << 10})
	many := rewrite.View{Read: testbed.Grants(numbered(500)...)}
	for text, want := range map[string]rewrite.Kind{
		"":               rewrite.Malformed,
		"SELECT":         rewrite.Malformed,
		"CLEAR ALL":      rewrite.WrongForm,
		"DESCRIBE <x:s>": rewrite.TooLarge,
		"ASK " + strings.Repeat("{", 201) + strings.Repeat("}", 201): rewrite.TooDeep,
	} {
		if _, err := rewriter.Query(rewrite.Request{Text: text}, many); testbed.KindOf(err) != want {
			t.Errorf("%.20q: got %v, want kind %d", text, err, want)
		}
	}
	if _, err := rewriter.Update(rewrite.Request{Text: "ASK { }"}, many); testbed.KindOf(err) != rewrite.WrongForm {
		t.Errorf("a query as an update: %v", err)
	}
}

func TestWorkThatOperationsRepeatIsCapped(t *testing.T) {
	request := rewrite.Request{Text: strings.Repeat("INSERT { } WHERE { } ; ", 1000), DefaultGraphs: numbered(1000)}
	view := rewrite.View{Read: testbed.Grants(rewrite.DefaultGraph)}
	if _, err := newRewriter(t, rewrite.Options{Profile: "oxigraph"}).Update(request, view); testbed.KindOf(err) != rewrite.TooLarge {
		t.Errorf("got %v", err)
	}
}

func TestTheStoresListIsFetchedOnlyWhenNeeded(t *testing.T) {
	outage := errors.New("outage")
	view := rewrite.View{Read: testbed.Grants("x:team/*"), Stored: func() ([]string, error) { return nil, outage }}
	for text, want := range map[string]error{
		"ASK { GRAPH <x:team/a> { ?s ?p ?o } }":               nil,
		"ASK FROM NAMED <x:team/a> { GRAPH ?g { ?s ?p ?o } }": nil,
		"ASK { GRAPH ?g { ?s ?p ?o } }":                       nil,
		"ASK { ?s ?p ?o }":                                    nil,
		"ASK { ?s <x:p>+ ?o }":                                outage,
		"DESCRIBE <x:s>":                                      outage,
	} {
		if _, err := newRewriter(t, rewrite.Options{}).Query(rewrite.Request{Text: text}, view); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", text, err, want)
		}
	}
}

func TestAListThatTheStoreCannotTakeIsRefused(t *testing.T) {
	view := rewrite.View{Read: testbed.Grants(numbered(5000)...)}
	for profile, want := range map[string]rewrite.Kind{"virtuoso": rewrite.Unsupported, "jena": 0} {
		rewriter := newRewriter(t, rewrite.Options{Profile: profile, DefaultGraph: "union"})
		if _, err := rewriter.Query(rewrite.Request{Text: "ASK { ?s <x:p>+ ?o }"}, view); testbed.KindOf(err) != want {
			t.Errorf("%s: got %v", profile, err)
		}
	}
}

func TestRightsOnWholeGraphs(t *testing.T) {
	grants := testbed.Grants("x:a", "x:team/*", "urn:*", rewrite.DefaultGraph)
	view := rewrite.View{Read: grants, Write: grants}
	separate, union := newRewriter(t, rewrite.Options{DefaultGraph: "separate"}), newRewriter(t, rewrite.Options{})
	for graph, want := range map[string]bool{
		"x:a": true, "x:team/new": true, rewrite.DefaultGraph: true,
		"x:s": false, "x:team/../s": false, "x:team/a b": false, "urn:x-arq:UnionGraph": false, "": false,
	} {
		if separate.MayRead(graph, view) != want || (separate.MayWrite(graph, view) == nil) != want {
			t.Errorf("%q: want %v", graph, want)
		}
	}
	if union.MayRead(rewrite.DefaultGraph, view) || union.MayWrite(rewrite.DefaultGraph, view) == nil {
		t.Error("a union's default graph is open")
	}
}

// FuzzRewrite checks that whatever is forwarded parses, and names no hidden graph where a store would act on it.
func FuzzRewrite(f *testing.F) {
	for _, path := range goldenFiles(f) {
		for i, c := range readGolden(f, path) {
			for profile := range len(rewrite.Profiles()) {
				f.Add(c.text, uint8(profile+i%2*128))
			}
		}
	}
	profiles := rewrite.Profiles()
	f.Fuzz(func(t *testing.T, text string, profile uint8) {
		settings := map[string]string{"profile": profiles[int(profile)%len(profiles)], "read": " unnamed :a :team/*", "write": " :w :team/*"}
		if profile > 127 {
			settings["hide"] = " :h"
		}
		result, err := goldenCase{text: text, settings: settings}.rewrite(t)
		if err != nil {
			if testbed.KindOf(err) == 0 {
				t.Fatalf("unclassified: %v", err)
			}
			return
		}
		readable := testbed.Grants("http://x/a", "http://x/team/*", "urn:sparqlgate:empty*", "urn:x-arq:*", "http://rdf4j.org/*", rewrite.DefaultGraph)
		writable := testbed.Grants("http://x/w", "http://x/team/*")
		for _, request := range wantWellFormed(t, result) {
			tree.Walk(request, func(n *tree.Node) bool {
				allowed := true
				switch n.Op {
				case tree.From, tree.FromNamed, tree.Graph, tree.Source, tree.With:
					allowed = n.Kids[0].Op != tree.IRI || readable.Contains(n.Kids[0].Text)
				case tree.Quads, tree.Target:
					allowed = result.Form != rewrite.Update || writable.Contains(n.Kids[0].Text) || strings.HasPrefix(n.Kids[0].String(), "?sg")
				case tree.Service, tree.Load, tree.DeleteWhere:
					allowed = false
				default:
				}
				if !allowed {
					t.Fatalf("%q reaches the store:\n%s", n, request)
				}
				return true
			})
		}
	})
}

func numbered(count int) (graphs []string) {
	for i := range count {
		graphs = append(graphs, fmt.Sprint("http://example.com/graphs/", i))
	}
	return graphs
}

func BenchmarkInsertData(b *testing.B) {
	const triple = "<http://example.com/s> <http://example.com/p> \"a value of some length\"@en .\n"
	for _, megabytes := range []int{5, 50} {
		b.Run(fmt.Sprint(megabytes, "MB"), func(b *testing.B) {
			text := "INSERT DATA { GRAPH <x:w> {\n" + strings.Repeat(triple, megabytes<<20/len(triple)) + "} }"
			rewriter := newRewriter(b, rewrite.Options{})
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := rewriter.Update(rewrite.Request{Text: text}, writer); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
