package route

import (
	"context"
	"errors"
	"net/http"

	"sparqlgate/internal/limit"
	"sparqlgate/proxy/internal/apierror"
)

// Context lists the call among the running requests, until Release. The context ends when the client leaves, or when
// somebody cancels the request.
func (c *Call) Context() context.Context {
	if c.ctx != nil {
		return c.ctx
	}
	c.running.Details = limit.Details{
		RequestID: c.Audit.RequestID, User: c.Actor, Key: c.KeyID(), Database: c.Value("db"), Method: c.R.Method, Route: c.Route.Path,
		Text: c.Audit.Query, Started: c.Audit.Time, Timeout: c.Limits.StoreTime.Max,
	}
	c.ctx = c.Usage.Running.Add(c.R.Context(), &c.running)
	return c.ctx
}

// KeyID returns the API key that the caller logged in with, or "".
func (c *Call) KeyID() string {
	if c.Identity.Key == nil {
		return ""
	}
	return c.Identity.Key.ID
}

// ExplainCancel puts the cancelling of a request in place of the failure that it caused.
func (c *Call) ExplainCancel(failure *apierror.Error) *apierror.Error {
	if c.ctx == nil || failure.Status < http.StatusInternalServerError {
		return failure
	}
	if cancelled, ok := errors.AsType[*limit.Cancelled](context.Cause(c.ctx)); ok {
		return apierror.New(http.StatusInternalServerError, apierror.Other, "The request was cancelled by %s. A write may still take effect", cancelled.By)
	}
	return failure
}
