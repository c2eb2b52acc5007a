package quirks

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Virtuoso takes a variable that nothing binds for SQL's NULL. Beside a sub-select, such as a barrier, it then keeps rows
// that a filter should drop, gives a value to a BIND that should fail, and joins nothing with such a column.
//
//	SELECT * { { SELECT ?s { ?s :p ?o } LIMIT 9 } FILTER(?s != ?typo) }
//
// Each clause that we hide can leave such variables behind.

// UnboundOperand works out what the standard makes of those variables, and drops what then has no solution or no effect.
var UnboundOperand = pass("an operand that nothing binds", confine.Simplify, func(op *confine.Operation) {
	query, where := op.Node, op.Node.Kid(tree.Group)
	describesAll := query.Op == tree.Describe && len(query.Kids[0].Kids) == 0
	if where == nil || op.Dataset.Open || describesAll {
		return
	}
	if len(op.Hidden) > 0 || where.Has(tree.Select) || query.Has(tree.Filter, tree.Bind, tree.GroupBy) {
		pruner{Operation: op}.query(query, nil)
	}
})

// pruner's methods simplify a pattern in place, and report whether it has no solution.
type pruner struct {
	*confine.Operation
	// graphs has the variables of the GRAPH clauses around the pattern, which stores show to its expressions.
	graphs *scope
	// around has those of the groups around it, which Virtuoso shows to the filters of a plain group.
	around *scope
}

// query takes the variables of the solution that an EXISTS around it tests.
func (p pruner) query(query *tree.Node, outer *scope) (empty bool) {
	where, values := query.Kid(tree.Group), query.Kid(tree.Values)
	p.graphs, p.around = nil, outer.with(values)
	empty = p.group(where, outer, nil)
	bound := outer.with(where, values)
	p.modifiers(query, bound)

	isUnbound := func(n *tree.Node) bool { return n.Op == tree.Variable && !bound.has(n) }
	if keys := query.Kid(tree.GroupBy); keys != nil {
		if slices.ContainsFunc(keys.Kids, isUnbound) {
			dropEmptyGroup(query)
		}
		return empty
	}
	if query == p.Node || query.IsGrouped() {
		return false
	}
	if columns := slices.DeleteFunc(slices.Clone(query.Kids[0].Kids), isUnbound); len(columns) > 0 {
		query.Kids[0].Kids = columns
	}
	return empty
}

// modifiers simplifies each EXISTS outside WHERE.
func (p pruner) modifiers(query *tree.Node, bound *scope) {
	for _, clause := range query.Kids {
		if clause.Op != tree.Group && clause.Has(tree.Exists) {
			sees := bound.with(query.Kid(tree.Projection), query.Kid(tree.GroupBy))
			tree.Only(tree.Exists).Walk(clause, func(exists *tree.Node) bool {
				p.exists(exists, sees)
				return false
			})
		}
	}
}

// dropEmptyGroup adds a condition that every group meets. Virtuoso makes a group of no solutions if its key is unbound.
func dropEmptyGroup(query *tree.Node) {
	if query.Kid(tree.Having) == nil {
		query.Kids = slices.Insert(query.Kids, slices.Index(query.Kids, query.Kid(tree.GroupBy))+1, tree.New(tree.Having))
	}
	count, having := tree.Named(tree.Aggregate, "COUNT", tree.Named(tree.Keyword, "*")), query.Kid(tree.Having)
	having.Kids = append(having.Kids, tree.New(tree.Brackets, tree.Named(tree.Compare, ">", count, tree.Named(tree.Literal, "0"))))
}

