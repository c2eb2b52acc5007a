package database

import "sparqlgate/internal/store"

// Stardog is the profile of the one kind of server whose own routes the gateway serves.
const Stardog = "stardog"

// Server returns the upstream server as a database without data, or nil unless it is a Stardog.
func (c *Catalog) Server() *Database {
	if c.upstream == nil || c.upstream.options.Rewrite.Profile != Stardog {
		return nil
	}
	return c.upstream.database("*", Endpoints{Server: c.upstreamURL})
}

// Below returns the database as it is reached under a longer path, such as a transaction's. Its list of graphs is
// asked for there, and never kept. The database must have a Server.
func (d *Database) Below(segment string) *Database {
	below, base := *d, d.Server.Join(d.Name, segment)
	below.Query, below.Update, below.Store = base.Join("query"), base.Join("update"), nil
	below.Graphs = store.NewGraphList(d.Client, below.Query, 0, nil)
	return &below
}
