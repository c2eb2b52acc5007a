package main

import (
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"sync"
	"time"

	"sparqlgate/internal/config"
	"sparqlgate/internal/database"
	"sparqlgate/policy/live"
	"sparqlgate/proxy"
	gatetls "sparqlgate/tls"
)

// generation is everything that is built from one reading of the configuration.
type generation struct {
	cfg       *config.Config
	proxy     *proxy.Proxy
	policy    *live.Policy
	databases *database.Catalog
	tls       *tls.Config
	keyPair   *gatetls.KeyPair

	// serving is held for reading by each request, and for good once the generation has retired.
	serving sync.RWMutex
	// end stops its background work.
	end context.CancelFunc
}

// newGeneration builds a generation beside the one in service, which an error leaves undisturbed.
func (s *server) newGeneration(cfg *config.Config) (_ *generation, err error) {
	logRemarks(cfg, s.log)
	ctx, end := context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			end()
		}
	}()
	g := &generation{cfg: cfg, end: end}

	var databasesErr, tlsErr error
	g.databases, databasesErr = openDatabases(ctx, cfg, s.metrics, s.log)
	if s.flags.servesTLS() {
		g.tls, g.keyPair, tlsErr = newServerTLS(ctx, cfg, s.flags.bind, s.metrics, s.log)
	}
	group, peersErr := s.newPeers(ctx, cfg)
	if err := errors.Join(databasesErr, tlsErr, peersErr); err != nil {
		return nil, err
	}
	if g.policy, err = s.openPolicy(ctx, cfg); err != nil {
		return nil, err
	}
	options := decidingOptions(cfg, g.databases)
	if options.Logins, err = s.newAuthenticator(ctx, cfg, g.policy); err != nil {
		return nil, err
	}
	options.Policy, options.Passwords, options.Peers = g.policy, cfg.Logins.PasswordRules, group
	options.RDF4J, options.DefaultDatabase = cfg.Server.RDF4J, cfg.Server.DefaultDatabase
	options.KeyTime = cfg.Logins.KeyTime
	options.Origins, options.TrustedProxies = cfg.Server.Origins, cfg.Server.TrustedProxies
	options.Process, options.Usage, options.Audit, options.Metrics = s, &s.usage, s.audit, s.metrics
	options.Console = s.consoleSettings(cfg, g.policy, g.keyPair)
	if g.proxy, err = proxy.New(options, s.log); err != nil {
		return nil, err
	}
	if snapshot, err := g.policy.Snapshot(); err == nil {
		for _, warning := range (policyReview{cfg: cfg, snapshot: snapshot}).ofMappings() {
			s.log.Warn(warning)
		}
	}
	watchForUnenforcedGrants(ctx, cfg, g.policy, s.log)
	return g, nil
}

// decidingOptions are the options that a decision depends on, for the server and for explain alike.
func decidingOptions(cfg *config.Config, databases *database.Catalog) proxy.Options {
	return proxy.Options{Databases: databases, Limits: &cfg.Limits, DoorKeys: config.AllowlistKeys(), PassUnparsed: cfg.Databases.PassUnparsed}
}

// install puts a generation in service. The one before it ends with its last request.
func (s *server) install(g *generation) {
	var names []string
	for _, db := range g.databases.Configured() {
		names = append(names, db.Name)
	}
	s.level.Set(g.cfg.Server.LogLevel)
	s.metrics.Configure(names)
	s.metrics.WatchPolicy(g.policy.State)
	if g.keyPair != nil {
		s.metrics.WatchCertificate(func() time.Time { return g.keyPair.Leaf().NotAfter })
	}
	if old := s.current.Swap(g); old != nil {
		s.retiring.Go(old.retire)
	}
}

func (g *generation) retire() {
	g.serving.Lock()
	g.end()
	g.databases.Close()
}

// ServeHTTP hands a request to the generation in service.
func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for {
		g := s.current.Load()
		if g == nil {
			panic(http.ErrAbortHandler) // the server has stopped
		}
		if g.serving.TryRLock() { // fails only for one that has just been replaced
			defer g.serving.RUnlock()
			g.proxy.ServeHTTP(w, r)
			return
		}
	}
}

func (s *server) currentTLS(hello *tls.ClientHelloInfo) (*tls.Config, error) {
	g := s.current.Load()
	switch {
	case g == nil:
		return nil, errStopping
	case g.tls.GetConfigForClient != nil:
		return g.tls.GetConfigForClient(hello)
	}
	return g.tls, nil
}
