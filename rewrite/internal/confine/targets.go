package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// Targets stand in for the graphs that an update does not name. rewrite.Request explains them.
type Targets struct {
	Write, Where string
	Delete       []string
}

// nameTargets puts a template's triples outside GRAPH into the graphs that they are meant for.
func nameTargets(op *Operation) {
	n, targets := op.Node, op.input.Targets
	if n.Op == tree.Load && targets.Write != "" && n.Last().Last().Op == tree.Keyword {
		n.Last().Kids[0] = tree.NewIRI(targets.Write)
	}
	if with := n.Kid(tree.With); with != nil {
		if op.graphName(with.Last()) != graphset.Unnamed {
			return
		}
		targets = Targets{Write: graphset.Unnamed}
	}
	addsWith := n.Op == tree.Modify && targets.Where != "" && !op.input.given() && len(n.Kid(tree.Dataset).Kids) == 0
	for _, template := range op.Templates() {
		if !slices.ContainsFunc(template.Kids, func(block *tree.Node) bool { return block.Op != tree.Quads }) {
			continue
		}
		graphs := op.targetsOf(template.Text, targets)
		if graphs == nil && addsWith {
			graphs = []string{graphset.Unnamed}
		}
		if graphs != nil {
			op.putInto(template, graphs)
		}
	}
	if addsWith {
		n.Kids = slices.Insert(n.Kids, 0, tree.New(tree.With, tree.NewIRI(targets.Where)))
	}
	// RDF4J knows its name for the unnamed graph only in a template.
	if n.Op == tree.DataUpdate && op.deletesByName(n.Kids[0]) && slices.ContainsFunc(n.Kids[0].Kids, op.isUnnamedBlock) {
		*n = *tree.New(tree.Modify, n.Kids[0], tree.New(tree.Dataset), tree.New(tree.Group))
	}
}

// targetsOf returns nil where the store's own default is right.
func (op *Operation) targetsOf(verb string, targets Targets) []string {
	switch {
	case verb == "DELETE" && len(targets.Delete) > 0:
		return targets.Delete
	case targets.Write != "":
		return []string{targets.Write}
	case verb != "DELETE" || !op.DeletesEverywhere || op.Write.All():
		return nil
	case !op.Union, op.input.given(), op.Node.Has(tree.From, tree.FromNamed):
		// Who names a dataset does not mean every graph.
		return []string{graphset.Unnamed}
	}
	// For this caller, everywhere is each graph that they may write.
	graphs := op.Write.List(op.storedGraphs)
	if op.Write.HasUnnamed() && op.Unnamed != "" {
		graphs = append(slices.Clip(graphs), graphset.Unnamed)
	}
	if len(graphs) == 0 && op.Write.Test().Size() > 0 {
		return []string{}
	}
	if len(graphs) == 0 {
		op.fail(deny(0, "*", "a triple outside GRAPH is deleted from %s, every graph, and you may write none"))
	}
	return graphs
}

func (op *Operation) putInto(template *tree.Node, graphs []string) {
	var blocks []*tree.Node
	for _, block := range template.Kids {
		if block.Op == tree.Quads {
			blocks = append(blocks, block)
			continue
		}
		op.spendOn(graphs)
		for i, graph := range graphs {
			if i > 0 {
				op.spendOnTree(block)
			}
			if op.err == nil {
				blocks = append(blocks, tree.New(tree.Quads, tree.NewIRI(graph), block.Clone()))
			}
		}
	}
	template.Kids = blocks
}

func (op *Operation) isUnnamedBlock(block *tree.Node) bool {
	return block.Op == tree.Quads && block.Kids[0].Op == tree.IRI && op.graphName(block.Kids[0]) == graphset.Unnamed
}

// deletesByName reports whether a template must use the store's own name for the unnamed graph.
func (op *Operation) deletesByName(template *tree.Node) bool {
	return template.Text == "DELETE" && op.NamesUnnamedInDelete()
}

// NamesUnnamedInDelete reports whether a triple can be written to, and deleted from, the unnamed graph of a union.
func (s *Store) NamesUnnamedInDelete() bool { return s.DeletesEverywhere && s.Unnamed != "" }

// unwrapUnnamed says in the store's own way what the client said with a special name.
func (op *Operation) unwrapUnnamed(template *tree.Node) {
	var blocks []*tree.Node
	for _, block := range template.Kids {
		switch {
		case !op.isUnnamedBlock(block):
			blocks = append(blocks, block)
		case op.deletesByName(template):
			blocks = append(blocks, tree.New(tree.Quads, append([]*tree.Node{tree.NewIRI(op.Unnamed)}, block.Kids[1:]...)...))
		case template.Text == "DELETE" && op.DeletesEverywhere && op.Union:
			op.Refuse("this store has no unnamed graph to delete from, and would delete from every graph; name one")
		default:
			blocks = append(blocks, block.Kids[1:]...)
		}
	}
	template.Kids = blocks
}
