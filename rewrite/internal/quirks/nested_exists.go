package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// NestedExists makes one EXISTS of two, where the outer one holds nothing else. Virtuoso loses the inner one. Under
// GRAPH ?g it would also take the graph from a sub-select of ours, which Virtuoso cannot compile.
//
//	SELECT * { GRAPH ?g { ?x :p ?y FILTER EXISTS { FILTER NOT EXISTS { ?x :k ?z } } } }
var NestedExists = pass("EXISTS around nothing but EXISTS", confine.Simplify, func(op *confine.Operation) {
	op.Each(tree.Exists, func(outer *tree.Node) bool {
		for {
			elements := outer.Last().Kids
			if len(elements) != 1 || elements[0].Op != tree.Filter || elements[0].Last().Unbracketed().Op != tree.Exists {
				return true
			}
			inner, operator := elements[0].Last().Unbracketed(), "NOT EXISTS"
			if inner.Text == outer.Text {
				operator = "EXISTS"
			}
			*outer = *tree.Named(tree.Exists, operator, inner.Last())
		}
	})
})
