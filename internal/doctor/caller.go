package doctor

import (
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/rewrite"
)

// caller is a made-up user.
type caller struct {
	description string
	view        rewrite.View
}

func (e *exam) caller(description string, alsoReads ...string) caller {
	reads := append(database.Names{e.namespace + "a", e.namespace + "b", e.namespace + "w"}, alsoReads...)
	return caller{description, rewrite.View{Read: reads, Write: database.Names{e.namespace + "w", e.namespace + "x"}}}
}

// prefixes is a set of graphs that are granted by prefix, for which the rewriter tests each triple's graph in place of a list.
type prefixes []string

func (prefixes) All() bool            { return false }
func (prefixes) Names() []string      { return nil }
func (p prefixes) Prefixes() []string { return slices.Clone(p) }

func (p prefixes) Contains(iri string) bool {
	return slices.ContainsFunc(p, func(prefix string) bool { return strings.HasPrefix(iri, prefix) })
}

// byPrefix returns a caller with the same graphs, each of which is granted as a prefix.
func (c caller) byPrefix() caller {
	graphs := c.view.Read.Names()
	return caller{"graphs by prefix", rewrite.View{
		Read:   prefixes(graphs),
		Write:  prefixes(c.view.Write.Names()),
		Stored: func() ([]string, error) { return graphs, nil },
	}}
}
