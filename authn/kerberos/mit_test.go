package kerberos

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// serve responds to each token with the user's name and the reply, or with the refusal.
func serve(t *testing.T, acceptor *Acceptor) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		token, _ := io.ReadAll(r.Body)
		login, err := acceptor.Accept(token, loopback)
		if err != nil {
			login.Name = err.Error()
		}
		w.Header().Set("User", login.Name)
		_, _ = w.Write(login.Reply)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// mitClient goes through each wrapping, with and without mutual authentication.
const mitClient = `
import gssapi, sys, urllib.request
service = gssapi.Name(sys.argv[2], gssapi.NameType.kerberos_principal)
for mech in "1.2.840.113554.1.2.2", "1.3.6.1.5.5.2":
    for mutual in True, False:
        flags = gssapi.RequirementFlag.mutual_authentication if mutual else gssapi.RequirementFlag.integrity
        context = gssapi.SecurityContext(name=service, mech=gssapi.OID.from_int_seq(mech), flags=flags, usage="initiate")
        response = urllib.request.urlopen(sys.argv[1], context.step())
        if reply := response.read():
            context.step(reply)
        assert context.complete, response.headers["User"]
        assert mutual == (gssapi.RequirementFlag.mutual_authentication in context.actual_flags)
        print(response.headers["User"])
`

func TestMITClientWithEachCipher(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	for _, cipher := range []string{"aes128-cts-hmac-sha1-96", "aes256-cts-hmac-sha1-96", "aes128-cts-hmac-sha256-128", "aes256-cts-hmac-sha384-192"} {
		t.Run(cipher, func(t *testing.T) {
			service := "HTTP/" + cipher
			url := serve(t, newAcceptor(t, Options{Keytab: kdc.AddPrincipal(t, service, cipher)}))
			kdc.Admin(t, "setstr", service, "session_enctypes", cipher)
			if got := kdc.Kinit(t, "hank").Python(t, mitClient, url, service); got != strings.Repeat("hank\n", 4) {
				t.Errorf("got %q", got)
			}
		})
	}
}

func TestWeakAndUnsupportedCiphers(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	_, err := NewAcceptor(Options{Keytab: kdc.AddPrincipal(t, "HTTP/camellia", "camellia256-cts-cmac")}, quiet)
	wantError(t, err, "has no AES key")

	for cipher, weak := range map[string]bool{"arcfour-hmac": true, "des3-cbc-sha1": true, "aes256-cts": false} {
		var log bytes.Buffer
		_, err := NewAcceptor(Options{Keytab: kdc.AddPrincipal(t, "HTTP/weak", cipher)}, slog.New(slog.NewTextHandler(&log, nil)))
		if err != nil || strings.Contains(log.String(), "level=WARN") != weak {
			t.Errorf("%s: %v, with the log %s", cipher, err, &log)
		}
	}
}

func TestTrustedRealmMustBeListed(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	foreigner := kdc.KinitWith(t, kdc.AddPrincipal(t, "stardog/admin@OTHER.ORG"), "stardog/admin@OTHER.ORG")
	token := Token(foreigner.Negotiate(t, "HTTP/localhost@EXAMPLE.COM"))

	options := Options{Keytab: kdc.Keytab, AdminPrincipal: "stardog/admin"}
	_, err := newAcceptor(t, options).Accept(token, loopback)
	wantError(t, err, "the realm of stardog/admin@OTHER.ORG")

	options.Realms = []string{"OTHER.ORG"}
	if login, err := newAcceptor(t, options).Accept(token, loopback); err != nil || login.Admin || login.Name != "stardog/admin@OTHER.ORG" {
		t.Errorf("got %+v, %v", login, err)
	}
}

func TestOnePartNameDoesNotPassForTwo(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	impostor := kdc.KinitWith(t, kdc.AddPrincipal(t, `stardog\/admin`), `stardog\/admin`, "--no-request-pac")
	_, err := newAcceptor(t, Options{Keytab: kdc.Keytab, AdminPrincipal: "stardog/admin"}).Accept(Token(impostor.Negotiate(t, "HTTP/localhost")), loopback)
	wantError(t, err, "within one")
}

func TestPrincipalLimitsTheKeytab(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	keytab := kdc.AddPrincipal(t, "host/localhost")
	kdc.Admin(t, "ktadd", "-norandkey", "-k", keytab, "HTTP/localhost")
	hank := kdc.Kinit(t, "hank")
	forHost, forHTTP := Token(hank.Negotiate(t, "host/localhost")), Token(hank.Negotiate(t, "HTTP/localhost"))

	_, err := newAcceptor(t, Options{Keytab: keytab}).Accept(forHost, loopback)
	check(t, err)
	limited := newAcceptor(t, Options{Keytab: keytab, Principal: "HTTP/localhost"})
	_, err = limited.Accept(forHost, loopback)
	wantError(t, err, `it wants "host/localhost@EXAMPLE.COM`)
	_, err = limited.Accept(forHTTP, loopback)
	check(t, err)
}

func TestTicketBoundToAddresses(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	hank := kdc.Kinit(t, "hank")
	conf := t.TempDir() + "/krb5.conf"
	testbed.WriteFile(t, conf, strings.Replace(testbed.ReadFile(t, kdc.Conf), "[libdefaults]", "[libdefaults]\nextra_addresses = 127.0.0.1", 1))
	hank = append(hank, "KRB5_CONFIG="+conf)
	hank.Run(t, "sh", "-c", "echo hankpassword | kinit -a hank")
	token, acceptor := Token(hank.Negotiate(t, "HTTP/localhost")), newAcceptor(t, Options{Keytab: kdc.Keytab})

	_, err := acceptor.Accept(token, loopback.Next())
	wantError(t, err, "load balancer")
	_, err = acceptor.Accept(token, loopback)
	check(t, err)
}
