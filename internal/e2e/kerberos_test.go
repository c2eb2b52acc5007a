package e2e

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

const httpPrincipal = "HTTP/localhost"

// kerberosPolicy lets modelers read a graph that queryers may not.
const kerberosPolicy = `
roles:
  modelers: [read db:db, 'read named-graph:db\urn:graph:model']
  queryers: [read db:db, 'read named-graph:db\urn:graph:public']
`

// byServiceName is the gateway's URL under the host name of its service principal.
func byServiceName(g *testbed.Gateway, path string) string {
	return fmt.Sprintf("http://localhost:%d%s", g.Port, path)
}

func curlNegotiate(t *testing.T, user testbed.Tickets, args ...string) string {
	t.Helper()
	return user.Run(t, "curl", append([]string{"-sS", "--negotiate", "-u", ":", "-w", " %{http_code}"}, args...)...)
}

func whoamiWith(t *testing.T, g *testbed.Gateway, authorization string) testbed.Reply {
	t.Helper()
	return g.Get(t, "/admin/status/whoami", "Authorization", authorization)
}

func TestKerberosLogins(t *testing.T) {
	t.Parallel()
	kdc, store, ca := testbed.SharedKDC(t), testbed.StartRecorder(t), testbed.NewCA(t)
	cert := ca.Issue(t, "gateway")
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: store.Properties("db") + testbed.SharedLDAP(t).Properties() + `
security.realms = stardog, ldap
security.named.graphs = true
krb5.admin.principal = stardog/admin
krb5.debug = true
krb5.keytab = ` + kdc.Keytab + "\ntls.cert.file = " + cert.CertFile + "\ntls.key.file = " + cert.KeyFile,
		Policy: kerberosPolicy + "users:\n  etl: {password: '" + testbed.PasswordHash + "'}\n",
		Flags:  []string{"--enable-ssl"},
	})
	hank, whoami := kdc.Kinit(t, "hank"), byServiceName(g, "/admin/status/whoami")

	t.Run("curl", func(t *testing.T) {
		secure := g.HTTPS(nil).URL + "/admin/status/whoami"
		for _, args := range [][]string{{whoami}, {"--http1.1", "--cacert", ca.CertFile, secure}, {"--http2", "--cacert", ca.CertFile, secure}} {
			if got := curlNegotiate(t, hank, args...); got != "hank 200" {
				t.Errorf("%s: got %q", args, got)
			}
		}
	})

	t.Run("requests-kerberos with its defaults", func(t *testing.T) {
		wantAll(t, hank.Python(t, `
import requests, sys
from requests_kerberos import HTTPKerberosAuth
for method, path in ("GET", "/admin/status/whoami"), ("POST", "/db/query"), ("DELETE", "/admin/login-cache"), ("GET", "/db/query?query=nonsense"):
    response = requests.request(method, sys.argv[1] + path, data={"query": "ASK {}"} if method == "POST" else None, auth=HTTPKerberosAuth())
    print(method, response.status_code, response.headers.get("SD-Error-Code"), response.text)`, byServiceName(g, "")),
			"GET 200 None hank", `POST 200 None {"head"`, "DELETE 403 SEAOE2 {", "GET 400 QE0PE2 {")
	})

	t.Run("roles come from the directory", func(t *testing.T) {
		for user, graphs := range map[string][2]string{"hank": {"model", "public"}, "beth": {"public", "model"}} {
			store.Take()
			wantAll(t, curlNegotiate(t, kdc.Kinit(t, user), "-d", "query=SELECT * { ?s ?p ?o }", byServiceName(g, "/db/query")), " 200")
			sent := store.Take()[0]
			wantAll(t, sent.SPARQL(), "urn:graph:"+graphs[0])
			wantNone(t, sent.SPARQL()+fmt.Sprint(sent.Header), "urn:graph:"+graphs[1], "Negotiate")
		}
		wantAll(t, curlNegotiate(t, kdc.Kinit(t, "superuser"), "-X", "DELETE", byServiceName(g, "/admin/login-cache")), " 204")
	})

	t.Run("the administrator", func(t *testing.T) {
		admin := kdc.Kinit(t, "stardog/admin")
		wantAll(t, curlNegotiate(t, admin, whoami), "admin 200")
		wantAll(t, curlNegotiate(t, admin, "-X", "DELETE", byServiceName(g, "/admin/login-cache")), " 204")
	})

	t.Run("one name, one person", func(t *testing.T) {
		for principal, want := range map[string]string{"hank/ops": "hank-ops 200", "admin": " 401", "Admin": " 401", "etl": " 401", "hank@OTHER.ORG": " 401"} {
			user := kdc.KinitWith(t, kdc.AddPrincipal(t, principal), principal)
			if got := curlNegotiate(t, user, whoami); !strings.HasSuffix(got, want) {
				t.Errorf("%s: got %q, want %q", principal, got, want)
			}
		}
		g.WaitForLog(t, "the realm of hank@OTHER.ORG")
	})

	t.Run("the challenge", func(t *testing.T) {
		challenges := whoamiWith(t, g, "").Want(t, http.StatusUnauthorized).Header.Values("WWW-Authenticate")
		if len(challenges) < 2 || challenges[0] != "Negotiate" || !strings.HasPrefix(challenges[1], "Basic ") {
			t.Errorf("got %q", challenges)
		}
	})

	t.Run("a token is good once, even across a reload", func(t *testing.T) {
		header := hank.Negotiate(t, httpPrincipal)
		whoamiWith(t, g, strings.Replace(header, "Negotiate", "negotiate", 1)).Want(t, http.StatusOK, "hank")
		whoamiWith(t, g, header).Want(t, http.StatusUnauthorized, "SEAEE2")
		g.Signal(syscall.SIGHUP)
		g.WaitForLog(t, "reloaded")
		whoamiWith(t, g, header).Want(t, http.StatusUnauthorized, "SEAEE2")
		wantAll(t, g.Log(), "used before", "hank@EXAMPLE.COM")
		wantNone(t, g.Log(), header[100:140])
	})

	t.Run("a header of 64 KB", func(t *testing.T) {
		for _, client := range []testbed.Client{g.Client, g.HTTPS(ca.ClientConfig(nil))} {
			header := largeNegotiate(t, kdc)
			if len(header) < 64<<10 {
				t.Fatalf("the header has only %d bytes", len(header))
			}
			client.Get(t, "/admin/status/whoami", "Authorization", header).Want(t, http.StatusOK, "hank")
		}
	})

	t.Run("NTLM and rubbish get a 401 that offers Basic", func(t *testing.T) {
		ntlm := base64.StdEncoding.EncodeToString([]byte("NTLMSSP\x00\x01\x00\x00\x00\x97\x82\x08\xe2"))
		for _, header := range []string{"Negotiate " + ntlm, "NTLM " + ntlm, "Negotiate YBAGBisGAQUFAqAGMASgAjAA", "Negotiate", "Negotiate !"} {
			reply := whoamiWith(t, g, header).Want(t, http.StatusUnauthorized, "SEAEE2")
			wantAll(t, fmt.Sprint(reply.Header.Values("WWW-Authenticate")), "Basic ")
			wantNone(t, fmt.Sprint(reply.Header.Values("WWW-Authenticate")), "NTLM", "Negotiate o")
		}
		g.WaitForLog(t, "sent NTLM")
	})
}

