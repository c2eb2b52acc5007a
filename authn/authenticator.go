package authn

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"sparqlgate/authn/internal/flight"
	"sparqlgate/authn/internal/local"
)

const (
	defaultCacheSize    = 10_000
	defaultFreeFailures = 5
)

// Authenticator tries a request's credentials against the configured realms. It is safe for concurrent use.
type Authenticator struct {
	options  Options
	log      *slog.Logger
	hashes   *local.Checker
	logins   *loginCache
	throttle *throttle
	inFlight flight.Group[*login]
}

// New returns an Authenticator. It contacts no server.
func New(options Options, log *slog.Logger) *Authenticator {
	if options.Observe == nil {
		options.Observe = func(string, string, bool) {}
	}
	options.DirectoryPasswords = options.DirectoryPasswords && options.Directory != nil
	failures := newFailures()
	if options.Replaces != nil {
		failures, options.Replaces = options.Replaces.throttle.failures, nil
	}
	return &Authenticator{
		options:  options,
		log:      log,
		hashes:   local.NewChecker(options.HashesAtOnce),
		logins:   newLoginCache(cmp.Or(options.CacheSize, defaultCacheSize)),
		throttle: &throttle{free: cmp.Or(options.FreeFailures, defaultFreeFailures), failures: failures},
	}
}

// Authenticate finds out who sent the credentials. Its error is always an *Error.
//
// The headers, nil in the usual case, belong on the response whatever its status: the challenges of a 401,
// the Retry-After of a 429, or the reply to a Kerberos login.
func (a *Authenticator) Authenticate(ctx context.Context, c Credentials) (Identity, http.Header, error) {
	scheme, value := splitAuthorization(c.Authorization)
	basic := strings.EqualFold(scheme, "Basic")
	if basic {
		if id, ok := a.recall(value, c.Client); ok {
			a.options.Observe(id.Realm, "ok", true)
			return id, nil, nil
		}
	}

	var (
		id     Identity
		header http.Header
		err    error
	)
	switch {
	case basic:
		id, err = a.basic(ctx, value, c.Client)
	case strings.EqualFold(scheme, "Bearer"):
		id, err = a.bearer(ctx, value)
	case strings.EqualFold(scheme, "Negotiate"):
		id, header, err = a.negotiate(ctx, value, c.Client)
	case strings.EqualFold(scheme, "NTLM"):
		err = Wrong("the client tried NTLM, which is not supported")
	case scheme != "":
		// The scheme is not quoted: a client that leaves it out puts its secret there.
		err = Wrong("the Authorization header is not Basic, Bearer or Negotiate")
	case c.Session != "":
		id, err = a.resume(ctx, c.Session, sessionAudience)
	case a.options.CertificateName != "" && c.TLS != nil && len(c.TLS.VerifiedChains) > 0:
		id, err = a.certificate(ctx, c.TLS.VerifiedChains[0][0])
	case a.admitsAnonymous(c):
		id, err = a.anonymous()
	default:
		err = Wrong("no credentials")
	}
	if failure := a.report(id, err); failure != nil {
		return Identity{}, a.refusalHeader(failure, header), failure
	}
	return id, header, nil
}

// Forget makes the next login of name ask its realm again. An empty name stands for everyone.
func (a *Authenticator) Forget(name string) {
	if a.options.Directory != nil {
		a.options.Directory.Forget(name)
	}
	a.logins.forget(name)
}

// HasDirectory reports whether a directory is configured.
func (a *Authenticator) HasDirectory() bool { return a.options.Directory != nil }

// CheckDirectory asks the directory whether it can serve logins. Without a directory it returns nil.
func (a *Authenticator) CheckDirectory(ctx context.Context) error {
	if a.options.Directory == nil {
		return nil
	}
	return a.options.Directory.Check(ctx)
}

func splitAuthorization(header string) (scheme, value string) {
	scheme, value, _ = strings.Cut(strings.TrimSpace(header), " ")
	return scheme, strings.TrimSpace(value)
}

// admitsAnonymous leaves out the callers who are to be challenged: many clients log in only after a 401.
func (a *Authenticator) admitsAnonymous(c Credentials) bool {
	if !a.options.Anonymous || c.WantsLogin {
		return false
	}
	name := strings.TrimSuffix((&url.URL{Host: c.Host}).Hostname(), ".")
	return len(a.options.AnonymousHosts) == 0 || slices.ContainsFunc(a.options.AnonymousHosts, func(host string) bool {
		return strings.EqualFold(host, c.Host) || strings.EqualFold(strings.Trim(host, "[]"), name)
	})
}

func (a *Authenticator) anonymous() (Identity, error) {
	if _, err := a.enabledAccount(anonymousName); err != nil {
		return Identity{}, attribute(err, RealmAnonymous, anonymousName)
	}
	return Identity{Name: anonymousName, Realm: RealmAnonymous}, nil
}

// report counts and logs the outcome of a login, and returns nil if it succeeded.
func (a *Authenticator) report(id Identity, err error) *Error {
	if err == nil {
		a.options.Observe(id.Realm, "ok", false)
		return nil
	}
	failure := attribute(err, RealmNone, "")
	result, level := "wrong", slog.LevelInfo
	switch {
	case errors.Is(failure, ErrUnavailable):
		result, level = "unavailable", slog.LevelWarn
	case errors.Is(failure, ErrSlowDown):
		result, level = "throttled", slog.LevelDebug
	case failure.Realm == RealmNone && failure.Name == "":
		level = slog.LevelDebug // many clients wait for the challenge before they send anything
	}
	a.options.Observe(failure.Realm, result, false)
	a.log.Log(context.Background(), level, "login refused", "realm", failure.Realm, "user", failure.Name, "reason", failure.Reason)
	return failure
}

// refusalHeader adds to header, which may be nil, what tells the client how to try again.
func (a *Authenticator) refusalHeader(failure *Error, header http.Header) http.Header {
	switch {
	case errors.Is(failure, ErrSlowDown):
		seconds := (failure.retryAfter + time.Second - 1) / time.Second
		return http.Header{"Retry-After": {strconv.Itoa(int(seconds))}}
	case !errors.Is(failure, ErrWrong):
		return header
	}
	return a.challenges(failure.Realm)
}

// Challenges returns the headers of a 401 that asks an anonymous caller to log in.
func (a *Authenticator) Challenges() http.Header { return a.challenges(RealmNone) }

func (a *Authenticator) challenges(failedRealm string) http.Header {
	header := http.Header{}
	// Offering Negotiate to a client that has just failed at it would keep it from falling back to a password.
	passwords := a.options.LocalPasswords || a.options.DirectoryPasswords
	if a.options.Kerberos != nil && (failedRealm != RealmKerberos || !passwords) {
		header.Add(challengeHeader, "Negotiate")
	}
	if passwords {
		header.Add(challengeHeader, `Basic realm="sparqlgate", charset="UTF-8"`)
	}
	switch {
	case a.options.NoBearerTokens:
	case failedRealm == RealmToken, failedRealm == RealmOIDC, failedRealm == RealmKey:
		header.Add(challengeHeader, `Bearer realm="sparqlgate", error="invalid_token"`)
	case a.options.Issuer != nil: // without one, a token can only be had by logging in another way
		header.Add(challengeHeader, `Bearer realm="sparqlgate"`)
	}
	return header
}

const challengeHeader = "Www-Authenticate"
