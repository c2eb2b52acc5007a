package store

import (
	"context"
	"errors"
	"net"
	"os"
	"time"
)

// lookEvery is how soon a request that waits for the store notices that its caller has left, or that its time is up.
const lookEvery = 50 * time.Millisecond

// socket is a TCP connection that waits on behalf of one request at a time. It wakes now and then to look at the
// request, which under load is far cheaper than a timer and a watcher of the context for each.
type socket struct {
	net.Conn
	ctx context.Context
	// timeout caps waited, unless it is zero.
	timeout, waited time.Duration
	nextLook        time.Time
	// nonBlocking makes a read fail where it would wait.
	nonBlocking bool
}

func (s *socket) begin(ctx context.Context, timeout time.Duration) {
	s.ctx, s.timeout, s.waited = ctx, timeout, 0
}

func (s *socket) Read(p []byte) (int, error) {
	if s.nonBlocking {
		return 0, os.ErrDeadlineExceeded
	}
	for {
		n, err := s.wait(s.Conn.Read, p)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
	}
}

func (s *socket) Write(p []byte) (int, error) {
	for written := 0; ; {
		n, err := s.wait(s.Conn.Write, p[written:])
		if written += n; !errors.Is(err, os.ErrDeadlineExceeded) {
			return written, err
		}
	}
}

// wait reads or writes until the next look is due.
func (s *socket) wait(transfer func([]byte) (int, error), p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	if s.timeout > 0 && s.waited >= s.timeout {
		return 0, ErrTimeout
	}
	started := time.Now()
	if s.nextLook.Sub(started) < lookEvery/2 {
		s.nextLook = started.Add(lookEvery)
		_ = s.SetDeadline(s.nextLook) // fails only on a closed connection, as transfer will
	}
	n, err := transfer(p)
	s.waited += time.Since(started)
	return n, err
}
