package quirks

import (
	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/tree"
)

// UnboundGraph unbinds the predicates of a template whose graph is unbound. The standard skips such a template. RDF4J,
// GraphDB and Blazegraph delete its triples from every graph, and insert them into the WITH graph or the unnamed one.
// A filter would not do: it would also drop the work of the other templates.
//
//	DELETE { GRAPH ?g { :b :p "guess" } } WHERE { }
var UnboundGraph = pass("an unbound graph in a template", confine.Finish, func(op *confine.Operation) {
	if !op.GuardsGraphs() {
		return
	}
	where, made := op.Node.Kid(tree.Group), map[[2]string]*tree.Node{}
	unbindWith := func(graph, triple *tree.Node) {
		key := [2]string{graph.Text, triple.Kids[1].String()}
		if made[key] == nil {
			made[key] = op.Unique("by")
			value := tree.NewCall("IF", tree.NewCall("BOUND", graph), triple.Kids[1], op.Fresh("unbound"))
			where.Kids = append(where.Kids, tree.New(tree.Bind, value, made[key]))
		}
		triple.Kids[1] = made[key]
	}
	for _, template := range op.Templates() {
		for _, block := range template.Kids {
			if block.Op != tree.Quads || block.Kids[0].Op != tree.Variable {
				continue
			}
			tree.Walk(block, func(n *tree.Node) bool {
				if n.Op == tree.Triple {
					unbindWith(block.Kids[0], n)
				}
				return !op.Failed()
			})
		}
	}
})
