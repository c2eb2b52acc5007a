package sparqlapi

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite/sparql"
)

// Virtuoso's applications send an update as they send a query: under the name query, and with default-graph-uri.

func (s *Service) isVirtuoso(call *route.Call) bool {
	db := s.Enforcer.Databases.Find(call.Value("db"))
	return db != nil && db.Profile == "virtuoso"
}

var updateKeywords = []string{"INSERT", "DELETE", "WITH", "MODIFY", "LOAD", "CLEAR", "CREATE", "DROP", "ADD", "MOVE", "COPY"}

// looksLikeUpdate reads the first word after the declarations. It only picks the kind that the text must then bear out.
func looksLikeUpdate(text string) bool {
	for {
		text = strings.TrimLeft(text, " \t\r\n\uFEFF")
		word := text[:len(text)-len(strings.TrimLeftFunc(text, unicode.IsLetter))]
		end := "\n"
		switch {
		case strings.HasPrefix(text, "#"):
		case strings.EqualFold(word, "PREFIX"), strings.EqualFold(word, "BASE"):
			end = ">"
		case strings.EqualFold(word, "DEFINE"):
		default:
			return slices.Contains(updateKeywords, strings.ToUpper(word))
		}
		_, text, _ = strings.Cut(text, end)
	}
}

// WriteGraph returns the default-graph-uri of a change, or "" if it has none.
func WriteGraph(given httpio.Params) (string, error) {
	graphs := slices.Compact(slices.DeleteFunc(given.Values("default-graph-uri"), func(graph string) bool { return graph == "" }))
	switch {
	case len(graphs) == 0:
		return "", nil
	case len(graphs) > 1:
		return "", apierror.BadRequest("A change takes one default-graph-uri, as the graph for triples outside GRAPH. This one has %d", len(graphs))
	case !sparql.IsIRI(graphs[0]):
		return "", apierror.BadRequest("The default-graph-uri %.200q is not an absolute IRI", graphs[0])
	}
	return graphs[0], nil
}

// absorbWriteGraph makes an update's default-graph-uri the graph that it reads and writes where it names none.
func absorbWriteGraph(op *enforce.Operation) error {
	graph, err := WriteGraph(op.Params)
	if graph != "" {
		op.WriteGraph, op.WhereGraph = cmp.Or(op.WriteGraph, graph), graph
		op.Params = httpio.Params(op.Params).Without("default-graph-uri")
	}
	return err
}
