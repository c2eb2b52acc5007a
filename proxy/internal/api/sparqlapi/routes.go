// Package sparqlapi serves the SPARQL 1.1 Protocol.
package sparqlapi

import (
	"net/http"

	"sparqlgate/internal/convoy"
	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/route"
)

// Service holds what the routes need.
type Service struct {
	Enforcer *enforce.Enforcer
	// Stardog takes in the parameters of Stardog's dialect, and returns the database at which the operation is to run.
	Stardog func(*route.Call, *database.Database, *enforce.Operation) (*database.Database, error)
}

// ReadOrWrite lets a body be read only for a caller who has some right on the database.
var ReadOrWrite = route.Custom("READ `db:{db}` for a query, else WRITE `db:{db}`", func(call *route.Call) error {
	db := policy.TypeDB.Named(call.Value("db"))
	if call.R.Method == http.MethodPost && call.Subject.May(policy.Write, db) {
		return nil
	}
	return call.Require(policy.Read, db)
})

// Routes returns the protocol's rows.
func (s *Service) Routes() []route.Route {
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	return []route.Route{
		{Method: "GET HEAD POST", Path: "/{db}/query", Need: read, Treatment: route.Rewritten, TakesSlash: true,
			Handle: s.Handler(enforce.Query), ReadsByPOST: true,
			Summary: "Runs a query. Without one, describes the service"},
		{Method: "POST", Path: "/{db}/update", Need: write, Treatment: route.Rewritten, TakesSlash: true,
			Handle:  s.Handler(enforce.Update),
			Summary: "Runs an update. One that reads needs READ `db:{db}` too"},
		{Method: "GET HEAD POST", Path: "/{db}/sparql", Need: ReadOrWrite, Treatment: route.Rewritten, TakesSlash: true,
			ReadsByPOST: true,
			Handle:      s.Handler(enforce.Query | enforce.Update), Summary: "Runs a query, or by POST an update"},
	}
}

// DefaultRoute returns the row that serves one database at /sparql.
func (s *Service) DefaultRoute(name string) route.Route {
	return route.Route{Method: "GET HEAD POST", Path: "/sparql", Database: name, Need: ReadOrWrite, Treatment: route.Rewritten,
		TakesSlash: true, ReadsByPOST: true, Handle: s.Handler(enforce.Query | enforce.Update),
		Summary: "As `/{db}/sparql`, for the database in `server.default.database`"}
}

// Handler returns the handler of a route that takes the given kinds of operation.
func (s *Service) Handler(takes enforce.Kind) func(*route.Call) error {
	return func(call *route.Call) error {
		op, err := s.Read(call, takes)
		if err != nil {
			return err
		}
		db, err := forward.Admit(s.Enforcer, call, op.Kind.Action())
		if err != nil {
			return err
		}
		if op.Kind == 0 {
			return describeService(call, db, takes)
		}
		return s.Run(call, db, op, http.StatusOK)
	}
}

// Run serves an operation whose caller has been admitted to the database. updated is the status after an update.
func (s *Service) Run(call *route.Call, db *database.Database, op *enforce.Operation, updated int) (err error) {
	if db.Profile == database.Stardog {
		db, err = s.Stardog(call, db, op)
	} else if op.Kind == enforce.Update {
		err = absorbWriteGraph(op)
	}
	if err != nil {
		return err
	}
	session := forward.New(s.Enforcer, call, db, op.Kind.Action())
	convoy.Gather()
	if op.Kind == enforce.Query {
		return session.Query(op)
	}
	if err := session.Update(op); err != nil {
		return err
	}
	return call.Status(updated)
}
