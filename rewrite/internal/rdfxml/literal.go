package rdfxml

import (
	"cmp"
	"encoding/xml"
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/sparql"
)

var (
	textEscapes      = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	attributeEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// writeXML writes the content of e as exclusive canonical XML, which is the value of rdf:parseType="Literal".
// declared has the namespaces that the text around it has declared.
func (r *reader) writeXML(out *strings.Builder, e *element, declared *element) error {
	for out.Len() <= r.options.MaxGrowth {
		token, err := r.token(e)
		if token == nil || err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.CharData:
			out.WriteString(textEscapes.Replace(string(token)))
		case xml.Comment:
			out.WriteString("<!--" + string(token) + "-->")
		case xml.ProcInst:
			out.WriteString("<?" + strings.TrimSuffix(token.Target+" "+string(token.Inst), " ") + "?>")
		case xml.StartElement:
			child, err := r.enter(e, token)
			if err != nil {
				return err
			}
			inner, err := r.writeStartTag(out, child, declared)
			if err != nil {
				return err
			}
			if err := r.writeXML(out, child, inner); err != nil {
				return err
			}
			out.WriteString("</" + qualified(child.Name) + ">")
		}
	}
	return sparql.ErrTooLarge
}

// writeStartTag declares just the namespaces that the tag uses, and returns those that hold within it.
func (r *reader) writeStartTag(out *strings.Builder, e *element, declared *element) (*element, error) {
	attributes := slices.DeleteFunc(slices.Clone(e.Attr), func(a xml.Attr) bool { return isDeclaration(a.Name) })
	used := []string{e.Name.Space}
	for _, attribute := range attributes {
		if attribute.Name.Space != "" {
			used = append(used, attribute.Name.Space)
		}
	}
	inner := &element{parent: declared, namespaces: map[string]string{}}
	for _, prefix := range used {
		iri, found := e.namespace(prefix)
		if !found {
			return nil, r.fail("the prefix %.40q is not declared", prefix)
		}
		if before, _ := declared.namespace(prefix); before != iri {
			inner.namespaces[prefix] = iri
		}
	}

	out.WriteString("<" + qualified(e.Name))
	for _, prefix := range slices.Sorted(maps.Keys(inner.namespaces)) {
		out.WriteString(" " + strings.TrimSuffix("xmlns:"+prefix, ":") + `="` + attributeEscapes.Replace(inner.namespaces[prefix]) + `"`)
	}
	namespaceOf := func(a xml.Attr) string {
		if a.Name.Space == "" {
			return ""
		}
		iri, _ := e.namespace(a.Name.Space)
		return iri
	}
	slices.SortFunc(attributes, func(a, b xml.Attr) int {
		return cmp.Or(strings.Compare(namespaceOf(a), namespaceOf(b)), strings.Compare(a.Name.Local, b.Name.Local))
	})
	for _, attribute := range attributes {
		out.WriteString(" " + qualified(attribute.Name) + `="` + attributeEscapes.Replace(attribute.Value) + `"`)
	}
	out.WriteString(">")
	return inner, nil
}
