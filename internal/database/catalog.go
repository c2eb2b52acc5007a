package database

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"

	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
)

// upstreamDatabases bounds the names that are remembered for an upstream server, since callers choose them.
const upstreamDatabases = 4096

// Catalog finds databases by name. Once it is filled, it is safe for concurrent use.
type Catalog struct {
	limits     *limit.Limits
	configured map[string]*Database
	clients    []*store.Client

	upstream    *backend
	upstreamURL *store.Endpoint
	met         *lru.Cache[string, *Database]

	successor atomic.Pointer[Catalog]
}

// NewCatalog returns an empty catalog.
func NewCatalog(limits *limit.Limits) *Catalog {
	return &Catalog{limits: limits, configured: map[string]*Database{}}
}

// Add enters a database. It contacts no store.
func (c *Catalog) Add(name string, endpoints Endpoints, options Options) error {
	backend, err := newBackend(options, c.limits)
	if err != nil {
		return fmt.Errorf("database %s: %w", name, err)
	}
	db := c.newDatabase(backend, name, endpoints)
	db.Configured = true
	c.configured[name], c.clients = db, append(c.clients, backend.client)
	return nil
}

// SetUpstream puts a whole server behind every name that Add has not entered.
func (c *Catalog) SetUpstream(server *store.Endpoint, options Options) error {
	backend, err := newBackend(options, c.limits)
	if err != nil {
		return fmt.Errorf("the upstream server: %w", err)
	}
	c.upstream, c.upstreamURL, c.clients = backend, server, append(c.clients, backend.client)
	c.met, err = lru.New[string, *Database](upstreamDatabases)
	return err
}

// Find returns the named database, or nil.
func (c *Catalog) Find(name string) *Database {
	if db, found := c.configured[name]; found || c.upstream == nil || !ValidName(name) {
		return db
	}
	if db, found := c.met.Get(name); found {
		return db
	}
	for configured := range c.configured {
		// A server that ignores letter case would serve that database here, without its own settings.
		if strings.EqualFold(name, configured) {
			return nil
		}
	}
	db := c.newDatabase(c.upstream, name, upstreamEndpoints(c.upstreamURL, c.upstream.options.Rewrite.Profile, name))
	if first, raced, _ := c.met.PeekOrAdd(name, db); raced {
		return first
	}
	return db
}

func (c *Catalog) newDatabase(b *backend, name string, endpoints Endpoints) *Database {
	db := b.database(name, endpoints)
	db.Graphs.Onward = func(graphs []string, unlisted bool) {
		if next := c.successor.Load(); next != nil {
			if same := next.Find(name); same != nil {
				same.Graphs.Wrote(graphs, unlisted)
			}
		}
	}
	return db
}

// HandOver names the catalog that is about to replace this one, whose lists of graphs must show the writes still under way here.
func (c *Catalog) HandOver(next *Catalog) { c.successor.Store(next) }

// UpstreamProfiles lists the profiles of the servers that hold many databases.
func UpstreamProfiles() []string { return []string{"stardog", "jena", "rdf4j", "generic"} }

// upstreamEndpoints follows each server's own pattern of URLs.
func upstreamEndpoints(server *store.Endpoint, profile, name string) Endpoints {
	switch profile {
	case "rdf4j":
		repository := server.Join("repositories", name)
		return Endpoints{Query: repository, Update: repository.Join("statements"), Store: repository.Join("rdf-graphs", "service")}
	case "jena":
		return Endpoints{Query: server.Join(name, "sparql"), Update: server.Join(name, "update"), Store: server.Join(name, "data")}
	}
	endpoints := Endpoints{Query: server.Join(name, "query"), Update: server.Join(name, "update"), Store: server.Join(name)}
	if profile == Stardog {
		endpoints.Server = server
	}
	return endpoints
}

// Configured returns the databases that Add entered, sorted by name.
func (c *Catalog) Configured() []*Database {
	return slices.SortedFunc(maps.Values(c.configured), func(a, b *Database) int { return strings.Compare(a.Name, b.Name) })
}

// Close lets go of the connections to the stores. Requests under way are not disturbed.
func (c *Catalog) Close() {
	for _, client := range c.clients {
		client.Close()
	}
}

// HasUpstream reports whether there may be databases besides the configured ones.
func (c *Catalog) HasUpstream() bool { return c.upstream != nil }
