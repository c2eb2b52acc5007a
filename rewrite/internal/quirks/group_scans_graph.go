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
	op.Walk(func(n *tree.Node) bool {
		lacksTriples := func(n *tree.Node) bool { return n.Op == tree.Group && n.Kid(tree.Triples) == nil && !n.IsAnchored() }
		if n.Op == tree.Graph && n.Kids[0].Op == tree.IRI && n.Last().AnyHere(lacksTriples) {
			op.MoveDown(n)
		}
		return !op.Failed()
	})
})
