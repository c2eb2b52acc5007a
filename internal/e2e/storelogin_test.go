package e2e

import (
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const storeLoginPolicy = "users:\n  etl: {password: '" + testbed.PasswordHash + "', superuser: true}\n"

func TestStoreLoginByKeytab(t *testing.T) {
	t.Parallel()
	kdc, store := testbed.SharedKDC(t), testbed.StartRecorder(t)
	keytab := kdc.AddPrincipal(t, "gate/store")
	properties := "krb5.conf = " + kdc.Conf + "\n"
	for _, db := range []string{"byhost", "unknown"} {
		properties += strings.ReplaceAll(store.Properties(db), "127.0.0.1", "localhost") + "\ndb." + db + ".krb5.keytab = " + keytab + "\n"
	}
	g := testbed.StartGateway(t, testbed.Setup{Properties: properties + "db.unknown.krb5.service = HTTP/unknown", Policy: storeLoginPolicy})
	etl := g.As("etl", testbed.Password)

	etl.Query(t, "byhost", "ASK {}").Want(t, http.StatusOK)
	etl.Update(t, "byhost", "CLEAR DEFAULT").Want(t, http.StatusOK)
	var headers []string
	for _, request := range store.Take() {
		headers = append(headers, request.Header.Get("Authorization"))
	}
	// MIT's library plays the store, with its replay cache on.
	mit := testbed.Tickets{"KRB5_CONFIG=" + kdc.Conf, "KRB5_KTNAME=" + kdc.Keytab, "KRB5RCACHEDIR=" + t.TempDir()}
	if got := mit.Python(t, `
import base64, gssapi, sys
for header in sys.argv[1:]:
    context = gssapi.SecurityContext(usage="accept")
    context.step(base64.b64decode(header.removeprefix("Negotiate ")))
    print(context.initiator_name)`, headers...); got != strings.Repeat("gate/store@EXAMPLE.COM\n", 2) {
		t.Errorf("the store saw %q", got)
	}

	etl.Query(t, "unknown", "ASK {}").Want(t, http.StatusBadGateway)
	g.WaitForLog(t, "got no Kerberos ticket for HTTP/unknown")
	if sent := store.Take(); len(sent) > 0 {
		t.Errorf("a request went on without a login: %v", sent)
	}
}

func TestStoreLoginByCertificate(t *testing.T) {
	t.Parallel()
	ca, otherCA := testbed.NewCA(t), testbed.NewCA(t)
	store := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/csv")
		w.Header().Set("Connection", "close")
		fmt.Fprintln(w, "called by", r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	store.TLS = &tls.Config{Certificates: []tls.Certificate{*ca.Issue(t, "store").Pair()}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: ca.Pool()}
	store.Config.ErrorLog = log.New(io.Discard, "", 0)
	store.StartTLS()
	defer store.Close()

	first, second := ca.Issue(t, "first"), ca.Issue(t, "second")
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: strings.NewReplacer("URL", store.URL, "OTHER", otherCA.CertFile, "CA", ca.CertFile).Replace(`
javax.net.ssl.trustStore = CA
db.with.query.url = URL
db.with.tls.cert.file = client.pem
db.without.query.url = URL
db.distrusted.query.url = URL
db.distrusted.tls.cert.file = client.pem
db.distrusted.tls.ca.file = OTHER`),
		Files:  map[string]string{"client.pem": first.CertPEM + first.KeyPEM},
		Policy: storeLoginPolicy,
	})
	etl := g.As("etl", testbed.Password)
	etl.Query(t, "with", "ASK {}").Want(t, http.StatusOK, "called by first")
	etl.Query(t, "without", "ASK {}").Want(t, http.StatusBadGateway)
	etl.Query(t, "distrusted", "ASK {}").Want(t, http.StatusBadGateway)

	g.WriteFile(t, "client.pem", second.CertPEM+second.KeyPEM)
	g.WaitFor(t, "the renewed client certificate", func() bool { return strings.Contains(etl.Query(t, "with", "ASK {}").Body, "called by second") })
}
