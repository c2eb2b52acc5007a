package doctor

import (
	"context"
	"io"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// server is a kind of store that doctor can recognize.
type server struct{ name, profile string }

var graphDB = server{"GraphDB", "rdf4j"}

const ontotextSystem = "http://www.ontotext.com/owlim/system#"

// identify tells the server by how it refuses a malformed query. It returns the zero value for one that it does not know.
func (e *exam) identify(ctx context.Context) (server, error) {
	response, err := e.db.Client.Do(ctx, store.Query(e.db.Query, "SELECT which server is this"))
	if err != nil {
		return server{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, 4<<10))
	if err != nil {
		return server{}, err
	}

	text := string(body)
	product, _, _ := strings.Cut(response.Header.Get("Server"), " ")
	name, version, _ := strings.Cut(product, "/")
	switch {
	case name == "Virtuoso", name == "Oxigraph":
		return server{name + " " + version, strings.ToLower(name)}, nil
	case strings.HasPrefix(text, "Virtuoso "):
		return server{"Virtuoso", "virtuoso"}, nil
	case response.Header.Get("Fuseki-Request-Id") != "":
		return server{"Fuseki", "jena"}, nil
	case response.Header.Get("SD-Error-Code") != "":
		return server{"Stardog", "stardog"}, nil
	case strings.HasPrefix(text, "SPARQL-QUERY: "):
		return server{"Blazegraph", "blazegraph"}, nil
	case !strings.HasPrefix(text, "MALFORMED QUERY"):
		return server{}, nil
	}
	rulesets, err := e.rows(ctx, &rewrite.Result{Text: database.RulesetsQuery}, false)
	if len(rulesets) > 0 {
		return graphDB, nil
	}
	return server{"RDF4J", "rdf4j"}, err
}

// checkProfile says which server was found, and whether the profile is made for it.
func (e *exam) checkProfile() {
	found, profile := "the server is "+e.server.name, e.db.Profile
	switch {
	case e.server == server{}:
		e.add(Warning, "the server is none that the gateway is tested on, or a proxy hides which it is",
			"keep "+e.key("profile")+" at generic unless you know the server, and run with --write-test-graphs")
	case profile == e.server.profile:
		e.add(OK, found+", and the profile "+profile+" is made for it", "")
	case profile == "generic":
		e.add(OK, found+"; generic is safe on it, and the profile "+e.server.profile+" would refuse less", "")
	default:
		e.add(Failed, found+", but the profile is "+profile, "set "+e.key("profile")+" = "+e.server.profile)
	}
}
