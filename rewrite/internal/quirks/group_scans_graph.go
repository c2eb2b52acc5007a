package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// GroupScansGraph leaves no group without a triple under a named graph. Blazegraph gives such a group a solution for each
// triple of the graph, and so counts those with hidden properties.
//
//	SELECT (COUNT(*) AS ?n) { GRAPH :a { BIND(1 AS ?x) } }
var GroupScansGraph = pass("a group without a triple under GRAPH", confine.Repair, func(op *confine.Operation) {
	if d := &op.Dataset; !d.Sent && !d.Tested && len(op.Hidden) == 0 {
		return // the clause is then the only test that its graph exists
	}
	lacksTriples := func(group *tree.Node) bool { return group.Kid(tree.Triples) == nil && !group.IsAnchored() }
	op.Each(tree.Graph, func(n *tree.Node) bool {
		if n.Kids[0].Op == tree.IRI && tree.Here(tree.Group).Any(n.Last(), lacksTriples) {
			op.MoveDown(n)
		}
		return !op.Failed()
	})
})
