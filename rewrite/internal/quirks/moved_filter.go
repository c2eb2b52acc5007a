package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// MovedFilter makes the test of a predicate false for an unbound variable. GraphDB moves a filter to the first pattern that
// may bind its variable, and there NOT IN holds for one that is unbound.
//
//	SELECT * { { :n :k ?x } UNION { :n ?p 1 } { ?s ?p ?o FILTER(?p NOT IN (:salary)) } }
var MovedFilter = pass("a filter that is moved", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Filter, func(n *tree.Node) bool {
		if n.Text == confine.PropertyTest {
			predicate := n.Last().InScope()[0]
			n.Kids[0] = tree.NewCall("IF", tree.NewCall("BOUND", predicate), n.Last(), tree.Named(tree.Literal, "false"))
		}
		return true
	})
})
