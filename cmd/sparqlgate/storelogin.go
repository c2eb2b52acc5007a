package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"strings"

	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/config"
	gatetls "sparqlgate/tls"
)

// storeLogin returns how to reach one store over TLS and, if it has a keytab, what makes each
// request's Authorization header. A client certificate is watched until ctx ends.
func storeLogin(ctx context.Context, cfg *config.Config, login config.StoreLogin, log *slog.Logger) (
	*tls.Config, func(ctx context.Context, host string) (string, error), error,
) {
	roots, rootsErr := storeRoots(cfg, login)
	negotiate, keytabErr := storeNegotiator(cfg, login, log)
	var pair *gatetls.KeyPair
	var pairErr error
	if login.KeyPair.CertFile != "" {
		pair, pairErr = gatetls.LoadKeyPair(login.KeyPair)
	}
	if err := errors.Join(rootsErr, keytabErr, blamePEM(cfg, login.Prefix+".tls", pairErr)); err != nil {
		return nil, nil, err
	}
	if pair != nil {
		go pair.Watch(ctx, log, nil)
	}
	return gatetls.ClientConfig(roots, pair), negotiate, nil
}

func storeRoots(cfg *config.Config, login config.StoreLogin) (*x509.CertPool, error) {
	if login.CAFile == "" {
		return trustedRoots(cfg)
	}
	key := login.Prefix + ".tls.ca.file"
	return loadTrustStore(cfg, config.TrustStore{File: login.CAFile}, key, key)
}

func storeNegotiator(cfg *config.Config, login config.StoreLogin, log *slog.Logger) (func(context.Context, string) (string, error), error) {
	if login.Kerberos.Keytab == "" {
		return nil, nil
	}
	initiator, err := kerberos.NewInitiator(withKrb5Conf(cfg, login.Kerberos), log)
	if err != nil {
		return nil, blameKerberos(cfg, login.Prefix+".krb5", err)
	}
	return func(ctx context.Context, host string) (string, error) {
		offer, err := initiator.Negotiate(ctx, cmp.Or(login.Service, "HTTP/"+strings.ToLower(strings.TrimSuffix(host, "."))))
		return offer.Header, err
	}, nil
}
