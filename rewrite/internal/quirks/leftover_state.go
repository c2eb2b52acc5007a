package quirks

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// Virtuoso runs the pattern of EXISTS or MINUS for each outer solution, also for one that will fail the test of its graph.
// Two things are then left over for the next solution. One is the result of a function of an outer variable. The other is
// what a sub-select, VALUES or a repeated path remembers having seen.
//
//	SELECT * { ?s :k ?o FILTER EXISTS { ?s :k ?o { SELECT DISTINCT ?s { ?s :k ?x } } } }

// risks are the parts of an operation that no untested triple may reach.
type risks struct {
	// of holds the nodes that are risky or have a risky one below them.
	of map[*tree.Node]bool
	// spread is true if a risky part can take its values from anywhere in the query, so that no one barrier covers it.
	spread bool
}

// extent is a range of places in reading order.
type extent struct{ first, last int }

func (e extent) with(other extent) extent {
	return extent{min(e.first, other.first), max(e.last, other.last)}
}

// summary is what a node holds, at any depth.
type summary struct {
	risky, remembers bool
	// computesWith covers each place of each variable that needs more than a match against triples.
	computesWith extent
}

type riskFinder struct {
	risks
	op *confine.Operation
	// extents has the first and last place of each variable, by its name alone: Virtuoso has its own ideas of scope.
	extents map[string]extent
	place   int
	// conditions are the EXISTS that are the whole of a condition.
	conditions map[*tree.Node]bool
	// sharing are the branches in which the test of a predicate could be lost.
	sharing map[*tree.Node]bool
}

func findRisks(op *confine.Operation) risks {
	var sharing map[*tree.Node]bool
	if len(op.Hidden) > 0 && op.OwnTests {
		sharing = sharingBranches(op.Node, tree.Triple, 1)
	}
	if len(sharing) == 0 && !op.Node.HasFailing() && !op.Node.Has(tree.Exists, tree.Minus) {
		return risks{}
	}
	f := &riskFinder{risks: risks{of: map[*tree.Node]bool{}}, op: op, extents: map[string]extent{}, conditions: map[*tree.Node]bool{}, sharing: sharing}
	binders := map[*tree.Node]bool{}
	tree.Walk(op.Node, func(n *tree.Node) bool {
		f.place++
		for _, kid := range n.Kids {
			binders[kid] = binders[kid] || kid.Op == tree.Variable && binds(n, kid)
		}
		if known, found := f.extents[n.Text]; binders[n] && found {
			f.extents[n.Text] = extent{known.first, f.place}
		} else if binders[n] {
			f.extents[n.Text] = extent{f.place, f.place}
		}
		return n.Op != tree.Template
	})
	f.place = 0
	f.visit(op.Node, false, 0)
	return f.risks
}

// visit takes the number of EXISTS and MINUS around the node. matched is true where a variable only meets triples.
func (f *riskFinder) visit(n *tree.Node, matched bool, depth int) summary {
	f.place++
	first := f.place
	sum := summary{computesWith: extent{first, first}}
	isSubquery := n.Op == tree.Exists || n.Op == tree.Minus
	if isSubquery {
		depth++
	}
	if n.Op == tree.Filter {
		f.noteConditions(n)
	}
	if n.Op == tree.Template {
		return sum
	}
	for _, kid := range n.Kids {
		kidIsMatched := n.Op == tree.Triples || n.Op == tree.Graph || n.Op == tree.Projection && kid.Op == tree.Variable || matched && kid.Op != tree.Group
		below := f.visit(kid, kidIsMatched, depth)
		sum = summary{sum.risky || below.risky, sum.remembers || below.remembers, sum.computesWith.with(below.computesWith)}
	}
	whole := extent{first, f.place}
	switch {
	case n.Op == tree.Service, n.Op == tree.Filter && n.Text != "" && n.Text != confine.ExistenceTest:
		tree.Walk(n, func(below *tree.Node) bool {
			delete(f.of, below)
			return true
		})
		return summary{computesWith: whole}
	case n.Op == tree.Variable && !matched:
		if bound, found := f.extents[n.Text]; found {
			sum.computesWith = bound
		}
	case n.Op == tree.Select && n != f.op.Node, n.Op == tree.Values, n.Op == tree.Repeat:
		sum.remembers = true
	case n.Op == tree.Aggregate && !n.Has(tree.Exists):
		sum.risky = false // it sees only whole solutions
	case isSubquery:
		inner := sum.risky
		f.checkSubquery(n, inner)
		sum.risky = inner || sum.remembers || whole.with(sum.computesWith) != whole
		f.spread = f.spread || sum.risky && (!f.conditions[n] || depth > 1 || inner && !hasOnlyOuterFilters(n.Last(), f.of))
	case f.sharing[n]:
		sum.risky, f.spread = true, true
	case n.MayFail() && !f.op.IsTextSearch(n):
		sum.risky = true
	}
	if sum.risky {
		f.of[n] = true
	}
	return sum
}

