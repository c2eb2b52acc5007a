package quads

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/rewrite/sparql"
)

// Formats are the media types that a Writer has, the usual one first.
var Formats = []string{httpio.TriG, httpio.NQuads, httpio.JSONLD}

// Writer writes statements, one to a line.
type Writer struct {
	Out       *bufio.Writer
	MediaType string
	// Star writes a triple term as << >>, for the clients of a store that has RDF-star and not RDF 1.2.
	Star bool

	written bool
}

func (w *Writer) Write(q *Quad) error {
	var line string
	switch triple := w.triple(&q.S, &q.P, &q.O); {
	case w.MediaType == httpio.JSONLD:
		return w.writeJSONLD(q)
	case q.G.Type == "":
		line = triple + " .\n"
	case w.MediaType == httpio.TriG:
		line = w.term(&q.G) + " { " + triple + " }\n"
	default:
		line = triple + " " + w.term(&q.G) + " .\n"
	}
	_, err := w.Out.WriteString(line)
	return err
}

// Close ends the document, and flushes it.
func (w *Writer) Close() error {
	switch {
	case w.MediaType != httpio.JSONLD:
	case w.written:
		_, _ = w.Out.WriteString("]\n") // Flush has the error
	default:
		_, _ = w.Out.WriteString("[]\n")
	}
	return w.Out.Flush()
}

func (w *Writer) triple(s, p, o *Term) string { return w.term(s) + " " + w.term(p) + " " + w.term(o) }

func (w *Writer) term(t *Term) string {
	switch parts := t.Value.Triple; {
	case parts != nil && w.Star:
		return "<< " + w.triple(&parts.Subject, &parts.Predicate, &parts.Object) + " >>"
	case parts != nil:
		return "<<( " + w.triple(&parts.Subject, &parts.Predicate, &parts.Object) + " )>>"
	case t.Type == "uri":
		return "<" + escape(t.Value.Text) + ">"
	case t.Type == "bnode":
		return blankNode(t.Value.Text)
	case t.Direction != "":
		return sparql.Quote(t.Value.Text) + "@" + escape(t.Language+"--"+t.Direction)
	case t.Language != "":
		return sparql.Quote(t.Value.Text) + "@" + escape(t.Language)
	case t.Datatype != "":
		return sparql.Quote(t.Value.Text) + "^^<" + escape(t.Datatype) + ">"
	}
	return sparql.Quote(t.Value.Text)
}

// escape keeps an invalid IRI or language tag, which some stores accept, from reading as further statements.
func escape(text string) string {
	forbidden := func(c rune) bool { return c <= ' ' || strings.ContainsRune("<>\"{}|^`\\", c) }
	if !strings.ContainsFunc(text, forbidden) {
		return text
	}
	var escaped strings.Builder
	for _, c := range text {
		if forbidden(c) {
			fmt.Fprintf(&escaped, `\u%04X`, c)
		} else {
			escaped.WriteRune(c)
		}
	}
	return escaped.String()
}

var plainLabel = regexp.MustCompile(`^\w[\w-]*$`)

// blankNode keeps a label where it can, since RDF4J's clients name a blank node by it in later requests.
func blankNode(label string) string {
	if plainLabel.MatchString(label) {
		return "_:" + label
	}
	return "_:hex-" + hex.EncodeToString([]byte(label))
}

func (w *Writer) writeJSONLD(q *Quad) error {
	if q.S.Value.Triple != nil || q.O.Value.Triple != nil {
		return apierror.New(http.StatusNotAcceptable, apierror.Unsupported, "JSON-LD cannot hold a triple term. Ask for %s", httpio.TriG)
	}
	object := map[string]string{"@value": q.O.Value.Text}
	switch {
	case q.O.Type == "uri", q.O.Type == "bnode":
		object = map[string]string{"@id": idOf(&q.O)}
	case q.O.Language != "":
		object["@language"] = q.O.Language
	case q.O.Datatype != "":
		object["@type"] = q.O.Datatype
	}
	if q.O.Direction != "" {
		object["@direction"] = q.O.Direction
	}
	node := map[string]any{"@id": idOf(&q.S), idOf(&q.P): object}
	if q.G.Type != "" {
		node = map[string]any{"@id": idOf(&q.G), "@graph": []any{node}}
	}
	separator := byte('[')
	if w.written {
		separator = ','
	}
	w.written = true
	_ = w.Out.WriteByte(separator) // the next write has the error
	return json.NewEncoder(w.Out).Encode(node)
}

func idOf(t *Term) string {
	if t.Type == "bnode" {
		return blankNode(t.Value.Text)
	}
	return t.Value.Text
}
