//go:build identity

package e2e

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"sparqlgate/internal/testbed"
)

const signInSettings = "oidc.client.id = sparqlgate\noidc.client.secret = sparqlgate-secret\noidc.roles.claim = realm_access.roles\n"

// cookiesOf gives the Cookie header that returns what a reply has set.
func cookiesOf(reply testbed.Reply) string {
	var pairs []string
	for _, cookie := range (&http.Response{Header: reply.Header}).Cookies() {
		if cookie.Value != "" {
			pairs = append(pairs, cookie.Name+"="+cookie.Value)
		}
	}
	return strings.Join(pairs, "; ")
}

// fromPage calls the console's API as its page does.
func (g provided) fromPage(t *testing.T, method, path, body, cookies string) testbed.Reply {
	t.Helper()
	return g.Do(t, method, consoleAPI+path+"?page="+url.QueryEscape(g.URL+"/admin/console/"), body, "Origin", g.URL, "Cookie", cookies)
}

var formAction = regexp.MustCompile(`action="([^"]+)"`)

// visitProvider takes the browser's steps up to the provider's response. change may edit the request on its way there.
func (g provided) visitProvider(t *testing.T, user string, change func(url.Values)) (response, cookies string) {
	t.Helper()
	var begun struct{ Next string }
	reply := g.fromPage(t, "POST", "/sign-in", "", "").Want(t, http.StatusOK)
	reply.JSON(t, &begun)
	address, query, _ := strings.Cut(begun.Next, "?")
	request, _ := url.ParseQuery(query)
	change(request)
	page := testbed.Client{}.Get(t, address+"?"+request.Encode()).Want(t, http.StatusOK, "kc-form-login")
	back := testbed.Client{}.PostForm(t, html.UnescapeString(formAction.FindStringSubmatch(page.Body)[1]),
		url.Values{"username": {user}, "password": {testbed.CorpPassword}}, "Cookie", cookiesOf(page)).Want(t, http.StatusFound)
	_, query, _ = strings.Cut(back.Header.Get("Location"), "?")
	params, _ := url.ParseQuery(query)
	text, _ := json.Marshal(map[string]string{"code": params.Get("code"), "state": params.Get("state"), "iss": params.Get("iss")})
	return string(text), cookiesOf(reply)
}

func (g provided) signIn(t *testing.T, user string) (cookies string) {
	t.Helper()
	response, cookies := g.visitProvider(t, user, func(url.Values) {})
	return cookiesOf(g.fromPage(t, "PUT", "/sign-in", response, cookies).Want(t, http.StatusNoContent))
}

func TestKeycloakResponseServesOnlyTheBrowserThatAsked(t *testing.T) {
	g := startProvided(t, signInSettings)
	refused := func(response, cookies, reason string) {
		t.Helper()
		if got := cookiesOf(g.fromPage(t, "PUT", "/sign-in", response, cookies).Want(t, http.StatusUnauthorized)); got != "" {
			t.Errorf("the refusal sets %s", got)
		}
		g.WaitForLog(t, reason)
	}
	response, cookies := g.visitProvider(t, "jmueller", func(url.Values) {})
	refused(response, "", "did not begin")
	refused(response, cookiesOf(g.fromPage(t, "POST", "/sign-in", "", "")), "did not begin")
	refused(strings.Replace(response, "/corp", "/other", 1), cookies, "another provider")
	g.fromPage(t, "PUT", "/sign-in", response, cookies).Want(t, http.StatusNoContent)
	refused(response, cookies, "refused the code")

	for parameter, reason := range map[string]string{"nonce": "nonce of another", "code_challenge": "PKCE"} {
		response, cookies = g.visitProvider(t, "jmueller", func(request url.Values) { request.Set(parameter, strings.Repeat("A", 43)) })
		refused(response, cookies, reason)
	}
	g.Do(t, "POST", consoleAPI+"/sign-in?page=http://elsewhere.example/", "", "Origin", g.URL).Want(t, http.StatusBadRequest)
	g.Do(t, "POST", consoleAPI+"/sign-in?page=http://elsewhere.example/", "", "Origin", "http://elsewhere.example").Want(t, http.StatusForbidden)
}

