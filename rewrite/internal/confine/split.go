package confine

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// Some stores lose track of the graph in a complex pattern under GRAPH ?g. Splitting moves the clause down to each basic
// graph pattern, which needs no list of graphs:
//
//	GRAPH ?g { A OPTIONAL { B } }   becomes   { GRAPH ?g { A } OPTIONAL { GRAPH ?g { B } } }
//
// What cannot be split that way is marked to be copied for each graph.

// toCopy marks, in its Text, a clause that is copied for each graph.
const toCopy = "copy"

func splitClauses(op *Operation) {
	if op.needsBarriers() {
		op.Split = append(op.Split, func(pattern *tree.Node) bool { return !IsTested(pattern) || pattern.Has(tree.Graph) })
	}
	if len(op.Split)+len(op.Copy) == 0 {
		return
	}
	done := map[*tree.Node]bool{}
	op.Each(tree.Graph, func(n *tree.Node) bool {
		if n.Kids[0].Op != tree.Variable || done[n] {
			return op.err == nil
		}
		s := splitter{op, n.Kids[0], done}
		switch body := n.Last(); {
		case len(body.Kids) == 0, !anyHolds(op.Split, body) && !anyHolds(op.Copy, body), op.graphsFor(s.name).empty():
		case s.canSplit(body):
			s.group(body, true)
			*n = *body
		default:
			n.Text = toCopy
		}
		return op.err == nil
	})
}

func anyHolds(tests []func(*tree.Node) bool, n *tree.Node) bool {
	return slices.ContainsFunc(tests, func(test func(*tree.Node) bool) bool { return test(n) })
}

type splitter struct {
	*Operation
	name *tree.Node
	// done holds the clauses that splitting has made.
	done map[*tree.Node]bool
}

// canSplit is false if binding the variable inside the pattern could change its meaning.
func (s splitter) canSplit(body *tree.Node) bool {
	s.spend(countNodes(body) / 16) // nested clauses are each visited again
	assigns := tree.Only(tree.Bind, tree.As).Any(body, func(n *tree.Node) bool { return n.Last().Text == s.name.Text })
	return !assigns && !tree.Here(tree.Group).Any(body, s.hasLooseMinus)
}

func countNodes(n *tree.Node) (count int) {
	tree.Walk(n, func(*tree.Node) bool {
		count++
		return true
	})
	return count
}

// hasLooseMinus finds a MINUS whose sides may share no variable. It would remove more once both bind the graph.
func (s splitter) hasLooseMinus(group *tree.Node) bool {
	if group.Kid(tree.Minus) == nil {
		return false
	}
	left := map[string]bool{}
	for _, element := range group.Kids {
		if element.Op != tree.Minus {
			for name := range element.Certain() {
				left[name] = true
			}
			continue
		}
		shares := false
		for name := range element.Last().Certain() {
			shares = shares || left[name]
		}
		if !shares && (element.HasHere(tree.Triples) || element.Variables()[s.name.Text]) {
			return true
		}
	}
	return false
}

func (s splitter) clause(elements ...*tree.Node) *tree.Node {
	clause := tree.NewGraph(s.name, elements...)
	s.spend(len(s.name.Text) + len("GRAPH ? { }"))
	s.done[clause] = true
	return clause
}

// group splits a group in place, and reports whether each of its solutions then binds the variable.
// If mustBind is set they do, if need be through a clause that lists the graphs.
func (s splitter) group(group *tree.Node, mustBind bool) (binds bool) {
	if query := group.Kid(tree.Select); query != nil && query.HasHere(tree.Triples) {
		s.subSelect(group, query)
		return true
	}
	if query := group.Kid(tree.Select); query != nil {
		group.Kids = []*tree.Node{tree.New(tree.Group, query)}
	}
	JoinBasicPatterns(group)
	listsFirst, searches := false, s.searchesIn(group)
	for i, element := range group.Kids {
		if !element.HasHere(tree.Triples) {
			binds = binds || element.Op == tree.Graph && element.Kids[0].Is(tree.Variable, s.name.Text)
			continue
		}
		switch element.Op {
		case tree.Triples:
			group.Kids[i], binds = s.clause(append([]*tree.Node{element}, s.takeSearches(searches, element)...)...), true
			if anyHolds(s.Copy, element) {
				group.Kids[i].Text = toCopy
			}
		case tree.Group:
			binds = s.group(element, false) || binds
		case tree.Union:
			all := true
			for _, branch := range element.Kids {
				all = s.group(branch, false) && all
			}
			binds = binds || all
		case tree.Optional, tree.Minus:
			s.group(element.Last(), element.Op == tree.Minus)
			listsFirst = listsFirst || !binds
		default:
			s.exists(element)
			listsFirst = listsFirst || !binds && element.Op == tree.Bind
			mustBind = true
		}
	}
	if listsFirst || mustBind && !binds {
		group.Kids = slices.Insert(group.Kids, 0, s.clause())
		return true
	}
	return binds
}

