package confine

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// noProperty stands where a hidden property would. Nobody can write a triple with it through the gateway.
const noProperty = graphset.Empty

// isHidden also holds for an IRI that a store could take for a hidden one.
func (v View) isHidden(property string) bool {
	if len(v.Hidden) == 0 {
		return false
	}
	_, found := slices.BinarySearch(v.Hidden, property)
	return found || !sparql.IsIRI(property) || graphset.HasDotSegment(property) || v.HiddenSpellings.Has(property)
}

// hideProperties keeps every triple pattern from matching a triple with a hidden property.
func hideProperties(op *Operation) {
	if len(op.Hidden) == 0 {
		return
	}
	op.Walk(func(n *tree.Node) bool {
		if n.Op == tree.Group {
			JoinBasicPatterns(n)
		}
		if n.Op == tree.Triples {
			op.hidePropertiesIn(n)
		}
		return n.Op != tree.Triples && !slices.ContainsFunc(n.Kids, func(kid *tree.Node) bool { return kid.Is(tree.Filter, PropertyTest) })
	})
}

func (op *Operation) hidePropertiesIn(triples *tree.Node) {
	var tests []*tree.Node
	tested := map[string]bool{}
	if triples.Has(tree.Reified, tree.TripleTerm, tree.Reifier, tree.Annotation) {
		op.checkReification(triples)
	}
	tree.Walk(triples, func(n *tree.Node) bool {
		if n.Op != tree.Triple {
			return n.Op == tree.Triples || n.Op == tree.Annotation
		}
		predicate := n.Kids[1]
		switch {
		case predicate.Op != tree.Variable:
			n.Kids[1] = op.withoutHidden(predicate)
		case !tested[predicate.Text]:
			tested[predicate.Text] = true
			op.spendOn(op.Hidden)
			tests = append(tests, tree.Named(tree.Filter, PropertyTest, op.isNotHidden(predicate)))
		}
		return true
	})
	if len(tests) > 0 {
		triples.Wrap(func(inner *tree.Node) *tree.Node {
			return tree.New(tree.Group, append([]*tree.Node{inner}, tests...)...)
		})
	}
}

func (j *Job) isNotHidden(predicate *tree.Node) *tree.Node {
	var conditions []*tree.Node
	for some := range slices.Chunk(j.Hidden, maxInList) {
		conditions = append(conditions, tree.NewIn("NOT IN", predicate, tree.IRIs(some)))
	}
	return tree.Joined(tree.And, conditions...)
}

// checkReification refuses the short forms of SPARQL 1.2 if the triple that they imply is a hidden one.
func (op *Operation) checkReification(triples *tree.Node) {
	if op.isHidden(rdfNamespace+"reifies") && triples.Has(tree.Reified, tree.Reifier, tree.Annotation) {
		op.Refuse("rdf:reifies is a sensitive property that you may not read, and << >> and {| |} imply it")
	}
}

// withoutHidden returns a copy of a predicate or a path that takes no step along a hidden property.
func (op *Operation) withoutHidden(path *tree.Node) *tree.Node {
	switch path.Op {
	case tree.IRI:
		if op.isHidden(path.Text) {
			return tree.NewIRI(noProperty)
		}
		return path
	case tree.NegatedSet:
		set := tree.New(tree.NegatedSet, slices.Clone(path.Kids)...)
		op.spendOn(op.Hidden)
		for _, property := range tree.IRIs(op.Hidden) {
			if path.Kid(tree.IRI) != nil || len(path.Kids) == 0 {
				set.Kids = append(set.Kids, property)
			}
			if path.Kid(tree.Inverse) != nil {
				set.Kids = append(set.Kids, tree.New(tree.Inverse, property))
			}
		}
		return set
	default:
		steps := tree.Named(path.Op, path.Text)
		for _, step := range path.Kids {
			steps.Kids = append(steps.Kids, op.withoutHidden(step))
		}
		return steps
	}
}

// confineEmptyPaths deals with paths of length zero, which match each node of a graph, also one that only hidden
// triples hold.
func confineEmptyPaths(op *Operation) {
	if len(op.Hidden) == 0 {
		return
	}
	op.Each(tree.Group, func(group *tree.Node) bool {
		JoinBasicPatterns(group)
		for _, element := range slices.Clone(group.Kids) {
			if element.Op == tree.Triples {
				op.confineEmptyPathsOf(element, group)
			}
		}
		return op.err == nil
	})
}

func (op *Operation) confineEmptyPathsOf(triples, group *tree.Node) {
	isEmptyPath := func(triple *tree.Node) bool { return triple.Op == tree.Triple && triple.Kids[1].MayBeEmpty() }
	if !slices.ContainsFunc(triples.Kids, isEmptyPath) {
		return
	}
	// A node that another triple of the same pattern matches is one that the caller can see.
	visible := map[string]bool{}
	for _, triple := range triples.Kids {
		if triple.Op == tree.Triple && !isEmptyPath(triple) {
			visible[triple.Kids[0].String()], visible[triple.Kids[2].String()] = true, true
		}
	}
	for _, triple := range triples.Kids {
		if !isEmptyPath(triple) || visible[triple.Kids[0].String()] || visible[triple.Kids[2].String()] {
			continue
		}
		ends := slices.DeleteFunc([]*tree.Node{triple.Kids[0], triple.Kids[2]}, func(end *tree.Node) bool {
			return end.Op != tree.IRI && end.Op != tree.Literal
		})
		switch {
		case len(ends) == 0:
			op.Refuse("a path with * or ? between two variables would list nodes of sensitive properties; " +
				"use +, or match one of its ends with a plain triple beside it")
		case op.NodeMustExist:
			group.Kids = append(group.Kids, op.isVisibleNode(ends[0]))
		}
	}
}

// isVisibleNode returns a filter that holds if some triple has the node. hideProperties then confines it.
func (op *Operation) isVisibleNode(node *tree.Node) *tree.Node {
	asSubject := tree.New(tree.Group, tree.NewTriple(node, op.Unique("p"), op.Unique("o")))
	asObject := tree.New(tree.Group, tree.NewTriple(op.Unique("s"), op.Unique("p"), node))
	return tree.New(tree.Filter, tree.Named(tree.Exists, "EXISTS", tree.New(tree.Group, tree.New(tree.Union, asSubject, asObject))))
}
