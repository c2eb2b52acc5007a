package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UndefBesideFilter lists the graphs for a request with UNDEF. RDF4J and GraphDB lose its rows beside a filter.
//
//	SELECT * { GRAPH ?g { ?s :p ?o } FILTER(isIRI(?g)) } VALUES ?o { :n UNDEF }
var UndefBesideFilter = pass("UNDEF beside a filter", confine.Declare, func(op *confine.Operation) {
	op.NoTests = op.NoTests || op.Node.Any(func(n *tree.Node) bool { return n.Is(tree.Keyword, "UNDEF") })
})
