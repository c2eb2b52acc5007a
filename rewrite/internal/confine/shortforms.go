package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// expandShortForms gives CONSTRUCT WHERE and DELETE WHERE a template and a pattern of their own,
// since only the pattern is confined.
func expandShortForms(op *Operation) {
	switch n := op.Node; {
	case n.Op == tree.Construct && n.Kid(tree.Template) == nil:
		template := tree.New(tree.Template, n.Kid(tree.Group).Clone().Kids...)
		for i, block := range template.Kids {
			if block.Op == tree.Graph {
				template.Kids[i] = tree.New(tree.Quads, append(block.Kids[:1:1], block.Last().Kids...)...)
			}
		}
		n.Kids = append([]*tree.Node{template}, n.Kids...)
	case n.Op == tree.DeleteWhere:
		template, where := n.Kids[0], tree.New(tree.Group)
		for _, block := range template.Clone().Kids {
			if block.Op == tree.Quads {
				block = tree.NewGraph(block.Kids[0], block.Kids[1:]...)
			}
			where.Kids = append(where.Kids, block)
		}
		*n = *tree.New(tree.Modify, template, tree.New(tree.Dataset), where)
	}
}

// spellOutColumns lists the variables of each SELECT *, so that those which later passes add do not show.
// A SELECT * without any variable stays as it is.
func spellOutColumns(op *Operation) {
	var selects []*tree.Node
	op.Walk(func(n *tree.Node) bool {
		if n.Op == tree.Select && len(n.Kids[0].Kids) == 0 {
			selects = append(selects, n)
		}
		return true
	})
	// The innermost come first, so that no pattern is visited twice.
	for _, query := range slices.Backward(selects) {
		if op.err == nil {
			query.Kids[0].Kids = query.InScope()
			op.spendOnTree(query.Kids[0])
		}
	}
}

// renameShadowed makes the standard's form of "SELECT (COUNT(?x) AS ?x)", by giving the pattern's variable another name.
// A store must never take the column for a variable that we test.
func renameShadowed(op *Operation) {
	if op.Dialect&tree.LooseColumns == 0 {
		return
	}
	op.Walk(func(query *tree.Node) bool {
		if query.Op != tree.Select || query.Kids[0].Kid(tree.As) == nil {
			return op.err == nil
		}
		op.spend(countNodes(query) / 16) // nested queries are each visited again
		inner, renamed := query.Kid(tree.Group).Variables(), map[string]*tree.Node{}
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
			return other
		}
		return term
	}
	tree.Walk(query, func(n *tree.Node) bool {
		switch {
		case n.Op == tree.As:
			name := n.Last()
			n.ReplaceTerms(rename)
			n.Kids[1] = name
		case n.Op == tree.Group, n.Op == tree.GroupBy, n.Op == tree.Aggregate:
			n.ReplaceTerms(rename)
		default:
			return true
		}
		return false
	})
}
