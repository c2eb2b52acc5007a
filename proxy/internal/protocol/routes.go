// Package protocol serves the SPARQL 1.1 Protocol and the Graph Store Protocol within the caller's graphs.
//
// A query or an update goes through request.go, sparql.go, decide.go and relay.go, in that order. A graph goes through
// graphstore.go and upload.go. Stardog's dialect of both is here too, since it must meet the same decision.
package protocol

import (
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// fusekiGraphStore is where Fuseki's clients look for the graph store.
const fusekiGraphStore = "/{db}/data"

// Service holds what the routes of the databases need.
type Service struct {
	Databases *database.Catalog
	// DoorKeys name the setting that opens each side door, for refusals.
	DoorKeys map[rewrite.Door]string
	// PassUnparsed lets a superuser's text go on although it does not parse.
	PassUnparsed bool
}

// Routes returns the rows of the databases.
func (s *Service) Routes() []route.Route {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	either := route.Custom("READ `db:{db}` for a query, else WRITE `db:{db}`", readOrWrite)
	routes := []route.Route{
		{Method: "GET HEAD POST", Path: "/{db}/query", Need: read, Treatment: route.Rewritten, Handle: s.sparql(queries), ReadsByPOST: true,
			Summary: "Runs a query. Without one, describes the service"},
		{Method: "POST", Path: "/{db}/update", Need: write, Treatment: route.Rewritten, Handle: s.sparql(updates),
			Summary: "Runs an update. One that reads needs READ `db:{db}` too"},
		{Method: "GET HEAD POST", Path: "/{db}/sparql", Need: either, Treatment: route.Rewritten, Handle: s.sparql(queries | updates), ReadsByPOST: true,
			Summary: "Runs a query, or by POST an update"},
	}
	for _, path := range []string{"/{db}", fusekiGraphStore} {
		routes = append(routes,
			route.Route{Method: "GET HEAD", Path: path, Need: read, Treatment: route.Checked, Handle: s.orSPARQL(s.getGraph),
				Summary: "Fetches a graph, or runs `query`"},
			route.Route{Method: "POST", Path: path, Need: either, Treatment: route.Checked, Handle: s.orSPARQL(s.changeGraph), ReadsByPOST: true,
				Summary: "Adds to a graph, or runs a query or an update"},
			route.Route{Method: "PUT DELETE", Path: path, Need: write, Treatment: route.Checked, Handle: s.changeGraph,
				Summary: "Replaces or removes a graph"},
		)
	}
	return routes
}

// readOrWrite lets a body be read only for a caller who has some right on the database.
func readOrWrite(call *route.Call) error {
	db := policy.TypeDB.Named(call.Value("db"))
	if call.R.Method == http.MethodPost && call.Subject.May(policy.Write, db) {
		return nil
	}
	return call.Require(policy.Read, db)
}

// Find is called once a right on the name is established, so that nobody else learns which databases exist.
func (s *Service) Find(name string) (*database.Database, error) {
	if db := s.Databases.Find(name); db != nil {
		return db, nil
	}
	return nil, apierror.New(http.StatusNotFound, apierror.UnknownDatabase, "Database '%s' does not exist", name)
}

// authorize returns the database of the path if the caller may do the action on it.
func (s *Service) authorize(call *route.Call, action policy.Action) (*database.Database, error) {
	name := call.Value("db")
	if err := call.Require(action, policy.TypeDB.Named(name)); err != nil {
		return nil, err
	}
	if action == policy.Write {
		if err := call.RequireSameSite(); err != nil {
			return nil, err
		}
	}
	return s.Find(name)
}

func notServed(db *database.Database, what string) error {
	return apierror.New(http.StatusBadRequest, apierror.Unsupported, "Database '%s' has no URL for %s. Ask an administrator to add one to the gateway's properties", db.Name, what)
}
