package authn_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/authn/oidc"
	"sparqlgate/internal/testbed"
)

func presenting(cert *testbed.Cert) authn.Credentials {
	return authn.Credentials{TLS: &tls.ConnectionState{VerifiedChains: [][]*x509.Certificate{{cert.Leaf}}}}
}

func TestAuthorizationHeaders(t *testing.T) {
	g := newGate(t)
	g.set("jürg", withPassword("pä:ss"))
	g.admits(header("bAsIc ", "etl:etlpassword"), "local etl")
	g.admits(basic("jürg", "pä:ss"), "local jürg")
	g.admits(basic("j\xfcrg", "p\xe4:ss"), "local jürg")
	g.admits(header("negotiate", "hank"), "kerberos hank")
	g.refuses(basic("etl", "etlpassword\n"), authn.ErrWrong, "line break")
	g.refuses(basic("etl", "etlpassword\x00etlpassword"), authn.ErrWrong, "control character")
	for value, reason := range map[string]string{
		"": "no credentials", "Basic": "base64", "Basic !": "base64", "Basic ZXRs": "base64", "Basic Og==": "name is empty",
		"Basic ZXRsOg==": "password is empty", "Bearer": "not a token", "NTLM TlRMTVNT": "NTLM", "Digest x": "not Basic", "Negotiate !": "base64",
	} {
		g.refuses(authn.Credentials{Authorization: value}, authn.ErrWrong, reason)
	}
}

func TestResponseHeaders(t *testing.T) {
	const offerBasic = `Basic realm="sparqlgate", charset="UTF-8"`
	server := testbed.StartLDAP(t, testbed.LDAPSetup{})
	server.Kill()
	g, down := newGate(t), newGate(t, directory(server, 0))
	noTokens := newGate(t, func(o *authn.Options) { o.NoBearerTokens = true })
	withProvider := newGate(t, func(o *authn.Options) {
		o.Issuer = must(oidc.New(oidc.Options{Issuer: testbed.StartIssuer(t).URL, Audience: testbed.Audience}, quiet))
	})
	for _, test := range []struct {
		gate *gate
		sent authn.Credentials
		want []string
	}{
		{g, authn.Credentials{}, []string{"Negotiate", offerBasic}},
		{g, ticket(""), []string{offerBasic}},
		{g, bearer("x"), []string{"Negotiate", offerBasic, `Bearer realm="sparqlgate", error="invalid_token"`}},
		{noTokens, bearer("x"), []string{"Negotiate", offerBasic}},
		{withProvider, authn.Credentials{}, []string{"Negotiate", offerBasic, `Bearer realm="sparqlgate"`}},
		{withProvider, bearer("x"), []string{"Negotiate", offerBasic, `Bearer realm="sparqlgate", error="invalid_token"`}},
		{g, ticket("hank"), []string{"Negotiate cmVwbHk="}},
		{g, basic("etl", "etlpassword"), nil},
		{down, ticket("hank"), []string{"Negotiate cmVwbHk="}},
		{down, basic("hank", "hankpassword"), nil},
	} {
		_, header, err := test.gate.Authenticate(t.Context(), test.sent)
		if got := header.Values("WWW-Authenticate"); !slices.Equal(got, test.want) {
			t.Errorf("%q (%v): got %q, want %q", test.sent.Authorization, err, got, test.want)
		}
	}
}

func TestAnonymousIsForRequestsWithoutCredentials(t *testing.T) {
	g := newGate(t, func(o *authn.Options) { o.Anonymous = true })
	id := g.admits(authn.Credentials{}, "anonymous anonymous")
	if _, err := g.IssueToken(t.Context(), id, authn.Credentials{}); !errors.Is(err, authn.ErrNoToken) {
		t.Errorf("a token for anonymous: %v", err)
	}
	g.refuses(basic("etl", "wrong"), authn.ErrWrong, "wrong password")
	g.refuses(authn.Credentials{Session: "stale"}, authn.ErrWrong, "not a token")
	g.set("anonymous", authn.Account{Exists: true, Disabled: true})
	g.refuses(authn.Credentials{}, authn.ErrWrong, "disabled")
}

func TestCertificates(t *testing.T) {
	ca := testbed.NewCA(t)
	cert := ca.Issue(t, "hank", func(c *x509.Certificate) {
		c.EmailAddresses, c.DNSNames = []string{"hank@example.com"}, []string{"a.example.com", "b.example.com"}
		c.URIs = []*url.URL{must(url.Parse("spiffe://example.com/etl"))}
	})
	naming := func(field authn.CertificateField) *gate {
		return newGate(t, directory(testbed.SharedLDAP(t), 0), func(o *authn.Options) { o.CertificateName = field })
	}
	naming(authn.EmailAddress).admits(presenting(cert), "certificate hank@example.com")
	naming(authn.URI).admits(presenting(cert), "certificate spiffe://example.com/etl")
	naming(authn.DNSName).refuses(presenting(cert), authn.ErrWrong, "2 values")
	naming("").refuses(presenting(cert), authn.ErrWrong, "no credentials")

	g := naming(authn.CommonName)
	g.admits(presenting(cert), "certificate hank modelers")
	g.refuses(authn.Credentials{TLS: &tls.ConnectionState{PeerCertificates: []*x509.Certificate{cert.Leaf}}}, authn.ErrWrong, "no credentials")
	g.refuses(presenting(ca.Issue(t, "hank", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Second) })), authn.ErrWrong, "expired")
	both := basic("etl", "etlpassword")
	both.TLS = presenting(cert).TLS
	g.admits(both, "local etl")
}

func TestPolicyOutageIsNoWayInAndNoWrongPassword(t *testing.T) {
	g := newGate(t, func(o *authn.Options) { o.Anonymous = true })
	all := []authn.Credentials{basic("etl", "etlpassword"), g.token(basic("etl", "etlpassword")), ticket("hank"), ticket("stardog/admin"), {}}
	g.outage = errors.New("the database is down")
	for _, c := range all {
		g.refuses(c, authn.ErrUnavailable, "the database is down")
	}
}

func TestEveryLoginIsObserved(t *testing.T) {
	var seen []string
	g := newGate(t, func(o *authn.Options) {
		o.Observe = func(realm, result string, cached bool) {
			seen = append(seen, fmt.Sprint(realm, " ", result, " ", cached))
		}
	})
	for _, c := range []authn.Credentials{basic("etl", "etlpassword"), basic("etl", "etlpassword"), basic("etl", "x"), {}, ticket("")} {
		_, _, _ = g.Authenticate(t.Context(), c)
	}
	if want := []string{"local ok false", "local ok true", "local wrong false", "none wrong false", "kerberos wrong false"}; !slices.Equal(seen, want) {
		t.Errorf("got %q, want %q", seen, want)
	}
}

// FuzzAuthorization checks that a header which does not hold the password gets nowhere.
func FuzzAuthorization(f *testing.F) {
	for _, seed := range []string{"Basic ZXRsOng=", "basic  /zr/", "Bearer eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.e30.AA", "Negotiate AA=="} {
		f.Add(seed)
	}
	g := newGate(f, func(o *authn.Options) { o.Kerberos = nil })
	f.Fuzz(func(t *testing.T, value string) {
		id, _, err := g.Authenticate(t.Context(), authn.Credentials{Authorization: value})
		if !errors.Is(err, authn.ErrWrong) && !errors.Is(err, authn.ErrSlowDown) {
			t.Errorf("%q gives %q, %v", value, describe(id), err)
		}
	})
}
