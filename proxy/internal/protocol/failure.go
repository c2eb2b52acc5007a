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

// storeFailure explains an exchange that gave no whole answer, or a failed query of the gateway's own.
func storeFailure(db *database.Database, limits *limit.Limits, err error) error {
	if status, ok := errors.AsType[*store.StatusError](err); ok {
		return failedStatus(db, status.Status)
	}
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, store.ErrTimeout):
		return apierror.New(http.StatusGatewayTimeout, apierror.Other,
			"The store of database '%s' took too long (%s). A write may still take effect", db.Name, limits.StoreTime)
	}
	return badGateway(db, "is down or gave no usable answer. The gateway's log has the cause").Because(err)
}

func badGateway(db *database.Database, what string) *apierror.Error {
	return apierror.New(http.StatusBadGateway, apierror.Other, "The store of database '%s' %s", db.Name, what)
}

// storeRefusal explains an answer other than success.
func storeRefusal(sc *scope, request *store.Request, response *http.Response) error {
	if refusal := stardogRefusal(sc, response); refusal != nil {
		return refusal
	}
	status := response.StatusCode
	switch {
	case status < http.StatusMultipleChoices:
		return apierror.New(http.StatusGatewayTimeout, apierror.Other, "The store of database '%s' ran out of time, and its answer is incomplete", sc.db.Name)
	case status == http.StatusNotFound && request.Endpoint == sc.db.Store && request.Method != http.MethodPut: // PUT needs no graph to exist
		return errNoGraph
	}
	refusal := &apierror.Error{Status: status, Code: apierror.Other, Message: "The store refused the request"}
	var showText bool
	switch status {
	case http.StatusBadRequest, http.StatusNotAcceptable, http.StatusRequestEntityTooLarge, http.StatusRequestURITooLong,
		http.StatusUnsupportedMediaType, http.StatusRequestHeaderFieldsTooLarge:
		showText = true
	case http.StatusConflict, http.StatusUnprocessableEntity: // the report of a broken constraint can quote any graph
		showText = sc.readsStored()
	default: // and so can an error at run time
		refusal, showText = failedStatus(sc.db, status), status == http.StatusInternalServerError && sc.readsStored()
	}
	if showText {
		refusal.Detail = store.ReadStatusError(response).Text
	}
	return refusal
}

// failedStatus explains a status that is no fault of the client's, without the store's own words.
func failedStatus(db *database.Database, status int) *apierror.Error {
	what := "failed"
	switch {
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusProxyAuthRequired:
		what = "refused the gateway's own login"
	case status == http.StatusNotFound && !db.Configured:
		return apierror.New(http.StatusNotFound, apierror.UnknownDatabase, "Database '%s' does not exist", db.Name)
	case status == http.StatusNotFound, status == http.StatusMethodNotAllowed, status < http.StatusBadRequest:
		what = "is not at the URL in the gateway's configuration"
	}
	failure := badGateway(db, fmt.Sprintf("%s (status %d)", what, status))
	switch status {
	case http.StatusServiceUnavailable, http.StatusTooManyRequests:
		failure.Status = http.StatusServiceUnavailable
	case http.StatusInternalServerError, http.StatusGatewayTimeout:
		failure.Status = status
	}
	return failure
}
