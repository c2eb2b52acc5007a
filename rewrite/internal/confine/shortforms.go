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
