package database

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"sparqlgate/internal/store"
)

// observed learns a store's health from every request to it, the gateway's own included.
type observed struct {
	client   store.Doer
	query    *store.Endpoint // nil for a server as a whole
	database string
	report   func(database string, up bool)
	pinging  atomic.Bool
}

func (o *observed) Do(ctx context.Context, request *store.Request) (*http.Response, error) {
	response, err := o.client.Do(ctx, request)
	_, fromClient := errors.AsType[*store.BodyError](err)
	switch {
	case fromClient, ctx.Err() != nil:
	case errors.Is(err, store.ErrTimeout) && o.query != nil:
		go o.ping(context.WithoutCancel(ctx))
	default:
		o.report(o.database, err == nil && !unwell(response))
	}
	return response, err
}

// ping tells a store that hangs from a request that was slow.
func (o *observed) ping(ctx context.Context) {
	if o.pinging.Swap(true) {
		return
	}
	defer o.pinging.Store(false)
	response, err := o.client.Do(ctx, store.Query(o.query, "ASK { }"))
	o.report(o.database, err == nil && !unwell(response))
	if err == nil {
		response.Body.Close()
	}
}

// unwell reports a response that says nothing of the request, but that the store cannot serve the gateway.
func unwell(response *http.Response) bool {
	if response.StatusCode != http.StatusServiceUnavailable {
		return response.StatusCode == http.StatusUnauthorized || response.StatusCode == http.StatusBadGateway
	}
	failure := store.ReadStatusError(response)
	response.Body.Close()
	response.Body = io.NopCloser(strings.NewReader(failure.Text)) // for the caller, who reads it too
	return !failure.TimedOut()
}
