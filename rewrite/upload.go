package rewrite

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/rdfxml"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

const rdfXML = "application/rdf+xml"

var uploadFormats = map[string]sparql.Format{
	"text/turtle": sparql.Turtle, "application/x-turtle": sparql.Turtle,
	"application/n-triples": sparql.NTriples, "text/plain": sparql.NTriples,
	"application/trig": sparql.TriG, "application/x-trig": sparql.TriG,
	"application/n-quads": sparql.NQuads, "text/x-nquads": sparql.NQuads,
}

// NamesGraphs reports whether a body of this media type is checked graph by graph. Spool what Upload makes of such a
// body, and forward it only once Upload has returned nil. Upload keeps the length of any other body.
func NamesGraphs(mediaType string) bool { return uploadFormats[mediaType].NamesGraphs() }

// Document is RDF that a caller wants stored.
type Document struct {
	// Body is in UTF-8, unless it is XML.
	Body io.Reader
	// MediaType is in lower case, without parameters.
	MediaType string
	// Target, which may be DefaultGraph, takes the triples that name no graph.
	Target string
}

// StatementsType returns the media type of what Statements writes, which is UTF-8.
// It is empty for a format that is not read, and keeps its bytes.
func (d Document) StatementsType() string {
	if _, known := uploadFormats[d.MediaType]; known {
		return d.MediaType
	}
	if d.MediaType == rdfXML {
		return "text/turtle"
	}
	return ""
}

// Statements checks each statement of a document and writes it to dst, in bounded memory. It writes no prefixes, which
// stores would keep and show to every reader. Forward what dst received only once Statements has returned nil.
//
// It returns the graphs that the document writes. For a caller who may write every graph that is Target alone,
// and such a caller can send other formats too, unless some predicates are closed to them.
func (r *Rewriter) Statements(dst io.Writer, document Document, view View) ([]string, error) {
	if document.StatementsType() == "" {
		return []string{document.Target}, r.copyUnread(dst, document, view)
	}
	out := &statementWriter{Writer: bufio.NewWriter(dst), quads: uploadFormats[document.MediaType] == sparql.NQuads}
	graphs, err := r.readStatements(document, view, out.write)
	if err != nil {
		return nil, err
	}
	return graphs, out.finish()
}

// InsertData is like Statements, but writes the operation INSERT DATA, or nothing for an empty document.
// That text is yet to pass through Update.
func (r *Rewriter) InsertData(dst io.Writer, document Document, view View) error {
	if document.StatementsType() == "" {
		return unreadable(document.MediaType)
	}
	out := &statementWriter{Writer: bufio.NewWriter(dst), opening: "INSERT DATA {\n", closing: "}\n", keyword: "GRAPH "}
	_, err := r.readStatements(document, view, func(graph sparql.Term, statement *tree.Node) error {
		switch graph {
		case "":
			if document.Target != DefaultGraph {
				graph = sparql.Term("<" + document.Target + ">")
			}
		case "<" + DefaultGraph + ">":
			graph = ""
		}
		return out.write(graph, statement)
	})
	if err != nil {
		return err
	}
	return out.finish()
}

func unreadable(mediaType string) error {
	return refuse(UnsupportedFormat,
		"%.100q cannot be checked for what it would make the store do; send Turtle, N-Triples, RDF/XML, TriG or N-Quads", mediaType)
}

// copyUnread passes on a format that the gateway cannot read, for a caller who may write whatever it holds.
func (r *Rewriter) copyUnread(dst io.Writer, document Document, view View) error {
	if err := r.MayWrite(document.Target, view); err != nil {
		return err
	}
	mediaType := document.MediaType
	switch {
	case !holdsAll(view.Write), r.checksPredicates(view), !view.Trusted && strings.HasPrefix(mediaType, "multipart/"):
		return unreadable(mediaType)
	case !view.Trusted && mayBeXML(mediaType):
		return copyXML(dst, document.Body)
	}
	_, err := io.Copy(dst, document.Body)
	return err
}

