package sparql

import (
	"io"

	"sparqlgate/rewrite/internal/tree"
)

// Format is an RDF syntax made of SPARQL's tokens.
type Format uint8

// The formats that CopyDocument reads.
const (
	Turtle Format = iota + 1
	TriG
	NTriples
	NQuads
)

// NamesGraphs reports whether a document can put triples in graphs of its own choice.
func (f Format) NamesGraphs() bool { return f == TriG || f == NQuads }

// CopyDocument checks and copies a UTF-8 document in bounded memory: no token may be longer than MaxGrowth.
// A format that names graphs is written again from its tokens. Any other keeps its bytes and so its length.
//
// It calls visit with the name of a graph before it writes the graph's triples: an IRI, a blank node, or the empty Term
// for triples in no graph. An error of visit, src or dst ends the copy and is returned as it is.
func CopyDocument(dst io.Writer, src io.Reader, format Format, options Options, visit func(graph Term) error) (err error) {
	defer catch(&err)
	d := newDocument(src, format, options, visit)
	d.opaque, d.writing = true, true
	d.stream.dst, d.stream.verbatim = dst, !format.NamesGraphs()
	d.read()
	d.out.write("\n")
	d.flush(len(d.src))
	return nil
}

// ReadDocument reads a UTF-8 document in bounded memory, and calls visit for each statement with the name of its graph,
// as CopyDocument gives it. A statement is a tree.Triples. It has one triple, unless several share a << >> subject.
// Its IRIs are spelled out, and its blank nodes have labels that are unique in the document.
// base is an absolute IRI, or empty.
//
// It serves package rewrite. The tree's type is internal, and may change in any release.
func ReadDocument(src io.Reader, base string, format Format, options Options, visit func(graph Term, statement *tree.Node) error) (err error) {
	defer catch(&err)
	var graph Term
	d := newDocument(src, format, options, func(name Term) error {
		graph = name
		return nil
	})
	d.base = base
	d.stream.emit = func(triples []*tree.Node) {
		if d.holding == 0 {
			d.records = options.MaxGrowth / bytesPerRecord
		}
		if err := visit(graph, tree.New(tree.Triples, triples...)); err != nil {
			panic(abort{err})
		}
	}
	d.read()
	return nil
}

type document struct {
	parser
	format Format
	visit  func(Term) error
}

func newDocument(src io.Reader, format Format, options Options, visit func(Term) error) *document {
	options.Prefixes = nil
	d := &document{format: format, visit: visit}
	d.options, d.limit, d.place = options, options.MaxGrowth, inInsertData
	d.records = options.MaxGrowth / bytesPerRecord
	d.prefixes, d.stream = map[string]prefix{}, &stream{src: src}
	return d
}

func (d *document) read() {
	for d.advance(); d.tok.kind != endOfText; d.stack = d.stack[:0] {
		if d.format == NTriples || d.format == NQuads {
			d.line()
		} else {
			d.statement()
		}
	}
}

func (d *document) enterGraph(name Term) {
	if err := d.visit(name); err != nil {
		panic(abort{err})
	}
}

// line reads one statement of N-Triples or N-Quads.
func (d *document) line() {
	d.tok.gap = "\n"
	at := d.begin()
	d.innerTriple(false)
	triple := d.end(at, tree.Triple, "")
	var graph Term
	if d.format == NQuads && d.atGraphName() {
		graph, _ = d.graphName()
	}
	d.enterGraph(graph)
	d.expect('.', ".")
	d.emit(triple)
}

func (d *document) statement() {
	switch {
	case d.declaration(), d.directive():
		d.records = d.options.MaxGrowth / bytesPerRecord
	case d.format == TriG && d.tok.kind == '{':
		d.graph("")
	case d.format == TriG && d.acceptWord("GRAPH"):
		name, _ := d.graphName()
		d.graph(name)
	case d.format == TriG && (d.atGraphName() || d.tok.kind == '['):
		d.graphOrTriples()
	default:
		d.enterGraph("")
		d.triples()
		d.expect('.', ".")
	}
}

// directive reads the declarations that start with @, which the lexer takes for language tags.
func (d *document) directive() bool {
	switch d.tok.text {
	case "@prefix":
		d.prefixDeclaration()
	case "@base":
		d.baseDeclaration()
	case "@version":
		d.versionDeclaration()
	default:
		return false
	}
	d.expect('.', ".")
	return true
}

// graphOrTriples reads what starts with a term that may be a subject or the name of a graph.
func (d *document) graphOrTriples() {
	name, standsAlone := Term("[]"), false
	var subject *tree.Node
	if d.tok.kind == '[' {
		if !d.opaque {
			d.enterGraph("") // for the triples inside the brackets
		}
		subject, standsAlone = d.graphNode()
	} else {
		name, subject = d.graphName()
	}
	if d.tok.kind == '{' && !standsAlone {
		d.graph(name)
		return
	}
	d.enterGraph("")
	if !standsAlone || d.atVerb() {
		d.pushProperties(subject, 0)
	}
	d.expect('.', ".")
}

func (d *document) graph(name Term) {
	d.enterGraph(name)
	d.triplesInBraces(tree.Template)
}

func (d *document) atGraphName() bool { return d.atIRI() || d.tok.kind == blankLabel }

// graphName also returns the name as a term, for where it turns out to be a subject.
func (d *document) graphName() (Term, *tree.Node) {
	switch name := Term(d.tok.text); {
	case d.atIRI():
		head, tail := d.expand()
		return Term("<" + head + tail + ">"), d.absoluteIRI()
	case d.tok.kind == blankLabel:
		return name, d.labelledBlank()
	case d.tok.kind != '[':
		d.expected("the name of a graph")
	}
	return "[]", d.term(false)
}
