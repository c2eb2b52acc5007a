package doctor

import (
	"context"

	"sparqlgate/internal/database"
	"sparqlgate/rewrite"
)

var graphDB = database.Server{Name: "GraphDB", Profile: database.RDF4J}

const ontotextSystem = "http://www.ontotext.com/owlim/system#"

// identify also tells GraphDB from RDF4J.
func (e *exam) identify(ctx context.Context) (database.Server, error) {
	server, err := e.db.Recognize(ctx)
	if server.Profile != database.RDF4J {
		return server, err
	}
	rulesets, err := e.rows(ctx, &rewrite.Result{Text: database.RulesetsQuery}, false)
	if len(rulesets) > 0 {
		return graphDB, nil
	}
	return server, err
}

// checkProfile says which server was found, and whether the profile is made for it.
func (e *exam) checkProfile() {
	found, profile := "the server is "+e.server.Name, e.db.Profile
	switch {
	case e.server == database.Server{}:
		e.add(Warning, "the server is none that the gateway is tested on, or a proxy hides which it is",
			"keep "+e.key("profile")+" at generic unless you know the server, and run with --write-test-graphs")
	case profile == e.server.Profile:
		e.add(OK, found+", and the profile "+profile+" is made for it", "")
	case profile == "generic":
		e.add(OK, found+"; generic is safe on it, and the profile "+e.server.Profile+" would refuse less", "")
	default:
		e.add(Failed, found+", but the profile is "+profile, "set "+e.key("profile")+" = "+e.server.Profile)
	}
}
