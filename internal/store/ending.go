package store

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
)

// A store that fails after it has sent a 200 rarely breaks the transfer. Fuseki, Oxigraph and Blazegraph append their
// error and end the response cleanly, and RDF4J Server just ends it. So the last bytes must fit the format.

// ErrIncomplete means that the store gave up on a result that it had begun to send.
var ErrIncomplete = errors.New("the store's result is incomplete")

// Partial returns ErrIncomplete if the headers say that the result is partial, as those of Virtuoso's "anytime" queries do.
func Partial(response *http.Response) error {
	if state := response.Header["X-Sql-State"]; state != nil {
		return fmt.Errorf("%w: %s %.300s", ErrIncomplete, state[0], response.Header.Get("X-Sql-Message"))
	}
	return nil
}

// CheckEnding makes the body of a query's result, or of a graph, fail with ErrIncomplete unless it ends as its format must.
func CheckEnding(response *http.Response) {
	mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	response.Body = &checkedBody{
		ReadCloser: response.Body,
		mediaType:  strings.ToLower(strings.TrimSpace(mediaType)),
		fuseki:     response.Header["Fuseki-Request-Id"] != nil,
	}
}

const tailSize = 256

type checkedBody struct {
	io.ReadCloser
	mediaType string
	fuseki    bool

	first byte // that is not white space
	// lineEnd is how the first line ended, once it has.
	lineEnd string
	tail    []byte
	space   [tailSize]byte
}

func (b *checkedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.note(p[:n])
	if err == io.EOF && !b.endsWell() {
		return 0, fmt.Errorf("%w: it ends in %q", ErrIncomplete, b.remark())
	}
	return n, err
}

func (b *checkedBody) note(part []byte) {
	if b.first == 0 {
		if text := bytes.TrimSpace(part); len(text) > 0 {
			b.first = text[0]
		}
	}
	if b.lineEnd == "" {
		end := bytes.IndexByte(part, '\n')
		switch {
		case end > 0 && part[end-1] == '\r', end == 0 && bytes.HasSuffix(b.tail, []byte("\r")):
			b.lineEnd = "\r\n"
		case end >= 0:
			b.lineEnd = "\n"
		}
	}
	part = part[max(0, len(part)-tailSize):]
	kept := b.tail[max(0, len(b.tail)+len(part)-tailSize):]
	b.tail = append(append(b.space[:0], kept...), part...)
}

// fusekiRemark is a comment in RDF, so a graph that ends in it still parses.
const fusekiRemark = "Incomplete results           ****   ##\n"

var (
	stackFrame = regexp.MustCompile(`\n\t(at [\w./$<>]+\([\w .:]+\)|\.\.\. \d+ more)\n$`)
	xmlEnd     = regexp.MustCompile(`(</[\w.-]*:?(sparql|RDF|TriX|trix|Description)\s*>|/>|-->)$`)
	// turtleEnd matches a last line that ends a statement or a graph, or that is a comment or a declaration.
	turtleEnd = regexp.MustCompile(`[.}]$|^#|^(?i:PREFIX|BASE|VERSION)\s.*[>"]$`)
	// prose matches a last field that has a space and is no term. Fuseki quotes every string in TSV.
	prose = regexp.MustCompile(`[\t\n][^"<\t\n][^\t\n]* [^\t\n]*\n$`)
)

func (b *checkedBody) endsWell() bool {
	text := bytes.TrimRight(b.tail, " \t\r\n")
	isJSON := strings.HasSuffix(b.mediaType, "json") && (b.first == '{' || b.first == '[')
	switch {
	case len(text) == 0:
		return true
	case isJSON:
		return text[len(text)-1] == '}' || text[len(text)-1] == ']'
	case bytes.HasSuffix(b.tail, []byte(fusekiRemark)), stackFrame.Match(b.tail):
		return false
	}
	switch b.mediaType {
	case "application/sparql-results+xml", "application/rdf+xml", "application/trix":
		return xmlEnd.Match(text)
	case "text/csv":
		return bytes.HasSuffix(b.tail, []byte(b.lineEnd))
	case "text/tab-separated-values":
		return bytes.HasSuffix(b.tail, []byte(b.lineEnd)) && (!b.fuseki || !prose.Match(b.tail))
	case "text/turtle", "application/n-triples", "application/n-quads", "application/trig", "text/n3":
		return turtleEnd.Match(lastLine(text))
	case "text/plain": // N-Triples under its old name
		return b.first != '<' && b.first != '_' || turtleEnd.Match(lastLine(text))
	}
	return true
}

// remark returns the last line, which is where a store puts its error.
func (b *checkedBody) remark() []byte { return lastLine(bytes.TrimSpace(b.tail)) }

func lastLine(text []byte) []byte { return text[bytes.LastIndexByte(text, '\n')+1:] }
