package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// CopyBindings gives a copy of a pattern its graph by BIND. Under EXISTS and MINUS Virtuoso loses solutions beside a
// VALUES of one row.
//
//	SELECT * { ?x :p ?z FILTER EXISTS { GRAPH ?g { :n :p+ ?x } } }
var CopyBindings = pass("VALUES of one row", confine.Repair, func(op *confine.Operation) {
	op.Walk(func(group *tree.Node) bool {
		if group.Op != tree.Group || len(group.Kids) < 2 || !group.Kids[1].Is(tree.Values, confine.CopyBinding) {
			return true
		}
		variable, name := group.Kids[1].Kids[0].Last(), group.Kids[1].Last().Last()
		group.Kids[1] = tree.Named(tree.Group, confine.CopyBinding, tree.New(tree.Bind, name, variable))
		if test := group.Last(); test.Is(tree.Filter, confine.ExistenceTest) {
			columns := []*tree.Node{tree.New(tree.As, name, variable)}
			group.Kids = append(group.Kids[:1], tree.SubSelect("", columns, test.Last().Last(), tree.Named(tree.Limit, "1")))
			group.Kids[1].Text = confine.CopyBinding
		}
		return true
	})
})
