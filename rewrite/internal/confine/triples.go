package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// A list of a thousand graphs costs a store far more than an everyday query does. So where the caller's graphs are many,
// no dataset is sent, and each triple of the default graph is matched in a named graph whose name is tested:
//
//	?s :p ?o   becomes   { GRAPH ?g1 { ?s :p ?o } FILTER(STRSTARTS(STR(?g1), "prefix")) }

// canTestTriples reports whether the operation keeps its meaning, and stays confined, without a dataset.
func (op *Operation) canTestTriples() bool {
	needsDataset := op.Node.Any(func(n *tree.Node) bool {
		switch n.Op {
		case tree.Repeat, tree.Service, tree.Reified, tree.TripleTerm, tree.Reifier, tree.Annotation:
			return true
		case tree.Graph:
			return n.Last().AnyHere(func(n *tree.Node) bool { return n.Op == tree.Select && n.HasHere(tree.Triples) })
		case tree.Function:
			return MayBeIn(op.Magic, n.Kids[0].Text)
		case tree.Triple:
			return n.Kids[1].Any(func(step *tree.Node) bool { return step.Op == tree.IRI && MayBeIn(op.Magic, step.Text) })
		default:
			return false
		}
	})
	if needsDataset || !op.OwnBarriers && op.MayAbort() {
		return false
	}
	defaults := op.Dataset.defaults
	switch {
	case !op.Dataset.ReadsDefault:
		return true
	case defaults.unnamed:
		return !op.Union && !defaults.every && len(defaults.names) == 0
	}
	return !op.Node.Any(func(n *tree.Node) bool {
		return ShowsEveryVariable(n) || op.mustMerge() && n.Kid(tree.Group) != nil && isLevel(n) && !canMerge(n)
	})
}

// ShowsEveryVariable finds a * that could not be spelled out, and would show the variables that we add.
func ShowsEveryVariable(n *tree.Node) bool {
	isStar := n.Op == tree.Select && len(n.Kids[0].Kids) == 0
	return isStar || n.Op == tree.Aggregate && n.Kids[0].Is(tree.Keyword, "DISTINCT") && n.Last().Is(tree.Keyword, "*")
}

func confineTriples(op *Operation) {
	d := &op.Dataset
	if !d.Tested || !d.ReadsDefault || d.defaults.unnamed {
		return
	}
	for _, clause := range op.Node.Kids {
		if clause.Op != tree.Template {
			op.NameBlankNodes(clause)
		}
	}
	var levels, basic []*tree.Node
	op.Node.AnyHere(func(n *tree.Node) bool {
		if n.Op == tree.Group {
			JoinBasicPatterns(n)
		}
		if isLevel(n) && op.mustMerge() && needsMerging(n) {
			levels = append(levels, n)
		}
		if n.Op == tree.Triples {
			basic = append(basic, n)
		}
		return false
	})
	graphs := map[string]bool{}
	for _, triples := range basic {
		*triples = *op.inNamedGraphs(triples.Kids, graphs)
	}
	for _, level := range slices.Backward(levels) {
		op.merge(level.Kid(tree.Group), graphs)
	}
}

// inNamedGraphs returns a group that matches triples in the default graph's members. It adds its variables to graphs.
func (op *Operation) inNamedGraphs(triples []*tree.Node, graphs map[string]bool) *tree.Node {
	defaults := op.Dataset.defaults
	return op.SpellOut(triples, func(triple *tree.Node) (clause, test *tree.Node) {
		if !defaults.every && len(defaults.names) <= 1 {
			name := tree.NewIRI(orEmptyGraph(defaults.names)[0])
			op.spend(len(name.Text) + len(triple.Kids[0].Text) + len(triple.Kids[2].Text))
			return tree.NewGraph(name, tree.New(tree.Triples, triple)), nil
		}
		graph := op.Unique("g")
		graphs[graph.Text] = true
		return tree.NewGraph(graph, tree.New(tree.Triples, triple)), op.testOf(graph, defaults)
	})
}
