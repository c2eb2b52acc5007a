package rdfxml

import (
	"sparqlgate/rewrite/internal/rdfterm"
	"sparqlgate/rewrite/internal/tree"
	"sparqlgate/rewrite/sparql"
)

// iri returns the IRI that a reference means in e. Without a base, a relative one is left to the store.
func (r *reader) iri(e *element, ref string) (*tree.Node, error) {
	if _, err := rdfterm.IRI(ref); err != nil {
		return nil, r.fail("%v", err)
	}
	return tree.NewIRI(sparql.Resolve(e.base, ref)), nil
}

// literal returns a string in the language of e, unless it has a datatype.
func (r *reader) literal(e *element, value string, datatype *tree.Node) (*tree.Node, error) {
	language, iri := e.lang, ""
	if datatype != nil {
		language, iri = "", datatype.Text
	}
	literal, err := rdfterm.Literal(value, language, iri)
	if err != nil {
		return nil, r.fail("%v", err)
	}
	return literal, nil
}
