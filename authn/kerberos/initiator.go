package kerberos

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/jcmturner/gofork/encoding/asn1"
	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/crypto"
	"github.com/jcmturner/gokrb5/v8/gssapi"
	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/iana/keyusage"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"golang.org/x/sync/singleflight"
)

const (
	// A ticket is replaced long before it ends, so that a service's new key is
	// soon used and an outage of the KDC goes unnoticed for hours.
	ticketRefresh = 10 * time.Minute
	refreshRetry  = 30 * time.Second
)

// InitiatorOptions configure an Initiator.
type InitiatorOptions struct {
	Keytab    string
	Principal string // may be empty if the keytab has only one
	Conf      string // the krb5.conf that says where the KDC is
}

// Initiator logs in to other servers with a keytab. It is safe for concurrent use.
type Initiator struct {
	keytab string
	self   principal
	conf   *config.Config
	log    *slog.Logger

	fetches singleflight.Group
	mu      sync.Mutex
	tickets map[string]ticket
}

// NewInitiator checks the keytab and krb5.conf. It does not call the KDC, which
// may be down. The keytab is read again for each new ticket.
func NewInitiator(options InitiatorOptions, log *slog.Logger) (*Initiator, error) {
	keys, err := loadKeyring(options.Keytab, options.Principal)
	if err != nil {
		return nil, err
	}
	self := keys[0].owner
	if len(keys.where(func(k key) bool { return !k.owner.equal(self) })) > 0 {
		return nil, fmt.Errorf("%w: %s has several; name one of %s", ErrPrincipal, options.Keytab, keys)
	}
	conf, err := loadConf(options.Conf, self.realm)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrConf, err)
	}
	return &Initiator{keytab: options.Keytab, self: self, conf: conf, log: log, tickets: map[string]ticket{}}, nil
}

// Principal returns who the Initiator logs in as, with the realm.
func (i *Initiator) Principal() string { return i.self.String() }

// Offer is a token for one request.
type Offer struct {
	// Header is the value for the Authorization header.
	Header string

	request messages.APReq
	ticket  ticket
}

// Negotiate makes a token for service, such as "HTTP/store.example.com".
func (i *Initiator) Negotiate(ctx context.Context, service string) (Offer, error) {
	t, err := i.ticketFor(ctx, service)
	if err != nil {
		return Offer{}, fmt.Errorf("%s got no Kerberos ticket for %s: %w", i.self, service, err)
	}
	sender := client.NewWithKeytab(i.self.name(), i.self.realm, nil, i.conf)
	inner, err := spnego.NewKRB5TokenAPREQ(sender, t.sealed, t.sessionKey, []int{gssapi.ContextFlagMutual, gssapi.ContextFlagInteg}, []int{flags.APOptionMutualRequired})
	if err != nil {
		return Offer{}, err
	}
	outer := spnego.SPNEGOToken{Init: true}
	outer.NegTokenInit.MechTypes = []asn1.ObjectIdentifier{gssapi.OIDKRB5.OID()}
	if outer.NegTokenInit.MechTokenBytes, err = inner.Marshal(); err != nil {
		return Offer{}, err
	}
	token, err := outer.Marshal()
	if err != nil {
		return Offer{}, err
	}
	return Offer{Header: Header(token), request: inner.APReq, ticket: t}, nil
}

// ticketFor waits for the KDC only when it has no valid ticket.
func (i *Initiator) ticketFor(ctx context.Context, service string) (ticket, error) {
	now := time.Now()
	i.mu.Lock()
	held := i.tickets[service]
	i.mu.Unlock()
	if now.Before(held.refresh) && now.Before(held.expires) {
		return held, nil
	}
	fetched := i.fetches.DoChan(service, func() (any, error) { return i.refresh(service) })
	if now.Before(held.expires) {
		return held, nil
	}
	select {
	case result := <-fetched:
		return result.Val.(ticket), result.Err
	case <-ctx.Done():
		return ticket{}, context.Cause(ctx)
	}
}

func (i *Initiator) refresh(service string) (ticket, error) {
	t, err := i.fetch(service)
	now := time.Now()
	i.mu.Lock()
	defer i.mu.Unlock()
	if err == nil {
		t.refresh = now.Add(min(ticketRefresh, t.expires.Sub(now)/2))
	} else if t = i.tickets[service]; now.Before(t.expires) {
		i.log.Warn("cannot renew a Kerberos ticket; using the present one until it expires", "service", service, "expires", t.expires, "error", err)
		t.refresh = now.Add(refreshRetry)
	}
	i.tickets[service] = t
	return t, err
}

var errNoProof = errors.New("the server did not prove its Kerberos identity")

// Confirm checks, by the WWW-Authenticate header of the response, that it came
// from the service for which the token was made.
func (o Offer) Confirm(header string) (err error) {
	defer func() {
		if recover() != nil {
			err = errNoProof
		}
	}()
	var outer spnego.SPNEGOToken
	var inner spnego.KRB5Token
	if outer.Unmarshal(Token(header)) != nil || inner.Unmarshal(outer.NegTokenResp.ResponseToken) != nil || !inner.IsAPRep() {
		return errNoProof
	}
	plain, err := crypto.DecryptEncPart(inner.APRep.EncPart, o.ticket.sessionKey, keyusage.AP_REP_ENCPART)
	var echo messages.EncAPRepPart
	if err != nil || echo.Unmarshal(plain) != nil || o.request.DecryptAuthenticator(o.ticket.sessionKey) != nil {
		return errNoProof
	}
	if sent := o.request.Authenticator; !echo.CTime.Equal(sent.CTime) || echo.Cusec != sent.Cusec {
		return errNoProof
	}
	return nil
}

// Header writes a token as the value of an Authorization or WWW-Authenticate header.
func Header(token []byte) string {
	return "Negotiate " + base64.StdEncoding.EncodeToString(token)
}

// Token is the inverse of Header. It returns nil for any other kind of value.
func Token(header string) []byte {
	scheme, encoded, _ := strings.Cut(header, " ")
	token, err := base64.StdEncoding.DecodeString(strings.TrimSpace(encoded))
	if err != nil || !strings.EqualFold(scheme, "Negotiate") {
		return nil
	}
	return token
}
