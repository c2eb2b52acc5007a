package quirks

import (
	"regexp"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Virtuoso may evaluate an expression on a triple before it tests the triple's graph, and ends the whole query if the
// expression fails. So this tells whether a hidden triple holds a guess:
//
//	SELECT * { :n ?p ?o FILTER(1 / IF(?o = "guess", 0, 1)) }
//
// What can fail stays outside an optimizer barrier, and the triples with their tests inside.
// leftover_state.go has a second fault that the same barriers close.

// OwnBarriers tells the standard's passes that EarlyEvaluation will follow.
var OwnBarriers = pass("barriers of its own", confine.Declare, func(op *confine.Operation) { op.OwnBarriers = true })

// OtherStoresAborts follows OwnBarriers for an unknown store. Expressions that are safe on Virtuoso end a query on others.
var OtherStoresAborts = pass("what ends a query on other stores", confine.Declare, func(op *confine.Operation) {
	if op.MayAbort() {
		op.NoTests, op.OwnBarriers = true, false
	}
})

// EarlyEvaluation adds the barriers.
var EarlyEvaluation = pass("early evaluation", confine.Repair, func(op *confine.Operation) {
	risks := findRisks(op)
	switch {
	case len(risks.of) == 0:
	case risks.spread:
		shutInEveryTriple(op, risks, op.Node, true)
	default:
		groupBarriers{op, risks}.query(op.Node)
	}
})

// groupBarriers puts one barrier around all that a group matches, which leaves the store free to plan the joins.
type groupBarriers struct {
	*confine.Operation
	risks
}

func (b groupBarriers) query(query *tree.Node) {
	where := query.Kid(tree.Group)
	b.inside(query)
	if where == nil {
		return
	}
	// What a query selects is computed last, unless HAVING or VALUES makes a condition of it.
	if b.computes(query) && (query.Kid(tree.Having) != nil || query.Kid(tree.Values) != nil) {
		where.Kids = b.barrier(where.Kids)
	}
}

// computes reports whether a query's columns or keys are risky.
func (b groupBarriers) computes(query *tree.Node) bool {
	return slices.ContainsFunc(query.Kids, func(clause *tree.Node) bool { return clause.Op != tree.Group && b.of[clause] })
}

// inside visits the groups below n.
func (b groupBarriers) inside(n *tree.Node) {
	for _, kid := range n.Kids {
		switch {
		case !b.of[kid] || b.Failed():
		case kid.Op == tree.Group:
			// The filters of these groups are meant to see the variables around them.
			b.group(kid, n.Op == tree.Optional || n.Op == tree.Exists || n.Op.IsQuery() || n.Op == tree.Modify)
		default:
			b.inside(kid)
		}
	}
}

func (b groupBarriers) group(group *tree.Node, seesOutside bool) {
	if query := group.Kid(tree.Select); query != nil {
		computes := b.computes(query)
		b.query(query)
		if computes {
			group.Kids = b.barrier(group.Kids)
		}
		return
	}
	b.inside(group)
	isRisky := func(op tree.Op) func(*tree.Node) bool {
		return func(n *tree.Node) bool { return n.Op == op && b.of[n] }
	}
	hasRiskyFilter := slices.ContainsFunc(group.Kids, isRisky(tree.Filter))
	if !hasRiskyFilter && !slices.ContainsFunc(group.Kids, isRisky(tree.Bind)) {
		return
	}
	if holdsData(group.Kids) {
		group.Kids = b.elements(group.Kids)
	}
	if hasRiskyFilter && !seesOutside {
		// Virtuoso may take the filter's variables from the outer group, which has no barrier.
		group.Kids = b.barrier(group.Kids)
	}
}

// elements shuts each run of risky BINDs in with what stands before it, where no filter can take it in.
// The risky filters come after all the rest.
func (b groupBarriers) elements(elements []*tree.Node) []*tree.Node {
	var filters, done, open []*tree.Node
	for _, n := range elements {
		if n.Op == tree.Filter {
			filters = append(filters, n)
		}
	}
	conditions := b.conditionsOf(filters)
	shut := func() {
		b.Revisit(tree.New(tree.Group, conditions...))
		conditions, open = b.takeHarmless(conditions, open)
		done, open = b.barrier(append(done, open...)), nil
	}
	for _, n := range elements {
		if n.Op == tree.Filter || b.Failed() {
			continue
		}
		if len(open) > 0 && b.of[open[len(open)-1]] && open[len(open)-1].Op == tree.Bind && n.Op != tree.Bind {
			shut()
		}
		open = append(open, n)
	}
	endsWithBind := len(open) > 0 && slices.ContainsFunc(open, func(n *tree.Node) bool { return n.Op == tree.Bind && b.of[n] })
	if endsWithBind || slices.ContainsFunc(conditions, func(c *tree.Node) bool { return b.of[c] }) {
		shut()
	}
	return b.withConditions(append(done, open...), conditions)
}

// conditionsOf returns a Filter for each conjunct, and keeps our own filters whole.
func (b groupBarriers) conditionsOf(filters []*tree.Node) (conditions []*tree.Node) {
	for _, filter := range filters {
		if filter.Text != "" {
			conditions = append(conditions, filter)
			continue
		}
		for _, conjunct := range filter.Last().Conjuncts() {
			condition := tree.New(tree.Filter, conjunct)
			b.of[condition] = b.of[conjunct]
			conditions = append(conditions, condition)
		}
	}
	return conditions
}

// takeHarmless moves the conditions that cannot fail to the elements that bind their variables, where they help the store
// to find an index. One that stays may leave a weaker one there.
func (b groupBarriers) takeHarmless(conditions, elements []*tree.Node) (left, with []*tree.Node) {
	bound := tree.New(tree.Group, elements...).Certain()
	for _, condition := range conditions {
		switch weaker := weakerForm(condition.Last()); {
		case !confine.UsesOnly(condition, bound) && condition.Text == "" || condition.Text == "" && condition.Has(tree.Exists):
			left = append(left, condition)
		case !b.of[condition]:
			elements = append(elements, condition)
		case weaker != nil:
			left, elements = append(left, condition), append(elements, tree.New(tree.Filter, weaker))
		default:
			left = append(left, condition)
		}
	}
	return left, elements
}

var plainText = regexp.MustCompile(`[A-Za-z0-9 ]+`)

// weakerForm returns a condition that cannot fail, and holds wherever a search for a constant text does. Without it a
// search would test the graph of every triple. It returns nil for any other condition.
func weakerForm(condition *tree.Node) *tree.Node {
	isSearch := condition.Op == tree.Call && slices.Contains([]string{"CONTAINS", "STRSTARTS", "STRENDS"}, condition.Text)
	if !isSearch || condition.Kids[0].Op != tree.Variable || strings.Contains(condition.Last().StringValue(), `\`) {
		return nil
	}
	parts := plainText.FindAllString(condition.Last().StringValue(), 8)
	if parts == nil {
		return nil
	}
	longest := slices.MaxFunc(parts, func(a, b string) int { return len(a) - len(b) })
	return tree.NewCall("REGEX", tree.NewCall("STR", condition.Kids[0]), confine.NewString(longest))
}

// withConditions adds filters after a barrier. Virtuoso loses a filter that stands beside an EXISTS there, so the
// conditions that hold one come after a barrier of their own.
func (b groupBarriers) withConditions(elements, conditions []*tree.Node) []*tree.Node {
	bound := map[string]bool{}
	for _, variable := range tree.New(tree.Group, elements...).InScope() {
		bound[variable.Text] = true
	}
	var plain, rest []*tree.Node
	for _, condition := range conditions {
		if !condition.Has(tree.Exists) && confine.UsesOnly(condition, bound) {
			plain = append(plain, condition)
		} else {
			rest = append(rest, condition)
		}
	}
	if len(plain) > 0 && slices.ContainsFunc(rest, func(n *tree.Node) bool { return n.Has(tree.Exists) }) {
		elements, plain = b.barrier(append(elements, plain...)), nil
	}
	return slices.Concat(elements, plain, rest)
}

func (b groupBarriers) barrier(elements []*tree.Node) []*tree.Node {
	return []*tree.Node{b.Barrier(elements...)}
}

func holdsData(elements []*tree.Node) bool {
	return slices.ContainsFunc(elements, func(n *tree.Node) bool { return n.Op != tree.Filter && n.Has(tree.Triples) })
}
