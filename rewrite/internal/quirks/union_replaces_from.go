package quirks

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Oxigraph with --union-default-graph puts all its graphs in place of FROM, and refuses USING.
// Only the protocol's dataset parameters hold. They hold for all operations of a request alike.
//
//	SELECT * FROM :a { ?s ?p ?o }

// QueryParameters repeats a query's dataset as parameters.
var QueryParameters = pass("dataset parameters for a query", confine.Finish, func(op *confine.Operation) {
	if d := &op.Dataset; op.Node.Op.IsQuery() && d.Sent && !d.Open && d.ReadsDefault && takesParameters(op) {
		op.Output.Defaults, op.Output.Named = d.From, d.FromNamed
	}
})

func takesParameters(op *confine.Operation) bool { return op.Union && op.TakesParameters }

// OneDataset lists the graphs for every operation of an update that has several, since parameters would narrow a tested one.
var OneDataset = pass("one dataset for an update", confine.Declare, func(op *confine.Operation) {
	op.NoTests = op.NoTests || op.Patterns > 1 && takesParameters(op)
})

// UpdateParameters sends an update's dataset as parameters, and not in its text.
var UpdateParameters = pass("dataset parameters for an update", confine.Finish, func(op *confine.Operation) {
	d, out := &op.Dataset, &op.Output
	if op.Node.Op != tree.Modify || !takesParameters(op) {
		return
	}
	op.HasOpenPattern = op.HasOpenPattern || d.Open
	if op.HasOpenPattern && (out.Named != nil || !d.Open && d.Sent) {
		op.Refuse("this store takes one dataset for all operations of a request; send them one by one")
	}
	if d.Open || !d.Sent {
		return
	}
	isUnset := out.Defaults == nil || !op.DefaultIsRead
	if d.ReadsDefault && !isUnset && !slices.Equal(out.Defaults, d.From) {
		op.Refuse("this store takes one default graph for all operations of a request; send them one by one")
	}
	if isUnset {
		out.Defaults, op.DefaultIsRead = d.From, d.ReadsDefault
	}
	out.Named = graphset.Sorted(slices.Concat(out.Named, d.FromNamed))
	op.SpellOutWith()
	op.Node.Kid(tree.Dataset).Kids = nil
})

// UpdatesWithoutUsing serves a store that may be that one or any other. The pattern of an update confines itself where
// it can. Elsewhere it keeps USING, which that store refuses.
var UpdatesWithoutUsing = pass("updates without USING", confine.Declare, func(op *confine.Operation) {
	op.NoLists = op.NoLists || op.Node.Op == tree.Modify && takesParameters(op)
})

// ProbesWithoutFrom goes with UpdatesWithoutUsing. That store would run a probe on all its graphs.
var ProbesWithoutFrom = pass("probes without FROM", confine.Finish, func(op *confine.Operation) {
	if d := &op.Dataset; op.Probed && d.Sent && d.ReadsDefault && !d.Open && takesParameters(op) {
		op.Refuse("an unknown store cannot be trusted with this pattern beside a variable for a graph or a predicate in a template; " +
			"put the pattern inside GRAPH, or set the store's own profile")
	}
})
