package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// NestedFilter moves triples and our tests of them into the group around them, which means the same. RDF4J and GraphDB
// can lose every row for a group with a filter inside OPTIONAL, and Blazegraph the outer variables of EXISTS.
//
//	SELECT * { ?s :v ?v OPTIONAL { { ?s :p ?o FILTER(isIRI(?o)) } FILTER(?o != :n) } }
var NestedFilter = pass("a nested group with a filter", confine.Repair, func(op *confine.Operation) {
	op.Walk(func(group *tree.Node) bool {
		if group.Op != tree.Group || !slices.ContainsFunc(group.Kids, isTestedGroup) {
			return true
		}
		var elements, tests []*tree.Node
		for _, element := range group.Kids {
			if !isTestedGroup(element) {
				elements = append(elements, element)
				continue
			}
			for _, part := range element.Kids {
				if confine.IsTest(part) {
					tests = append(tests, part)
				} else {
					elements = append(elements, part)
				}
			}
		}
		group.Kids = append(elements, tests...)
		return true
	})
})

// isTestedGroup finds a group whose only filters are tests of variables that it always binds.
func isTestedGroup(n *tree.Node) bool {
	isPlain := func(part *tree.Node) bool {
		return confine.IsTest(part) || part.Op == tree.Triples || part.Op == tree.Graph && part.Last().IsAnchored()
	}
	return n.Op == tree.Group && slices.ContainsFunc(n.Kids, confine.IsTest) && !slices.ContainsFunc(n.Kids, func(part *tree.Node) bool { return !isPlain(part) })
}
