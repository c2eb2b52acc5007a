package enforce

import (
	"cmp"
	"io"
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/quads"
	"sparqlgate/rewrite"
)

// Requests on whole graphs. A graph may be rewrite.DefaultGraph, and is empty for the whole dataset.

// ErrNoGraph is the one response for a graph that is missing and for one that is hidden.
var ErrNoGraph = apierror.New(http.StatusNotFound, apierror.Other, "There is no such graph")

// GraphPlan says how a request on a whole graph is served.
type GraphPlan struct {
	// BySPARQL says that it must be expressed as Operations. Otherwise it may go to the store's own Graph Store Protocol.
	BySPARQL bool
	// HidesStatus says that the status of that service would tell of a graph that holds only hidden triples.
	HidesStatus bool
	// Checks must hold before it goes there.
	Checks Checks
	Facts  Facts
}

// DecideFetch judges the reading of a graph.
func (sc *Scope) DecideFetch(graph string) (GraphPlan, error) {
	switch {
	case graph == "" && !sc.ReadsEverything():
		return GraphPlan{BySPARQL: true}, nil
	case graph == rewrite.DefaultGraph && sc.DB.Rewriter.Union():
		// The store's own default graph is more than the caller's. A query sees just what they may see in it.
		return GraphPlan{BySPARQL: true}, nil
	case graph != "" && !sc.MayRead(graph):
		hidden := *ErrNoGraph
		return GraphPlan{}, &Refusal{hidden.For(apierror.GraphReason), Facts{Refused: []string{graph}, Reason: sc.read.Decide(graph).Reason()}}
	}
	plan := sc.graphPlan(graph, false)
	plan.Facts.Read.Graphs = []string{cmp.Or(graph, policy.Wildcard)}
	return plan, nil
}

// DecideChange judges a change of a graph. What an upload holds is judged by Statements or InsertData.
func (sc *Scope) DecideChange(graph string, onlyAdds bool) (GraphPlan, error) {
	plan := sc.graphPlan(graph, onlyAdds)
	if graph == "" {
		// These have no URL for the whole dataset.
		plan.BySPARQL = plan.BySPARQL || sc.DB.Profile == database.RDF4J || sc.DB.Profile == "virtuoso"
		return plan, nil
	}
	err := sc.MayWrite(graph)
	if err != nil && graph == rewrite.DefaultGraph && sc.MayWriteUnnamed() {
		return GraphPlan{BySPARQL: true}, nil
	}
	return plan, err
}

// graphPlan keeps from the store's own service what depends on hidden properties, of which it knows nothing.
func (sc *Scope) graphPlan(graph string, onlyAdds bool) GraphPlan {
	hides := len(sc.hidden) > 0
	return GraphPlan{BySPARQL: sc.DB.Store == nil || hides && !onlyAdds, HidesStatus: hides, Checks: sc.checksOfGraphStore(graph)}
}

// WriteGraph returns the graph that takes the caller's triples outside any graph, or "" if the database has none.
func (sc *Scope) WriteGraph() string { return sc.Subject.FillIn(sc.DB.WriteGraph) }

// SeesEveryNamespace reports whether the caller may see prefixes that none of their own data uses.
// A store keeps those of every file that was ever loaded.
func (sc *Scope) SeesEveryNamespace() bool {
	undenied := RequireUndenied(sc.Subject, policy.Read, policy.Graph(sc.DB.Name, policy.Wildcard)) == nil && len(sc.hidden) == 0
	return sc.ReadsEverything() || undenied && sc.Subject.May(policy.Read, policy.TypeMetadata.Named(sc.DB.Name))
}

// MayRead reports whether the caller may read one graph as a whole.
func (sc *Scope) MayRead(graph string) bool { return sc.DB.Rewriter.MayRead(graph, sc.view) }

// MayWrite returns nil if the caller may change one graph.
func (sc *Scope) MayWrite(graph string) error {
	return sc.Refusal(sc.DB.Rewriter.MayWrite(graph, sc.view))
}

// ForReading keeps a pattern that names no graph from asking for an unnamed graph that is hidden.
// The audit log would record that as a refusal, though the caller never named it.
func (sc *Scope) ForReading(pattern quads.Pattern) quads.Pattern {
	pattern.NamedOnly = !sc.view.Read.Contains(rewrite.DefaultGraph)
	return pattern
}

// MayWriteUnnamed reports whether the caller's updates may add triples to the unnamed graph, and remove them from it.
func (sc *Scope) MayWriteUnnamed() bool {
	return sc.DB.Rewriter.MayWriteTriples(rewrite.DefaultGraph, sc.view) == nil
}

// Statements judges an upload, and writes what may be sent once it has returned nil. It returns the graphs written.
func (sc *Scope) Statements(dst io.Writer, document rewrite.Document) ([]string, error) {
	if err := sc.checkUploadType(document.MediaType); err != nil {
		return nil, err
	}
	graphs, err := sc.DB.Rewriter.Statements(dst, document, sc.view)
	return graphs, sc.Refusal(err)
}

// InsertData writes an upload as the text of an update, which is yet to be decided.
func (sc *Scope) InsertData(dst io.Writer, document rewrite.Document) error {
	return sc.Refusal(sc.DB.Rewriter.InsertData(dst, document, sc.view))
}
