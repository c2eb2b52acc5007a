package e2e

import (
	"net/http"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

// withToken trades a client's login for a token, and sends that as stardog.js does, in lower case.
func withToken(t *testing.T, client testbed.Client) testbed.Client {
	t.Helper()
	var issued struct{ Token string }
	client.Get(t, "/admin/token").Want(t, http.StatusOK).JSON(t, &issued)
	client.Authorization = "bearer " + issued.Token
	return client
}

func TestTokenEndsWithItsUser(t *testing.T) {
	g := testbed.StartGateway(t, testbed.Setup{Properties: "security.admin.password = adminpassword\n"})
	admin := withToken(t, g.As("admin", "adminpassword"))
	change := func(method, path, body string, status int) {
		t.Helper()
		admin.Do(t, method, "/admin/users"+path, body, "Content-Type", "application/json").Want(t, status)
	}
	change(http.MethodPost, "", `{"username": "sam", "password": "first password"}`, http.StatusCreated)
	sam := g.As("sam", "first password")
	token := withToken(t, sam)

	g.Stop(t)
	g.Start(t)
	wantCaller(t, token, "sam")
	change(http.MethodPut, "/sam/enabled", `{"enabled": false}`, http.StatusOK)
	wantLoginStatus(t, sam, http.StatusUnauthorized)
	change(http.MethodPut, "/sam/enabled", `{"enabled": true}`, http.StatusOK)
	wantLoginStatus(t, token, http.StatusUnauthorized)

	token = withToken(t, sam)
	change(http.MethodPut, "/sam/pwd", `{"password": "second password"}`, http.StatusOK)
	wantLoginStatus(t, sam, http.StatusUnauthorized)
	wantLoginStatus(t, token, http.StatusUnauthorized)

	token = withToken(t, g.As("sam", "second password"))
	change(http.MethodDelete, "/sam", "", http.StatusNoContent)
	wantLoginStatus(t, token, http.StatusUnauthorized)
	wantNone(t, g.Log(), strings.TrimPrefix(token.Authorization, "bearer "), "first password")
}

func TestTokensWorkWhereTheSecretIsShared(t *testing.T) {
	const secret = "jwt.secret = 0123456789abcdef0123456789abcdef\n"
	start := func(properties string) *testbed.Gateway {
		return testbed.StartGateway(t, testbed.Setup{Properties: properties, Policy: "users: {etl: {password: '" + testbed.PasswordHash + "'}}"})
	}
	token := withToken(t, start(secret).As("etl", testbed.Password))
	for properties, status := range map[string]int{secret: http.StatusOK, "": http.StatusUnauthorized} {
		token.URL = start(properties).URL
		wantLoginStatus(t, token, status)
	}
	off := start(secret + "jwt.disable = true\n")
	token.URL = off.URL
	wantLoginStatus(t, token, http.StatusUnauthorized)
	off.As("etl", testbed.Password).Get(t, "/admin/token").Want(t, http.StatusForbidden, "turned off")
}

func TestTokensOfAnIdentityProvider(t *testing.T) {
	provider := testbed.StartIssuer(t)
	provider.Down.Store(true)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("test") +
			"oidc.issuer = " + provider.URL + "\noidc.audience = " + testbed.Audience + "\noidc.roles.claim = groups\nsecurity.admin.password = adminpassword\n",
		Policy: directoryRoles,
	})
	as := func(name string, claims map[string]any) testbed.Client {
		return testbed.Client{URL: g.URL, Authorization: "Bearer " + provider.Token(t, name, claims)}
	}
	hank := as("hank", map[string]any{"groups": []string{"unknown", "modelers"}})
	wantLoginStatus(t, hank, http.StatusServiceUnavailable)
	wantCaller(t, withToken(t, g.As("admin", "adminpassword")), "admin")

	provider.Down.Store(false)
	wantCaller(t, hank, "hank")
	hank.Query(t, "test", "ASK {}").Want(t, http.StatusOK)
	hank.Get(t, "/admin/token").Want(t, http.StatusForbidden)
	as("beth", nil).Query(t, "test", "ASK {}").Want(t, http.StatusForbidden)
	wantLoginStatus(t, as("admin", nil), http.StatusUnauthorized)
	wantLoginStatus(t, as("hank", map[string]any{"aud": "another application"}), http.StatusUnauthorized)
}

func TestCertificateHolderGetsDirectoryRoles(t *testing.T) {
	ca := testbed.NewCA(t)
	server := ca.Issue(t, "localhost")
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: testbed.StartRecorder(t).Properties("test") + testbed.SharedLDAP(t).Properties() +
			"tls.cert.file = " + server.CertFile + "\ntls.key.file = " + server.KeyFile + "\ntls.client.ca.file = " + ca.CertFile + "\n",
		Policy: directoryRoles,
		Flags:  []string{"--enable-ssl"},
	})
	holder := func(name string) testbed.Client { return g.HTTPS(ca.ClientConfig(ca.Issue(t, name))) }
	wantCaller(t, holder("hank"), "hank")
	holder("hank").Query(t, "test", "ASK {}").Want(t, http.StatusOK)
	holder("HANK").Query(t, "test", "ASK {}").Want(t, http.StatusForbidden)
	wantLoginStatus(t, holder("admin"), http.StatusUnauthorized)
}
