package database

import (
	"context"
	"errors"
	"net/http"

	"sparqlgate/internal/store"
)

// observed learns a store's health from every request to it, the gateway's own included.
type observed struct {
	client   store.Doer
	database string
	report   func(database string, up bool)
}

func (o *observed) Do(ctx context.Context, request *store.Request) (*http.Response, error) {
	response, err := o.client.Do(ctx, request)
	if _, fromClient := errors.AsType[*store.BodyError](err); !fromClient && ctx.Err() == nil {
		o.report(o.database, err == nil && !unwell(response.StatusCode))
	}
	return response, err
}

// unwell reports a status that says nothing of the request, but that the store cannot serve the gateway.
func unwell(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusBadGateway || status == http.StatusServiceUnavailable
}
