package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"

	"sparqlgate/authn"
	"sparqlgate/authn/kerberos"
	"sparqlgate/authn/ldap"
	"sparqlgate/authn/oidc"
	"sparqlgate/authn/token"
	"sparqlgate/internal/config"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

// newAuthenticator prepares every realm. Background work stops when ctx ends.
func (s *server) newAuthenticator(ctx context.Context, cfg *config.Config, rules *live.Policy) (*authn.Authenticator, error) {
	options := cfg.Logins.Options
	options.Accounts, options.Observe, options.Replaces = accountsIn(rules.Snapshot), s.metrics.Login, s.kept.logins
	if cfg.Logins.KeyTime > 0 {
		options.Keys = keysIn{rules}
	}
	if cfg.TLS.ClientCAs.File == "" {
		options.CertificateName = ""
	}
	directory, directoryErr := newDirectory(cfg, s.metrics.DirectoryUp, s.log)
	issuer, issuerErr := newIssuer(cfg, s.log)
	acceptor, kerberosErr := s.newKerberos(ctx, cfg)
	signing := cfg.Logins.Tokens
	signing.Dir, signing.Logouts = cfg.Home, s.kept.logouts
	var tokensErr error
	options.Tokens, tokensErr = token.NewSigner(signing, s.log)
	if err := errors.Join(directoryErr, issuerErr, kerberosErr, tokensErr); err != nil {
		return nil, err
	}
	if directory != nil {
		options.Directory = directory
		go warnOfDirectoryFaults(ctx, directory, s.log)
	}
	if issuer != nil {
		options.Issuer, options.IssuerRules = issuer, issuerRules(cfg)
	}
	if issuer != nil && cfg.Logins.SignIn != nil {
		options.SignIn = oidc.NewSignIn(issuer, *cfg.Logins.SignIn)
	}
	if acceptor != nil {
		options.Kerberos = ticketsFrom(acceptor)
		options.KerberosRules = fmt.Sprintf("%q %q", cfg.Kerberos.Options.AdminPrincipal, cfg.Kerberos.Options.Realms)
	}
	s.kept.logins = authn.New(options, s.log)
	return s.kept.logins, nil
}

// newLookupAuthenticator serves commands that ask what a user may do. It logs nobody in, and writes nothing.
func newLookupAuthenticator(cfg *config.Config, snapshot func() (*policy.Snapshot, error), log *slog.Logger) (*authn.Authenticator, error) {
	options := authn.Options{Accounts: accountsIn(snapshot)}
	directory, err := newDirectory(cfg, nil, log)
	if directory != nil {
		options.Directory = directory
	}
	return authn.New(options, log), err
}

func checkLogins(cfg *config.Config, log *slog.Logger) error {
	_, logoutsErr := token.LoadLogouts(cfg.Home, log)
	if cfg.Logins.Tokens.Secret != "" {
		return logoutsErr
	}
	return errors.Join(logoutsErr, token.CheckKeptSecret(cfg.Home))
}

func accountsIn(snapshot func() (*policy.Snapshot, error)) func(string) (authn.Account, error) {
	return func(name string) (authn.Account, error) {
		current, err := snapshot()
		if err != nil {
			return authn.Account{}, err
		}
		user, exists := current.User(name)
		return authn.Account{
			Exists: exists, Disabled: user.Disabled, Expired: user.Expired,
			PasswordHash: user.PasswordHash, LastDisabled: user.LastDisabled,
		}, nil
	}
}

// keysIn is an authn.KeyStore.
type keysIn struct{ *live.Policy }

func (k keysIn) Key(id string) (*authn.Key, error) {
	current, err := k.Snapshot()
	if err != nil {
		return nil, err
	}
	key, exists := current.Key(id)
	if !exists {
		return nil, nil
	}
	return &authn.Key{
		ID: key.ID, Hash: key.Hash, Owner: key.Owner, Binding: key.Binding, Listed: key.Listed,
		Roles: key.Roles, Created: key.Created, Expires: key.Expires,
	}, nil
}

// newDirectory returns nil if no login uses a directory. observeHealth may be nil.
func newDirectory(cfg *config.Config, observeHealth func(up bool), log *slog.Logger) (directory *ldap.Directory, err error) {
	if cfg.Logins.LDAP == nil {
		return nil, nil
	}
	options := *cfg.Logins.LDAP
	options.ObserveHealth = observeHealth
	if options.Roots, err = trustedRoots(cfg); err != nil {
		return nil, err
	}
	return ldap.New(options, log)
}

// warnOfDirectoryFaults tells the operator at the start what users would otherwise find out.
func warnOfDirectoryFaults(ctx context.Context, directory *ldap.Directory, log *slog.Logger) {
	faults, err := directory.Faults(ctx)
	if err != nil && ctx.Err() == nil {
		log.Warn("logins that need the directory will get 503 until it can be used", "error", err)
	}
	for _, fault := range faults {
		log.Warn("the LDAP settings do not fit the directory", "fault", fault)
	}
}

// newIssuer returns nil without an OpenID Connect provider.
func newIssuer(cfg *config.Config, log *slog.Logger) (issuer *oidc.Issuer, err error) {
	if cfg.Logins.OIDC == nil {
		return nil, nil
	}
	options := *cfg.Logins.OIDC
	if options.Roots, err = trustedRoots(cfg); err != nil {
		return nil, err
	}
	return oidc.New(options, log)
}

// issuerRules changes with each setting that decides what name and rights a sign-in gives.
func issuerRules(cfg *config.Config) string {
	o := cfg.Logins.OIDC
	claims := []string{o.Issuer, o.NameClaim, o.RolesClaim, o.SuperuserRole, o.GroupsClaim, o.GroupPattern.String()}
	if cfg.Logins.SignIn != nil {
		claims = append(claims, cfg.Logins.SignIn.ID)
	}
	return fmt.Sprintf("%q %q", claims, o.Rules.Roles)
}

func ticketsFrom(acceptor *kerberos.Acceptor) func([]byte, netip.Addr) (authn.Ticket, error) {
	return func(token []byte, client netip.Addr) (authn.Ticket, error) {
		login, err := acceptor.Accept(token, client)
		if errors.Is(err, kerberos.ErrBusy) {
			return authn.Ticket{}, authn.Unavailable("%v", err)
		}
		return authn.Ticket{Name: login.Name, Account: login.Account, Realm: login.Realm, Admin: login.Admin, Reply: login.Reply}, err
	}
}
