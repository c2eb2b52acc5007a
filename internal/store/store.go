// Package store talks to the SPARQL store behind the gateway.
//
// Its client speaks HTTP/1.1 over pooled connections from the caller's own goroutine. net/http's Transport hands each
// request through two more goroutines, which would be the largest cost of a request through the gateway.
package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// Doer sends requests to a store. It follows no redirects and keeps no cookies.
type Doer interface {
	// Do returns once the response's headers have come. The caller closes the body. The exchange ends when ctx does.
	Do(ctx context.Context, request *Request) (*http.Response, error)
}

// Field is a header or a parameter.
type Field struct{ Name, Value string }

// Request is one request to a store.
type Request struct {
	Method   string
	Endpoint *Endpoint
	// Params are added to the endpoint's query string.
	Params []Field
	Header []Field
	// Form is encoded as it is sent.
	Form []Field
	// Update, in place of Form, is sent as application/sparql-update.
	Update string
	// Body, in place of Form, writes exactly Length bytes. It is called at most once. If it fails, even after the last
	// byte, the store is left with a request that is visibly cut short.
	Body   func(io.Writer) error
	Length int64
	// Repeatable marks a request that changes nothing. No other is sent again after a connection has failed.
	Repeatable bool
	// Waited, if set, grows by the time spent waiting for the store, until the response's body is closed.
	Waited *time.Duration
	// Timeout, unless zero, replaces Options.Timeout.
	Timeout time.Duration

	noLogin bool
}

// ErrTimeout means that the store took longer than Options.Timeout.
var ErrTimeout = errors.New("the store took too long")

// BodyError is a failure of Request.Body itself, rather than of the store.
type BodyError struct{ Err error }

func (e *BodyError) Error() string { return "reading the request's body: " + e.Err.Error() }

// Unwrap returns the body's own error.
func (e *BodyError) Unwrap() error { return e.Err }

// Endpoint is a store's URL, taken apart once.
type Endpoint struct {
	origin   origin
	host     string // the Host header
	path     string // escaped
	rawQuery string
}

// origin is what a connection leads to.
type origin struct {
	address string
	secure  bool
}

// ParseEndpoint checks an http or https URL. Its errors never quote the URL, which may hold a password.
func ParseEndpoint(rawURL string) (*Endpoint, error) {
	parsed, err := url.Parse(rawURL)
	switch {
	case err != nil, parsed.Scheme != "http" && parsed.Scheme != "https", parsed.Hostname() == "":
		return nil, errors.New("not a URL such as http://localhost:3030/ds/query")
	case parsed.User != nil:
		return nil, errors.New("the URL holds a login, which belongs in the username and password keys")
	case parsed.Fragment != "":
		return nil, errors.New("the URL has a fragment: write # as %23")
	}
	query, err := url.ParseQuery(parsed.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the URL's query string is malformed: %w", err)
	}
	secure, port := parsed.Scheme == "https", parsed.Port()
	switch {
	case port == "" && secure:
		port = "443"
	case port == "":
		port = "80"
	}
	return &Endpoint{
		origin:   origin{net.JoinHostPort(parsed.Hostname(), port), secure},
		host:     parsed.Host,
		path:     parsed.EscapedPath(),
		rawQuery: query.Encode(),
	}, nil
}

// Join returns the endpoint that lies below e by the given path segments, each of which is escaped whole.
func (e *Endpoint) Join(segments ...string) *Endpoint {
	joined := *e
	if n := len(joined.path); n > 0 && joined.path[n-1] == '/' {
		joined.path = joined.path[:n-1]
	}
	for _, segment := range segments {
		joined.path += "/" + url.PathEscape(segment)
	}
	return &joined
}

// With returns the endpoint with one more parameter.
func (e *Endpoint) With(name, value string) *Endpoint {
	with := *e
	with.rawQuery = strings.TrimPrefix(e.rawQuery+"&"+url.Values{name: {value}}.Encode(), "&")
	return &with
}

// String returns the URL without its query string, which may hold a key.
func (e *Endpoint) String() string {
	if e.origin.secure {
		return "https://" + e.host + e.path
	}
	return "http://" + e.host + e.path
}

// target returns the request line's path and query.
func (e *Endpoint) target(params []Field) string {
	target, separator := e.path, "?"
	if target == "" {
		target = "/"
	}
	if e.rawQuery != "" {
		target, separator = target+"?"+e.rawQuery, "&"
	}
	for _, param := range params {
		target += separator + url.QueryEscape(param.Name)
		if param.Value != "" {
			target += "=" + url.QueryEscape(param.Value)
		}
		separator = "&"
	}
	return target
}
