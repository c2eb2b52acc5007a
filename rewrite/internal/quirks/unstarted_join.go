package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UnstartedJoin lists the graphs for a GRAPH ?g with more than triples in it. Jena 5.6 fails when it closes a join that it
// has not started, so a hidden triple must never reach one.
//
//	SELECT * { :none :p ?x BIND(1 AS ?b) GRAPH ?g { ?x :p "guess" { ?x :q ?y MINUS { :n :q ?y } } } }
var UnstartedJoin = pass("a join that a hidden triple opens", confine.Prepare, func(op *confine.Operation) {
	op.NoTests = op.NoTests || tree.Only(tree.Graph).Any(op.Node, func(n *tree.Node) bool {
		return n.Kids[0].Op == tree.Variable && slices.ContainsFunc(n.Last().Kids, func(element *tree.Node) bool {
			return element.Op != tree.Triples && (element.Op != tree.Filter || element.Has(tree.Exists))
		})
	})
})
