package confine

import "sparqlgate/rewrite/internal/tree"

// expandShortForms gives CONSTRUCT WHERE and DELETE WHERE a template and a pattern of their own,
// since only the pattern is confined.
func expandShortForms(op *Operation) {
	switch n := op.Node; {
	case n.Op == tree.Construct && n.Kid(tree.Template) == nil:
		template := tree.New(tree.Template, n.Kid(tree.Group).Clone().Kids...)
		n.Kids = append([]*tree.Node{template}, n.Kids...)
	case n.Op == tree.DeleteWhere:
		template, where := n.Kids[0], tree.New(tree.Group)
		for _, original := range template.Kids {
			block := original.Clone()
			if block.Op == tree.Quads {
				block = tree.New(tree.Graph, block.Kids[0], tree.New(tree.Group, block.Kids[1:]...))
				op.Traits[block] = op.Traits[original]
			}
			where.Kids = append(where.Kids, block)
		}
		*n = *tree.New(tree.Modify, template, tree.New(tree.Dataset), where)
	}
}
