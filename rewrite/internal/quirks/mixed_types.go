package quirks

import (
	"regexp"
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Virtuoso computes on batches of values, and fetches a batch before it tests the graphs. It has one routine for a batch
// of one type and another for mixed types, and they disagree about unbound values and about the order of two types.
// A caller who stores ":n :q 1" so learns whether a hidden triple gives :n another :q:
//
//	SELECT * { ?s :p ?o OPTIONAL { ?s :q ?x } FILTER(?x < "k") }
//	SELECT (COUNT(?x) AS ?n) { { SELECT DISTINCT ?s ?x { ?s :p ?o OPTIONAL { ?s :q ?x } } } }
//
// COALESCE hands on one value at a time, and changes none.

// MixedOperands has comparisons take their operands through COALESCE, where the two routines could disagree.
var MixedOperands = pass("operands of mixed types", confine.Prepare, func(op *confine.Operation) {
	if op.Node.Has(tree.Compare, tree.In, tree.Call) {
		operands{op, looseVariables(op)}.visit(op.Node, nil)
	}
})

// looseVariables returns the names of those that some solution could leave unbound, and a few more.
func looseVariables(op *confine.Operation) map[string]bool {
	if !op.Node.Has(tree.Optional, tree.Union) {
		return nil
	}
	loose := map[string]bool{}
	confine.Local(tree.Optional, tree.Union, tree.Bind, tree.As).Walk(op.Node, func(n *tree.Node) bool {
		if n.Op == tree.Bind || n.Op == tree.As {
			loose[n.Last().Text] = true
			return true
		}
		op.Revisit(n)
		for _, variable := range n.InScope() {
			loose[variable.Text] = true
		}
		return !op.Failed()
	})
	return loose
}

type operands struct {
	*confine.Operation
	loose map[string]bool
}

// visit takes the variables that are certain to be bound where n stands.
func (o operands) visit(n *tree.Node, certain map[string]bool) {
	switch {
	case n.Op == tree.Template, n.Op == tree.Service, n.Op == tree.Triples, n.Op == tree.Values, o.Failed():
		return
	case n.Op == tree.Group:
		certain = nil
		if o.loose != nil && n.Kid(tree.Filter) != nil {
			o.Revisit(n)
			certain = n.Certain()
		}
	case n.Op == tree.Bind:
		certain = nil
	case n.Op.IsQuery() && n.Kid(tree.GroupBy) != nil:
		defer o.boundKeys(n)
	}
	for _, kid := range n.Kids {
		o.visit(kid, certain)
	}
	if n.Op != tree.Compare && n.Op != tree.In && !n.Is(tree.Call, "sameTerm") {
		return
	}
	// A range of numbers or dates is the same under both routines, and is left for an index to serve.
	orders := n.Op == tree.Compare && n.Text != "=" && n.Text != "!=" && !slices.ContainsFunc(n.Kids, isNumberOrDate)
	for i, kid := range n.Kids {
		operand := kid.Unbracketed()
		isConstant := operand.Op == tree.IRI || operand.Op == tree.Literal
		if orders && !isConstant || operand.Op == tree.Variable && o.loose[operand.Text] && !certain[operand.Text] {
			n.Kids[i] = coalesced(operand)
		}
	}
}

// boundKeys spells out BOUND after GROUP BY, which would take an unbound key for a bound one.
func (o operands) boundKeys(query *tree.Node) {
	tree.Walker{Wanted: tree.Set(tree.Call), Skipped: tree.Set(tree.Group)}.Walk(query, func(call *tree.Node) bool {
		if call.Text != "BOUND" || !o.loose[call.Last().Text] {
			return true
		}
		*call = *tree.NewCall("COALESCE", tree.NewCall("sameTerm", call.Last(), call.Last()), tree.Named(tree.Literal, "false"))
		return false
	})
}

var numberOrDate = regexp.MustCompile(`^[-+.0-9]|\^\^<http://www\.w3\.org/2001/XMLSchema#(date|dateTime|integer|int|long|decimal|float|double)>$`)

func isNumberOrDate(n *tree.Node) bool {
	return n.Op == tree.Literal && numberOrDate.MatchString(n.Text)
}

func coalesced(value *tree.Node) *tree.Node {
	if value.Is(tree.Call, "COALESCE") {
		return value
	}
	return tree.NewCall("COALESCE", value)
}

// MixedColumns has a sub-select, such as a barrier, hand on through COALESCE each column that could be unbound.
var MixedColumns = pass("columns of mixed types", confine.Repair, func(op *confine.Operation) {
	op.Each(tree.Select, func(query *tree.Node) bool {
		if query != op.Node && query.Has(tree.Optional, tree.Union) && !op.Failed() {
			op.Revisit(query)
			coalesceColumns(op, query)
		}
		return true
	})
})

func coalesceColumns(op *confine.Operation, query *tree.Node) {
	certain, columns, inner := query.Certain(), slices.Clone(query.Kids[0].Kids), map[string]*tree.Node{}
	for _, column := range columns {
		if column.Op == tree.Variable && !certain[column.Text] {
			inner[column.Text] = op.Unique("loose")
		}
	}
	// The standard wants a new name for a computed column, so the pattern's variable gets one.
	*query = *query.Clone()
	query.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if other := inner[term.Text]; other != nil && term.Op == tree.Variable {
			return other
		}
		return term
	})
	for i, column := range query.Kids[0].Kids {
		switch {
		case column.Op == tree.Variable && column != columns[i]:
			query.Kids[0].Kids[i] = tree.New(tree.As, coalesced(column), columns[i])
		case column.Op == tree.As && column.Kids[0].Has(tree.Variable) && !column.Kids[0].Is(tree.Aggregate, "COUNT"):
			column.Kids[0] = coalesced(column.Kids[0])
		}
	}
}