func TestKeytabRotation(t *testing.T) {
	t.Parallel()
	const service = "HTTP/rotating"
	kdc, metrics := testbed.SharedKDC(t), testbed.Address(testbed.FreePort(t))
	keys := kdc.AddPrincipal(t, service)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: "krb5.keytab = http.keytab\nmetrics.address = " + metrics,
		Files:      map[string]string{"http.keytab": testbed.ReadFile(t, keys)},
	})
	early, late := kdc.Kinit(t, "hank"), kdc.Kinit(t, "beth")
	status := func(user testbed.Tickets) int { return whoamiWith(t, g, user.Negotiate(t, service)).Status }
	want := func(stage string, earlyStatus, lateStatus int) {
		t.Helper()
		if e, l := status(early), status(late); e != earlyStatus || l != lateStatus {
			t.Fatalf("%s: the old ticket got %d and the new one %d", stage, e, l)
		}
	}
	status(early)

	kdc.Admin(t, "ktadd", "-k", keys, service)
	want("before the new key arrives", http.StatusOK, http.StatusUnauthorized)
	wantAll(t, g.Log(), "no key opens the ticket: it wants", "and the keytab has HTTP/rotating@EXAMPLE.COM kvno")

	g.WriteFile(t, "http.keytab", testbed.ReadFile(t, keys))
	g.WaitFor(t, "the new key", func() bool { return status(late) == http.StatusOK })
	g.WriteFile(t, "http.keytab", testbed.ReadFile(t, keys)[:100])
	g.WaitFor(t, "the bad keytab to show in the metrics", func() bool {
		return strings.Contains(testbed.Client{URL: "http://" + metrics}.Get(t, "/metrics").Body, `sparqlgate_last_reload_successful{source="keytab"} 0`)
	})
	want("with both keys", http.StatusOK, http.StatusOK)

	kdc.Admin(t, "ktremove", "-k", keys, service, "old")
	g.WriteFile(t, "http.keytab", testbed.ReadFile(t, keys))
	g.WaitFor(t, "the old key to go", func() bool { return status(early) == http.StatusUnauthorized })
	want("after pruning", http.StatusUnauthorized, http.StatusOK)
}

