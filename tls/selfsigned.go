package tls

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"
)

// selfSignedLife is the longest that Apple's systems accept.
const selfSignedLife = 825 * 24 * time.Hour

// SelfSigned returns the key pair in certFile and keyFile. If there is none, or
// it has expired, a new one is made there for the given host names and addresses.
// Otherwise it stays as it is, because clients have been told to trust it.
func SelfSigned(certFile, keyFile string, hosts []string) (*KeyPair, error) {
	source := Source{CertFile: certFile, KeyFile: keyFile}
	existing, err := source.load()
	if errors.Is(err, fs.ErrNotExist) || err == nil && time.Now().After(existing.Leaf.NotAfter) {
		err = writeSelfSigned(source, hosts)
	}
	if err != nil {
		return nil, err
	}
	return LoadKeyPair(source)
}

func writeSelfSigned(to Source, hosts []string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	start := time.Now().Add(-time.Hour)
	// It is no CA: whoever trusts it trusts this server, and nothing that its key might sign.
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "sparqlgate (self-signed)"},
		NotBefore:             start,
		NotAfter:              start.Add(selfSignedLife),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return err
	}
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	// The certificate goes first and comes back last, so that a start that was
	// cut short never leaves it beside a key that is not its own.
	if err := os.Remove(to.CertFile); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := writePEM(to.KeyFile, "PRIVATE KEY", keyDER, 0o600); err != nil {
		return err
	}
	return writePEM(to.CertFile, "CERTIFICATE", certDER, 0o644)
}

func writePEM(path, label string, der []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(pem.Encode(file, &pem.Block{Type: label, Bytes: der}), file.Chmod(mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
