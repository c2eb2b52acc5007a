package quads

import (
	"slices"
	"strings"

	"sparqlgate/rewrite"
)

// Removal gathers patterns into one update that removes what they match. It is to be decided with the caller's writable
// graphs as the readable ones, so that a pattern without a graph reaches just those.
type Removal struct {
	Layout Layout
	// Unnamed says that a pattern without a graph reaches the unnamed graph too.
	Unnamed bool

	// data has whole statements, rows whole triples without a graph, and operations all else.
	data, rows, operations strings.Builder
}

// Add adds a pattern. The variables of its blank nodes must be bound beside the text.
func (r *Removal) Add(p Pattern) {
	terms := p.terms()
	triple := p.triple()
	whole := !slices.ContainsFunc(terms[:], func(term string) bool { return term == "" || isBlank(term) })
	switch {
	case len(p.Graphs) > 0:
	case whole:
		r.rows.WriteString("(" + triple + ")\n")
	default:
		r.operations.WriteString(r.everywhere(triple, p.filters()))
	}
	for _, graph := range p.Graphs {
		switch {
		case r.Layout.in(graph, triple) == "":
		case whole:
			r.data.WriteString("GRAPH <" + graph + "> { " + triple + " }\n")
		case terms == [3]string{} && graph != rewrite.DefaultGraph:
			r.operations.WriteString("CLEAR SILENT GRAPH <" + graph + "> ;\n")
		default:
			r.operations.WriteString(r.from(graph, triple, p.filters()))
		}
	}
}

func (r *Removal) from(graph, triple, condition string) string {
	return "DELETE { GRAPH <" + graph + "> { " + triple + " } } WHERE { " + condition + r.Layout.in(graph, triple) + " } ;\n"
}

func (r *Removal) everywhere(triple, condition string) string {
	text := "DELETE { GRAPH ?g { " + triple + " } } WHERE { " + condition + "GRAPH ?g { " + triple + " } } ;\n"
	if r.Unnamed && r.Layout.HasUnnamed {
		text += r.from(rewrite.DefaultGraph, triple, condition)
	}
	return text
}

// Len returns about how long the update is.
func (r *Removal) Len() int { return r.data.Len() + 2*r.rows.Len() + r.operations.Len() }

// String returns the update. Further operations may follow it.
func (r *Removal) String() string {
	text := r.operations.String()
	if r.data.Len() > 0 {
		text += "DELETE DATA {\n" + r.data.String() + "} ;\n"
	}
	if r.rows.Len() > 0 {
		text += r.everywhere("?s ?p ?o", "VALUES (?s ?p ?o) {\n"+r.rows.String()+"} ")
	}
	return text
}
