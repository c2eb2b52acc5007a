package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// Dataset is the graphs that one operation is matched against.
type Dataset struct {
	// Open is true for a caller who reads every graph, whose dataset and GRAPH clauses go on as they are.
	Open bool
	// Given is true if the client chose the graphs.
	Given           bool
	defaults, named selection

	// ReadsDefault is true if a pattern stands outside GRAPH.
	ReadsDefault bool

	// Tested is true if each triple's graph is tested by its name, so that no graphs are listed.
	Tested bool
	// Sent is false if the store gets no lists, so that the pattern alone confines the operation.
	Sent            bool
	From, FromNamed []string
}

// selectGraphs finds the readable ones of the graphs that the operation asks for.
func selectGraphs(op *Operation) {
	if !op.reads() {
		return
	}
	op.asked = op.askedDataset()
	if !op.Read.All() || op.usesSpecialNames() {
		op.removeInnerDatasets()
	}
	from, fromNamed, given := op.asked.Defaults, op.asked.Named, op.asked.given()
	// What WITH means to the pattern has to be spelled out for a probe, and where the clause cannot stay.
	spellOut := op.with != "" && (len(op.guards) > 0 || op.namesUnnamed)
	if op.Read.All() && (given || !spellOut) && !op.usesSpecialNames() {
		op.Dataset = Dataset{Open: true, named: selection{every: true}, Given: given, Sent: given, From: from, FromNamed: fromNamed}
		return
	}
	d := &op.Dataset
	*d = Dataset{Given: given, named: selection{every: true}}
	switch {
	case given:
		d.defaults, d.named = op.selectReadable(from), op.selectReadable(fromNamed)
	case op.with != "":
		d.defaults = op.selectReadable([]string{op.with})
	case op.Union:
		d.defaults = op.standingFor(allGraphs)
	default:
		d.defaults = op.standingFor(UnnamedGraph)
	}
}

// askedDataset returns the graphs that the client named. The protocol's win over the text's.
func (op *Operation) askedDataset() Parameters {
	if asked := op.input.Parameters; asked.given() {
		op.spendOn(asked.Defaults)
		op.spendOn(asked.Named)
		return asked
	}
	return graphsOf(op.Node.Kid(tree.Dataset))
}

func graphsOf(dataset *tree.Node) (graphs Parameters) {
	for _, clause := range dataset.Kids {
		list := &graphs.Named
		if clause.Op == tree.From {
			list = &graphs.Defaults
		}
		for _, graph := range clause.Kids {
			*list = append(*list, graph.Text)
		}
	}
	return graphs
}

func (op *Operation) usesSpecialNames() bool {
	inText := tree.Only(tree.From, tree.FromNamed, tree.Graph, tree.Quads, tree.With).Any(op.Node, func(n *tree.Node) bool {
		return n.Kids[0].Op == tree.IRI && op.needsTranslation(n.Kids[0].Text)
	})
	return inText || slices.ContainsFunc(op.input.Defaults, op.needsTranslation) || slices.ContainsFunc(op.input.Named, op.needsTranslation)
}

// addDataset writes the FROM or USING clauses.
// For a confined caller neither list is ever left out, since a store may take a missing one for all its graphs.
func addDataset(op *Operation) {
	if !op.reads() {
		return
	}
	d, clauses := &op.Dataset, op.Node.Kid(tree.Dataset)
	clauses.Kids = nil
	if d.Sent {
		if !d.Open {
			d.From, d.FromNamed = orEmptyGraph(d.From), orEmptyGraph(d.FromNamed)
		}
		op.spendOn(d.From)
		op.spendOn(d.FromNamed)
		if len(d.From) > 0 {
			clauses.Kids = append(clauses.Kids, tree.New(tree.From, op.iris(d.From)...))
		}
		if len(d.FromNamed) > 0 {
			clauses.Kids = append(clauses.Kids, tree.New(tree.FromNamed, op.iris(d.FromNamed)...))
		}
	}
	if op.with != "" && !op.keepsWith() {
		op.SpellOutWith()
	}
}

func orEmptyGraph(graphs []string) []string {
	if len(graphs) == 0 {
		return []string{graphset.Empty}
	}
	return graphs
}

// keepsWith is false where the clause would change what we have checked.
func (op *Operation) keepsWith() bool {
	return op.with != graphset.Unnamed && !op.namesUnnamed && (op.Dataset.Sent || op.Dataset.Open) && op.MayRead(op.with, op.View)
}
