package tls

import (
	"crypto/tls"
	"crypto/x509"
	"testing"

	"sparqlgate/internal/testbed"
)

func pairOf(t *testing.T, cert *testbed.Cert) *KeyPair {
	t.Helper()
	return mustLoad(t, Source{CertFile: cert.CertFile, KeyFile: cert.KeyFile})
}

func TestVersions(t *testing.T) {
	ca := testbed.NewCA(t)
	server := ServerConfig(pairOf(t, ca.Issue(t, "server")), ClientAuth{})
	for version, accepted := range map[uint16]bool{tls.VersionTLS11: false, tls.VersionTLS12: true, tls.VersionTLS13: true} {
		_, _, err := handshake(t, server, &tls.Config{RootCAs: ca.Pool(), MinVersion: version, MaxVersion: version})
		if (err == nil) != accepted {
			t.Errorf("%s: %v", tls.VersionName(version), err)
		}
	}
}

func TestClientCertificates(t *testing.T) {
	serverCA, clientCA := testbed.NewCA(t), testbed.NewCA(t)
	server := pairOf(t, serverCA.Issue(t, "server"))
	hank, stranger := pairOf(t, clientCA.Issue(t, "hank")), pairOf(t, serverCA.Issue(t, "hank"))
	serverOnly := pairOf(t, clientCA.Issue(t, "hank", func(c *x509.Certificate) { c.ExtKeyUsage = c.ExtKeyUsage[:1] }))
	optional, required := ClientAuth{CAs: clientCA.Pool()}, ClientAuth{CAs: clientCA.Pool(), Required: true}

	for _, tc := range []struct {
		name   string
		auth   ClientAuth
		client *KeyPair
		want   string
	}{
		{"off", ClientAuth{}, hank, "nobody"},
		{"optional, with", optional, hank, "hank"},
		{"optional, without", optional, nil, "nobody"},
		{"optional, from another CA", optional, stranger, "refused"},
		{"optional, not for clients", optional, serverOnly, "refused"},
		{"required, with", required, hank, "hank"},
		{"required, without", required, nil, "refused"},
		{"required, and no CA named", ClientAuth{Required: true}, hank, "refused"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			config := ServerConfig(server, tc.auth)
			if config.ClientCAs == nil {
				t.Error("the system's roots would vouch for clients")
			}
			state, _, err := handshake(t, config, ClientConfig(serverCA.Pool(), tc.client))
			got := "nobody"
			if err != nil {
				got = "refused"
			} else if len(state.VerifiedChains) > 0 {
				got = state.VerifiedChains[0][0].Subject.CommonName
			}
			if got != tc.want {
				t.Errorf("got %s (%v), want %s", got, err, tc.want)
			}
		})
	}
}
