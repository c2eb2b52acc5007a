package main

import (
	"context"
	"log/slog"

	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/config"
	"sparqlgate/internal/peers"
	gatetls "sparqlgate/tls"
)

// newPeers returns nil, a Group of none, if there are no replicas. Its files are watched until ctx ends.
func (s *server) newPeers(ctx context.Context, cfg *config.Config) (*peers.Group, error) {
	if cfg.Peers.Login.Keytab == "" {
		return nil, nil
	}
	roots, err := trustedRoots(cfg)
	if err != nil {
		return nil, err
	}
	// Replicas share their settings: if this one demands a certificate, so do the others.
	var pair *gatetls.KeyPair
	if cfg.TLS.RequireClientCert {
		if pair, err = operatorKeyPair(cfg, slog.New(slog.DiscardHandler)); err != nil {
			return nil, err
		}
	}
	group, err := peers.New(peers.Options{
		URLs:    cfg.Peers.URLs,
		Login:   withKrb5Conf(cfg, cfg.Peers.Login),
		TLS:     gatetls.ClientConfig(roots, pair),
		Replays: s.kept.usedTickets,
		Debug:   cfg.Kerberos.Options.Debug,
	}, s.log)
	if err != nil {
		return nil, blameKerberos(cfg, "pack.krb5", err)
	}
	go group.Watch(ctx)
	if pair != nil {
		go pair.Watch(ctx, s.log, nil)
	}
	return group, nil
}

func checkPeers(cfg *config.Config, log *slog.Logger) error {
	if cfg.Peers.Login.Keytab == "" {
		return nil
	}
	_, err := kerberos.NewInitiator(withKrb5Conf(cfg, cfg.Peers.Login), log)
	return blameKerberos(cfg, "pack.krb5", err)
}
