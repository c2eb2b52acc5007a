// Package rewrite confines SPARQL to one caller's graphs.
//
// Text, a view and a store's profile go in; text or a classified error comes out. The package does no I/O of its own.
package rewrite

import "io"

// Options describe one database. The zero value is the most careful choice.
type Options struct {
	// Profile is one of Profiles. Empty means "generic".
	Profile string
	// DefaultGraph is "separate", "union", or empty for the profile's usual one.
	DefaultGraph string
	// Prefixes maps the prefixes that users may leave undeclared (without the colon) to their IRIs.
	Prefixes map[string]string
	// AllowServices, AllowLoads and AllowFunctions open side doors. Each is a list of IRIs with an optional trailing star.
	AllowServices, AllowLoads, AllowFunctions []string
	// MaxNesting caps brackets within brackets. Zero means 200.
	MaxNesting int
	// MaxGrowth caps how many bytes longer than the original a rewritten request may be. Zero means 16 MiB.
	MaxGrowth int
	// MaxCopies caps how many copies of patterns one request is unrolled into. Zero means 256.
	MaxCopies int
}

// Profiles lists the stores that Options.Profile can name.
func Profiles() []string {
	return []string{"generic", "jena", "oxigraph", "rdf4j", "stardog", "virtuoso"}
}

// Rewriter rewrites requests for one database. It is safe for concurrent use.
type Rewriter struct{ options Options }

// New checks the options and returns their Rewriter.
func New(options Options) (*Rewriter, error) { return &Rewriter{options}, nil }

// Union reports whether the store's default graph is all its graphs together.
func (r *Rewriter) Union() bool { return r.options.DefaultGraph != "separate" }

// Request is a client's text, with the protocol's dataset parameters.
type Request struct {
	Text string
	// DefaultGraphs and NamedGraphs are default-graph-uri and named-graph-uri for a query, and using-graph-uri and
	// using-named-graph-uri for an update. They end up in the text: never forward them. Empty strings are ignored.
	DefaultGraphs, NamedGraphs []string
}

// Form is the kind of a request, which decides the formats of its answer.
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
	// Text is all that the store needs.
	Text string
	// Kept are the readable graphs that the request can touch. Dropped are the graphs that it named and may not read.
	// Both are empty for a caller who reads everything.
	Kept, Dropped []string

	// Reads reports whether an update reads the store, through a WHERE clause or as a source.
	Reads bool
	// Probes are SELECT queries to send before an update. A row in any answer means that the update would write the
	// graph in that row's only column, which is not the caller's: refuse it.
	Probes []string
	// Written are the graphs that an update names as its targets.
	Written []string
	// WritesUnlisted reports that an update may also write graphs that are not in Written.
	WritesUnlisted bool
}

// Query confines a query to the view.
func (r *Rewriter) Query(Request, View) (Result, error) {
	return Result{}, &Error{Kind: Unsupported, Message: "queries cannot be rewritten yet"}
}

// Update checks every operation of an update against the view, and confines what it reads.
func (r *Rewriter) Update(Request, View) (Result, error) {
	return Result{}, &Error{Kind: Unsupported, Message: "updates cannot be rewritten yet"}
}

// MayRead reports whether the Graph Store Protocol may fetch the graph from the store. graph may be DefaultGraph.
// It is false for the default graph of a union store unless the caller reads everything.
func (r *Rewriter) MayRead(graph string, view View) bool { return false }

// MayWrite returns nil if the Graph Store Protocol may change the graph. graph may be DefaultGraph.
func (r *Rewriter) MayWrite(graph string, view View) error {
	return &Error{Kind: Unsupported, Message: "graphs cannot be written yet"}
}

// NamesGraphs reports whether Upload can find fault with a body of this media type after it has let part of it through
// that would already write to the store. Spool such a body, and forward it only once Upload has returned nil.
func NamesGraphs(mediaType string) bool { return true }

// Upload copies an RDF document from src to dst in bounded memory, and returns the graphs that it writes. mediaType is in
// lower case, without parameters. target, which may be DefaultGraph, takes the triples that name no graph.
// After an error, what dst received must not reach the store as a whole request.
func (r *Rewriter) Upload(dst io.Writer, src io.Reader, mediaType, target string, view View) ([]string, error) {
	return nil, &Error{Kind: Unsupported, Message: "uploads cannot be checked yet"}
}
