// Package oidc accepts the signed tokens of one OpenID Connect provider as logins, and signs browsers in there.
package oidc

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"

	"sparqlgate/authn"
)

// algorithms leaves out "none" and the HMACs, whose key would be one that the provider publishes.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

// Options describe a provider.
type Options struct {
	// Issuer is the provider's URL, exactly as its tokens give it.
	Issuer string
	// Audience must be among a token's audiences.
	Audience string
	// NameClaim holds the user's name. Empty means "sub".
	NameClaim string
	// RolesClaim holds a role or a list of roles. In both claims, dots lead into nested objects.
	RolesClaim string
	// SuperuserRole, unless empty, is the value of RolesClaim that makes a superuser.
	SuperuserRole string
	// GroupPattern, unless nil, gives Identity.Groups from the values of GroupsClaim. Empty means RolesClaim.
	GroupPattern *authn.GroupPattern
	GroupsClaim  string
	// Rules may be nil.
	Rules *Rules
	// Roots verify the provider's certificate. Nil means the system's.
	Roots *x509.CertPool
}

// Rules narrow what the provider's tokens can do.
type Rules struct {
	// Clients, unless empty, are the only applications whose tokens are accepted.
	Clients []string
	// Roles lists, for each role, the values of RolesClaim that give it. A path such as /a stands for /a/b too.
	// If it is empty, each value is a role's name, except for the built-in role "reader".
	Roles map[string][]string
}

type indexedRules struct {
	Rules
	rolesByValue map[string][]string
}

func (r Rules) indexed() *indexedRules {
	byValue := map[string][]string{}
	for role, values := range r.Roles {
		for _, value := range values {
			byValue[value] = append(byValue[value], role)
		}
	}
	return &indexedRules{r, byValue}
}

// Issuer is an authn.Issuer. It is safe for concurrent use.
type Issuer struct {
	options Options
	rules   *indexedRules
	keys    *keySet
	claims  *oidc.IDTokenVerifier
}

// New returns an Issuer. It fetches the provider's keys on first use, so a provider that is down does not stop the start.
func New(options Options, log *slog.Logger) (*Issuer, error) {
	if options.Issuer == "" || options.Audience == "" {
		return nil, errors.New("an OpenID Connect provider needs an issuer and an audience")
	}
	options.NameClaim = cmp.Or(options.NameClaim, "sub")
	options.GroupsClaim = cmp.Or(options.GroupsClaim, options.RolesClaim)
	client := &http.Client{
		Timeout:       10 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true,
			TLSClientConfig: &tls.Config{RootCAs: options.Roots, MinVersion: tls.VersionTLS12},
		},
	}
	return &Issuer{
		options: options,
		rules:   cmp.Or(options.Rules, new(Rules)).indexed(),
		keys:    &keySet{issuer: options.Issuer, client: client, log: log, now: time.Now},
		claims:  newClaimsVerifier(options.Issuer, options.Audience),
	}, nil
}

// newClaimsVerifier leaves the signature to checkSignature. The library would not tell an outage from a forgery,
// nor drop a withdrawn key.
func newClaimsVerifier(issuer, audience string) *oidc.IDTokenVerifier {
	checks := &oidc.Config{ClientID: audience, InsecureSkipSignatureCheck: true}
	for _, algorithm := range algorithms {
		checks.SupportedSigningAlgs = append(checks.SupportedSigningAlgs, string(algorithm))
	}
	return oidc.NewVerifier(issuer, nil, checks)
}

// Verify checks a token's signature, issuer, audience, times, purpose and client, and returns whom it vouches for.
func (i *Issuer) Verify(ctx context.Context, text string) (authn.Identity, error) {
	claims, audiences, err := i.open(ctx, text, i.claims)
	if err != nil {
		return authn.Identity{}, err
	}
	if err := i.checkClient(claims, audiences); err != nil {
		return authn.Identity{Name: claims.text(i.options.NameClaim)}, err
	}
	return i.identity(claims)
}

// open returns the claims and audiences of an access or ID token that the provider has signed and verifier accepts.
func (i *Issuer) open(ctx context.Context, text string, verifier *oidc.IDTokenVerifier) (claimSet, []string, error) {
	header, err := i.checkSignature(ctx, text)
	if err != nil {
		return nil, nil, err
	}
	var claims claimSet
	token, err := verifier.Verify(ctx, text)
	if err == nil {
		err = token.Claims(&claims)
	}
	if err != nil {
		return nil, nil, authn.Wrong("%v", err)
	}
	return claims, token.Audience, checkPurpose(header, claims)
}

func (i *Issuer) checkSignature(ctx context.Context, text string) (jose.Header, error) {
	signed, err := jose.ParseSignedCompact(text, algorithms)
	if err != nil {
		return jose.Header{}, authn.Wrong("not a JSON Web Token with a public-key signature")
	}
	return signed.Signatures[0].Header, i.keys.verify(ctx, signed)
}

// Check reports whether the provider's keys can be fetched now.
func (i *Issuer) Check(ctx context.Context) error {
	_, _, err := i.keys.fetch(ctx)
	return err
}
