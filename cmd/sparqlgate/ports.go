package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"sparqlgate/internal/config"
)

// idleTime is above that of common load balancers, so that they are the side that closes.
const idleTime = 2 * time.Minute

// port is one open listener and the server that will take it.
type port struct {
	name     string
	listener net.Listener
	server   *http.Server
}

type ports []port

// listen opens the ports that the flags and the configuration ask for. With an error it returns those already open.
func (s *server) listen(cfg *config.Config) (open ports, err error) {
	add := func(name, address string, handler http.Handler, tlsConfig *tls.Config) error {
		listener, err := net.Listen("tcp", address)
		if err == nil {
			open = append(open, port{name, listener, newHTTPServer(handler, tlsConfig, &cfg.Limits, s.log)})
		}
		return err
	}
	address := func(port uint16) string {
		return net.JoinHostPort(strings.Trim(s.flags.bind, "[]"), strconv.Itoa(int(port)))
	}
	if !s.flags.requireSSL {
		if err := add("gateway", address(s.flags.port), s, nil); err != nil {
			return open, fmt.Errorf("%w; choose another --port or --bind", err)
		}
		warnIfClearText(s.flags.bind, s.log)
	}
	if s.flags.servesTLS() {
		if err := add("gateway", address(s.flags.sslPort), s, &tls.Config{GetConfigForClient: s.currentTLS}); err != nil {
			return open, fmt.Errorf("%w; choose another --ssl-port or --bind", err)
		}
	}
	if cfg.Metrics.Address != "" {
		return open, cfg.Blame("metrics.address", add("metrics", cfg.Metrics.Address, s.metrics.Handler(), nil))
	}
	return open, nil
}

func newHTTPServer(handler http.Handler, tlsConfig *tls.Config, limits *config.Limits, log *slog.Logger) *http.Server {
	return &http.Server{
		Handler:     handler,
		TLSConfig:   tlsConfig,
		ReadTimeout: limits.ClientTime.Max,
		IdleTimeout: idleTime,
		// net/http's own refusal names no property, so it is only the backstop behind the proxy's.
		MaxHeaderBytes: int(min(8*limits.Header.Max, 1<<30)),
		HTTP2:          &http.HTTP2Config{WriteByteTimeout: limits.ClientTime.Max},
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelInfo),
	}
}

// serve starts every server. The channel tells of one that fails.
func (open ports) serve(log *slog.Logger) <-chan error {
	failed := make(chan error, len(open))
	for _, p := range open {
		scheme, serve := "http://", p.server.Serve
		if p.server.TLSConfig != nil {
			scheme, serve = "https://", func(listener net.Listener) error { return p.server.ServeTLS(listener, "", "") }
		}
		log.Info("listening", "for", p.name, "url", scheme+p.listener.Addr().String(), "version", buildVersion())
		go func() {
			if err := serve(p.listener); !errors.Is(err, http.ErrServerClosed) {
				failed <- err
			}
		}()
	}
	return failed
}

// shutdown closes the ports, and reports whether all requests ended before ctx did.
func (open ports) shutdown(ctx context.Context) bool {
	var cut atomic.Bool
	var servers sync.WaitGroup
	for _, p := range open {
		servers.Go(func() {
			if p.server.Shutdown(ctx) != nil {
				cut.Store(true)
				p.server.Close()
			}
		})
	}
	servers.Wait()
	return !cut.Load()
}

func (open ports) close() {
	for _, p := range open {
		p.listener.Close()
	}
}
