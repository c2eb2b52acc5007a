package console

import (
	"net/http"
	"strings"
	"time"

	"sparqlgate/authn"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// cookie is the name of one of the console's cookies, which no script can read.
type cookie string

const (
	sessionCookie cookie = "sparqlgate-session"
	// signInCookie ties the provider's response to the browser that asked for it.
	signInCookie cookie = "sparqlgate-sign-in"
	// hintCookie tells the provider, at a logout, which session of its own to end.
	hintCookie cookie = "sparqlgate-hint"

	// HTTPS has cookies of its own, which no page served over HTTP can set or replace.
	securePrefix = "__Secure-"
	// maxCookieBytes is what browsers keep of a name and its value.
	maxCookieBytes = 4096
)

// set gives the browser a value to keep until it closes. An empty value removes the cookie.
func (c cookie) set(call *route.Call, value string) { c.setFor(call, value, 0) }

func (c cookie) setFor(call *route.Call, value string, keep time.Duration) {
	// Without a Path the cookie goes to the folder of this request, apiRoot, under whatever prefix a proxy serves it.
	header := http.Cookie{Name: string(c), Value: value, MaxAge: int(keep.Seconds()), HttpOnly: true, SameSite: http.SameSiteStrictMode}
	if overHTTPS(call.R) {
		header.Name, header.Secure = securePrefix+header.Name, true
	}
	if value == "" {
		header.MaxAge = -1
	}
	http.SetCookie(call.W, &header)
}

func (c cookie) fits(value string) bool { return len(securePrefix)+len(c)+len(value) <= maxCookieBytes }

func (c cookie) value(r *http.Request) string {
	sent, err := r.Cookie(securePrefix + string(c))
	if err != nil && !overHTTPS(r) {
		sent, err = r.Cookie(string(c))
	}
	if err != nil {
		return ""
	}
	return sent.Value
}

// overHTTPS also holds behind a proxy that ends TLS, for the requests that carry an Origin: all but GET.
func overHTTPS(r *http.Request) bool {
	return r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://")
}

// inSession puts a row below apiRoot, where the session cookie is the only login.
func inSession(row route.Route) route.Route {
	need := row.Need
	row.Path, row.ReadsByPOST, row.KeepChallenge = apiRoot+row.Path, false, noChallenge
	row.Credentials = func(r *http.Request, c *authn.Credentials) {
		*c = authn.Credentials{Session: sessionCookie.value(r), Client: c.Client}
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
		return apierror.Forbidden("Only the console's own pages may use its session").For(apierror.CrossSiteReason)
	}
	return nil
}
