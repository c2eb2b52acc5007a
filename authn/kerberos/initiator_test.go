package kerberos

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

func newInitiator(t *testing.T, kdc *testbed.KDC, keytab string) *Initiator {
	t.Helper()
	initiator, err := NewInitiator(InitiatorOptions{Keytab: keytab, Conf: kdc.Conf}, quiet)
	check(t, err)
	return initiator
}

func negotiate(t *testing.T, initiator *Initiator) Offer {
	t.Helper()
	offer, err := initiator.Negotiate(t.Context(), "HTTP/localhost")
	check(t, err)
	return offer
}

// mitServer accepts the header with MIT's library, and prints the client's name and the response's header.
func mitServer(t *testing.T, kdc *testbed.KDC, keytab, header string) (client, reply string) {
	t.Helper()
	env := testbed.Tickets{"KRB5_CONFIG=" + kdc.Conf, "KRB5_KTNAME=" + keytab, "KRB5RCACHETYPE=none"}
	client, reply, _ = strings.Cut(env.Python(t, `
import base64, gssapi, sys
context = gssapi.SecurityContext(usage="accept")
reply = context.step(base64.b64decode(sys.argv[1].split()[1]))
assert context.complete
print(context.initiator_name, "Negotiate", base64.b64encode(reply).decode())`, header), " ")
	return client, reply
}

func TestInitiatorAgainstMITServer(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	for _, cipher := range []string{"aes128-cts-hmac-sha1-96", "aes256-cts-hmac-sha384-192"} {
		keytab := kdc.AddPrincipal(t, "gate/mit", cipher)
		kdc.Admin(t, "modprinc", "+requires_preauth", "gate/mit")
		initiator := newInitiator(t, kdc, keytab)
		offer, other := negotiate(t, initiator), negotiate(t, initiator)

		client, reply := mitServer(t, kdc, kdc.Keytab, offer.Header)
		if client != "gate/mit@EXAMPLE.COM" {
			t.Errorf("logged in as %s", client)
		}
		check(t, offer.Confirm(reply))
		for _, err := range []error{other.Confirm(reply), offer.Confirm(""), offer.Confirm(offer.Header), offer.Confirm("Negotiate oRQwEqADCgEAoQsGCSqGSIb3EgECAg==")} {
			if !errors.Is(err, errNoProof) {
				t.Errorf("a false proof got %v", err)
			}
		}
	}
}

func TestJavaOnEitherSide(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	offer := negotiate(t, newInitiator(t, kdc, kdc.AddPrincipal(t, "gate/java")))
	url := serve(t, newAcceptor(t, Options{Keytab: kdc.Keytab}))
	output := kdc.Kinit(t, "hank").Run(t, "java", "-XX:TieredStopAtLevel=1", "-Djava.security.krb5.conf="+kdc.Conf,
		"testdata/Negotiate.java", url, kdc.Keytab, offer.Header)

	reply, found := strings.CutPrefix(output, "hank, mutual\ngate/java@EXAMPLE.COM\n")
	if !found {
		t.Fatalf("Java printed %q", output)
	}
	check(t, offer.Confirm(reply))
}

func TestInitiatorCrossesRealms(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	initiator := newInitiator(t, kdc, kdc.AddPrincipal(t, "gate/abroad@OTHER.ORG"))
	if client, _ := mitServer(t, kdc, kdc.Keytab, negotiate(t, initiator).Header); client != "gate/abroad@OTHER.ORG" {
		t.Errorf("logged in as %s", client)
	}
	_, err := initiator.Negotiate(t.Context(), "HTTP/unknown")
	wantError(t, err, "KDC_ERR_S_PRINCIPAL_UNKNOWN")
}

func TestInitiatorThroughRotationAndOutage(t *testing.T) {
	t.Parallel()
	const service = "HTTP/localhost"
	kdc := testbed.StartKDC(t)
	keytab := kdc.AddPrincipal(t, "gate/rotating")
	kdc.Admin(t, "modprinc", "+requires_preauth", "gate/rotating")
	initiator, acceptor := newInitiator(t, kdc, keytab), newAcceptor(t, Options{Keytab: kdc.Keytab})
	logIn := func() Offer {
		t.Helper()
		offer := negotiate(t, initiator)
		login, err := acceptor.Accept(Token(offer.Header), loopback)
		check(t, err)
		check(t, offer.Confirm(Header(login.Reply)))
		return offer
	}
	held := func(change func(*ticket)) ticket {
		initiator.mu.Lock()
		defer initiator.mu.Unlock()
		current := initiator.tickets[service]
		change(&current)
		initiator.tickets[service] = current
		return current
	}
	refreshed := func() bool { return held(func(*ticket) {}).refresh.After(time.Now()) }

	first := logIn()
	if logIn(); strings.Count(kdc.Log(), "TGS_REQ") != 1 {
		t.Errorf("the ticket was not kept:\n%s", kdc.Log())
	}

	kdc.Admin(t, "ktadd", "-k", keytab, "gate/rotating")
	held(func(t *ticket) { t.refresh = time.Time{} })
	logIn()
	testbed.Eventually(t, "a new ticket", refreshed)
	if string(logIn().ticket.sessionKey.KeyValue) == string(first.ticket.sessionKey.KeyValue) {
		t.Error("the new key got no ticket")
	}

	kdc.Kill()
	held(func(t *ticket) { t.refresh = time.Time{} })
	logIn()
	testbed.Eventually(t, "the attempt to fail", refreshed)
	logIn()

	held(func(t *ticket) { t.expires = time.Now() })
	_, err := initiator.Negotiate(t.Context(), service)
	wantError(t, err, "gate/rotating@EXAMPLE.COM got no Kerberos ticket for HTTP/localhost")
}

func TestBadInitiatorOptions(t *testing.T) {
	conf := func(text string) string {
		path := filepath.Join(t.TempDir(), "krb5.conf")
		testbed.WriteFile(t, path, text)
		return path
	}
	one, two := fixedKeytab(t, "gate/one"), fixedKeytab(t, "gate/one", "gate/two")
	good := conf("\ufeffincludedir /absent/\r\n[libdefaults]\r\n  dns_canonicalize_hostname = fallback\r\n[realms]\r\nEXAMPLE.COM = {\r\nkdc = 127.0.0.1:1\r\n}\r\n")
	for name, tc := range map[string]struct {
		options InitiatorOptions
		want    error
	}{
		"saved on Windows": {InitiatorOptions{Keytab: two, Principal: "gate/two", Conf: good}, nil},
		"several":          {InitiatorOptions{Keytab: two, Conf: good}, ErrPrincipal},
		"another":          {InitiatorOptions{Keytab: one, Principal: "gate/two", Conf: good}, ErrPrincipal},
		"no krb5.conf":     {InitiatorOptions{Keytab: one, Conf: good + ".absent"}, ErrConf},
		"no KDC":           {InitiatorOptions{Keytab: one, Conf: conf("[libdefaults]\ndefault_realm = EXAMPLE.COM\n")}, ErrConf},
		"a stray brace":    {InitiatorOptions{Keytab: one, Conf: conf("[realms]\nEXAMPLE.COM = { }\n}\n")}, ErrConf},
	} {
		if _, err := NewInitiator(tc.options, quiet); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", name, err, tc.want)
		}
	}
}
