package tls

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
)

// LoadTrustStore reads the certificates to trust from a JKS, PKCS#12, PEM or
// DER file. The pool holds those alone, without the system's roots.
func LoadTrustStore(path, password string) (*x509.CertPool, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var certs []*x509.Certificate
	switch formatOf(data) {
	case formatJKS:
		certs, err = jksAnchors(data, password)
	case formatPKCS12:
		certs, err = pkcs12Anchors(data, password)
	case formatJCEKS:
		err = errJCEKS
	case formatDER, formatOther:
		certs, err = parseCertificates(data)
	}
	if err == nil && len(certs) == 0 {
		err = errors.New(`it holds no certificate; add one with "keytool -importcert"`)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	pool := x509.NewCertPool()
	for _, cert := range certs {
		pool.AddCert(cert)
	}
	return pool, nil
}
