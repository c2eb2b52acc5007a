package httpio

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// encodingOf returns the encoding of a text that begins with start and is labelled charset, or nil for UTF-8.
// A byte order mark wins over the label. Nothing is guessed: a wrong guess would store wrong data.
func encodingOf(start, charset string) (encoding.Encoding, error) {
	switch {
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM), nil
	case strings.HasPrefix(start, "\uFEFF"), isUTF8(charset):
		return nil, nil
	}
	switch charset {
	case "iso-8859-1", "latin1", "windows-1252":
		return charmap.Windows1252, nil // as browsers read all three
	case "utf-16", "utf-16be":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case "utf-16le":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	}
	return nil, WrongCharset(charset)
}

func isUTF8(charset string) bool {
	return charset == "" || charset == "utf-8" || charset == "utf8" || charset == "us-ascii"
}

// WrongCharset returns the 415 for a body in that charset.
func WrongCharset(charset string) error {
	return UnsupportedType("The body must be sent as UTF-8, not as %.40q", charset)
}

// DecodeText returns a parameter in UTF-8.
func DecodeText(text, charset string) (string, error) {
	from, err := encodingOf(text, charset)
	if from == nil {
		return text, err
	}
	return from.NewDecoder().String(text)
}

// DecodeRDF returns an upload in UTF-8, unless it is binary or states its own encoding.
func DecodeRDF(body io.Reader, mediaType, charset string) (io.Reader, error) {
	switch {
	case turtleFamily(mediaType):
		return decodeUpload(body, charset)
	case mediaType == RDFXML && !isUTF8(charset):
		return decodeXML(body, charset)
	}
	return body, nil
}

// decodeUpload returns a body of the Turtle family in UTF-8.
func decodeUpload(body io.Reader, charset string) (io.Reader, error) {
	buffered := bufio.NewReader(body)
	start, err := buffered.Peek(len("\uFEFF"))
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	from, err := encodingOf(string(start), charset)
	if from == nil {
		return buffered, err
	}
	return from.NewDecoder().Reader(buffered), nil
}

// decodeXML returns a labelled body in UTF-8, behind a byte order mark, which wins over its XML declaration.
func decodeXML(body io.Reader, charset string) (io.Reader, error) {
	decoded, err := decodeUpload(body, charset)
	if err != nil {
		return nil, err
	}
	return io.MultiReader(strings.NewReader("\uFEFF"), unicode.UTF8BOM.NewDecoder().Reader(decoded)), nil
}

// turtleFamily reports a format that has no way of its own to state an encoding.
func turtleFamily(mediaType string) bool {
	switch mediaType {
	case Turtle, "application/x-turtle", NTriples, "text/plain", "application/trig", "application/x-trig", "application/n-quads", "text/x-nquads",
		"text/n3", "text/rdf+n3":
		return true
	}
	return false
}