// checkSubquery refuses an EXISTS or a MINUS that no barrier makes safe. inner is true if it needs one inside.
func (f *riskFinder) checkSubquery(n *tree.Node, inner bool) {
	pattern, isCondition := n.Last(), f.conditions[n]
	switch {
	case inner && pattern.Has(tree.Exists, tree.Minus):
		// Virtuoso cannot compile a subquery that takes its variables from a sub-select within another subquery.
		f.op.Refuse("this store could let hidden triples into an EXISTS or a MINUS within another; "+
			"take the inner one out, or take from both what computes a value, lists values or selects: %s", excerpt(n))
	case inner && !isCondition:
		// Here it can evaluate an expression on what has not yet passed the barrier.
		f.op.Refuse("this store could evaluate an expression on hidden triples inside a MINUS, or an EXISTS that is used as a value; "+
			"write FILTER EXISTS or FILTER NOT EXISTS: %s", excerpt(n))
	case inner && f.wouldShutOutAVariable(pattern):
		f.op.Refuse("this store needs the pattern of this EXISTS apart from the query around it, whose variables it then cannot use; "+
			"use them in a FILTER of the outermost group of the EXISTS: %s", excerpt(n))
	case n.Op == tree.Exists && !isCondition && selectDepth(pattern) > 1:
		// It can plan nested sub-selects so that one column comes from a scan of the whole store.
		f.op.Refuse("this store could let hidden triples into an EXISTS that is used as a value and holds sub-selects; "+
			"give it a FILTER of its own: %s", excerpt(n))
	}
}

// wouldShutOutAVariable reports whether an element that goes behind a barrier uses a variable that only the outer query binds.
func (f *riskFinder) wouldShutOutAVariable(pattern *tree.Node) bool {
	own := tree.New(tree.Row, pattern.InScope()...).Variables()
	uses := tree.Walker{Wanted: tree.Set(tree.Variable), Skipped: tree.Set(tree.Select, tree.Service)}
	return slices.ContainsFunc(pattern.Kids, func(element *tree.Node) bool {
		return element.Op != tree.Filter && !f.of[element] && uses.Any(element, func(variable *tree.Node) bool {
			_, isBound := f.extents[variable.Text]
			return isBound && !own[variable.Text]
		})
	})
}

// selectDepth counts sub-selects within each other. A repeated path becomes one in Virtuoso.
func selectDepth(n *tree.Node) (depth int) {
	for _, kid := range n.Kids {
		depth = max(depth, selectDepth(kid))
	}
	if n.Op == tree.Select || n.Op == tree.Repeat {
		depth++
	}
	return depth
}

// excerpt returns the start of a subquery, by which the caller can find it.
func excerpt(n *tree.Node) string {
	keyword := cmp.Or(n.Text, "MINUS")
	var first *tree.Node
	n.Any(func(n *tree.Node) bool {
		if n.Op == tree.Triple {
			first = n
		}
		return first != nil
	})
	if first == nil {
		return keyword + " { ... }"
	}
	return fmt.Sprintf("%s { %.200s ... }", keyword, first)
}

func (f *riskFinder) noteConditions(filter *tree.Node) {
	for _, condition := range filter.Last().Conjuncts() {
		for condition.Op == tree.Unary && strings.HasSuffix(condition.Text, "!") {
			condition = condition.Last().Unbracketed()
		}
		f.conditions[condition] = true
	}
}

// hasOnlyOuterFilters reports whether all that is risky in a group stands in its own filters.
// A barrier around anything else would hide the outer solution from it.
func hasOnlyOuterFilters(group *tree.Node, risky map[*tree.Node]bool) bool {
	for _, element := range group.Kids {
		if risky[element] && element.Op != tree.Filter {
			return false
		}
	}
	return true
}

// shutInEveryTriple gives each basic graph pattern a barrier of its own. Inside an EXISTS or a MINUS that is needed only
// if it holds something risky itself.
func shutInEveryTriple(op *confine.Operation, r risks, root *tree.Node, shut bool) {
	confine.WalkLocal(root, func(n *tree.Node) bool {
		switch {
		case n.Op == tree.Exists || n.Op == tree.Minus:
			shutInEveryTriple(op, r, n.Last(), r.of[n.Last()])
		case n.Op == tree.Graph && n.Kids[0].Is(tree.IRI, graphset.Empty):
		case !confine.IsTested(r.withoutHarmless(n)) && !isRestrictedClause(n) && !n.Is(tree.Group, graphListing):
			return true
		case shut:
			op.ShutIn(n)
		}
		return false
	})
}

// withoutHarmless returns a group without the filters that may go behind its barrier, since they cannot fail and test
// only its own variables. Outside, they make Virtuoso fail on some unions.
func (r risks) withoutHarmless(n *tree.Node) *tree.Node {
	if n.Op != tree.Group || n.Kid(tree.Filter) == nil {
		return n
	}
	bound := n.Certain()
	return tree.New(tree.Group, slices.DeleteFunc(slices.Clone(n.Kids), func(element *tree.Node) bool {
		return element.Is(tree.Filter, "") && !r.of[element] && !element.Has(tree.Exists) && confine.UsesOnly(element, bound)
	})...)
}

// isRestrictedClause finds a GRAPH ?g with its test. A barrier inside it would lose the graph. None is needed there,
// since a clause with a risky part has been split.
func isRestrictedClause(n *tree.Node) bool {
	if n.Op == tree.Group && len(n.Kids) > 1 && confine.IsTest(n.Kids[1]) {
		n = n.Kids[0]
	}
	return n.Op == tree.Graph && n.Kids[0].Op == tree.Variable
}
