package confine

import (
	"fmt"
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

// MayWritePredicate returns nil if the caller may add and remove triples with this predicate.
func (s *Store) MayWritePredicate(iri string, view View) error {
	switch {
	case view.isHidden(iri):
		return &Refusal{Kind: Denied, Message: fmt.Sprintf("you may not write the property <%.300s>: it is sensitive, or a store could take it for one that is", iri)}
	case graphset.Fold(iri) == noProperty:
		return &Refusal{Kind: Denied, Message: "the property <" + noProperty + "> is reserved"}
	case !view.Trusted && MayBeIn(s.Commands, iri) && !s.Functions.allows(iri):
		return deny(Function, iri, "a triple with the predicate %s is a command to the store, and is not allowed")
	}
	return nil
}

// checkWrittenPredicates checks the predicates that an update names, and notes those that it computes.
func checkWrittenPredicates(op *Operation) {
	computedNeedGuard := len(op.Hidden) > 0 || len(op.Commands) > 0 && !op.Trusted
	if computedNeedGuard && op.Node.Op == tree.Modify {
		op.matchedPredicates = storedPredicates(op.Node.Kid(tree.Group))
	}
	for _, template := range op.Templates() {
		tree.Walk(template, func(n *tree.Node) bool {
			for predicate := range n.Predicates() {
				op.fail(op.MayWritePredicate(predicate.Text, op.View))
			}
			if n.Op == tree.Triple && n.Kids[1].Op == tree.Variable && computedNeedGuard {
				op.needGuard(guard{variable: n.Kids[1].Text, isPredicate: true})
			}
			return op.err == nil && n.Op != tree.Data
		})
	}
	if isManagement := op.Node.Op == tree.Load || op.Node.Op == tree.Clear || op.Node.Op == tree.Transfer; isManagement && len(op.Hidden) > 0 {
		op.fail(&Refusal{Kind: Denied, Message: "this operation on whole graphs could read or change sensitive properties that you may not read; " +
			"use DELETE and INSERT with a WHERE clause"})
	}
}

// spellOutManagement makes the operations on whole graphs act on the visible triples alone, for a caller with hidden
// properties. It leaves those that name no single graph, or one that the caller cannot read. They are then refused.
func (j *Job) spellOutManagement() {
	var parts []*tree.Node
	for _, part := range j.input.Tree.Kids {
		if part.Op != tree.Clear && part.Op != tree.Transfer || !j.readsItsGraphs(part) || j.input.given() {
			parts = append(parts, part)
			continue
		}
		target := part.Last().Last()
		if part.Op == tree.Clear {
			parts = append(parts, j.moveTriples("DELETE", target, target))
			continue
		}
		source := part.Kid(tree.Source).Last()
		same := j.graphName(source) == j.graphName(target)
		if part.Text != "ADD" && !same {
			emptying := j.moveTriples("DELETE", target, target)
			if part.Kid(tree.Keyword) == nil && j.graphName(source) != graphset.Unnamed {
				// Stores fail on a source that does not exist, so a mistyped one must not cost the target.
				exists := j.AnyTriple(source)
				where := emptying.Last()
				where.Kids = slices.Insert(where.Kids, 0, tree.SubSelect("", exists.InScope(), tree.New(tree.Group, exists), tree.Named(tree.Limit, "1")))
			}
			parts = append(parts, emptying)
		}
		parts = append(parts, j.moveTriples("INSERT", source, target))
		if part.Text == "MOVE" && !same {
			parts = append(parts, j.moveTriples("DELETE", source, source))
		}
	}
	j.input.Tree.Kids = parts
}

func (j *Job) readsItsGraphs(operation *tree.Node) bool {
	for _, part := range operation.Kids {
		if part.Op == tree.Keyword || part.Op == tree.Target && operation.Text == "ADD" {
			continue
		}
		name := part.Last()
		graph := j.graphName(name)
		isOneGraph := graph != graphset.Unnamed || (name.Op == tree.IRI || name.Text == "DEFAULT") && (!j.Union || j.NamesUnnamedInDelete())
		if !isOneGraph || !j.MayRead(graph, j.View) {
			return false
		}
	}
	return true
}

// moveTriples returns an update that deletes or inserts, in one graph, each triple of another.
func (j *Job) moveTriples(verb string, from, to *tree.Node) *tree.Node {
	matched := tree.NewTriple(j.Unique("s"), j.Unique("p"), j.Unique("o"))
	// The unnamed graph goes by its special name too. Triples outside GRAPH can stand for other graphs.
	written := tree.New(tree.Quads, tree.NewIRI(j.graphName(to)), matched.Clone())
	where := tree.New(tree.Group, tree.NewGraph(tree.NewIRI(j.graphName(from)), matched))
	return tree.New(tree.Modify, tree.Named(tree.Template, verb, written), tree.New(tree.Dataset), where)
}
