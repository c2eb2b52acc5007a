package rdfxml

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// Each term is checked here, so that it reads as the same one term in Turtle and in SPARQL.

var (
	languageTag = regexp.MustCompile(`^[a-zA-Z]+(-[a-zA-Z0-9]+)*$`)
	plainLabel  = regexp.MustCompile(`^\w+$`)
)

// iri returns the IRI that a reference means in e. Without xml:base, a relative one is left to the store.
func (r *reader) iri(e *element, ref string) (*tree.Node, error) {
	forbidden := func(c rune) bool { return c <= ' ' || strings.ContainsRune("<>\"{}|^`\\", c) }
	if at := strings.IndexFunc(ref, forbidden); at >= 0 {
		return nil, r.fail("an IRI cannot hold %q, as in %.100q", ref[at], ref)
	}
	if !utf8.ValidString(ref) {
		return nil, r.fail("the IRI %.100q is not UTF-8", ref)
	}
	return tree.NewIRI(sparql.Resolve(e.base, ref)), nil
}

// literal returns a string in the language of e, unless it has a datatype.
func (r *reader) literal(e *element, value string, datatype *tree.Node) (*tree.Node, error) {
	if !utf8.ValidString(value) {
		return nil, r.fail("the text is not UTF-8")
	}
	text := sparql.Quote(value)
	switch {
	case datatype != nil:
		text += "^^" + datatype.String()
	case languageTag.MatchString(e.lang):
		text += "@" + e.lang
	case e.lang != "":
		return nil, r.fail("xml:lang %.40q is not a language tag", e.lang)
	}
	return tree.Named(tree.Literal, text), nil
}

// labelled returns the blank node of an rdf:nodeID.
func (r *reader) labelled(id string) *tree.Node {
	if plainLabel.MatchString(id) {
		return tree.Named(tree.Blank, id)
	}
	return tree.Named(tree.Blank, r.labelStem+"x"+hex.EncodeToString([]byte(id)))
}

// newBlank returns a blank node whose label no document has, since Stardog keeps labels from one upload to the next.
func (r *reader) newBlank() *tree.Node {
	r.labels++
	return tree.Named(tree.Blank, r.labelStem+strconv.Itoa(r.labels))
}
