// Package jsonld reads JSON-LD 1.1 that needs no remote context.
//
// A library expands the document. Its own step from there to RDF drops invalid terms in silence, and takes quadratic
// time for a node with many values, so that step is here.
package jsonld

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/piprate/json-gold/ld"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/sparql"
)

// Errors of Read.
var (
	ErrRemote   = errors.New("the JSON-LD names a remote context, which the gateway does not fetch; put the context in the document")
	ErrTooLarge = errors.New("the JSON-LD is too large")
)

// Read reads a document of at most options.MaxGrowth bytes, which it holds in memory.
func Read(src io.Reader, base string, options sparql.Options, visit rdfterm.Visitor) error {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(src, unicode.BOMOverride(transform.Nop)), int64(options.MaxGrowth)+1))
	switch {
	case err != nil:
		return err
	case len(text) > options.MaxGrowth:
		return ErrTooLarge
	}
	document, err := parse(text)
	if err != nil {
		return err
	}
	if err := checkCost(document, len(text), base, options); err != nil {
		return err
	}
	nodes, err := expand(document, base)
	if err != nil {
		return err
	}
	return (&converter{visit: visit, blanks: rdfterm.NewBlanks()}).nodes(nodes, nil)
}

func fault(place string, cause any) error {
	return &rdfterm.Error{Format: "JSON-LD", Place: place, Cause: fmt.Sprintf("%.300s", fmt.Sprint(cause))}
}

func parse(text []byte) (document any, err error) {
	place := func(offset int) string {
		before := text[:min(offset, len(text))]
		return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte("\n"))+1, len(before)-bytes.LastIndexByte(before, '\n')-1)
	}
	for offset := 0; offset < len(text); { // encoding/json would put U+FFFD there
		c, width := utf8.DecodeRune(text[offset:])
		if c == utf8.RuneError && width == 1 {
			return nil, fault(place(offset+1), "the text is not UTF-8")
		}
		offset += width
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber() // keeps large integers whole
	if err := decoder.Decode(&document); err != nil {
		offset := len(text)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			offset = int(syntax.Offset)
		}
		return nil, fault(place(offset), err)
	}
	if end := int(decoder.InputOffset()); len(bytes.TrimSpace(text[end:])) > 0 {
		return nil, fault(place(end), "more follows the document")
	}
	switch document.(type) {
	case map[string]any, []any:
		return document, nil
	}
	return nil, fault(place(1), "the document is neither an object nor an array")
}

// noLoader notes an attempt to fetch a context, whatever the library makes of the error.
type noLoader struct{ asked bool }

func (l *noLoader) LoadDocument(string) (*ld.RemoteDocument, error) {
	l.asked = true
	return nil, ErrRemote
}

func expand(document any, base string) (nodes []any, err error) {
	const place = "while its contexts were applied"
	defer func() {
		if recover() != nil { // the library asserts types that it has not checked
			nodes, err = nil, fault(place, "a keyword has a value of the wrong type")
		}
	}()
	options, loader := ld.NewJsonLdOptions(base), &noLoader{}
	options.DocumentLoader = loader
	nodes, err = ld.NewJsonLdProcessor().Expand(document, options)
	switch {
	case loader.asked:
		return nil, ErrRemote
	case err != nil:
		return nil, fault(place, err)
	}
	return nodes, nil
}
