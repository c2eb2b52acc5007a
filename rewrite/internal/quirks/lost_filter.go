package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// LostFilter follows OwnSubSelects. It moves each condition that cannot fail to the sub-select that binds its variables.
// Beside a sub-select, Virtuoso takes one for the condition of an OPTIONAL with the same variables, or fails on it in a UNION.
//
//	SELECT * { GRAPH ?g { ?x :p ?y OPTIONAL { ?y :q ?w } } FILTER(?g != :a) }
var LostFilter = pass("a filter beside our sub-selects", confine.Repair, func(op *confine.Operation) {
	if !op.OwnTests {
		return
	}
	op.Each(tree.Group, func(group *tree.Node) bool {
		if group.Kid(tree.Filter) == nil || !group.Has(tree.Select) {
			return true
		}
		var kept []*tree.Node
		for _, element := range group.Kids {
			if !element.Is(tree.Filter, "") {
				kept = append(kept, element)
				continue
			}
			for _, condition := range element.Last().Conjuncts() {
				if !isMovable(condition) || !moveIn(op, condition, group) {
					kept = append(kept, tree.New(tree.Filter, condition))
				}
			}
		}
		group.Kids = kept
		return !op.Failed()
	})
})

// isMovable is false for what may equate two variables, since a test could then move from one to the other.
func isMovable(condition *tree.Node) bool {
	equates := func(n *tree.Node) bool {
		return comparesVariables(n) && (n != condition || n.Op != tree.Compare || n.Text == "=")
	}
	return condition.Has(tree.Variable) && !condition.HasFailing() && !condition.Has(tree.Exists) && !condition.Any(equates)
}

// moveIn reports whether it found a place.
func moveIn(op *confine.Operation, condition, group *tree.Node) bool {
	if op.Revisit(group); op.Failed() {
		return false
	}
	patterns := patternsFor(condition, group)
	for _, pattern := range patterns {
		op.Revisit(condition)
		pattern.Kids = append(pattern.Kids, tree.New(tree.Filter, condition.Clone()))
	}
	return patterns != nil
}

// patternsFor returns patterns of sub-selects that bind the condition's variables, such that each solution of n comes from one.
func patternsFor(condition, n *tree.Node) (patterns []*tree.Node) {
	switch n.Op {
	case tree.Select:
		where := n.Last()
		isPlain := where.Op == tree.Group && !n.Kids[0].Has(tree.As) && !where.Has(tree.Select, tree.Optional)
		if isPlain && confine.UsesOnly(condition, n.Certain()) {
			return []*tree.Node{where}
		}
	case tree.Group:
		for _, element := range n.Kids {
			if patterns = patternsFor(condition, element); patterns != nil {
				return patterns
			}
		}
	case tree.Union:
		for _, branch := range n.Kids {
			found := patternsFor(condition, branch)
			if found == nil {
				return nil
			}
			patterns = slices.Concat(patterns, found)
		}
	default:
	}
	return patterns
}
