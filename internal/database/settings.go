package database

import (
	"context"
	"crypto/rand"
	"io"
	"net/http"
	"regexp"
	"slices"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// checkMarker is in the text or the URL of every request that a Check sends.
const checkMarker = "sparqlgate_check"

const marked = "?" + checkMarker

// Checks test the settings that could leak or destroy data. Each runs before the first request that relies on it.
type Checks struct {
	// Dataset holds if the store keeps a query within the dataset, as the profile sends it.
	Dataset *Check
	// Separate holds if the default graph is not the union of all graphs. It matters unless that is configured.
	Separate *Check
	// GraphStore holds if the URL for the Graph Store Protocol heeds ?graph=.
	GraphStore *Check
}

func newChecks(d *Database) Checks {
	return Checks{Dataset: newCheck(d.testDataset), Separate: newCheck(d.testSeparate), GraphStore: newCheck(d.testGraphStore)}
}

// hasRows reports whether a query of the gateway's own has a solution.
func (d *Database) hasRows(ctx context.Context, query string) (bool, error) {
	rows, err := store.Select(ctx, d.Client, store.Query(d.Query, query))
	return len(rows) > 0, err
}

// hasNamedData is asked ahead of a test, which would pass on any store that has nothing to show.
func (d *Database) hasNamedData(ctx context.Context) (bool, error) {
	return d.hasRows(ctx, "SELECT "+marked+" WHERE { GRAPH ?g { "+marked+" ?p ?o } } LIMIT 1")
}

func absentGraph() string { return "urn:sparqlgate:" + checkMarker + ":" + rand.Text() }

// testDataset asks as a caller whose only graph does not exist.
func (d *Database) testDataset(ctx context.Context) (bool, error) {
	hasData, err := d.hasNamedData(ctx)
	if err != nil {
		return false, err
	}
	graph := absentGraph()
	query := "SELECT " + marked + " FROM <" + graph + "> FROM NAMED <" + graph + "> " +
		"WHERE { { " + marked + " ?p ?o } UNION { GRAPH ?g { " + marked + " ?p ?o } } } LIMIT 1"
	result, err := d.Rewriter.Query(rewrite.Request{Text: query}, rewrite.View{Read: Names{graph}})
	if err != nil {
		return false, err
	}
	rows, err := store.Select(ctx, d.Client, d.Request(&result, true))
	if slices.ContainsFunc(rows, func(row store.Row) bool { return row[checkMarker].Type != "" }) {
		return false, &Misconfigured{
			Finding: "the store ignores the dataset that the profile " + d.Profile + " sends, so callers would see every graph",
			Remedy: "set " + d.Key("profile") + " to the store's own profile, and " + d.Key("default.graph") +
				" = union if its default graph is all graphs together",
		}
	}
	return hasData, err
}

// testSeparate looks for a triple of a named graph that the default graph lacks.
// A store that keeps a copy of all of them in its unnamed graph cannot be told from a union.
func (d *Database) testSeparate(ctx context.Context) (bool, error) {
	hasData, err := d.hasNamedData(ctx)
	if !hasData {
		return false, err
	}
	const sample = "{ SELECT " + marked + " ?p ?o WHERE { GRAPH ?g { " + marked + " ?p ?o } } LIMIT 1000 }"
	lacks, err := d.hasRows(ctx, "SELECT "+marked+" WHERE { "+sample+" FILTER NOT EXISTS { "+marked+" ?p ?o } } LIMIT 1")
	if lacks || err != nil {
		return lacks, err
	}
	hasData, err = d.hasNamedData(ctx) // or it was emptied meanwhile
	if !hasData {
		return false, err
	}
	return false, &Misconfigured{
		Finding: "the default graph is all graphs together, but is configured as separate: a grant of the unnamed graph would open them all",
		Remedy:  "set " + d.Key("default.graph") + " = union",
	}
}

// statementLine matches a line of RDF or HTML that is more than a comment or a declaration.
var statementLine = regexp.MustCompile(`(?m)^[ \t]*(<|_:|\[\s*\]\s*\S|[\w.-]*:\S)`)

// testGraphStore fetches a graph that does not exist. RDF4J's and Blazegraph's update URLs respond with something else,
// and a DELETE there empties the store.
func (d *Database) testGraphStore(ctx context.Context) (bool, error) {
	wrong := &Misconfigured{
		Finding: d.Key("store.url") + " does not heed ?graph=, so a request for one graph could show or remove all of them",
		Remedy:  "set it to the store's URL for the Graph Store Protocol, or remove it to serve that protocol through SPARQL",
	}
	hasData, err := d.hasNamedData(ctx)
	if err != nil {
		return false, err
	}
	response, err := d.Client.Do(ctx, &store.Request{
		Method: http.MethodGet, Endpoint: d.Store, Repeatable: true,
		Params: []store.Field{{Name: "graph", Value: absentGraph()}},
		Header: []store.Field{{Name: "Accept", Value: "application/n-triples, text/plain;q=0.9, text/turtle;q=0.8"}},
	})
	if err != nil {
		return false, err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusNotFound: // on an empty store that is no proof either, since it may be yet to be created
		return hasData, nil
	case http.StatusBadRequest, http.StatusMethodNotAllowed:
		return false, wrong
	case http.StatusOK, http.StatusNoContent:
		start, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
		if statementLine.Match(start) {
			return false, wrong
		}
		return hasData, err
	}
	return false, store.ReadStatusError(response)
}
