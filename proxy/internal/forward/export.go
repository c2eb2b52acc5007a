package forward

import (
	"errors"
	"net/http"
	"strings"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/rewrite"
)

// Export streams a graph to the client, or fails if the store would give only a part of it.
// graph is empty for the whole dataset.
func (s *Session) Export(request *store.Request, graph string) error {
	if graph == "" {
		return s.export(request, "")
	}
	return s.export(request, "SELECT (1 AS ?n) WHERE "+TriplesOf(graph))
}

// export takes rows, if set, for a query with a row for each triple.
func (s *Session) export(request *store.Request, rows string) error {
	response, err := s.Exchange(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if rows != "" && (s.DB.Profile == "virtuoso" || strings.HasPrefix(response.Header.Get("Server"), "Virtuoso")) {
		if err := s.checkRowLimit(rows); err != nil {
			return err
		}
	}
	store.CheckEnding(response)
	return s.Stream(response)
}

// checkRowLimit fails if a query has more rows than Virtuoso's ResultSetMaxRows. Version 7.2.5 cuts a graph short
// without a sign, but marks a table that reaches the limit.
func (s *Session) checkRowLimit(query string) error {
	request, err := s.RequestFor(enforce.NewOperation(enforce.Query, query+" OFFSET 1 LIMIT 2000000000"))
	if err != nil {
		return err
	}
	request.Header = s.Headers("text/csv")
	response, err := s.Exchange(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return s.checkWhole(response)
}

func (s *Session) checkWhole(response *http.Response) error {
	if most := response.Header.Get("X-Sparql-Maxrows"); most != "" {
		cause := errors.New("the export has more triples than ResultSetMaxRows = " + most + " in virtuoso.ini")
		return apierror.BadGateway(s.DB, "would cut this graph short at its limit on rows. "+
			"Fetch it in pages with a query, or ask an administrator to raise ResultSetMaxRows").Because(cause)
	}
	return nil
}

// TriplesOf returns the pattern for all triples of a graph.
func TriplesOf(graph string) string {
	if graph == rewrite.DefaultGraph {
		return "{ ?s ?p ?o }"
	}
	return "{ GRAPH <" + graph + "> { ?s ?p ?o } }"
}

// Exists reports whether the caller sees a triple in the graph. Most stores know no other sense in which one exists.
func (s *Session) Exists(graph string) (bool, error) {
	if graph == rewrite.DefaultGraph {
		return true, nil
	}
	request, err := s.RequestFor(enforce.NewOperation(enforce.Query, "SELECT ?s WHERE "+TriplesOf(graph)+" LIMIT 1"))
	if err != nil {
		return false, err
	}
	s.Call.Audit.Decision = audit.Allow // also if the graph turns out to be missing
	rows, err := s.Ask(request)
	return len(rows) > 0, err
}
