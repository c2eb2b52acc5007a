package testbed

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Cert is a certificate with its key. The files are PEM, and each holds just the one thing.
type Cert struct {
	Leaf              *x509.Certificate
	CertPEM, KeyPEM   string
	CertFile, KeyFile string

	key *ecdsa.PrivateKey
}

// NewCA makes a root.
func NewCA(t testing.TB) *Cert {
	t.Helper()
	return (*Cert)(nil).Issue(t, "test CA "+rand.Text(), AsCA)
}

// AsCA makes Issue return a certificate that can issue others.
func AsCA(template *x509.Certificate) {
	template.IsCA, template.KeyUsage, template.ExtKeyUsage = true, x509.KeyUsageCertSign, nil
	template.DNSNames, template.IPAddresses = nil, nil
}

// Issue makes a certificate with the common name given, good for a client and for a server on loopback.
func (c *Cert) Issue(t testing.TB, name string, changes ...func(template *x509.Certificate)) *Cert {
	t.Helper()
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		DNSNames:              []string{"localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(30 * 24 * time.Hour),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
		BasicConstraintsValid: true,
	}
	for _, change := range changes {
		change(template)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	if c == nil {
		c = &Cert{Leaf: template, key: key}
	}
	certDER, err := x509.CreateCertificate(rand.Reader, template, c.Leaf, key.Public(), c.key)
	must(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)

	dir := SharedDir(t)
	issued := &Cert{
		CertPEM:  string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})),
		KeyPEM:   string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})),
		CertFile: filepath.Join(dir, "cert.pem"),
		KeyFile:  filepath.Join(dir, "key.pem"),
		key:      key,
	}
	issued.Leaf, err = x509.ParseCertificate(certDER)
	must(t, err)
	WriteFile(t, issued.CertFile, issued.CertPEM)
	WriteFile(t, issued.KeyFile, issued.KeyPEM)
	return issued
}

// Pool trusts this certificate alone.
func (c *Cert) Pool() *x509.CertPool {
	pool := x509.NewCertPool()
	pool.AddCert(c.Leaf)
	return pool
}

// Pair is the certificate and key as crypto/tls wants them.
func (c *Cert) Pair() *tls.Certificate {
	return &tls.Certificate{Certificate: [][]byte{c.Leaf.Raw}, PrivateKey: c.key, Leaf: c.Leaf}
}

// ClientConfig trusts this certificate, and shows own, unless that is nil, whoever issued it.
func (c *Cert) ClientConfig(own *Cert) *tls.Config {
	config := &tls.Config{RootCAs: c.Pool()}
	if own != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own.Pair(), nil }
	}
	return config
}

// Keytool runs commands of the JDK's keytool in dir, all in one JVM since each start takes a second.
// A command is one line of arguments, separated by spaces.
func Keytool(t testing.TB, dir string, commands string) {
	t.Helper()
	source := filepath.Join(SharedDir(t), "Batch.java")
	WriteFile(t, source, `
public class Batch {
    public static void main(String[] args) throws Exception {
        for (String line : java.nio.file.Files.readAllLines(java.nio.file.Path.of(args[0]))) {
            if (!line.isBlank()) sun.security.tools.keytool.Main.main(line.strip().split(" +"));
        }
    }
}`)
	WriteFile(t, source+".commands", commands)
	cmd := exec.Command("java", "-XX:TieredStopAtLevel=1", "--add-exports", "java.base/sun.security.tools.keytool=ALL-UNNAMED", source, source+".commands")
	cmd.Dir = dir
	succeed(t, cmd)
}
