// Package token signs and verifies the gateway's own JSON Web Tokens.
//
// A token says who logged in and when. It holds roles only where a provider gave them, who cannot be asked again.
// Gateways with the same secret accept each other's tokens.
package token

import (
	"cmp"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	lru "github.com/hashicorp/golang-lru/v2"
)

// MinSecretBytes is the length of the shortest secret. Anyone who holds a token can try secrets against it offline.
const MinSecretBytes = 32

const (
	issuer = "sparqlgate"
	// verifiedTokens is how many tokens are kept parsed, since a client sends the same one many times.
	verifiedTokens = 10_000
)

// ownHeader begins every token that Sign makes.
var ownHeader = base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "."

// Options configure a Signer.
type Options struct {
	// Secret is shared by replicas. If it is empty, one is made and kept in Dir.
	Secret string
	// Dir keeps the made secret over a restart. If it is empty or read-only the secret stays in memory.
	Dir string
	// Logouts is where ended sessions are noted. Nil means in memory, for this Signer alone.
	Logouts *Logouts
	// Lifetime is how long one token lasts. Zero means an hour.
	Lifetime time.Duration
	// SessionLifetime is how long after a login its tokens can last, however often they are renewed. Zero means 12 hours.
	SessionLifetime time.Duration
}

// Claims are what a token says.
type Claims struct {
	Name string
	// Realm checked the login, at the time Started. Both, and Session, stay the same when a token is renewed.
	Realm    string
	Started  time.Time
	Session  string
	Audience string
	// Listed tells that the policy had a user of this name.
	Listed bool
	// Stamp is a Seal of the credentials behind the login.
	Stamp string
	// Asserted is JSON with what an identity provider said at the login, for a session that began there.
	Asserted string
}

// payload is Claims as JSON.
type payload struct {
	Issuer   string          `json:"iss"`
	Subject  string          `json:"sub"`
	Audience string          `json:"aud"`
	IssuedAt int64           `json:"iat"`
	Expiry   int64           `json:"exp"`
	Session  string          `json:"sid"`
	Started  int64           `json:"login_us"`
	Realm    string          `json:"realm"`
	Listed   bool            `json:"listed,omitempty"`
	Stamp    string          `json:"stamp"`
	Asserted json.RawMessage `json:"asserted,omitempty"`
}

// Signer makes and checks tokens. It is safe for concurrent use.
type Signer struct {
	lifetime, sessionLifetime time.Duration
	signingKey, sealingKey    []byte
	signer                    jose.Signer
	verified                  *lru.Cache[[sha256.Size]byte, *payload]
	logouts                   *Logouts
	now                       func() time.Time
}

// NewSigner returns a Signer.
func NewSigner(options Options, log *slog.Logger) (*Signer, error) {
	secret := options.Secret
	if secret == "" {
		var err error
		if secret, err = keptSecret(options.Dir, log); err != nil {
			return nil, err
		}
	}
	if len(secret) < MinSecretBytes {
		return nil, fmt.Errorf("the secret for tokens must have at least %d characters", MinSecretBytes)
	}
	keys, err := hkdf.Key(sha256.New, []byte(secret), nil, "sparqlgate tokens", 2*sha256.Size)
	if err != nil {
		return nil, err
	}
	s := &Signer{
		lifetime:        cmp.Or(options.Lifetime, time.Hour),
		sessionLifetime: cmp.Or(options.SessionLifetime, 12*time.Hour),
		signingKey:      keys[:sha256.Size],
		sealingKey:      keys[sha256.Size:],
		logouts:         cmp.Or(options.Logouts, newLogouts(log)),
		now:             time.Now,
	}
	if s.signer, err = jose.NewSigner(jose.SigningKey{Algorithm: jose.HS256, Key: s.signingKey}, new(jose.SignerOptions).WithType("JWT")); err != nil {
		return nil, err
	}
	if s.verified, err = lru.New[[sha256.Size]byte, *payload](verifiedTokens); err != nil {
		return nil, err
	}
	return s, nil
}

// IsOwn tells the form of a token that Sign makes from that of an identity provider's. It verifies nothing.
func IsOwn(text string) bool { return strings.HasPrefix(text, ownHeader) }

// Sign returns a token for claims.
func (s *Signer) Sign(claims Claims) (string, error) {
	now := s.now()
	expiry := min(now.Add(s.lifetime).Unix(), claims.Started.Add(s.sessionLifetime).Unix())
	return jwt.Signed(s.signer).Claims(payload{
		Issuer: issuer, Subject: claims.Name, Audience: claims.Audience, IssuedAt: now.Unix(), Expiry: expiry,
		Session: claims.Session, Started: claims.Started.UnixMicro(), Realm: claims.Realm, Listed: claims.Listed, Stamp: claims.Stamp,
		Asserted: json.RawMessage(claims.Asserted),
	}).Serialize()
}

// Verify returns the claims of a token for audience. If the token is genuine but no longer good, they come with the error.
func (s *Signer) Verify(text, audience string) (Claims, error) {
	p, err := s.parse(text)
	if err != nil {
		return Claims{}, err
	}
	claims := Claims{
		Name: p.Subject, Realm: p.Realm, Started: time.UnixMicro(p.Started), Session: p.Session,
		Audience: p.Audience, Listed: p.Listed, Stamp: p.Stamp, Asserted: string(p.Asserted),
	}
	switch now := s.now(); {
	case claims.Audience != audience:
		return claims, errors.New("a browser session and a bearer token cannot stand in for each other")
	case now.Unix() >= p.Expiry || now.Sub(claims.Started) >= s.sessionLifetime:
		return claims, errors.New("the token has expired")
	case s.logouts.has(claims):
		return claims, errors.New("the user has logged out, or has been disabled or removed since this login")
	}
	return claims, nil
}

func (s *Signer) parse(text string) (*payload, error) {
	digest := sha256.Sum256([]byte(text))
	if p, ok := s.verified.Get(digest); ok {
		return p, nil
	}
	parsed, err := jwt.ParseSigned(text, []jose.SignatureAlgorithm{jose.HS256})
	if err != nil {
		return nil, errors.New("not a token of this gateway")
	}
	var p payload
	if parsed.Claims(s.signingKey, &p) != nil || p.Issuer != issuer {
		return nil, errors.New("the token's signature is wrong; replicas need the same secret to accept each other's tokens")
	}
	s.verified.Add(digest, &p)
	return &p, nil
}

// Seal returns a short digest of text that only holders of the secret can compute.
func (s *Signer) Seal(text string) string {
	mac := hmac.New(sha256.New, s.sealingKey)
	mac.Write([]byte(text))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:16])
}

// End makes Verify refuse every token of the user's session.
func (s *Signer) End(name, session string) { s.logouts.end(name, session, s.now(), s.sessionLifetime) }

// EndAll makes Verify refuse every token of the sessions that name has begun until now.
func (s *Signer) EndAll(name string) { s.logouts.EndAll([]string{name}, s.sessionLifetime) }

// EndedSince reports whether EndAll has been called for name since a login at that time.
func (s *Signer) EndedSince(name string, login time.Time) bool {
	return s.logouts.has(Claims{Name: name, Started: login})
}
