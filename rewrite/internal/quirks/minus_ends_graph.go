package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// MinusEndsGraph makes each MINUS under GRAPH the end of a group, which means the same. RDF4J and GraphDB match the rest
// of its group in the default graph. Without a dataset that is the whole store.
//
//	SELECT * { GRAPH ?g { ?s :p ?o MINUS { ?s :none ?x } ?s :q ?secret } }
var MinusEndsGraph = pass("what follows a MINUS under GRAPH", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Graph, func(clause *tree.Node) bool {
		if clause.Has(tree.Minus) {
			confine.Local(tree.Group).Walk(clause, closeAfterMinus)
		}
		return false
	})
})

func closeAfterMinus(group *tree.Node) bool {
	first := slices.IndexFunc(group.Kids, func(n *tree.Node) bool { return n.Op == tree.Minus })
	if first < 0 || first == len(group.Kids)-1 {
		return true
	}
	var elements, filters []*tree.Node
	for _, n := range group.Kids {
		switch n.Op {
		case tree.Filter: // which is about the whole group
			filters = append(filters, n)
		case tree.Minus:
			elements = []*tree.Node{tree.New(tree.Group, append(elements, n)...)}
		default:
			elements = append(elements, n)
		}
	}
	group.Kids = slices.Concat(elements, filters)
	return true
}
