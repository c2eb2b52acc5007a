// Package oidc accepts the signed tokens of one OpenID Connect provider as logins.
package oidc

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"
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
	// Roots verify the provider's certificate. Nil means the system's.
	Roots *x509.CertPool
}

// Issuer is an authn.Issuer. It is safe for concurrent use.
type Issuer struct {
	options Options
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
	// Verify checks the signature first. The library would not tell an outage from a forgery, nor drop a withdrawn key.
	checks := &oidc.Config{ClientID: options.Audience, InsecureSkipSignatureCheck: true}
	for _, algorithm := range algorithms {
		checks.SupportedSigningAlgs = append(checks.SupportedSigningAlgs, string(algorithm))
	}
	return &Issuer{
		options: options,
		keys:    &keySet{issuer: options.Issuer, client: client, log: log, now: time.Now},
		claims:  oidc.NewVerifier(options.Issuer, nil, checks),
	}, nil
}

// Verify checks a token's signature, issuer, audience and times, and returns whom it vouches for.
func (i *Issuer) Verify(ctx context.Context, text string) (authn.Identity, error) {
	signed, err := jose.ParseSignedCompact(text, algorithms)
	if err != nil {
		return authn.Identity{}, authn.Wrong("not a JSON Web Token with a public-key signature")
	}
	if err := i.keys.verify(ctx, signed); err != nil {
		return authn.Identity{}, err
	}
	var claims map[string]any
	token, err := i.claims.Verify(ctx, text)
	if err == nil {
		err = token.Claims(&claims)
	}
	if err != nil {
		return authn.Identity{}, authn.Wrong("%v", err)
	}
	return i.identity(claims)
}

// Check reports whether the provider's keys can be fetched now.
func (i *Issuer) Check(ctx context.Context) error {
	_, err := i.keys.fetch(ctx)
	return err
}

func (i *Issuer) identity(claims map[string]any) (authn.Identity, error) {
	var id authn.Identity
	if id.Name, _ = claim(claims, i.options.NameClaim).(string); id.Name == "" {
		return id, authn.Wrong("the token has no text in its %s claim", i.options.NameClaim)
	}
	// Many providers let people enter any address.
	if verified, stated := claims["email_verified"]; i.options.NameClaim == "email" && stated && verified != true && verified != "true" {
		return id, authn.Wrong("the provider has not verified the e-mail address")
	}
	var err error
	if id.Roles, err = values(claims, i.options.RolesClaim); err != nil {
		return id, err
	}
	id.Superuser = slices.Contains(id.Roles, i.options.SuperuserRole)
	if i.options.GroupPattern == nil {
		return id, nil
	}
	groups, err := values(claims, i.options.GroupsClaim)
	id.Groups = i.options.GroupPattern.Select(withParents(groups))
	return id, err
}

// values returns the texts in a claim that holds one or a list. It fails if the provider says that it left them out.
func values(claims map[string]any, path string) ([]string, error) {
	elsewhere, _ := claims["_claim_names"].(map[string]any)
	outermost, _, _ := strings.Cut(path, ".")
	if elsewhere[path] != nil || elsewhere[outermost] != nil || path == "groups" && claims["hasgroups"] != nil {
		return nil, authn.Unavailable("the provider left the %s claim out of the token, as Entra ID does for a member of "+
			"too many groups (overage); have it send only the groups assigned to the application, or use app roles", path)
	}
	value := claim(claims, path)
	list, isList := value.([]any)
	if !isList {
		list = []any{value}
	}
	var texts []string
	for _, item := range list {
		if text, _ := item.(string); text != "" {
			texts = append(texts, text)
		}
	}
	return texts, nil
}

// withParents adds /a and /a/b for the path /a/b/c. A token lists only the groups that the user is in directly.
func withParents(groups []string) []string {
	all := slices.Clone(groups)
	for _, path := range groups {
		for strings.HasPrefix(path, "/") && strings.LastIndexByte(path, '/') > 0 {
			path = path[:strings.LastIndexByte(path, '/')]
			all = append(all, path)
		}
	}
	return all
}

// claim follows a dotted path. A claim's own name may hold dots, as "https://example.com/roles" does.
func claim(claims map[string]any, path string) any {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], '.') {
		value, found := claims[path[:end]]
		if found && end == len(path) {
			return value
		}
		if nested, ok := value.(map[string]any); ok {
			return claim(nested, path[end+1:])
		}
	}
	return nil
}
