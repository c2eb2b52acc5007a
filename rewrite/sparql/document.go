package sparql

import "io"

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
	options.Prefixes = nil
	d := document{format: format, visit: visit, parser: parser{
		options: options, limit: options.MaxGrowth, place: inInsertData,
		prefixes: map[string]prefix{}, stream: &stream{src: src, dst: dst, verbatim: !format.NamesGraphs()},
	}}
	for d.advance(); d.tok.kind != endOfText; {
		if format == NTriples || format == NQuads {
			d.line()
		} else {
			d.statement()
		}
	}
	d.out.write("\n")
	d.flush(len(d.src))
	return nil
}

type document struct {
	parser
	format Format
	visit  func(Term) error
}

func (d *document) enterGraph(name Term) {
	if err := d.visit(name); err != nil {
		panic(abort{err})
	}
}

// line reads one statement of N-Triples or N-Quads.
func (d *document) line() {
	d.tok.gap = "\n"
	d.innerTriple(false)
	if d.format == NQuads && d.atGraphName() {
		d.enterGraph(d.graphName())
	} else {
		d.enterGraph("")
	}
	d.expect('.', ".")
}

func (d *document) statement() {
	switch {
	case d.declaration(), d.directive():
	case d.format == TriG && d.tok.kind == '{':
		d.graph("")
	case d.format == TriG && d.acceptWord("GRAPH"):
		d.graph(d.graphName())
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
	if d.tok.kind == '[' {
		standsAlone = d.graphNode()
	} else {
		name = d.graphName()
	}
	if d.tok.kind == '{' && !standsAlone {
		d.graph(name)
		return
	}
	d.enterGraph("")
	if !standsAlone || d.atVerb() {
		d.properties()
	}
	d.expect('.', ".")
}

func (d *document) graph(name Term) {
	d.enterGraph(name)
	d.triplesInBraces()
}

func (d *document) atGraphName() bool { return d.atIRI() || d.tok.kind == blankLabel }

func (d *document) graphName() Term {
	name := d.tok.text
	switch {
	case d.atIRI():
		head, tail := d.expand()
		name = "<" + head + tail + ">"
	case d.accept('['):
		d.expect(']', "]")
		return "[]"
	case d.tok.kind != blankLabel:
		d.expected("the name of a graph")
	}
	d.takeAs(name)
	return Term(name)
}
