package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// substituteBindings puts each bound value in place of its variable, so that the other passes judge it as a constant.
func substituteBindings(op *Operation) {
	bindings := op.input.Bindings
	if len(bindings) == 0 {
		return
	}
	isBound := func(n *tree.Node) bool { return n.Op == tree.Variable && bindings[n.Text] != nil }
	if query := op.Node; query.Op == tree.Describe && len(query.Kids[0].Kids) == 0 && query.Kid(tree.Group) != nil {
		query.Kids[0].Kids = query.Kid(tree.Group).InScope()
	}
	spellOutColumns(op)
	var restoreColumns []func()
	tree.Walk(op.Node, func(n *tree.Node) bool {
		op.checkBindings(n, isBound)
		switch {
		case n.Is(tree.Call, "BOUND") && isBound(n.Last()):
			*n = *tree.Named(tree.Literal, "true")
		case n.Op == tree.Select:
			for i, column := range n.Kids[0].Kids {
				if isBound(column) {
					name := column
					if n != op.Node { // the grammar lets a variable be assigned once
						name = op.Unique("bound")
					}
					restoreColumns = append(restoreColumns, func() { n.Kids[0].Kids[i] = tree.New(tree.As, bindings[column.Text], name) })
				}
			}
		case n.Op == tree.Group && n.Kid(tree.Minus) != nil:
			op.keepMinusShared(n, isBound)
		case n.Op == tree.GroupBy, n.Op == tree.OrderBy:
			for i, key := range n.Kids {
				if isBound(key) { // some stores take a number here for a column's place
					n.Kids[i] = tree.NewCall("STR", key)
				}
			}
		}
		return op.err == nil
	})
	op.Node.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if !isBound(term) {
			return term
		}
		op.spend(len(bindings[term.Text].Text))
		return bindings[term.Text]
	})
	for _, restore := range restoreColumns {
		restore()
	}
}

// keepMinusShared gives both sides of a MINUS a new variable to share, in place of a bound one.
// Without any, it would remove nothing.
func (op *Operation) keepMinusShared(group *tree.Node, isBound func(*tree.Node) bool) {
	var elements []*tree.Node
	left := map[string]bool{}
	for _, element := range group.Kids {
		isShared := func(variable *tree.Node) bool { return isBound(variable) && left[variable.Text] }
		if element.Op == tree.Minus && slices.ContainsFunc(element.Last().InScope(), isShared) {
			shared, one := op.Unique("shared"), tree.Named(tree.Literal, "1")
			elements = append(elements, tree.New(tree.Bind, one, shared))
			element.Kids[0] = tree.New(tree.Group, element.Last(), tree.New(tree.Bind, one, shared))
		}
		for _, variable := range element.InScope() {
			left[variable.Text] = true
		}
		elements = append(elements, element)
	}
	group.Kids = elements
}

// checkBindings refuses a value where the grammar has no place for it.
func (op *Operation) checkBindings(n *tree.Node, isBound func(*tree.Node) bool) {
	var assigned, needIRI []*tree.Node
	switch n.Op {
	case tree.Bind, tree.As, tree.Score:
		assigned = n.Kids[len(n.Kids)-1:]
	case tree.Row:
		assigned = n.Kids
	case tree.Triple, tree.TripleTerm, tree.Reified:
		needIRI = n.Kids[1:2]
	case tree.Graph, tree.Quads, tree.Service:
		needIRI = n.Kids[:1]
	case tree.Reifier:
		needIRI = n.Kids
	case tree.Describe:
		needIRI = n.Kids[0].Kids
	default:
	}
	if i := slices.IndexFunc(assigned, isBound); i >= 0 {
		op.fail(refuse(BadArgument, "?%.40s is bound by a parameter, so the request cannot assign it", assigned[i].Text))
	}
	for _, term := range needIRI {
		if isBound(term) && op.input.Bindings[term.Text].Op != tree.IRI {
			op.fail(refuse(BadArgument, "?%.40s is bound to a literal, and stands where only an IRI can", term.Text))
		}
	}
}
