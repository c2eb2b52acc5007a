package quirks

import (
	"maps"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// NestedOptional has expressions take a variable of an OPTIONAL within another through COALESCE. Virtuoso compares such a
// variable, when it is unbound, as if it had a value, once it has passed a literal, hidden or not.
//
//	SELECT * { ?x :k ?y OPTIONAL { OPTIONAL { ?y :k ?z } } FILTER(?z != :n) }
var NestedOptional = pass("OPTIONAL within OPTIONAL", confine.Prepare, func(op *confine.Operation) {
	nested := map[string]bool{}
	op.Each(tree.Optional, func(outer *tree.Node) bool {
		tree.Only(tree.Optional).Walk(outer.Last(), func(inner *tree.Node) bool {
			maps.Copy(nested, inner.Variables())
			return false
		})
		return false
	})
	if len(nested) == 0 {
		return
	}
	op.Lists = true
	op.Walk(func(n *tree.Node) bool {
		for i, operand := range n.Kids {
			if operand.Op == tree.Variable && nested[operand.Text] && usesValueOf(n, i) {
				n.Kids[i] = tree.NewCall("COALESCE", operand)
			}
		}
		isOurs := n.Is(tree.Call, "COALESCE") && len(n.Kids) == 1 && n.Kids[0].Op == tree.Variable
		return n.Op != tree.GroupBy && !isOurs
	})
})

// usesValueOf reports whether a node computes with the value of its kid number i.
func usesValueOf(n *tree.Node, i int) bool {
	if n.Op == tree.Bind || n.Op == tree.As {
		return i == 0
	}
	return n.Op >= tree.Or && n.Op <= tree.Aggregate && !n.Is(tree.Call, "BOUND") && !n.Is(tree.Call, "COALESCE")
}
