package database

import "slices"

// Names is a set of graphs that are granted one by one, for a made-up caller.
type Names []string

// All implements rewrite.Graphs.
func (Names) All() bool { return false }

// Contains implements rewrite.Graphs.
func (n Names) Contains(iri string) bool { return slices.Contains(n, iri) }

// Names implements rewrite.Graphs.
func (n Names) Names() []string { return slices.Clone(n) }

// Prefixes implements rewrite.Graphs.
func (Names) Prefixes() []string { return nil }
