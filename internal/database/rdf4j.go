package database

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"sync/atomic"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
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

// RulesetsQuery has rows on GraphDB, and none on RDF4J.
const RulesetsQuery = "SELECT * { " + marked + " <http://www.ontotext.com/owlim/system#listRulesets> ?ruleset }"

// flavour tells RDF4J from GraphDB, which share a profile and differ in how often a query matches a triple that is in
// several graphs.
type flavour struct {
	check *Check
	// repeating is set once the store is known to be RDF4J itself.
	repeating atomic.Pointer[rewrite.Rewriter]
}

func newFlavour(d *Database) *flavour {
	if d.Profile != RDF4J {
		return nil
	}
	f := &flavour{}
	f.check = newCheck(func(ctx context.Context) (bool, error) {
		isGraphDB, err := d.hasRows(ctx, RulesetsQuery)
		if refused, ok := errors.AsType[*store.StatusError](err); ok && refused.Status == http.StatusBadRequest {
			return true, nil // it would refuse again
		}
		if err == nil && !isGraphDB {
			f.repeating.Store(d.Rewriter.RepeatingRows())
		}
		return true, err
	})
	return f
}

// Identify finds out which server the store is, if that matters to Fitted and is not yet known.
func (d *Database) Identify(ctx context.Context) error {
	if d.flavour == nil {
		return nil
	}
	return d.flavour.check.Run(ctx)
}

// Fitted returns the Rewriter for queries and updates, given what Identify has found. Either choice hides the same data.
func (d *Database) Fitted() *rewrite.Rewriter {
	if d.flavour == nil {
		return d.Rewriter
	}
	return cmp.Or(d.flavour.repeating.Load(), d.Rewriter)
}

// IsRDF4JItself reports whether Identify has found that the store is RDF4J, and not GraphDB.
func (d *Database) IsRDF4JItself() bool { return d.Fitted() != d.Rewriter }
