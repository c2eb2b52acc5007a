package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// Options describe how a Client reaches its store.
type Options struct {
	// TLS holds the trusted roots and the client certificate. Nil means the system's roots.
	TLS *tls.Config
	// Username and Password log in by Basic, or with Digest set by that alone. The store's responses never change
	// the scheme: whoever could forge one would get the password.
	Username, Password string
	Digest             bool
	// Token, if set, is sent as a Bearer token, in place of a password.
	Token string
	// Negotiate, if set, gives the Authorization header of each request to a host, in place of a password.
	Negotiate func(ctx context.Context, host string) (string, error)
	// Timeout caps the time that one request spends waiting for the store. Time spent on a slow client does not count.
	// Zero means no cap.
	Timeout time.Duration
}

// Client is a Doer. It is safe for concurrent use.
type Client struct {
	timeout time.Duration
	login   *login
	pool    pool
}

// NewClient returns a client that connects when it is first used.
func NewClient(options Options) *Client {
	return &Client{timeout: options.Timeout, login: newLogin(options), pool: pool{tls: options.TLS}}
}

// Close closes the idle connections, and the others as their requests end.
func (c *Client) Close() { c.pool.close() }

// Do implements Doer.
func (c *Client) Do(ctx context.Context, request *Request) (*http.Response, error) {
	onceOnly := request.Body != nil
	if onceOnly && c.login.byDigest {
		if err := c.fetchChallenge(ctx, request); err != nil {
			return nil, err
		}
	}
	response, err := c.send(ctx, request)
	if err != nil || response.StatusCode != http.StatusUnauthorized || !c.login.byDigest || onceOnly {
		return response, err
	}
	// A 401 says that nothing was done, so this second step of the login is safe for an update too.
	response.Body.Close()
	if !c.login.learn(response) {
		// Virtuoso tells its challenge only to a request that tries no login.
		if err := c.fetchChallenge(ctx, request); err != nil {
			return nil, err
		}
	}
	return c.send(ctx, request)
}

// fetchChallenge gets a fresh Digest challenge, ahead of a request that needs one.
func (c *Client) fetchChallenge(ctx context.Context, ahead *Request) error {
	response, err := c.send(ctx, &Request{Method: http.MethodHead, Endpoint: ahead.Endpoint, Repeatable: true, Waited: ahead.Waited, noLogin: true})
	if err != nil {
		return err
	}
	c.login.learn(response)
	return response.Body.Close()
}

// send makes one exchange. Only a repeatable request that met a dead idle connection is tried on another.
func (c *Client) send(ctx context.Context, request *Request) (*http.Response, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	origin := request.Endpoint.origin
	if idle := c.pool.take(origin, !request.Repeatable); idle != nil {
		response, stale, err := c.exchange(ctx, idle, request)
		if !stale || !request.Repeatable || request.Body != nil {
			return response, err
		}
		if err == nil {
			response.Body.Close()
		}
	}
	started := time.Now()
	fresh, err := c.pool.dial(ctx, origin)
	if request.Waited != nil {
		*request.Waited += time.Since(started)
	}
	if err != nil {
		return nil, err
	}
	response, _, err := c.exchange(ctx, fresh, request)
	return response, err
}

// exchange sends the request on conn. stale reports the signs of a connection that the store had already given up.
func (c *Client) exchange(ctx context.Context, conn *conn, request *Request) (response *http.Response, stale bool, err error) {
	conn.begin(ctx, cmp.Or(request.Timeout, c.timeout))
	responseBody := &body{ctx: ctx, pool: &c.pool, conn: conn, waited: request.Waited}

	sendErr := c.write(ctx, conn, request)
	if sendErr != nil && !conn.writeFailed {
		responseBody.Close()
		return nil, false, responseBody.explain(sendErr)
	}
	// A store may respond, and close, before it has read a body that it does not want.
	response, err = conn.readResponse(request.Method)
	if err != nil {
		silent := conn.received == 0
		responseBody.Close()
		err = responseBody.explain(fmt.Errorf("no response from %s: %w", request.Endpoint, err))
		return nil, silent && ctx.Err() == nil && !errors.Is(err, ErrTimeout), err
	}
	stale = response.StatusCode == http.StatusRequestTimeout
	responseBody.reusable = sendErr == nil && isReusable(request, response)
	responseBody.source, responseBody.complete = response.Body, response.Body == http.NoBody
	response.Body = responseBody
	return response, stale, nil
}

// isReusable reports whether both sides surely agree on where this exchange ends. If they did not, what is left of one
// caller's request or response would become the start of the next caller's.
func isReusable(request *Request, response *http.Response) bool {
	switch {
	case response.Close, request.Body != nil: // see writeRequest
		return false
	case request.Method == http.MethodHead: // some stores send a body anyway
		return false
	case response.StatusCode == http.StatusNoContent:
		length := response.Header.Get("Content-Length")
		return length == "" || length == "0"
	}
	return response.StatusCode < http.StatusMultipleChoices // a store may refuse a request without reading it all
}

func (c *Client) write(ctx context.Context, conn *conn, request *Request) error {
	target := request.Endpoint.target(request.Params)
	if request.noLogin {
		return writeRequest(conn.out, request, target, "")
	}
	authorization, err := c.login.header(ctx, request.Method, target, request.Endpoint)
	if err != nil {
		return fmt.Errorf("logging in to %s: %w", request.Endpoint, err)
	}
	return writeRequest(conn.out, request, target, authorization)
}

// body is a response body being read. Closing it returns the connection to the pool, if all of it was read.
type body struct {
	ctx      context.Context
	source   io.Reader
	pool     *pool
	conn     *conn
	waited   *time.Duration
	reusable bool
	complete bool
}

func (b *body) Read(p []byte) (int, error) {
	if b.conn == nil {
		return 0, http.ErrBodyReadAfterClose
	}
	n, err := b.source.Read(p)
	if b.complete = errors.Is(err, io.EOF); err != nil && !b.complete {
		err = b.explain(err)
	}
	return n, err
}

func (b *body) Close() error {
	conn := b.conn
	if conn == nil {
		return nil
	}
	b.conn = nil
	if b.waited != nil {
		*b.waited += conn.socket.waited
	}
	if b.reusable && b.complete && conn.in.Buffered() == 0 {
		b.pool.put(conn)
	} else {
		conn.abort()
	}
	return nil
}

// explain returns the context's error in place of the connection error that the cancellation caused.
func (b *body) explain(err error) error {
	if _, fromBody := errors.AsType[*BodyError](err); !fromBody && b.ctx.Err() != nil {
		return b.ctx.Err()
	}
	return err
}
