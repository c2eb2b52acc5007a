package rewrite

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/jsonld"
	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/rdfxml"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// NamesGraphs reports whether a body of this media type is checked graph by graph. Spool what Upload makes of such a
// body, and forward it only once Upload has returned nil. Upload keeps the length of any other body.
func NamesGraphs(mediaType string) bool { return uploadFormats[mediaType].NamesGraphs() }

// Statements checks each statement of a document and writes it to dst, in bounded memory. It writes no prefixes, which
// stores would keep and show to every reader. Forward what dst received only once Statements has returned nil.
//
// It returns the graphs that the document writes. For a caller who may write every graph that is Target alone,
// and such a caller can send other formats too, unless some predicates are closed to them.
func (r *Rewriter) Statements(dst io.Writer, document Document, view View) ([]string, error) {
	if document.StatementsType() == "" {
		return []string{document.Target}, r.copyUnread(dst, document, view)
	}
	out := &statementWriter{Writer: bufio.NewWriter(dst), quads: uploadFormats[document.StatementsType()] == sparql.NQuads}
	write := out.write
	switch {
	case document.AsTriG:
		write = inTarget(document.Target, write)
	case !NamesGraphs(document.StatementsType()):
		write = onlyInTarget(document.Target, write)
	}
	graphs, err := r.readStatements(document, view, write)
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
	document.AsTriG = true // it names every graph too
	out := &statementWriter{Writer: bufio.NewWriter(dst), opening: "INSERT DATA {\n", closing: "}\n", keyword: "GRAPH "}
	_, err := r.readStatements(document, view, inTarget(document.Target, out.write))
	if err != nil {
		return err
	}
	return out.finish()
}

// inTarget names the target for the statements that name no graph.
func inTarget(target string, write visitor) visitor {
	name := termOfGraph(target)
	return func(graph sparql.Term, statement *tree.Node) error {
		if graph == "<"+DefaultGraph+">" {
			return write("", statement)
		}
		return write(cmp.Or(graph, name), statement)
	}
}

// onlyInTarget is for a format that names no graphs.
func onlyInTarget(target string, write visitor) visitor {
	name := termOfGraph(target)
	return func(graph sparql.Term, statement *tree.Node) error {
		if graph != "" && graph != name {
			return refuse(BadArgument, "the request is for one graph, and its body names another, %.200s; name no graph in the URL", graph)
		}
		return write("", statement)
	}
}

func unreadable(mediaType string) error {
	return refuse(UnsupportedFormat,
		"%.100q cannot be checked for what it would make the store do; send Turtle, N-Triples, RDF/XML, JSON-LD, TriG or N-Quads", mediaType)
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
func (r *Rewriter) readStatements(document Document, view View, write visitor) ([]string, error) {
	graphs, err := r.newGraphCheck(document, view)
	if err != nil {
		return nil, err
	}
	checksPredicates, rights := r.checksPredicates(view), r.rights(view)
	visit := func(graph sparql.Term, statement *tree.Node) error {
		if err := graphs.check(graph); err != nil {
			return err
		}
		if checksPredicates {
			if err := r.checkPredicates(statement, document.Target, rights); err != nil {
				return err
			}
		}
		return write(graph, statement)
	}
	if err := document.read(r.parsing, visit); err != nil {
		return nil, r.classifyUpload(err)
	}
	return graphs.written(), nil
}

// checkPredicates also judges what a relative predicate would mean to RDF4J, whose base is the name of the target.
func (r *Rewriter) checkPredicates(statement *tree.Node, target string, rights confine.View) (err error) {
	tree.Walk(statement, func(node *tree.Node) bool {
		for predicate := range node.Predicates() {
			err = cmp.Or(err, r.store.MayWritePredicate(predicate.Text, rights))
			if resolved := sparql.Resolve(target, predicate.Text); resolved != predicate.Text {
				err = cmp.Or(err, r.store.MayWritePredicate(resolved, rights))
			}
		}
		return err == nil
	})
	return r.classify(err)
}

func (r *Rewriter) classifyUpload(err error) error {
	if syntax, ok := errors.AsType[*rdfxml.Error](err); ok {
		return refuse(Malformed, "the body is not RDF/XML: %v", syntax)
	}
	if syntax, ok := errors.AsType[*rdfterm.Error](err); ok {
		return refuse(Malformed, "%v", syntax)
	}
	switch {
	case errors.Is(err, jsonld.ErrTooLarge):
		return refuse(TooLarge, "JSON-LD is held in memory, so it may take %d bytes, and less if its contexts are large; "+
			"send it in parts, or as N-Quads", r.parsing.MaxGrowth)
	case errors.Is(err, rdfxml.ErrDoctype), errors.Is(err, jsonld.ErrRemote):
		return refuse(Unsupported, "%v", err)
	case errors.Is(err, sparql.ErrTooLarge):
		return refuse(TooLarge, "one literal or statement, or the document's prefixes or graph names together, take more than %d bytes",
			r.parsing.MaxGrowth)
	}
	return r.classify(err)
}

// MayWriteTriples is MayWrite for a change that names its triples, or a pattern for them. Such a change can keep to
// the unnamed graph of RDF4J, whose default graph as a whole is all its graphs together.
func (r *Rewriter) MayWriteTriples(graph string, view View) error {
	if graph == DefaultGraph && r.store.NamesUnnamedInDelete() && r.rights(view).Write.HasUnnamed() {
		return nil
	}
	return r.MayWrite(graph, view)
}

// graphCheck judges the graphs that one document writes.
type graphCheck struct {
	// mayWrite is MayWrite or MayWriteTriples.
	mayWrite func(graph string, view View) error
	target   string
	view     View
	allowed  map[string]bool
	room     int // for the names in allowed
}

func (r *Rewriter) newGraphCheck(document Document, view View) (*graphCheck, error) {
	target := document.Target
	c := &graphCheck{mayWrite: r.MayWrite, target: target, view: view, allowed: map[string]bool{}, room: r.parsing.MaxGrowth}
	if document.AsTriG {
		c.mayWrite = r.MayWriteTriples
	}
	switch {
	case document.Into != nil:
	case !document.namesGraphs():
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
		return c.mayWrite(graph, c.view)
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
	return c.mayWrite(graph, c.view)
}

func (c *graphCheck) written() []string {
	if holdsAll(c.view.Write) {
		return []string{c.target}
	}
	return slices.Sorted(maps.Keys(c.allowed))
}
