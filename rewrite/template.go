package rewrite

import (
	"strings"

	"sparqlgate/rewrite/sparql"
)

// checkTemplate checks the graphs that blocks name. Triples in no block go into the given one.
func (j *job) checkTemplate(blocks sparql.Nodes, into string) {
	bare := false
	for block := range blocks.Roots() {
		switch {
		case j.err != nil:
			return
		case block.Name.Empty():
			bare = true
		case j.graphVariable(block) != "":
			j.result.WritesUnlisted = true
		default:
			j.needWrite(j.graphName(block))
		}
	}
	if bare {
		j.needWrite(into)
	}
}

// graphVariable returns the node's Name without its sigil, if that is a variable.
func (j *job) graphVariable(block *sparql.Node) string {
	term := j.parsed.Term(block)
	if _, constant := term.IRI(); constant || term == "" {
		return ""
	}
	return string(term[1:])
}

// namesUnnamed reports whether a node calls the unnamed graph by a special name.
func (j *job) namesUnnamed(node *sparql.Node) bool {
	return !node.Name.Empty() && j.graphName(node) == DefaultGraph
}

// writeTemplate writes a template or a DATA block. Triples in no block go into the given graph.
func (j *job) writeTemplate(template *sparql.Node, blocks sparql.Nodes, into string) {
	at, unfinished := template.Start, false
	for block := range blocks.Roots() {
		j.keep(at, block.Start)
		at = block.End
		body := j.parsed.Text[block.Start:block.End]
		if !block.Name.Empty() {
			body = unbraced(j.parsed.Text[block.Body.Start:block.Body.End])
		}
		variable := j.graphVariable(block)
		switch {
		case block.Name.Empty() && into != DefaultGraph:
			j.write("GRAPH <", into, "> { ", body, " }")
		case variable != "" && !holdsAll(j.view.Write):
			j.write("GRAPH ", j.guarded(variable), " { ", body, " }")
		case j.namesUnnamed(block):
			j.writeBareTriples(body, unfinished)
		default:
			j.keep(block.Start, block.End)
		}
		unfinished = block.Name.Empty() && into == DefaultGraph && !strings.HasSuffix(body, ".")
	}
	j.keep(at, template.End)
}

// writeBareTriples takes triples out of their GRAPH block, and so needs the dots that the braces made needless.
func (j *job) writeBareTriples(triples string, afterUnfinished bool) {
	if afterUnfinished {
		j.write(". ")
	}
	j.write(triples)
	if triples != "" && !strings.HasSuffix(triples, ".") {
		j.write(" .")
	}
}
