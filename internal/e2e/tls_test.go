package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

const pemProperties = "tls.cert.file = server.crt\ntls.key.file = server.key\n"

func pemSetup(cert *testbed.Cert, properties string, flags ...string) testbed.Setup {
	return testbed.Setup{
		Properties: pemProperties + properties,
		Files:      map[string]string{"server.crt": cert.CertPEM, "server.key": cert.KeyPEM},
		Flags:      flags,
	}
}

// curlAlive returns the status and HTTP version that curl gets over TLS when it trusts caFile.
func curlAlive(t *testing.T, g *testbed.Gateway, caFile string, options ...string) string {
	t.Helper()
	options = append(options, "-sS", "--cacert", caFile, "-w", "%{http_code} HTTP/%{http_version}", g.HTTPS(nil).URL+"/admin/alive")
	return testbed.Tickets{}.Run(t, "curl", options...)
}

// servedName returns the common name in the certificate that a new connection or an open one was served.
func servedName(t *testing.T, client testbed.Client) string {
	t.Helper()
	response, err := client.HTTP.Get(client.URL + "/admin/alive")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return response.TLS.PeerCertificates[0].Subject.CommonName
}

func TestSSLFlags(t *testing.T) {
	t.Parallel()
	ca := testbed.NewCA(t)
	cert := ca.Issue(t, "gateway")
	for flags, want := range map[string][2]bool{"": {true, false}, "--enable-ssl": {true, true}, "--require-ssl": {false, true}} {
		g := testbed.StartGateway(t, pemSetup(cert, "", strings.Fields(flags)...))
		_, plainErr := g.Try(http.MethodGet, "/admin/alive", "")
		_, secureErr := g.HTTPS(ca.ClientConfig(nil)).Try(http.MethodGet, "/admin/alive", "")
		if got := [2]bool{plainErr == nil, secureErr == nil}; got != want {
			t.Errorf("with %q: HTTP %v, HTTPS %v", flags, plainErr, secureErr)
		}
		wantNone(t, g.Log(), "in the clear", "self-signed")
		if want[1] {
			wantAll(t, curlAlive(t, g, ca.CertFile), "200 HTTP/2")
			wantAll(t, curlAlive(t, g, ca.CertFile, "--http1.1", "--tls-max", "1.2"), "200 HTTP/1.1")
			_, err := g.HTTPS(&tls.Config{RootCAs: ca.Pool(), MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}).Try(http.MethodGet, "/admin/alive", "")
			wantAll(t, fmt.Sprint(err), "protocol version")
		}
	}
}

func TestJavaKeystore(t *testing.T) {
	t.Parallel()
	dir := testbed.SharedDir(t)
	testbed.Keytool(t, dir, `
-genkeypair -keystore keys.jks -storetype JKS -storepass changeit -keypass changeit -keyalg EC -alias ca -dname CN=ca -ext bc:c
-genkeypair -keystore keys.jks -storetype JKS -storepass changeit -keypass otherpass -keyalg EC -alias server -dname CN=localhost -ext san=dns:localhost -signer ca -signerkeypass changeit
-exportcert -keystore keys.jks -storepass changeit -alias ca -rfc -file ca.pem
-genkeypair -keystore keystore -storepass changeit -keyalg EC -dname CN=by-default`)
	files := map[string]string{"keys.jks": testbed.ReadFile(t, dir+"/keys.jks"), "keystore": testbed.ReadFile(t, dir+"/keystore")}
	setup := func(lines ...string) testbed.Setup {
		return testbed.Setup{Properties: strings.Join(lines, "\n"), Files: files, Flags: []string{"--require-ssl"}}
	}
	const store, password, alias = "javax.net.ssl.keyStore=keys.jks", "javax.net.ssl.keyStorePassword=changeit", "tls.keystore.alias=server"

	g := testbed.StartGateway(t, setup(store, password, alias, "tls.keystore.key.password=otherpass", "javax.net.ssl.keyStoreType=jks"))
	wantAll(t, curlAlive(t, g, dir+"/ca.pem"), "200 HTTP/2")
	wantNone(t, g.Log(), "changeit", "otherpass")

	g = testbed.StartGateway(t, setup(password))
	wantAll(t, servedName(t, g.HTTPS(&tls.Config{InsecureSkipVerify: true})), "by-default")
	wantAll(t, g.Log(), "no subject alternative name")

	wantRefusal(t, setup(store, "javax.net.ssl.keyStorePassword=wrong"), ":2: javax.net.ssl.keyStorePassword:", "-storepass")
	wantRefusal(t, setup(store, password), "tls.keystore.alias:", `["ca" "server"]`)
	wantRefusal(t, setup(store, password, alias), "tls.keystore.key.password:", "-keypass")
	wantRefusal(t, setup(password, "javax.net.ssl.trustStore=keys.jks", "db.db.query.url=https://127.0.0.1:1"), "javax.net.ssl.trustStorePassword:", "-storepass")
}

