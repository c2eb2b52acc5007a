package authn

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"time"

	"sparqlgate/authn/token"
)

// SignIn logs browsers in at an identity provider; see package oidc. secret is random text that only the browser holds,
// and page is the address that the provider sends it back to.
type SignIn interface {
	// Begin gives the address at the provider to visit.
	Begin(ctx context.Context, secret, page string) (string, error)
	// Finish takes the parameters that the browser came back with, and gives an identity as Issuer.Verify does.
	Finish(ctx context.Context, secret, page string, response url.Values) (id Identity, hint string, err error)
	// LogoutURL gives the address that ends the provider's session, or "".
	LogoutURL(ctx context.Context, hint, page string) string
	// VerifyLogout checks a token by which the provider tells of a logout.
	VerifyLogout(ctx context.Context, token string) (ProviderLogin, error)
}

// assertion is what the provider said at a sign-in. The session carries it, since the provider is not asked again.
type assertion struct {
	ProviderLogin
	Roles     []string `json:"roles,omitempty"`
	Groups    []string `json:"groups,omitempty"`
	Superuser bool     `json:"superuser,omitempty"`
}

// CanSignIn reports whether browsers can sign in at an identity provider.
func (a *Authenticator) CanSignIn() bool { return a.options.SignIn != nil && a.options.Tokens != nil }

var errNoSignIn = Wrong("signing in at an identity provider is off")

// BeginSignIn returns the address at the provider that a browser is to visit. The arguments are those of SignIn.
// Its error is always an *Error.
func (a *Authenticator) BeginSignIn(ctx context.Context, secret, page string) (string, error) {
	if !a.CanSignIn() {
		return "", attribute(errNoSignIn, RealmOIDC, "")
	}
	address, err := a.options.SignIn.Begin(ctx, secret, page)
	if err != nil {
		return "", a.report(Identity{}, attribute(err, RealmOIDC, ""))
	}
	return address, nil
}

// SignedIn is the outcome of a sign-in at the provider.
type SignedIn struct {
	Name string
	// Session is for Credentials.Session, and Hint for ProviderLogoutURL. Both are secrets.
	Session, Hint string
}

// FinishSignIn starts a session for a browser that has come back from the provider. Its error is always an *Error.
func (a *Authenticator) FinishSignIn(ctx context.Context, secret, page string, response url.Values) (SignedIn, error) {
	signedIn, err := a.finishSignIn(ctx, secret, page, response)
	if err != nil {
		err = attribute(err, RealmOIDC, signedIn.Name)
	}
	if failure := a.report(Identity{Realm: RealmOIDC}, err); failure != nil {
		return SignedIn{}, failure
	}
	return signedIn, nil
}

func (a *Authenticator) finishSignIn(ctx context.Context, secret, page string, response url.Values) (SignedIn, error) {
	if !a.CanSignIn() {
		return SignedIn{}, errNoSignIn
	}
	said, hint, err := a.options.SignIn.Finish(ctx, secret, page, response)
	if err != nil {
		return SignedIn{Name: said.Name}, err
	}
	said.Provider.Service, said.Provider.Issued = "", time.Now()
	id, err := a.fromProvider(ctx, said, time.Time{})
	if err != nil {
		return SignedIn{Name: id.Name}, err
	}
	asserted, err := json.Marshal(assertion{said.Provider, said.Roles, said.Groups, said.Superuser})
	if err != nil {
		return SignedIn{Name: id.Name}, err
	}
	claims := token.Claims{Name: id.Name, Realm: RealmOIDC, Audience: sessionAudience, Asserted: string(asserted)}
	session, err := a.sign(ctx, claims)
	return SignedIn{Name: id.Name, Session: session, Hint: hint}, err
}

// signedInHolder is the present identity of the holder of a session that began at the provider.
func (a *Authenticator) signedInHolder(ctx context.Context, claims token.Claims, since time.Time) (Identity, error) {
	var said assertion
	if err := json.Unmarshal([]byte(claims.Asserted), &said); err != nil {
		return Identity{}, fmt.Errorf("the session's claims cannot be read: %w", err)
	}
	said.Issued = claims.Started
	id, err := a.providersUser(ctx, Identity{
		Name: claims.Name, Roles: said.Roles, Groups: said.Groups, Superuser: said.Superuser, Provider: said.ProviderLogin,
	}, since)
	id.proof.realm = RealmOIDC
	return id, err
}

// ProviderLogoutURL returns the address that ends the provider's session too, or "" if there is none to be had.
func (a *Authenticator) ProviderLogoutURL(ctx context.Context, hint, page string) string {
	if !a.CanSignIn() {
		return ""
	}
	return a.options.SignIn.LogoutURL(ctx, hint, page)
}

// LogOutByProvider ends the sessions, and the provider's tokens, that a logout token names. Its error is always an *Error.
func (a *Authenticator) LogOutByProvider(ctx context.Context, logoutToken string) (Logout, error) {
	if !a.CanSignIn() {
		return Logout{}, attribute(errNoSignIn, RealmOIDC, "")
	}
	login, err := a.options.SignIn.VerifyLogout(ctx, strings.TrimSpace(logoutToken))
	if err != nil {
		return Logout{}, attribute(err, RealmOIDC, "")
	}
	logout := Logout{Name: login.sessionKey(), Session: everySession, Realm: RealmOIDC}
	if login.Session == "" {
		logout.Name = login.subjectKey()
	}
	a.EndSession(logout.Name, logout.Session)
	return logout, nil
}
