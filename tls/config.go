// Package tls reads certificates, keys and trust stores, from PEM files and
// from Java keystores, and keeps a key pair current while its files are renewed.
//
// A file's format is decided by its content, never by its name: keytool writes
// PKCS#12 into files called .jks.
package tls

import (
	"crypto/tls"
	"crypto/x509"
)

// ClientAuth says whether a server asks its clients for certificates.
type ClientAuth struct {
	// CAs are the only issuers accepted. Without them no certificate is asked
	// for, so that the system's roots can never vouch for a user.
	CAs *x509.CertPool
	// Required ends the handshake of a client that has no certificate.
	Required bool
}

// ServerConfig serves whatever pair holds at the time of each handshake, over
// HTTP/2 and HTTP/1.1.
func ServerConfig(pair *KeyPair, clients ClientAuth) *tls.Config {
	config := &tls.Config{
		MinVersion: tls.VersionTLS12,
		NextProtos: []string{"h2", "http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
			return pair.current.Load(), nil
		},
	}
	switch {
	case clients.Required:
		config.ClientAuth = tls.RequireAndVerifyClientCert
	case clients.CAs != nil:
		config.ClientAuth = tls.VerifyClientCertIfGiven
	}
	// To crypto/tls a nil pool means the system's roots.
	config.ClientCAs = clients.CAs
	if config.ClientCAs == nil {
		config.ClientCAs = x509.NewCertPool()
	}
	return config
}

// ClientConfig trusts roots, or the system's roots if that is nil. If pair is
// not nil, it is shown to servers that ask for a certificate.
func ClientConfig(roots *x509.CertPool, pair *KeyPair) *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}
	if pair != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return pair.current.Load(), nil
		}
	}
	return config
}
