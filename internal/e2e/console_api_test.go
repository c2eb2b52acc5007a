package e2e

import (
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"sparqlgate/internal/testbed"
)

const consoleAPI = "/admin/console/api"

// consoleSession calls the console's routes as a browser that has logged in would.
type consoleSession struct {
	client testbed.Client
	cookie *http.Cookie
}

func startSession(t *testing.T, login testbed.Client, path string, headers ...string) consoleSession {
	t.Helper()
	cookie, err := http.ParseSetCookie(login.Do(t, "POST", consoleAPI+path, "", headers...).Want(t, 200).Header.Get("Set-Cookie"))
	if err != nil {
		t.Fatal(err)
	}
	login.Authorization = ""
	return consoleSession{login, cookie}
}

func (s consoleSession) header() string { return s.cookie.Name + "=" + s.cookie.Value }

func (s consoleSession) do(t *testing.T, method, path, body string, headers ...string) testbed.Reply {
	t.Helper()
	return s.client.Do(t, method, consoleAPI+path, body, append(headers, "Cookie", s.header())...)
}

func TestConsoleSession(t *testing.T) {
	g := startTeam(t, "security.anonymous = true\nsparql.superuser.unparsed = true\nserver.cors.origins = http://app.example\n")
	root := startSession(t, g.user("root"), "/login")
	if c := root.cookie; !c.HttpOnly || c.SameSite != http.SameSiteStrictMode || c.Secure || c.MaxAge != 0 {
		t.Errorf("the cookie is %s", c)
	}
	root.do(t, "GET", "/users/list", "").Want(t, 200, "dropbox")

	t.Run("the cookie is the only login, and opens nothing else", func(t *testing.T) {
		for _, client := range []testbed.Client{g.Client, g.user("root")} {
			wantHeader(t, client.Get(t, consoleAPI+"/status").Want(t, 401).Header, "Www-Authenticate", "")
		}
		wantHeader(t, g.As("root", "wrong").Do(t, "POST", consoleAPI+"/login", "").Want(t, 401).Header, "Www-Authenticate", "")
		g.Do(t, "POST", consoleAPI+"/login", "").Want(t, 401)
		g.user("gone").Do(t, "POST", consoleAPI+"/login", "").Want(t, 401)
		g.user("helper").Do(t, "POST", consoleAPI+"/login", "", "SD-Run-As", "reader").Want(t, 403)
		g.Get(t, "/admin/status/whoami", "Cookie", root.header()).Want(t, 200, "anonymous")
		g.Get(t, "/admin/users", "Authorization", "Bearer "+root.cookie.Value).Want(t, 401)
	})
	t.Run("other sites cannot use it, even those listed for CORS", func(t *testing.T) {
		for _, from := range [][]string{{"Origin", "http://app.example"}, {"Origin", "http://other.example"}, {"Sec-Fetch-Site", "same-site"}} {
			root.do(t, "GET", "/users/list", "", from...).Want(t, 403)
			root.do(t, "DELETE", "/session", "", from...).Want(t, 403)
			g.user("root").Do(t, "POST", consoleAPI+"/login", "", from...).Want(t, 403)
		}
	})
	t.Run("no update is run", func(t *testing.T) {
		root.do(t, "POST", "/explain/db", ownInsert).Want(t, 200, `"kind":"update","allowed":true`)
		root.do(t, "POST", "/databases/db/query", ownInsert, "Content-Type", "application/sparql-update").Want(t, 400)
		for _, text := range []string{ownInsert, "DEFINE sql:log-enable 3 CLEAR ALL"} {
			root.do(t, "POST", "/databases/db/query", text, "Content-Type", "application/sparql-query").Want(t, 400)
		}
		g.wantNothingSent(t)
	})
	t.Run("behind a proxy that ends TLS, the cookie is secure", func(t *testing.T) {
		secure := startSession(t, g.user("root"), "/login", "Origin", "https://gate.example", "Sec-Fetch-Site", "same-origin")
		if !secure.cookie.Secure || !strings.HasPrefix(secure.cookie.Name, "__Secure-") {
			t.Errorf("the cookie is %s", secure.cookie)
		}
		secure.do(t, "GET", "/roles/list", "").Want(t, 200)
	})
	t.Run("logging out ends every token of the session, and no other", func(t *testing.T) {
		other := startSession(t, g.user("root"), "/login")
		renewed := startSession(t, g.Client, "/session", "Cookie", root.header())
		wantAll(t, renewed.do(t, "DELETE", "/session", "").Want(t, 204).Header.Get("Set-Cookie"), "Max-Age=0")
		root.do(t, "POST", "/session", "").Want(t, 401)
		renewed.do(t, "POST", "/session", "").Want(t, 401)
		other.do(t, "POST", "/session", "").Want(t, 200)
	})
}

