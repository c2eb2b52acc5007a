package protocol

import (
	"net/http"
	"strings"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// The Graph Store Protocol as queries and updates, which meet the same decision as the caller's own.

// bySPARQL reports whether a request of that protocol is served so. The store's own service knows nothing of hidden
// properties, which matters to every method but the one that only adds.
func (sc *scope) bySPARQL(method string) bool {
	return sc.db.Store == nil || len(sc.hidden) > 0 && method != http.MethodPost
}

// triplesOf returns the pattern for all triples of a graph.
func triplesOf(graph string) string {
	if graph == rewrite.DefaultGraph {
		return "{ ?s ?p ?o }"
	}
	return "{ GRAPH <" + graph + "> { ?s ?p ?o } }"
}

// prepare returns the store's request for a query that the gateway asks in the caller's name.
func (s *Service) prepare(call *route.Call, sc *scope, query string) (*store.Request, error) {
	result, err := s.confine(call, sc, &request{kind: queries, Request: rewrite.Request{Text: query}})
	if err != nil {
		return nil, err
	}
	return sc.db.Request(&result, !sc.readsStored()), nil
}

// exists reports whether the caller sees a triple in the graph. Most stores know no other sense in which one exists.
func (s *Service) exists(call *route.Call, sc *scope, graph string) (bool, error) {
	if graph == rewrite.DefaultGraph {
		return true, nil
	}
	request, err := s.prepare(call, sc, "SELECT ?s WHERE "+triplesOf(graph)+" LIMIT 1")
	if err != nil {
		return false, err
	}
	call.Audit.Decision = audit.Allow // also if the graph turns out to be missing
	rows, err := sc.ask(call, request)
	return len(rows) > 0, err
}

func (s *Service) getBySPARQL(call *route.Call, sc *scope, graph string) error {
	if graph == "" {
		return apierror.New(http.StatusBadRequest, apierror.Unsupported,
			"Database '%s' cannot export its whole dataset. Ask for one graph with ?graph=IRI or ?default, or send a query", sc.db.Name)
	}
	switch exists, err := s.exists(call, sc, graph); {
	case err != nil:
		return err
	case !exists:
		return errNoGraph
	}
	request, err := s.prepare(call, sc, "CONSTRUCT { ?s ?p ?o } WHERE "+triplesOf(graph))
	if err != nil {
		return err
	}
	request.Header = headers(call, graphFormats.negotiate(call.R.Header["Accept"], nil))
	return s.export(call, sc, request, graph)
}

// changeBySPARQL sends a PUT, a POST or a DELETE as one update, and returns the protocol's status.
// graph is empty if the body names its own.
func (s *Service) changeBySPARQL(call *route.Call, sc *scope, graph string) (int, error) {
	method := call.R.Method
	if sc.db.Update == nil {
		return 0, notServed(sc.db, "updates")
	}
	var update strings.Builder
	if method != http.MethodPost {
		update.WriteString(removal(graph))
	}
	if method != http.MethodDelete {
		if err := s.appendUpload(call, sc, &update, graph); err != nil {
			return 0, err
		}
	}
	result, err := s.confine(call, sc, &request{kind: updates, Request: rewrite.Request{Text: update.String()}})
	if err != nil {
		return 0, err
	}

	status := http.StatusNoContent
	// A caller who may only write a graph does not learn whether it exists.
	if graph != "" && sc.db.Rewriter.MayRead(graph, sc.view) {
		switch exists, err := s.exists(call, sc, graph); {
		case err != nil:
			return 0, err
		case !exists && method == http.MethodDelete:
			return 0, errNoGraph
		case !exists:
			status = http.StatusCreated
		}
	}
	return status, s.sendUpdate(call, sc, &result, nil)
}

// removal returns the operations that remove a graph, or all of them.
func removal(graph string) string {
	switch graph {
	case "":
		return "DROP SILENT ALL ;\n"
	case rewrite.DefaultGraph:
		return "CLEAR SILENT DEFAULT ;\n"
	}
	// Virtuoso drops only a graph that CREATE made, and other stores keep a cleared graph's name.
	return "CLEAR SILENT GRAPH <" + graph + "> ; DROP SILENT GRAPH <" + graph + "> ;\n"
}