func TestKeycloakSessionHoldsWhatTheProviderSaid(t *testing.T) {
	g := startProvided(t, signInSettings+"security.admin.password = adminpassword\n")
	cookies := g.signIn(t, "jmueller")
	renewal := g.fromPage(t, "POST", "/session", "", cookies).Want(t, http.StatusOK, `"name":"jmueller"`, `"databases":["db"]`)
	wantAll(t, cookies, cookiesOf(renewal))

	_, idToken, _ := strings.Cut(cookies, "sparqlgate-hint=")
	wantLogins(t, "401", map[string]login{"the ID token": g.bearer(idToken)})
	g.WaitForLog(t, "from a sign-in to the console")

	admin := g.As("admin", "adminpassword")
	admin.Do(t, "POST", "/admin/users", `{"username": "asmith", "password": "a local password"}`).Want(t, http.StatusCreated)
	response, pending := g.visitProvider(t, "asmith", func(url.Values) {})
	g.fromPage(t, "PUT", "/sign-in", response, pending).Want(t, http.StatusUnauthorized)

	g.restartWith(t, "oidc.roles.claim = groups")
	g.fromPage(t, "POST", "/session", "", cookies).Want(t, http.StatusUnauthorized)
}

func (g provided) restartWith(t *testing.T, property string) {
	t.Helper()
	g.Stop(t)
	g.WriteFile(t, "sparqlgate.properties", testbed.ReadFile(t, g.Home+"/sparqlgate.properties")+"\n"+property)
	g.Start(t)
}

func TestKeycloakOutageStopsNoLogout(t *testing.T) {
	g := startProvided(t, signInSettings)
	cookies := g.signIn(t, "jmueller")
	g.restartWith(t, "") // so that it has nothing of the provider's at hand
	g.provider.Freeze(t)
	g.fromPage(t, "DELETE", "/session", "", cookies).Want(t, http.StatusOK, `"next":""`)
	g.fromPage(t, "POST", "/session", "", cookies).Want(t, http.StatusUnauthorized)
}

// signIn goes through the console's button and Keycloak's form.
func (b browser) signIn(user string) {
	b.t.Helper()
	b.click("Log in with single sign-on")
	b.afterNavigation(`!!document.querySelector("#kc-form-login") && document.readyState === "complete"`)
	evaluate[bool](b, `username.value = %s, password.value = %s, !setTimeout(() => document.querySelector("#kc-form-login").submit())`,
		user, testbed.CorpPassword)
	b.afterNavigation(`location.pathname === "/admin/console/" && !!document.querySelector("h1")`)
}

func TestKeycloakSignsInToTheConsole(t *testing.T) {
	provider, user := testbed.SharedKeycloak(t), "user-"+strings.ToLower(rand.Text())
	g := provided{testbed.NewGateway(t, testbed.Setup{Policy: corpPolicy}), provider}
	// To the browser, localhost and Keycloak's 127.0.0.1 are two sites, as in a real deployment.
	gateway := byServiceName(g.Gateway, "")
	client := addClient(t, object{"redirectUris": []string{gateway + "/admin/console/"}, "attributes": object{
		"pkce.code.challenge.method": "S256", "post.logout.redirect.uris": "+",
		"backchannel.logout.url": g.URL + consoleAPI + "/backchannel-logout", "backchannel.logout.session.required": "true",
	}})
	g.WriteFile(t, "sparqlgate.properties", testbed.StartRecorder(t).Properties("db")+provider.Properties()+fmt.Sprintf(`
		policy.file = policy.yaml
		oidc.roles.claim = realm_access.roles
		oidc.client.id = %s
		oidc.client.secret = %[1]s-secret`, client))
	g.Start(t)
	inAPI := addUser(t, user)

	b := openConsole(t, gateway)
	evaluate[string](b, `location.hash = "#/roles"`)
	b.signIn(user)
	b.waitForPage("Roles")
	b.see(user, "modelers")
	wantNone(t, evaluate[string](b, "location.href + document.cookie"), "code=", "sparqlgate-")

	provider.Admin(t, "POST", inAPI+"/logout", nil)
	g.WaitForLog(t, "the provider has ended sid")
	b.click("Status")
	b.see("Your session has ended")

	b.signIn(user)
	b.see(user)
	evaluate[bool](b, "window.beforeLogout = true")
	b.click("Log out")
	b.afterNavigation(`!window.beforeLogout && document.querySelector("h1")?.textContent === "Log in to the console"`)
	if sessions := provider.Admin(t, "GET", inAPI+"/sessions", nil).Body; sessions != "[]" {
		t.Errorf("Keycloak still has the sessions %s", sessions)
	}
	wantNone(t, g.Log(), client+"-secret", "eyJ")
}

// afterNavigation waits until a script gives true. One that runs while the page is replaced fails, and is tried again.
func (b browser) afterNavigation(script string) {
	b.t.Helper()
	testbed.Eventually(b.t, script, func() bool {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](script))
		return err == nil && holds
	})
}
