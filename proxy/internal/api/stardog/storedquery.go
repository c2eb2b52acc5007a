package stardog

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"unicode/utf8"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// A counted repeat would compile to a copy of Unicode's letters for each character, and keep megabytes for ever.
var namePattern = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]*$`)

// isPlainName reports whether text is a name of at most so many letters, digits and, after the first, any of _ - and .
// No SPARQL is one, since that always has a space, a bracket or a variable.
func isPlainName(text string, longest int) bool {
	return utf8.RuneCountInString(text) <= longest && namePattern.MatchString(text)
}

// storedQuery is a query that Stardog keeps under a name.
type storedQuery struct {
	Name, Query, Database, Creator string
	Shared, Reasoning              bool
}

// visibleTo reports whether the caller may see the query. Stardog would show the gateway all of them.
func (q storedQuery) visibleTo(caller policy.Subject) bool {
	hasDatabase := q.Database == policy.Wildcard || caller.May(policy.Read, policy.TypeDB.Named(q.Database)) ||
		caller.May(policy.Write, policy.TypeMetadata.Named(q.Database))
	return hasDatabase && (q.Shared || q.Creator == caller.Name() || caller.Superuser())
}

// noStoredQuery returns the one response for a stored query that is missing and for one that is hidden.
func noStoredQuery(name string) error {
	return apierror.New(http.StatusNotFound, "QEQNF2", "Stored query not found: %.300s", name)
}

// storedQueries returns every stored query of the server.
func (e *exchange) storedQueries() ([]storedQuery, error) {
	response, err := e.get("admin", "queries", "stored")
	if err != nil {
		return nil, err
	}
	var list struct{ Queries []storedQuery }
	if json.Unmarshal(response.Body, &list) != nil || list.Queries == nil {
		return nil, e.unreadable("list of stored queries")
	}
	return list.Queries, nil
}

// resolveStored puts a stored query's text in the place of its name, so that it meets the same checks as any other.
// A superuser's POST goes on by name, since its text may be in Stardog's own dialect.
func (s *Service) resolveStored(call *route.Call, db *database.Database, r *enforce.Operation) error {
	if r.ByName = call.Subject.Superuser() && call.R.Method == http.MethodPost; r.ByName {
		return nil
	}
	e := s.newExchange(call, db)
	if err := e.RequireEveryGraph(policy.Read); err != nil {
		refusal := apierror.From(err)
		refusal.Message = "The text is not SPARQL, so it is taken for the name of a stored query. " + refusal.Message
		return refusal
	}
	queries, err := e.storedQueries()
	if err != nil {
		return err
	}
	i := slices.IndexFunc(queries, func(q storedQuery) bool {
		return q.Name == r.Text && (q.Database == db.Name || q.Database == policy.Wildcard) && q.visibleTo(call.Subject)
	})
	if i < 0 {
		return noStoredQuery(r.Text)
	}
	if r.Text = queries[i].Query; queries[i].Reasoning && !httpio.Params(r.Params).Has("reasoning") {
		r.Params = httpio.Params(r.Params).With("reasoning", "true")
	}
	return nil
}
