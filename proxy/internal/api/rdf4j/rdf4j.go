// Package rdf4j serves RDF4J's protocol, by which RDF4J's and GraphDB's clients reach a repository. A repository is a
// database, on any store. Its operations become SPARQL, which is decided like a client's own.
package rdf4j

import (
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/api/transactions"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// protocolVersion is the least that rdflib accepts.
const protocolVersion = "12"

// Service holds what the routes need.
type Service struct {
	Enforcer *enforce.Enforcer
	SPARQL   *sparqlapi.Service
}

// Routes returns the protocol's rows.
func (s *Service) Routes() []route.Route {
	const repository, get = "/repositories/{db}", "GET HEAD"
	read := route.Permission(policy.Read, policy.TypeDB, "{db}")
	write := route.Permission(policy.Write, policy.TypeDB, "{db}")
	writeMetadata := route.Permission(policy.Write, policy.TypeMetadata, "{db}")
	routes := []route.Route{
		{Method: get, Path: "/protocol", Need: route.NoLogin, Summary: "The version of the protocol",
			Handle: func(call *route.Call) error { return call.Text(http.StatusOK, plainText, protocolVersion) }},
		{Method: get, Path: "/repositories", Need: route.InHandler("any login; shows those with READ or WRITE `db`"), TakesSlash: true,
			Handle: s.repositories, Summary: "Lists the databases"},

		{Method: "GET HEAD POST", Path: repository, Need: sparqlapi.ReadOrWrite, Treatment: route.Rewritten, ReadsByPOST: true, TakesSlash: true,
			Handle: func(call *route.Call) error { return s.sparql(call, enforce.Query|enforce.Update) }, Summary: "Runs a query, or by POST an update"},
		{Method: get, Path: repository + "/statements", Need: read, Treatment: route.Rewritten, Handle: s.with(policy.Read, fetch),
			Summary: "Fetches the caller's statements that match a pattern"},
		{Method: "POST", Path: repository + "/statements", Need: write, Treatment: route.Rewritten, Handle: s.updateOrAdd,
			Summary: "Runs an update, or adds statements"},
		{Method: "PUT DELETE", Path: repository + "/statements", Need: write, Treatment: route.Rewritten,
			Handle:  s.with(policy.Write, responding(http.StatusNoContent, replace)),
			Summary: "Replaces or removes statements. Without `context`, in the graphs that the caller may write"},
		{Method: get, Path: repository + "/size", Need: read, Treatment: route.Rewritten, Handle: s.with(policy.Read, size),
			Summary: "Counts the caller's statements"},
		{Method: get, Path: repository + "/contexts", Need: read, Treatment: route.Rewritten, Handle: s.with(policy.Read, contexts),
			Summary: "Lists the caller's graphs"},
		{Method: get, Path: repository + "/rdf-graphs", Need: read, Treatment: route.Rewritten, Handle: s.with(policy.Read, contexts),
			Summary: "Lists the caller's graphs"},
		{Method: get, Path: repository + "/rdf-graphs/{name}", Need: read, Treatment: route.Rewritten, Handle: s.with(policy.Read, fetchGraph),
			Summary: "Fetches a graph. For the name `service` a parameter names it, and otherwise the URL does"},
		{Method: "POST PUT DELETE", Path: repository + "/rdf-graphs/{name}", Need: write, Treatment: route.Checked,
			Handle: s.with(policy.Write, responding(http.StatusNoContent, changeGraph)), Summary: "Adds to, replaces or removes such a graph"},

		{Method: get, Path: repository + "/namespaces", Need: read, Treatment: route.Checked, Handle: s.with(policy.Read, listNamespaces),
			Summary: "Lists the prefixes that the caller may see"},
		{Method: get, Path: repository + "/namespaces/{prefix...}", Need: read, Treatment: route.Checked, Handle: s.with(policy.Read, showNamespace),
			Summary: "Shows one of them"},
		{Method: "DELETE", Path: repository + "/namespaces", Need: writeMetadata, Treatment: route.Checked, Handle: s.changeNamespace,
			Summary: "Removes all of the store's prefixes"},
		{Method: "PUT DELETE", Path: repository + "/namespaces/{prefix}", Need: writeMetadata, Treatment: route.Checked, Handle: s.changeNamespace,
			Summary: "Sets or removes one"},

		{Method: "POST", Path: repository + "/transactions", Need: transactions.Need, Treatment: route.Checked, Handle: s.begin,
			Summary: "Begins a transaction, which belongs to the caller"},
		{Method: "PUT POST DELETE", Path: repository + "/transactions/{tx}", Need: transactions.Own(transactions.Need), Treatment: route.Rewritten, Handle: s.act,
			Summary: "Runs an `action`, which needs the same rights as outside a transaction. DELETE rolls back"},
	}
	for i := range routes {
		routes[i].WriteError = WriteError
	}
	return routes
}

// admit returns the database of the path, as the path's transaction sees it if there is one.
func (s *Service) admit(call *route.Call, action policy.Action) (*database.Database, error) {
	db, err := forward.Admit(s.Enforcer, call, action)
	if id := call.Value("tx"); err == nil && id != "" {
		return db.InTransaction(id), nil
	}
	return db, err
}

// with returns the handler that serves a request with the URL's parameters, once the caller is admitted.
func (s *Service) with(action policy.Action, serve func(*forward.Session, httpio.Params) error) func(*route.Call) error {
	return func(call *route.Call) error {
		db, err := s.admit(call, action)
		if err != nil {
			return err
		}
		given, err := httpio.URLParams(call.R)
		if err != nil {
			return err
		}
		return serve(forward.New(s.Enforcer, call, db, action), given)
	}
}

func (s *Service) repositories(call *route.Call) error {
	names, err := s.Enforcer.Databases.Repositories(call.R.Context())
	if err != nil {
		return apierror.New(http.StatusBadGateway, apierror.Other, "The upstream server did not list its repositories").Because(err)
	}
	var rows [][]cell
	for _, name := range names {
		resource := policy.TypeDB.Named(name)
		readable, writable := call.Subject.May(policy.Read, resource), call.Subject.May(policy.Write, resource)
		if !readable && !writable {
			continue
		}
		if db := s.Enforcer.Databases.Find(name); db != nil {
			uri := cell{Type: "uri", Value: call.PublicURL("repositories", name)}
			rows = append(rows, []cell{uri, literal(name), literal(name), boolean(readable), boolean(writable && db.Update != nil)})
		}
	}
	return writeTable(call, []string{"uri", "id", "title", "readable", "writable"}, rows)
}
