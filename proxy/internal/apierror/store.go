package apierror

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
)

// Every error here has the store's own words as its Cause, which goes to the operator's log with the request's id.

// FromStore explains an exchange that gave no whole response, or a failed query of the gateway's own.
func FromStore(db *database.Database, limits *limit.Limits, err error) error {
	if status, ok := errors.AsType[*store.StatusError](err); ok {
		return FromStatus(db, status)
	}
	if wrong, ok := errors.AsType[*database.Misconfigured](err); ok {
		return BadGateway(db, "is not used, because "+wrong.Finding+". An administrator must "+wrong.Remedy).Because(err)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, store.ErrTimeout):
		return TimedOut(db, fmt.Sprintf("took too long (%s). A write may still take effect", limits.StoreTime)).Because(err)
	case errors.Is(err, store.ErrIncomplete):
		return BadGateway(db, "gave up on the request, and its result is incomplete").Because(err)
	}
	return BadGateway(db, "is down or gave no usable response. The gateway's log has the cause").Because(err)
}

// BadGateway returns a 502 that says what the store did.
func BadGateway(db *database.Database, what string) *Error {
	return New(http.StatusBadGateway, Other, "The store of database '%s' %s", db.Name, what)
}

// TimedOut is BadGateway with the status 504.
func TimedOut(db *database.Database, what string) *Error {
	failure := BadGateway(db, what)
	failure.Status = http.StatusGatewayTimeout
	return failure
}

// FromStatus explains a status that is no fault of the client's, without the store's own words.
func FromStatus(db *database.Database, said *store.StatusError) *Error {
	what, status := "failed", said.Status
	switch {
	case said.TimedOut():
		return TimedOut(db, "stopped the request at its time limit").Because(said)
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusProxyAuthRequired:
		what = "refused the gateway's own login"
	case status == http.StatusNotFound && !db.Configured:
		return New(http.StatusNotFound, UnknownDatabase, "Database '%s' does not exist", db.Name)
	case status == http.StatusNotFound, status == http.StatusMethodNotAllowed, status < http.StatusBadRequest:
		what = "is not at the URL in the gateway's configuration"
	}
	failure := BadGateway(db, fmt.Sprintf("%s (status %d)", what, status)).Because(said)
	switch status {
	case http.StatusServiceUnavailable, http.StatusTooManyRequests:
		failure.Status = http.StatusServiceUnavailable
	case http.StatusInternalServerError, http.StatusGatewayTimeout:
		failure.Status = status
	}
	return failure
}
