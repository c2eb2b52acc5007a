package ldap

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/go-ldap/ldap/v3"

	"sparqlgate/authn"
)

// conn is a connection whose every request has a deadline. It is set on the socket,
// because the library's own timeout misses the TLS handshake and leaves the connection looking sound.
type conn struct {
	ldap    *ldap.Conn
	socket  net.Conn
	server  int
	timeout time.Duration
	opened  time.Time
	// hasPasswordPolicy tells that the server records failed logins in the user's entry, and password changes too.
	hasPasswordPolicy bool
	forest            forest
}

func dial(ctx context.Context, options *Options, server int) (*conn, error) {
	target := options.Servers[server]
	socket, err := (&net.Dialer{Timeout: options.Timeout}).DialContext(ctx, "tcp", target.address())
	if err != nil {
		return nil, err
	}
	c := &conn{socket: socket, server: server, timeout: options.Timeout, opened: time.Now()}
	c.extendDeadline(ctx)
	secure := &tls.Config{ServerName: target.Host, RootCAs: options.Roots, MinVersion: tls.VersionTLS12}
	if target.TLS {
		encrypted := tls.Client(socket, secure)
		if err := encrypted.HandshakeContext(ctx); err != nil {
			socket.Close()
			if errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
				return nil, fmt.Errorf("TLS handshake: %w (is this the port for plain ldap://?)", err)
			}
			return nil, fmt.Errorf("TLS handshake: %w", err)
		}
		socket = encrypted
	}
	c.ldap = ldap.NewConn(socket, target.TLS)
	c.ldap.Start()
	if options.StartTLS && !target.TLS {
		if err := c.ldap.StartTLS(secure); err != nil {
			c.close()
			return nil, fmt.Errorf("StartTLS: %w", err)
		}
	}
	return c, nil
}

func (c *conn) close() {
	c.socket.Close() // first, so that nothing waits for a server that has stopped responding
	c.ldap.Close()
}

func (c *conn) extendDeadline(ctx context.Context) {
	deadline := time.Now().Add(c.timeout)
	if limit, ok := ctx.Deadline(); ok && limit.Before(deadline) {
		deadline = limit
	}
	_ = c.socket.SetDeadline(deadline) // fails only on a closed socket, which the request then reports
}

// prepareForSearches logs in as the service account, and learns what kind of server this is.
func (c *conn) prepareForSearches(ctx context.Context, options *Options) error {
	if options.ServiceDN != "" {
		err := c.bind(ctx, options.ServiceDN, options.ServicePassword)
		if errors.Is(err, authn.ErrWrong) {
			return authn.Unavailable("the directory refuses the service account: %v", err)
		}
		if err != nil {
			return err
		}
	}
	root, err := c.readRoot(ctx)
	if err != nil {
		return err
	}
	c.hasPasswordPolicy = slices.Contains(root.GetEqualFoldAttributeValues("supportedControl"), ldap.ControlTypeBeheraPasswordPolicy)
	if slices.Contains(root.GetEqualFoldAttributeValues("supportedCapabilities"), activeDirectory) {
		c.forest, err = readForest(ctx, c, root)
	}
	return err
}

// readRoot reads the root entry. It is empty for a server that does not show it.
func (c *conn) readRoot(ctx context.Context) (*ldap.Entry, error) {
	root, err := c.search(ctx, "", ldap.ScopeBaseObject, anyEntry,
		"supportedControl", "supportedCapabilities", "configurationNamingContext", "defaultNamingContext")
	switch {
	case len(root) == 1:
		return root[0], nil
	case errors.Is(err, errNoBase), ldap.IsErrorWithCode(err, ldap.LDAPResultInsufficientAccessRights):
		err = nil
	}
	return new(ldap.Entry), err
}

// bind returns an ErrWrong if the server turns down this account. Any other error is an outage.
func (c *conn) bind(ctx context.Context, dn, password string) error {
	c.extendDeadline(ctx)
	err := c.ldap.Bind(dn, password)
	if ldap.IsErrorAnyOf(err, ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInappropriateAuthentication,
		ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultConstraintViolation, ldap.LDAPResultNoSuchObject,
		ldap.LDAPResultInvalidDNSyntax, ldap.ErrorEmptyPassword) {
		return authn.Wrong("binding as %s: %s", dn, refusalReason(err))
	}
	return err
}

var (
	activeDirectoryCode    = regexp.MustCompile(`\bdata ([0-9a-f]{3})\b`)
	activeDirectoryReasons = map[string]string{
		"525": "no such user",
		"52e": "wrong password",
		"530": "not allowed at this time of day",
		"531": "not allowed from this computer",
		"532": "the password has expired",
		"533": "the account is disabled",
		"701": "the account has expired",
		"773": "the password must be changed",
		"775": "the account is locked",
	}
)

func refusalReason(err error) string {
	if match := activeDirectoryCode.FindStringSubmatch(err.Error()); match != nil && activeDirectoryReasons[match[1]] != "" {
		return activeDirectoryReasons[match[1]]
	}
	return strings.TrimRight(err.Error(), ": \x00")
}

const (
	anyEntry = "(objectClass=*)"
	// noAttributes asks for DNs alone (RFC 4511, section 4.5.1.8).
	noAttributes = "1.1"
)

// errNoBase means that the base of a search is missing, is hidden from the service account, or is on another server.
var errNoBase = errors.New("the entry does not exist, or the service account may not see it")

// search returns every match or an error, never a part. Aliases and referrals are not followed.
func (c *conn) search(ctx context.Context, base string, scope int, filter string, attributes ...string) ([]*ldap.Entry, error) {
	c.extendDeadline(ctx)
	result, err := c.ldap.Search(&ldap.SearchRequest{
		BaseDN: base, Scope: scope, DerefAliases: ldap.NeverDerefAliases, Filter: filter, Attributes: attributes,
		TimeLimit: int(c.timeout/time.Second) + 1,
	})
	switch {
	case err == nil:
		return result.Entries, nil
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultNoSuchObject, ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultReferral):
		return nil, errNoBase
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultSizeLimitExceeded, ldap.LDAPResultAdminLimitExceeded):
		return nil, authn.Unavailable("a search below %s has more matches than the directory will return; raise its size limit for the service account", base)
	case ldap.IsErrorWithCode(err, ldap.LDAPResultTimeLimitExceeded):
		return nil, authn.Unavailable("a search below %s takes longer than the directory allows", base)
	}
	return nil, err
}

// searchBelow searches a base that the configuration names. If that is missing the fault is not the user's.
func (c *conn) searchBelow(ctx context.Context, base string, scope int, filter string, attributes ...string) ([]*ldap.Entry, error) {
	found, err := c.search(ctx, base, scope, filter, attributes...)
	if errors.Is(err, errNoBase) {
		return nil, authn.Unavailable("searching %s: %v", base, err)
	}
	return found, err
}

// allOf joins filters, of which some may be empty.
func allOf(filters ...string) string { return "(&" + anyEntry + strings.Join(filters, "") + ")" }

func equals(attribute, value string) string {
	return "(" + attribute + "=" + ldap.EscapeFilter(value) + ")"
}
