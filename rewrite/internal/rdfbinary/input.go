// Package rdfbinary reads RDF4J's binary RDF, and Jena's Thrift and Protobuf encodings, in bounded memory.
package rdfbinary

import (
	"bufio"
	"fmt"
	"io"
	"math"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// input is a document that is read one record at a time.
type input struct {
	src     *bufio.Reader
	format  string
	options sparql.Options
	blanks  *rdfterm.Blanks
	// offset counts the bytes read, and start those before the current record.
	offset, start int
	// messages counts those of the current record, which take more memory than their bytes.
	messages int
}

func newInput(src io.Reader, format string, options sparql.Options) *input {
	return &input{src: bufio.NewReader(src), format: format, options: options, blanks: rdfterm.NewBlanks()}
}

// abort unwinds a reader to read.
type abort struct{ err error }

// read calls record until it returns false.
func (in *input) read(record func() bool) (err error) {
	defer func() {
		cause := recover()
		if aborted, ok := cause.(abort); ok {
			err = aborted.err
		} else if cause != nil {
			panic(cause)
		}
	}()
	for record() {
		in.start, in.messages = in.offset, 0
	}
	return nil
}

func (in *input) fail(format string, arguments ...any) {
	place := fmt.Sprintf("in the record at byte %d", in.start)
	panic(abort{&rdfterm.Error{Format: in.format, Place: place, Cause: fmt.Sprintf(format, arguments...)}})
}

// check ends the reading with an error of the source or the visitor, as it is.
func (in *input) check(err error) {
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // a wrapped one is the source's own
		in.fail("the document ends too early")
	}
	if err != nil {
		panic(abort{err})
	}
}

func (in *input) valid(term *tree.Node, err error) *tree.Node {
	if err != nil {
		in.fail("%v", err)
	}
	return term
}

func (in *input) atEnd() bool {
	_, err := in.src.Peek(1)
	if err == io.EOF {
		return true
	}
	in.check(err)
	return false
}

func (in *input) byte() byte {
	c, err := in.src.ReadByte()
	in.check(err)
	in.offset++
	return c
}

// bytes takes memory as the bytes arrive, so that a mere claim takes none.
func (in *input) bytes(length uint64) []byte {
	if length > math.MaxInt32 {
		in.check(sparql.ErrTooLarge)
	}
	in.limit(int(length) + in.offset - in.start)
	var data []byte
	for left := int(length); left > 0; {
		part, err := in.src.Peek(min(left, in.src.Size()))
		in.check(err)
		data = append(data, part...)
		left -= len(part)
		in.offset += len(part)
		_, _ = in.src.Discard(len(part)) // it is buffered
	}
	return data
}

func (in *input) varint() (value uint64) {
	for shift := 0; shift < 64; shift += 7 {
		c := in.byte()
		value |= uint64(c&0x7f) << shift
		if c < 0x80 {
			return value
		}
	}
	in.fail("a number has more than 64 bits")
	return 0
}

// limit bounds what one record, or all that a document declares, may hold.
func (in *input) limit(size int) {
	if size > in.options.MaxGrowth {
		in.check(sparql.ErrTooLarge)
	}
}

func (in *input) limitDepth(depth int) {
	if depth > in.options.MaxNesting {
		in.check(sparql.ErrTooDeep)
	}
}

func (in *input) emit(visit rdfterm.Visitor, subject, predicate, object, graph *tree.Node) {
	triple := in.valid(rdfterm.Triple(subject, predicate, object))
	if err := visit(in.valid(graph, rdfterm.CheckGraph(graph)), triple); err != nil {
		panic(abort{err})
	}
}
