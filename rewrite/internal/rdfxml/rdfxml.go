// Package rdfxml reads RDF/XML 1.1 as a stream of triples, in bounded memory. It fetches nothing.
package rdfxml

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

const rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

// ErrDoctype is a DOCTYPE that names another file, or declares more than entities that stand for text.
var ErrDoctype = errors.New("the DOCTYPE may declare only entities that stand for plain text; take out the rest")

// Error is text that is not RDF/XML.
type Error struct {
	Line, Column int
	Cause        string
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Cause)
}

type reader struct {
	options sparql.Options
	meter   *meter
	decoder *xml.Decoder
	visit   func(*tree.Node) error
	blanks  *rdfterm.Blanks
}

// Read calls visit with a tree.Triple for each triple of the document. Elements may nest MaxNesting deep, and a tag or a
// literal may be MaxGrowth bytes long. An error of src or visit is returned as it is.
func Read(src io.Reader, base string, options sparql.Options, visit func(*tree.Node) error) error {
	in := &source{Reader: src}
	text, err := decode(in)
	if err == nil {
		r := &reader{options: options, meter: &meter{Reader: bufio.NewReader(text)}, visit: visit, blanks: rdfterm.NewBlanks()}
		r.decoder = xml.NewDecoder(r.meter)
		err = r.document(base)
	}
	return cmp.Or(in.err, err)
}

func (r *reader) fail(format string, arguments ...any) error {
	line, column := r.decoder.InputPos()
	return &Error{Line: line, Column: column, Cause: fmt.Sprintf(format, arguments...)}
}

func (r *reader) emit(subject *tree.Node, predicate string, object *tree.Node) error {
	return r.visit(tree.New(tree.Triple, subject, tree.NewIRI(predicate), object))
}

func (r *reader) document(base string) error {
	roots := 0
	err := r.children(&element{base: base}, func(root *element) error {
		roots++
		name, err := r.expandName(root, root.Name)
		switch {
		case err != nil:
			return err
		case roots > 1:
			return r.fail("the document has a second root element")
		case name == rdf+"RDF":
			return r.children(root, r.topNode)
		}
		return r.topNode(root)
	})
	if err == nil && roots == 0 {
		return r.fail("the document has no root element")
	}
	return err
}

func (r *reader) topNode(e *element) error {
	_, err := r.node(e)
	return err
}

// syntaxNames are the names of the RDF namespace that steer the grammar, and so name no class or property.
var syntaxNames = []string{"RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype", "aboutEach", "aboutEachPrefix", "bagID"}

// termName returns the IRI that a name stands for as a class or a property. alsoNot are further RDF names to refuse.
func (r *reader) termName(e *element, name xml.Name, alsoNot ...string) (string, error) {
	iri, err := r.expandName(e, name)
	if err != nil {
		return "", err
	}
	if local, isRDF := strings.CutPrefix(iri, rdf); isRDF && (slices.Contains(syntaxNames, local) || slices.Contains(alsoNot, local)) {
		return "", r.fail("rdf:%s cannot stand here", local)
	}
	term, err := r.iri(e, iri)
	if err != nil {
		return "", err
	}
	return term.Text, nil
}

// attributes parts the attributes of e into those of the grammar, by their local names, and those that are properties.
func (r *reader) attributes(e *element, grammar ...string) (syntax map[string]string, properties []xml.Attr, err error) {
	syntax = map[string]string{}
	for _, attribute := range e.Attr {
		name := attribute.Name
		namespace, _ := e.namespace(name.Space)
		isRDF := name.Space == "" || namespace == rdf // early documents wrote these without a prefix
		switch {
		case strings.HasPrefix(strings.ToLower(qualified(name)), "xml"):
		case isRDF && slices.Contains(grammar, name.Local):
			if _, repeated := syntax[name.Local]; repeated {
				return nil, nil, r.fail("rdf:%s is given twice", name.Local)
			}
			syntax[name.Local] = attribute.Value
		case name.Space == "":
			return nil, nil, r.fail("the attribute %.60q is in no namespace", name.Local)
		default:
			properties = append(properties, attribute)
		}
	}
	return syntax, properties, nil
}

// identify returns the node that one of the attributes names, or a new blank node.
func (r *reader) identify(e *element, syntax map[string]string) (*tree.Node, error) {
	if len(syntax) > 1 {
		return nil, r.fail("<%.60s> has attributes that exclude each other", qualified(e.Name))
	}
	for name, value := range syntax {
		switch name {
		case "nodeID":
			return r.blanks.Labelled(value), nil
		case "ID":
			return r.iri(e, "#"+value)
		case "about", "resource":
			return r.iri(e, value)
		}
	}
	return r.blanks.New(), nil
}

// node reads a node element, and returns its subject.
func (r *reader) node(e *element) (*tree.Node, error) {
	class, err := r.termName(e, e.Name, "li")
	if err != nil {
		return nil, err
	}
	syntax, properties, err := r.attributes(e, "about", "ID", "nodeID")
	if err != nil {
		return nil, err
	}
	subject, err := r.identify(e, syntax)
	if err != nil {
		return nil, err
	}
	if class != rdf+"Description" {
		if err := r.emit(subject, rdf+"type", tree.NewIRI(class)); err != nil {
			return nil, err
		}
	}
	if err := r.propertyAttributes(e, subject, properties); err != nil {
		return nil, err
	}
	return subject, r.properties(e, subject)
}

func (r *reader) propertyAttributes(e *element, subject *tree.Node, attributes []xml.Attr) error {
	for _, attribute := range attributes {
		predicate, err := r.termName(e, attribute.Name, "li", "Description")
		if err != nil {
			return err
		}
		var object *tree.Node
		if predicate == rdf+"type" {
			object, err = r.iri(e, attribute.Value)
		} else {
			object, err = r.literal(e, attribute.Value, nil)
		}
		if err != nil {
			return err
		}
		if err := r.emit(subject, predicate, object); err != nil {
			return err
		}
	}
	return nil
}

// properties reads the property elements within e.
func (r *reader) properties(e *element, subject *tree.Node) error {
	items := 0
	return r.children(e, func(child *element) error {
		predicate, err := r.termName(child, child.Name, "Description")
		if err != nil {
			return err
		}
		if predicate == rdf+"li" {
			items++
			predicate = rdf + "_" + strconv.Itoa(items)
		}
		return r.property(child, subject, predicate)
	})
}
