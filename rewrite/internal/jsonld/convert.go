package jsonld

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
)

// converter turns an expanded document into triples. graph is nil outside any named graph.
type converter struct {
	visit  rdfterm.Visitor
	blanks *rdfterm.Blanks
}

func items(value any) []any {
	if list, ok := value.([]any); ok || value == nil {
		return list
	}
	return []any{value}
}

func (c *converter) nodes(value any, graph *tree.Node) error {
	for _, item := range items(value) {
		if _, err := c.object(item, graph, "at the top of a graph"); err != nil {
			return err
		}
	}
	return nil
}

// object returns the term of a value, a list or a node, once it has emitted the triples within.
func (c *converter) object(item any, graph *tree.Node, place string) (term *tree.Node, err error) {
	object, _ := item.(map[string]any)
	if list, isList := object["@list"]; isList {
		return c.list(items(list), graph, place)
	}
	if _, isValue := object["@value"]; isValue {
		term, err = literal(object)
		if err != nil {
			return nil, fault(place, err)
		}
		return term, nil
	}
	term = c.blanks.New()
	if id, named := object["@id"].(string); named {
		if term, err = c.resource(id, place); err != nil {
			return nil, err
		}
	}
	return term, c.properties(term, object, graph)
}

func (c *converter) resource(id, place string) (*tree.Node, error) {
	if label, isBlank := strings.CutPrefix(id, "_:"); isBlank {
		return c.blanks.Labelled(label), nil
	}
	iri, err := rdfterm.IRI(id)
	if err != nil {
		return nil, fault(place, err)
	}
	return iri, nil
}

func (c *converter) properties(subject *tree.Node, node map[string]any, graph *tree.Node) (err error) {
	for _, key := range slices.Sorted(maps.Keys(node)) {
		switch key {
		case "@graph":
			err = c.nodes(node[key], subject)
		case "@included":
			err = c.nodes(node[key], graph)
		case "@type":
			var types []any
			for _, id := range items(node[key]) {
				types = append(types, map[string]any{"@id": id})
			}
			err = c.values(subject, rdfterm.RDF+"type", types, graph, false)
		case "@reverse":
			reverse, _ := node[key].(map[string]any)
			for _, property := range slices.Sorted(maps.Keys(reverse)) {
				err = cmp.Or(err, c.values(subject, property, items(reverse[property]), graph, true))
			}
		default:
			if !strings.HasPrefix(key, "@") {
				err = c.values(subject, key, items(node[key]), graph, false)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *converter) values(subject *tree.Node, property string, values []any, graph *tree.Node, reverse bool) error {
	place := fmt.Sprintf("under the property %.100q of %.100s", property, subject)
	predicate, err := c.resource(property, place)
	if err != nil {
		return err
	}
	for _, value := range values {
		object, err := c.object(value, graph, place)
		if err != nil {
			return err
		}
		from, to := subject, object
		if reverse {
			from, to = object, subject
		}
		triple, err := rdfterm.Triple(from, predicate, to)
		if err != nil {
			return fault(place, err)
		}
		if err := c.visit(graph, triple); err != nil {
			return err
		}
	}
	return nil
}

func (c *converter) list(members []any, graph *tree.Node, place string) (*tree.Node, error) {
	rest := tree.NewIRI(rdfterm.RDF + "nil")
	for _, member := range slices.Backward(members) {
		first, err := c.object(member, graph, place)
		if err != nil {
			return nil, err
		}
		cell := c.blanks.New()
		if err := c.visit(graph, tree.New(tree.Triple, cell, tree.NewIRI(rdfterm.RDF+"first"), first)); err != nil {
			return nil, err
		}
		if err := c.visit(graph, tree.New(tree.Triple, cell, tree.NewIRI(rdfterm.RDF+"rest"), rest)); err != nil {
			return nil, err
		}
		rest = cell
	}
	return rest, nil
}

func literal(object map[string]any) (*tree.Node, error) {
	datatype, _ := object["@type"].(string)
	if datatype == "@json" {
		var text strings.Builder
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(object["@value"]) // it came from JSON
		return rdfterm.Literal(strings.TrimSpace(text.String()), "", rdfterm.RDF+"JSON")
	}
	switch value := object["@value"].(type) {
	case string:
		language, _ := object["@language"].(string)
		return rdfterm.Literal(value, language, datatype)
	case bool:
		return rdfterm.Literal(strconv.FormatBool(value), "", cmp.Or(datatype, rdfterm.XSD+"boolean"))
	case json.Number:
		return number(value, datatype)
	}
	return nil, errors.New("a @value is not a string, a number or a boolean")
}

func number(value json.Number, datatype string) (*tree.Node, error) {
	parsed, err := value.Float64()
	switch {
	case err != nil:
		return nil, fmt.Errorf("the number %.40s is out of range", value)
	case parsed != math.Trunc(parsed), math.Abs(parsed) >= 1e21, datatype == rdfterm.XSD+"double":
		return rdfterm.Literal(rdfterm.Double(parsed), "", cmp.Or(datatype, rdfterm.XSD+"double"))
	case strings.ContainsAny(string(value), ".eE"):
		value = json.Number(strconv.FormatFloat(parsed, 'f', 0, 64))
	}
	return rdfterm.Literal(string(value), "", cmp.Or(datatype, rdfterm.XSD+"integer"))
}
