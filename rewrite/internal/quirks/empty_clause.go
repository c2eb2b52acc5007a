package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// graphListing marks the group that EmptyClause makes.
const graphListing = "graph listing"

// EmptyClause lists graphs by their triples. Virtuoso, RDF4J and GraphDB bind nothing for a clause without one.
//
//	SELECT ?g { GRAPH ?g { } }
var EmptyClause = pass("an empty GRAPH clause", confine.Prepare, func(op *confine.Operation) {
	op.Each(tree.Graph, func(n *tree.Node) bool {
		if n.Kids[0].Op != tree.Variable || len(n.Last().Kids) > 0 {
			return true
		}
		variable := n.Kids[0]
		if graphs, given := op.ListedGraphs(variable); !given {
			*n = *tree.SubSelect("DISTINCT", []*tree.Node{variable}, tree.New(tree.Group, op.AnyTriple(variable)))
			n.Text = graphListing
		} else if len(graphs) > 0 {
			*n = *tree.New(tree.Group, tree.NewValues(variable, tree.IRIs(graphs)...))
		}
		return false
	})
})
