package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// A store may evaluate the client's expression on a triple before it evaluates our test of that triple. If the expression
// can end the query, or call out, that tells of a hidden value. A sub-select with a LIMIT is an optimizer barrier: no
// store may move a condition into it, or an expression out of it.

const noLimit = "2147483647"

// Barrier returns the elements of a group behind an optimizer barrier.
func (j *Job) Barrier(elements ...*tree.Node) *tree.Node {
	where := tree.New(tree.Group, elements...)
	columns := where.InScope()
	j.spendOnTree(tree.New(tree.Projection, columns...))
	return tree.SubSelect("", columns, where, tree.Named(tree.Limit, noLimit))
}

// IsBarrier reports whether a node is a sub-select with a LIMIT that only serves as a barrier.
func IsBarrier(n *tree.Node) bool {
	return n.Op == tree.Group && len(n.Kids) == 1 && n.Last().Op == tree.Select && n.Last().Last().Is(tree.Limit, noLimit)
}

// Revisit pays for going over a tree once more.
func (j *Job) Revisit(n *tree.Node) { j.spendOnTree(n) }

// ShutIn puts an element of a group, or a group, behind a barrier.
func (j *Job) ShutIn(n *tree.Node) {
	n.Wrap(func(inner *tree.Node) *tree.Node {
		if inner.Op == tree.Group {
			return j.Barrier(inner.Kids...)
		}
		return j.Barrier(inner)
	})
}

// MakeSubSelect is like ShutIn without the LIMIT, so that the store still plans the joins freely.
func (j *Job) MakeSubSelect(n *tree.Node) {
	n.Wrap(func(where *tree.Node) *tree.Node {
		if j.Revisit(where); where.Op != tree.Group {
			where = tree.New(tree.Group, where)
		}
		return tree.SubSelect("", where.InScope(), where)
	})
}

// needsBarriers is true if triples are tested for hidden properties beside what may abort.
// Those tested for their graph need no barrier, since the graphs are then listed.
func (op *Operation) needsBarriers() bool {
	return !op.OwnBarriers && len(op.Hidden) > 0 && op.MayAbort()
}

func addBarriers(op *Operation) {
	if !op.needsBarriers() {
		return
	}
	op.Walk(func(n *tree.Node) bool {
		if !IsTested(n) || !n.Any(MeetsHidden) {
			return true
		}
		op.ShutIn(n)
		return false
	})
}

// MeetsHidden reports whether a store finds triples with hidden properties for a node, and drops them only afterwards.
// It runs a negated set as a filter, and may list all nodes of the graph for a path of length zero.
func MeetsHidden(n *tree.Node) bool {
	return n.Is(tree.Filter, PropertyTest) || n.Op == tree.NegatedSet || n.Op == tree.Repeat && n.Text != "+"
}

// IsTested reports whether a node holds only triples and our tests of them, so that a barrier can go around it.
// One inside GRAPH ?g would lose the variable on some stores.
func IsTested(n *tree.Node) bool {
	switch n.Op {
	case tree.Triples:
		return true
	case tree.Graph:
		return IsTested(n.Last())
	case tree.Group:
		return len(n.Kids) > 0 && !slices.ContainsFunc(n.Kids, func(kid *tree.Node) bool {
			isOurs := kid.Text != "" && (kid.Op == tree.Filter || kid.Op == tree.Values || kid.Op == tree.Group)
			return !isOurs && !IsTested(kid) && (kid.Op != tree.Graph || len(kid.Last().Kids) > 0)
		})
	default:
		return false
	}
}
