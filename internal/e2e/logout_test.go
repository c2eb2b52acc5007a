package e2e

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

func TestConsoleLogsOutWhileTheDirectoryIsDown(t *testing.T) {
	directory := testbed.StartLDAP(t, testbed.LDAPSetup{})
	g := testbed.StartGateway(t, testbed.Setup{Properties: directory.Properties() + "security.realms = ldap\nldap.cache.invalidate.time = 0ms\n"})
	hank := startSession(t, g.As("hank", "hankpassword"), "/login")
	directory.Kill()
	hank.do(t, "POST", "/session", "").Want(t, http.StatusServiceUnavailable)
	hank.do(t, "DELETE", "/session", "").Want(t, http.StatusNoContent)
	directory.Restart(t)
	hank.do(t, "POST", "/session", "").Want(t, http.StatusUnauthorized)
}

func TestLogoutTokensOfAProvider(t *testing.T) {
	provider := testbed.StartIssuer(t)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: "oidc.issuer = " + provider.URL + "\noidc.audience = " + testbed.Audience + "\noidc.client.id = console\n",
	})
	type claims = map[string]any
	holder := func(name, session string, issued time.Duration) testbed.Client {
		token := provider.Token(t, name, claims{"sid": session, "iat": time.Now().Add(issued).Unix()})
		return testbed.Client{URL: g.URL, Authorization: "Bearer " + token}
	}
	post := func(token string) testbed.Reply {
		return g.PostForm(t, consoleAPI+"/backchannel-logout", url.Values{"logout_token": {token}})
	}
	logout := func(name string, more ...any) string {
		all := claims{"aud": "console", "jti": "1", "events": claims{"http://schemas.openid.net/event/backchannel-logout": claims{}}}
		for i := 0; i < len(more); i += 2 {
			all[more[i].(string)] = more[i+1]
		}
		return provider.Token(t, name, all)
	}

	provider.Down.Store(true)
	post(logout("hank")).Want(t, http.StatusServiceUnavailable)
	g.Do(t, "POST", consoleAPI+"/sign-in?page="+g.URL, "", "Origin", g.URL).Want(t, http.StatusServiceUnavailable)
	provider.Down.Store(false)
	for _, bad := range []string{
		"", logout("hank", "events", nil), logout("hank", "aud", "wiki"), logout("hank", "nonce", "n"), logout("hank", "exp", 1),
		testbed.StartIssuer(t).Token(t, "hank", claims{"iss": provider.URL}),
	} {
		post(bad).Want(t, http.StatusBadRequest)
	}
	wantCaller(t, holder("hank", "first", -time.Minute), "hank")

	post(logout("hank", "sid", "first")).Want(t, http.StatusOK)
	wantLoginStatus(t, holder("hank", "first", -time.Hour), http.StatusUnauthorized)
	wantCaller(t, holder("hank", "second", -time.Hour), "hank")

	post(logout("hank")).Want(t, http.StatusOK)
	g.Stop(t)
	g.Start(t)
	wantLoginStatus(t, holder("hank", "second", -time.Hour), http.StatusUnauthorized)
	wantCaller(t, holder("hank", "third", time.Minute), "hank")
	wantCaller(t, holder("beth", "fourth", -time.Hour), "beth")
}
