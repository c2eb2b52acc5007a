package rewrite

import (
	"bufio"
	"strings"

	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// statementWriter writes one statement to a line, as N-Quads or within the braces of TriG and SPARQL.
// A bufio.Writer keeps its first error, so only the last write of each step is checked.
type statementWriter struct {
	*bufio.Writer
	quads bool
	// opening and closing stand around all statements, if there are any, and keyword before the name of a graph.
	opening, closing, keyword string

	started bool
	graph   sparql.Term // whose braces are open
}

func (w *statementWriter) write(graph sparql.Term, statement *tree.Node) error {
	if !w.started {
		w.started = true
		_, _ = w.WriteString(w.opening)
	}
	if !w.quads {
		w.enter(graph)
	}
	_, _ = w.WriteString(statement.String())
	if w.quads && graph != "" {
		_, _ = w.WriteString(" " + string(graph))
	}
	_, err := w.WriteString(" .\n")
	return err
}

func (w *statementWriter) enter(graph sparql.Term) {
	if graph == w.graph {
		return
	}
	if w.graph != "" {
		_, _ = w.WriteString("}\n")
	}
	if graph != "" {
		_, _ = w.WriteString(w.keyword + string(graph) + " {\n")
	}
	w.graph = sparql.Term(strings.Clone(string(graph)))
}

func (w *statementWriter) finish() error {
	w.enter("")
	if w.started {
		_, _ = w.WriteString(w.closing)
	}
	return w.Flush()
}
