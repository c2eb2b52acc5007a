// Package quirks has a pass for each fault of a store.
package quirks

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/traits"
	"sparqlgate/rewrite/internal/tree"
)

func risky(op *confine.Operation, clause *tree.Node) traits.Set {
	if len(clause.Last().Kids) == 0 {
		return 0
	}
	return op.Traits[clause]
}

// Copies unrolls GRAPH ?g around a pattern with one of the traits.
func Copies(set traits.Set) confine.Pass {
	return confine.Pass{Name: "copies", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		op.Copies = append(op.Copies, func(clause *tree.Node) bool { return risky(op, clause)&set != 0 })
	}}
}

// Virtuoso are the passes for Virtuoso.
var Virtuoso = []confine.Pass{
	{Name: "limits", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		const needsDataset = traits.HasSubSelect | traits.HasExists | traits.HasLooseGroup | traits.HasPath | traits.HasInnerBind | traits.Fallible
		op.MaxGraphs = 4000
		op.Walk(func(n *tree.Node) bool {
			if n.Op != tree.Graph {
				return true
			}
			op.Needs.Dataset = op.Needs.Dataset || risky(op, n)&needsDataset != 0
			op.Traits[op.Node] |= op.Traits[n] & traits.HasList
			copied := slices.ContainsFunc(op.Copies, func(needs func(*tree.Node) bool) bool { return needs(n) })
			if copied && op.Traits[n]&traits.Correlated != 0 && op.HasGraphsFor(n.Kids[0]) {
				op.Refuse("under EXISTS or MINUS, this store can share the variable of a GRAPH clause only if the clause holds a " +
					"plain pattern; put the EXISTS or MINUS inside one GRAPH clause, or use another variable")
			}
			return true
		})
	}},
	{Name: "empty clauses", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		op.Walk(func(n *tree.Node) bool {
			if n.Op == tree.Graph && len(n.Last().Kids) == 0 && !op.Dataset.Given && op.HasGraphsFor(n.Kids[0]) {
				clause := op.AnyTriple(n.Kids[0])
				op.Traits[clause] = traits.Anchored
				*n = *tree.SubSelect("DISTINCT", n.Kids[:1], tree.New(tree.Group, clause))
			}
			return true
		})
	}},
	{Name: "nested OPTIONAL", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		op.Walk(func(n *tree.Node) bool {
			if op.Traits[n]&traits.DeeplyOptional != 0 {
				*n = *tree.Named(tree.Call, "COALESCE", tree.NewVariable(n.Text))
			}
			return true
		})
	}},
	{Name: "barriers", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		if op.Traits[op.Node]&traits.Unfenceable != 0 {
			op.Refuse("this store cannot be trusted with these modifiers unless the query has a WHERE clause of its own")
		}
		var groups []*tree.Node
		op.Walk(func(n *tree.Node) bool {
			if n.Op == tree.Group {
				groups = append(groups, n)
			}
			return true
		})
		for _, group := range groups {
			addBarriers(op, group)
		}
	}},
	{Name: "trailing VALUES", Stage: confine.Prepare, Run: func(op *confine.Operation) {
		if n := op.Node; n.HasMovableValues() {
			values := n.Last()
			n.Kids = n.Kids[:len(n.Kids)-1]
			n.Kid(tree.Group).Wrap(func(where *tree.Node) *tree.Node { return tree.New(tree.Group, where, values) })
		}
	}},
	{Name: "graph tests", Stage: confine.Repair, Run: func(op *confine.Operation) {
		op.Walk(func(group *tree.Node) bool {
			if group.Op != tree.Group || len(group.Kids) < 2 {
				return true
			}
			switch second := group.Kids[1]; {
			case second.Is(tree.Values, confine.CopyBinding):
				variable, name := second.Kids[0].Last(), second.Last().Last()
				group.Kids[1] = tree.New(tree.Group, tree.New(tree.Bind, name, variable))
				if len(group.Kids) == 3 {
					group.Kids = append(group.Kids[:1], tree.SubSelect("", []*tree.Node{tree.New(tree.As, name, variable)},
						tree.New(tree.Group, op.AnyTriple(name)), tree.Named(tree.Limit, "1")))
				}
			case second.Is(tree.Filter, confine.GraphTest):
				in, yes, none := second.Last(), confine.NewString("yes"), confine.NewString("")
				group.Kids[1] = tree.New(tree.Filter, tree.Named(tree.Compare, "=", tree.Named(tree.Call, "IF", in, yes, op.UniqueString()), yes))
				if !op.Dataset.Sent {
					group.Kids = slices.Insert(group.Kids, 2, tree.New(tree.Filter, in))
				} else if op.Traits[op.Node]&traits.HasList != 0 && len(op.Dataset.FromNamed) <= 64 {
					merging := tree.New(tree.Or, tree.Named(tree.Compare, "=", in.Kids[0], none), tree.NewIn("IN", in.Kids[0], append([]*tree.Node{none}, in.Kids[1:]...)))
					group.Kids = slices.Insert(group.Kids, 2, tree.New(tree.Filter, merging))
				}
			}
			return true
		})
	}},
}