func TestBadCertificateStopsTheStart(t *testing.T) {
	t.Parallel()
	ca := testbed.NewCA(t)
	good, other := ca.Issue(t, "good"), ca.Issue(t, "other")
	expired := ca.Issue(t, "expired", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })
	wantRefusal(t, pemSetup(expired, "", "--enable-ssl"), ":1: tls.cert.file:", "renew it")
	for properties, want := range map[string][]string{
		"tls.key.file = " + other.KeyFile: {":3: tls.key.file:", "use the key with which"},
		"tls.cert.file = absent":          {":3: tls.cert.file:", "name a file that exists"},
		"tls.client.ca.file = server.key": {":3: tls.client.ca.file:", "BEGIN CERTIFICATE"},
		"tls.client.auth = required":      {"tls.client.ca.file: is not set"},
		"javax.net.ssl.keyStore = k.jks":  {":1: tls.cert.file:", "keep one"},
	} {
		wantRefusal(t, pemSetup(good, properties, "--enable-ssl"), want...)
	}
}

func TestSelfSignedCertificate(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Flags: []string{"--require-ssl"}})
	g.WaitForLog(t, "listening")
	trusted := filepath.Join(t.TempDir(), "trusted.pem")
	testbed.WriteFile(t, trusted, testbed.ReadFile(t, filepath.Join(g.Home, "self-signed.crt")))
	g.Stop(t)
	g.Start(t)
	wantAll(t, curlAlive(t, g, trusted), "200 HTTP/2")
	wantAll(t, g.Log(), "serving a self-signed certificate")
}

func TestCertificateRenewal(t *testing.T) {
	t.Parallel()
	ca, metrics := testbed.NewCA(t), testbed.Address(testbed.FreePort(t))
	renewed := ca.Issue(t, "renewed", func(c *x509.Certificate) { c.NotAfter = c.NotAfter.Add(24 * time.Hour) })
	g := testbed.StartGateway(t, pemSetup(ca.Issue(t, "old"), "metrics.address = "+metrics, "--require-ssl"))
	scrape := func() string { return testbed.Client{URL: "http://" + metrics}.Get(t, "/metrics").Body }
	open := g.HTTPS(ca.ClientConfig(nil))
	wantAll(t, servedName(t, open), "old")

	g.WriteFile(t, "server.crt", renewed.CertPEM)
	g.WaitFor(t, "the failed renewal", func() bool {
		return strings.Contains(scrape(), `sparqlgate_last_reload_successful{source="certificate"} 0`)
	})
	wantAll(t, servedName(t, g.HTTPS(ca.ClientConfig(nil))), "old")

	g.WriteFile(t, "server.key", renewed.KeyPEM)
	g.WaitForLog(t, "certificate renewed")
	wantAll(t, servedName(t, g.HTTPS(ca.ClientConfig(nil))), "renewed")
	wantAll(t, servedName(t, open), "old") // so its connection was never dropped
	wantAll(t, scrape(), "sparqlgate_certificate_expiry_timestamp_seconds "+strconv.FormatFloat(float64(renewed.Leaf.NotAfter.Unix()), 'g', -1, 64))
}

func TestSessionDoesNotOutliveItsCA(t *testing.T) {
	t.Parallel()
	serverCA, userCA := testbed.NewCA(t), testbed.NewCA(t)
	g := testbed.StartGateway(t, pemSetup(serverCA.Issue(t, "gateway"), "tls.client.ca.file = "+userCA.CertFile, "--require-ssl"))
	resuming := serverCA.ClientConfig(userCA.Issue(t, "hank"))
	resuming.ClientSessionCache = tls.NewLRUClientSessionCache(1)
	g.HTTPS(resuming).Get(t, "/admin/status/whoami").Want(t, http.StatusOK, "hank")

	testbed.WriteFile(t, userCA.CertFile, testbed.NewCA(t).CertPEM)
	g.Signal(syscall.SIGHUP)
	g.WaitForLog(t, "was reloaded")
	if reply, err := g.HTTPS(resuming).Try(http.MethodGet, "/admin/status/whoami", ""); err == nil {
		t.Errorf("a new connection got %d %s", reply.Status, reply.Body)
	}
}

func TestClientCertificateModes(t *testing.T) {
	t.Parallel()
	serverCA, userCA := testbed.NewCA(t), testbed.NewCA(t)
	server, hank, stranger := serverCA.Issue(t, "gateway"), userCA.Issue(t, "hank"), serverCA.Issue(t, "hank")
	users := "tls.client.ca.file = " + userCA.CertFile
	const noHandshake = 0
	for properties, want := range map[string][3]int{
		"":                                     {401, 401, 401},
		users:                                  {200, 401, noHandshake},
		users + "\ntls.client.auth = required": {200, noHandshake, noHandshake},
	} {
		// The stranger's CA is trusted for every purpose but logins.
		setup := pemSetup(server, properties+"\njavax.net.ssl.trustStore = "+serverCA.CertFile, "--require-ssl")
		setup.Env = []string{"SSL_CERT_FILE=" + serverCA.CertFile}
		g := testbed.StartGateway(t, setup)
		for i, own := range []*testbed.Cert{hank, nil, stranger} {
			reply, err := g.HTTPS(serverCA.ClientConfig(own)).Try(http.MethodGet, "/admin/status/whoami", "")
			if reply.Status != want[i] || reply.Status == http.StatusOK && reply.Body != "hank" {
				t.Errorf("with %q, client %d got %d %s (%v)", properties, i, reply.Status, reply.Body, err)
			}
		}
	}
}
