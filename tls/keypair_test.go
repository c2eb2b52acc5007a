package tls

import (
	"crypto/x509"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

func TestRenewal(t *testing.T) {
	t.Parallel()
	ca := testbed.NewCA(t)
	old, renewed := ca.Issue(t, "old"), ca.Issue(t, "renewed")
	pair := pairOf(t, old)
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	go pair.Watch(t.Context(), slog.New(slog.NewTextHandler(log, nil)), nil)

	testbed.WriteFile(t, old.CertFile, renewed.CertPEM)
	testbed.Eventually(t, "the mismatch to be logged", func() bool { return strings.Contains(testbed.ReadFile(t, log.Name()), "belongs to none") })
	wantChain(t, pair, "old")

	testbed.WriteFile(t, old.KeyFile, renewed.KeyPEM)
	testbed.Eventually(t, "the renewal", func() bool { return pair.Leaf().Equal(renewed.Leaf) })
	wantChain(t, pair, "renewed")
}

func TestSelfSignedIsMadeOnce(t *testing.T) {
	home := filepath.Join(t.TempDir(), "new home")
	certFile, keyFile := filepath.Join(home, "cert"), filepath.Join(home, "key")
	first, err := SelfSigned(certFile, keyFile, []string{"localhost", "192.0.2.7"})
	if err != nil {
		t.Fatal(err)
	}
	roots, err := LoadTrustStore(certFile, "")
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := handshake(t, ServerConfig(first, ClientAuth{}), ClientConfig(roots, nil)); err != nil {
		t.Error(err)
	}
	if err := first.Leaf().VerifyHostname("192.0.2.7"); err != nil || first.Leaf().IsCA {
		t.Errorf("IsCA %t, %v", first.Leaf().IsCA, err)
	}
	if info, err := os.Stat(keyFile); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key file: %v, %v", info, err)
	}
	if second, err := SelfSigned(certFile, keyFile, []string{"elsewhere"}); err != nil || !second.Leaf().Equal(first.Leaf()) {
		t.Errorf("a second start did not keep the certificate: %v", err)
	}
}

func TestSelfSignedIsReplacedOnlyWhenExpired(t *testing.T) {
	expired := testbed.NewCA(t).Issue(t, "expired", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })
	if pair, err := SelfSigned(expired.CertFile, expired.KeyFile, []string{"localhost"}); err != nil || pair.Leaf().Equal(expired.Leaf) {
		t.Errorf("an expired certificate stayed: %v", err)
	}

	testbed.WriteFile(t, expired.KeyFile, "damaged")
	_, err := SelfSigned(expired.CertFile, expired.KeyFile, []string{"localhost"})
	wantError(t, err, ErrKeyFile, expired.KeyFile)
	if testbed.ReadFile(t, expired.KeyFile) != "damaged" {
		t.Error("a file that could not be read was overwritten")
	}
}
