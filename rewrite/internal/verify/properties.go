package verify

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

func (c *checker) isHidden(iri *tree.Node) bool {
	_, found := slices.BinarySearch(c.Hidden, iri.Text)
	return found
}

func (c *checker) properties(triples *tree.Node, tests *groupTests) {
	if len(c.Hidden) == 0 {
		return
	}
	tested := map[string]bool{}
	tree.Walk(triples, func(n *tree.Node) bool {
		if n.Op != tree.Triple {
			return true
		}
		predicate := n.Kids[1]
		if predicate.Op != tree.Variable {
			c.require(c.avoidsHidden(predicate), "a hidden property", n)
			return true
		}
		tested[predicate.Text] = tested[predicate.Text] || tests.any(predicate.Text, func(element *tree.Node) bool {
			return element.Op == tree.Filter && c.excludesHidden(element.Last(), predicate.Text)
		})
		c.require(tested[predicate.Text], "a predicate variable without a test", n)
		return true
	})
}

// avoidsHidden reports whether a path takes no step along a hidden property.
func (c *checker) avoidsHidden(path *tree.Node) bool {
	switch path.Op {
	case tree.IRI:
		return !c.isHidden(path)
	case tree.NegatedSet:
		var forward, inverse []*tree.Node
		for _, member := range path.Kids {
			if member.Op == tree.Inverse {
				inverse = append(inverse, member.Last())
			} else {
				forward = append(forward, member)
			}
		}
		return len(path.Kids) > 0 && (forward == nil || c.listsHidden(forward)) && (inverse == nil || c.listsHidden(inverse))
	default:
		return !slices.ContainsFunc(path.Kids, func(step *tree.Node) bool { return !c.avoidsHidden(step) })
	}
}

func (c *checker) listsHidden(terms []*tree.Node) bool {
	listed := map[string]bool{}
	for _, term := range terms {
		if term.Op == tree.IRI && c.isHidden(term) {
			listed[term.Text] = true
		}
	}
	return len(listed) == len(slices.Compact(slices.Clone(c.Hidden)))
}

// excludesHidden reports whether a condition is false wherever the variable is a hidden property.
func (c *checker) excludesHidden(condition *tree.Node, variable string) bool {
	var excluded []*tree.Node
	for _, part := range necessary(condition) {
		if part.Is(tree.In, "NOT IN") && part.Kids[0].Is(tree.Variable, variable) {
			excluded = append(excluded, part.Kids[1:]...)
		}
	}
	return c.listsHidden(excluded)
}
