package rdfbinary

import (
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"unicode/utf16"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// The kinds of record in RDF4J's format.
const (
	namespaceRecord = 0
	statementRecord = 1
	commentRecord   = 2
	valueRecord     = 3
	endRecord       = 127
)

// The kinds of value.
const (
	nullValue = iota
	iriValue
	blankValue
	plainValue
	languageValue
	typedValue
	referenceValue
	tripleValue
)

// valueOverhead stands for the memory of a value beside its text.
const valueOverhead = 64

// value is a term, with its size and depth once its references are followed.
type value struct {
	term        *tree.Node
	size, depth int
}

type rdf4jReader struct {
	*input
	version uint32
	utf16   bool
	// declared are the values that later records may refer to, and held is their size.
	declared map[uint64]value
	held     int
}

// ReadRDF4J reads application/x-binary-rdf, in version 1 or 2.
func ReadRDF4J(src io.Reader, options sparql.Options, visit rdfterm.Visitor) error {
	r := &rdf4jReader{input: newInput(src, "RDF4J's binary RDF", options), declared: map[uint64]value{}}
	return r.read(func() bool {
		if r.offset == 0 {
			r.header()
			return true
		}
		return r.record(visit)
	})
}

func (r *rdf4jReader) header() {
	if string(r.bytes(4)) != "BRDF" {
		r.fail("it does not begin with BRDF")
	}
	r.version = binary.BigEndian.Uint32(r.bytes(4))
	switch r.version {
	case 1:
		r.utf16 = true
	case 2:
		charset := strings.ToUpper(r.string())
		r.utf16 = charset == "UTF-16BE"
		if !r.utf16 && charset != "UTF-8" {
			r.fail("the charset %.40q is not supported", charset)
		}
	default:
		r.fail("version %d is not supported", r.version)
	}
}

func (r *rdf4jReader) record(visit rdfterm.Visitor) bool {
	switch kind := r.byte(); kind {
	case namespaceRecord:
		r.string()
		r.string()
	case commentRecord:
		r.string()
	case valueRecord:
		id := r.number()
		declared := r.value(0)
		r.held += declared.size - r.declared[id].size
		r.limit(r.held)
		r.declared[id] = declared
	case statementRecord:
		r.emit(visit, r.value(0).term, r.value(0).term, r.value(0).term, r.value(0).term)
	case endRecord:
		if !r.atEnd() {
			r.fail("more follows the end of the data")
		}
		return false
	default:
		r.fail("there is no record of kind %d", kind)
	}
	return true
}

func (r *rdf4jReader) value(depth int) value {
	r.limitDepth(depth)
	var term *tree.Node
	switch kind := r.byte(); kind {
	case nullValue:
		return value{size: valueOverhead}
	case iriValue:
		term = r.valid(rdfterm.IRI(r.string()))
	case blankValue:
		term = r.blanks.Labelled(r.string())
	case plainValue:
		term = r.valid(rdfterm.Literal(r.string(), "", ""))
	case languageValue:
		term = r.valid(rdfterm.Literal(r.string(), r.string(), ""))
	case typedValue:
		term = r.valid(rdfterm.Literal(r.string(), "", r.string()))
	case referenceValue:
		id := r.number()
		declared, found := r.declared[id]
		if !found {
			r.fail("value %d is not declared", id)
		}
		return declared
	case tripleValue:
		return r.triple(r.value(depth+1), r.value(depth+1), r.value(depth+1))
	default:
		r.fail("there is no value of kind %d", kind)
	}
	return value{term: term, size: len(term.Text) + valueOverhead}
}

func (r *rdf4jReader) triple(s, p, o value) value {
	size, depth := s.size+p.size+o.size, max(s.depth, o.depth)+1
	r.limit(size)
	r.limitDepth(depth)
	triple := r.valid(rdfterm.Triple(s.term, p.term, o.term))
	return value{tree.New(tree.Reified, triple.Kids...), size, depth}
}

func (r *rdf4jReader) number() uint64 {
	if r.version == 1 {
		return uint64(binary.BigEndian.Uint32(r.bytes(4)))
	}
	return r.varint()
}

func (r *rdf4jReader) string() string {
	length := r.number()
	if r.version == 1 {
		length *= 2 // it counts UTF-16 units
	}
	data := r.bytes(length)
	if !r.utf16 {
		return string(data)
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(data[2*i:])
	}
	characters := utf16.Decode(units)
	if len(data)%2 != 0 || !slices.Equal(utf16.Encode(characters), units) {
		r.fail("a text is not UTF-16")
	}
	return string(characters)
}
