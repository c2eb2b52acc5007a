package rewrite_test

import (
	"errors"
	"fmt"
	"log"
	"slices"

	"sparqlgate/rewrite"
)

// graphList is the simplest rewrite.Graphs: exact names alone. The gateway uses policy.GraphSet.
type graphList []string

func (l graphList) All() bool                { return false }
func (l graphList) Contains(iri string) bool { return slices.Contains(l, iri) }
func (l graphList) Names() []string          { return slices.Clone(l) }
func (l graphList) Prefixes() []string       { return nil }

// A query is never refused for a hidden graph. It loses that graph.
func ExampleRewriter_Query() {
	rewriter, err := rewrite.New(rewrite.Options{Profile: "jena"})
	if err != nil {
		log.Fatal(err)
	}

	request := rewrite.Request{Text: "SELECT ?s FROM <urn:model> FROM <urn:pay> { ?s ?p ?o }"}
	result, err := rewriter.Query(request, rewrite.View{Read: graphList{"urn:model"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("kept", result.Kept, "dropped", result.Dropped)
	fmt.Println(result.Text)
	// Output:
	// kept [urn:model] dropped [urn:pay]
	// SELECT ?s
	// FROM <urn:model>
	// FROM NAMED <urn:sparqlgate:empty>
	// WHERE { ?s ?p ?o }
}

// One operation on somebody else's graph refuses the whole update.
func ExampleRewriter_Update() {
	rewriter, err := rewrite.New(rewrite.Options{Profile: "jena"})
	if err != nil {
		log.Fatal(err)
	}

	request := rewrite.Request{Text: "INSERT DATA { GRAPH <urn:model> { <urn:a> <urn:b> 1 } } ; DROP GRAPH <urn:pay>"}
	_, err = rewriter.Update(request, rewrite.View{Write: graphList{"urn:model"}})
	if refusal, ok := errors.AsType[*rewrite.Error](err); ok {
		fmt.Println(refusal.Kind == rewrite.Denied, refusal.Message)
	}
	// Output:
	// true you may not write the graph <urn:pay>
}
