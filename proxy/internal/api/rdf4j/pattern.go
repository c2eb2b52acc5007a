package rdf4j

import (
	"net/http"
	"regexp"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// readPattern reads subj, pred, obj and context.
func readPattern(db *database.Database, given httpio.Params) (p quads.Pattern, err error) {
	for name, term := range map[string]*string{"subj": &p.Subject, "pred": &p.Predicate, "obj": &p.Object} {
		switch values := given.Values(name); len(values) {
		case 0:
		case 1:
			if *term, err = readTerm(db, name, values[0]); err != nil {
				return p, err
			}
		default:
			return p, apierror.BadRequest("The request has more than one %s. Give one", name)
		}
	}
	if p.Predicate != "" && !isIRI(p.Predicate) {
		return p, apierror.BadRequest("The value of pred, %.200s, is not an IRI", p.Predicate)
	}
	p.Graphs, err = readContexts(db, given)
	return p, err
}

func readContexts(db *database.Database, given httpio.Params) (graphs []string, err error) {
	for _, value := range given.Values("context") {
		graph := rewrite.DefaultGraph
		if value != unnamed {
			if value, err = readTerm(db, "context", value); err != nil {
				return nil, err
			}
			if graph, err = graphOf(value); err != nil {
				return nil, err
			}
		}
		graphs = append(graphs, graph)
	}
	return graphs, nil
}

func isIRI(term string) bool {
	return strings.HasPrefix(term, "<") && sparql.IsIRI(term[1:len(term)-1])
}

func graphOf(term string) (string, error) {
	if !isIRI(term) {
		return "", apierror.BadRequest("The context %.200s is not an absolute IRI", term)
	}
	graph := term[1 : len(term)-1]
	if graph == "http://rdf4j.org/schema/rdf4j#nil" || graph == "http://www.openrdf.org/schema/sesame#nil" {
		return rewrite.DefaultGraph, nil
	}
	return graph, nil
}

// readTerm returns a parameter as SPARQL writes it, if it is exactly one term.
func readTerm(db *database.Database, name, value string) (string, error) {
	var terms []string
	document := rewrite.Document{Body: strings.NewReader("<x:s> <x:p> " + value + " ."), MediaType: httpio.Turtle}
	err := db.Rewriter.ReadQuads(document, func(quad rewrite.Quad) error {
		terms = append(terms, quad.Object)
		return nil
	})
	if err != nil || len(terms) != 1 {
		return "", apierror.BadRequest(`The value of %s, %.200q, is not one RDF term. Write it as in N-Triples: <IRI> or "text"`, name, value)
	}
	return terms[0], checkNameable(terms[0])
}

var blankInTriple = regexp.MustCompile(`^<<[^"]*\s_:`)

// checkNameable refuses a quoted triple that holds a blank node, which in a pattern would match any term.
func checkNameable(term string) error {
	if strings.HasPrefix(term, "<<") && blankInTriple.MatchString(term) {
		return apierror.New(http.StatusBadRequest, apierror.Unsupported, "A blank node within a quoted triple cannot be named. Match it in SPARQL")
	}
	return nil
}
