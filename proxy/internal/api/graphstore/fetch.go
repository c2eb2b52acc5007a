package graphstore

import (
	"net/http"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/proxy/internal/route"
)

func (s *Service) fetch(call *route.Call) error {
	session, err := forward.Open(s.Enforcer, call, policy.Read)
	if err != nil {
		return err
	}
	graph, err := ReadTarget(call)
	if err != nil {
		return err
	}
	accept := call.R.Header["Accept"]
	if header := strings.Join(accept, ","); header != "" && httpio.GraphFormats.Rank(header) == nil {
		return apierror.New(http.StatusNotAcceptable, apierror.Unsupported,
			"Accept names no format of a graph. Ask for one such as %s", httpio.Turtle)
	}
	plan, err := session.DecideFetch(graph)
	switch {
	case err != nil:
		return err
	case plan.BySPARQL && graph == "":
		return session.ExportQuads(session.ForReading(quads.Pattern{}), nil)
	case plan.BySPARQL:
		return fetchBySPARQL(session, graph)
	}
	if err := session.Check(plan.Checks); err != nil {
		return err
	}
	forward.Note(call.Audit, plan.Facts)
	if graph == "" && (len(accept) == 0 || accept[0] == "*/*") {
		accept = []string{"application/trig, application/n-quads, text/turtle"}
	}
	// HEAD goes on as GET, which every store has. The response is dropped after its first bytes.
	return session.Export(&store.Request{
		Method: http.MethodGet, Endpoint: session.DB.Store, Params: targetParams(graph),
		Header: session.Headers(httpio.GraphFormats.Negotiate(accept, nil)), Repeatable: true,
	}, graph)
}

func fetchBySPARQL(session *forward.Session, graph string) error {
	switch exists, err := session.Exists(graph); {
	case err != nil:
		return err
	case !exists:
		return enforce.ErrNoGraph
	}
	request, err := session.RequestFor(enforce.NewOperation(enforce.Query, "CONSTRUCT { ?s ?p ?o } WHERE "+forward.TriplesOf(graph)))
	if err != nil {
		return err
	}
	request.Header = session.Headers(httpio.GraphFormats.Negotiate(session.Call.R.Header["Accept"], nil))
	return session.Export(request, graph)
}
