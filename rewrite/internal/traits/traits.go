// Package traits sums up what the patterns of a syntax tree hold.
package traits

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// Set has the bits of sparql.Traits, where each is explained.
type Set uint32

// The traits, in the order of sparql.Traits.
const (
	HasTriples Set = 1 << iota
	HasPath
	HasRepeat
	HasSubSelect
	HasExists
	HasLooseGroup
	HasInnerBind
	HasList
	Anchored
	HasOuterExists
	Fallible
	Unfenceable
	Inner
	LooksOut
	Correlated
	IntricateValue
	DeeplyOptional
	Inserts
)

// Of returns the traits of a request's nodes. Each variable whose value an expression uses has an entry.
func Of(request *tree.Node) map[*tree.Node]Set {
	w := &walker{of: map[*tree.Node]Set{}, extents: map[string]extent{}, deeplyOptional: map[string]bool{}}
	w.measure(request)
	for _, operation := range request.Kids {
		w.sum, w.bound = 0, nil
		if operation.Op.IsQuery() {
			w.query(operation, true)
		} else {
			w.update(operation)
		}
		w.of[operation] = w.sum
	}
	for node := range w.of {
		if node.Op == tree.Variable && w.deeplyOptional[node.Text] {
			w.of[node] = DeeplyOptional
		}
	}
	return w.of
}

// walker visits a tree in reading order.
type walker struct {
	of map[*tree.Node]Set
	// sum has the traits so far of the innermost GRAPH clause, or of the operation.
	sum Set

	// fallible counts the operations so far that can fail, and stateful the sub-selects, VALUES and repeated paths.
	fallible, stateful int
	// outOfScope counts the variables that an expression has named outside their scope.
	outOfScope int
	// These count the constructs around the current node.
	inExists, inSubqueries, inOptionals int

	// bound is a stack of the variables in scope, and tested one of those that open filters name.
	bound, tested  []string
	deeplyOptional map[string]bool

	// places numbers the nodes in reading order. extents has the first and last place of each variable.
	places  map[*tree.Node]extent
	extents map[string]extent
	// reach covers the extents of the variables with which the innermost EXISTS or MINUS computes.
	reach extent
}

type extent struct{ first, last int }

func (e extent) with(other extent) extent {
	return extent{min(e.first, other.first), max(e.last, other.last)}
}

func (w *walker) measure(request *tree.Node) {
	w.places = map[*tree.Node]extent{}
	place := 0
	var number func(n *tree.Node)
	number = func(n *tree.Node) {
		place++
		first := place
		if n.Op == tree.Variable {
			known, found := w.extents[n.Text]
			if !found {
				known.first = place
			}
			w.extents[n.Text] = extent{known.first, place}
		}
		for _, kid := range n.Kids {
			number(kid)
		}
		if n.Op == tree.Group || n.Op == tree.Graph {
			w.places[n] = extent{first, place}
		}
	}
	number(request)
}

func (w *walker) reachesOutOf(n *tree.Node, e extent) bool { return w.places[n].with(e) != w.places[n] }

func (w *walker) bind(name string) {
	w.bound = append(w.bound, name)
	if w.inOptionals >= 2 {
		w.deeplyOptional[name] = true
	}
}

// popTested takes variables off the stack, and counts those that are not in scope from floor upwards.
func (w *walker) popTested(first, floor int) {
	for _, name := range w.tested[first:] {
		if !slices.Contains(w.bound[floor:], name) {
			w.outOfScope++
		}
	}
	w.tested = w.tested[:first]
}

// query reports whether the solutions are computed by a Fallible expression.
func (w *walker) query(query *tree.Node, outermost bool) (computes bool) {
	floor, where, rules := len(w.bound), query.Kid(tree.Group), rules{outermost: outermost}
	isShort := query.Op == tree.Construct && query.Kid(tree.Template) == nil
	conditional := false
	for _, clause := range query.Kids {
		before := w.fallible
		switch clause.Op {
		case tree.Group:
			if !isShort {
				w.group(clause)
				w.of[clause] &^= Inner
			} else if len(clause.Kids) > 0 {
				w.triples(clause.Kids[0])
			}
			continue
		case tree.Values:
			w.values(clause)
		case tree.Projection, tree.GroupBy, tree.Having, tree.OrderBy:
			rules.grouping = clause.Op == tree.GroupBy
			for _, item := range clause.Kids {
				if item.Op != tree.Variable {
					w.expression(item, rules)
				}
			}
		default:
		}
		computes = computes || w.fallible > before
		conditional = conditional || w.fallible > before && clause.Op != tree.OrderBy
	}
	// What a query selects is computed last, unless HAVING or VALUES makes a condition of it.
	if conditional && (query.Kid(tree.Having) != nil || query.Kid(tree.Values) != nil) {
		w.sum |= Fallible
		if where == nil || isShort {
			w.sum |= Unfenceable
		} else {
			w.of[where] |= Fallible
		}
	}
	if columns := query.Kid(tree.Projection); columns != nil && len(columns.Kids) > 0 {
		w.bound = w.bound[:floor]
		for _, column := range columns.Kids {
			if column.Op == tree.As {
				column = column.Last()
			}
			w.bind(column.Text)
		}
	}
	return computes
}

func (w *walker) update(operation *tree.Node) {
	for _, part := range operation.Kids {
		if part.Op == tree.Group {
			w.group(part)
			w.of[part] &^= Inner
		}
		if part.Op != tree.Template {
			continue
		}
		if part.Text == "INSERT" {
			w.of[part] = Inserts
		}
		for _, block := range part.Kids {
			if block.Op == tree.Quads && len(block.Kids) > 1 {
				w.of[block] = HasTriples | Anchored
			} else if block.Op == tree.Triples && operation.Op == tree.DeleteWhere {
				w.sum |= HasTriples
			}
		}
	}
}
