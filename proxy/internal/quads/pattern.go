// Package quads expresses requests on statements as SPARQL, and turns the rows of the result back into RDF.
//
// Nothing here is trusted with a decision: every text goes through package enforce like a client's own.
package quads

import (
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// Pattern selects statements.
type Pattern struct {
	// The terms are written as in SPARQL. An empty one matches anything.
	Subject, Predicate, Object string
	// Graphs are IRIs, or rewrite.DefaultGraph. None means every graph.
	Graphs []string
	// NamedOnly leaves the unnamed graph out of "every graph", for a caller who would be refused it.
	NamedOnly bool
}

// Layout says how a store's unnamed graph is reached.
type Layout struct{ Union, HasUnnamed bool }

// LayoutOf returns the layout of a database.
func LayoutOf(db *database.Database) Layout {
	return Layout{db.Rewriter.Union(), db.Rewriter.HasUnnamed()}
}

// NodeSuffix ends the name of the variable that is bound to a blank node of a pattern.
const NodeSuffix = "_node"

var variables = [3]string{"?s", "?p", "?o"}

func (p Pattern) terms() [3]string { return [3]string{p.Subject, p.Predicate, p.Object} }

func isBlank(term string) bool { return strings.HasPrefix(term, "_:") }

// BlankNodes returns the pattern's blank nodes, which SPARQL cannot name, under the variables that stand for them.
func (p Pattern) BlankNodes() (bindings []store.Field) {
	for i, term := range p.terms() {
		if isBlank(term) {
			bindings = append(bindings, store.Field{Name: variables[i][1:], Value: term})
		}
	}
	return bindings
}

// filters compares each such variable with another, whose name ends in NodeSuffix and which is bound beside the text.
// Without that binding the pattern matches nothing. COALESCE keeps GraphDB from looking the node up, which can miss it.
func (p Pattern) filters() (text string) {
	for i, term := range p.terms() {
		if isBlank(term) {
			text += "FILTER(sameTerm(" + variables[i] + ", COALESCE(" + variables[i] + NodeSuffix + "))) "
		}
	}
	return text
}

func (p Pattern) triple() string {
	terms := p.terms()
	for i, term := range terms {
		if term == "" || isBlank(term) {
			terms[i] = variables[i]
		}
	}
	return strings.Join(terms[:], " ")
}

// in returns the group that matches a triple in one graph, or "" if the store has no such graph.
func (l Layout) in(graph, triple string) string {
	switch {
	case graph != rewrite.DefaultGraph:
	case !l.HasUnnamed:
		return ""
	case !l.Union:
		return "{ " + triple + " }"
	}
	return "{ GRAPH <" + graph + "> { " + triple + " } }"
}

// where returns the pattern as a group, in which ?g is unbound for the unnamed graph.
func (l Layout) where(p Pattern) string {
	triple, graphs := p.triple(), slices.Compact(slices.Sorted(slices.Values(p.Graphs)))
	var branches []string
	if len(graphs) == 0 {
		branches = []string{"{ GRAPH ?g { " + triple + " } }"}
		if !p.NamedOnly {
			graphs = []string{rewrite.DefaultGraph}
		}
	}
	for _, graph := range graphs {
		switch group := l.in(graph, triple); {
		case group == "":
		case graph == rewrite.DefaultGraph:
			branches = append(branches, group)
		default:
			branches = append(branches, "{ GRAPH <"+graph+"> { "+triple+" } BIND(<"+graph+"> AS ?g) }")
		}
	}
	if len(branches) == 0 {
		return "{ GRAPH ?g { " + triple + " } FILTER(false) }"
	}
	return "{ " + p.filters() + strings.Join(branches, " UNION ") + " }"
}

// Select returns the query whose rows Read takes.
func (l Layout) Select(p Pattern) string {
	columns := variables
	for i, term := range p.terms() {
		if term != "" && !isBlank(term) {
			columns[i] = "(" + term + " AS " + variables[i] + ")"
		}
	}
	return "SELECT " + strings.Join(columns[:], " ") + " ?g WHERE " + l.where(p)
}

// Construct returns the query for the triples alone.
func (l Layout) Construct(p Pattern) string {
	return "CONSTRUCT { " + p.triple() + " } WHERE " + l.where(p)
}

// Count returns the query for the number of statements. A triple counts once for each graph that holds it.
func (l Layout) Count(p Pattern) string { return "SELECT (COUNT(*) AS ?n) WHERE " + l.where(p) }
