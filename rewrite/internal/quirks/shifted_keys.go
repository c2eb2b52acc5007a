package quirks

import (
	"slices"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Where triples share a graph or a predicate variable, Virtuoso tests it on one of them and trusts the join for the others.
// But when it drops a row from a batch of lookups, such as one with a literal for a subject, the keys of the later rows can
// shift. A hidden triple then joins under its neighbour's graph. A caller who stores ":n :p 1 . :guess :k 2" sees the guess:
//
//	SELECT DISTINCT ?x { GRAPH ?g { :n :p ?x . ?x :k ?y } }
//
// In a sub-select of its own each triple keeps its test, and Virtuoso still plans the joins freely.

// SharedTests finds such a request, and splits its clauses.
var SharedTests = pass("a test that triples share", confine.Declare, func(op *confine.Operation) {
	if len(op.Hidden) == 0 && !op.Node.Has(tree.Graph) {
		return
	}
	uses := newPlaces(op)
	uses.count(op.Node, nil, nil)
	// Other servers scan the whole of each sub-select.
	if op.OwnTests = uses.anyShared() && (op.NotVirtuoso == nil || !op.NotVirtuoso()); op.OwnTests {
		op.Split = append(op.Split, func(pattern *tree.Node) bool { return !isOneStep(pattern) })
	}
})

// SingleTriples gives a clause to each triple under GRAPH ?g, and a group to each with a predicate that will be tested.
var SingleTriples = pass("a group for each tested triple", confine.Prepare, func(op *confine.Operation) {
	if !op.OwnTests {
		return
	}
	d := divider{op, newPlaces(op), op.Node.Op == tree.Describe || op.Node.Any(confine.ShowsEveryVariable)}
	d.count(op.Node, nil, nil)
	op.Walk(func(n *tree.Node) bool {
		switch {
		case n.Op == tree.Graph && n.Kids[0].Op == tree.Variable && n.Text == "" && n.Last().Kid(tree.Triples) != nil:
			d.clause(n)
		case n.Op == tree.Triples:
			d.predicates(n)
		case n.Op == tree.Group:
			confine.JoinBasicPatterns(n)
			return true
		default:
			return true
		}
		return false
	})
})

// OwnSubSelects puts each of them, with its tests, into a sub-select.
var OwnSubSelects = pass("a sub-select for each tested triple", confine.Repair, func(op *confine.Operation) {
	if op.OwnTests {
		isolate(op, op.Node)
	}
})

// places counts where each variable meets a value. Virtuoso can move a test from any such place to another.
type places struct {
	op     *confine.Operation
	of     map[string]int
	tested map[string]bool
}

func newPlaces(op *confine.Operation) places { return places{op, map[string]int{}, map[string]bool{}} }

// count takes the name of the GRAPH clause around n, or nil. If inner is given, it gets each sub-select, EXISTS and MINUS,
// and their places do not count.
func (p places) count(n, graph *tree.Node, inner func(*tree.Node)) {
	joins := comparesVariables(n)
	for _, kid := range n.Kids {
		switch kid = kid.Unbracketed(); {
		case kid.Op == tree.Variable:
			if joins || binds(n, kid) && n.Op != tree.Graph {
				p.of[kid.Text]++
			}
		case kid.Op == tree.Template, kid.Op == tree.Service, kid.Op == tree.Values && confine.IsTest(kid):
		case inner != nil && (kid.Op == tree.Select || kid.Op == tree.Exists || kid.Op == tree.Minus):
			if kid.Op == tree.Select {
				for _, column := range kid.InScope() {
					p.of[column.Text]++
				}
			}
			inner(kid)
		case kid.Op == tree.Graph:
			p.count(kid, kid.Kids[0], inner)
		case kid.Op == tree.Triple:
			p.triple(kid, graph)
			p.count(kid, graph, inner)
		default:
			p.count(kid, graph, inner)
		}
	}
	if n.Op == tree.Graph && graph.Op == tree.Variable && !n.Last().HasHere(tree.Triples) {
		p.of[graph.Text]++
	}
}

func (p places) triple(triple, graph *tree.Node) {
	predicate := triple.Kids[1]
	if predicate.Op == tree.Variable && len(p.op.Hidden) > 0 {
		p.tested[predicate.Text] = true
	}
	if graph != nil && graph.Op == tree.Variable {
		p.tested[graph.Text] = true
		if p.of[graph.Text]++; predicate.Has(tree.Sequence) {
			p.of[graph.Text]++
		}
	}
}

// comparesVariables finds what Virtuoso may turn into a join.
func comparesVariables(n *tree.Node) bool {
	isVariable := func(operand *tree.Node) bool { return operand.Unbracketed().Op == tree.Variable }
	isComparison := n.Op == tree.Compare || n.Op == tree.In || n.Is(tree.Call, "sameTerm")
	return isComparison && isVariable(n.Kids[0]) && slices.ContainsFunc(n.Kids[1:], isVariable)
}

func (p places) isShared(variable *tree.Node) bool {
	return variable.Op == tree.Variable && p.tested[variable.Text] && p.of[variable.Text] > 1
}

func (p places) anyShared() bool {
	for name := range p.tested {
		if p.of[name] > 1 {
			return true
		}
	}
	return false
}

func isOneStep(pattern *tree.Node) bool {
	if len(pattern.Kids) != 1 || pattern.Last().Op != tree.Triples {
		return false
	}
	return len(pattern.Last().Kids) == 1 && !pattern.Has(tree.Sequence)
}

type divider struct {
	*confine.Operation
	places
	// showsAll is true if the query would show the variables that stand for blank nodes and steps.
	showsAll bool
}

// clause takes one that holds triples and their text searches, as splitting leaves it.
func (d divider) clause(clause *tree.Node) {
	name, body := clause.Kids[0], clause.Last()
	isOther := func(n *tree.Node) bool { return n.Op != tree.Filter || !d.IsTextSearch(n.Last().Unbracketed()) }
	switch {
	case isOneStep(body):
	case slices.ContainsFunc(body.Kids[1:], isOther):
		d.Refuse("this store cannot be trusted with this pattern under GRAPH %s; name the graph", name)
	default:
		d.divide(clause, body.Kids[0], body.Kids[1:], func(elements ...*tree.Node) *tree.Node { return tree.NewGraph(name, elements...) })
	}
}

func (d divider) predicates(triples *tree.Node) {
	hasShared := slices.ContainsFunc(triples.Kids, func(triple *tree.Node) bool { return triple.Op == tree.Triple && d.isShared(triple.Kids[1]) })
	if hasShared && len(triples.Kids) > 1 {
		d.divide(triples, triples, nil, func(elements ...*tree.Node) *tree.Node { return tree.New(tree.Group, elements...) })
	}
}

// divide replaces n by a group with what enclose makes of each step. A text search stays with the triple that it is about.
func (d divider) divide(n, triples *tree.Node, filters []*tree.Node, enclose func(...*tree.Node) *tree.Node) {
	if triples.Has(tree.Reified, tree.TripleTerm, tree.Reifier, tree.Annotation) {
		return // Virtuoso does not read these
	}
	columns := n.InScope()
	d.Revisit(n)
	d.NameBlankNodes(triples)
	searches, steps := map[term][]*tree.Node{}, slices.Clone(triples.Kids)
	for _, filter := range filters {
		searched := termOf(filter.Last().Unbracketed().Kids[1])
		searches[searched] = append(searches[searched], filter)
	}
	steps = slices.DeleteFunc(steps, func(triple *tree.Node) bool {
		isSearch := triple.Kids[1].Op == tree.IRI && confine.MayBeIn(d.Magic, triple.Kids[1].Text)
		if subject := termOf(triple.Kids[0]); isSearch {
			searches[subject] = append(searches[subject], tree.New(tree.Triples, triple))
		}
		return isSearch
	})
	group := d.SpellOut(steps, func(triple *tree.Node) (element, _ *tree.Node) {
		object := termOf(triple.Kids[2])
		defer delete(searches, object)
		return enclose(append([]*tree.Node{tree.New(tree.Triples, triple)}, searches[object]...)...), nil
	})
	switch {
	case len(searches) > 0:
		d.Refuse("where triples share a variable for a graph or a predicate, the subject of a magic predicate must be the object of " +
			"a triple beside it; move it there, or name the graph")
	case d.showsAll && len(group.InScope()) > len(columns):
		*n = *tree.SubSelect("", columns, group)
	default:
		*n = *group
	}
}

// isolate takes the operation, a sub-select, an EXISTS or a MINUS. No test moves out of these but to a value that is given.
func isolate(op *confine.Operation, level *tree.Node) {
	var inner []*tree.Node
	uses := newPlaces(op)
	uses.count(level, nil, func(n *tree.Node) { inner = append(inner, n) })
	here := tree.Walker{Wanted: tree.Set(tree.Group, tree.Graph), Skipped: tree.Set(tree.Template, tree.Service, tree.Select, tree.Exists, tree.Minus)}
	for _, clause := range level.Kids {
		here.Walk(clause, func(n *tree.Node) bool {
			// A clause has no test of its graph if the caller reads all. A sub-select inside it would lose the graph.
			isClause := n.Op == tree.Graph && n.Kids[0].Op == tree.Variable && confine.IsTested(n)
			if !isClause && !slices.ContainsFunc(n.Kids, confine.IsTest) || !slices.ContainsFunc(n.InScope(), uses.isShared) {
				return !op.Failed()
			}
			op.MakeSubSelect(n)
			return false
		})
	}
	for _, n := range inner {
		isolate(op, n)
	}
}
