package tls

import (
	"bytes"
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"slices"
)

var errNoLeaf = errors.New("the private key belongs to none of the certificates")

// assemble pairs a key with its certificate and that certificate's issuers.
// Files list certificates in any order, and among others that do not belong.
func assemble(key crypto.Signer, certs []*x509.Certificate) (*tls.Certificate, error) {
	public, ok := key.Public().(interface{ Equal(crypto.PublicKey) bool })
	if !ok {
		return nil, errKeyType
	}
	leaf := longestLived(certs, func(cert *x509.Certificate) bool { return public.Equal(cert.PublicKey) })
	if leaf == nil {
		return nil, errNoLeaf
	}
	pair := &tls.Certificate{PrivateKey: key, Leaf: leaf}
	var chain []*x509.Certificate
	for cert := leaf; cert != nil; cert = nextIssuer(chain, certs) {
		chain = append(chain, cert)
		pair.Certificate = append(pair.Certificate, cert.Raw)
	}
	return pair, nil
}

// nextIssuer returns the certificate that continues chain, or nil at its end.
func nextIssuer(chain, certs []*x509.Certificate) *x509.Certificate {
	last := chain[len(chain)-1]
	return longestLived(certs, func(cert *x509.Certificate) bool {
		return bytes.Equal(cert.RawSubject, last.RawIssuer) &&
			!slices.ContainsFunc(chain, cert.Equal) &&
			cert.CheckSignature(last.SignatureAlgorithm, last.RawTBSCertificate, last.Signature) == nil
	})
}

// longestLived chooses among the certificates that fit, since a renewal often
// leaves the old certificate beside the new one.
func longestLived(certs []*x509.Certificate, fits func(*x509.Certificate) bool) *x509.Certificate {
	var best *x509.Certificate
	for _, cert := range certs {
		if fits(cert) && (best == nil || cert.NotAfter.After(best.NotAfter)) {
			best = cert
		}
	}
	return best
}
