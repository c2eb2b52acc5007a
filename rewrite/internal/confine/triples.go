package confine

import (
	"encoding/hex"
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// A list of a thousand graphs costs a store far more than an everyday query does. So where the caller's graphs are many,
// no dataset is sent, and each triple of the default graph is matched in a named graph whose name is tested:
//
//	?s :p ?o   becomes   { GRAPH ?g1 { ?s :p ?o } FILTER(STRSTARTS(STR(?g1), "prefix")) }

// canTestTriples reports whether the operation keeps its meaning, and stays confined, without a dataset.
func (op *Operation) canTestTriples() bool {
	needsDataset := op.Node.Any(func(n *tree.Node) bool {
		switch n.Op {
		case tree.Repeat, tree.Service, tree.Reified, tree.TripleTerm, tree.Reifier, tree.Annotation:
			return true
		case tree.Graph:
			return n.Last().AnyHere(func(n *tree.Node) bool { return n.Op == tree.Select && n.HasHere(tree.Triples) })
		case tree.Function:
			return MayBeIn(op.Magic, n.Kids[0].Text)
		case tree.Triple:
			return n.Kids[1].Any(func(step *tree.Node) bool { return step.Op == tree.IRI && MayBeIn(op.Magic, step.Text) })
		default:
			return false
		}
	})
	if needsDataset || !op.OwnBarriers && op.MayAbort() {
		return false
	}
	defaults := op.Dataset.defaults
	switch {
	case !op.Dataset.ReadsDefault:
		return true
	case defaults.unnamed:
		return !op.Union && !defaults.every && len(defaults.names) == 0
	}
	return !op.Node.Any(func(n *tree.Node) bool {
		return showsEveryVariable(n) || op.mustMerge() && n.Kid(tree.Group) != nil && isLevel(n) && !canMerge(n)
	})
}

// showsEveryVariable finds a * that could not be spelled out, and would show the variables that we add.
func showsEveryVariable(n *tree.Node) bool {
	isStar := n.Op == tree.Select && len(n.Kids[0].Kids) == 0
	return isStar || n.Op == tree.Aggregate && n.Kids[0].Is(tree.Keyword, "DISTINCT") && n.Last().Is(tree.Keyword, "*")
}

func confineTriples(op *Operation) {
	d := &op.Dataset
	if !d.Tested || !d.ReadsDefault || d.defaults.unnamed {
		return
	}
	op.nameBlankNodes()
	var levels, basic []*tree.Node
	op.Node.AnyHere(func(n *tree.Node) bool {
		if n.Op == tree.Group {
			JoinBasicPatterns(n)
		}
		if isLevel(n) && op.mustMerge() && needsMerging(n) {
			levels = append(levels, n)
		}
		if n.Op == tree.Triples {
			basic = append(basic, n)
		}
		return false
	})
	graphs := map[string]bool{}
	for _, triples := range basic {
		*triples = *op.inNamedGraphs(triples.Kids, graphs)
	}
	for _, level := range slices.Backward(levels) {
		op.merge(level.Kid(tree.Group), graphs)
	}
}

// nameBlankNodes makes variables of the pattern's blank nodes, which cannot stand in two GRAPH clauses.
func (op *Operation) nameBlankNodes() {
	for _, clause := range op.Node.Kids {
		if clause.Op != tree.Template && clause.Has(tree.Blank) {
			clause.ReplaceTerms(func(term *tree.Node) *tree.Node {
				if term.Op == tree.Blank {
					return op.Fresh("b" + hex.EncodeToString([]byte(term.Text))) // a label may hold a dot or a hyphen
				}
				return term
			})
		}
	}
}

// inNamedGraphs returns a group that matches triples in the default graph's members. It adds its variables to graphs.
func (op *Operation) inNamedGraphs(triples []*tree.Node, graphs map[string]bool) *tree.Node {
	group, defaults := tree.New(tree.Group), op.Dataset.defaults
	var filters, unions []*tree.Node
	var add func(subject, path, object *tree.Node)
	add = func(subject, path, object *tree.Node) {
		switch {
		case op.err != nil:
		case path.Op == tree.Brackets:
			add(subject, path.Last(), object)
		case path.Op == tree.Inverse:
			add(object, path.Last(), subject)
		case path.Op == tree.Sequence:
			for _, step := range path.Kids[:len(path.Kids)-1] {
				next := op.Unique("step")
				add(subject, step, next)
				subject = next
			}
			add(subject, path.Last(), object)
		case path.Op == tree.Alternative:
			union := tree.New(tree.Union)
			for _, way := range path.Kids {
				union.Kids = append(union.Kids, op.inNamedGraphs([]*tree.Node{tree.New(tree.Triple, subject, way, object)}, graphs))
			}
			unions = append(unions, union)
		case path.Op == tree.NegatedSet && isMixed(path):
			forward, inverse := splitNegatedSet(path)
			add(subject, tree.New(tree.Alternative, tree.New(tree.NegatedSet, forward...), tree.New(tree.Inverse, tree.New(tree.NegatedSet, inverse...))), object)
		case path.Op == tree.NegatedSet:
			forward, inverse := splitNegatedSet(path)
			if len(inverse) > 0 {
				subject, object = object, subject
			}
			predicate := op.Unique("p")
			add(subject, predicate, object)
			filters = append(filters, tree.Named(tree.Filter, "negated set", tree.NewIn("NOT IN", predicate, append(forward, inverse...))))
		case !defaults.every && len(defaults.names) <= 1:
			name := tree.NewIRI(orEmptyGraph(defaults.names)[0])
			op.spend(len(name.Text) + len(subject.Text) + len(object.Text))
			group.Kids = append(group.Kids, tree.NewGraph(name, tree.NewTriple(subject, path, object)))
		default:
			graph := op.Unique("g")
			graphs[graph.Text] = true
			group.Kids = append(group.Kids, tree.NewGraph(graph, tree.NewTriple(subject, path, object)))
			filters = append(filters, op.testOf(graph, defaults))
		}
	}
	for _, triple := range triples {
		add(triple.Kids[0], triple.Kids[1], triple.Kids[2])
	}
	group.Kids = append(group.Kids, filters...)
	// The clauses and their tests have a group to themselves, so that a barrier can go around it.
	if len(unions) > 0 && len(group.Kids) > 0 {
		group = tree.New(tree.Group, group)
	}
	group.Kids = append(group.Kids, unions...)
	return group
}

// splitNegatedSet returns the IRIs of a negated property set, by direction.
func splitNegatedSet(set *tree.Node) (forward, inverse []*tree.Node) {
	for _, member := range set.Kids {
		if member.Op == tree.Inverse {
			inverse = append(inverse, member.Last())
		} else {
			forward = append(forward, member)
		}
	}
	return forward, inverse
}

func isMixed(set *tree.Node) bool { return set.Kid(tree.IRI) != nil && set.Kid(tree.Inverse) != nil }
