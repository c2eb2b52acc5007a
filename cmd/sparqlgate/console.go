package main

import (
	"sparqlgate/internal/config"
	"sparqlgate/proxy"
	gatetls "sparqlgate/tls"
)

// consoleSettings tells the console about the configuration. keyPair is nil without TLS.
func consoleSettings(cfg *config.Config, home *homeFlags, keyPair *gatetls.KeyPair) proxy.Console {
	logins := cfg.Logins
	settings := proxy.Console{
		Off:          !cfg.Console.Enabled,
		Passwords:    logins.Options.LocalPasswords || logins.Options.DirectoryPasswords,
		Kerberos:     cfg.Kerberos.Options.Keytab != "",
		Certificates: cfg.TLS.ClientCAs.File != "",
		PolicyFile:   cfg.Policy.File,
		Upstream:     cfg.Databases.UpstreamURL != nil,
		Check: func() (warnings, problems []string) {
			_, found := checkConfiguration(home)
			return found.warnings, found.problems
		},
	}
	if logins.LDAP != nil {
		settings.RoleGroups = logins.LDAP.Roles
	}
	if logins.OIDC != nil {
		settings.IssuerRoles = logins.OIDC.Rules.Roles
		settings.IssuerGivesRoles = logins.OIDC.RolesClaim != "" && len(settings.IssuerRoles) == 0
	}
	if keyPair != nil {
		settings.Certificate = keyPair.Leaf
	}
	return settings
}
