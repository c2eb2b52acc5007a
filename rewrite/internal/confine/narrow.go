package confine

import (
	"maps"
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// limits has, for some variables, the sorted IRIs that the query's own conditions leave them.
type limits map[string][]string

// narrowGraphVariables finds the graphs that VALUES, IN and = leave each GRAPH ?g. Only those are listed or copied.
func narrowGraphVariables(op *Operation) {
	if op.Dataset.Open || !op.Node.Has(tree.Graph) {
		return
	}
	op.candidates = map[*tree.Node][]string{}
	op.narrow(op.Node, nil)
}

// narrow hands limits down through joins and unions, where a solution that breaks them is certain to be dropped later.
func (op *Operation) narrow(n *tree.Node, outer limits) {
	var inner limits
	switch {
	case len(n.Kids) == 0, n.Op == tree.Template, n.Op == tree.Service, n.Op == tree.Triples:
		return
	case n.Op == tree.Union:
		inner = outer
	case n.Op == tree.Graph:
		if graphs, limited := outer[n.Kids[0].Text]; limited && n.Kids[0].Op == tree.Variable {
			op.candidates[n.Kids[0]] = graphs
		}
		inner = outer
	case n.Op == tree.Group:
		inner = op.withConditions(outer, n.Kids)
	case n.Op.IsQuery() && n.HasMovableValues():
		op.narrow(n.Kid(tree.Group), op.withConditions(nil, []*tree.Node{n.Last()}))
	}
	for _, kid := range n.Kids {
		if !n.Op.IsQuery() || !n.HasMovableValues() || kid.Op != tree.Group {
			op.narrow(kid, inner)
		}
	}
}

func (op *Operation) withConditions(outer limits, elements []*tree.Node) limits {
	inner, shared := outer, true
	add := func(variable *tree.Node, terms []*tree.Node) {
		if variable == nil || slices.ContainsFunc(terms, func(term *tree.Node) bool { return term.Op != tree.IRI }) {
			return
		}
		if shared {
			op.spend(len(outer))
			inner, shared = limits{}, false
			maps.Copy(inner, outer)
		}
		// Either of two limits will do.
		if known, limited := inner[variable.Text]; !limited || len(terms) < len(known) {
			iris := make([]string, len(terms))
			for i, term := range terms {
				iris[i] = term.Text
			}
			inner[variable.Text] = graphset.Sorted(iris)
		}
	}
	for _, element := range elements {
		switch element.Op {
		case tree.Filter:
			for _, condition := range element.Last().Conjuncts() {
				add(alternatives(condition))
			}
		case tree.Values:
			for i, variable := range element.Kids[0].Kids {
				var column []*tree.Node
				for _, row := range element.Kids[1:] {
					column = append(column, row.Kids[i])
				}
				add(variable, column)
			}
		default:
		}
	}
	return inner
}

// alternatives returns a variable and the terms that a condition allows it, or nil.
func alternatives(condition *tree.Node) (variable *tree.Node, terms []*tree.Node) {
	n := condition.Unbracketed()
	switch {
	case n.Is(tree.In, "IN"), n.Is(tree.Compare, "="), n.Is(tree.Call, "sameTerm"):
		if n.Kids[0].Op == tree.Variable {
			return n.Kids[0], n.Kids[1:]
		}
		if n.Op != tree.In && n.Kids[1].Op == tree.Variable {
			return n.Kids[1], n.Kids[:1]
		}
	case n.Op == tree.Or:
		for _, operand := range n.Kids {
			next, more := alternatives(operand)
			if next == nil || variable != nil && next.Text != variable.Text {
				return nil, nil
			}
			variable, terms = next, append(terms, more...)
		}
	}
	return variable, terms
}

// ListedGraphs returns the graphs of a GRAPH ?g if the client chose the dataset, whose graphs exist even when empty.
func (op *Operation) ListedGraphs(name *tree.Node) (graphs []string, given bool) {
	selected := op.graphsFor(name)
	return selected.names, op.Dataset.Given && !op.Dataset.Open && !selected.every
}

// graphsFor returns the readable graphs over which the variable of a GRAPH clause ranges.
func (op *Operation) graphsFor(name *tree.Node) selection {
	named := op.Dataset.named
	candidates, narrowed := op.candidates[name]
	if !narrowed {
		return selection{names: named.names, every: named.every}
	}
	op.spend(len(candidates))
	return selection{names: slices.DeleteFunc(slices.Clone(candidates), func(iri string) bool { return !op.includes(named, iri) })}
}
