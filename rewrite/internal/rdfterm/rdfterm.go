// Package rdfterm makes terms of the text that a document holds. Each is checked, so that it reads as the same one
// term in Turtle and in SPARQL.
package rdfterm

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// The vocabularies that readers need.
const (
	RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	XSD = "http://www.w3.org/2001/XMLSchema#"
)

// Error is a fault in a document.
type Error struct{ Format, Place, Cause string }

func (e *Error) Error() string {
	return fmt.Sprintf("the body is not %s: %s: %s", e.Format, e.Place, e.Cause)
}

// Visitor takes one triple. graph is nil for a triple in no graph.
type Visitor func(graph, triple *tree.Node) error

var (
	languageTag = regexp.MustCompile(`^[a-zA-Z]+(-[a-zA-Z0-9]+)*(--(ltr|rtl))?$`)
	plainLabel  = regexp.MustCompile(`^\w[\w-]*$`)
)

// IRI returns an IRI, which may be relative.
func IRI(text string) (*tree.Node, error) {
	forbidden := func(c rune) bool { return c <= ' ' || strings.ContainsRune("<>\"{}|^`\\", c) }
	if at := strings.IndexFunc(text, forbidden); at >= 0 {
		return nil, fmt.Errorf("an IRI cannot hold %q, as in %.100q", text[at], text)
	}
	if !utf8.ValidString(text) {
		return nil, fmt.Errorf("the IRI %.100q is not UTF-8", text)
	}
	return tree.NewIRI(text), nil
}

// Literal returns a literal with a language, or else with a datatype, or else a plain string.
func Literal(value, language, datatype string) (*tree.Node, error) {
	if !utf8.ValidString(value) {
		return nil, errors.New("the text is not UTF-8")
	}
	text := sparql.Quote(value)
	switch {
	case languageTag.MatchString(language):
		text += "@" + language
	case language != "":
		return nil, fmt.Errorf("%.40q is not a language tag", language)
	case datatype != "":
		iri, err := IRI(datatype)
		if err != nil {
			return nil, err
		}
		text += "^^" + iri.String()
	}
	return tree.Named(tree.Literal, text), nil
}

// Triple returns a triple if each term may stand in its place.
func Triple(subject, predicate, object *tree.Node) (*tree.Node, error) {
	switch {
	case subject == nil || predicate == nil || object == nil:
		return nil, errors.New("a triple lacks a term")
	case subject.Op == tree.Literal || subject.Op == tree.TripleTerm:
		return nil, fmt.Errorf("%.100s cannot be a subject", subject)
	case predicate.Op != tree.IRI:
		return nil, fmt.Errorf("%.100s cannot be a predicate", predicate)
	}
	return tree.New(tree.Triple, subject, predicate, object), nil
}

// CheckGraph returns nil if a term, which may be nil, can name a graph.
func CheckGraph(name *tree.Node) error {
	if name != nil && name.Op != tree.IRI && name.Op != tree.Blank {
		return fmt.Errorf("%.100s cannot name a graph", name)
	}
	return nil
}

// Blanks makes the blank nodes of one document. Some stores keep labels from one upload to the next, so a label stays
// as it is wherever it can, and a new one is unlike any document's.
type Blanks struct {
	stem string
	made int
}

// NewBlanks returns the Blanks for a document.
func NewBlanks() *Blanks { return &Blanks{stem: rand.Text() + "_"} }

// Labelled returns the blank node of a label.
func (b *Blanks) Labelled(label string) *tree.Node {
	if plainLabel.MatchString(label) {
		return tree.Named(tree.Blank, label)
	}
	return tree.Named(tree.Blank, b.stem+"x"+hex.EncodeToString([]byte(label)))
}

// New returns a blank node that no other is.
func (b *Blanks) New() *tree.Node {
	b.made++
	return tree.Named(tree.Blank, b.stem+strconv.Itoa(b.made))
}

// Double returns the canonical form of an xsd:double.
func Double(number float64) string {
	mantissa, exponent, finite := strings.Cut(strconv.FormatFloat(number, 'E', -1, 64), "E")
	if !finite {
		return strings.NewReplacer("+Inf", "INF", "Inf", "INF").Replace(mantissa)
	}
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent) // strconv wrote it
	return mantissa + "E" + strconv.Itoa(power)
}
