package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// In Virtuoso's dialect a sub-select may have FROM and FROM NAMED, which add to the dataset around it.

// part is a Triples in the default graph, or a GRAPH clause, with the dataset that it is matched against.
type part struct {
	node    *tree.Node
	dataset *Parameters
}

// removeInnerDatasets says the same with one dataset: the common one if all parts share it, and else with GRAPH.
func (op *Operation) removeInnerDatasets() {
	if op.Dialect&tree.InnerDatasets == 0 {
		return
	}
	outer := &Parameters{graphset.Sorted(slices.Clone(op.asked.Defaults)), graphset.Sorted(slices.Clone(op.asked.Named))}
	parts := op.takeDatasets(op.Node, outer, false)
	isInner := differsFrom(outer)
	if !slices.ContainsFunc(parts, isInner) {
		return
	}
	if common := parts[0].dataset; op.Node.Op != tree.Describe && !slices.ContainsFunc(parts, differsFrom(common)) {
		op.asked = *common
		return
	}
	namesMatter := op.Node.Op == tree.Describe || op.Node.Has(tree.Graph)
	op.asked.Named = slices.Clip(op.asked.Named)
	for _, p := range parts {
		graphs := p.dataset.Defaults
		switch {
		case op.err != nil, !isInner(p):
		case p.node.Op == tree.Graph, outer.given() && namesMatter, len(graphs) != 1 && staysWhole(p.node):
			op.Refuse("beside GRAPH, a path, a text search or triples without a variable, a sub-select cannot have graphs of its own; " +
				"name them in the outer FROM, or with GRAPH")
		default:
			op.matchIn(p.node, graphs)
			if outer.given() {
				op.asked.Named = append(op.asked.Named, graphs...)
			}
		}
	}
}

// differsFrom compares each dataset once, however many parts it has.
func differsFrom(one *Parameters) func(part) bool {
	known := map[*Parameters]bool{one: false}
	return func(p part) bool {
		if _, found := known[p.dataset]; !found {
			known[p.dataset] = !slices.Equal(p.dataset.Defaults, one.Defaults) || !slices.Equal(p.dataset.Named, one.Named)
		}
		return known[p.dataset]
	}
}

// staysWhole is true for triples that matchIn cannot spread over several graphs.
func staysWhole(triples *tree.Node) bool {
	hasPath := tree.Only(tree.Triple).Any(triples, func(triple *tree.Node) bool { return triple.Kids[1].IsPath() })
	return hasPath || triples.Has(tree.Blank, tree.Score) || !triples.Has(tree.Variable)
}

// takeDatasets removes the datasets of the sub-selects below parent.
func (op *Operation) takeDatasets(parent *tree.Node, dataset *Parameters, inGraph bool) (parts []part) {
	for _, n := range parent.Kids {
		if n.Op == tree.Triples && !inGraph || n.Op == tree.Graph {
			parts = append(parts, part{n, dataset})
		}
		inner := dataset
		if own := n.Kid(tree.Dataset); own != nil {
			added := graphsOf(own)
			inner = &Parameters{graphset.Sorted(append(added.Defaults, dataset.Defaults...)), graphset.Sorted(append(added.Named, dataset.Named...))}
			op.spendOn(inner.Defaults)
			op.spendOn(inner.Named)
			n.Kids = slices.DeleteFunc(n.Kids, func(clause *tree.Node) bool { return clause == own })
		}
		if n.Op != tree.Template && n.Op != tree.Service && n.Op != tree.Triples && op.err == nil {
			parts = append(parts, op.takeDatasets(n, inner, inGraph || n.Op == tree.Graph)...)
		}
	}
	return parts
}

// matchIn has each triple match in one of the graphs. The later passes confine the clauses like the client's own.
func (op *Operation) matchIn(triples *tree.Node, graphs []string) {
	op.spendOn(graphs)
	if len(graphs) <= 1 {
		triples.Wrap(func(inner *tree.Node) *tree.Node { return tree.NewGraph(tree.NewIRI(orEmptyGraph(graphs)[0]), inner) })
		return
	}
	where := tree.New(tree.Group)
	for _, triple := range triples.Kids {
		graph := op.Unique("g")
		op.spendOn(graphs)
		where.Kids = append(where.Kids, tree.NewGraph(graph, tree.New(tree.Triples, triple)), tree.New(tree.Filter, tree.NewIn("IN", graph, tree.IRIs(graphs))))
	}
	*triples = *tree.SubSelect("", triples.InScope(), where)
}
