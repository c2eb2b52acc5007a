package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// PathLeavesGraph copies a repeated path under GRAPH ?g for each graph. After the first step Virtuoso walks every graph,
// whatever the dataset or a filter says.
//
//	SELECT * { GRAPH ?g { :n :k+ ?o } }
var PathLeavesGraph = pass("a path that leaves its graph", confine.Declare, func(op *confine.Operation) {
	op.Copy = append(op.Copy, func(pattern *tree.Node) bool { return pattern.HasHere(tree.Repeat) })
})