func TestConsoleSessionFromACertificate(t *testing.T) {
	ca := testbed.NewCA(t)
	g := testbed.StartGateway(t, pemSetup(ca.Issue(t, "gateway"), "tls.client.ca.file = "+ca.CertFile, "--require-ssl"))
	g.HTTPS(ca.ClientConfig(nil)).Get(t, consoleAPI+"/login").Want(t, 200, `"certificate":false`)
	hank := g.HTTPS(ca.ClientConfig(ca.Issue(t, "hank")))
	hank.Get(t, consoleAPI+"/login").Want(t, 200, `"certificate":true`)
	session := startSession(t, hank, "/login")
	if !session.cookie.Secure {
		t.Errorf("the cookie is %s", session.cookie)
	}
	session.do(t, "POST", "/session", "").Want(t, 200, `"name":"hank"`)
	session.do(t, "DELETE", "/session", "").Want(t, 204)
	session.do(t, "POST", "/session", "").Want(t, 401) // although the certificate is still shown
}

func TestConsoleFiles(t *testing.T) {
	g := startTeam(t, "")
	policy := g.Get(t, "/admin/console/").Want(t, 200, "main.js").Header.Get("Content-Security-Policy")
	wantAll(t, policy, "default-src 'none'", "frame-ancestors 'none'", "trusted-types 'none'")
	wantNone(t, policy, "unsafe", "http", "*")
	for _, path := range []string{"missing.js", "api/", "..%2ffiles.go", "main.js/"} {
		g.Get(t, "/admin/console/"+path).Want(t, 404)
	}

	off := startTeam(t, "console.enabled = false\n")
	off.Get(t, "/admin/console/").Want(t, 404)
	off.user("root").Do(t, "POST", consoleAPI+"/login", "").Want(t, 404)
}