// readStatements calls write for each statement that the caller may write, and stops at the first that they may not.
func (r *Rewriter) readStatements(document Document, view View, write func(sparql.Term, *tree.Node) error) ([]string, error) {
	graphs, err := r.newGraphCheck(document.MediaType, document.Target, view)
	if err != nil {
		return nil, err
	}
	checksPredicates := r.checksPredicates(view)
	visit := func(graph sparql.Term, statement *tree.Node) error {
		if err := graphs.check(graph); err != nil {
			return err
		}
		if checksPredicates {
			if err := r.checkPredicates(statement, document.Target, view); err != nil {
				return err
			}
		}
		return write(graph, statement)
	}
	if document.MediaType == rdfXML {
		err = rdfxml.Read(document.Body, r.parsing, func(triple *tree.Node) error { return visit("", triple) })
	} else {
		err = sparql.ReadDocument(document.Body, uploadFormats[document.MediaType], r.parsing, visit)
	}
	if err != nil {
		return nil, r.classifyUpload(err)
	}
	return graphs.written(), nil
}

// checkPredicates also judges what a relative predicate would mean to RDF4J, whose base is the name of the target.
func (r *Rewriter) checkPredicates(statement *tree.Node, target string, view View) (err error) {
	tree.Walk(statement, func(node *tree.Node) bool {
		for predicate := range node.Predicates() {
			err = cmp.Or(err, r.mayWritePredicate(predicate.Text, view))
			if resolved := sparql.Resolve(target, predicate.Text); resolved != predicate.Text {
				err = cmp.Or(err, r.mayWritePredicate(resolved, view))
			}
		}
		return err == nil
	})
	return err
}

func (r *Rewriter) classifyUpload(err error) error {
	if syntax, ok := errors.AsType[*rdfxml.Error](err); ok {
		return refuse(Malformed, "the body is not RDF/XML: %v", syntax)
	}
	switch {
	case errors.Is(err, rdfxml.ErrDoctype):
		return refuse(Unsupported, "%v", err)
	case errors.Is(err, sparql.ErrTooLarge):
		return refuse(TooLarge, "one literal or statement, or the document's prefixes or graph names together, take more than %d bytes",
			r.parsing.MaxGrowth)
	}
	return r.classify(err)
}

// graphCheck judges the graphs that one document writes.
type graphCheck struct {
	rewriter *Rewriter
	target   string
	view     View
	allowed  map[string]bool
	room     int // for the names in allowed
}

func (r *Rewriter) newGraphCheck(mediaType, target string, view View) (*graphCheck, error) {
	c := &graphCheck{rewriter: r, target: target, view: view, allowed: map[string]bool{}, room: r.parsing.MaxGrowth}
	switch {
	case !NamesGraphs(mediaType):
		return c, c.check("")
	case target != DefaultGraph:
		return c, r.MayWrite(target, view)
	}
	return c, nil
}

func (c *graphCheck) check(name sparql.Term) error {
	graph, isIRI := name.IRI()
	switch {
	case name == "":
		graph = c.target
	case holdsAll(c.view.Write) && !isIRI:
		return nil
	case holdsAll(c.view.Write):
		return c.rewriter.MayWrite(graph, c.view)
	case !isIRI:
		return deny(0, string(name), "a blank node cannot be granted, so it cannot name a graph: %s")
	case graph == DefaultGraph:
		return deny(0, graph, "the store would make a named graph of %s; put those triples in no graph")
	}
	if c.allowed[graph] {
		return nil
	}
	c.room -= len(graph)
	if c.room < 0 {
		return sparql.ErrTooLarge
	}
	c.allowed[strings.Clone(graph)] = true
	return c.rewriter.MayWrite(graph, c.view)
}

func (c *graphCheck) written() []string {
	if holdsAll(c.view.Write) {
		return []string{c.target}
	}
	return slices.Sorted(maps.Keys(c.allowed))
}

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
