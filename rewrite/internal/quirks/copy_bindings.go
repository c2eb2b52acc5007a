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
	op.Each(tree.Group, func(group *tree.Node) bool {
		if len(group.Kids) < 2 || !group.Kids[1].Is(tree.Values, confine.CopyBinding) {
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

// SharedCopies refuses copies under EXISTS or MINUS whose graph variable also stands outside. Virtuoso then takes a
// solution of one copy for that of another.
//
//	SELECT * { GRAPH ?g { ?x :p ?z } MINUS { GRAPH ?g { ?x :q ?y . :n :p+ ?x } } }
var SharedCopies = pass("copies under EXISTS or MINUS", confine.Repair, func(op *confine.Operation) {
	confine.Local(tree.Exists, tree.Minus).Walk(op.Node, func(subquery *tree.Node) bool {
		copied := map[string]bool{}
		tree.Walk(subquery, func(n *tree.Node) bool {
			if n.Is(tree.Values, confine.CopyBinding) {
				copied[n.Kids[0].Last().Text] = true
			}
			return true
		})
		if len(copied) == 0 {
			return false
		}
		op.Walk(func(n *tree.Node) bool {
			if n.Op == tree.Graph && n.Kids[0].Op == tree.Variable && copied[n.Kids[0].Text] || n.Is(tree.Values, confine.CopyBinding) && copied[n.Kids[0].Last().Text] {
				op.Refuse("this store gives wrong rows for a repeated path or a sub-select under GRAPH ?g in an EXISTS or a MINUS, "+
					"if ?g also names a graph outside; name the graph: %s", excerpt(subquery))
			}
			return n != subquery
		})
		return false
	})
})
