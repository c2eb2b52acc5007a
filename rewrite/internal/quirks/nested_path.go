package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// NestedPath drops the braces around a repeated path and our tests, where they are all that their group holds. Within
// them Virtuoso can find no start for the path, or no solution. With a sensitive property:
//
//	SELECT DISTINCT ?x { ?x ?p ?y . ?y :k+ ?z }
var NestedPath = pass("a path in a group of its own", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Group, func(group *tree.Node) bool {
		if len(group.Kids) != 1 || group.Last().Op != tree.Group {
			return true
		}
		if inner := group.Last(); inner.Kid(tree.Triples) != nil && inner.Has(tree.Repeat) && confine.IsTested(inner) {
			group.Kids = inner.Kids
		}
		return true
	})
})
