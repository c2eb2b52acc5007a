package verify

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// groupTests finds the filters and VALUES of a group that could test a variable.
type groupTests struct {
	group *tree.Node
	// byVariable is nil until a long group needs it.
	byVariable map[string][]*tree.Node
}

// any reports whether test holds for one of them. Our tests come last, so it starts at the end.
func (g *groupTests) any(variable string, test func(element *tree.Node) bool) bool {
	const short = 16
	elements := g.group.Kids
	if len(elements) > short {
		elements = g.mentioning(variable)
	}
	for _, element := range slices.Backward(elements) {
		if (element.Op == tree.Filter || element.Op == tree.Values) && test(element) {
			return true
		}
	}
	return false
}

func (g *groupTests) mentioning(variable string) []*tree.Node {
	if g.byVariable == nil {
		g.byVariable = map[string][]*tree.Node{}
		for _, element := range g.group.Kids {
			if element.Op != tree.Filter && element.Op != tree.Values {
				continue
			}
			for name := range element.Variables() {
				g.byVariable[name] = append(g.byVariable[name], element)
			}
		}
	}
	return g.byVariable[variable]
}
