package e2e

import (
	"net/http"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

func reloadGateway(t *testing.T, g *testbed.Gateway) {
	t.Helper()
	reloads := func() int { return strings.Count(g.Log(), "the configuration was reloaded") }
	before := reloads()
	g.WaitForLog(t, "listening")
	g.Signal(syscall.SIGHUP)
	g.WaitFor(t, "the reload", func() bool { return reloads() > before })
}

func TestEndedTokensNeverComeBack(t *testing.T) {
	t.Parallel()
	everybody := rootPolicy + declaredUser("ann", false) + declaredUser("bob", false)
	g := testbed.StartGateway(t, testbed.Setup{Properties: "security.realms = local, ldap\n" + testbed.SharedLDAP(t).Properties(), Policy: everybody})
	logins := []testbed.Client{g.As("ann", testbed.Password), g.As("bob", testbed.Password), g.As("hank", "hankpassword"), g.As("beth", "bethpassword")}
	root := withToken(t, g.As("root", testbed.Password))
	var tokens []testbed.Client
	for _, login := range logins {
		tokens = append(tokens, withToken(t, login))
	}

	// ann is disabled and bob removed. hank and beth get an entry that disables them, and lose it again.
	g.WriteFile(t, "policy.yaml", rootPolicy+"  ann: {enabled: false}\n  hank: {enabled: false}\n")
	reloadGateway(t, g)
	callAPI(t, root, apiCall{`PUT /users/beth/enabled {"enabled": false}`, 200, ""}, apiCall{"DELETE /users/beth", 204, ""})
	g.Stop(t)
	g.WriteFile(t, "policy.yaml", everybody)
	g.Start(t)

	wantCaller(t, root, "root")
	for i, login := range logins {
		wantLoginStatus(t, tokens[i], http.StatusUnauthorized)
		wantLoginStatus(t, withToken(t, login), http.StatusOK)
	}
}

func TestAReloadKeepsTokensAndFailedLogins(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Properties: "policy.store = none\nsecurity.admin.password = adminpassword\nsecurity.login.failures = 2\n"})
	token, guesser := withToken(t, g.As("admin", "adminpassword")), g.As("admin", "guess")
	wantLoginStatus(t, guesser, http.StatusUnauthorized)
	// With a reload after each guess, a count that started again would never reach two.
	testbed.Eventually(t, "the guesser to be slowed", func() bool {
		reloadGateway(t, g)
		return guesser.Get(t, "/admin/status/whoami").Status == http.StatusTooManyRequests
	})
	wantCaller(t, token, "admin")
}

func TestATokenEndsWhenItsPrincipalIsNoLongerTheAdmin(t *testing.T) {
	t.Parallel()
	kdc := testbed.SharedKDC(t)
	settings := "krb5.keytab = " + kdc.Keytab + "\nkrb5.admin.principal = "
	g := testbed.StartGateway(t, testbed.Setup{Properties: settings + "hank"})
	fields := strings.Split(curlNegotiate(t, kdc.Kinit(t, "hank"), byServiceName(g, "/admin/token")), `"`)
	token := testbed.Client{URL: g.URL, Authorization: "Bearer " + fields[3]}
	reloadGateway(t, g)
	wantCaller(t, token, "admin")
	g.WriteFile(t, "sparqlgate.properties", settings+"beth")
	reloadGateway(t, g)
	wantLoginStatus(t, token, http.StatusUnauthorized)
}
