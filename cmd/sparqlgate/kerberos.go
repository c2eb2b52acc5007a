package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"

	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/config"
	"sparqlgate/internal/krb5conf"
	"sparqlgate/internal/metrics"
)

// newKerberos returns nil if Kerberos logins are off. The keytab is watched until ctx ends.
func (s *server) newKerberos(ctx context.Context, cfg *config.Config) (*kerberos.Acceptor, error) {
	acceptor, err := loadAcceptor(cfg, s.kept.usedTickets, s.log)
	if acceptor != nil {
		go acceptor.Watch(ctx, func(err error) { s.metrics.Reloaded(metrics.Keytab, err) })
	}
	return acceptor, err
}

func checkKerberos(cfg *config.Config, log *slog.Logger) error {
	_, err := loadAcceptor(cfg, nil, log)
	return err
}

func loadAcceptor(cfg *config.Config, usedTickets *kerberos.ReplayCache, log *slog.Logger) (*kerberos.Acceptor, error) {
	options := cfg.Kerberos.Options
	if options.Keytab == "" {
		return nil, nil
	}
	options.PeerPrincipal, options.Replays = cfg.Peers.Login.Principal, usedTickets
	options.EnterpriseNames = cfg.Logins.LDAP != nil
	acceptor, err := kerberos.NewAcceptor(options, log)
	return acceptor, blameKerberos(cfg, "krb5", err)
}

// withKrb5Conf completes the options of one of the gateway's own logins.
func withKrb5Conf(cfg *config.Config, options kerberos.InitiatorOptions) kerberos.InitiatorOptions {
	options.Conf = cmp.Or(cfg.Kerberos.Conf, krb5conf.SystemPath())
	return options
}

// blameKerberos names the key at fault, among those that begin with prefix.
func blameKerberos(cfg *config.Config, prefix string, err error) error {
	switch {
	case errors.Is(err, kerberos.ErrConf):
		return cfg.Blame("krb5.conf", err)
	case errors.Is(err, kerberos.ErrAdminPrincipal):
		return cfg.Blame("krb5.admin.principal", err)
	case errors.Is(err, kerberos.ErrPrincipal):
		return cfg.Blame(prefix+".principal", err)
	}
	return cfg.Blame(prefix+".keytab", adviseOnFile(err))
}
