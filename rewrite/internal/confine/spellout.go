package confine

import (
	"encoding/hex"

	"sparqlgate/rewrite/internal/tree"
)

// NameBlankNodes makes variables of a pattern's blank nodes, which cannot stand in two groups.
func (j *Job) NameBlankNodes(pattern *tree.Node) {
	if !pattern.Has(tree.Blank) {
		return
	}
	pattern.ReplaceTerms(func(term *tree.Node) *tree.Node {
		if term.Op == tree.Blank {
			return j.Fresh("b" + hex.EncodeToString([]byte(term.Text))) // a label may hold a dot or a hyphen
		}
		return term
	})
}

// SpellOut returns a group that matches what the triples match, step by step along each path that does not repeat.
// For each step it holds what place returns: an element, and a filter or nil.
func (j *Job) SpellOut(triples []*tree.Node, place func(triple *tree.Node) (element, filter *tree.Node)) *tree.Node {
	s := speller{Job: j, place: place}
	for _, triple := range triples {
		if triple.Kids[1].IsPath() {
			s.path(triple.Kids[0], triple.Kids[1], triple.Kids[2])
		} else {
			s.step(triple)
		}
	}
	group := tree.New(tree.Group, append(s.elements, s.filters...)...)
	// The steps and their filters have a group to themselves, so that a barrier can go around it.
	if len(s.unions) > 0 && len(group.Kids) > 0 {
		group = tree.New(tree.Group, group)
	}
	group.Kids = append(group.Kids, s.unions...)
	return group
}

type speller struct {
	*Job
	place                     func(triple *tree.Node) (element, filter *tree.Node)
	elements, filters, unions []*tree.Node
}

func (s *speller) step(triple *tree.Node) {
	if s.err != nil {
		return
	}
	element, filter := s.place(triple)
	if s.elements = append(s.elements, element); filter != nil {
		s.filters = append(s.filters, filter)
	}
}

func (s *speller) path(subject, path, object *tree.Node) {
	switch {
	case s.err != nil:
	case path.Op == tree.Brackets:
		s.path(subject, path.Last(), object)
	case path.Op == tree.Inverse:
		s.path(object, path.Last(), subject)
	case path.Op == tree.Sequence:
		for _, step := range path.Kids[:len(path.Kids)-1] {
			next := s.Unique("step")
			s.path(subject, step, next)
			subject = next
		}
		s.path(subject, path.Last(), object)
	case path.Op == tree.Alternative:
		union := tree.New(tree.Union)
		for _, way := range path.Kids {
			union.Kids = append(union.Kids, s.SpellOut([]*tree.Node{tree.New(tree.Triple, subject, way, object)}, s.place))
		}
		s.unions = append(s.unions, union)
	case path.Op == tree.NegatedSet && isMixed(path):
		forward, inverse := splitNegatedSet(path)
		s.path(subject, tree.New(tree.Alternative, tree.New(tree.NegatedSet, forward...), tree.New(tree.Inverse, tree.New(tree.NegatedSet, inverse...))), object)
	case path.Op == tree.NegatedSet:
		forward, inverse := splitNegatedSet(path)
		if len(inverse) > 0 {
			subject, object = object, subject
		}
		predicate := s.Unique("p")
		s.path(subject, predicate, object)
		s.filters = append(s.filters, tree.Named(tree.Filter, "negated set", tree.NewIn("NOT IN", predicate, append(forward, inverse...))))
	default:
		s.step(tree.New(tree.Triple, subject, path, object))
	}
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
