package testbed

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Audience is the audience of an Issuer's tokens.
const Audience = "gateway"

// Issuer is as much of an OpenID Connect provider as a resource server sees: discovery, a key set, and signed tokens.
type Issuer struct {
	URL     string
	Down    atomic.Bool  // respond with 502 to everything
	Fetches atomic.Int32 // of the key set

	key atomic.Pointer[jose.JSONWebKey]
}

// StartIssuer serves an Issuer on loopback until the test ends.
func StartIssuer(t testing.TB) *Issuer {
	t.Helper()
	i := new(Issuer)
	i.Rotate(t)
	server := httptest.NewUnstartedServer(http.HandlerFunc(i.serve))
	i.URL = "http://" + server.Listener.Addr().String()
	server.Start()
	t.Cleanup(server.Close)
	return i
}

func (i *Issuer) serve(w http.ResponseWriter, r *http.Request) {
	var document any = map[string]string{"issuer": i.URL, "jwks_uri": i.URL + "/keys"}
	if i.Down.Load() {
		http.Error(w, "down", http.StatusBadGateway)
		return
	}
	if r.URL.Path == "/keys" {
		i.Fetches.Add(1)
		document = map[string]any{"keys": []any{map[string]string{"kty": "not invented yet"}, i.key.Load().Public()}}
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(document) // the client may have left
}

// Rotate replaces the signing key, and withdraws the old one.
func (i *Issuer) Rotate(t testing.TB) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	i.key.Store(&jose.JSONWebKey{Key: key, KeyID: rand.Text(), Use: "sig"})
}

// Token signs a token for subject that lasts a day. The claims add to the usual ones, or replace them.
func (i *Issuer) Token(t testing.TB, subject string, claims map[string]any) string {
	t.Helper()
	all := map[string]any{"iss": i.URL, "aud": Audience, "sub": subject, "exp": time.Now().Add(24 * time.Hour).Unix()}
	maps.Copy(all, claims)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: i.key.Load()}, nil)
	must(t, err)
	text, err := jwt.Signed(signer).Claims(all).Serialize()
	must(t, err)
	return text
}
