package rdfxml

import (
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"sparqlgate/rewrite/sparql"
)

const xmlNamespace = "http://www.w3.org/XML/1998/namespace"

// element is a start tag, with what it inherits. Names keep their prefixes, which an XML literal needs.
type element struct {
	xml.StartElement
	parent     *element
	depth      int
	namespaces map[string]string // those that it declares itself
	base, lang string
	// held is the size of the start tags that are open, this one included.
	held int
}

// namespace returns what a prefix stands for here. Without one that is the default namespace, which may be empty.
func (e *element) namespace(prefix string) (string, bool) {
	for ; e != nil; e = e.parent {
		if iri, found := e.namespaces[prefix]; found {
			return iri, true
		}
	}
	if prefix == "xml" {
		return xmlNamespace, true
	}
	return "", prefix == ""
}

func isDeclaration(name xml.Name) bool {
	return name.Space == "xmlns" || name.Space == "" && name.Local == "xmlns"
}

// enter returns the element that a start tag opens.
func (r *reader) enter(parent *element, start xml.StartElement) (*element, error) {
	e := &element{StartElement: start, parent: parent, depth: parent.depth + 1, base: parent.base, lang: parent.lang, held: parent.held}
	for _, attribute := range start.Attr {
		e.held += len(attribute.Name.Local) + len(attribute.Value)
		switch name := attribute.Name; {
		case isDeclaration(name):
			if e.namespaces == nil {
				e.namespaces = map[string]string{}
			}
			if name.Space == "" {
				name.Local = ""
			}
			e.namespaces[name.Local] = attribute.Value
		case name == xml.Name{Space: "xml", Local: "base"}:
			e.base = sparql.Resolve(parent.base, attribute.Value)
			e.held += len(e.base)
		case name == xml.Name{Space: "xml", Local: "lang"}:
			e.lang = attribute.Value
		}
	}
	e.held += len(start.Name.Local)
	switch {
	case e.depth > r.options.MaxNesting:
		return nil, sparql.ErrTooDeep
	case e.held > r.options.MaxGrowth:
		return nil, sparql.ErrTooLarge
	case e.base != "" && !sparql.IsIRI(e.base):
		return nil, r.fail("xml:base %.100q is not an absolute IRI", e.base)
	}
	return e, nil
}

// expandName returns the IRI that the name of an element or an attribute stands for.
func (r *reader) expandName(e *element, name xml.Name) (string, error) {
	namespace, _ := e.namespace(name.Space)
	if namespace == "" {
		return "", r.fail("the name %.60q is in no declared namespace", qualified(name))
	}
	return namespace + name.Local, nil
}

func qualified(name xml.Name) string { return strings.TrimPrefix(name.Space+":"+name.Local, ":") }

// token returns the next token inside e, or nil at its end. The document itself is the element of depth 0.
func (r *reader) token(e *element) (xml.Token, error) {
	r.meter.left = r.options.MaxGrowth
	token, err := r.decoder.RawToken()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return nil, r.fail("%.200s", syntax.Msg)
	}
	switch {
	case errors.Is(err, io.EOF) && e.depth == 0:
		return nil, nil
	case errors.Is(err, io.EOF):
		return nil, r.fail("the text ends inside <%.60s>", qualified(e.Name))
	case errors.Is(err, sparql.ErrTooLarge):
		return nil, err
	case err != nil:
		return nil, r.fail("%.200s", err.Error())
	}
	switch token := token.(type) {
	case xml.EndElement:
		if token.Name != e.Name {
			return nil, r.fail("</%.60s> closes no open element", qualified(token.Name))
		}
		return nil, nil
	case xml.Directive:
		if e.depth > 0 || r.decoder.Entity != nil {
			return nil, r.fail("a declaration stands outside the one DOCTYPE")
		}
		return token, r.declareEntities(string(token))
	}
	return token, nil
}

// content returns the text up to the next child of e, and that child, or nil at the end of e.
func (r *reader) content(e *element) (string, *element, error) {
	var text strings.Builder
	for {
		token, err := r.token(e)
		if token == nil || err != nil {
			return text.String(), nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			child, err := r.enter(e, token)
			return text.String(), child, err
		case xml.CharData:
			if text.Len()+len(token) > r.options.MaxGrowth {
				return "", nil, sparql.ErrTooLarge
			}
			text.Write(token)
		}
	}
}

// children calls visit for each child of an element that may hold no text. visit reads the child to its end.
func (r *reader) children(e *element, visit func(*element) error) error {
	for {
		text, child, err := r.content(e)
		switch {
		case err != nil:
			return err
		case !isSpace(text):
			return r.fail("expected an element, found the text %.40q", strings.TrimSpace(text))
		case child == nil:
			return nil
		}
		if err := visit(child); err != nil {
			return err
		}
	}
}

func isSpace(text string) bool { return strings.Trim(text, " \t\r\n") == "" }
