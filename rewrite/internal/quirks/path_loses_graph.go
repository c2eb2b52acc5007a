package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// EmptyPathLosesGraph copies a path that can be empty, and is alone under GRAPH ?g. RDF4J and GraphDB leave the variable
// unbound in a solution of length zero. Blazegraph does so for every repeated path, and takes PathLeavesGraph.
//
//	SELECT * { GRAPH ?g { :n :k* ?o } }
var EmptyPathLosesGraph = pass("an empty path that loses its graph", confine.Declare, func(op *confine.Operation) {
	op.Copy = append(op.Copy, func(pattern *tree.Node) bool {
		return tree.Here(tree.Triples).Any(pattern, func(triples *tree.Node) bool { return !triples.IsAnchored() })
	})
})
