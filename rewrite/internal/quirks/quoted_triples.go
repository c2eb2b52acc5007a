package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// QuotedTriples sees that a quoted triple in a pattern is part of a stored triple. RDF4J and GraphDB look it up in a table
// of all graphs, and only a join with a triple of the dataset drops the hidden ones. So a path that can be empty is
// refused beside one, and nothing that may abort runs before that join.
//
//	SELECT * { << ?s ?p ?o >> :none* ?x }
var QuotedTriples = pass("quoted triples", confine.Repair, func(op *confine.Operation) {
	if op.Dataset.Open && len(op.Hidden) == 0 || !op.Node.Has(tree.Reified, tree.TripleTerm) {
		return
	}
	mayAbort := op.MayAbort()
	op.Each(tree.Triples, func(n *tree.Node) bool {
		if !n.Has(tree.Reified, tree.TripleTerm) {
			return false
		}
		for _, triple := range n.Kids {
			if triple.Op == tree.Triple && triple.Has(tree.Reified, tree.TripleTerm) && triple.Kids[1].Has(tree.Repeat) {
				op.Refuse("this store could list the quoted triples of hidden graphs for a path with *, + or ?; give << >> a plain predicate")
			}
		}
		if mayAbort {
			op.Refuse("this store could evaluate an expression on the quoted triples of hidden graphs; beside << >>, " +
				"keep to comparisons and simple functions of strings")
		}
		return false
	})
})

// NoQuotedWrites refuses an update with a quoted triple. Blazegraph with named graphs stores one, and from then on fails
// every query that meets it, whoever asks.
//
//	INSERT DATA { GRAPH :w { << :a :b :c >> :d 1 } }
var NoQuotedWrites = pass("quoted triples in an update", confine.Check, func(op *confine.Operation) {
	quotes := func(n *tree.Node) bool {
		return n.Op == tree.Reified || n.Op == tree.TripleTerm || n.Op == tree.Reifier || n.Op == tree.Annotation || n.Is(tree.Keyword, "<<")
	}
	if op.Node.Op.IsUpdate() && op.Node.Any(quotes) {
		op.Refuse("this store cannot hold quoted triples beside named graphs")
	}
})
