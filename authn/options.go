package authn

import (
	"context"
	"net/netip"
	"time"

	"sparqlgate/authn/token"
)

// Options choose the realms. Only Accounts is required.
type Options struct {
	// Accounts gives what the policy holds for a name at this moment, and the zero Account for an unknown one.
	// It runs on every request.
	Accounts func(name string) (Account, error)
	// LocalPasswords lets accounts with a password hash log in.
	LocalPasswords bool
	// HashesAtOnce caps the password hashes that run together. Zero means half the cores.
	HashesAtOnce int

	// Directory gives roles to callers with a ticket or a certificate and, with DirectoryPasswords, checks passwords.
	Directory          Directory
	DirectoryPasswords bool
	// EntryRequired refuses a ticket or a certificate whose name the Directory does not have.
	EntryRequired bool

	// Kerberos checks the token of a Negotiate header. Its errors are taken as ErrWrong, unless they wrap ErrUnavailable.
	Kerberos func(token []byte, client netip.Addr) (Ticket, error)

	// KerberosRules is any text that changes with who may log in by Kerberos. Tokens from other rules are refused.
	KerberosRules string
	// CertificateName is the field of a verified client certificate that names its holder. Empty ignores certificates.
	CertificateName CertificateField

	// Tokens signs the gateway's own tokens and browser sessions.
	Tokens *token.Signer
	// Issuer checks the bearer tokens of an OpenID Connect provider.
	Issuer Issuer
	// SignIn logs browsers in at that provider.
	SignIn SignIn
	// IssuerUsesDirectory gives the provider's users the name, state and roles of their entry, which they must have.
	IssuerUsesDirectory bool
	// IssuerRules is any text that changes with what the provider's claims mean. Sessions from other rules are refused.
	IssuerRules string
	// NoBearerTokens stops bearer tokens of both kinds from being issued or accepted. Browser sessions still work.
	NoBearerTokens bool

	// Keys, unless nil, lets API keys log in, as a bearer token or as their owner's password.
	Keys KeyStore

	// Anonymous lets a request without credentials in as the user "anonymous".
	Anonymous bool
	// AnonymousHosts, unless empty, limits Anonymous to requests for these hosts, each with or without a port.
	AnonymousHosts []string

	// CacheSize is the number of verified passwords that are remembered. Zero means 10,000.
	CacheSize int
	// FreeFailures is the number of failed logins, for one name from one address, after which it has to wait. Zero means 5.
	FreeFailures int
	// Replaces, unless nil, is the Authenticator whose counts of failed logins go on.
	Replaces *Authenticator

	// Observe hears of every login. realm is one of the Realm constants, result is "ok", "wrong", "unavailable" or
	// "throttled", and cached tells that a password was known from an earlier login.
	Observe func(realm, result string, cached bool)
}

// Account is the policy's record of a name.
type Account struct {
	Exists   bool
	Disabled bool
	// Expired tells that the account's end date has come.
	Expired bool
	// PasswordHash is empty for people who log in elsewhere.
	PasswordHash string
	// LastDisabled keeps the tokens from before that time ended when the account is enabled again.
	LastDisabled time.Time
}

// Directory is a source of people and their roles; see package ldap.
type Directory interface {
	// Login checks a password with the directory itself.
	Login(ctx context.Context, name, password string) (*Entry, error)
	// Lookup finds the entry that has name in any spelling, and gives nil when there is none.
	// It may return what it read at or after since.
	Lookup(ctx context.Context, name string, since time.Time) (*Entry, error)
	// Forget drops what was read about one name in any spelling, or about everyone if name is empty.
	Forget(name string)
	// Check reports whether the directory can serve logins now.
	Check(ctx context.Context) error
}

// Aliases is for a Directory in which an account has several names.
type Aliases interface {
	// AccountOf gives the name of the account whose password Login would check, or else any name for what was typed.
	AccountOf(ctx context.Context, typed string) (string, error)
	// Resolve gives the name of the account that is certain to be meant by alias, or "".
	// With a realm, alias is a Kerberos principal of that realm.
	Resolve(ctx context.Context, alias, realm string) (string, error)
}

// Entry is a person in a Directory.
type Entry struct {
	// Name is spelt as the directory spells it, however it was typed.
	Name      string
	Roles     []string
	Superuser bool
	// Groups and UnknownRoles are as in Identity.
	Groups, UnknownRoles []string
	// ID stays with the entry and is never another's, as far as the directory shows an identifier.
	ID string
	// Version changes when the password does, and when another entry takes over the name.
	Version string
	// HasNamesake tells that a second entry matches Name, so the name alone does not say who is meant.
	HasNamesake bool
	// Current reports whether the entry may still be relied on without asking again.
	Current func() bool
}

// Ticket is an accepted Kerberos login.
type Ticket struct {
	Name string
	// Account and Realm are the principal's two halves, unless Name is a translation of it. An Account with an @
	// is an enterprise name, which logs in only if the directory knows whose it is.
	Account, Realm string
	// Admin marks the one principal that logs in as "admin".
	Admin bool
	// Reply proves the gateway to the client.
	Reply []byte
}