// OuterExists makes a sub-select of a query with EXISTS outside WHERE.
var OuterExists = confine.Pass{Name: "outer EXISTS", Stage: confine.Repair, Run: func(op *confine.Operation) {
	switch n := op.Node; {
	case op.Traits[n]&traits.HasOuterExists == 0:
	case n.Op != tree.Select:
		op.Refuse("this store cannot be trusted with EXISTS outside WHERE; move it into a BIND or a FILTER")
	default:
		dataset := n.Kid(tree.Dataset)
		n.Kids = slices.Delete(n.Kids, 1, 2)
		n.Wrap(func(inner *tree.Node) *tree.Node {
			return tree.New(tree.Select, tree.New(tree.Projection), dataset, tree.New(tree.Group, inner))
		})
	}
}}

// UnionReplacesFrom sends the dataset as parameters.
func UnionReplacesFrom(refusesUsing bool) confine.Pass {
	return confine.Pass{Name: "parameters", Stage: confine.Finish, Run: func(op *confine.Operation) {
		d, out := &op.Dataset, &op.Output
		if !d.Sent || d.Open || !op.Union || !op.TakesParameters {
			return
		}
		if out.Defaults != nil && !slices.Equal(out.Defaults, d.From) {
			op.Refuse("this store takes one default graph for all operations of a request; send them one by one")
		}
		out.Defaults, out.Named = d.From, graphset.Sorted(slices.Concat(out.Named, d.FromNamed))
		op.SpellOutWith()
		if refusesUsing && op.Node.Op == tree.Modify {
			op.Node.Kid(tree.Dataset).Kids = nil
		}
	}}
}

func barrier(elements []*tree.Node) *tree.Node {
	return tree.SubSelect("", nil, tree.New(tree.Group, elements...), tree.Named(tree.Limit, "2147483647"))
}

func addBarriers(op *confine.Operation, group *tree.Node) {
	const needsOuterVariables = traits.Inner | traits.LooksOut
	set, keepGroup := op.Traits[group], tree.New(tree.Optional, tree.New(tree.Group))
	if set&(traits.Unfenceable|traits.IntricateValue) != 0 || set&needsOuterVariables == needsOuterVariables {
		op.Refuse("this store could let hidden triples into this MINUS or EXISTS; use a single FILTER with EXISTS or " +
			"NOT EXISTS, with its expressions in its outermost FILTER and other names for variables that it does not share")
	}
	isFallible := func(n *tree.Node) bool { return op.Traits[n]&traits.Fallible != 0 }
	endsBarrier := func(n *tree.Node) bool { return (n.Op == tree.Bind || n.Op == tree.Minus) && isFallible(n) }
	if inside := slices.ContainsFunc(group.Kids, endsBarrier); inside || isFallible(group) {
		var kept, moved []*tree.Node
		for _, n := range group.Kids {
			switch {
			case n.Op == tree.Filter && (isFallible(n) || inside || set&traits.Correlated != 0):
				moved = append(moved, n)
			case !endsBarrier(n):
				kept = append(kept, n)
			case n.Op == tree.Minus:
				kept = []*tree.Node{barrier([]*tree.Node{barrier(kept), n})}
			default:
				kept = []*tree.Node{barrier(append(kept, n))}
			}
		}
		if isFallible(group) {
			kept = []*tree.Node{barrier(kept)}
		}
		group.Kids = slices.Concat(kept, []*tree.Node{keepGroup}, moved)
	}
	if set&traits.Inner != 0 {
		group.Kids = []*tree.Node{barrier([]*tree.Node{tree.New(tree.Group, group.Kids...)}), keepGroup}
	}
}
