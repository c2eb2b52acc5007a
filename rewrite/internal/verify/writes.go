package verify

import (
	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/tree"
)

func (c *checker) update(operation *tree.Node) {
	c.require(operation.Op != tree.DeleteWhere, "a pattern that is also a template", operation)
	for _, part := range operation.Kids {
		switch {
		case part.Op == tree.Template:
			c.template(part, operation)
		case part.Op == tree.Target, part.Op == tree.Source && operation.Text == "MOVE":
			c.require(c.isWritable(part.Last()), "a target that is not writable", operation)
			c.require(len(c.Hidden) == 0 || operation.Op == tree.Create, "a whole graph beside hidden properties", operation)
		}
		if part.Op == tree.Source && operation.Op == tree.Transfer {
			source := part.Last()
			isUnnamed := source.Op == tree.Keyword && !c.Union && c.Read.HasUnnamed()
			c.require(isUnnamed || c.isReadable(source.Text), "a hidden source", operation)
		}
	}
}

func (c *checker) isWritable(graph *tree.Node) bool {
	if graph.Is(tree.Keyword, "DEFAULT") {
		return c.Write.All() || !c.Union && c.Write.HasUnnamed()
	}
	return c.Write.All() || graph.Op == tree.IRI && graph.Text != graphset.Empty && c.writes.allows(graph)
}

func (c *checker) template(template, operation *tree.Node) {
	guards, isWritable, isVisible := guardsOf(operation), remembered(c.writes.proves), remembered(c.excludesHidden)
	for _, block := range template.Kids {
		graph := tree.Named(tree.Keyword, "DEFAULT")
		if block.Op == tree.Quads {
			graph = block.Kids[0]
		} else if with := operation.Kid(tree.With); with != nil {
			graph = with.Last()
		}
		switch hasName := c.DeletesEverywhere && c.Unnamed != ""; {
		case c.Write.All():
		case graph.Op == tree.Variable:
			c.require(guards.hold(graph, isWritable), "a graph variable without a guard", block)
		case hasName && (graph.Op == tree.Keyword || graph.Text == c.Unnamed):
			c.require(c.Write.HasUnnamed() && (graph.Op == tree.IRI) == (template.Text == "DELETE"), "more than the unnamed graph", block)
		default:
			c.require(c.isWritable(graph), "a graph that is not writable", block)
		}
	}
	if len(c.Hidden) == 0 {
		return
	}
	tree.Walk(template, func(n *tree.Node) bool {
		for predicate := range n.Predicates() {
			c.require(!c.isHidden(predicate), "a hidden property in a template", predicate)
		}
		if n.Op == tree.Triple && n.Kids[1].Op == tree.Variable {
			value := guards[n.Kids[1].Text].value
			isFixed := value != nil && value.Op == tree.IRI && !c.isHidden(value)
			c.require(isFixed || guards.hold(n.Kids[1], isVisible), "a predicate variable without a guard", n)
		}
		return true
	})
}
