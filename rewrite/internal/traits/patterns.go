package traits

import "sparqlgate/rewrite/internal/tree"

// group returns whether the group is Anchored.
func (w *walker) group(group *tree.Node) bool {
	var set Set
	if query := group.Kid(tree.Select); query != nil {
		w.sum |= HasSubSelect
		w.stateful++
		if w.query(query, false) {
			set = Fallible
			w.sum |= Fallible
		}
	} else {
		set = w.elements(group.Kids)
	}
	if set&Anchored == 0 {
		w.sum |= HasLooseGroup
	}
	if w.inExists > 0 {
		set |= Correlated
	}
	w.of[group] = set
	return set&Anchored != 0
}

// correlate marks a group whose filters are meant to see the variables around it.
func (w *walker) correlate(group *tree.Node) { w.of[group] = w.of[group]&^Inner | Correlated }

// groupState is what the elements of a group have shown so far.
type groupState struct {
	floor    int
	anchored bool
	// tooLate is true after OPTIONAL or MINUS. They work on what stands before them, so a later triple cannot anchor.
	tooLate bool
	// holdsData is true if something has been matched since the last fallible BIND or MINUS.
	holdsData                       bool
	fallibleFilter, fallibleElement bool
	afterBind                       bool
}

func (g *groupState) matched(anchored bool) {
	g.anchored = g.anchored || anchored && !g.tooLate
	g.holdsData = true
}

func (w *walker) elements(elements []*tree.Node) (set Set) {
	g, tested, outOfScope := groupState{floor: len(w.bound)}, len(w.tested), w.outOfScope
	for _, element := range elements {
		if g.afterBind && element.Op != tree.Filter && element.Op != tree.Bind {
			w.sum |= HasInnerBind
		}
		w.element(element, &g)
	}
	if g.anchored {
		set |= Anchored
	}
	if g.fallibleFilter {
		set |= Inner
	}
	if g.fallibleFilter && g.holdsData {
		set |= Fallible
	}
	// Under EXISTS an expression at any depth sees the outer solution, which a sub-select would hide from it.
	if w.inExists > 0 && w.outOfScope > outOfScope && (g.fallibleFilter || g.fallibleElement) {
		set |= Unfenceable
	}
	w.popTested(tested, g.floor)
	if w.inExists > 0 && w.outOfScope > outOfScope {
		set |= LooksOut
	}
	return set
}

func (w *walker) element(n *tree.Node, g *groupState) {
	switch n.Op {
	case tree.Triples:
		g.matched(w.triples(n))
	case tree.Group:
		g.matched(w.group(n))
	case tree.Union:
		anchored := true
		for _, branch := range n.Kids {
			anchored = w.group(branch) && anchored
		}
		g.matched(anchored)
	case tree.Graph:
		w.elsewhere(n)
		g.matched(false)
	case tree.Service:
		w.elsewhere(n)
	case tree.Optional:
		w.inOptionals++
		w.group(n.Last())
		w.correlate(n.Last())
		w.inOptionals--
		g.tooLate, g.holdsData = true, true
	case tree.Minus:
		w.minus(n, g)
		g.tooLate = true
	case tree.Values:
		w.values(n)
	case tree.Bind:
		w.bindElement(n, g)
	default:
		w.filter(n, g)
	}
}

func (w *walker) triples(triples *tree.Node) (anchored bool) {
	w.sum |= HasTriples
	tree.Walk(triples, func(n *tree.Node) bool {
		switch n.Op {
		case tree.Variable:
			w.bind(n.Text)
		case tree.Repeat:
			w.sum |= HasRepeat
			w.stateful++
		case tree.Triple:
			if n.Kids[1].IsPath() {
				w.sum |= HasPath
			}
			anchored = anchored || !n.Kids[1].Any(func(step *tree.Node) bool { return step.Op == tree.Repeat && step.Text != "+" })
		default:
		}
		return true
	})
	return anchored
}

// elsewhere visits a pattern that is matched against other data than the one around it.
func (w *walker) elsewhere(clause *tree.Node) {
	outer, name := w.sum, clause.Kids[0]
	isVariable := name.Op == tree.Variable
	if isVariable && clause.Op == tree.Graph {
		w.bind(name.Text)
	}
	w.sum = 0
	if w.group(clause.Last()) {
		w.sum |= Anchored
	} else if isVariable {
		w.stateful++
	}
	if w.inSubqueries > 0 && isVariable && w.reachesOutOf(clause, w.extents[name.Text]) {
		w.sum |= Correlated
	}
	w.of[clause], w.sum = w.sum, outer
}

func (w *walker) values(values *tree.Node) {
	w.sum |= HasList
	w.stateful++
	for _, variable := range values.Kids[0].Kids {
		w.computeWith(variable)
		w.bind(variable.Text)
	}
}

// condition reports whether the expression of a FILTER or a BIND is Fallible.
func (w *walker) condition(element *tree.Node) bool {
	before := w.fallible
	w.expression(element.Kids[0], rules{testing: true})
	if w.fallible > before {
		w.sum |= Fallible
		w.of[element] = Fallible
	}
	return w.fallible > before
}

func (w *walker) filter(filter *tree.Node, g *groupState) {
	g.fallibleFilter = w.condition(filter) || g.fallibleFilter
	whole := filter.Kids[0].Unbracketed()
	for whole.Op == tree.Unary && whole.Text[len(whole.Text)-1] == '!' {
		whole = whole.Kids[0].Unbracketed()
	}
	if whole.Op == tree.Exists {
		w.of[whole.Last()] &^= IntricateValue
	}
}

func (w *walker) bindElement(bind *tree.Node, g *groupState) {
	first := len(w.tested)
	fallible := w.condition(bind)
	w.popTested(first, g.floor)
	w.computeWith(bind.Last())
	w.bind(bind.Last().Text)
	g.afterBind = true
	if fallible {
		g.fallibleElement, g.holdsData = true, false
	}
	bind.Any(func(n *tree.Node) bool {
		if n.Op == tree.Group {
			w.sum |= HasInnerBind
			if fallible {
				w.of[n] |= Unfenceable
			}
		}
		return n.Op == tree.Group
	})
}

// subquery visits a pattern whose variables do not come into scope. computes is true if it does so with an outer variable.
func (w *walker) subquery(group *tree.Node) (computes, stateful bool) {
	floor, outer, before := len(w.bound), w.reach, w.stateful
	w.inSubqueries++
	w.reach = w.places[group]
	w.group(group)
	computes = w.reachesOutOf(group, w.reach)
	w.reach = outer.with(w.reach)
	w.inSubqueries--
	w.bound = w.bound[:floor]
	return computes, w.stateful > before
}

func (w *walker) minus(minus *tree.Node, g *groupState) {
	before := w.fallible
	computes, stateful := w.subquery(minus.Last())
	if computes || w.fallible > before {
		w.of[minus.Last()] |= Unfenceable
	}
	if stateful {
		w.of[minus] = Fallible
		g.fallibleElement, g.holdsData = true, false
		w.sum |= Fallible
		w.fallible++
	}
}
