package authn

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"sparqlgate/authn/token"
)

// A token is good for one of these alone, so that a browser's cookie is no bearer token.
const (
	bearerAudience  = "sparqlgate"
	sessionAudience = "sparqlgate-console"
)

// ErrNoToken means that the login is good, but no token can be issued for it. Errors that wrap it are fit to show.
var ErrNoToken = errors.New("no token can be issued")

var errChanged = Wrong("the user's password or directory entry has changed since this login, or the realm's settings have")

// IssueToken returns a bearer token for id, which Authenticate has just made of c.
// Its error wraps ErrNoToken or is an *Error.
func (a *Authenticator) IssueToken(ctx context.Context, id Identity, c Credentials) (string, error) {
	if a.options.NoBearerTokens {
		return "", fmt.Errorf("%w: tokens are turned off", ErrNoToken)
	}
	return a.issueOrLogInAgain(ctx, id, c, bearerAudience)
}

// StartSession returns the value of a browser's session cookie, to come back as Credentials.Session.
// Called with the identity of a session, it renews that session. Its arguments and errors are those of IssueToken.
func (a *Authenticator) StartSession(ctx context.Context, id Identity, c Credentials) (string, error) {
	if id.proof.realm == RealmOIDC && c.Session != "" {
		return c.Session, nil // only a new sign-in shows that the provider still vouches for the user
	}
	return a.issueOrLogInAgain(ctx, id, c, sessionAudience)
}

// Session names the chain of renewed tokens that the identity came from. It is empty for other logins, and is no secret.
func (id Identity) Session() string { return id.proof.session }

// EndSession logs out: no token of the user's session is accepted again. Each replica has to be told.
func (a *Authenticator) EndSession(name, session string) {
	switch {
	case a.options.Tokens == nil, session == "":
	case session == everySession:
		a.options.Tokens.EndAll(name)
	default:
		a.options.Tokens.End(name, session)
	}
}

// Logout is a session that has been ended here. Name and Session are for EndSession on the other replicas.
type Logout struct {
	Name, Session string
	// Realm checked the login.
	Realm string
}

// LogOut ends the session of a cookie from StartSession. It asks neither the policy nor a directory,
// so no outage keeps a user logged in. Its error is always an *Error.
func (a *Authenticator) LogOut(cookie string) (Logout, error) {
	if a.options.Tokens == nil {
		return Logout{}, attribute(Wrong("tokens are turned off"), RealmToken, "")
	}
	claims, err := a.options.Tokens.Verify(cookie, sessionAudience)
	if err != nil {
		return Logout{Realm: claims.Realm}, attribute(Wrong("%v", err), RealmToken, claims.Name)
	}
	a.EndSession(claims.Name, claims.Session)
	return Logout{Name: claims.Name, Session: claims.Session, Realm: claims.Realm}, nil
}

func (a *Authenticator) issueOrLogInAgain(ctx context.Context, id Identity, c Credentials, audience string) (string, error) {
	issued, err := a.issue(ctx, id, audience)
	if scheme, encoded := splitAuthorization(c.Authorization); id.Realm == RealmLDAP && errors.Is(err, ErrWrong) && strings.EqualFold(scheme, "Basic") {
		// The entry has changed since the login was cached. Only the directory knows whether the password is still right.
		if id, err = a.basic(ctx, encoded, c.Client); err != nil {
			return "", attribute(err, RealmLDAP, "")
		}
		return a.issue(ctx, id, audience)
	}
	return issued, err
}

func (a *Authenticator) issue(ctx context.Context, id Identity, audience string) (string, error) {
	if a.options.Tokens == nil {
		return "", fmt.Errorf("%w: tokens are turned off", ErrNoToken)
	}
	if id.proof.realm == "" || id.proof.realm == RealmOIDC {
		return "", fmt.Errorf("%w: log in as this user with a password, a Kerberos ticket or a certificate", ErrNoToken)
	}
	claims := token.Claims{
		Name: id.Name, Realm: id.proof.realm, Audience: audience, Stamp: a.stamp(id),
		Session: id.proof.session, Started: id.proof.started,
	}
	issued, err := a.sign(ctx, claims)
	if err != nil {
		return "", attribute(err, claims.Realm, claims.Name)
	}
	return issued, nil
}

