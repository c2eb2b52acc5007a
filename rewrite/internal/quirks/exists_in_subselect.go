package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// ExistsInSubSelect lists the graphs for a request with EXISTS. A test of each triple would need a sub-select, and in one
// Blazegraph hides the outer variables from the filters of EXISTS.
//
//	SELECT * { SELECT ?v { ?s :v ?v FILTER NOT EXISTS { ?x :v ?w FILTER(?w > ?v) } } }
var ExistsInSubSelect = pass("EXISTS in a sub-select", confine.Declare, func(op *confine.Operation) {
	op.NoTests = op.NoTests || op.Node.Has(tree.Exists)
})
