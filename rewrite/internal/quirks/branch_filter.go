package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// BranchFilter has a test of a term's kind take its variable through COALESCE, in a UNION with a sub-select in it.
// Virtuoso makes a property of the variable out of such a filter, and then cannot compile a join with the branch.
//
//	SELECT DISTINCT ?s { ?s :p ?x { ?s ?p ?o FILTER(isLiteral(?o)) } UNION { ?s ?p ?o FILTER(1 / ?o) } }
var BranchFilter = pass("a test of a term's kind in a branch", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Union, func(union *tree.Node) bool {
		if !union.Has(tree.Select) {
			return false
		}
		confine.Local(tree.Filter).Walk(union, func(filter *tree.Node) bool {
			for _, condition := range filter.Last().Conjuncts() {
				isKindTest := condition.Op == tree.Call && slices.Contains([]string{"isIRI", "isURI", "isBlank", "isLiteral"}, condition.Text)
				if isKindTest && filter.Text == "" && condition.Last().Op == tree.Variable {
					condition.Kids[0] = coalesced(condition.Last())
				}
			}
			return true
		})
		return false
	})
})
