package rdfxml

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"sparqlgate/rewrite/sparql"
)

// source keeps the error of the caller's reader, which encoding/xml may put other words to.
type source struct {
	io.Reader
	err error
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
	return n, err
}

var (
	declaration  = regexp.MustCompile(`^<\?xml\s[^>]*\?>`)
	encodingName = regexp.MustCompile(`encoding\s*=\s*["']([^"']*)`)

	// encodings has nil for those that need no decoding. A text in UTF-16 has been decoded by its byte order mark.
	encodings = map[string]encoding.Encoding{
		"utf-8": nil, "utf8": nil, "us-ascii": nil, "ascii": nil, "utf-16": nil,
		"iso-8859-1": charmap.ISO8859_1, "latin1": charmap.ISO8859_1, "iso-8859-15": charmap.ISO8859_15,
		"windows-1252": charmap.Windows1252,
	}
)

// decode returns the document in UTF-8, without its XML declaration, since encoding/xml refuses version 1.1.
func decode(src io.Reader) (io.Reader, error) {
	raw := bufio.NewReader(src)
	mark, _ := raw.Peek(2) // a failure shows in the next read
	marked := string(mark) == "\xff\xfe" || string(mark) == "\xfe\xff" || string(mark) == "\xef\xbb"

	text := bufio.NewReader(transform.NewReader(raw, unicode.BOMOverride(transform.Nop)))
	start, _ := text.Peek(512)
	declared := bytes.Clone(declaration.Find(start))
	_, _ = text.Discard(len(declared)) // it is buffered
	lines := strings.Repeat("\n", bytes.Count(declared, []byte("\n")))
	rest := io.MultiReader(strings.NewReader(lines), text)

	name := encodingName.FindSubmatch(declared)
	if name == nil || marked {
		return rest, nil
	}
	switch from, known := encodings[strings.ToLower(string(name[1]))]; {
	case !known:
		return nil, &Error{Line: 1, Column: 1, Cause: fmt.Sprintf("the encoding %.40q is not supported; save the file as UTF-8", name[1])}
	case from != nil:
		return from.NewDecoder().Reader(rest), nil
	}
	return rest, nil
}

// meter bounds what encoding/xml can make of one token. It reads no further ahead than the decoder asks.
type meter struct {
	*bufio.Reader
	left int
	// entity is the length of the longest entity, which each & may stand for.
	entity int
}

func (m *meter) ReadByte() (byte, error) {
	c, err := m.Reader.ReadByte()
	m.left--
	if c == '&' {
		m.left -= m.entity
	}
	if m.left < 0 {
		return 0, sparql.ErrTooLarge
	}
	return c, err
}
