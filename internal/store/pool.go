package store

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	dialTimeout = 10 * time.Second
	maxIdle     = 256 // for each origin
	maxIdleTime = 30 * time.Second
	// trustedIdleTime is shorter than any store's keep-alive time, so that a store is not about to close the connection.
	trustedIdleTime = time.Second
)

// pool keeps idle connections, the most recently used last.
type pool struct {
	tls *tls.Config

	mu     sync.Mutex
	idle   map[origin][]*conn
	reaper *time.Timer // runs while any connection is idle
	closed bool
}

// take returns an idle connection or nil. A request that cannot be repeated must be sure of the one it gets.
func (p *pool) take(origin origin, sure bool) *conn {
	for {
		conn := p.pop(origin)
		if conn == nil {
			return nil
		}
		recent := time.Since(conn.idleSince) < trustedIdleTime
		// Where a socket cannot be looked at, only a query may risk a recent one.
		if canPeek && (recent || !sure) && conn.quiet() || !canPeek && recent && !sure {
			return conn
		}
		conn.abort()
		if sure {
			return nil // the others are older, and may still serve queries
		}
	}
}

func (p *pool) pop(origin origin) *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	idle := p.idle[origin]
	if len(idle) == 0 {
		return nil
	}
	last := len(idle) - 1
	conn := idle[last]
	p.idle[origin] = slices.Delete(idle, last, last+1)
	return conn
}

func (p *pool) put(c *conn) {
	c.idleSince = time.Now()
	c.begin(context.Background(), 0) // lets go of the request
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed || len(p.idle[c.origin]) >= maxIdle {
		c.abort()
		return
	}
	if p.idle == nil {
		p.idle = map[origin][]*conn{}
	}
	p.idle[c.origin] = append(p.idle[c.origin], c)
	if p.reaper == nil {
		p.reaper = time.AfterFunc(maxIdleTime, p.reap)
	}
}

// reap closes the connections that have been idle for too long, or all of them once the pool is closed.
func (p *pool) reap() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for origin, idle := range p.idle {
		p.idle[origin] = slices.DeleteFunc(idle, func(c *conn) bool {
			expired := p.closed || time.Since(c.idleSince) >= maxIdleTime
			if expired {
				c.abort()
			}
			return expired
		})
		if len(p.idle[origin]) == 0 {
			delete(p.idle, origin)
		}
	}
	if p.reaper != nil {
		p.reaper.Stop()
		p.reaper = nil
	}
	if len(p.idle) > 0 {
		p.reaper = time.AfterFunc(maxIdleTime/2, p.reap)
	}
}

func (p *pool) close() {
	p.mu.Lock()
	p.closed = true
	p.mu.Unlock()
	p.reap()
}

func (p *pool) dial(ctx context.Context, origin origin) (*conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	tcp, err := new(net.Dialer).DialContext(ctx, "tcp", origin.address)
	if err != nil {
		return nil, err
	}
	socket := &socket{Conn: tcp, ctx: ctx}
	if !origin.secure {
		return newConn(origin, socket, socket), nil
	}

	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if p.tls != nil {
		config = p.tls.Clone()
	}
	config.NextProtos = []string{"http/1.1"}
	if config.ServerName == "" {
		config.ServerName = origin.hostname()
	}
	stream := tls.Client(socket, config)
	if err := stream.HandshakeContext(ctx); err != nil {
		socket.Close()
		return nil, fmt.Errorf("TLS with %s: %w", origin.address, err)
	}
	return newConn(origin, socket, stream), nil
}

func (o origin) hostname() string {
	host, _, _ := net.SplitHostPort(o.address) // ParseEndpoint joined it
	return host
}
