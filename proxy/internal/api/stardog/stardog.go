// Package stardog authorizes the routes of a whole Stardog server: databases, transactions, virtual graphs and the rest.
//
// The server knows only the gateway's login, so every rule that Stardog would apply to a caller is applied here.
// A superuser's request goes on as it came. Anybody else's is built afresh from the parts that were judged.
package stardog

import (
	"net/http"
	"slices"
	"strings"

	"sparqlgate/internal/audit"
	"sparqlgate/policy/live"
	"sparqlgate/proxy/internal/api/sparqlapi"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/route"
)

// Service holds what the routes need.
type Service struct {
	Enforcer *enforce.Enforcer
	SPARQL   *sparqlapi.Service
	Policy   *live.Policy
	Audit    *audit.Log
}

// Routes returns the rows that a gateway has when its upstream server is a Stardog.
func (s *Service) Routes() []route.Route {
	routes := s.sparqlRoutes()
	for _, row := range slices.Concat(transactionRows(), dataRows(), databaseRows(), storedQueryRows(), virtualRows(), cacheRows(), otherRows()) {
		routes = append(routes, route.Route{
			Method: row.method, Path: row.path, Need: row.need, Treatment: row.treatment(), Summary: row.summary,
			Handle: func(call *route.Call) error { return s.serve(call, &row) }, ChangesByGET: row.unknown,
		})
	}
	return routes
}

// row is a route that goes on to the same path.
type row struct {
	method, path string
	need         route.Need
	summary      string

	// parameters are those that anybody may send.
	parameters []string
	// inspect judges the request of a caller who is no superuser, and attaches its body. Without it, no body goes on.
	inspect func(*exchange) error
	// finish sends the request and responds. Without it, the server's response is relayed.
	finish func(*exchange) error
	// reach says which graphs of a database the request could get to, for the audit log. It holds for superusers too.
	reach func(db string) enforce.Facts
	// unknown marks a route of which the gateway does not know what it does.
	unknown bool
}

// schemes are those that the wildcards of a path may have before their names.
var schemes = map[string]string{"{graph}": "virtual://", "{source}": "data-source://", "{cache}": cacheScheme}

// treatment is Checked where a name may hold the slashes of a scheme, which no Forwarded path can.
func (r *row) treatment() route.Treatment {
	if slices.ContainsFunc(strings.Split(r.path, "/"), func(segment string) bool { return schemes[segment] != "" }) {
		return route.Checked
	}
	return route.Forwarded
}

func (s *Service) serve(call *route.Call, row *row) (err error) {
	db := s.Enforcer.Databases.Server()
	if name := call.Value("db"); name != "" {
		if db, err = s.Enforcer.Upstream(name); err != nil {
			return err
		}
	}
	if err := spellNames(call, row.path); err != nil {
		return err
	}

	e := s.newExchange(call, db)
	if err := e.readParameters(row.parameters...); err != nil {
		return err
	}
	switch {
	case call.Trusted():
		err = e.attachAsSent()
	case row.inspect != nil:
		err = row.inspect(e)
	}
	if err != nil {
		return err
	}
	switch {
	case row.unknown:
		forward.Note(call.Audit, enforce.Facts{Read: enforce.EveryGraph, Unlisted: enforce.EveryGraph})
	case row.reach != nil:
		forward.Note(call.Audit, row.reach(db.Name))
	}
	if row.finish != nil {
		return row.finish(e)
	}
	return e.relay()
}

// spellNames leaves each name in the path in the one form in which it is judged and sent.
func spellNames(call *route.Call, path string) error {
	for i, wildcard := range strings.Split(path[1:], "/") {
		scheme := schemes[wildcard]
		if scheme == "" {
			continue
		}
		name, err := plainName(call.Segments[i], scheme)
		if err != nil {
			return err
		}
		if scheme != cacheScheme { // Stardog's clients send a cache's name whole
			call.Segments[i] = name
		}
	}
	if syntax := call.Value("syntax"); syntax != "" {
		_, err := plainName(syntax, "")
		return err
	}
	return nil
}

// plainName returns a name without its scheme, if it means the same in a path, in an IRI and in a grant.
func plainName(text, scheme string) (string, error) {
	name := strings.TrimPrefix(text, scheme)
	if !isPlainName(name, 128) {
		return "", apierror.New(http.StatusBadRequest, apierror.BadResourceName, "%.200q is not a name: use letters, digits, and after the first any of _ - .", text)
	}
	return name, nil
}

// all needs each of the needs.
func all(needs ...route.Need) route.Need {
	var texts []string
	for _, need := range needs {
		texts = append(texts, need.String())
	}
	return route.Custom(strings.Join(texts, " and "), func(call *route.Call) error {
		for _, need := range needs {
			if err := need.Check(call); err != nil {
				return err
			}
		}
		return nil
	})
}

// plus describes what the row's handler needs beyond need.
func plus(need route.Need, text string) route.Need {
	return route.Custom(need.String()+"; "+text, need.Check)
}

// writing finishes a request that may change any graph of the database.
func writing(e *exchange) error {
	forward.Note(e.Call.Audit, enforce.Facts{Unlisted: enforce.EveryGraph})
	defer e.affected.Graphs.Wrote(nil, true)
	return e.relay()
}
