package database

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"sparqlgate/internal/store"
)

// RDF4J is the profile of the stores that speak RDF4J's protocol. Their Query is the URL of the repository.
const RDF4J = "rdf4j"

// TransactionURL returns the URL of a transaction at an RDF4J store.
func (d *Database) TransactionURL(id string) *store.Endpoint { return d.Query.Join("transactions", id) }

// InTransaction returns the database as a transaction at an RDF4J store sees it. Its list of graphs is asked for
// there, and never kept.
func (d *Database) InTransaction(id string) *Database {
	inside, transaction := *d, d.TransactionURL(id)
	inside.Transaction, inside.Query, inside.Store = transaction, transaction.With("action", "QUERY"), nil
	if d.Update != nil {
		inside.Update = transaction.With("action", "UPDATE")
	}
	inside.Graphs = store.NewGraphList(d.Client, inside.Query, 0, nil)
	return &inside
}

// Repositories returns the names of the configured databases, and of those of an upstream RDF4J server, sorted.
func (c *Catalog) Repositories(ctx context.Context) ([]string, error) {
	names := slices.Collect(maps.Keys(c.configured))
	if c.upstream != nil && c.upstream.options.Rewrite.Profile == RDF4J {
		request := &store.Request{Method: http.MethodGet, Endpoint: c.upstreamURL.Join("repositories"), Repeatable: true}
		rows, err := store.Select(ctx, c.upstream.client, request)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			if name := row["id"].Value; ValidName(name) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}
