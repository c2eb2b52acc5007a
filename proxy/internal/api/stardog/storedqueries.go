package stardog

import (
	"encoding/json"
	"net/http"
	"strings"

	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func storedQueryRows() []row {
	const path = "/admin/queries/stored"
	see := route.InHandler("any login; shows shared queries and one's own, with READ on their `db`")
	change := route.InHandler("WRITE `metadata` of the query's database; a shared query or one's own")
	return []row{
		{method: "GET", path: path, need: see, finish: filtering("queries", showsQuery), summary: "Lists stored queries"},
		{method: "GET", path: path + "/{name}", need: see, inspect: seeQuery, finish: filtering("queries", showsQuery), summary: "Shows a stored query"},
		{method: "POST PUT", path: path, need: change, inspect: storeQuery, summary: "Stores a query, or by PUT replaces one"},
		{method: "POST", path: path + "/{name}", need: change, inspect: renameQuery, summary: "Renames a stored query"},
		{method: "DELETE", path: path + "/{name}", need: change, inspect: changeQuery, summary: "Removes a stored query"},
	}
}

func showsQuery(e *exchange, entry json.RawMessage) bool {
	var query storedQuery
	return json.Unmarshal(entry, &query) == nil && query.visibleTo(e.Subject)
}

// queriesNamed ignores letter case, as the server might.
func (e *exchange) queriesNamed(name string) (found []storedQuery, err error) {
	queries, err := e.storedQueries()
	for _, query := range queries {
		if strings.EqualFold(query.Name, name) {
			found = append(found, query)
		}
	}
	return found, err
}

// visibleQueries returns the queries that the path names.
func (e *exchange) visibleQueries() ([]storedQuery, error) {
	name := e.Call.Value("name")
	queries, err := e.queriesNamed(name)
	if err != nil {
		return nil, err
	}
	visible := len(queries) > 0
	for _, query := range queries {
		visible = visible && query.visibleTo(e.Subject)
	}
	if !visible {
		return nil, noStoredQuery(name)
	}
	return queries, nil
}

func seeQuery(e *exchange) error {
	_, err := e.visibleQueries()
	return err
}

func changeQuery(e *exchange) error {
	queries, err := e.visibleQueries()
	if err != nil {
		return err
	}
	return e.mayChange(queries)
}

func (e *exchange) mayChange(queries []storedQuery) error {
	for _, query := range queries {
		if !query.visibleTo(e.Subject) {
			return apierror.New(http.StatusUnprocessableEntity, "QE0QE2", "Another user has a stored query of this name. Choose another")
		}
		if err := e.mayStoreIn(query.Database); err != nil {
			return err
		}
	}
	return nil
}

func (e *exchange) mayStoreIn(db string) error {
	if err := e.Call.Require(policy.Write, policy.TypeMetadata.Named(db)); err != nil || db == policy.Wildcard {
		return err
	}
	_, err := e.service.Enforcer.Upstream(db)
	return err
}

// attachQuery passes a body that gives a query its name, and so may replace one that has the name now.
func (e *exchange) attachQuery(body object) error {
	name, err := body.name("name", "")
	if err != nil {
		return err
	}
	replaced, err := e.queriesNamed(name)
	if err == nil {
		err = e.mayChange(replaced)
	}
	if err != nil {
		return err
	}
	return e.attachJSON(body)
}

func storeQuery(e *exchange) error {
	body, err := e.readObject("name", "query", "database", "creator", "shared", "reasoning", "description")
	if err != nil {
		return err
	}
	db, err := body.text("database")
	if err == nil {
		err = e.mayStoreIn(db)
	}
	if err != nil {
		return err
	}
	body["creator"] = e.Subject.Name()
	return e.attachQuery(body)
}

func renameQuery(e *exchange) error {
	if err := changeQuery(e); err != nil {
		return err
	}
	body, err := e.readObject("name")
	if err != nil {
		return err
	}
	return e.attachQuery(body)
}
