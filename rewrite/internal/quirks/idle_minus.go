package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// IdleMinus drops a MINUS that shares no variable with what stands before it, and so removes nothing.
// Virtuoso compares it with the variables of outer groups instead.
//
//	SELECT * { ?s :p ?o GRAPH :a { MINUS { ?s :q ?x } } }
var IdleMinus = pass("MINUS without a shared variable", confine.Simplify, func(op *confine.Operation) {
	confine.Local(tree.Group, tree.Exists).Walk(op.Node, func(group *tree.Node) bool {
		if group.Kid(tree.Minus) == nil {
			return group.Op != tree.Exists // there the outer solution is shared
		}
		left := map[string]bool{}
		group.Kids = slices.DeleteFunc(group.Kids, func(element *tree.Node) bool {
			if element.Op == tree.Minus {
				return !slices.ContainsFunc(element.Last().InScope(), func(variable *tree.Node) bool { return left[variable.Text] })
			}
			for _, variable := range element.InScope() {
				left[variable.Text] = true
			}
			return false
		})
		return true
	})
})
