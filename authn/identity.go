// Package authn finds out who is calling. Credentials go in; out comes an Identity or one of three errors:
// ErrWrong, ErrUnavailable or ErrSlowDown.
//
// The Authenticator joins the realms, one subpackage each, and keeps one rule across them: a name belongs to
// one person. A name with a local password cannot be had from the directory, a ticket, a certificate or an issuer.
package authn

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// The values of Identity.Realm and Error.Realm.
const (
	RealmLocal       = "local"
	RealmLDAP        = "ldap"
	RealmKerberos    = "kerberos"
	RealmCertificate = "certificate"
	RealmToken       = "token"
	RealmOIDC        = "oidc"
	RealmKey         = "key"
	RealmAnonymous   = "anonymous"
	// RealmNone stands where no realm was reached, as for a request without credentials.
	RealmNone = "none"
)

// Two names belong to the gateway, whether or not they have a password.
const (
	adminName     = "admin"
	anonymousName = "anonymous"
)

// Identity is a caller whom a realm has vouched for.
type Identity struct {
	Name, Realm string
	// Roles and Superuser come from the realm, on top of what the policy gives the name. Roles is shared: do not change it.
	Roles     []string
	Superuser bool
	// Groups holds what a GroupPattern captures from the caller's groups in the directory or at the provider.
	// It is complete: a login whose groups cannot all be known fails. It is shared like Roles.
	Groups []string
	// UnknownRoles are roles that the caller may or may not have: the directory hides their groups,
	// or has them for another spelling of the name.
	UnknownRoles []string
	// Provider is set for a login at an identity provider.
	Provider ProviderLogin
	// Key is set for a login with an API key. Its Roles narrow the rights.
	Key *Key

	proof proof
}

// proof is what a token needs to know about the login behind an Identity.
type proof struct {
	// realm checked the first credentials. It is empty where no token may be issued.
	realm string
	// version is the password hash, or the version of the directory entry, that the login rested on.
	version *string
	// entryID is that entry's Entry.ID.
	entryID string
	// session and started are set when the login was itself a token.
	session string
	started time.Time
}

// Credentials are the parts of a request that can name its caller, in the order in which they count.
type Credentials struct {
	// Authorization is the value of that header.
	Authorization string
	// Session is a token from StartSession, as a browser sends it back.
	Session string
	// TLS is the connection's state. Only a verified client certificate counts.
	TLS *tls.ConnectionState
	// Client is the caller's address.
	Client netip.Addr
	// Host is the value of that header.
	Host string
	// WantsLogin asks for a challenge where the caller would otherwise be anonymous.
	WantsLogin bool
}

// The three ways in which a login fails. Their texts are fit to show to the caller.
var (
	ErrWrong       = errors.New("the credentials are missing, wrong or no longer valid")
	ErrUnavailable = errors.New("logins cannot be checked at the moment; try again later")
	ErrSlowDown    = errors.New("too many failed logins for this name from this address; wait and try again")
)

// Error is a failed login. Its text holds no secret, but tells more than the caller may know:
// log the Error, and show its Kind.
type Error struct {
	// Kind is ErrWrong, ErrUnavailable or ErrSlowDown.
	Kind error
	// Realm and Name tell what was tried, as far as that is known.
	Realm, Name string
	Reason      string
	// retryAfter is set with ErrSlowDown.
	retryAfter time.Duration
}

func (e *Error) Error() string { return e.Reason }

func (e *Error) Unwrap() error { return e.Kind }

// Wrong returns an ErrWrong with its reason.
func Wrong(format string, args ...any) error {
	return &Error{Kind: ErrWrong, Reason: fmt.Sprintf(format, args...)}
}

// Unavailable returns an ErrUnavailable with its reason.
func Unavailable(format string, args ...any) error {
	return &Error{Kind: ErrUnavailable, Reason: fmt.Sprintf(format, args...)}
}

// attribute returns err as an Error of its own, filling in the realm and name where they are missing.
// An error of no known kind is an outage: it must never look like a wrong password.
func attribute(err error, realm, name string) *Error {
	failure := Error{Kind: ErrUnavailable, Reason: err.Error()}
	if known, ok := errors.AsType[*Error](err); ok {
		failure = *known
	}
	if failure.Realm == "" {
		failure.Realm = realm
	}
	if failure.Name == "" {
		failure.Name = name
	}
	return &failure
}
