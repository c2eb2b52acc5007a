package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// survey is what a pattern asks of its dataset.
type survey struct {
	// constants are the readable graphs that it names, or that its own conditions leave a variable.
	constants []string
	// ranges is true if it can touch any named graph.
	ranges bool
	// needsList is true if one of those clauses cannot do with a test of the graph's name.
	needsList bool
	// hides is true if the empty graph will stand in it.
	hides bool
	// merged is what its special names stand for. That has to be the default graph.
	merged selection
}

const mergedElsewhere = "this store can read a special graph name only as the query's one default graph; " +
	"name it in FROM, and take the pattern out of GRAPH"

// planDataset chooses between a list of graphs and a test of each triple's graph.
func planDataset(op *Operation) {
	d, describes := &op.Dataset, op.Node.Op == tree.Describe
	if d.Open {
		return
	}
	asks := survey{ranges: describes && !op.DescribesDefaultOnly, needsList: describes}
	op.Lists = op.Lists || asks.ranges
	op.survey(&asks, op.Node, false)
	d.ReadsDefault = describes || op.Node.HasHere(tree.Triples)
	switch {
	case !d.ReadsDefault:
		d.defaults = asks.merged
	case !asks.merged.empty() && !asks.merged.equal(d.defaults):
		op.Refuse(mergedElsewhere)
	}
	d.ReadsDefault = d.ReadsDefault || !asks.merged.empty()
	if d.defaults.unnamed {
		op.Output.Kept = append(op.Output.Kept, graphset.Unnamed)
	}

	d.Tested = !asks.needsList && !op.Lists && !op.NoTests && op.prefersTests(&asks) && op.canTestTriples()
	if !d.Tested {
		op.listDataset(&asks)
		return
	}
	op.Output.Kept = slices.Concat(op.Output.Kept, asks.constants, d.defaults.names)
	if asks.ranges {
		op.Output.Kept = append(op.Output.Kept, d.named.names...)
	}
	if d.defaults.every || asks.ranges && d.named.every {
		op.Output.Kept = append(op.Output.Kept, op.ReadTest().Names...)
		op.Output.KeptPrefixes = op.ReadTest().Prefixes
	}
}

// prefersTests is true where a list would be long, or would have to be fetched.
func (op *Operation) prefersTests(asks *survey) bool {
	d := &op.Dataset
	if !d.defaults.every && (!asks.ranges || !d.named.every) {
		return op.NoLists
	}
	test := op.ReadTest()
	isLong := len(test.Prefixes) > 0 || len(test.Names) > fewGraphs
	isExact := test.ExceptPattern == ""
	return (isLong || op.NoLists) && isExact && len(test.Prefixes)+len(test.ExceptPrefixes) <= maxPrefixes
}

func (op *Operation) survey(asks *survey, pattern *tree.Node, nested bool) {
	Local(tree.Graph).Walk(pattern, func(n *tree.Node) bool {
		name := n.Kids[0]
		switch treatment, graphs := op.treatmentOf(name); treatment {
		case asWritten:
			asks.constants = append(asks.constants, name.Text)
		case hidden:
			asks.hides = true
		case restricted:
			if _, narrowed := op.candidates[name]; narrowed {
				asks.constants = append(asks.constants, graphs.names...)
			} else {
				asks.ranges, asks.needsList = true, asks.needsList || n.Text == toCopy
			}
		case asAllNamed:
			asks.ranges, asks.needsList = true, true
		case asDefault:
			if nested || !asks.merged.empty() && !asks.merged.sameKind(graphs) {
				op.Refuse(mergedElsewhere)
			}
			asks.merged, asks.needsList = graphs, true
		}
		op.survey(asks, n.Last(), true)
		return false
	})
}

// listDataset lists only the graphs that the operation can touch.
func (op *Operation) listDataset(asks *survey) {
	d := &op.Dataset
	d.From, d.FromNamed = op.list(d.defaults), asks.constants
	if asks.ranges {
		// A constant can be newer than the list of the store's graphs.
		all := op.list(d.named)
		d.FromNamed = append(d.FromNamed, all...)
		asks.hides = asks.hides || len(all) == 0
	}
	d.FromNamed = graphset.Sorted(d.FromNamed)
	op.Output.Kept = append(op.Output.Kept, d.From...)
	if !slices.Equal(d.From, d.FromNamed) {
		op.Output.Kept = append(op.Output.Kept, d.FromNamed...)
	}

	d.Sent = op.canSendDataset()
	if d.defaults.unnamed {
		d.From = append(slices.Clip(d.From), op.Unnamed)
	}
	if asks.hides && len(d.FromNamed) > 0 {
		d.FromNamed = append(d.FromNamed, graphset.Empty)
	}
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
	case nameless && op.Lists:
		op.Refuse("this store cannot be trusted with this request while it also reads the unnamed graph; " +
			"name the graphs with FROM and FROM NAMED")
	case tooMany && !nameless && (op.Lists || d.ReadsDefault):
		op.Refuse("the request would list %d graphs, and this store takes %d; name fewer with FROM and FROM NAMED, "+
			"or leave out EXISTS, MINUS and repeated paths", longest, op.MaxGraphs)
	}
	return !nameless && !tooMany
}
