package database

import (
	"context"
	"net/http"

	"sparqlgate/internal/store"
)

// A URLProbe tries one of a store's URLs, and changes nothing there.
type URLProbe struct {
	// Purpose is "query", "update" or "graph store".
	Purpose  string
	Endpoint *store.Endpoint
	Try      func(context.Context) error
}

// URLProbes returns a probe for each URL that the database has.
func (d *Database) URLProbes() []URLProbe {
	probes := []URLProbe{{"query", d.Query, func(ctx context.Context) error {
		_, err := store.Column(ctx, d.Client, d.Query, "SELECT ?one WHERE { BIND (1 AS ?one) }")
		return err
	}}}
	if d.Update != nil {
		// Even an empty update would wait for the store's write lock, so this one does not parse.
		request := &store.Request{Method: http.MethodPost, Endpoint: d.Update, Update: "INSERT # the gateway's probe", Repeatable: true}
		probes = append(probes, URLProbe{"update", d.Update, d.expect(request, http.StatusBadRequest)})
	}
	if d.Store != nil {
		request := &store.Request{
			Method: http.MethodGet, Endpoint: d.Store, Repeatable: true,
			Params: []store.Field{{Name: "graph", Value: "urn:sparqlgate:sparqlgate_check:status"}},
			Header: []store.Field{{Name: "Accept", Value: "text/turtle"}},
		}
		probes = append(probes, URLProbe{"graph store", d.Store, d.expect(request, http.StatusNotFound)})
	}
	return probes
}

// expect returns a probe that passes on a success, and on one refusal.
func (d *Database) expect(request *store.Request, refusal int) func(context.Context) error {
	return func(ctx context.Context) error {
		response, err := d.Client.Do(ctx, request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode == refusal || response.StatusCode < http.StatusMultipleChoices {
			return nil
		}
		return store.ReadStatusError(response)
	}
}