func TestConsoleResponsesHideWhatTheCallerMayNotKnow(t *testing.T) {
	g, store := startConsole(t)
	g.As("colleague", testbed.Password).Update(t, "db", "CLEAR GRAPH <http://x/salaries>").Want(t, 403)
	g.As("plain", "somebody's guess").Get(t, "/admin/users").Want(t, 401)
	root, plain := startSession(t, g.As("root", testbed.Password), "/login"), startSession(t, g.As("plain", testbed.Password), "/login")

	shownToRoot := ""
	for _, request := range []string{
		"POST /session", "GET /status", "GET /users/list?details=true", "GET /roles/list?details=true",
		"GET /databases/db/graphs", "GET /databases/db/graphs?search=SAL", "GET /databases/db/access", "GET /databases/db/access?unread=true",
		"GET /databases/db/access?by=users", "GET /databases/db/access?by=users&holder=colleague&graph=sal&graphOffset=-1", "POST /explain/db",
	} {
		method, path, _ := strings.Cut(request, " ")
		shownToRoot += root.do(t, method, path, allFacts).Want(t, 200).Body
		wantNone(t, plain.do(t, method, path, allFacts).Want(t, 200).Body, append(hiddenFromPlain, store.QueryURL, "wrong password", `"version"`, `"unread":1`)...)
	}
	wantAll(t, shownToRoot, "salaries", "forgotten", "misspelt", "payroll", "policy.yaml", "vault", store.QueryURL, "wrong password", `"version"`, `"unread":1`)

	for _, path := range []string{"/databases/vault/access", "/databases/absent/access", "/databases/vault/graphs", "/users/colleague", "/roles/staff/users"} {
		plain.do(t, "GET", path, "").Want(t, 403)
	}
	for _, update := range []string{"CLEAR ALL", "DROP NAMED", "DELETE WHERE { GRAPH ?g { ?s ?p ?o } }", "INSERT { GRAPH ?o { ?s ?p 1 } } WHERE { ?s ?p ?o }"} {
		wantNone(t, plain.do(t, "POST", "/explain/db", update).Want(t, 200, `"kind":"update"`).Body, hiddenFromPlain...)
	}
	plain.do(t, "POST", "/explain/db", allFacts, "SD-Run-As", "colleague").Want(t, 403)
	for _, name := range []string{"vault", "absent"} {
		plain.do(t, "POST", "/explain/"+name, "CLEAR ALL").Want(t, 200, `"kind":"update"`, `"status":403`)
	}

	store.Kill()
	wantNone(t, plain.do(t, "GET", "/status", "").Want(t, 200, `"up":false`, "[colleague]] denied for plain").Body, "fault")
	root.do(t, "GET", "/status", "").Want(t, 200, `"up":false,"fault"`)
}

func TestConsoleWithTheDirectoryAndKerberos(t *testing.T) {
	kdc := testbed.SharedKDC(t)
	store := testbed.StartStore(t, testbed.Oxigraph)
	store.Update(t, consoleData)
	g := testbed.StartGateway(t, testbed.Setup{
		Properties: teamSettings + store.Properties("db") + testbed.SharedLDAP(t).Properties() + "\nsecurity.realms = ldap\nkrb5.keytab = " + kdc.Keytab,
		Policy:     `roles: {modelers: ['read db:db', 'read named-graph:db\http://x/news']}`,
	})
	offered := g.Do(t, "POST", consoleAPI+"/negotiate", "").Want(t, 401).Header["Www-Authenticate"]
	if !slices.Equal(offered, []string{"Negotiate"}) {
		t.Errorf("the challenges are %s", offered)
	}

	superuser := startSession(t, g.As("superuser", "superpassword"), "/login")
	superuser.do(t, "GET", "/databases/db/access?by=users&holder=hank", "").Want(t, 200, `"holders":["hank"]`, "role modelers holds", `"unread":2`)
	superuser.do(t, "GET", "/status", "").Want(t, 200, `"directory":{"up":true}`)

	// On Linux, Chromium loads its Kerberos library only in a profile that has met a Negotiate challenge before.
	profile := testbed.SharedDir(t)
	testbed.WriteFile(t, filepath.Join(profile, "Local State"), `{"net": {"received_http_auth_negotiate_headers": true}}`)
	b := openConsole(t, strings.Replace(g.URL, "127.0.0.1", "localhost", 1),
		chromedp.UserDataDir(profile), chromedp.Env(kdc.Kinit(t, "hank")...), chromedp.Flag("auth-server-allowlist", "localhost"))
	b.click("Log in with Kerberos")
	wantNone(t, b.see("hank", "modelers", "http://x/news"), "salaries")
}

func TestConsoleNamesNoHiddenVirtualGraph(t *testing.T) {
	g := startWhole(t, wholePolicy, "")
	for _, page := range []string{"/databases/db/graphs", "/databases/db/access"} {
		wantNone(t, startSession(t, g.user("all"), "/login").do(t, "GET", page, "").Want(t, 200, "http://x/a").Body, "virtual://hidden")
		startSession(t, g.user("root"), "/login").do(t, "GET", page, "").Want(t, 200, "virtual://hidden")
	}
}