// searchesIn returns the filters of a group that are text searches, by the variable that they search.
func (s splitter) searchesIn(group *tree.Node) map[string][]*tree.Node {
	searches := map[string][]*tree.Node{}
	for _, element := range group.Kids {
		if element.Op == tree.Filter && s.IsTextSearch(element.Last().Unbracketed()) {
			variable := element.Last().Unbracketed().Kids[1].Text
			searches[variable] = append(searches[variable], element)
		}
	}
	return searches
}

// takeSearches returns those that are about these triples, and leaves filters that always hold in their places.
func (s splitter) takeSearches(searches map[string][]*tree.Node, triples *tree.Node) (taken []*tree.Node) {
	for _, variable := range triples.InScope() {
		for _, filter := range searches[variable.Text] {
			taken = append(taken, tree.New(tree.Filter, filter.Last()))
			filter.Kids[0] = tree.Named(tree.Literal, "true")
		}
		delete(searches, variable.Text)
	}
	return taken
}

// exists splits the patterns in an expression. They take the variable from the solution that they test.
func (s splitter) exists(expression *tree.Node) {
	tree.Walk(expression, func(n *tree.Node) bool {
		if n.Op == tree.Group && n.HasHere(tree.Triples) {
			s.group(n, false)
		}
		return n.Op != tree.Group
	})
}

// subSelect makes the graph one more column, and one more key. A slice or a single group is one for each graph, and so
// has to be copied.
func (s splitter) subSelect(group, query *tree.Node) {
	columns, keys, where := query.Kids[0], query.Kid(tree.GroupBy), query.Kid(tree.Group)
	outsideWhere := slices.ContainsFunc(query.Kids, func(clause *tree.Node) bool { return clause != where && clause.Has(tree.Exists) })
	if query.Kid(tree.Limit) != nil || query.Kid(tree.Offset) != nil || keys == nil && query.IsGrouped() || outsideWhere {
		group.Kids = []*tree.Node{s.clause(query)}
		group.Kids[0].Text = toCopy
		return
	}
	isColumn := slices.ContainsFunc(columns.Kids, func(column *tree.Node) bool { return column.Is(tree.Variable, s.name.Text) })
	if !isColumn {
		s.renameInside(query)
		if len(columns.Kids) > 0 {
			columns.Kids = append(columns.Kids, s.name)
		}
		if keys != nil {
			keys.Kids = append(keys.Kids, s.name)
		}
	}
	s.group(where, true)
}

// renameInside gives another name to a sub-select's own variable, which only happens to have the name of ours.
func (s splitter) renameInside(query *tree.Node) {
	if !query.Variables()[s.name.Text] {
		return
	}
	other := s.Unique("inner").Text
	query.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if !term.Is(tree.Variable, s.name.Text) {
			return term
		}
		renamed := tree.NewVariable(other)
		if graphs, narrowed := s.candidates[term]; narrowed {
			s.candidates[renamed] = graphs
		}
		return renamed
	})
}

// JoinBasicPatterns joins triples that only filters part. They may share blank nodes, so they must stay together.
func JoinBasicPatterns(group *tree.Node) {
	var open *tree.Node
	group.Kids = slices.DeleteFunc(group.Kids, func(element *tree.Node) bool {
		switch {
		case element.Op == tree.Triples && open != nil:
			open.Kids = append(open.Kids, element.Kids...)
			return true
		case element.Op == tree.Triples:
			open = element
		case element.Op != tree.Filter:
			open = nil
		}
		return false
	})
}

// MoveDown replaces a clause that names its graph by one around each basic graph pattern in it.
func (j *Job) MoveDown(clause *tree.Node) {
	name, body := clause.Kids[0], clause.Last()
	tree.Walk(body, func(n *tree.Node) bool {
		isTested := n.Op == tree.Group && slices.ContainsFunc(n.Kids, func(kid *tree.Node) bool { return kid.Is(tree.Filter, PropertyTest) })
		switch {
		case isTested:
			n.Kids = []*tree.Node{tree.NewGraph(name, n.Kids...)}
		case n.Op == tree.Triples:
			n.Wrap(func(triples *tree.Node) *tree.Node { return tree.NewGraph(name, triples) })
		case n.Op == tree.Group:
			JoinBasicPatterns(n)
			return true
		default:
			return n.Op != tree.Graph && n.Op != tree.Service
		}
		j.spend(len(name.Text))
		return false
	})
	*clause = *body
}
