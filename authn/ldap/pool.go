package ldap

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"sparqlgate/authn"
)

const (
	poolSize = 16
	// idleTime ends an unused connection before a firewall forgets it without telling either side.
	idleTime = time.Minute
	// lifeTime makes a busy connection bind again, since a server may let a login lapse without a word (RFC 4513, section 4).
	lifeTime = 5 * time.Minute
)

// pool lends connections for one purpose. A user's bind changes who a connection is, so binds and searches have a pool each.
type pool struct {
	options *Options
	log     *slog.Logger
	// prepare, unless nil, runs on each new connection.
	prepare func(*conn, context.Context, *Options) error
	// preferred is the server that worked last. The pools share it.
	preferred *atomic.Int32
	turns     chan struct{}
	idle      chan *conn
}

func newPool(options *Options, preferred *atomic.Int32, log *slog.Logger) *pool {
	return &pool{options: options, log: log, preferred: preferred, turns: make(chan struct{}, poolSize), idle: make(chan *conn, poolSize)}
}

// use runs exchange on a connection, and again on a new one to each server in turn for as long as it meets outages.
// An *authn.Error is the server's response, and is never retried: repeating a wrong password locks accounts.
func (p *pool) use(ctx context.Context, exchange func(*conn) error) error {
	select {
	case p.turns <- struct{}{}:
		defer func() { <-p.turns }()
	case <-time.After(p.options.Timeout):
		return authn.Unavailable("all %d connections to the directory are busy", poolSize)
	}

	first := int(p.preferred.Load())
	if c := p.takeIdle(first); c != nil {
		began := time.Now()
		if err := p.run(c, exchange); isResponse(err) {
			p.options.ObserveHealth(true)
			return err
		}
		if time.Since(began) >= p.options.Timeout {
			first++ // that server hangs, so it gets its second chance last
		}
	}
	return p.failOver(ctx, first, exchange)
}

func (p *pool) failOver(ctx context.Context, first int, exchange func(*conn) error) error {
	var outages []string
	slow := false
	for i := range p.options.Servers {
		server := (first + i) % len(p.options.Servers)
		c, err := p.open(ctx, server)
		if err == nil {
			began := time.Now()
			err = p.run(c, exchange)
			// This server has just responded to the requests that prepare a connection.
			slow = slow || p.prepare != nil && time.Since(began) >= p.options.Timeout
		}
		if isResponse(err) {
			if previous := p.preferred.Swap(int32(server)); int(previous) != server {
				p.log.Warn("changed to another directory server", "from", p.options.Servers[previous].String(), "to", p.options.Servers[server].String())
			}
			p.options.ObserveHealth(c != nil)
			return err
		}
		outages = append(outages, fmt.Sprintf("%s: %v", p.options.Servers[server], err))
	}
	p.options.ObserveHealth(slow)
	if slow {
		return authn.Unavailable("the directory is up, but a search takes longer than %s: %s",
			p.options.Timeout, strings.Join(outages, "; "))
	}
	return authn.Unavailable("the directory does not respond: %s", strings.Join(outages, "; "))
}

func isResponse(err error) bool {
	return err == nil || errors.Is(err, authn.ErrWrong) || errors.Is(err, authn.ErrUnavailable)
}

func (p *pool) open(ctx context.Context, server int) (*conn, error) {
	c, err := dial(ctx, p.options, server)
	if err == nil && p.prepare != nil {
		if err = p.prepare(c, ctx, p.options); err != nil {
			c.close()
			return nil, err
		}
	}
	return c, err
}

// run keeps the connection only if the server responded.
func (p *pool) run(c *conn, exchange func(*conn) error) error {
	err := exchange(c)
	// An idle connection is always being read, so at this deadline it closes itself.
	if isResponse(err) && c.socket.SetDeadline(time.Now().Add(idleTime)) == nil {
		select {
		case p.idle <- c:
			return err
		default:
		}
	}
	c.close()
	return err
}

func (p *pool) takeIdle(server int) *conn {
	for {
		select {
		case c := <-p.idle:
			if c.server == server && time.Since(c.opened) < lifeTime && !c.ldap.IsClosing() {
				return c
			}
			c.close()
		default:
			return nil
		}
	}
}
