package peers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"sync"
	"time"
)

const flushTimeout = 10 * time.Second

// Logins is what a replica remembers about its callers.
type Logins interface {
	Forget(user string) // everyone, if user is empty
	EndSession(user, session string)
}

// Apply does to this replica's logins what an admitted peer's request asks.
// It passes nothing on, so replicas that list each other do not loop.
func Apply(r *http.Request, logins Logins) {
	params := r.URL.Query()
	if params.Has("session") {
		logins.EndSession(params.Get("user"), params.Get("session"))
	} else {
		logins.Forget(params.Get("user"))
	}
}

// Flush asks every replica to forget the cached logins of user, or everyone's if
// that is empty. The error names each replica that has not confirmed it.
func (g *Group) Flush(ctx context.Context, user string) error {
	return g.tellAll(ctx, url.Values{"user": {user}})
}

// EndSession tells every replica that user has logged out. The error is like that of Flush.
func (g *Group) EndSession(ctx context.Context, user, session string) error {
	return g.tellAll(ctx, url.Values{"user": {user}, "session": {session}})
}

func (g *Group) tellAll(ctx context.Context, params url.Values) error {
	if g == nil {
		return nil
	}
	// A caller who hangs up must not leave some replicas flushed and others not.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTimeout)
	defer cancel()
	return inParallel(g.urls, func(peer *url.URL) error {
		addresses, err := g.lookup(ctx, peer.Hostname())
		if err != nil {
			return fmt.Errorf("replica %s: %w", peer, err)
		}
		return inParallel(addresses, func(address netip.Addr) error {
			if err := g.tell(ctx, peer, address, params); err != nil {
				return fmt.Errorf("replica %s at %s: %w", peer, address, err)
			}
			return nil
		})
	})
}

func (g *Group) tell(ctx context.Context, peer *url.URL, address netip.Addr, params url.Values) error {
	offer, err := g.initiator.Negotiate(ctx, g.initiator.Principal())
	if err != nil {
		return err
	}
	target := peer.JoinPath(FlushPath)
	target.RawQuery = params.Encode()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), nil)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", offer.Header)
	// A bare transport follows no redirect and uses no proxy. It dials the one
	// address, and still checks the certificate against the name in the URL.
	transport := &http.Transport{
		TLSClientConfig:   g.tls,
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, network, hostPort string) (net.Conn, error) {
			_, port, err := net.SplitHostPort(hostPort)
			if err != nil {
				return nil, err
			}
			return new(net.Dialer).DialContext(ctx, network, net.JoinHostPort(address.String(), port))
		},
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		return fmt.Errorf("it responded with status %d; its log says why", response.StatusCode)
	}
	return offer.Confirm(response.Header.Get("WWW-Authenticate"))
}

// lookupHost returns one address a replica. A name with both kinds of address
// lists each replica twice, so IPv6 counts only where there is no IPv4.
func lookupHost(ctx context.Context, host string) ([]netip.Addr, error) {
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	for i := range addresses {
		addresses[i] = addresses[i].Unmap()
	}
	if slices.ContainsFunc(addresses, netip.Addr.Is4) {
		addresses = slices.DeleteFunc(addresses, netip.Addr.Is6)
	}
	slices.SortFunc(addresses, netip.Addr.Compare)
	return slices.Compact(addresses), err
}

func inParallel[T any](items []T, do func(T) error) error {
	errs := make([]error, len(items))
	var calls sync.WaitGroup
	for i, item := range items {
		calls.Go(func() { errs[i] = do(item) })
	}
	calls.Wait()
	return errors.Join(errs...)
}
