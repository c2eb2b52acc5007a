package database

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"sync/atomic"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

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
