package oidc

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"

	"sparqlgate/authn"
)

// logoutPatience is how long a logout waits to learn whether the provider can be visited.
const logoutPatience = 10 * time.Second

// noncePrefix marks the console's ID tokens, which the user gets to see at a logout. They are no bearer tokens:
// they can lack the roles that the access token has, and with them the denies.
const noncePrefix = "sparqlgate-console."

// Client is the gateway's registration with the provider, under which it signs browsers in.
type Client struct {
	ID string
	// Secret is empty for a public client.
	Secret string
	// Scopes are asked for besides openid.
	Scopes []string
}

// SignIn is an authn.SignIn: the authorization code flow, with PKCE, state and nonce. It keeps nothing between
// the steps, so any replica can finish what another began.
type SignIn struct {
	issuer *Issuer
	client Client
	claims *oidc.IDTokenVerifier
}

// NewSignIn returns a SignIn whose users get their names and roles as the issuer's tokens do.
func NewSignIn(issuer *Issuer, client Client) *SignIn {
	return &SignIn{issuer: issuer, client: client, claims: newClaimsVerifier(issuer.options.Issuer, client.ID)}
}

// derive makes the state, the nonce and the verifier from one secret. None of them tells the others.
func derive(purpose, secret string) string {
	digest := sha256.Sum256([]byte(purpose + " " + secret))
	return base64.RawURLEncoding.EncodeToString(digest[:])
}

func (s *SignIn) configFor(ctx context.Context, page string) (*oauth2.Config, error) {
	at, err := s.issuer.keys.endpoints(ctx)
	if err != nil {
		return nil, err
	}
	if !s.issuer.keys.isSafe(at.Authorization) || !s.issuer.keys.isSafe(at.Token) {
		return nil, authn.Unavailable("the provider names no authorization and token endpoints, or names them without TLS")
	}
	// Left to find the style out, the library would send a refused code a second time.
	style := oauth2.AuthStyleInHeader
	if s.client.Secret == "" || slices.Contains(at.AuthMethods, "client_secret_post") {
		style = oauth2.AuthStyleInParams
	}
	scopes := slices.DeleteFunc(slices.Clone(s.client.Scopes), func(scope string) bool { return scope == oidc.ScopeOpenID })
	return &oauth2.Config{
		ClientID: s.client.ID, ClientSecret: s.client.Secret, RedirectURL: page,
		Scopes:   append([]string{oidc.ScopeOpenID}, scopes...),
		Endpoint: oauth2.Endpoint{AuthURL: at.Authorization, TokenURL: at.Token, AuthStyle: style},
	}, nil
}

// Begin returns the address at the provider to send the browser to.
func (s *SignIn) Begin(ctx context.Context, secret, page string) (string, error) {
	config, err := s.configFor(ctx, page)
	if err != nil {
		return "", err
	}
	challenge := oauth2.S256ChallengeOption(derive("verifier", secret))
	return config.AuthCodeURL(derive("state", secret), oidc.Nonce(noncePrefix+derive("nonce", secret)), challenge), nil
}

// Finish trades the code in the provider's response for an identity, and the ID token that it rests on.
func (s *SignIn) Finish(ctx context.Context, secret, page string, response url.Values) (authn.Identity, string, error) {
	if err := s.checkResponse(secret, response); err != nil {
		return authn.Identity{}, "", err
	}
	tokens, err := s.exchange(ctx, secret, page, response.Get("code"))
	if err != nil {
		return authn.Identity{}, "", err
	}
	idToken, _ := tokens.Extra("id_token").(string)
	claims, _, err := s.issuer.open(ctx, idToken, s.claims)
	switch {
	case err != nil:
		return authn.Identity{}, "", err
	case claims.text("nonce") != noncePrefix+derive("nonce", secret):
		return authn.Identity{}, "", authn.Wrong("the ID token has the nonce of another sign-in")
	case claims["azp"] != nil && claims.text("azp") != s.client.ID:
		return authn.Identity{}, "", authn.Wrong("the ID token was issued to another client")
	}
	merged, err := s.accessClaims(ctx, tokens.AccessToken, claims.text("sub"))
	if err != nil {
		return authn.Identity{}, "", err
	}
	maps.Copy(merged, claims)
	id, err := s.issuer.identity(merged)
	return id, idToken, err
}

