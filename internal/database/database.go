// Package database joins what the gateway knows of one database: where its store is, and how to rewrite for it.
package database

import (
	"cmp"
	"strings"
	"time"
	"unicode"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

const maxNameLength = 128

// Reserved reports whether name, in any letter case, is the first segment of the gateway's own routes.
func Reserved(name string) bool { return strings.EqualFold(name, "admin") }

// ValidName reports whether name can be a database's. Such a name means the same in any server's path.
func ValidName(name string) bool {
	return name != "" && len(name) <= maxNameLength && name[0] != '.' && !Reserved(name) &&
		!strings.ContainsFunc(name, func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-' && r != '.'
		})
}

// Endpoints are a store's URLs. Update and Store, which is for the Graph Store Protocol, may be nil.
// Server is the root of an upstream Stardog, and nil for any other store.
type Endpoints struct{ Query, Update, Store, Server *store.Endpoint }

// Options describe a database, or all those of an upstream server.
type Options struct {
	Rewrite rewrite.Options
	// GraphSecurity confines callers to their graphs. Without it, a right on the database covers all of them.
	GraphSecurity bool
	// WriteGraph, which may hold {user}, takes the triples that a change puts in no graph.
	WriteGraph string
	// KeepGraphs is how long the list of the store's graphs is kept.
	KeepGraphs time.Duration
	// ObserveGraphs, if set, hears whether each use of that list found it in the cache.
	ObserveGraphs func(hit bool)
	// ObserveStore, if set, hears whether the store could serve each request.
	ObserveStore func(database string, up bool)
	Client       store.Options
}

// Database is a store as the gateway serves it.
type Database struct {
	Name string
	// Profile names the kind of store.
	Profile string
	// Configured is false for a name that only an upstream server may know.
	Configured    bool
	GraphSecurity bool
	WriteGraph    string
	// Prefixes are those that the configuration lets users leave undeclared.
	Prefixes map[string]string
	Endpoints
	// Transaction is set in what InTransaction returns.
	Transaction *store.Endpoint
	Client      store.Doer
	Graphs      *store.GraphList
	Rewriter    *rewrite.Rewriter
	Checks      Checks

	flavour     *flavour
	recognition *recognition
}

// Key returns the name of one of the database's properties.
func (d *Database) Key(suffix string) string {
	if d.Configured {
		return "db." + d.Name + "." + suffix
	}
	return "upstream." + suffix
}

// backend is what the databases of one server share.
type backend struct {
	options  Options
	client   *store.Client
	rewriter *rewrite.Rewriter
}

func newBackend(options Options, limits *limit.Limits) (*backend, error) {
	rewriting := options.Rewrite
	rewriting.MaxNesting, rewriting.MaxCopies = limits.Nesting.Max, limits.Copies.Max
	rewriting.MaxGrowth = int(limits.Growth.Max)
	rewriting.DatasetParameters = true // see Database.Request
	rewriter, err := rewrite.New(rewriting)
	if err != nil {
		return nil, err
	}
	options.Client.Timeout = limits.StoreTime.Max
	return &backend{options, store.NewClient(options.Client), rewriter}, nil
}

func (b *backend) database(name string, endpoints Endpoints) *Database {
	var client store.Doer = b.client
	if b.options.ObserveStore != nil {
		client = &observed{client: b.client, query: endpoints.Query, database: name, report: b.options.ObserveStore}
	}
	db := &Database{
		Name:          name,
		Profile:       cmp.Or(b.options.Rewrite.Profile, "generic"),
		GraphSecurity: b.options.GraphSecurity,
		WriteGraph:    b.options.WriteGraph,
		Prefixes:      b.options.Rewrite.Prefixes,
		Endpoints:     endpoints,
		Client:        client,
		Graphs:        store.NewGraphList(client, endpoints.Query, b.options.KeepGraphs, b.options.ObserveGraphs),
		Rewriter:      b.rewriter,
	}
	db.Checks, db.flavour, db.recognition = newChecks(db), newFlavour(db), newRecognition(db)
	return db
}
