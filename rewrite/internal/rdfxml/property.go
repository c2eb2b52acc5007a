package rdfxml

import (
	"cmp"
	"encoding/xml"
	"strings"

	"sparqlgate/rewrite/internal/tree"
)

// property reads a property element.
func (r *reader) property(e *element, subject *tree.Node, predicate string) error {
	syntax, properties, err := r.attributes(e, "ID", "parseType", "resource", "nodeID", "datatype")
	if err != nil {
		return err
	}
	id, reified := syntax["ID"]
	delete(syntax, "ID")
	object, err := r.object(e, syntax, properties)
	if err != nil {
		return err
	}
	if err := r.emit(subject, predicate, object); err != nil || !reified {
		return err
	}
	statement, err := r.iri(e, "#"+id)
	if err != nil {
		return err
	}
	return cmp.Or(
		r.emit(statement, rdf+"type", tree.NewIRI(rdf+"Statement")),
		r.emit(statement, rdf+"subject", subject),
		r.emit(statement, rdf+"predicate", tree.NewIRI(predicate)),
		r.emit(statement, rdf+"object", object),
	)
}

// object reads a property element to its end, and returns its value.
func (r *reader) object(e *element, syntax map[string]string, properties []xml.Attr) (*tree.Node, error) {
	parseType, parsed := syntax["parseType"]
	datatype, typed := syntax["datatype"]
	attributes := len(syntax) + len(properties)
	switch {
	case (parsed || typed) && attributes > 1:
		return nil, r.fail("<%.60s> has attributes that exclude each other", qualified(e.Name))
	case parsed:
		return r.parsedObject(e, parseType)
	}

	text, child, err := r.content(e)
	switch {
	case err != nil:
		return nil, err
	case child != nil && attributes == 0 && isSpace(text):
		return r.onlyNode(e, child)
	case child != nil, !typed && attributes > 0 && !isSpace(text):
		return nil, r.fail("<%.60s> has more than one value", qualified(e.Name))
	case attributes == 0:
		return r.literal(e, text, nil)
	case typed:
		iri, err := r.iri(e, datatype)
		if err != nil {
			return nil, err
		}
		return r.literal(e, text, iri)
	}
	object, err := r.identify(e, syntax)
	if err != nil {
		return nil, err
	}
	return object, r.propertyAttributes(e, object, properties)
}

// onlyNode reads the node element that is the value of e, and then the end of e.
func (r *reader) onlyNode(e, child *element) (*tree.Node, error) {
	object, err := r.node(child)
	if err != nil {
		return nil, err
	}
	return object, r.children(e, func(*element) error { return r.fail("<%.60s> has more than one value", qualified(e.Name)) })
}

func (r *reader) parsedObject(e *element, parseType string) (*tree.Node, error) {
	switch parseType {
	case "Resource":
		object := r.blanks.New()
		return object, r.properties(e, object)
	case "Collection":
		return r.collection(e)
	case "Literal":
		var text strings.Builder
		if err := r.writeXML(&text, e, nil); err != nil {
			return nil, err
		}
		return r.literal(e, text.String(), tree.NewIRI(rdf+"XMLLiteral"))
	}
	return nil, r.fail("rdf:parseType %.40q is not Resource, Collection or Literal", parseType)
}

// collection reads node elements as a list, and returns its head.
func (r *reader) collection(e *element) (*tree.Node, error) {
	end := tree.NewIRI(rdf + "nil")
	head, last := end, end
	err := r.children(e, func(child *element) error {
		member, err := r.node(child)
		if err != nil {
			return err
		}
		cell := r.blanks.New()
		if head == end {
			head = cell
		} else if err := r.emit(last, rdf+"rest", cell); err != nil {
			return err
		}
		last = cell
		return r.emit(cell, rdf+"first", member)
	})
	if err != nil || head == end {
		return head, err
	}
	return head, r.emit(last, rdf+"rest", end)
}
