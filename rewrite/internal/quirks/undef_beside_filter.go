package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UndefBesideFilter lists the graphs for a request with UNDEF, and does so in VALUES. RDF4J and GraphDB lose its rows beside a filter.
//
//	SELECT * { GRAPH ?g { ?s :p ?o } FILTER(isIRI(?g)) } VALUES ?o { :n UNDEF }
var UndefBesideFilter = pass("UNDEF beside a filter", confine.Declare, func(op *confine.Operation) {
	if tree.Only(tree.Values).Any(op.Node, func(values *tree.Node) bool { return values.Has(tree.Keyword) }) {
		op.NoTests, op.NoFilters = true, true
	}
})
