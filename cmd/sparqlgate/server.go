package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/config"
	"sparqlgate/internal/limit"
	"sparqlgate/internal/memory"
	"sparqlgate/internal/metrics"
	"sparqlgate/internal/warnings"
)

// startFlags are the flags of "server start".
type startFlags struct {
	homeFlags
	bind                  string
	port, sslPort         uint16
	enableSSL, requireSSL bool
}

func (f *startFlags) servesTLS() bool { return f.enableSSL || f.requireSSL }

func newServerCommand() *cobra.Command {
	var flags startFlags
	start := &cobra.Command{
		Use:   "start",
		Short: "Run the gateway in the foreground",
		Long: "Run the gateway in the foreground.\n\n" +
			"SIGHUP reloads the configuration and reopens the audit file. SIGTERM lets requests finish, and stops.",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return runServer(flags)
		},
	}
	flags.register(start)
	start.Flags().StringVar(&flags.bind, "bind", "127.0.0.1", "`address` to listen on; 0.0.0.0 for every interface")
	start.Flags().Uint16Var(&flags.port, "port", 5820, "`port` for HTTP")
	start.Flags().Uint16Var(&flags.sslPort, "ssl-port", 5821, "`port` for HTTPS")
	start.Flags().BoolVar(&flags.enableSSL, "enable-ssl", false, "serve HTTPS as well as HTTP")
	start.Flags().BoolVar(&flags.requireSSL, "require-ssl", false, "serve HTTPS only")
	start.Flags().Bool("foreground", true, "")
	_ = start.Flags().MarkHidden("foreground") // for scripts written for Stardog; fails only for an unknown flag
	return newGroupCommand("server", "Run the gateway", start)
}

// server is what outlives a reload of the configuration.
type server struct {
	flags    startFlags
	log      *slog.Logger
	level    slog.LevelVar
	started  time.Time
	audit    *audit.Log
	metrics  *metrics.Metrics
	usage    limit.Usage
	kept     kept
	warnings warnings.Keeper

	current  atomic.Pointer[generation]
	retiring sync.WaitGroup
	stopping atomic.Bool
	stop     chan os.Signal

	switching sync.Mutex        // held briefly, by whileServing and by the stop
	reloading sync.Mutex        // held for all of a reload, which can wait long for a database
	overrides map[string]string // the properties set through the API
}

func runServer(flags startFlags) (err error) {
	s := &server{flags: flags, started: time.Now(), metrics: metrics.New(buildVersion()), stop: make(chan os.Signal, 1)}
	log := slog.New(s.warnings.Tee(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: &s.level})))
	s.log = log
	hangUp := make(chan os.Signal, 1)
	signal.Notify(hangUp, syscall.SIGHUP)
	signal.Notify(s.stop, syscall.SIGTERM, os.Interrupt)
	signal.Ignore(syscall.SIGPIPE) // a closed standard output is a failure of the audit log, not the end

	cfg, err := flags.load()
	if err != nil {
		return err
	}
	s.level.Set(min(cfg.Server.LogLevel, slog.LevelWarn)) // the start's warnings are always shown
	// The ports come first: a start that fails on one must not use up the one showing of admin's password.
	ports, err := s.listen(cfg)
	defer ports.close()
	if err != nil {
		return err
	}
	if s.audit, err = audit.Open(cfg.Audit, os.Stdout, log); err != nil {
		return cfg.Blame("audit.file", err)
	}
	defer func() { err = errors.Join(err, s.audit.Close()) }()
	s.metrics.WatchAudit(s.audit)

	if s.kept, err = newKept(cfg.Home, log); err != nil {
		return err
	}
	first, err := s.newGeneration(cfg)
	if err != nil {
		return err
	}
	s.install(first)
	running, stopped := context.WithCancel(context.Background())
	defer stopped()
	go memory.Tend(running)
	failed := ports.serve(log)
	go func() {
		for range hangUp {
			s.hangUp()
		}
	}()
	select {
	case err = <-failed:
	case <-s.stop:
	}
	s.drain(ports)
	return err
}

// drain lets the requests under way finish. A second signal cuts that short.
func (s *server) drain(ports ports) {
	s.switching.Lock()
	s.stopping.Store(true)
	last := s.current.Load()
	s.switching.Unlock()

	settings := last.cfg.Server
	s.log.Info("stopping", "delay", settings.ShutdownDelay, "timeout", settings.ShutdownTimeout)
	ctx, cutShort := context.WithTimeout(context.Background(), settings.ShutdownDelay+settings.ShutdownTimeout)
	defer cutShort()
	go func() {
		<-s.stop
		cutShort()
	}()
	select {
	case <-time.After(settings.ShutdownDelay):
	case <-ctx.Done():
	}
	if !ports.shutdown(ctx) {
		s.log.Warn("requests were still under way, and have been cut off")
	}
	s.current.Store(nil)
	s.retiring.Go(last.retire)
	s.retiring.Wait() // so that every request has its line in the audit log
	s.log.Info("stopped")
}

func logRemarks(cfg *config.Config, log *slog.Logger) {
	for _, notice := range cfg.Notices {
		log.Info(notice)
	}
	for _, warning := range cfg.Warnings {
		log.Warn(warning)
	}
}
