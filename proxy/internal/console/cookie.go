package console

import (
	"net/http"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// HTTPS has a cookie of its own, which no page served over HTTP can set or replace.
const (
	plainCookie  = "sparqlgate-session"
	secureCookie = "__Secure-" + plainCookie
)

// setCookie gives the browser a token to keep until it closes. An empty token removes the cookie.
func setCookie(call *route.Call, token string) {
	// Without a Path the cookie goes to the folder of this request, apiRoot, under whatever prefix a proxy serves it.
	cookie := http.Cookie{Name: plainCookie, Value: token, HttpOnly: true, SameSite: http.SameSiteStrictMode}
	if overHTTPS(call.R) {
		cookie.Name, cookie.Secure = secureCookie, true
	}
	if token == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(call.W, &cookie)
}

// overHTTPS also holds behind a proxy that ends TLS, for the requests that carry an Origin: all but GET.
func overHTTPS(r *http.Request) bool {
	return r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://")
}

func sessionToken(r *http.Request) string {
	cookie, err := r.Cookie(secureCookie)
	if err != nil && !overHTTPS(r) {
		cookie, err = r.Cookie(plainCookie)
	}
	if err != nil {
		return ""
	}
	return cookie.Value
}

// inSession puts a row below apiRoot, where the session cookie is the only login.
func inSession(row route.Route) route.Route {
	need := row.Need
	row.Path, row.ReadsByPOST, row.KeepChallenge = apiRoot+row.Path, false, noChallenge
	row.Credentials = func(r *http.Request, c *authn.Credentials) {
		*c = authn.Credentials{Session: sessionToken(r), Client: c.Client}
	}
	row.Need = route.Custom("a session, and "+need.String(), func(call *route.Call) error {
		if call.Credentials.Session == "" { // the anonymous user
			return call.LoginFailed(authn.Wrong("no session"))
		}
		if err := requireOwnPage(call); err != nil {
			return err
		}
		return need.Check(call)
	})
	return row
}

// A challenge would make the browser put its own password dialog over the console's.
func noChallenge(string) bool             { return false }
func onlyNegotiate(challenge string) bool { return strings.HasPrefix(challenge, "Negotiate") }

var crossOrigin = http.NewCrossOriginProtection()

// requireOwnPage is stricter than the gateway's own rule: reading counts too, and origins listed for CORS are no exception.
func requireOwnPage(call *route.Call) error {
	asChange := *call.R
	asChange.Method = http.MethodPost
	if crossOrigin.Check(&asChange) != nil {
		return apierror.Forbidden("Only the console's own pages may use its session").For("cross_site")
	}
	return nil
}
