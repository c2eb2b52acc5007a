package confine

import (
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// A store may evaluate the client's expression on a triple before it evaluates our test of that triple. If the expression
// can end the query, or call out, that tells of a hidden value. A sub-select with a LIMIT is an optimizer barrier: no
// store may move a condition into it, or an expression out of it.

// Barrier returns the elements of a group behind an optimizer barrier.
func (j *Job) Barrier(elements ...*tree.Node) *tree.Node {
	where := tree.New(tree.Group, elements...)
	columns := where.InScope()
	j.spendOnTree(tree.New(tree.Projection, columns...))
	return tree.SubSelect("", columns, where, tree.Named(tree.Limit, "2147483647"))
}

// ShutIn puts an element of a group, or a group, behind a barrier.
func (j *Job) ShutIn(n *tree.Node) {
	n.Wrap(func(inner *tree.Node) *tree.Node {
		if inner.Op == tree.Group {
			return j.Barrier(inner.Kids...)
		}
		return j.Barrier(inner)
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
		if !IsTested(n) || !n.Any(func(n *tree.Node) bool { return n.Is(tree.Filter, PropertyTest) }) {
			return true
		}
		op.ShutIn(n)
		return false
	})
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

// MayAbort reports whether a value can make the operation fail as a whole, or leave the store, before its solutions are
// complete. The standard has a failing expression only drop its solution, but stores keep to that for some calls only.
func (op *Operation) MayAbort() bool {
	return slices.ContainsFunc(op.Node.Kids, func(clause *tree.Node) bool {
		isLast := clause.Op == tree.Projection || clause.Op == tree.OrderBy
		if clause.Op == tree.Template || isLast && !clause.Has(tree.Exists) && op.Node.Kid(tree.Having) == nil {
			return false
		}
		found := false
		tree.Walk(clause, func(n *tree.Node) bool {
			found = found || n.Op == tree.Service || n.MayFail() && !IsSafeOnStandardStores(n)
			return !found && !IsTest(n)
		})
		return found
	})
}

// IsSafeOnStandardStores reports whether an operator or call only ever drops its solution, on every store but Virtuoso.
func IsSafeOnStandardStores(n *tree.Node) bool {
	switch n.Op {
	case tree.Sum, tree.Unary:
		return true
	case tree.Product:
		return !strings.Contains(n.Text, "/")
	case tree.Call:
		return slices.Contains(safeCalls, n.Text)
	default:
		return false
	}
}

var safeCalls = []string{"CONTAINS", "STRSTARTS", "STRENDS", "STRBEFORE", "STRAFTER", "LCASE", "UCASE", "STRLEN", "CONCAT", "YEAR", "MONTH", "DAY"}
