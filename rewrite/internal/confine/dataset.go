package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/traits"
	"sparqlgate/rewrite/internal/tree"
)

// Dataset is the graphs that one operation is matched against.
type Dataset struct {
	// Open is true for a caller who reads every graph, whose dataset and GRAPH clauses go on as they are.
	Open bool
	// Given is true if the client chose the graphs.
	Given           bool
	defaults, named selection

	// Sent is false if the store gets no lists, so that the pattern alone confines the operation.
	Sent            bool
	From, FromNamed []string
}

// selectGraphs finds the readable ones of the graphs that the operation asks for.
func selectGraphs(op *Operation) {
	if !op.reads() {
		return
	}
	from, fromNamed := op.askedDataset()
	given := len(from)+len(fromNamed) > 0
	// What WITH means to the pattern has to be spelled out for a probe, and where the clause cannot stay.
	spellOut := op.with != "" && (len(op.guarded) > 0 || op.namesUnnamed)
	if op.Read.All() && (given || !spellOut) && !op.usesSpecialNames() {
		op.Dataset = Dataset{Open: true, Given: given, Sent: given, From: from, FromNamed: fromNamed}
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
func (op *Operation) askedDataset() (from, fromNamed []string) {
	if asked := op.input.Parameters; asked.given() {
		op.spendOn(asked.Defaults)
		op.spendOn(asked.Named)
		return asked.Defaults, asked.Named
	}
	for _, clause := range op.Node.Kid(tree.Dataset).Kids {
		if clause.Op == tree.From {
			from = append(from, clause.Last().Text)
		} else {
			fromNamed = append(fromNamed, clause.Last().Text)
		}
	}
	return from, fromNamed
}

func (op *Operation) usesSpecialNames() bool {
	inText := op.Node.Any(func(n *tree.Node) bool {
		isGraphName := slices.Contains([]tree.Op{tree.From, tree.FromNamed, tree.Graph, tree.Quads, tree.With}, n.Op)
		return isGraphName && n.Kids[0].Op == tree.IRI && op.needsTranslation(n.Kids[0].Text)
	})
	return inText || slices.ContainsFunc(op.input.Defaults, op.needsTranslation) || slices.ContainsFunc(op.input.Named, op.needsTranslation)
}

// survey is what a pattern asks of its dataset.
type survey struct {
	// constants are the readable graphs that it names.
	constants []string
	// ranges is true if it can touch any named graph.
	ranges bool
	// hides is true if the empty graph will stand in it.
	hides bool
	// merged is what its special names stand for. That has to be the default graph.
	merged selection
}

const mergedElsewhere = "this store can read a special graph name only as the query's one default graph; " +
	"name it in FROM, and take the pattern out of GRAPH"

// planDataset lists only the graphs that the operation can touch, and finds out whether the store can take the lists.
func planDataset(op *Operation) {
	d, describes := &op.Dataset, op.Node.Op == tree.Describe
	asks := survey{ranges: describes && !op.DescribesDefaultOnly}
	op.Needs.Dataset = op.Needs.Dataset || asks.ranges
	op.survey(&asks, op.Node, false)
	switch readsDefault := describes || op.Traits[op.Node]&traits.HasTriples != 0; {
	case !readsDefault:
		d.defaults = asks.merged
	case !asks.merged.empty() && !asks.merged.equal(d.defaults):
		op.Refuse(mergedElsewhere)
	}

	d.From, d.FromNamed = op.list(d.defaults), asks.constants
	if asks.ranges {
		// A constant can be newer than the list of the store's graphs.
		d.FromNamed = append(d.FromNamed, op.list(d.named)...)
	}
	d.FromNamed = graphset.Sorted(d.FromNamed)
	op.Output.Kept = slices.Concat(op.Output.Kept, d.From, d.FromNamed)
	if d.defaults.unnamed {
		op.Output.Kept = append(op.Output.Kept, graphset.Unnamed)
	}

	d.Sent = op.canSendDataset()
	if d.defaults.unnamed {
		d.From = append(slices.Clip(d.From), op.Unnamed)
	}
	if asks.hides && len(d.FromNamed) > 0 {
		d.FromNamed = append(d.FromNamed, graphset.Empty)
	}
}

func (op *Operation) survey(asks *survey, pattern *tree.Node, nested bool) {
	WalkLocal(pattern, func(n *tree.Node) bool {
		if n.Op != tree.Graph {
			return true
		}
		name := n.Kids[0]
		switch treatment, graphs := op.treatmentOf(name); treatment {
		case asWritten:
			asks.constants = append(asks.constants, name.Text)
		case hidden:
			asks.hides = true
			if name.Op == tree.IRI && name.Text != "" {
				op.Output.Dropped = append(op.Output.Dropped, name.Text)
			}
		case restricted, asAllNamed:
			asks.ranges = true
		case asDefault:
			if nested || !asks.merged.empty() && !asks.merged.sameKind(graphs) {
				op.Refuse(mergedElsewhere)
			}
			asks.merged = graphs
		}
		op.survey(asks, n.Last(), true)
		return false
	})
}

// canSendDataset refuses the operation if it cannot, and cannot do without.
func (op *Operation) canSendDataset() bool {
	d := &op.Dataset
	longest := max(len(d.From), len(d.FromNamed))
	tooMany := op.MaxGraphs > 0 && longest > op.MaxGraphs
	nameless := d.defaults.unnamed && op.Unnamed == ""
	switch {
	case nameless && len(d.From) > 0:
		op.Refuse("this store cannot merge its unnamed graph with named ones; read the named ones with GRAPH")
	case nameless && op.Needs.Dataset:
		op.Refuse("this store cannot be trusted with this request while it also reads the unnamed graph; " +
			"name the graphs with FROM and FROM NAMED")
	case tooMany && !nameless && (op.Needs.Dataset || !d.defaults.empty()):
		op.Refuse("the request would list %d graphs, and this store takes %d; name fewer with FROM and FROM NAMED, "+
			"or use only plain patterns inside GRAPH", longest, op.MaxGraphs)
	}
	return !nameless && !tooMany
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
		clauses.Kids = append(datasetClauses(tree.From, d.From), datasetClauses(tree.FromNamed, d.FromNamed)...)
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

func datasetClauses(op tree.Op, graphs []string) []*tree.Node {
	iris, space, clauses := tree.IRIs(graphs), make([]tree.Node, len(graphs)), make([]*tree.Node, len(graphs))
	for i := range graphs {
		space[i] = tree.Node{Op: op, Kids: iris[i : i+1 : i+1]}
		clauses[i] = &space[i]
	}
	return clauses
}

// keepsWith is false where the clause would change what we have checked.
func (op *Operation) keepsWith() bool {
	return op.with != graphset.Unnamed && !op.namesUnnamed && (op.Dataset.Sent || op.Dataset.Open) && op.MayRead(op.with, op.View)
}
