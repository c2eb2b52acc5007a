package quirks

import (
	"cmp"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Virtuoso can lose our test of a variable that only some solutions bind, if another pattern binds it too.
//
//	SELECT * { ?x :k ?y { ?x :q ?z } UNION { ?x ?p ?y GRAPH ?g { ?x ?p ?y . :n ?p ?w } } ?y ?p ?z }

// SharedGraph lists the graphs where that variable is a graph, which splitting can also bring about.
// Where it is a predicate, EarlyEvaluation adds barriers.
var SharedGraph = pass("a graph that a branch shares", confine.Prepare, func(op *confine.Operation) {
	op.Lists = op.Lists || len(sharingBranches(op.Node, tree.Graph, 0)) > 0
})

// sharingBranches returns each UNION with a variable that is also bound outside it, and each OPTIONAL with one that is
// bound after it. The variable is the kid at that place of a node with the Op.
func sharingBranches(operation *tree.Node, holder tree.Op, place int) map[*tree.Node]bool {
	hasVariable := func(n *tree.Node) bool { return n.Kids[place].Op == tree.Variable }
	if !tree.Only(tree.Union, tree.Optional).Any(operation, func(branch *tree.Node) bool { return tree.Only(holder).Any(branch, hasVariable) }) {
		return nil
	}
	// bound has the extent of each variable's places, and branches that of each branch.
	bound, branches, at := map[string]extent{}, map[*tree.Node]extent{}, 0
	var visit func(n *tree.Node)
	visit = func(n *tree.Node) {
		at++
		first := at
		for _, kid := range n.Kids {
			if kid.Op == tree.Variable && binds(n, kid) {
				bound[kid.Text] = extent{cmp.Or(bound[kid.Text].first, at), at}
			}
			if kid.Op != tree.Template {
				visit(kid)
			}
		}
		if n.Op == tree.Union || n.Op == tree.Optional {
			branches[n] = extent{first, at}
		}
	}
	visit(operation)
	sharing := map[*tree.Node]bool{}
	for branch, own := range branches {
		if branch.Any(func(n *tree.Node) bool {
			if n.Op != holder || n.Kids[place].Op != tree.Variable {
				return false
			}
			all := bound[n.Kids[place].Text]
			return all.last > own.last || all.first < own.first && branch.Op == tree.Union
		}) {
			sharing[branch] = true
		}
	}
	return sharing
}

// binds reports whether a node gives a value to the variable that is its kid.
func binds(n, variable *tree.Node) bool {
	switch n.Op {
	case tree.Triple, tree.TripleTerm, tree.Reified, tree.Reifier, tree.Graph, tree.Row, tree.Score:
		return true
	case tree.Bind, tree.As:
		return variable == n.Last()
	default:
		return false
	}
}
