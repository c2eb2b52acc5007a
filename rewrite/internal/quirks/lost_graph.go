package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Stores match each triple under GRAPH ?g in the graph of that variable, and lose the variable on the way into some
// constructs. A sub-select then reads every graph, and a group without a triple leaves ?g unbound.
//
//	SELECT * { GRAPH ?g { ?x :k ?y { SELECT ?o { ?s :p ?o } } } }

// LostGraph splits a clause that holds a sub-select, or a group that needs no triple.
var LostGraph = pass("a lost graph variable", confine.Declare, func(op *confine.Operation) {
	op.Split = append(op.Split, func(pattern *tree.Node) bool {
		return tree.Here(tree.Group).Any(pattern, func(group *tree.Node) bool { return !group.IsAnchored() })
	})
})

// LostGraphInSubquery splits a clause that holds EXISTS or MINUS.
var LostGraphInSubquery = pass("a lost graph variable in EXISTS or MINUS", confine.Declare, func(op *confine.Operation) {
	op.Split = append(op.Split, func(pattern *tree.Node) bool { return pattern.HasHere(tree.Exists) })
})
