package doctor

import (
	"slices"

	"sparqlgate/rewrite"
)

// names is a set of graphs that are granted one by one.
type names []string

func (names) All() bool                  { return false }
func (n names) Contains(iri string) bool { return slices.Contains(n, iri) }
func (n names) Names() []string          { return slices.Clone(n) }
func (names) Prefixes() []string         { return nil }

// caller is a made-up user.
type caller struct {
	description string
	view        rewrite.View
}

func (e *exam) caller(description string, alsoReads ...string) caller {
	reads := append(names{e.namespace + "a", e.namespace + "b", e.namespace + "w"}, alsoReads...)
	return caller{description, rewrite.View{Read: reads, Write: names{e.namespace + "w", e.namespace + "x"}}}
}
