package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// EmptyBranch puts an empty OPTIONAL into a branch of a UNION that other passes have emptied. Virtuoso cannot compile an
// empty branch beside a filter.
//
//	SELECT * { ?s ?p ?o BIND(?s AS ?b) { MINUS { ?s :q 1 } } UNION { ?s :k ?x } FILTER(BOUND(?s)) }
var EmptyBranch = pass("an empty branch", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Union, func(union *tree.Node) bool {
		for _, branch := range union.Kids {
			if len(branch.Kids) == 0 {
				branch.Kids = []*tree.Node{tree.New(tree.Optional, tree.New(tree.Group))}
			}
		}
		return true
	})
})
