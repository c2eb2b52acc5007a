package rewrite

import (
	"strconv"

	"sparqlgate/rewrite/sparql"
)

// writePattern writes a range of text, with the nodes that lie in it confined.
func (j *job) writePattern(span sparql.Span, nodes sparql.Nodes) {
	at := span.Start
	for node, inside := range nodes.Roots() {
		if node.Start < span.Start || node.End > span.End || j.err != nil {
			continue
		}
		j.keep(at, node.Start)
		j.writeNode(node, inside)
		at = node.End
	}
	j.keep(at, span.End)
}

func (j *job) writeNode(node *sparql.Node, inside sparql.Nodes) {
	switch {
	case j.dataset.open:
		j.keep(node.Start, node.End)
	case isGraphClause(node):
		j.writeClause(clause{node, inside})
	case node.Kind == sparql.Service:
		j.writeRemote(node.Span, inside)
	case node.Kind == sparql.BlankLabel:
		j.writeLabel(node)
	case node.Traits&sparql.DeeplyOptional != 0 && j.profile.comparesUnbound:
		j.write("COALESCE(", string(j.parsed.Term(node)), ")")
	case node.Kind == sparql.Group && j.profile.failsOnHidden:
		j.writeFenced(node, inside)
	default:
		j.writePattern(node.Span, inside)
	}
}

// writeRemote writes a SERVICE pattern, whose GRAPH clauses are about another store's graphs.
func (j *job) writeRemote(span sparql.Span, nodes sparql.Nodes) {
	at := span.Start
	for i := range nodes {
		if node := &nodes[i]; node.Kind == sparql.BlankLabel {
			j.keep(at, node.Start)
			j.writeLabel(node)
			at = node.End
		}
	}
	j.keep(at, span.End)
}

// writeLabel gives each copy of a pattern blank nodes of its own, as the grammar demands.
func (j *job) writeLabel(label *sparql.Node) {
	if j.copy == 0 {
		j.keep(label.Start, label.End)
	} else {
		j.write("_:", j.fresh(), strconv.Itoa(j.copy), "_", j.parsed.Text[label.Start+len("_:"):label.End])
	}
}
