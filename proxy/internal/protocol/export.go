package protocol

import (
	"errors"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/route"
)

// export streams a graph to the client, or fails if the store would give only a part of it.
// graph is empty for the whole dataset.
func (s *Service) export(call *route.Call, sc *scope, request *store.Request, graph string) error {
	response, err := s.exchange(call, sc, request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if graph != "" && (sc.db.Profile == "virtuoso" || strings.HasPrefix(response.Header.Get("Server"), "Virtuoso")) {
		if err := s.checkRowLimit(call, sc, graph); err != nil {
			return err
		}
	}
	store.CheckEnding(response)
	return stream(call, sc, response)
}

// checkRowLimit fails if a graph has more triples than Virtuoso's ResultSetMaxRows. Version 7.2.5 cuts such a graph short
// without a sign, but marks a table that reaches the limit.
func (s *Service) checkRowLimit(call *route.Call, sc *scope, graph string) error {
	request, err := s.prepare(call, sc, "SELECT (1 AS ?n) WHERE "+triplesOf(graph)+" OFFSET 1 LIMIT 2000000000")
	if err != nil {
		return err
	}
	request.Header = headers(call, "text/csv")
	response, err := s.exchange(call, sc, request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if most := response.Header.Get("X-Sparql-Maxrows"); most != "" {
		cause := errors.New("the graph has more triples than ResultSetMaxRows = " + most + " in virtuoso.ini")
		return badGateway(sc.db, "would cut this graph short at its limit on rows. "+
			"Fetch it in pages with a query, or ask an administrator to raise ResultSetMaxRows").Because(cause)
	}
	return nil
}
