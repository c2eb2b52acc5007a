package traits

import "sparqlgate/rewrite/internal/tree"

// rules say where an expression stands: in a FILTER or a BIND, in GROUP BY, or in the clauses of the query itself.
type rules struct{ testing, grouping, outermost bool }

func (w *walker) expression(n *tree.Node, at rules) {
	switch {
	case n.Op == tree.Variable:
		w.use(n, at)
		if !at.grouping {
			w.of[n] = 0
		}
	case n.Op == tree.Exists:
		w.exists(n, at)
	case n.Op == tree.As:
		w.expression(n.Kids[0], at)
		w.computeWith(n.Last())
	case n.Op == tree.Aggregate:
		// An aggregate sees only whole solutions, whatever is done with its result.
		before := w.fallible
		for _, kid := range n.Kids {
			w.expression(kid, rules{outermost: at.outermost})
		}
		w.fallible = before
	case n.Op == tree.TripleTerm, n.Is(tree.Call, "BOUND"):
		tree.Walk(n, func(term *tree.Node) bool {
			if term.Op == tree.Variable {
				w.use(term, at)
			}
			return true
		})
	default:
		for _, kid := range n.Kids {
			w.expression(kid, at)
		}
	}
	if n.Op == tree.In {
		w.sum |= HasList
	}
	if n.MayFail() {
		w.fallible++
	}
}

func (w *walker) use(variable *tree.Node, at rules) {
	w.computeWith(variable)
	if at.testing {
		w.tested = append(w.tested, variable.Text)
	}
}

// computeWith notes a variable that needs more than a match against triples.
func (w *walker) computeWith(variable *tree.Node) {
	if w.inSubqueries > 0 {
		w.reach = w.reach.with(w.extents[variable.Text])
	}
}

func (w *walker) exists(exists *tree.Node, at rules) {
	w.sum |= HasExists
	if at.outermost {
		w.sum |= HasOuterExists
	}
	before, group := w.fallible, exists.Last()
	w.inExists++
	computes, stateful := w.subquery(group)
	w.inExists--
	w.correlate(group)
	if stateful || w.fallible > before {
		w.of[group] |= IntricateValue
	}
	if computes || stateful {
		w.fallible++
	}
}
