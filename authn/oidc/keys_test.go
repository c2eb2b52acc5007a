package oidc

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
)

func TestWhatAProviderMayPublish(t *testing.T) {
	keyOf := func(bits int) jose.JSONWebKey {
		key, err := rsa.GenerateKey(rand.Reader, bits)
		if err != nil {
			t.Fatal(err)
		}
		return jose.JSONWebKey{Key: key.Public()}
	}
	strong := keyOf(2048)
	for name, c := range map[string]struct {
		issuerSuffix, padding string
		key                   jose.JSONWebKey
		want                  string
	}{
		"all is well":      {key: strong, want: "<nil>"},
		"another spelling": {key: strong, issuerSuffix: "/", want: "calls itself"},
		"a huge document":  {key: strong, padding: strings.Repeat("x", maxDocumentBytes), want: "at most 1048576 bytes"},
		"a short RSA key":  {key: keyOf(1024), want: "under 2048 bits"},
	} {
		provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			self := "http://" + r.Host
			document := claims{"issuer": self + c.issuerSuffix, "jwks_uri": self + "/keys", "padding": c.padding}
			if r.URL.Path == "/keys" {
				document = claims{"keys": []any{c.key}}
			}
			_ = json.NewEncoder(w).Encode(document) // the client may have left
		}))
		t.Cleanup(provider.Close)
		issuer, err := New(Options{Issuer: provider.URL, Audience: "gateway"}, slog.New(slog.DiscardHandler))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(issuer.Check(t.Context())); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %q", name, got, c.want)
		}
	}
}
