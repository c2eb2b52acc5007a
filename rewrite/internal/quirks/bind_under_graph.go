package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// BindUnderGraph splits a clause in which a pattern follows a BIND. Virtuoso tests the graph of the later triple alone.
// It also splits one that will get a barrier, which is a sub-select.
//
//	SELECT * { GRAPH ?g { ?s :p ?o BIND(?g AS ?h) OPTIONAL { ?s :q ?x FILTER(?h IN (:a, :b)) } } }
var BindUnderGraph = pass("BIND under GRAPH", confine.Declare, func(op *confine.Operation) {
	op.Split = append(op.Split, func(pattern *tree.Node) bool {
		return pattern.Any(func(n *tree.Node) bool {
			return n.MayFail() && !op.IsTextSearch(n) || n.Op == tree.Exists || n.Op == tree.Minus || hasInnerBind(n)
		})
	})
})

func hasInnerBind(group *tree.Node) bool {
	first := slices.IndexFunc(group.Kids, func(n *tree.Node) bool { return n.Op == tree.Bind })
	return first >= 0 && slices.ContainsFunc(group.Kids[first:], func(n *tree.Node) bool { return n.Op != tree.Bind && n.Op != tree.Filter })
}
