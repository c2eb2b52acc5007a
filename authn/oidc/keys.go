package oidc

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"sparqlgate/authn"
	"sparqlgate/authn/internal/flight"
)

const (
	// Keys are fetched again in the background after refreshAfter, and are not used after trustFor,
	// so that one which the provider has withdrawn stops working.
	refreshAfter = 5 * time.Minute
	trustFor     = time.Hour
	// fetchGap keeps strangers' made-up tokens from becoming a flood of requests to the provider.
	fetchGap = time.Second
	// maxDocumentBytes bounds the discovery document and the key set.
	maxDocumentBytes = 1 << 20
	// minRSABits is the least that RFC 7518 allows, in section 3.3. The library takes half of it.
	minRSABits = 2048
)

// discovery is what the gateway uses of the provider's description of itself.
type discovery struct {
	Issuer        string   `json:"issuer"`
	Keys          string   `json:"jwks_uri"`
	Authorization string   `json:"authorization_endpoint"`
	Token         string   `json:"token_endpoint"`
	EndSession    string   `json:"end_session_endpoint"`
	AuthMethods   []string `json:"token_endpoint_auth_methods_supported"`
}

// published is the outcome of the latest fetch. After a failure it still has the keys from before.
type published struct {
	keys           []jose.JSONWebKey
	at             discovery
	fetched, tried time.Time
}

// keySet follows the keys that a provider publishes.
type keySet struct {
	issuer     string
	client     *http.Client
	log        *slog.Logger
	now        func() time.Time
	latest     atomic.Pointer[published]
	refreshing flight.Group[*published]
}

// verify returns an ErrWrong for a signature that the provider's keys rule out, and an ErrUnavailable if they cannot be had.
func (s *keySet) verify(ctx context.Context, signed *jose.JSONWebSignature) error {
	if known := s.latest.Load(); known != nil && s.now().Sub(known.fetched) < trustFor && known.signed(signed) {
		if s.now().Sub(known.tried) > refreshAfter {
			go s.refreshInBackground(known)
		}
		return nil
	}
	fresh, err := s.refreshing.Do(ctx, "", s.refresh)
	switch {
	case err != nil:
		return authn.Unavailable("the keys of %s cannot be fetched: %v", s.issuer, err)
	case !fresh.signed(signed):
		return authn.Wrong("the token is not signed with a key of %s", s.issuer)
	}
	return nil
}

func (p *published) signed(token *jose.JSONWebSignature) bool {
	header := token.Signatures[0].Header
	return slices.ContainsFunc(p.keys, func(key jose.JSONWebKey) bool {
		if header.KeyID != "" && key.KeyID != header.KeyID || key.Algorithm != "" && key.Algorithm != header.Algorithm {
			return false
		}
		_, err := token.Verify(key)
		return err == nil
	})
}

func (s *keySet) refreshInBackground(known *published) {
	// Of all the requests that find the keys old, the first marks them as tried, and the others leave it at that.
	marked := *known
	marked.tried = s.now().Add(-fetchGap)
	if !s.latest.CompareAndSwap(known, &marked) {
		return
	}
	if _, err := s.refreshing.Do(context.Background(), "", s.refresh); err != nil {
		s.log.Warn("the identity provider's keys cannot be refreshed", "issuer", s.issuer, "error", err)
	}
}

// refresh waits out fetchGap rather than refuse, so that the first token signed with a new key works.
func (s *keySet) refresh(ctx context.Context) (*published, error) {
	var next published
	if known := s.latest.Load(); known != nil {
		next = *known
		time.Sleep(fetchGap - s.now().Sub(known.tried))
	}
	at, keys, err := s.fetch(ctx)
	next.tried = s.now()
	if err == nil {
		next.at, next.keys, next.fetched = at, keys, next.tried
	}
	s.latest.Store(&next)
	return &next, err
}

// endpoints asks the provider anew, so that no browser is sent to one that is down.
func (s *keySet) endpoints(ctx context.Context) (discovery, error) {
	if known := s.latest.Load(); known != nil && s.now().Sub(known.fetched) < fetchGap {
		return known.at, nil
	}
	fresh, err := s.refreshing.Do(ctx, "", s.refresh)
	if err != nil {
		return discovery{}, authn.Unavailable("the provider %s cannot be reached: %v", s.issuer, err)
	}
	return fresh.at, nil
}

// isSafe reports whether an address that the provider names is a web address, with TLS if the provider's own has it.
func (s *keySet) isSafe(address string) bool {
	return strings.HasPrefix(address, "https://") || strings.HasPrefix(address, "http://") && !strings.HasPrefix(s.issuer, "https:")
}

func (s *keySet) fetch(ctx context.Context) (at discovery, keys []jose.JSONWebKey, err error) {
	// The library's discovery would read a response of any size.
	switch err := s.get(ctx, strings.TrimSuffix(s.issuer, "/")+"/.well-known/openid-configuration", &at); {
	case err != nil:
		return at, nil, err
	case at.Issuer != s.issuer:
		return at, nil, fmt.Errorf("the provider calls itself %.300q", at.Issuer)
	case !s.isSafe(at.Keys):
		return at, nil, fmt.Errorf("the provider publishes its keys at %.300q, without TLS", at.Keys)
	}
	var set struct{ Keys []json.RawMessage }
	if err := s.get(ctx, at.Keys, &set); err != nil {
		return at, nil, err
	}
	keys, err = signingKeys(set.Keys)
	return at, keys, err
}

func (s *keySet) get(ctx context.Context, url string, document any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := s.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s responds with %s", url, response.Status)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxDocumentBytes)).Decode(document); err != nil {
		return fmt.Errorf("%s does not give JSON of at most %d bytes: %w", url, maxDocumentBytes, err)
	}
	return nil
}

// signingKeys passes over keys of other kinds and uses, as RFC 7517 asks in section 5.
func signingKeys(set []json.RawMessage) ([]jose.JSONWebKey, error) {
	var keys []jose.JSONWebKey
	for _, raw := range set {
		var key jose.JSONWebKey
		if json.Unmarshal(raw, &key) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") && !isWeak(key) {
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("the provider publishes no signing key, or only RSA keys of under %d bits", minRSABits)
	}
	return keys, nil
}

func isWeak(key jose.JSONWebKey) bool {
	public, isRSA := key.Key.(*rsa.PublicKey)
	return isRSA && public.N.BitLen() < minRSABits
}
