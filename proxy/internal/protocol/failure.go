package protocol

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"sparqlgate/internal/database"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
)

// Every error here has the store's own words as its Cause, which goes to the operator's log with the request's id.

// storeFailure explains an exchange that gave no whole response, or a failed query of the gateway's own.
func storeFailure(db *database.Database, limits *limit.Limits, err error) error {
	if status, ok := errors.AsType[*store.StatusError](err); ok {
		return failedStatus(db, status)
	}
	if wrong, ok := errors.AsType[*database.Misconfigured](err); ok {
		return badGateway(db, "is not used, because "+wrong.Finding+". An administrator must "+wrong.Remedy).Because(err)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, store.ErrTimeout):
		return timedOut(db, fmt.Sprintf("took too long (%s). A write may still take effect", limits.StoreTime)).Because(err)
	case errors.Is(err, store.ErrIncomplete):
		return badGateway(db, "gave up on the request, and its result is incomplete").Because(err)
	}
	return badGateway(db, "is down or gave no usable response. The gateway's log has the cause").Because(err)
}

func badGateway(db *database.Database, what string) *apierror.Error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The store of database '%s' %s", db.Name, what)
}

func timedOut(db *database.Database, what string) *apierror.Error {
	failure := badGateway(db, what)
	failure.Status = http.StatusGatewayTimeout
	return failure
}

// storeRefusal explains a response other than a whole success.
func storeRefusal(sc *scope, request *store.Request, response *http.Response) error {
	if response.StatusCode < http.StatusMultipleChoices {
		return timedOut(sc.db, "ran out of time, and its result is incomplete").Because(store.Partial(response))
	}
	said := store.ReadStatusError(response)
	if refusal := stardogRefusal(sc, response, said); refusal != nil {
		return refusal
	}
	// PUT needs no graph to exist.
	if said.Status == http.StatusNotFound && request.Endpoint == sc.db.Store && request.Method != http.MethodPut {
		return errNoGraph
	}
	return sc.failure(said)
}

// failure explains the failure of the caller's request, or of a query that the gateway sent ahead of it.
func (sc *scope) failure(err error) error {
	said, ok := errors.AsType[*store.StatusError](err)
	if !ok {
		return storeFailure(sc.db, sc.limits, err)
	}
	refusal := &apierror.Error{Status: said.Status, Code: apierror.Other, Message: "The store refused the request", Cause: said}
	// An error at run time, and the report of a broken constraint, can quote any graph. Some stores give those a 400.
	showText := sc.readsStored()
	switch said.Status {
	case http.StatusNotAcceptable, http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong,
		http.StatusUnsupportedMediaType, http.StatusRequestHeaderFieldsTooLarge:
		showText = true
	case http.StatusBadRequest, http.StatusConflict, http.StatusUnprocessableEntity:
		showText = showText || said.FromParser()
	default:
		refusal = failedStatus(sc.db, said)
		showText = showText && said.Status == http.StatusInternalServerError
	}
	if showText {
		refusal.Detail = said.Text
	}
	return refusal
}

// failedStatus explains a status that is no fault of the client's, without the store's own words.
func failedStatus(db *database.Database, said *store.StatusError) *apierror.Error {
	what, status := "failed", said.Status
	switch {
	case said.TimedOut():
		return timedOut(db, "stopped the request at its time limit").Because(said)
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusProxyAuthRequired:
		what = "refused the gateway's own login"
	case status == http.StatusNotFound && !db.Configured:
		return apierror.New(http.StatusNotFound, apierror.UnknownDatabase, "Database '%s' does not exist", db.Name)
	case status == http.StatusNotFound, status == http.StatusMethodNotAllowed, status < http.StatusBadRequest:
		what = "is not at the URL in the gateway's configuration"
	}
	failure := badGateway(db, fmt.Sprintf("%s (status %d)", what, status)).Because(said)
	switch status {
	case http.StatusServiceUnavailable, http.StatusTooManyRequests:
		failure.Status = http.StatusServiceUnavailable
	case http.StatusInternalServerError, http.StatusGatewayTimeout:
		failure.Status = status
	}
	return failure
}
