package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// ExistenceFilter asks by a sub-select whether a graph holds a triple. Virtuoso loses a filter without variables in a
// group without triples.
//
//	SELECT * { GRAPH :none { } }
var ExistenceFilter = pass("a filter without variables", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Group, func(group *tree.Node) bool {
		if len(group.Kids) != 2 || !group.Last().Is(tree.Filter, confine.ExistenceTest) || group.Kids[0].Kids[0].Op != tree.IRI {
			return true
		}
		column := tree.New(tree.As, tree.Named(tree.Literal, "1"), op.Unique("exists"))
		group.Kids[1] = tree.SubSelect("", []*tree.Node{column}, group.Last().Last().Last(), tree.Named(tree.Limit, "1"))
		if query := op.Node; query.Op == tree.Select && len(query.Kids[0].Kids) == 0 {
			// SELECT * would show the column. Virtuoso has a name of its own for a query without any.
			query.Kids[0].Kids = []*tree.Node{tree.New(tree.As, column.Kids[0], tree.NewVariable("_star_fake"))}
		}
		group.Kids[1].Text = confine.ExistenceTest
		return true
	})
})