func (a *Authenticator) sign(ctx context.Context, claims token.Claims) (string, error) {
	if claims.Session == "" {
		// A session starts from the directory as it is now: a cached password that has since been changed must not buy one.
		claims.Session, claims.Started = rand.Text(), time.Now()
		holder, err := a.holder(ctx, claims, claims.Started)
		if err != nil {
			return "", err
		}
		stamp := a.stamp(holder)
		if stamp != claims.Stamp && (claims.Realm == RealmLDAP || claims.Realm == RealmLocal) {
			return "", errChanged
		}
		claims.Stamp = stamp
	}
	account, err := a.enabledAccount(claims.Name)
	if err != nil {
		return "", err
	}
	claims.Listed = account.Exists
	return a.options.Tokens.Sign(claims)
}

// stamp ties a token to the password that it was bought with, without telling anything about that password.
func (a *Authenticator) stamp(id Identity) string {
	version := ""
	if id.proof.version != nil {
		version = *id.proof.version
	}
	switch id.proof.realm {
	case RealmKerberos:
		version += a.options.KerberosRules
	case RealmOIDC:
		version += a.options.IssuerRules
	}
	return a.options.Tokens.Seal(strconv.Quote(id.Name) + version)
}

func (a *Authenticator) bearer(ctx context.Context, text string) (Identity, error) {
	switch {
	case isKey(text):
		return a.keyLogin(ctx, "", text)
	case a.options.NoBearerTokens:
		return Identity{}, attribute(Wrong("tokens are turned off"), RealmToken, "")
	case a.options.Issuer == nil || token.IsOwn(text):
		return a.resume(ctx, text, bearerAudience)
	}
	id, err := a.options.Issuer.Verify(ctx, text)
	if err == nil {
		id, err = a.fromProvider(ctx, id, time.Time{})
	}
	if err != nil {
		return Identity{}, attribute(err, RealmOIDC, id.Name)
	}
	return id, nil
}

// resume logs in with one of the gateway's own tokens. The token only names its holder: rights are looked up afresh.
func (a *Authenticator) resume(ctx context.Context, text, audience string) (Identity, error) {
	if a.options.Tokens == nil {
		return Identity{}, attribute(Wrong("tokens are turned off"), RealmToken, "")
	}
	claims, err := a.options.Tokens.Verify(text, audience)
	if err != nil {
		return Identity{}, attribute(Wrong("%v", err), RealmToken, claims.Name)
	}
	id, err := a.unchangedHolder(ctx, claims)
	if err != nil {
		return Identity{}, attribute(err, RealmToken, claims.Name)
	}
	id.Realm, id.proof.session, id.proof.started = RealmToken, claims.Session, claims.Started
	return id, nil
}

// unchangedHolder is the holder of a token, unless something has happened to them that ends it.
func (a *Authenticator) unchangedHolder(ctx context.Context, claims token.Claims) (Identity, error) {
	account, err := a.enabledAccount(claims.Name)
	switch {
	case err != nil:
		return Identity{}, err
	case claims.Listed && !account.Exists:
		return Identity{}, Wrong("the user has been removed")
	case account.LastDisabled.After(claims.Started):
		return Identity{}, Wrong("the user was disabled after this login")
	}
	id, err := a.holder(ctx, claims, time.Time{})
	if errors.Is(err, ErrWrong) || err == nil && a.stamp(id) != claims.Stamp {
		// The token may come from a replica that has read the directory more recently than this one.
		if id, err = a.holder(ctx, claims, claims.Started); err == nil && a.stamp(id) != claims.Stamp {
			return Identity{}, errChanged
		}
	}
	return id, err
}

// holder is the present identity of the person whom claims name, from a directory entry read at or after since.
func (a *Authenticator) holder(ctx context.Context, claims token.Claims, since time.Time) (Identity, error) {
	switch {
	case !a.realmIsOn(claims.Realm):
		return Identity{}, Wrong("the token is from the realm %s, which is off", claims.Realm)
	case claims.Realm == RealmOIDC:
		return a.signedInHolder(ctx, claims, since)
	case claims.Realm == RealmLocal, claims.Realm == RealmKerberos && claims.Name == adminName:
		account, err := a.enabledAccount(claims.Name)
		return localIdentity(claims.Name, claims.Realm, account), err
	}
	return a.vouchedFor(ctx, claims.Name, claims.Realm, since)
}

func (a *Authenticator) realmIsOn(realm string) bool {
	switch realm {
	case RealmLocal:
		return a.options.LocalPasswords
	case RealmLDAP:
		return a.options.DirectoryPasswords
	case RealmKerberos:
		return a.options.Kerberos != nil
	case RealmCertificate:
		return a.options.CertificateName != ""
	case RealmOIDC:
		return a.CanSignIn()
	}
	return false
}
