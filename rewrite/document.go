package rewrite

import (
	"io"

	"sparqlgate/rewrite/internal/jsonld"
	"sparqlgate/rewrite/internal/rdfbinary"
	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/rdfxml"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

const (
	rdfXML = "application/rdf+xml"
	turtle = "text/turtle"
	triG   = "application/trig"
)

var uploadFormats = map[string]sparql.Format{
	"text/turtle": sparql.Turtle, "application/x-turtle": sparql.Turtle,
	"application/n-triples": sparql.NTriples, "text/plain": sparql.NTriples,
	"application/trig": sparql.TriG, "application/x-trig": sparql.TriG,
	"application/n-quads": sparql.NQuads, "text/x-nquads": sparql.NQuads,
}

// A reader calls visit for each statement of a document.
type reader func(d Document, options sparql.Options, visit visitor) error

// A visitor takes a statement, which is a tree.Triple or a tree.Triples. graph is empty if it names none.
type visitor = func(graph sparql.Term, statement *tree.Node) error

// converted are the other formats that can be read. A store gets them as Turtle or TriG.
var converted = map[string]struct {
	read        reader
	namesGraphs bool
}{
	rdfXML:                     {readXML, false},
	"text/n3":                  {readText(sparql.Turtle), false},
	"text/rdf+n3":              {readText(sparql.Turtle), false},
	"application/ld+json":      {readJSONLD, true},
	"application/x-binary-rdf": {readBinary(rdfbinary.ReadRDF4J), true},
	"application/rdf+thrift":   {readBinary(rdfbinary.ReadThrift), true},
	"application/rdf+protobuf": {readBinary(rdfbinary.ReadProtobuf), true},
}

// Document is RDF that a caller wants stored.
type Document struct {
	// Body is in UTF-8, unless it is XML or binary.
	Body io.Reader
	// MediaType is in lower case, without parameters.
	MediaType string
	// Base, if set, is the absolute IRI under which relative ones are resolved.
	Base string
	// Target, which may be DefaultGraph, takes the triples that name no graph.
	Target string
	// Into, if set, are the graphs that take every triple, whichever graph it names. Target must then be DefaultGraph.
	Into []string
	// AsTriG has Statements write TriG that names every graph, Target included, for a request that names none.
	AsTriG bool
	// Unread has Statements keep the bytes, as for a format that it cannot read.
	Unread bool
}

// StatementsType returns the media type of what Statements writes, which is UTF-8.
// It is empty for a format that is not read, and keeps its bytes.
func (d Document) StatementsType() string {
	_, kept := uploadFormats[d.MediaType]
	switch {
	case d.reader() == nil, d.Unread:
		return ""
	case d.AsTriG, d.Into != nil:
		return triG
	case kept:
		return d.MediaType
	}
	return turtle
}

func (d Document) namesGraphs() bool {
	return NamesGraphs(d.MediaType) || converted[d.MediaType].namesGraphs
}

func (d Document) reader() reader {
	if format, known := uploadFormats[d.MediaType]; known {
		return readText(format)
	}
	return converted[d.MediaType].read
}

// read calls visit for each statement, once for each graph of Into.
func (d Document) read(options sparql.Options, visit visitor) error {
	read := d.reader()
	switch {
	case read == nil:
		return unreadable(d.MediaType)
	case d.Base != "" && !sparql.IsIRI(d.Base):
		return refuse(BadArgument, "the base %.200q is not an absolute IRI", d.Base)
	case d.Into == nil:
		return read(d, options, visit)
	}
	names := make([]sparql.Term, len(d.Into))
	for i, graph := range d.Into {
		if !sparql.IsIRI(graph) {
			return refuse(BadArgument, "the graph %.200q is not an absolute IRI", graph)
		}
		names[i] = termOfGraph(graph)
	}
	return read(d, options, func(_ sparql.Term, statement *tree.Node) error {
		for _, name := range names {
			if err := visit(name, statement); err != nil {
				return err
			}
		}
		return nil
	})
}

func termOfGraph(graph string) sparql.Term {
	if graph == DefaultGraph {
		return ""
	}
	return sparql.Term("<" + graph + ">")
}

func readText(format sparql.Format) reader {
	return func(d Document, options sparql.Options, visit visitor) error {
		return sparql.ReadDocument(d.Body, d.Base, format, options, visit)
	}
}

func readXML(d Document, options sparql.Options, visit visitor) error {
	return rdfxml.Read(d.Body, d.Base, options, func(triple *tree.Node) error { return visit("", triple) })
}

func readJSONLD(d Document, options sparql.Options, visit visitor) error {
	return jsonld.Read(d.Body, d.Base, options, withGraphNodes(visit))
}

func readBinary(read func(io.Reader, sparql.Options, rdfterm.Visitor) error) reader {
	return func(d Document, options sparql.Options, visit visitor) error {
		return read(d.Body, options, withGraphNodes(visit))
	}
}

func withGraphNodes(visit visitor) rdfterm.Visitor {
	return func(graph, triple *tree.Node) error {
		if graph == nil {
			return visit("", triple)
		}
		return visit(sparql.Term(graph.String()), triple)
	}
}

// Quad is a statement whose terms are written as in SPARQL. Graph is empty if it names none.
type Quad struct{ Subject, Predicate, Object, Graph string }

// ReadQuads calls visit for each statement of a document. It checks no right: what is made of them must pass through Update.
func (r *Rewriter) ReadQuads(document Document, visit func(Quad) error) error {
	return r.classifyUpload(document.read(r.parsing, func(graph sparql.Term, statement *tree.Node) error {
		triples := statement.Kids
		if statement.Op == tree.Triple {
			triples = []*tree.Node{statement}
		}
		for _, triple := range triples {
			if triple.Op != tree.Triple || len(triple.Kids) != 3 {
				return refuse(Unsupported, "an annotation or a reifier cannot stand here; write its triples out")
			}
			if err := visit(Quad{triple.Kids[0].String(), triple.Kids[1].String(), triple.Kids[2].String(), string(graph)}); err != nil {
				return err
			}
		}
		return nil
	}))
}
