package config

import (
	"strings"

	"sparqlgate/authn"
	"sparqlgate/authn/oidc"
	"sparqlgate/internal/loopback"
)

// readProvider fills in all that concerns an OpenID Connect provider.
func readProvider(s *source, l *Logins) {
	l.OIDC, l.SignIn = readOIDC(s), readSignIn(s)
	l.Options.IssuerUsesDirectory = s.Bool("oidc.directory", false,
		"Ask the LDAP directory about the provider's users, who then have the name, state and roles of their entry")
	if l.Options.IssuerUsesDirectory {
		s.Require("ldap.provider.url", "oidc.directory asks that directory about each user")
	}
	switch {
	case l.OIDC == nil && (l.SignIn != nil || l.Options.IssuerUsesDirectory):
		s.Require("oidc.issuer", "the other oidc settings describe its users")
	case l.OIDC == nil:
	case l.Options.NoBearerTokens && l.SignIn == nil:
		s.Warn("oidc.issuer", "has no effect while jwt.disable is true")
		l.OIDC = nil
	case !l.Options.NoBearerTokens && len(l.OIDC.Rules.Clients) == 0:
		s.Warn("oidc.audience", "a token of any application at the provider logs in if it has this audience; list yours in oidc.clients")
	}
}

// readSignIn returns nil if the console has no client at the provider.
func readSignIn(s *source) *oidc.Client {
	client := &oidc.Client{
		ID:     s.String("oidc.client.id", "", "The console's client at the provider. Setting it turns single sign-on to the console on"),
		Secret: s.Secret("oidc.client.secret", "That client's secret. A public client has none"),
		Scopes: strings.Fields(strings.ReplaceAll(
			s.String("oidc.client.scopes", "profile email", "Scopes that the console asks for, besides `openid`"), ",", " ")),
	}
	if client.Secret != "" {
		s.Require("oidc.client.id", "oidc.client.secret is its secret")
	}
	if client.ID == "" {
		return nil
	}
	return client
}

func readOIDC(s *source) *oidc.Options {
	const issuerMeaning = "URL of an OpenID Connect provider whose tokens are accepted, exactly as its `iss` claim has it"
	issuer := s.URL("oidc.issuer", issuerMeaning)
	options := &oidc.Options{
		Issuer:        s.String("oidc.issuer", "", issuerMeaning),
		Audience:      s.String("oidc.audience", "", "Value that the `aud` claim of the provider's tokens must hold"),
		NameClaim:     s.String("oidc.name.claim", "sub", "Claim that holds the user's name. Choose one that users cannot edit"),
		RolesClaim:    s.String("oidc.roles.claim", "", "Claim that lists the user's roles, such as `groups` or `realm_access.roles`"),
		SuperuserRole: s.String("oidc.superusers.role", "", "Value of that claim which makes a superuser"),
		GroupsClaim:   s.String("oidc.groups.claim", "", "Claim that lists the groups for `oidc.group.pattern`. Without it, `oidc.roles.claim`"),
		GroupPattern: parsed(s, "oidc.group.pattern", "",
			"Regular expression for a group's whole name or path, such as `/projects/([^/]+)`. What it captures stands for `{group}` in grants", authn.ParseGroupPattern),
		Rules: &oidc.Rules{
			Clients: s.List("oidc.clients", "", "The applications (`azp`) whose tokens are accepted, with commas between them. Without it, any"),
			Roles: parsed(s, "oidc.role.mappings", "",
				"The values of `oidc.roles.claim` that give each role: `\"role\": \"/group/path\", \"other\": [\"a\", \"b\"]`. Without it, each value but `reader` is a role's name",
				oidc.ParseRoleMappings),
		},
	}
	if issuer == nil {
		if options.Audience != "" || options.RolesClaim != "" || options.GroupPattern != nil || len(options.Rules.Clients) > 0 {
			s.Require("oidc.issuer", "the other oidc settings describe its tokens")
		}
		return nil
	}
	if issuer.Scheme != "https" && !loopback.Is(issuer.Hostname()) {
		s.Fail("oidc.issuer", "must begin with https://, or anyone on the way could hand the gateway keys of their own")
	}
	s.Require("oidc.audience", "without it, a token that the provider made for any other application would log in here")
	if options.SuperuserRole != "" {
		s.Require("oidc.roles.claim", "oidc.superusers.role is looked for in that claim")
	}
	if len(options.Rules.Roles) > 0 {
		s.Require("oidc.roles.claim", "oidc.role.mappings gives roles for the values of that claim")
	} else if s.IsSet("oidc.role.mappings") {
		s.Fail("oidc.role.mappings", "maps no role; to take no roles from the provider, leave oidc.roles.claim out")
	}
	if options.GroupPattern != nil && options.RolesClaim == "" {
		s.Require("oidc.groups.claim", "oidc.group.pattern is matched against the values of that claim")
	}
	return options
}
