// Package peers carries cache flushes and logouts from one replica to the others.
//
// All replicas hold the keytab of one principal, and call each other with a
// ticket from that principal to itself. So no replica needs a service principal
// for its own address, and each side proves to the other that it has the keytab.
package peers

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"

	"sparqlgate/authn/kerberos"
)

// FlushPath is the route on which a replica hears from the others, by POST. Its
// handler calls Admit, then Apply, and responds with 204.
const FlushPath = "/admin/peer/flush"

// ErrNotPeer means that the caller proved who they are, but is not a replica.
var ErrNotPeer = errors.New("only the replicas' principal may call this route")

// Options configure a Group.
type Options struct {
	// URLs are the replicas' base addresses, and may include this one's. A host
	// name with several addresses stands for all of them.
	URLs  []*url.URL
	Login kerberos.InitiatorOptions
	TLS   *tls.Config
	// Replays and Debug are passed on to the Kerberos acceptor.
	Replays *kerberos.ReplayCache
	Debug   bool
}

// Group is this replica's link to the others. A nil Group has no peers.
type Group struct {
	urls      []*url.URL
	tls       *tls.Config
	initiator *kerberos.Initiator
	acceptor  *kerberos.Acceptor
	lookup    func(ctx context.Context, host string) ([]netip.Addr, error)
}

// New reads the keytab. It calls neither the KDC nor a peer.
func New(options Options, log *slog.Logger) (*Group, error) {
	initiator, err := kerberos.NewInitiator(options.Login, log)
	if err != nil {
		return nil, err
	}
	acceptor, err := kerberos.NewAcceptor(kerberos.Options{
		Keytab:    options.Login.Keytab,
		Principal: initiator.Principal(),
		Replays:   options.Replays,
		Debug:     options.Debug,
	}, log)
	if err != nil {
		return nil, err
	}
	return &Group{urls: options.URLs, tls: options.TLS, initiator: initiator, acceptor: acceptor, lookup: lookupHost}, nil
}

// Watch takes up a changed keytab until ctx ends.
func (g *Group) Watch(ctx context.Context) { g.acceptor.Watch(ctx, nil) }

// Admit checks that r comes from a replica, and puts the challenge or the proof
// of our own identity into the response's header. It returns the caller's principal if that is known.
func (g *Group) Admit(header http.Header, r *http.Request, from netip.Addr) (principal string, err error) {
	if g == nil {
		return "", fmt.Errorf("%w, and this gateway has none", ErrNotPeer)
	}
	header.Set("WWW-Authenticate", "Negotiate")
	token := kerberos.Token(r.Header.Get("Authorization"))
	if len(token) == 0 {
		return "", errors.New("the request has no Kerberos token")
	}
	login, err := g.acceptor.Accept(token, from)
	if err != nil {
		return "", err
	}
	header.Del("WWW-Authenticate")
	if len(login.Reply) > 0 {
		header.Set("WWW-Authenticate", kerberos.Header(login.Reply))
	}
	if login.Principal != g.initiator.Principal() {
		return login.Principal, ErrNotPeer
	}
	return login.Principal, nil
}
