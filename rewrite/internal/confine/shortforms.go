package confine

import "sparqlgate/rewrite/internal/tree"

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
