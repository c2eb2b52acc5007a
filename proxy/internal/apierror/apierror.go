// Package apierror holds the errors that reach a client, in Stardog's wire format:
// a status, a code, and a message that names the cause and the way out.
package apierror

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"sparqlgate/internal/limit"
)

// Code is one of Stardog's error codes.
type Code string

// The codes that the gateway responds with.
const (
	AuthenticationFailed Code = "SEAEE2"
	NotAuthorized        Code = "SEAOE2"
	NotFound             Code = "SERNF2"
	AlreadyExists        Code = "SE0RE2"
	InUse                Code = "SERIU2"
	BadPassword          Code = "SE0IP2"
	BadResourceName      Code = "SERNI2"
	BadResourceType      Code = "SERTI2"
	OtherSecurity        Code = "SE0012"
	UnknownDatabase      Code = "0D0DU2"
	BadSPARQL            Code = "QE0PE2"
	WrongQueryType       Code = "QEIQT2"
	BadJSON              Code = "HSJSE2"
	BadArgument          Code = "000IA2"
	Unsupported          Code = "00UOE2"
	Other                Code = "000012"
)

// Reason is the kind of a refusal, and its label in the metrics.
type Reason string

// The reasons.
const (
	LoginReason      Reason = "login"
	RunAsReason      Reason = "run_as"
	PermissionReason Reason = "permission"
	GraphReason      Reason = "graph"
	PropertyReason   Reason = "property"
	CrossSiteReason  Reason = "cross_site"
	LimitReason      Reason = "limit"
)

// Error is a refusal or a failure, as the client is told of it.
type Error struct {
	Status  int
	Code    Code
	Message string
	// Reason is empty for an error that is no refusal.
	Reason Reason
	// Detail follows the message for the client, and stays out of every log.
	Detail string
	// Cause goes to the server's log and never to the client.
	Cause error
}

// New returns an error whose message is formatted as by fmt.Sprintf.
func New(status int, code Code, format string, args ...any) *Error {
	return &Error{Status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

// From returns the Error within err, or else a 500 that keeps err from the client.
func From(err error) *Error {
	if explained, ok := errors.AsType[*Error](err); ok {
		return explained
	}
	return New(http.StatusInternalServerError, Other, "The gateway failed. Its log has the cause").Because(err)
}

// BadRequest returns a 400 for an argument that the route cannot take.
func BadRequest(format string, args ...any) *Error {
	return New(http.StatusBadRequest, BadArgument, format, args...)
}

// Forbidden returns a 403 for a missing permission.
func Forbidden(format string, args ...any) *Error {
	return New(http.StatusForbidden, NotAuthorized, format, args...).For(PermissionReason)
}

// Unavailable returns a 503 for a dependency that is down.
func Unavailable(cause error, format string, args ...any) *Error {
	return New(http.StatusServiceUnavailable, Other, format, args...).Because(cause)
}

// Because sets the cause, and returns e.
func (e *Error) Because(cause error) *Error {
	e.Cause = cause
	return e
}

// For sets the reason, and returns e.
func (e *Error) For(reason Reason) *Error {
	e.Reason = reason
	return e
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }

// Write sends the error as the whole response.
func (e *Error) Write(w http.ResponseWriter) {
	message := e.Message
	if e.Detail != "" {
		message += ": " + e.Detail
	}
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false) // messages quote IRIs in angle brackets, and people read them
	_ = encoder.Encode(struct {  // two strings always encode
		Message string `json:"message"`
		Code    Code   `json:"code"`
	}{message, e.Code})

	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Content-Length", strconv.Itoa(body.Len()))
	header.Set("SD-Error-Code", string(e.Code))
	w.WriteHeader(e.Status)
	_, _ = w.Write(body.Bytes()) // a client that has left cannot be told
}

// TooLarge returns the 413 for a request past a size.
func TooLarge(bound limit.Limit[int64]) error {
	return New(http.StatusRequestEntityTooLarge, BadArgument, "The request is too large (%s). Send it in parts", bound).For(LimitReason)
}

// CrossSite returns the 403 for a change that another site's page may have set off.
func CrossSite() *Error {
	return Forbidden("A page from another origin may not change anything, unless that origin is listed for CORS").For(CrossSiteReason)
}
