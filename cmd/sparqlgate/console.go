package main

import (
	"sparqlgate/internal/config"
	"sparqlgate/policy/live"
	"sparqlgate/proxy"
	gatetls "sparqlgate/tls"
)

// consoleSettings tells the console about the configuration. keyPair is nil without TLS.
func (s *server) consoleSettings(cfg *config.Config, rules *live.Policy, keyPair *gatetls.KeyPair) proxy.Console {
	logins := cfg.Logins
	settings := proxy.Console{
		Off:          !cfg.Console.Enabled,
		Passwords:    logins.Options.LocalPasswords || logins.Options.DirectoryPasswords,
		Kerberos:     cfg.Kerberos.Options.Keytab != "",
		Certificates: cfg.TLS.ClientCAs.File != "",
		PolicyFile:   cfg.Policy.File,
		Upstream:     cfg.Databases.UpstreamURL != nil,
		Logged:       s.warnings.Latest,
		Check: func() (warnings, problems []string) {
			running, _ := rules.Snapshot() // without it, the check says that it has not read PostgreSQL
			_, found := checkConfiguration(&s.flags.homeFlags, running)
			return found.warnings, found.problems
		},
	}
	if logins.LDAP != nil {
		settings.RoleGroups, settings.SuperusersGroup = logins.LDAP.Roles, logins.LDAP.SuperusersGroup
	}
	if logins.OIDC != nil {
		settings.IssuerRoles, settings.IssuerSuperusers = logins.OIDC.Rules.Roles, logins.OIDC.SuperuserRole
		settings.IssuerGivesRoles = logins.OIDC.RolesClaim != "" && len(logins.OIDC.Rules.Roles) == 0
	}
	if keyPair != nil {
		settings.Certificate = keyPair.Leaf
	}
	return settings
}
