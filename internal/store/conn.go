package store

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"time"
)

const (
	bufferSize     = 8 << 10
	maxHeaderBytes = 1 << 20
)

// conn is one connection to a store.
type conn struct {
	origin origin
	socket *socket
	stream net.Conn // the socket, or TLS over it
	in     *bufio.Reader
	out    *bufio.Writer
	// socketQuiet looks at the socket alone.
	socketQuiet func() bool

	idleSince time.Time

	received    int
	inHeader    bool
	writeFailed bool
}

func newConn(origin origin, socket *socket, stream net.Conn) *conn {
	c := &conn{origin: origin, socket: socket, stream: stream, socketQuiet: peeker(socket.Conn)}
	c.in, c.out = bufio.NewReaderSize(c, bufferSize), bufio.NewWriterSize(c, bufferSize)
	return c
}

func (c *conn) begin(ctx context.Context, timeout time.Duration) {
	c.socket.begin(ctx, timeout)
	c.received, c.writeFailed = 0, false
}

// abort closes the connection without TLS's close_notify alert, which could block.
func (c *conn) abort() { c.socket.Close() }

func (c *conn) Read(p []byte) (int, error) {
	if c.inHeader && c.received > maxHeaderBytes {
		return 0, errors.New("the response's headers are too long")
	}
	n, err := c.stream.Read(p)
	c.received += n
	return n, err
}

func (c *conn) Write(p []byte) (int, error) {
	n, err := c.stream.Write(p)
	c.writeFailed = err != nil
	return n, err
}

// quiet reports, without waiting, whether an idle connection is still open and has nothing to read.
func (c *conn) quiet() bool {
	if c.origin.secure { // TLS reads ahead
		c.socket.nonBlocking = true
		_, err := c.stream.Read(make([]byte, 1))
		c.socket.nonBlocking = false
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return false
		}
	}
	return c.socketQuiet()
}

var headRequest = &http.Request{Method: http.MethodHead}

// readResponse reads up to the body of the final response.
func (c *conn) readResponse(method string) (*http.Response, error) {
	if _, err := c.in.Peek(1); err != nil {
		return nil, err
	}
	var request *http.Request
	if method == http.MethodHead {
		request = headRequest
	} else if response := readPlain(c.in); response != nil {
		return response, nil
	}
	c.inHeader = true
	defer func() { c.inHeader = false }()
	for {
		response, err := http.ReadResponse(c.in, request)
		switch {
		case err != nil:
			return nil, err
		case response.StatusCode < http.StatusContinue, response.StatusCode == http.StatusSwitchingProtocols:
			return nil, fmt.Errorf("unexpected status %d", response.StatusCode)
		case response.StatusCode >= http.StatusOK:
			return response, nil
		}
	}
}