func TestListedRealmAndTranslation(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	g := testbed.StartGateway(t, testbed.Setup{Properties: `
krb5.realms = OTHER.ORG
krb5.user.translation.regex = ^(\\w+)@OTHER\\.ORG$:partner_$1
krb5.keytab = ` + kdc.Keytab})
	visitor := kdc.KinitWith(t, kdc.AddPrincipal(t, "vera@OTHER.ORG"), "vera@OTHER.ORG")
	wantAll(t, curlNegotiate(t, visitor, byServiceName(g, "/admin/status/whoami")), "partner_vera 200")
}

func TestBadKerberosSettingsStopTheStart(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	good, store := "krb5.keytab = "+kdc.Keytab+"\n", "db.db.query.url = http://127.0.0.1:1/\ndb.db.krb5.keytab = "+kdc.Keytab+"\n"
	files := map[string]string{"short.keytab": testbed.ReadFile(t, kdc.Keytab)[:90]}
	for properties, want := range map[string][]string{
		"krb5.keytab = absent":                             {"sparqlgate.properties:1: krb5.keytab:", "name a file that exists"},
		"krb5.keytab = short.keytab":                       {"krb5.keytab:", "klist -k"},
		good + "krb5.principal = HTTP/gate":                {":2: krb5.principal:", "HTTP/localhost@EXAMPLE.COM"},
		good + "krb5.admin.principal = root@example.com":   {":2: krb5.admin.principal:", "letter case"},
		good + "krb5.user.translation.regex = /(?=admin):": {":2: krb5.user.translation.regex:", "look-ahead"},
		store + "krb5.conf = absent":                       {":3: krb5.conf:", "no such file"},
		store + "db.db.username = gate":                    {":2: db.db.krb5.keytab:", "keep one"},
		"pack.peers = http://127.0.0.1:1":                  {"pack.krb5.keytab: is not set", "pack.krb5.principal: is not set"},
		"pack.krb5.principal = a/b\npack." + good:          {":1: pack.krb5.principal:", "name one that it has"},
	} {
		wantRefusal(t, testbed.Setup{Properties: properties, Files: files, Env: []string{"KRB5_CONFIG=" + kdc.Conf}}, want...)
	}
}

// wantRefusal holds that both the start and "config check" fail with these words.
func wantRefusal(t *testing.T, setup testbed.Setup, parts ...string) {
	t.Helper()
	wantAll(t, testbed.FailedStart(t, setup), parts...)
	check := testbed.Command(t, "config", "check", "--home", testbed.NewGateway(t, setup).Home)
	check.Env = append(check.Env, setup.Env...)
	output, status := testbed.Run(t, check)
	if wantAll(t, output, parts...); status == 0 {
		t.Errorf("config check passes %q", setup.Properties)
	}
}
