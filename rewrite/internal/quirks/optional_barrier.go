package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// OptionalBarrier puts an empty OPTIONAL, which changes nothing, after a barrier that starts an OPTIONAL. Without it
// Virtuoso can turn the outer one into a plain join, or lose its variables for EXISTS and MINUS. Anywhere else the empty
// one does harm: Virtuoso loses a filter without variables after it.
//
//	SELECT * { ?s ?p ?o OPTIONAL { ?s ?p ?o MINUS { ?s ?p ?o FILTER(isIRI(?o)) } } FILTER(1 / ?o) }
var OptionalBarrier = pass("a barrier that starts an OPTIONAL", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Optional, func(optional *tree.Node) bool {
		keepOptional(optional.Last())
		return true
	})
})

func keepOptional(group *tree.Node) {
	if confine.IsBarrier(group) {
		group.Wrap(func(barrier *tree.Node) *tree.Node { return tree.New(tree.Group, barrier) })
	}
	first := slices.IndexFunc(group.Kids, func(n *tree.Node) bool { return n.Op != tree.Filter })
	if first < 0 {
		return
	}
	switch element := group.Kids[first]; {
	case confine.IsBarrier(element):
		group.Kids = slices.Insert(group.Kids, first+1, tree.New(tree.Optional, tree.New(tree.Group)))
	case element.Op == tree.Group:
		keepOptional(element)
	case element.Op == tree.Graph:
		keepOptional(element.Last())
	}
}
