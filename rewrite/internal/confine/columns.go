package confine

import (
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// spellOutColumns lists the variables of each SELECT *, so that those which later passes add do not show.
// A SELECT * without any variable stays as it is.
func spellOutColumns(op *Operation) {
	var selects []*tree.Node
	op.Each(tree.Select, func(n *tree.Node) bool {
		if len(n.Kids[0].Kids) == 0 {
			selects = append(selects, n)
		}
		return true
	})
	op.hadStar = op.hadStar || len(selects) > 0 && selects[0] == op.Node
	// The innermost come first, so that no pattern is visited twice.
	for _, query := range slices.Backward(selects) {
		if op.err == nil {
			query.Kids[0].Kids = op.starColumns(query)
			op.spendOnTree(query.Kids[0])
		}
	}
}

// starColumns returns the columns of SELECT * in the store's own order, which a reader of CSV relies on.
func (op *Operation) starColumns(query *tree.Node) []*tree.Node {
	if op.GraphColumnLast && query.Has(tree.Graph) {
		op.spend(countNodes(query) / 16)
		query = query.Clone()
		tree.Only(tree.Graph).Walk(query, func(clause *tree.Node) bool {
			slices.Reverse(clause.Kids)
			return true
		})
	}
	columns := query.InScope()
	if op.SortsColumns {
		slices.SortFunc(columns, func(a, b *tree.Node) int { return strings.Compare(a.Text, b.Text) })
	}
	return columns
}

// restoreStar leaves the order of the columns to a store whose order we do not know, where the pattern allows it.
func restoreStar(op *Operation) {
	query := op.Node
	if !op.hadStar || op.SortsColumns || op.GraphColumnLast || len(op.input.Bindings) > 0 || query.Kid(tree.Group).Has(tree.Select) {
		return
	}
	star := tree.New(tree.Select, append([]*tree.Node{tree.New(tree.Projection)}, query.Kids[1:]...)...)
	if slices.EqualFunc(star.InScope(), query.Kids[0].Kids, func(a, b *tree.Node) bool { return a.Text == b.Text }) {
		query.Kids[0].Kids = nil
	}
}

// renameShadowed makes the standard's form of "SELECT (COUNT(?x) AS ?x)", by giving the pattern's variable another name.
// A store must never take the column for a variable that we test.
func renameShadowed(op *Operation) {
	if op.Dialect&tree.LooseColumns == 0 {
		return
	}
	op.Each(tree.Select, func(query *tree.Node) bool {
		if query.Kids[0].Kid(tree.As) == nil {
			return op.err == nil
		}
		op.spend(countNodes(query) / 16) // nested queries are each visited again
		inner, renamed := tree.New(tree.Row, query.Kid(tree.Group).InScope()...).Variables(), map[string]*tree.Node{}
		for _, column := range query.Kids[0].Kids {
			if column.Op == tree.As && inner[column.Last().Text] {
				renamed[column.Last().Text] = op.Unique("inner")
			}
		}
		if len(renamed) > 0 {
			renameInputs(query, renamed)
		}
		return true
	})
}

// renameInputs renames variables wherever they mean the pattern's, and not a column.
func renameInputs(query *tree.Node, renamed map[string]*tree.Node) {
	rename := func(term *tree.Node) *tree.Node {
		if other := renamed[term.Text]; other != nil && term.Op == tree.Variable {
			return tree.NewVariable(other.Text) // narrowing tells the places apart by their nodes
		}
		return term
	}
	tree.Walk(query, func(n *tree.Node) bool {
		switch n.Op {
		case tree.As:
			name := n.Last()
			n.ReplaceTerms(rename)
			n.Kids[1] = name
		case tree.Group, tree.GroupBy, tree.Aggregate:
			n.ReplaceTerms(rename)
		default:
			return true
		}
		return false
	})
}
