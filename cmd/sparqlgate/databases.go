package main

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"sparqlgate/internal/config"
	"sparqlgate/internal/database"
	"sparqlgate/internal/metrics"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

// openDatabases contacts no store. The files of the gateway's own logins are watched until ctx ends. m may be nil.
func openDatabases(ctx context.Context, cfg *config.Config, m *metrics.Metrics, log *slog.Logger) (*database.Catalog, error) {
	catalog := database.NewCatalog(&cfg.Limits)
	var problems []error
	enter := func(store config.Store, add func(database.Options) error) {
		options := store.Options
		if m != nil {
			options.ObserveGraphs = func(hit bool) { m.CacheLookup("graphs", hit) }
			options.ObserveStore = m.StoreUp
		}
		var err error
		if options.Client.TLS, options.Client.Negotiate, err = storeLogin(ctx, cfg, store.Login, log); err == nil {
			err = add(options)
		}
		problems = append(problems, err)
	}
	for _, db := range cfg.Databases.Named {
		enter(db.Store, func(options database.Options) error { return catalog.Add(db.Name, db.Endpoints, options) })
	}
	if server := cfg.Databases.UpstreamURL; server != nil {
		enter(cfg.Databases.Upstream, func(options database.Options) error { return catalog.SetUpstream(server, options) })
	}
	return catalog, errors.Join(problems...)
}

// unenforcedGrants lists the databases that have graph grants while graph security is off. "*" is the upstream server.
func unenforcedGrants(cfg *config.Config, snapshot *policy.Snapshot) []string {
	var names []string
	for _, db := range cfg.Databases.Named {
		if !db.Options.GraphSecurity && snapshot.HasGraphGrants(db.Name) {
			names = append(names, db.Name)
		}
	}
	if cfg.Databases.UpstreamURL != nil && !cfg.Databases.Upstream.Options.GraphSecurity && snapshot.HasGraphGrants(policy.Wildcard) {
		names = append(names, policy.Wildcard)
	}
	return names
}

func warnOfUnenforcedGrants(databases []string, log *slog.Logger) {
	if len(databases) > 0 {
		log.Warn("GRAPH GRANTS ARE NOT ENFORCED: whoever has a right on these databases has it on every graph; set security.named.graphs = true",
			"databases", databases)
	}
}

// watchForUnenforcedGrants warns now, and until ctx ends whenever a change of the policy gives new cause.
func watchForUnenforcedGrants(ctx context.Context, cfg *config.Config, p *live.Policy, log *slog.Logger) {
	var seen *policy.Snapshot
	var warned []string
	look := func() {
		snapshot, err := p.Snapshot()
		if err != nil || snapshot == seen {
			return
		}
		if names := unenforcedGrants(cfg, snapshot); !slices.Equal(names, warned) {
			warnOfUnenforcedGrants(names, log)
			warned = names
		}
		seen = snapshot
	}
	look()
	go func() {
		for tick := time.Tick(2 * time.Second); ; {
			select {
			case <-tick:
				look()
			case <-ctx.Done():
				return
			}
		}
	}()
}
