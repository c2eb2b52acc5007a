package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"syscall"
	"time"

	"sparqlgate/internal/config"
	"sparqlgate/internal/metrics"
	"sparqlgate/proxy"
)

var errStopping = errors.New("it is shutting down")

// hangUp reopens the audit file first: log rotation counts on that, also when the reload fails or hangs.
func (s *server) hangUp() {
	if err := s.whileServing(func(g *generation) error { return s.audit.Reopen(g.cfg.Audit) }); err != nil {
		s.log.Error("the audit file could not be reopened", "error", err)
	}
	err := s.reload(nil)
	s.metrics.Reloaded(metrics.Configuration, err)
	if err != nil {
		s.log.Error("the configuration was not reloaded, and the old one stays in force", "error", err)
	}
}

// whileServing does a short step that must not overlap with the server's stop.
func (s *server) whileServing(step func(*generation) error) error {
	s.switching.Lock()
	defer s.switching.Unlock()
	if s.stopping.Load() {
		return errStopping
	}
	return step(s.current.Load())
}

// reload reads the configuration again, with changes on top of the properties that were set before.
func (s *server) reload(changes map[string]string) error {
	s.reloading.Lock()
	defer s.reloading.Unlock()
	running := s.current.Load()
	if running == nil {
		return errStopping
	}
	overrides, environ := map[string]string{}, os.Environ()
	maps.Copy(overrides, s.overrides)
	maps.Copy(overrides, changes)
	for key, value := range overrides {
		environ = append(environ, config.Override(key, value))
	}
	cfg, err := config.Load(s.flags.home, s.flags.file, environ)
	if err != nil {
		return err
	}
	if err := s.apply(cfg, running.cfg); err != nil {
		return fmt.Errorf("%w: %w", proxy.ErrNotApplied, err)
	}
	s.overrides = overrides
	s.log.Info("the configuration was reloaded")
	return nil
}

// apply puts a generation for cfg in the place of the one for old.
func (s *server) apply(cfg, old *config.Config) error {
	if cfg.File == "" && old.File != "" {
		return errors.New(old.File + " is gone")
	}
	if changed := cfg.KeepFixed(old); len(changed) > 0 {
		s.log.Warn("these properties change only at a restart", "properties", changed)
	}
	next, err := s.newGeneration(cfg)
	if err != nil {
		return err
	}
	err = s.whileServing(func(g *generation) error {
		if err := s.audit.Reopen(cfg.Audit); err != nil {
			return cfg.Blame("audit.file", err)
		}
		g.databases.HandOver(next.databases)
		s.install(next)
		return nil
	})
	if err != nil {
		next.retire()
	}
	return err
}

// The methods below make a server a proxy.Process.

func (s *server) Version() string    { return buildVersion() }
func (s *server) Started() time.Time { return s.started }

func (s *server) Ready() error {
	g := s.current.Load()
	switch {
	case g == nil || s.stopping.Load():
		return errStopping
	case s.audit.Err() != nil:
		return errors.New("the audit log cannot be written")
	}
	_, err := g.policy.Snapshot()
	return err
}

func (s *server) Shutdown() {
	if s.stopping.Swap(true) {
		return
	}
	select {
	case s.stop <- syscall.SIGTERM:
	default: // a signal is waiting already
	}
}

func (s *server) Properties() map[string]string {
	properties := map[string]string{}
	if g := s.current.Load(); g != nil {
		for _, property := range g.cfg.Properties {
			properties[property.Key] = property.Value
		}
	}
	return properties
}

func (s *server) Settable(key string) (settable, bySuperuser bool) { return config.Settable(key) }
func (s *server) SetProperties(values map[string]string) error     { return s.reload(values) }
