package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/idna"

	"sparqlgate/internal/config"
	"sparqlgate/internal/loopback"
	"sparqlgate/internal/metrics"
	gatetls "sparqlgate/tls"
)

// expiryNotice is how long before a certificate's end a start warns of it.
const expiryNotice = 14 * 24 * time.Hour

// newServerTLS prepares the HTTPS port on the address bind. The key pair is watched until ctx ends.
func newServerTLS(ctx context.Context, cfg *config.Config, bind string, m *metrics.Metrics, log *slog.Logger) (*tls.Config, *gatetls.KeyPair, error) {
	pair, pairErr := operatorKeyPair(cfg, log)
	clients, clientsErr := clientAuth(cfg)
	err := errors.Join(pairErr, clientsErr)
	if err == nil && pair == nil {
		pair, err = selfSignedKeyPair(cfg.Home, bind, log)
	}
	if err != nil {
		return nil, nil, err
	}
	go pair.Watch(ctx, log, func(err error) { m.Reloaded(metrics.Certificate, err) })
	return gatetls.ServerConfig(pair, clients), pair, nil
}

func checkTLS(cfg *config.Config, log *slog.Logger) error {
	_, pairErr := operatorKeyPair(cfg, log)
	_, clientsErr := clientAuth(cfg)
	_, rootsErr := trustedRoots(cfg)
	return errors.Join(pairErr, clientsErr, rootsErr)
}

// operatorKeyPair returns nil if the operator has given no certificate.
func operatorKeyPair(cfg *config.Config, log *slog.Logger) (*gatetls.KeyPair, error) {
	source := cfg.TLS.KeyPair
	if source.CertFile == "" && source.Keystore == "" {
		// Stardog's default. A password shows that a keystore is meant, so then its absence is an error.
		source.Keystore = filepath.Join(cfg.Home, "keystore")
		if _, err := os.Lstat(source.Keystore); errors.Is(err, fs.ErrNotExist) && source.Password == "" {
			return nil, nil
		}
	}
	pair, err := gatetls.LoadKeyPair(source)
	switch {
	case err != nil && source.Keystore == "":
		return nil, blamePEM(cfg, "tls", err)
	case err != nil:
		return nil, blameKeystore(cfg, err)
	}
	leaf := pair.Leaf()
	if time.Until(leaf.NotAfter) < min(expiryNotice, leaf.NotAfter.Sub(leaf.NotBefore)/4) {
		log.Warn("the server's certificate expires soon; renew it", "expires", leaf.NotAfter)
	}
	if len(leaf.DNSNames)+len(leaf.IPAddresses) == 0 {
		log.Warn("the server's certificate has no subject alternative name, so browsers and Go clients will refuse it; with keytool, add -ext san=dns:HOST")
	}
	return pair, nil
}

func selfSignedKeyPair(home, bind string, log *slog.Logger) (*gatetls.KeyPair, error) {
	hosts := []string{"localhost", "127.0.0.1", "::1"}
	machine, _ := os.Hostname()
	for _, host := range []string{strings.Trim(bind, "[]"), machine} {
		ip := net.ParseIP(host)
		name, err := idna.Lookup.ToASCII(host)
		if ip != nil {
			name, err = ip.String(), nil
		}
		if err == nil && name != "" && !ip.IsUnspecified() && !slices.Contains(hosts, name) {
			hosts = append(hosts, name)
		}
	}
	certFile := filepath.Join(home, "self-signed.crt")
	pair, err := gatetls.SelfSigned(certFile, filepath.Join(home, "self-signed.key"), hosts)
	if err != nil {
		return nil, fmt.Errorf("keeping a self-signed certificate in the home: %w; delete self-signed.crt from a writable home, or set tls.cert.file or javax.net.ssl.keyStore", err)
	}
	log.Warn("serving a self-signed certificate, which clients must be told to trust; set tls.cert.file or javax.net.ssl.keyStore for production", "certificate", certFile)
	return pair, nil
}

func clientAuth(cfg *config.Config) (gatetls.ClientAuth, error) {
	cas, err := loadTrustStore(cfg, cfg.TLS.ClientCAs, "tls.client.ca.file", "tls.client.ca.password")
	return gatetls.ClientAuth{CAs: cas, Required: cfg.TLS.RequireClientCert}, err
}

// trustedRoots vouch for the servers that the gateway calls. Nil stands for the system's.
func trustedRoots(cfg *config.Config) (*x509.CertPool, error) {
	return loadTrustStore(cfg, cfg.TLS.Trust, "javax.net.ssl.trustStore", "javax.net.ssl.trustStorePassword")
}

func loadTrustStore(cfg *config.Config, store config.TrustStore, fileKey, passwordKey string) (*x509.CertPool, error) {
	if store.File == "" {
		return nil, nil
	}
	pool, err := gatetls.LoadTrustStore(store.File, store.Password)
	if errors.Is(err, gatetls.ErrPassword) {
		return nil, cfg.Blame(passwordKey, err)
	}
	return pool, cfg.Blame(fileKey, adviseOnFile(err))
}

// warnIfClearText is for a port without TLS on the address bind.
func warnIfClearText(bind string, log *slog.Logger) {
	if !loopback.Is(bind) {
		log.Warn("passwords and tokens cross the network in the clear on the HTTP port; start with --require-ssl, unless a proxy in front ends TLS", "bind", bind)
	}
}

func blamePEM(cfg *config.Config, prefix string, err error) error {
	if errors.Is(err, gatetls.ErrKeyFile) {
		return cfg.Blame(prefix+".key.file", adviseOnFile(err))
	}
	return cfg.Blame(prefix+".cert.file", adviseOnFile(err))
}

func blameKeystore(cfg *config.Config, err error) error {
	switch {
	case errors.Is(err, gatetls.ErrPassword):
		return cfg.Blame("javax.net.ssl.keyStorePassword", err)
	case errors.Is(err, gatetls.ErrKeyPassword):
		return cfg.Blame("tls.keystore.key.password", err)
	case errors.Is(err, gatetls.ErrAlias):
		return cfg.Blame("tls.keystore.alias", err)
	}
	return cfg.Blame("javax.net.ssl.keyStore", adviseOnFile(err))
}

// adviseOnFile adds the remedy to a failure to read a file, and leaves any other error as it is.
func adviseOnFile(err error) error {
	if _, unreadable := errors.AsType[*fs.PathError](err); !unreadable {
		return err
	}
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; let the user who runs sparqlgate read it", err)
	}
	return fmt.Errorf("%w; name a file that exists (a relative path starts at the properties file)", err)
}
