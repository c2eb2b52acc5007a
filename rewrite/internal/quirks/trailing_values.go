package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// TrailingValues moves VALUES from after a query into its pattern. Virtuoso fails on some that it runs there.
//
//	SELECT * { GRAPH ?g { ?s :p ?o } } VALUES ?g { :a }
var TrailingValues = pass("VALUES after a query", confine.Repair, func(op *confine.Operation) {
	query := op.Node
	if !query.HasMovableValues() {
		return
	}
	values := query.Last()
	variables := values.Kids[0].Variables()
	namesGraph := query.Kid(tree.Group).Any(func(n *tree.Node) bool {
		return n.Op == tree.Graph && variables[n.Kids[0].Text] || n.Is(tree.Group, confine.CopyBinding) && variables[n.InScope()[0].Text]
	})
	inScope := tree.New(tree.Row, query.Kid(tree.Group).InScope()...).Variables()
	if !namesGraph && confine.UsesOnly(values.Kids[0], inScope) {
		return
	}
	query.Kids = query.Kids[:len(query.Kids)-1]
	query.Kid(tree.Group).Wrap(func(where *tree.Node) *tree.Node { return tree.New(tree.Group, where, values) })
})
