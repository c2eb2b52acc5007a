package rdfbinary

import (
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// The fields of a row.
const (
	prefixRow = iota + 1
	tripleRow
	quadRow
	baseRow
)

// The fields of a term that both encodings number alike.
const (
	iriTerm = iota + 1
	blankTerm
	literalTerm
	prefixedTerm
)

// termFields are the other fields of a term.
type termFields struct{ triple, integer, double, decimal int }

type jenaReader struct {
	*input
	termFields
	// open returns the message that a field holds.
	open     func(field) message
	prefixes map[string]string
	// held is the size of the prefixes, and expanded what they have added to the current row.
	held, expanded int
}

// ReadThrift reads application/rdf+thrift.
func ReadThrift(src io.Reader, options sparql.Options, visit rdfterm.Visitor) error {
	in := newInput(src, "RDF Thrift", options)
	r := &jenaReader{input: in, termFields: termFields{9, 10, 11, 12}, open: func(f field) message { return f.message }}
	return r.rows(func() message { return in.thriftMessage(0) }, visit)
}

// ReadProtobuf reads application/rdf+protobuf.
func ReadProtobuf(src io.Reader, options sparql.Options, visit rdfterm.Visitor) error {
	in := newInput(src, "RDF Protobuf", options)
	r := &jenaReader{input: in, termFields: termFields{6, 20, 21, 22}, open: func(f field) message { return in.protobufMessage(f.bytes) }}
	return r.rows(func() message { return in.protobufMessage(in.bytes(in.varint())) }, visit)
}

func (r *jenaReader) rows(next func() message, visit rdfterm.Visitor) error {
	r.prefixes = map[string]string{}
	return r.read(func() bool {
		if r.atEnd() {
			return false
		}
		r.expanded = 0
		r.row(r.only(next()), visit)
		return true
	})
}

// only returns the one field of a union.
func (r *jenaReader) only(m message) field {
	if len(m) != 1 {
		r.fail("a row or a term has %d values in place of one", len(m))
	}
	return m[0]
}

func (r *jenaReader) row(row field, visit rdfterm.Visitor) {
	switch row.id {
	case prefixRow:
		m := r.open(row)
		r.held += len(m.text(1)) + len(m.text(2)) + valueOverhead
		r.limit(r.held)
		r.prefixes[m.text(1)] = m.text(2)
	case tripleRow:
		m := r.open(row)
		r.emit(visit, r.term(m, 1, 0), r.term(m, 2, 0), r.term(m, 3, 0), nil)
	case quadRow:
		m := r.open(row)
		graph := r.term(m, 4, 0)
		if graph != nil && (graph.Is(tree.IRI, "urn:x-arq:DefaultGraph") || graph.Is(tree.IRI, "urn:x-arq:DefaultGraphNode")) {
			graph = nil
		}
		r.emit(visit, r.term(m, 1, 0), r.term(m, 2, 0), r.term(m, 3, 0), graph)
	case baseRow: // Jena writes every IRI in full
	default:
		r.fail("there is no row of kind %d", row.id)
	}
}

// term returns the term in a field of a triple or a quad, or nil if there is no such field.
func (r *jenaReader) term(parent message, id, depth int) *tree.Node {
	r.limitDepth(depth)
	holder := parent.find(id)
	if holder.id == 0 {
		return nil
	}
	f := r.only(r.open(holder))
	switch f.id {
	case iriTerm:
		return r.valid(rdfterm.IRI(r.open(f).text(1)))
	case blankTerm:
		return r.blanks.Labelled(r.open(f).text(1))
	case literalTerm:
		return r.literal(r.open(f))
	case prefixedTerm:
		return r.valid(rdfterm.IRI(r.expand(r.open(f))))
	case r.triple:
		m := r.open(f)
		triple := r.valid(rdfterm.Triple(r.term(m, 1, depth+1), r.term(m, 2, depth+1), r.term(m, 3, depth+1)))
		return tree.New(tree.TripleTerm, triple.Kids...)
	case r.integer:
		return r.valid(rdfterm.Literal(strconv.FormatInt(protowire.DecodeZigZag(f.number), 10), "", rdfterm.XSD+"integer"))
	case r.double:
		return r.valid(rdfterm.Literal(rdfterm.Double(math.Float64frombits(f.number)), "", rdfterm.XSD+"double"))
	case r.decimal:
		return r.valid(rdfterm.Literal(r.decimalText(r.open(f)), "", rdfterm.XSD+"decimal"))
	}
	r.fail("a term of kind %d is not data", f.id)
	return nil
}

func (r *jenaReader) literal(m message) *tree.Node {
	const value, language, datatype, prefixedDatatype, direction = 1, 2, 3, 4, 5
	tag, iri := m.text(language), m.text(datatype)
	if m.text(direction) != "" { // Protobuf has the tag there too
		tag = strings.TrimPrefix(tag+"--"+m.text(direction), "--")
	}
	if name := m.find(prefixedDatatype); name.id != 0 {
		iri = r.expand(r.open(name))
	}
	return r.valid(rdfterm.Literal(m.text(value), tag, iri))
}

func (r *jenaReader) expand(name message) string {
	namespace, found := r.prefixes[name.text(1)]
	if !found {
		r.fail("the prefix %.40q is not declared", name.text(1))
	}
	r.expanded += len(namespace)
	r.limit(r.expanded)
	return namespace + name.text(2)
}

func (r *jenaReader) decimalText(m message) string {
	const maxScale = 1000
	digits, scale := protowire.DecodeZigZag(m.find(1).number), protowire.DecodeZigZag(m.find(2).number)
	if scale < -maxScale || scale > maxScale {
		r.fail("a decimal has the scale %d", scale)
	}
	number, _ := new(big.Rat).SetString(fmt.Sprintf("%de%d", digits, -scale)) // that is a number
	return number.FloatString(max(int(scale), 0))
}
