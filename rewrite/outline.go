package rewrite

import (
	"slices"

	"sparqlgate/rewrite/internal/tree"
)

// An Outline says where a text looks for data, to explain an empty result. No decision rests on it.
type Outline struct {
	// DefaultGraph tells that a pattern stands outside GRAPH, and that nothing names the graphs for it.
	DefaultGraph bool
	// Graphs are the IRIs after GRAPH and FROM, and those that VALUES, BIND or a FILTER offers to a graph's variable.
	Graphs []string
}

// Outline returns the zero Outline for a text that does not parse.
func (r *Rewriter) Outline(request Request) (outline Outline) {
	parsed, _, err := r.parse(request.Text)
	if err != nil {
		return outline
	}
	graphVariables := map[string]bool{}
	tree.Walk(parsed, func(n *tree.Node) bool {
		switch {
		case n.Op == tree.Graph && n.Kids[0].Op == tree.Variable:
			graphVariables[n.Kids[0].Text] = true
		case n.Op == tree.Graph, n.Op == tree.From, n.Op == tree.FromNamed:
			outline.Graphs = append(outline.Graphs, n.Kids[0].Text)
		}
		return true
	})
	offer := func(variable *tree.Node, values ...*tree.Node) {
		for _, value := range values {
			if value.Op == tree.IRI && variable.Op == tree.Variable && graphVariables[variable.Text] {
				outline.Graphs = append(outline.Graphs, value.Text)
			}
		}
	}
	tree.Walk(parsed, func(n *tree.Node) bool {
		switch {
		case n.Op == tree.Values:
			for _, row := range n.Kids[1:] {
				for i, variable := range n.Kids[0].Kids {
					offer(variable, row.Kids[i])
				}
			}
		case n.Is(tree.Compare, "="), n.Is(tree.Call, "sameTerm"), n.Op == tree.Bind:
			offer(n.Kids[0], n.Kids[1])
			offer(n.Kids[1], n.Kids[0])
		case n.Is(tree.In, "IN"):
			offer(n.Kids[0], n.Kids[1:]...)
		}
		return true
	})
	slices.Sort(outline.Graphs)
	outline.Graphs = slices.Compact(outline.Graphs)

	if len(request.DefaultGraphs)+len(request.NamedGraphs) == 0 && !parsed.Has(tree.From, tree.FromNamed, tree.With) {
		tree.Walk(parsed, func(n *tree.Node) bool {
			outline.DefaultGraph = outline.DefaultGraph || n.Op == tree.Triples || n.Op == tree.Describe
			return !slices.Contains([]tree.Op{tree.Graph, tree.Service, tree.Template}, n.Op)
		})
	}
	return outline
}
