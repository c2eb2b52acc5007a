// Package rewrite confines SPARQL to one caller's graphs.
//
// Text, a view and a store's profile go in; text or a classified error comes out. The package does no I/O of its own.
package rewrite

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"sparqlgate/rewrite/internal/confine"
	"sparqlgate/rewrite/internal/profile"
	"sparqlgate/rewrite/sparql"
)

// Options describe one database. The zero value is the most careful choice.
type Options struct {
	// Profile is one of Profiles. Empty means "generic".
	Profile string
	// DefaultGraph is "separate", "union", or empty for the profile's usual one.
	DefaultGraph string
	// Prefixes maps the prefixes that users may leave undeclared (without the colon) to their IRIs.
	Prefixes map[string]string
	// AllowServices, AllowLoads and AllowFunctions allow restricted features. Each is a list of IRIs with an optional trailing star.
	AllowServices, AllowLoads, AllowFunctions []string
	// DatasetParameters promises that Result.DefaultGraphs and Result.NamedGraphs are sent with the text.
	// Oxigraph with --union-default-graph cannot be confined without them.
	DatasetParameters bool
	// MaxNesting caps brackets within brackets. Zero means 200.
	MaxNesting int
	// MaxGrowth caps how many bytes longer than the original a rewritten request may be. Zero means 16 MiB.
	MaxGrowth int
	// MaxCopies caps how many copies of patterns one request may need. Zero means 256.
	MaxCopies int
}

// Rewriter rewrites requests for one database. It is safe for concurrent use.
type Rewriter struct {
	store   *confine.Store
	parsing sparql.Options
}

var commonPrefixes = map[string]string{
	"rdf":  "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
	"rdfs": "http://www.w3.org/2000/01/rdf-schema#",
	"owl":  "http://www.w3.org/2002/07/owl#",
	"xsd":  "http://www.w3.org/2001/XMLSchema#",
}

// Profiles lists the stores that Options.Profile can name.
func Profiles() []string { return slices.Sorted(maps.Keys(profile.ByName)) }

// New checks the options and returns their Rewriter.
func New(options Options) (*Rewriter, error) {
	kind, known := profile.ByName[cmp.Or(options.Profile, "generic")]
	if !known {
		return nil, fmt.Errorf("unknown profile %q; choose one of %s", options.Profile, strings.Join(Profiles(), ", "))
	}
	if err := options.check(); err != nil {
		return nil, err
	}
	prefixes := maps.Clone(commonPrefixes)
	maps.Copy(prefixes, kind.Prefixes)
	maps.Copy(prefixes, options.Prefixes)
	store := &confine.Store{
		Profile:         kind,
		Union:           options.DefaultGraph == "union" || options.DefaultGraph == "" && kind.UsuallyUnion,
		TakesParameters: options.DatasetParameters,
		Services:        slices.Clone(options.AllowServices),
		Loads:           slices.Clone(options.AllowLoads),
		Functions:       slices.Concat(options.AllowFunctions, kind.Harmless),
		MaxGrowth:       cmp.Or(options.MaxGrowth, 16<<20),
		MaxCopies:       cmp.Or(options.MaxCopies, 256),
	}
	parsing := sparql.Options{Prefixes: prefixes, MaxNesting: cmp.Or(options.MaxNesting, 200), MaxGrowth: store.MaxGrowth}
	parsing.SpellOutData, parsing.Dialect = kind.KeepsPrefixes, kind.Dialect
	return &Rewriter{store, parsing}, nil
}

func (o *Options) check() error {
	if o.DefaultGraph != "" && o.DefaultGraph != "union" && o.DefaultGraph != "separate" {
		return fmt.Errorf("the default graph is separate or union, not %q", o.DefaultGraph)
	}
	for name, iri := range o.Prefixes {
		if !sparql.IsIRI(iri) {
			return fmt.Errorf("the prefix %q stands for %q, which is not an absolute IRI", name, iri)
		}
	}
	for _, entry := range slices.Concat(o.AllowServices, o.AllowLoads, o.AllowFunctions) {
		if entry != "*" && !sparql.IsIRI(strings.TrimSuffix(entry, "*")) {
			return fmt.Errorf("%q is not an absolute IRI with an optional trailing *; write it without angle brackets", entry)
		}
	}
	return nil
}

// Union reports whether the store's default graph is all its graphs together.
func (r *Rewriter) Union() bool { return r.store.Union }

// RepeatingRows returns the Rewriter for a server that matches a triple once for each graph that holds it, where another
// server of the same profile matches it once. RDF4J does, and GraphDB does not. No choice here can show hidden data.
func (r *Rewriter) RepeatingRows() *Rewriter {
	kind, store := *r.store.Profile, *r.store
	kind.RepeatsRows, store.Profile = true, &kind
	return &Rewriter{&store, r.parsing}
}

// HasUnnamed reports whether a request can tell the store's unnamed graph from the others.
func (r *Rewriter) HasUnnamed() bool { return !r.store.Union || r.store.UnnamedInUnion }

// Request is a client's text, with the protocol's dataset parameters.
type Request struct {
	Text string
	// DefaultGraphs and NamedGraphs are default-graph-uri and named-graph-uri for a query, and using-graph-uri and
	// using-named-graph-uri for an update. They end up in the text: never forward them. Empty strings are ignored.
	DefaultGraphs, NamedGraphs []string

	// The next three serve an update that has no WITH. Each may be DefaultGraph.

	// WriteGraph is the graph of a template's triples outside GRAPH.
	WriteGraph string
	// DeleteGraphs take its place for the triples to delete, which then leave each of them.
	DeleteGraphs []string
	// WhereGraph is the default graph of a pattern that has no dataset.
	WhereGraph string

	// Bindings give variables a value, each an IRI or a literal as in N-Triples. The keys have no question mark.
	Bindings map[string]string
}

// Form is the kind of a request, which decides the formats of its response.
type Form int

// The forms of a request.
const (
	Select Form = iota + 1
	Ask
	Construct
	Describe
	Update
)

// Result is a request that is safe to forward.
type Result struct {
	Form Form
	// Text is all that the store needs, unless Options.DatasetParameters is set.
	Text string
	// DefaultGraphs and NamedGraphs are the protocol's dataset parameters, for the text and for each probe.
	// Send them in the form's body. They are empty without Options.DatasetParameters.
	DefaultGraphs, NamedGraphs []string
	// Kept are the readable graphs that the request can touch. Dropped are the graphs that it named and may not read.
	// Both are empty for a caller who reads everything.
	Kept, Dropped []string
	// KeptPrefixes stand for further readable graphs that the request can touch, where the store tests each name itself.
	KeptPrefixes []string

	// Reads reports whether an update reads the store, through a WHERE clause or as a source.
	Reads bool
	// Probes are SELECT queries to send before an update. A row in any result means that the update would write the
	// graph or the predicate in that row's only column, which the caller may not: refuse it.
	Probes []string
	// Written are the graphs that an update names as its targets.
	Written []string
	// WritesUnlisted reports that an update may also write graphs that are not in Written.
	WritesUnlisted bool
}
