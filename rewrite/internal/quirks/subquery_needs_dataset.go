package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// SubqueryNeedsDataset lists the graphs for a request with EXISTS or MINUS. There Virtuoso can test a graph's name with a
// value that another solution left behind. A repeated path obeys only a dataset.
//
//	SELECT * { ?s :p ?o FILTER EXISTS { ?s :q "guess" } }
var SubqueryNeedsDataset = pass("a dataset for EXISTS and MINUS", confine.Prepare, func(op *confine.Operation) {
	op.Lists = op.Lists || op.Node.Has(tree.Exists, tree.Minus, tree.Repeat)
})
