// Package kerberos logs callers in by the HTTP Negotiate scheme (RFC 4559), and
// logs the gateway in to other servers with a keytab.
//
// It takes the ciphers and message formats from gokrb5 but makes the checks of
// RFC 4120, section 3.2.3, itself: the library's own handler believes the realm
// that a client claims, cannot prove the server's identity, and races in its
// replay cache.
package kerberos

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/jcmturner/gokrb5/v8/iana/nametype"

	"sparqlgate/internal/watch"
)

// These errors tell which option is at fault. Any other error of a constructor
// is about the keytab.
var (
	ErrPrincipal      = errors.New("cannot choose a principal")
	ErrAdminPrincipal = errors.New("unusable administrator principal")
	ErrConf           = errors.New("cannot find the KDC")
)

// ErrBusy means that a token could not be checked for replay. Unlike the other
// errors of Accept, it does not mean that the token is bad.
var ErrBusy = errors.New("it cannot be checked for replay")

// Options configure an Acceptor.
type Options struct {
	Keytab string
	// Principal limits the keytab to this service. Empty accepts a ticket for any in it.
	Principal string
	// AdminPrincipal logs in as the user "admin". Without a realm it is in the keytab's.
	AdminPrincipal string
	// PeerPrincipal is kept for calls between replicas, and is refused as a user.
	// Without a realm it is refused in all, since the replicas have a keytab of their own.
	PeerPrincipal string
	// Realms lists those, besides the keytab's own, whose users may log in.
	Realms []string
	// Translation turns a principal into a user name. Nil leaves it as it is.
	Translation *Translation
	// EnterpriseNames accepts tickets for names such as user@example.com (RFC 6806). The caller
	// must then ask the directory whose Login.Account that is.
	EnterpriseNames bool
	// Replays lets an Acceptor take over from another without forgetting the
	// tokens already used. Nil starts afresh.
	Replays *ReplayCache
	// Debug logs the particulars of every token.
	Debug bool
}

// Login is a verified caller.
type Login struct {
	Name      string // the user name
	Principal string // with its realm, before translation
	Admin     bool   // the principal is Options.AdminPrincipal
	// Account and Realm are the halves of a principal of one part, if the translation leaves it alone.
	Account, Realm string
	// Reply, unless empty, goes into the WWW-Authenticate header of the response,
	// whatever its status: clients distrust a response that lacks it.
	Reply []byte
}

// Acceptor verifies Negotiate tokens against a keytab. It never calls the KDC,
// and is safe for concurrent use.
type Acceptor struct {
	options Options
	log     *slog.Logger
	names   naming
	keys    atomic.Pointer[keyring]
}

// NewAcceptor reads the keytab.
func NewAcceptor(options Options, log *slog.Logger) (*Acceptor, error) {
	keys, err := loadKeyring(options.Keytab, options.Principal)
	if err != nil {
		return nil, err
	}
	names, err := newNaming(keys.realm(), options)
	if err != nil {
		return nil, err
	}
	if options.Replays == nil {
		options.Replays = NewReplayCache()
	}
	a := &Acceptor{options: options, log: log, names: names}
	a.use(keys)
	return a, nil
}

// Watch takes up a changed keytab until ctx ends. A bad one leaves the present
// keys in place. observe, unless nil, hears how each attempt ended.
func (a *Acceptor) Watch(ctx context.Context, observe func(error)) {
	watch.Files(ctx, []string{a.options.Keytab}, func() {
		if err := a.reload(); observe != nil {
			observe(err)
		}
	})
}

func (a *Acceptor) reload() error {
	keys, err := loadKeyring(a.options.Keytab, a.options.Principal)
	if err == nil && keys.realm() != a.names.realm {
		err = fmt.Errorf("its realm is now %s, not %s, which would change whose names count; restart to accept that", keys.realm(), a.names.realm)
	}
	if err != nil {
		a.log.Error("the changed keytab cannot be used; keeping the previous keys", "keytab", a.options.Keytab, "error", err)
		return err
	}
	a.use(keys)
	return nil
}

func (a *Acceptor) use(keys keyring) {
	a.keys.Store(&keys)
	a.log.Info("keytab loaded", "keytab", a.options.Keytab, "keys", keys.String())
	if weak := keys.weak(); len(weak) > 0 {
		a.log.Warn("the keytab has RC4 or triple DES keys, whose tickets can be cracked; export it again with AES keys only", "keytab", a.options.Keytab, "keys", weak.String())
	}
}

// Accept verifies a SPNEGO or bare Kerberos token sent from the address client.
// An error names the cause for the operator's log. It holds no secret, but tells
// more about the keytab than a stranger should learn.
func (a *Acceptor) Accept(token []byte, client netip.Addr) (login Login, err error) {
	var req request
	defer func() {
		if recover() != nil { // gokrb5 indexes past the end of several kinds of malformed input
			login, err = Login{}, errMalformed
		}
		if a.options.Debug {
			a.log.Info("Kerberos token", "address", client, "bytes", len(token), "ticket", &req, "user", login.Name, "error", err)
		}
	}()
	if req, err = parseToken(token); err != nil {
		return Login{}, err
	}
	if err := req.verify(*a.keys.Load(), client, time.Now()); err != nil {
		return Login{}, err
	}
	if err := req.checkPath(a.names.allows); err != nil {
		return Login{}, fmt.Errorf("token of %q: %w", req.client(), err)
	}
	identify := a.names.identify
	if a.options.EnterpriseNames && req.Ticket.DecryptedEncPart.CName.NameType == nametype.KRB_NT_ENTERPRISE {
		identify = a.names.identifyEnterprise
	}
	if login, err = identify(req.client()); err != nil {
		return Login{}, err
	}
	if err := a.options.Replays.admit(login.Principal, req.EncryptedAuthenticator.Cipher, req.sent()); err != nil {
		return Login{}, fmt.Errorf("token of %s: %w", login.Principal, err)
	}
	if login.Reply, err = req.reply(); err != nil {
		return Login{}, fmt.Errorf("cannot reply to %s: %w", login.Principal, err)
	}
	return login, nil
}
