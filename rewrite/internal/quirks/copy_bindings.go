package quirks

import (
	"slices"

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
	var everywhere map[string]int
	confine.Local(tree.Exists, tree.Minus).Walk(op.Node, func(subquery *tree.Node) bool {
		inside, copied := graphVariables(subquery)
		if len(copied) > 0 && everywhere == nil {
			everywhere, _ = graphVariables(op.Node)
		}
		if slices.ContainsFunc(copied, func(name string) bool { return inside[name] < everywhere[name] }) {
			op.Refuse("this store gives wrong rows for a repeated path or a sub-select under GRAPH ?g in an EXISTS or a MINUS, "+
				"if ?g also names a graph outside; name the graph: %s", excerpt(subquery))
		}
		return false
	})
})

// graphVariables counts the clauses and the copies in which each variable names a graph, and lists those of the copies.
func graphVariables(pattern *tree.Node) (uses map[string]int, copied []string) {
	uses = map[string]int{}
	confine.Local(tree.Graph, tree.Values).Walk(pattern, func(n *tree.Node) bool {
		switch name := n.Kids[0]; {
		case n.Is(tree.Values, confine.CopyBinding):
			uses[name.Last().Text]++
			copied = append(copied, name.Last().Text)
		case name.Op == tree.Variable:
			uses[name.Text]++
		}
		return true
	})
	return uses, copied
}
