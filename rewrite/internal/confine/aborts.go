package confine

import (
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// The standard has a failing expression only drop its solution. Stores keep to that for few expressions: for the others
// some value ends the query, on RDF4J with status 200. The differential test tries those that count as safe here.

// MayAbort reports whether a value can make the operation fail as a whole, or leave the store, before its solutions are
// complete.
func (op *Operation) MayAbort() bool {
	return slices.ContainsFunc(op.Node.Kids, func(clause *tree.Node) bool {
		isLast := clause.Op == tree.Projection || clause.Op == tree.OrderBy
		if clause.Op == tree.Template || isLast && !clause.Has(tree.Exists) && op.Node.Kid(tree.Having) == nil {
			return false
		}
		found := false
		tree.Walk(clause, func(n *tree.Node) bool {
			found = found || !IsTest(n) && mayAbort(n)
			return !found && !IsTest(n)
		})
		return found
	})
}

func mayAbort(n *tree.Node) bool {
	switch {
	case n.Op == tree.Service, n.Is(tree.Call, "IF"):
		return true
	case n.Op == tree.Filter, n.Op == tree.Having, n.Op == tree.And, n.Op == tree.Or, n.Op == tree.Unary:
		return n.MayFail() || slices.ContainsFunc(n.Kids, func(operand *tree.Node) bool { return !isBoolean(operand) })
	case n.Op == tree.In:
		return slices.ContainsFunc(n.Kids[1:], func(member *tree.Node) bool { return member.Op != tree.IRI })
	default:
		return n.MayFail() && (n.Op != tree.Call || !slices.Contains(safeCalls, n.Text))
	}
}

var safeCalls = []string{"CONTAINS", "STRSTARTS", "STRENDS", "LCASE", "STRLEN"}

// isBoolean reports whether an expression gives a boolean, if it gives anything.
func isBoolean(expression *tree.Node) bool {
	switch n := expression.Unbracketed(); n.Op {
	case tree.Or, tree.And, tree.Compare, tree.In, tree.Exists, tree.Unary:
		return true
	case tree.Call:
		return strings.HasPrefix(n.Text, "is") || slices.Contains(booleanCalls, n.Text)
	default:
		return n.Is(tree.Literal, "true") || n.Is(tree.Literal, "false")
	}
}

var booleanCalls = []string{"BOUND", "CONTAINS", "STRSTARTS", "STRENDS", "REGEX", "langMatches", "sameTerm"}
