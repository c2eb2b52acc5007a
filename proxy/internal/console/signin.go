package console

import (
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/limit"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// signInTime is how long a user has for the provider's pages.
const signInTime = 15 * time.Minute

var maxLogoutForm = limit.Limit[int64]{Max: 64 << 10, Key: "the size of a logout token"}

// signInRows serve the sign-in at an identity provider. The provider sends the browser back to the console's page,
// which passes the response on. So each step is a request from that page, and its cookies can be strict.
func (s *Service) signInRows() []route.Route {
	return []route.Route{
		{Method: "POST", Path: apiRoot + "/sign-in", Need: route.NoLogin, Handle: s.beginSignIn,
			Summary: "Gives the identity provider's address for a sign-in"},
		{Method: "PUT", Path: apiRoot + "/sign-in", Need: route.OwnLogin("the provider's response"), Handle: s.finishSignIn,
			Summary: "Starts a session by that sign-in"},
		{Method: "POST", Path: apiRoot + "/backchannel-logout", Need: route.OwnLogin("the provider's logout token"),
			Handle:  s.backChannelLogout,
			Summary: "Ends the sessions of a user who has logged out at the provider, on every replica"},
	}
}

// ownPage returns the console's address as the browser sees it, which a proxy in front may have changed.
func ownPage(call *route.Call) (string, error) {
	if err := requireOwnPage(call); err != nil {
		return "", err
	}
	page, err := url.Parse(call.R.URL.Query().Get("page"))
	if err != nil || page.Scheme+"://"+page.Host != call.R.Header.Get("Origin") || page.User != nil {
		return "", apierror.BadRequest("The parameter page must be the address of the page that sends this request")
	}
	return page.String(), nil
}

func (s *Service) beginSignIn(call *route.Call) error {
	page, err := ownPage(call)
	if err != nil {
		return err
	}
	secret := rand.Text()
	next, err := s.Logins.BeginSignIn(call.R.Context(), secret, page)
	if err != nil {
		return call.LoginFailed(err)
	}
	signInCookie.setFor(call, secret, signInTime)
	return call.JSON(http.StatusOK, object{"next": next})
}

func (s *Service) finishSignIn(call *route.Call) error {
	page, err := ownPage(call)
	if err != nil {
		return err
	}
	var given map[string]string
	if err := call.ReadJSON(&given); err != nil {
		return err
	}
	response := url.Values{}
	for name, value := range given {
		response.Set(name, value)
	}
	secret := signInCookie.value(call.R)
	signInCookie.set(call, "")
	signedIn, err := s.Logins.FinishSignIn(call.R.Context(), secret, page, response)
	if err != nil {
		return call.LoginFailed(err)
	}
	call.Audit.User, call.Audit.Realm = signedIn.Name, authn.RealmOIDC
	if !sessionCookie.fits(signedIn.Session) {
		return apierror.Forbidden("The provider gives you more roles and groups than a session can hold. " +
			"An administrator can choose those that count with oidc.role.mappings and oidc.group.pattern")
	}
	sessionCookie.set(call, signedIn.Session)
	if !hintCookie.fits(signedIn.Hint) {
		signedIn.Hint = "" // the provider then asks the user to confirm a logout
	}
	hintCookie.set(call, signedIn.Hint)
	return call.Status(http.StatusNoContent)
}

// backChannelLogout follows OpenID Connect Back-Channel Logout 1.0, section 2.8: a bad token gets 400.
func (s *Service) backChannelLogout(call *route.Call) error {
	body, err := call.ReadBody(maxLogoutForm, maxLogoutForm.Max)
	if err != nil {
		return err
	}
	form, _ := url.ParseQuery(string(body)) // what cannot be read holds no token
	logout, err := s.Logins.LogOutByProvider(call.R.Context(), form.Get("logout_token"))
	if err != nil {
		refusal := call.LoginFailed(err)
		if errors.Is(err, authn.ErrWrong) {
			return apierror.BadRequest("The logout_token is missing, or is not the provider's logout token for this client")
		}
		return refusal
	}
	call.Audit.Realm, call.Audit.Reason = logout.Realm, "the provider has ended"+logout.Name
	if err := s.Peers.EndSession(call.R.Context(), logout.Name, logout.Session); err != nil {
		return apierror.New(http.StatusBadGateway, apierror.Other, "Not every replica has confirmed the logout").Because(err)
	}
	return call.Status(http.StatusOK)
}
