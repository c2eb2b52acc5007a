package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// Hide returns a clause with no solution, and with the same variables in scope. Nothing else of the pattern is left for
// the store to get wrong. A false FILTER would do too, but makes Virtuoso fail beside a path.
func (op *Operation) Hide(clause *tree.Node) *tree.Node {
	empty := tree.NewIRI(graphset.Empty)
	triples := tree.New(tree.Triples)
	for _, variable := range clause.InScope() {
		op.spend(2*len(graphset.Empty) + len(variable.Text))
		triples.Kids = append(triples.Kids, tree.New(tree.Triple, empty, empty, variable))
	}
	if len(triples.Kids) == 0 {
		triples = tree.NewTriple(empty, empty, empty)
	}
	return tree.NewGraph(empty, triples)
}

// hideClauses replaces each clause that can match no readable graph, before any other pass works on what it holds.
// What then can have no solution, or no effect, goes too: the less a store gets, the less it can get wrong.
func hideClauses(op *Operation) {
	if !op.Dataset.Open {
		op.hideIn(op.Node)
	}
}

// hideIn reports whether a pattern has no solution.
func (op *Operation) hideIn(n *tree.Node) bool {
	switch n.Op {
	case tree.Template, tree.Service, tree.Triples:
		return false
	case tree.Graph:
		name := n.Kids[0]
		treatment, _ := op.treatmentOf(name)
		if treatment == hidden && name.Op == tree.IRI && name.Text != "" {
			op.Output.Dropped = append(op.Output.Dropped, name.Text)
		}
		if !op.hideIn(n.Last()) && treatment != hidden {
			return false
		}
		*n = *op.Hide(n)
		return true
	case tree.Group:
		return op.hideInGroup(n)
	case tree.Union:
		left := slices.DeleteFunc(slices.Clone(n.Kids), op.hideIn)
		if len(left) > 0 && op.namesItsColumns() {
			*n = *tree.Joined(tree.Union, left...)
		}
		return len(left) == 0
	default:
		for _, kid := range n.Kids {
			op.hideIn(kid)
		}
		return false
	}
}

// namesItsColumns is false for DESCRIBE *, which depends on the variables in scope. SELECT * has been spelled out.
func (op *Operation) namesItsColumns() bool { return op.Node.Op != tree.Describe }

func (op *Operation) hideInGroup(group *tree.Node) (hides bool) {
	whole := tree.New(tree.Group, slices.Clone(group.Kids)...)
	group.Kids = slices.DeleteFunc(group.Kids, func(element *tree.Node) (hasNoEffect bool) {
		condition := element
		if element.Op == tree.Filter {
			condition = element.Last().Unbracketed()
		}
		switch {
		case element.Op == tree.Minus, condition.Is(tree.Exists, "NOT EXISTS"):
			return op.hideIn(condition.Last())
		case element.Op == tree.Optional:
			return op.hideIn(element.Last()) && op.namesItsColumns()
		case condition.Op == tree.Exists:
			hides = op.hideIn(condition.Last()) || hides
		default:
			hides = op.hideIn(element) || hides
		}
		return false
	})
	if hides {
		group.Kids = []*tree.Node{op.Hide(whole)}
	}
	return hides
}
