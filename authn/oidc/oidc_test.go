package oidc

import (
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/testbed"
)

type claims = map[string]any

// fixture is an Issuer whose clock the test can put forward.
type fixture struct {
	*Issuer
	t        *testing.T
	provider *testbed.Issuer
	ahead    atomic.Int64
}

func start(t *testing.T, options Options) *fixture {
	t.Parallel()
	f := &fixture{t: t, provider: testbed.StartIssuer(t)}
	options.Issuer, options.Audience = f.provider.URL, testbed.Audience
	var err error
	if f.Issuer, err = New(options, slog.New(slog.DiscardHandler)); err != nil {
		t.Fatal(err)
	}
	f.keys.now = func() time.Time { return time.Now().Add(time.Duration(f.ahead.Load())) }
	return f
}

func (f *fixture) pass(d time.Duration) { f.ahead.Add(int64(d)) }

func (f *fixture) want(what, token string, kind error) {
	f.t.Helper()
	if _, err := f.Verify(f.t.Context(), token); !errors.Is(err, kind) {
		f.t.Errorf("%s: got %v, want %v", what, err, kind)
	}
}

func TestClaimsGiveNameAndRoles(t *testing.T) {
	f := start(t, Options{NameClaim: "email", RolesClaim: "https://example.com/app.access.roles", SuperuserRole: "root"})
	access := func(roles any) claims {
		return claims{"email": "hank@example.com", "aud": []string{"other", testbed.Audience}, "https://example.com/app": claims{"access": claims{"roles": roles}}}
	}
	for want, given := range map[string]claims{
		"hank@example.com [a b] false": access([]any{"a", nil, "", "b"}),
		"hank@example.com [root] true": access("root"),
		"hank@example.com [] false":    access(nil),
	} {
		id, err := f.Verify(t.Context(), f.provider.Token(t, "1234", given))
		if got := fmt.Sprint(id.Name, " ", id.Roles, id.Superuser); got != want || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
	for _, roles := range []any{[]any{"a", 7}, claims{"a": true}, []any{claims{"name": "a"}}} {
		f.want(fmt.Sprint("the roles ", roles), f.provider.Token(t, "1234", access(roles)), authn.ErrUnavailable)
	}
	f.want("an unverified address", f.provider.Token(t, "1", claims{"email": "a@example.com", "email_verified": false}), authn.ErrWrong)
	f.want("no name", f.provider.Token(t, "1", nil), authn.ErrWrong)
}

func TestTokensThatAreNotForThisGateway(t *testing.T) {
	f := start(t, Options{})
	good := strings.Split(f.provider.Token(t, "hank", nil), ".")
	other := strings.Split(f.provider.Token(t, "beth", nil), ".")
	header := func(alg string) string { return base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"` + alg + `"}`)) }
	f.want("the good token", strings.Join(good, "."), nil)
	for what, token := range map[string]string{
		"another audience": f.provider.Token(t, "hank", claims{"aud": "other"}),
		"no audience":      f.provider.Token(t, "hank", claims{"aud": nil}),
		"another issuer":   f.provider.Token(t, "hank", claims{"iss": f.provider.URL + "/other"}),
		"expired":          f.provider.Token(t, "hank", claims{"exp": time.Now().Add(-time.Minute).Unix()}),
		"no expiry":        f.provider.Token(t, "hank", claims{"exp": nil}),
		"not yet valid":    f.provider.Token(t, "hank", claims{"nbf": time.Now().Add(time.Hour).Unix()}),
		"another's key":    testbed.StartIssuer(t).Token(t, "hank", claims{"iss": f.provider.URL}),
		"changed claims":   good[0] + "." + other[1] + "." + good[2],
		"unsigned":         header("none") + "." + good[1] + ".",
		"an HMAC":          header("HS256") + "." + good[1] + "." + good[2],
		"not a token":      "hank",
	} {
		f.pass(fetchGap)
		f.want(what, token, authn.ErrWrong)
	}
}

func TestRotation(t *testing.T) {
	f := start(t, Options{})
	first := f.provider.Token(t, "hank", nil)
	f.want("the first key", first, nil)
	f.provider.Rotate(t)
	second := f.provider.Token(t, "hank", nil)
	f.want("a new key, at once", second, nil)
	f.pass(fetchGap)
	f.want("the withdrawn key", first, authn.ErrWrong)

	f.provider.Rotate(t)
	f.pass(refreshAfter + time.Second)
	testbed.Eventually(t, "a withdrawn key to end though no token names a new one", func() bool {
		_, err := f.Verify(t.Context(), second)
		return errors.Is(err, authn.ErrWrong)
	})
}

func TestProviderThatIsDown(t *testing.T) {
	f := start(t, Options{})
	token := f.provider.Token(t, "hank", nil)
	f.provider.Down.Store(true)
	f.want("down from the start", token, authn.ErrUnavailable)
	if f.Check(t.Context()) == nil {
		t.Error("Check passes")
	}
	f.provider.Down.Store(false)
	f.pass(fetchGap)
	f.want("back", token, nil)
	f.provider.Down.Store(true)
	f.pass(trustFor / 2)
	f.want("down, with a known key", token, nil)
	f.pass(trustFor)
	f.want("down for long", token, authn.ErrUnavailable)
}

func TestUnknownKeysDoNotFloodTheProvider(t *testing.T) {
	f := start(t, Options{})
	unknown := testbed.StartIssuer(t).Token(t, "hank", nil)
	var requests sync.WaitGroup
	for range 100 {
		requests.Go(func() { f.want("an unknown key", unknown, authn.ErrWrong) })
	}
	requests.Wait()
	if fetches := f.provider.Fetches.Load(); fetches > 20 {
		t.Errorf("%d fetches", fetches)
	}
}
