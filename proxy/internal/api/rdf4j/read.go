package rdf4j

import (
	"cmp"
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/api/graphstore"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite/sparql"
)

// inference returns the parameter infer for a store that has it.
func inference(session *forward.Session, values ...string) []store.Field {
	if session.DB.Profile != database.RDF4J || len(values) == 0 {
		return nil
	}
	return []store.Field{{Name: "infer", Value: values[0]}}
}

func fetch(session *forward.Session, given httpio.Params) error {
	pattern, err := readPattern(session.DB, given)
	if err != nil {
		return err
	}
	return session.ExportQuads(session.ForReading(pattern), inference(session, given.Values("infer")...))
}

// fetchGraph responds with no statements for a graph that is missing or hidden, as RDF4J does for a missing one.
func fetchGraph(session *forward.Session, _ httpio.Params) error {
	graph, err := graphOfURL(session.Call)
	if err != nil {
		return err
	}
	return session.ExportQuads(quads.Pattern{Graphs: []string{graph}}, nil)
}

func graphOfURL(call *route.Call) (string, error) {
	if call.Value("name") != "service" {
		if graph := call.PublicURL(call.Segments...); call.R.URL.RawQuery == "" && sparql.IsIRI(graph) {
			return graph, nil
		}
		return "", apierror.BadRequest("A URL that names a graph takes no parameters. Or use rdf-graphs/service?graph=IRI")
	}
	graph, err := graphstore.ReadTarget(call)
	if err == nil && graph == "" {
		return "", apierror.BadRequest("Name the graph with ?graph=IRI or ?default")
	}
	return graph, err
}

func size(session *forward.Session, given httpio.Params) error {
	graphs, err := readContexts(session.DB, given)
	if err != nil {
		return err
	}
	op := enforce.NewOperation(enforce.Query, quads.LayoutOf(session.DB).Count(session.ForReading(quads.Pattern{Graphs: graphs})))
	op.Params = inference(session, "false")
	request, err := session.RequestFor(op)
	if err != nil {
		return err
	}
	rows, err := session.Ask(request)
	if err != nil {
		return err
	}
	count := "0" // some stores count nothing as no row
	if len(rows) > 0 {
		count = cmp.Or(rows[0]["n"].Value, count)
	}
	return session.Call.Text(http.StatusOK, plainText, count)
}

func contexts(session *forward.Session, _ httpio.Params) error {
	// The filter is there for Virtuoso, as in rewrite.GraphListQuery.
	const query = "SELECT DISTINCT ?contextID WHERE { GRAPH ?contextID { ?s ?p ?o } FILTER(isIRI(?contextID)) }"
	return session.Query(enforce.NewOperation(enforce.Query, query))
}
