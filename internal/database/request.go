package database

import (
	"net/http"
	"slices"

	"sparqlgate/internal/store"
	"sparqlgate/rewrite"
)

// Request returns the request that carries a rewritten query or update to the store, with further parameters.
// confined says that some of the store's data is hidden from the caller.
func (d *Database) Request(result *rewrite.Result, confined bool, others ...store.Field) *store.Request {
	if confined && (d.Profile == RDF4J || d.Profile == "generic") {
		// With owl:sameAs on, GraphDB would put a name from a hidden graph in place of a visible one.
		others = slices.DeleteFunc(slices.Clone(others), func(field store.Field) bool { return field.Name == "infer" })
		others = append(others, store.Field{Name: "infer", Value: "false"})
	}
	if result.Form != rewrite.Update {
		request := store.Query(d.Query, result.Text)
		request.Form = appendFields(request.Form, result, "default-graph-uri", "named-graph-uri", others)
		return request
	}

	// Servers limit the size of a form. But a dataset can be too long for a URL, and Stardog's clients send forms.
	request := &store.Request{Method: http.MethodPost, Endpoint: d.Update}
	if len(result.DefaultGraphs)+len(result.NamedGraphs) == 0 && d.Profile != Stardog {
		request.Update, request.Params = result.Text, others
		return request
	}
	form := []store.Field{{Name: "update", Value: result.Text}}
	request.Form = appendFields(form, result, "using-graph-uri", "using-named-graph-uri", others)
	return request
}

// Probe returns the request for one of an update's probes.
func (d *Database) Probe(update *rewrite.Result, probe string) *store.Request {
	query := rewrite.Result{Form: rewrite.Select, Text: probe, DefaultGraphs: update.DefaultGraphs, NamedGraphs: update.NamedGraphs}
	return d.Request(&query, true)
}

// appendFields adds the dataset under its two names, and then the others.
func appendFields(form []store.Field, result *rewrite.Result, defaultName, namedName string, others []store.Field) []store.Field {
	form = slices.Grow(form, len(result.DefaultGraphs)+len(result.NamedGraphs)+len(others))
	for _, graph := range result.DefaultGraphs {
		form = append(form, store.Field{Name: defaultName, Value: graph})
	}
	for _, graph := range result.NamedGraphs {
		form = append(form, store.Field{Name: namedName, Value: graph})
	}
	return append(form, others...)
}
