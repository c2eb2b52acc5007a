package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// OuterExists makes a sub-select of a query that has EXISTS outside WHERE. There Virtuoso ignores the dataset.
//
//	SELECT (EXISTS { ?s :p "guess" } AS ?e) { }
var OuterExists = pass("EXISTS outside WHERE", confine.Repair, func(op *confine.Operation) {
	query := op.Node
	if !slices.ContainsFunc(query.Kids, func(clause *tree.Node) bool { return clause.Op != tree.Group && clause.Has(tree.Exists) }) {
		return
	}
	if query.Op != tree.Select {
		op.Refuse("this store cannot be trusted with EXISTS outside WHERE; move it into a BIND or a FILTER")
		return
	}
	if query.Kids[0].Kid(tree.Brackets) != nil {
		op.Refuse("beside EXISTS outside WHERE, each column needs a name; write (expression AS ?name)")
		return
	}
	dataset := query.Kid(tree.Dataset)
	query.Kids = slices.DeleteFunc(query.Kids, func(clause *tree.Node) bool { return clause == dataset })
	query.Wrap(func(inner *tree.Node) *tree.Node {
		return tree.New(tree.Select, tree.New(tree.Projection), dataset, tree.New(tree.Group, inner))
	})
})
