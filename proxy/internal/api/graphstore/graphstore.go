// Package graphstore serves the Graph Store Protocol.
package graphstore

import (
	"net/http"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
	"sparqlgate/rewrite/sparql"
)

// fusekiPath is where Fuseki's clients look for the graph store.
const fusekiPath = "/{db}/data"

// Service holds what the routes need.
type Service struct {
	Enforcer *enforce.Enforcer
	SPARQL   *sparqlapi.Service
}

// Routes returns the protocol's rows.
func (s *Service) Routes() (routes []route.Route) {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	for _, path := range []string{"/{db}", fusekiPath} {
		routes = append(routes,
			route.Route{Method: "GET HEAD", Path: path, Need: read, Treatment: route.Checked, TakesSlash: true,
				Handle:  s.orSPARQL(s.fetch),
				Summary: "Fetches a graph or the caller's dataset, or runs `query`"},
			route.Route{Method: "POST", Path: path, Need: sparqlapi.ReadOrWrite, Treatment: route.Checked, TakesSlash: true,
				Handle: s.orSPARQL(s.change), ReadsByPOST: true,
				Summary: "Adds to a graph, or runs a query or an update"},
			route.Route{Method: "PUT DELETE", Path: path, Need: write, Treatment: route.Checked, TakesSlash: true,
				Handle:  s.change,
				Summary: "Replaces or removes a graph"},
		)
	}
	return routes
}

// orSPARQL lets a graph store's URL take queries and updates too, as Fuseki's does.
func (s *Service) orSPARQL(graphStore func(*route.Call) error) func(*route.Call) error {
	asSPARQL := s.SPARQL.Handler(enforce.Query | enforce.Update)
	return func(call *route.Call) error {
		given, err := httpio.URLParams(call.R)
		if err != nil {
			return err
		}
		mediaType, _ := httpio.ContentType(call.R)
		inBody := call.R.Method == http.MethodPost && (mediaType == httpio.FormType || mediaType == httpio.QueryType || mediaType == httpio.UpdateType)
		if !given.Has("graph", "graph-uri", "default") && (inBody || given.Has("query", "update")) {
			return asSPARQL(call)
		}
		return graphStore(call)
	}
}

func readParams(call *route.Call) (httpio.Params, error) {
	// A graph's name is percent-encoded, and no form: a + in it is a +.
	return httpio.Params(nil).AppendForm([]byte(strings.ReplaceAll(call.R.URL.RawQuery, "+", "%2B")))
}

// ReadTarget returns the graph that the URL names, or "" for the whole dataset.
func ReadTarget(call *route.Call) (string, error) {
	given, err := readParams(call)
	if err != nil {
		return "", err
	}
	var targets []string
	var others httpio.Params
	for _, field := range given {
		switch field.Name {
		case "default":
			targets = append(targets, rewrite.DefaultGraph)
		case "graph", "graph-uri": // the second is Virtuoso's and Stardog's spelling
			targets = append(targets, field.Value)
		default:
			others = append(others, field)
		}
	}
	if method := call.R.Method; method != http.MethodGet && method != http.MethodHead {
		others = others.Without("default-graph-uri") // see WriteGraph
	}
	err = enforce.CheckIgnorable(others)
	switch {
	case err != nil || len(targets) == 0:
		return "", err
	case len(targets) > 1:
		return "", apierror.BadRequest("The request names more than one graph. Give one of graph=IRI and default")
	case targets[0] == "default": // Fuseki's spelling
		return rewrite.DefaultGraph, nil
	case !sparql.IsIRI(targets[0]):
		return "", apierror.BadRequest("The graph %.200q is not an absolute IRI. Leave out angle brackets, and percent-encode it", targets[0])
	}
	return targets[0], nil
}

func targetParams(target string) []store.Field {
	switch target {
	case "":
		return nil
	case rewrite.DefaultGraph:
		return []store.Field{{Name: "default"}}
	}
	return []store.Field{{Name: "graph", Value: target}}
}
