package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Where VALUES, triples and a sub-select are joined, GraphDB repeats the rows of the sub-select once for each match of the
// triples. It counts them before any filter, so the number of rows tells how many hidden triples a subject has:
//
//	SELECT * { GRAPH ?g { ?x ?r ?z } VALUES ?h { 1 2 } { SELECT * { ?x :p ?y } } }

// JoinedValues makes a sub-select of such VALUES, which gives the right rows.
var JoinedValues = pass("VALUES beside a sub-select", confine.Repair, func(op *confine.Operation) {
	for _, query := range queriesThatRepeat(op) {
		ownPattern(tree.Values).Walk(query.Kid(tree.Group), func(values *tree.Node) bool {
			if values.Text == "" && len(values.InScope()) > 0 {
				op.MakeSubSelect(values)
			}
			return false
		})
	}
})

// RepeatedRows makes a sub-select of each tested pattern where VALUES are left. No hidden triple is then counted.
var RepeatedRows = pass("rows repeated for hidden triples", confine.Repair, func(op *confine.Operation) {
	// Beside a list of graphs, the dataset keeps the hidden ones out.
	if !op.Dataset.Tested && len(op.Hidden) == 0 {
		return
	}
	hides := func(n *tree.Node) bool {
		return op.Dataset.Tested && confine.IsTest(n) || len(op.Hidden) > 0 && confine.MeetsHidden(n)
	}
	for _, query := range queriesThatRepeat(op) {
		ownPattern(tree.Group, tree.Graph, tree.Triples).Walk(query.Kid(tree.Group), func(n *tree.Node) bool {
			// A sub-select inside GRAPH ?g would lose the graph.
			isClause := n.Op == tree.Graph && n.Kids[0].Op == tree.Variable
			if !isClause && n.Op != tree.Triples && !slices.ContainsFunc(n.Kids, confine.IsTest) {
				return !op.Failed()
			}
			if n.Any(hides) {
				op.MakeSubSelect(n)
			}
			return false
		})
	}
})

// ownPattern walks the part of a pattern whose rows are those of its query.
func ownPattern(ops ...tree.Op) tree.Walker {
	return tree.Walker{Wanted: tree.Set(ops...), Skipped: tree.Set(tree.Service, tree.Select, tree.Exists, tree.Minus)}
}

// queriesThatRepeat looks at the operation and at each sub-select.
func queriesThatRepeat(op *confine.Operation) (queries []*tree.Node) {
	if !op.Node.Has(tree.Values) {
		return nil
	}
	add := func(query *tree.Node) bool {
		if where := query.Kid(tree.Group); where != nil && joinsAllThree(where, query.Kid(tree.Values) != nil) {
			queries = append(queries, query)
		}
		return true
	}
	add(op.Node)
	for _, clause := range op.Node.Kids {
		confine.Local(tree.Select).Walk(clause, add)
	}
	return queries
}

// joinsAllThree looks for VALUES, triples and a sub-select.
func joinsAllThree(where *tree.Node, hasValues bool) bool {
	var hasTriples, hasSubSelect bool
	ownPattern(tree.Values, tree.Triples, tree.Group).Walk(where, func(n *tree.Node) bool {
		hasValues = hasValues || n.Op == tree.Values
		hasTriples = hasTriples || n.Op == tree.Triples
		hasSubSelect = hasSubSelect || n.Kid(tree.Select) != nil
		return true
	})
	return hasValues && hasTriples && hasSubSelect
}
