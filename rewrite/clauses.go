package rewrite

import (
	"strings"

	"sparqlgate/rewrite/sparql"
)

// treatment is the second layer: what becomes of one GRAPH clause.
type treatment uint8

const (
	asWritten  treatment = iota // it names a readable graph
	hidden                      // it can match no readable graph
	restricted                  // its variable is held to the readable graphs
	asAllNamed                  // its special name becomes the store's own name for the dataset's named graphs
	asDefault                   // its special name is made the default graph, and the clause a plain group
)

func isGraphClause(node *sparql.Node) bool {
	return node.Kind == sparql.Graph || node.Kind == sparql.Quads && !node.Name.Empty()
}

// treatmentOf also returns the graphs that a special name stands for.
func (j *job) treatmentOf(clause *sparql.Node) (treatment, selection) {
	named := j.dataset.named
	iri, constant := j.iri(clause)
	if !constant {
		if len(j.list(named)) == 0 {
			return hidden, selection{}
		}
		return restricted, selection{}
	}
	m := j.meaningOf(iri)
	if m == ordinaryGraph && j.includes(named, iri) {
		return asWritten, selection{}
	}
	var graphs selection
	if m&namedGraphs != 0 {
		graphs.every, graphs.names = named.every, named.names
	}
	graphs.unnamed = j.standingFor(m).unnamed && (named.unnamed || !j.dataset.given)
	switch {
	case graphs.empty():
		return hidden, graphs
	case !graphs.unnamed && j.profile.allNamed != "":
		return asAllNamed, graphs
	}
	return asDefault, graphs
}

// listsGraphs is true for "GRAPH ?g { }", which reads nothing in them.
func listsGraphs(text string, clause *sparql.Node) bool {
	return unbraced(text[clause.Body.Start:clause.Body.End]) == ""
}

func riskyTraits(text string, clause *sparql.Node) sparql.Traits {
	if listsGraphs(text, clause) {
		return 0
	}
	return clause.Traits
}

func unbraced(body string) string { return strings.Trim(body[1:len(body)-1], " \t\n") }

// clause is a GRAPH clause with the nodes inside it.
type clause struct {
	*sparql.Node
	inside sparql.Nodes
}

func (j *job) writeClause(c clause) {
	name := string(j.parsed.Term(c.Node))
	switch treatment, _ := j.treatmentOf(c.Node); treatment {
	case asWritten:
		if j.mustCheckExistence(c) {
			j.write("{ ")
			j.writeGraph(name, c)
			j.writeExistenceCheck(name, c)
			j.write(" }")
		} else {
			j.writePattern(c.Span, c.inside)
		}
	case hidden:
		j.writeHidden(name, c)
	case restricted:
		j.writeRestricted(name, c)
	case asAllNamed:
		j.writeGraph("<"+j.profile.allNamed+">", c)
	case asDefault:
		j.writeBody(c)
	}
}

func (j *job) writeGraph(name string, c clause) {
	j.write("GRAPH ", name, " ")
	j.writeBody(c)
}

func (j *job) writeBody(c clause) { j.writePattern(c.Body, c.inside) }

// writeHidden writes a clause with no solution that keeps its variables in scope. A pattern that could match even an
// empty graph gets a triple that cannot match: a false FILTER would do, but makes Virtuoso fail beside a path.
func (j *job) writeHidden(name string, c clause) {
	const empty = "<" + emptyGraph + ">"
	_, constant := j.iri(c.Node)
	if !constant {
		j.write("{ ")
	}
	if c.Traits&sparql.Anchored != 0 {
		j.writeGraph(empty, c)
	} else {
		j.write("GRAPH ", empty, " { ", empty, " ", empty, " ", empty, " . ")
		j.writeBody(c)
		j.write(" }")
	}
	if !constant {
		j.write(" VALUES ", name, " { ", empty, " } }")
	}
}

// mustCheckExistence is true if a granted graph that does not exist would match, only because we list it in FROM NAMED.
func (j *job) mustCheckExistence(c clause) bool {
	return c.Traits&sparql.Anchored == 0 && j.dataset.sent && !j.dataset.given
}

func (j *job) writeExistenceCheck(name string, c clause) {
	if j.mustCheckExistence(c) {
		j.write(" FILTER EXISTS { ")
		j.writeAnyTriple(name)
		j.write(" }")
	}
}

func (j *job) writeAnyTriple(graph string) {
	stem := j.fresh()
	j.write("GRAPH ", graph, " { ?", stem, "s ?", stem, "p ?", stem, "o }")
}