func (s *SignIn) checkResponse(secret string, response url.Values) error {
	switch refusal := response.Get("error"); {
	case secret == "" || subtle.ConstantTimeCompare([]byte(response.Get("state")), []byte(derive("state", secret))) != 1:
		return authn.Wrong("this browser did not begin the sign-in, or began it too long ago")
	case response.Has("iss") && response.Get("iss") != s.issuer.options.Issuer: // RFC 9207
		return authn.Wrong("the response is from another provider")
	case refusal == "server_error", refusal == "temporarily_unavailable":
		return authn.Unavailable("the provider reports %s", refusal)
	case refusal != "":
		return authn.Wrong("the provider refused the sign-in: %.60q, %.200q", refusal, response.Get("error_description"))
	}
	return nil
}

func (s *SignIn) exchange(ctx context.Context, secret, page, code string) (*oauth2.Token, error) {
	config, err := s.configFor(ctx, page)
	if err != nil {
		return nil, err
	}
	ctx = oidc.ClientContext(ctx, s.issuer.keys.client)
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(derive("verifier", secret)))
	// The library's own text can hold the whole response.
	switch refusal, refused := errors.AsType[*oauth2.RetrieveError](err); {
	case refused && refusal.ErrorCode == "invalid_grant" && refusal.Response.StatusCode < http.StatusInternalServerError:
		return nil, authn.Wrong("the provider refused the code: %.200q", refusal.ErrorDescription)
	case refused:
		return nil, authn.Unavailable("the provider's token endpoint gives %s, %.60q; check the client's id and secret",
			refusal.Response.Status, refusal.ErrorCode)
	case err != nil:
		return nil, authn.Unavailable("the provider's token endpoint cannot be used: %v", err)
	}
	return tokens, nil
}

// accessClaims returns the claims of an access token that the provider has signed for this subject, or else none.
// Keycloak puts roles there and not into the ID token. The token came straight from the provider, so any audience will do.
func (s *SignIn) accessClaims(ctx context.Context, text, subject string) (claimSet, error) {
	claims := claimSet{}
	parsed, err := jwt.ParseSigned(text, algorithms)
	readable := err == nil && parsed.UnsafeClaimsWithoutVerification(&claims) == nil
	if !readable || claims.text("iss") != s.issuer.options.Issuer || claims.text("sub") != subject {
		return claimSet{}, nil
	}
	_, err = s.issuer.checkSignature(ctx, text)
	if errors.Is(err, authn.ErrWrong) {
		return claimSet{}, nil // signed in a way that only its own audience can check
	}
	return claims, err
}

// LogoutURL returns the address that ends the provider's own session, or "" if it has none or cannot be reached.
func (s *SignIn) LogoutURL(ctx context.Context, idToken, page string) string {
	ctx, cancel := context.WithTimeout(ctx, logoutPatience)
	defer cancel()
	at, err := s.issuer.keys.endpoints(ctx)
	if err != nil || !s.issuer.keys.isSafe(at.EndSession) {
		return ""
	}
	params := url.Values{"client_id": {s.client.ID}}
	for name, value := range map[string]string{"id_token_hint": idToken, "post_logout_redirect_uri": page} {
		if value != "" {
			params.Set(name, value)
		}
	}
	if strings.Contains(at.EndSession, "?") {
		return at.EndSession + "&" + params.Encode()
	}
	return at.EndSession + "?" + params.Encode()
}

// VerifyLogout checks a token from the provider's back channel, and returns what it ends.
func (s *SignIn) VerifyLogout(ctx context.Context, text string) (authn.ProviderLogin, error) {
	if _, err := s.issuer.checkSignature(ctx, text); err != nil {
		return authn.ProviderLogin{}, err
	}
	logout, err := s.claims.VerifyLogout(ctx, text)
	if err != nil {
		return authn.ProviderLogin{}, authn.Wrong("%v", err)
	}
	return authn.ProviderLogin{Subject: logout.Subject, Session: logout.SessionID}, nil
}