// group takes what all its expressions see. Those of its own filters also see left, if it is that of an OPTIONAL.
func (p pruner) group(group *tree.Node, outer, left *scope) (empty bool) {
	if query := group.Kid(tree.Select); query != nil {
		return p.query(query, outer)
	}
	whole, own := tree.New(tree.Group, slices.Clone(group.Kids)...), outer.with()
	p.around = p.around.with(group.Kids...)
	group.Kids = slices.DeleteFunc(group.Kids, func(element *tree.Node) (idle bool) {
		p.around.count(element, -1)
		switch element.Op {
		case tree.Optional:
			idle = p.group(element.Last(), outer, own)
		case tree.Minus:
			idle = p.group(element.Last(), outer, nil)
		case tree.Bind:
			idle = p.outcome(element.Kids[0], own) == fails
		default:
			empty = p.joined(element, outer) || empty
		}
		if !idle {
			own.count(element, 1)
			p.around.count(element, 1)
		}
		return idle
	})
	if left != nil {
		own.outer = left
	}
	if empty || p.filters(group, own) {
		group.Kids = []*tree.Node{p.Hide(whole)}
		return true
	}
	return false
}

// filters drops those that always hold, and reports whether one never does.
func (p pruner) filters(group *tree.Node, own *scope) (empty bool) {
	// Applications rely on what Virtuoso shows to a plain group. Beside a barrier, only the standard can be kept.
	isPlain := group.Has(tree.Triples) && !group.Has(tree.Select, tree.Minus, tree.Exists)
	group.Kids = slices.DeleteFunc(group.Kids, func(filter *tree.Node) (idle bool) {
		if filter.Op != tree.Filter {
			return false
		}
		sees := own
		if isPlain && !filter.HasFailing() {
			sees = &scope{outer: own, beside: p.around}
		}
		idle = true
		for _, condition := range filter.Last().Conjuncts() {
			result := p.outcome(condition, sees)
			empty, idle = empty || result == isFalse || result == fails, idle && result == isTrue
		}
		return idle
	})
	return empty
}

// keepOuterVariablesOut renames, under a GRAPH ?g of nothing but filters, the variables of the groups around it.
// Virtuoso would show them to an EXISTS there once we have listed the graphs.
func (p pruner) keepOuterVariablesOut(clause *tree.Node, outer *scope) {
	body := clause.Last()
	if clause.Kids[0].Op != tree.Variable || slices.ContainsFunc(body.Kids, func(n *tree.Node) bool { return n.Op != tree.Filter }) || !body.Has(tree.Exists) {
		return
	}
	renamed := map[string]*tree.Node{}
	p.Revisit(body)
	body.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if term.Op != tree.Variable || !p.around.has(term) || outer.has(term) || p.graphs.has(term) {
			return term
		}
		if renamed[term.Text] == nil {
			renamed[term.Text] = p.Unique("inner")
		}
		return renamed[term.Text]
	})
}

// joined takes an element that is joined with the rest of its group.
func (p pruner) joined(element *tree.Node, outer *scope) (empty bool) {
	switch element.Op {
	case tree.Triples:
		return slices.ContainsFunc(element.Kids, func(triple *tree.Node) bool {
			return triple.Op == tree.Triple && p.needsHidden(triple.Kids[1])
		})
	case tree.Group:
		return p.group(element, outer, nil)
	case tree.Graph:
		p.graphs = p.graphs.with(element.Kids[0])
		p.keepOuterVariablesOut(element, outer)
		return element.Kids[0].Is(tree.IRI, graphset.Empty) || p.group(element.Last(), outer, nil)
	case tree.Union:
		left := slices.DeleteFunc(slices.Clone(element.Kids), func(branch *tree.Node) bool { return p.group(branch, outer, nil) })
		if len(left) > 0 {
			*element = *tree.Joined(tree.Union, left...)
		}
		return len(left) == 0
	default:
		return false
	}
}

// needsHidden reports whether each way along a path takes a hidden property.
func (p pruner) needsHidden(path *tree.Node) bool {
	switch {
	case path.Op == tree.IRI:
		_, found := slices.BinarySearch(p.Hidden, path.Text)
		return found
	case path.Op == tree.Alternative:
		return !slices.ContainsFunc(path.Kids, func(way *tree.Node) bool { return !p.needsHidden(way) })
	case path.Op == tree.NegatedSet, path.Op == tree.Repeat && path.Text != "+":
		return false
	default:
		return slices.ContainsFunc(path.Kids, p.needsHidden)
	}
}
