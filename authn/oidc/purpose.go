package oidc

import (
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"sparqlgate/authn"
)

// loginTypes are what access and ID tokens call themselves, in the header or, as Keycloak's do, in a claim.
// A provider signs logout, refresh and e-mail action tokens with the same keys.
var loginTypes = []string{"", "jwt", "jose", "jws", "at+jwt", "at_jwt", "id_token+jwt", "bearer", "access", "id"}

// checkPurpose refuses a token that the provider did not make to be presented as a login.
func checkPurpose(header jose.Header, c claimSet) error {
	headerType, _ := header.ExtraHeaders[jose.HeaderType].(string)
	if c["cnf"] != nil {
		return authn.Wrong("the token is bound to a key (DPoP or mutual TLS), and the gateway does not check such proofs")
	}
	for _, kind := range []string{headerType, c.text("typ"), c.text("token_use")} {
		if !slices.Contains(loginTypes, strings.TrimPrefix(strings.ToLower(kind), "application/")) {
			return authn.Wrong("the token is of the type %.40q, and is no access or ID token", kind)
		}
	}
	if c["events"] != nil {
		return authn.Wrong("the token reports an event such as a logout, and is no access or ID token")
	}
	return nil
}

// checkClient refuses a token that was issued to an application that is not accepted.
func (i *Issuer) checkClient(c claimSet, audiences []string) error {
	client := c.client()
	if client == "" && len(audiences) == 1 {
		client = audiences[0] // as in an ID token
	}
	switch accepted := i.rules.Clients; {
	case strings.HasPrefix(c.text("nonce"), noncePrefix):
		return authn.Wrong("the token is from a sign-in to the console, and is no bearer token")
	case len(accepted) > 0 && !slices.Contains(accepted, client):
		return authn.Wrong("the token was issued to the client %.100q, which is not among the accepted ones", client)
	case len(accepted) == 0 && c.isIDToken() && client != i.options.Audience:
		return authn.Wrong("the ID token was issued to another client, %.100q", client)
	}
	return nil
}

// client is the application that the token was issued to: by the standard's claims, Entra ID's and Okta's.
func (c claimSet) client() string {
	for _, name := range []string{"azp", "client_id", "appid", "cid"} {
		if client := c.text(name); client != "" {
			return client
		}
	}
	return ""
}

func (c claimSet) isIDToken() bool {
	return c.text("typ") == "ID" || c.text("token_use") == "id" || c["at_hash"] != nil
}

// isService reports whether the token says that no person is behind it. A missing name does not show that:
// a person's token lacks it too if the client asks for few scopes.
func (c claimSet) isService() bool {
	client := c.client()
	return client != "" && (c.text("sub") == client || // RFC 9068, Okta, Cognito
		c["client_id"] != nil && c["clientHost"] != nil || // Keycloak
		c.text("preferred_username") == "service-account-"+strings.ToLower(client) && c["sid"] == nil || // Keycloak too
		c.text("idtyp") == "app" || // Entra ID
		c.text("gty") == "client-credentials") // Auth0
}
