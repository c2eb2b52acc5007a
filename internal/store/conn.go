package store

import (
	"bufio"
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

// conn is one connection to a store. It keeps count of the time that the current request has waited on it.
type conn struct {
	origin origin
	socket net.Conn // TCP
	stream net.Conn // the socket, or TLS over it
	in     *bufio.Reader
	out    *bufio.Writer
	// abort may be called from any goroutine. It is a field so that each request need not allocate a method value.
	abort func()
	// socketQuiet looks at the socket alone.
	socketQuiet func() bool

	idleSince time.Time

	timeout     time.Duration
	waited      time.Duration
	deadline    time.Time
	received    int
	inHeader    bool
	writeFailed bool
}

func newConn(origin origin, socket, stream net.Conn) *conn {
	c := &conn{origin: origin, socket: socket, stream: stream, abort: func() { socket.Close() }, socketQuiet: peeker(socket)}
	c.in, c.out = bufio.NewReaderSize(c, bufferSize), bufio.NewWriterSize(c, bufferSize)
	return c
}

func (c *conn) begin(timeout time.Duration) {
	c.timeout, c.waited, c.received, c.writeFailed = timeout, 0, 0, false
}

func (c *conn) Read(p []byte) (int, error) {
	if c.inHeader && c.received > maxHeaderBytes {
		return 0, errors.New("the answer's headers are too long")
	}
	started := c.startWaiting()
	n, err := c.stream.Read(p)
	c.received += n
	return n, c.stopWaiting(started, err)
}

func (c *conn) Write(p []byte) (int, error) {
	started := c.startWaiting()
	n, err := c.stream.Write(p)
	c.writeFailed = err != nil
	return n, c.stopWaiting(started, err)
}

// startWaiting arms the deadline for what is left of the timeout. Moving a timer has a price, so a deadline that is
// within a hundredth of the timeout stays.
func (c *conn) startWaiting() time.Time {
	now := time.Now()
	if c.timeout > 0 {
		deadline := now.Add(c.timeout - c.waited)
		if deadline.Sub(c.deadline).Abs() > c.timeout/100 {
			c.deadline = deadline
			_ = c.stream.SetDeadline(deadline) // fails only on a closed connection, as the next call will
		}
	}
	return now
}

func (c *conn) stopWaiting(started time.Time, err error) error {
	c.waited += time.Since(started)
	if err != nil && errors.Is(err, os.ErrDeadlineExceeded) {
		return ErrTimeout
	}
	return err
}

// quiet reports, without waiting, whether an idle connection is still open and has nothing to read.
func (c *conn) quiet() bool {
	if c.stream != c.socket { // TLS reads ahead
		c.deadline = time.Unix(1, 0)
		_ = c.stream.SetReadDeadline(c.deadline) // fails only on a closed connection, as Read will
		_, err := c.stream.Read(make([]byte, 1))
		_ = c.stream.SetReadDeadline(time.Time{})
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return false
		}
	}
	return c.socketQuiet()
}

var headRequest = &http.Request{Method: http.MethodHead}

// readResponse reads up to the body of the final answer.
func (c *conn) readResponse(method string) (*http.Response, error) {
	var request *http.Request
	if method == http.MethodHead {
		request = headRequest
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
