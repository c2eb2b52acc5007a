package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UnstartedJoin has the test of a graph follow its triples at once, where no list may be sent. Jena 5.6 fails when it closes
// a join that it has not started, so a hidden triple must never reach one.
//
//	SELECT * { :none :p ?x BIND(1 AS ?b) GRAPH ?g { ?x :p "guess" { ?x :q ?y MINUS { :n :q ?y } } } }
var UnstartedJoin = pass("a join that a hidden triple opens", confine.Declare, func(op *confine.Operation) {
	op.Split = append(op.Split, func(pattern *tree.Node) bool {
		return !op.Dataset.Open && op.HasManyGraphs() && slices.ContainsFunc(pattern.Kids, func(element *tree.Node) bool {
			return element.Op != tree.Triples && (element.Op != tree.Filter || element.Has(tree.Exists))
		})
	})
})
