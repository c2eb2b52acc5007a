package rewrite

import (
	"slices"

	"sparqlgate/internal/graphset"
	"sparqlgate/rewrite/internal/confine"
)

// DefaultGraph is the name that grants and requests use for a store's unnamed graph.
const DefaultGraph = graphset.Unnamed

// Graphs is a set of graph names, made of exact names and of prefixes.
//
// A set that takes back part of a prefix must also have the method Denied() (names, prefixes []string), which returns
// new slices. The store tests a graph against the prefixes and against those exceptions, without Contains.
type Graphs interface {
	// All reports whether every graph is in the set, the unnamed one included.
	All() bool
	// Contains has the last word on one name.
	Contains(iri string) bool
	// Names returns the exact names in a new slice. Repeats do no harm.
	Names() []string
	// Prefixes does the same for the prefixes, without their trailing star.
	Prefixes() []string
}

// View is what one caller may see and change in one database. A nil set is empty.
type View struct {
	Read, Write Graphs
	// Stored returns the sorted names of the store's graphs, as GraphListQuery finds them.
	// It is called only when a grant by prefix has to become a list. The slice is not changed.
	Stored func() ([]string, error)
	// HiddenProperties are absolute IRIs. For this caller, no triple has one as its predicate.
	HiddenProperties []string
	// NotVirtuoso reports whether the store is known to be another server. It may be nil. The profile generic then leaves out
	// a precaution that slows other servers. It is called only for a request that would need that precaution.
	NotVirtuoso func() bool
	// Trusted needs no allowlist. It is for superusers.
	Trusted bool
}

// GraphListQuery asks a store for the names that View.Stored returns, in the column "g".
// Without the filter, Virtuoso takes a shortcut that needs minutes for ten thousand graphs.
const GraphListQuery = "SELECT DISTINCT ?g WHERE { GRAPH ?g { ?s ?p ?o } FILTER(isIRI(?g)) }"

func holdsAll(set Graphs) bool { return set != nil && set.All() }

// rights returns a view as it holds on this store.
func (r *Rewriter) rights(v View) confine.View {
	view := confine.View{Read: graphset.Of(v.Read), Write: graphset.Of(v.Write), Hidden: v.HiddenProperties, Trusted: v.Trusted}
	view.Stored, view.NotVirtuoso = v.Stored, v.NotVirtuoso
	if !slices.IsSorted(view.Hidden) {
		view.Hidden = slices.Sorted(slices.Values(view.Hidden))
	}
	if r.store.FoldsNames {
		view.Read, view.Write = view.Read.Folding(), view.Write.Folding()
		view.HiddenSpellings = graphset.SpellingsOf(slices.Clone(view.Hidden), nil)
	}
	return view
}
