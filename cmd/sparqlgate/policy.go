package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/config"
	"sparqlgate/internal/metrics"
	"sparqlgate/internal/policydiff"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

// openPolicy returns the policy, which stays current until ctx ends.
func (s *server) openPolicy(ctx context.Context, cfg *config.Config) (*live.Policy, error) {
	options := cfg.Policy
	options.ShowPassword, options.Replaces = showAdminPassword(os.Stderr), s.kept.policy
	options.ShutOut = func(users []string) { s.kept.logouts.EndAll(users, cfg.Logins.Tokens.SessionLifetime) }
	options.Reloaded = func(_ string, err error) { s.metrics.Reloaded(metrics.Policy, err) }
	options.Edited = func(changes string, before, after policy.Entries) {
		added, removed := policydiff.Edits(before, after)
		s.audit.WriteChange(audit.Change{Source: "file", Summary: changes, Added: added, Removed: removed})
	}
	options.Expired = func(what string) { s.audit.WriteChange(audit.Change{Source: "clock", Summary: what}) }
	p, err := live.Open(ctx, options, s.log)
	if err != nil {
		return nil, blamePolicy(cfg, err)
	}
	s.kept.policy = p
	go func() {
		p.Follow(ctx)
		<-ctx.Done()
		if err := p.Close(); err != nil {
			s.log.Warn("closing the policy store", "error", err)
		}
	}()
	return p, nil
}

// showAdminPassword writes past the logger and the audit log, whose lines are collected and kept.
func showAdminPassword(w io.Writer) func(string) {
	return func(password string) {
		fmt.Fprintf(w, "\nThe password of admin is %s\nIt is shown only this once. Change it with `sparqlgate user passwd`.\n\n", password)
	}
}

// loadPolicy reads the policy once, and creates and changes nothing.
func loadPolicy(ctx context.Context, cfg *config.Config, log *slog.Logger) (*policy.Snapshot, error) {
	snapshot, err := live.Load(ctx, cfg.Policy, log)
	return snapshot, blamePolicy(cfg, err)
}

func policyCheck(running *policy.Snapshot) func(*config.Config, *slog.Logger) error {
	return func(cfg *config.Config, log *slog.Logger) error { return checkPolicy(cfg, running, log) }
}

// checkPolicy reads the policy file and a SQLite store. Of PostgreSQL it reads only the URL, unless it is running.
func checkPolicy(cfg *config.Config, running *policy.Snapshot, log *slog.Logger) error {
	options := cfg.Policy
	var urlErr error
	partial := live.IsPostgres(options.Store)
	if partial {
		urlErr = cfg.Blame("policy.store", live.CheckPostgresURL(options.Store, log))
		options.Store = ""
	}
	snapshot, err := live.Load(context.Background(), options, log)
	if err == nil && partial && running != nil {
		snapshot, partial = snapshot.WithStored(running.Stored()), false
	}
	if err == nil {
		warnOfUnenforcedGrants(unenforcedGrants(cfg, snapshot), log)
		policyReview{cfg, snapshot, partial}.warn(log)
	}
	return errors.Join(blamePolicy(cfg, err), urlErr)
}

func blamePolicy(cfg *config.Config, err error) error {
	var source *live.SourceError
	switch {
	case !errors.As(err, &source):
		return err
	case source.InFile:
		return cfg.Blame("policy.file", err)
	}
	return cfg.Blame("policy.store", err)
}
