package store

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"pgregory.net/rapid"
)

// fake is a store that counts its connections and requests.
type fake struct {
	*httptest.Server
	endpoint              *Endpoint
	connections, requests atomic.Int32
}

func newFake(t *testing.T, handler http.HandlerFunc) *fake {
	f := &fake{}
	f.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.requests.Add(1)
		handler(w, r)
	}))
	f.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			f.connections.Add(1)
		}
	}
	f.Start()
	t.Cleanup(f.Close)
	f.endpoint = mustEndpoint(t, f.URL+"/sparql")
	return f
}

func mustEndpoint(t *testing.T, rawURL string) *Endpoint {
	endpoint, err := ParseEndpoint(rawURL)
	if err != nil {
		t.Fatal(err)
	}
	return endpoint
}

func newTestClient(t *testing.T, options Options) *Client {
	client := NewClient(options)
	t.Cleanup(client.Close)
	return client
}

func (f *fake) query() *Request {
	return &Request{Method: "POST", Endpoint: f.endpoint, Form: []Field{{"query", "ASK {}"}}, Repeatable: true}
}

func (f *fake) update() *Request {
	return &Request{Method: "POST", Endpoint: f.endpoint, Form: []Field{{"update", "CLEAR ALL"}}}
}

func fetch(ctx context.Context, client Doer, request *Request) (int, string, error) {
	response, err := client.Do(ctx, request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return response.StatusCode, string(text), err
}

func mustFetch(t *testing.T, client Doer, request *Request, wantStatus int, wantText string) {
	t.Helper()
	if status, text, err := fetch(t.Context(), client, request); err != nil || status != wantStatus || text != wantText {
		t.Fatalf("got %d %q, %v; want %d %q", status, text, err, wantStatus, wantText)
	}
}

func respondOK(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok") }

func from(source io.Reader) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	}
}

func hangUp(w http.ResponseWriter) {
	conn, _, _ := http.NewResponseController(w).Hijack()
	conn.Close()
}

func TestAnyTextSurvivesTheForm(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.PostFormValue("query")+r.PostFormValue("next")+r.URL.Query().Get("graph"))
	})
	client := newTestClient(t, Options{})
	rapid.Check(t, func(r *rapid.T) {
		unit := string(rapid.SliceOfN(rapid.Byte(), 0, 20).Draw(r, "unit"))
		text := strings.Repeat(unit, rapid.IntRange(0, 2000).Draw(r, "times"))
		request := store.query()
		request.Form, request.Params = []Field{{"query", text}, {"next", "&="}}, []Field{{"graph", unit}}
		if _, got, err := fetch(t.Context(), client, request); err != nil || got != text+"&="+unit {
			r.Fatalf("the store read other text: %v", err)
		}
	})
}

func TestConnectionsAreReused(t *testing.T) {
	store, client := newFake(t, respondOK), newTestClient(t, Options{})
	for range 20 {
		mustFetch(t, client, store.query(), 200, "ok")
	}
	if n := store.connections.Load(); n != 1 {
		t.Errorf("20 queries took %d connections", n)
	}
}

func TestHalfReadResponseDoesNotReachTheNextCaller(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.Repeat(r.FormValue("query"), 9000))
	})
	client := newTestClient(t, Options{})
	response, err := client.Do(t.Context(), store.query())
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	mustFetch(t, client, store.update(), 200, "")
}

func TestClosedIdleConnectionIsReplaced(t *testing.T) {
	store, client := newFake(t, respondOK), newTestClient(t, Options{})
	for _, request := range []*Request{store.query(), store.query(), store.update(), store.update()} {
		mustFetch(t, client, request, 200, "ok")
		store.CloseClientConnections()
	}
	if n := store.requests.Load(); n != 4 {
		t.Errorf("the store got %d requests, want 4", n)
	}
}

func TestOnlyQueriesAreRepeated(t *testing.T) {
	var failNext atomic.Bool
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		if failNext.Swap(false) {
			hangUp(w)
			return
		}
		respondOK(w, r)
	})
	client := newTestClient(t, Options{})
	mustFetch(t, client, store.query(), 200, "ok")
	failNext.Store(true)
	mustFetch(t, client, store.query(), 200, "ok")

	before := store.requests.Load()
	failNext.Store(true)
	if _, _, err := fetch(t.Context(), client, store.update()); err == nil {
		t.Error("an update without a response counted as done")
	}
	if n := store.requests.Load() - before; n != 1 {
		t.Errorf("the update was sent %d times", n)
	}
}

func TestLeavingCancelsTheStoresRequest(t *testing.T) {
	ctx, leave := context.WithCancel(t.Context())
	cancelled := make(chan struct{})
	store := newFake(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		leave()
		<-r.Context().Done()
		close(cancelled)
	})
	if _, _, err := fetch(ctx, newTestClient(t, Options{}), store.query()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-cancelled
}

func TestSilentStoreTimesOut(t *testing.T) {
	store := newFake(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	request, waited := store.query(), time.Duration(0)
	request.Waited = &waited
	if _, _, err := fetch(t.Context(), newTestClient(t, Options{Timeout: 50 * time.Millisecond}), request); !errors.Is(err, ErrTimeout) || waited == 0 {
		t.Errorf("got %v after waiting %v", err, waited)
	}
}

func TestResponseStreamsAndABreakIsAnError(t *testing.T) {
	seen := make(chan struct{})
	store := newFake(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "first")
		_ = http.NewResponseController(w).Flush()
		<-seen
		hangUp(w)
	})
	response, err := newTestClient(t, Options{}).Do(t.Context(), store.query())
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	_, err = io.ReadFull(response.Body, make([]byte, len("first")))
	close(seen)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadAll(response.Body); err == nil {
		t.Error("a broken response ended as if whole")
	}
}

func TestLargeUpdateIsNotCopied(t *testing.T) {
	store := newFake(t, func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(io.Discard, r.Body) })
	request := store.update()
	request.Form[0].Value = strings.Repeat("<a> ", 2<<20)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	mustFetch(t, newTestClient(t, Options{}), request, 200, "")
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 1<<20 {
		t.Errorf("sending 8 MiB allocated %d bytes", allocated)
	}
}

func TestFailedBodyNeverArrivesWhole(t *testing.T) {
	text := strings.Repeat("x", 100_000)
	failure := errors.New("refused at the very end")
	for name, source := range map[string]io.Reader{
		"error after the last byte": io.MultiReader(strings.NewReader(text), iotest.ErrReader(failure)),
		"too short":                 strings.NewReader(text[1:]),
		"too long":                  io.MultiReader(strings.NewReader(text), strings.NewReader("x")),
	} {
		t.Run(name, func(t *testing.T) {
			outcome := make(chan error, 1)
			store := newFake(t, func(_ http.ResponseWriter, r *http.Request) {
				_, err := io.Copy(io.Discard, r.Body)
				outcome <- err
			})
			_, _, err := fetch(t.Context(), newTestClient(t, Options{}), &Request{Method: "PUT", Endpoint: store.endpoint, Body: from(source), Length: int64(len(text))})
			if _, ok := errors.AsType[*BodyError](err); !ok {
				t.Errorf("got %v", err)
			}
			if <-outcome == nil {
				t.Error("the store read a whole request")
			}
		})
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/other", http.StatusTemporaryRedirect)
	})
	mustFetch(t, newTestClient(t, Options{}), store.query(), http.StatusTemporaryRedirect, "")
}

func TestHeaderCannotSmuggleAnother(t *testing.T) {
	store := newFake(t, respondOK)
	request := store.query()
	request.Header = []Field{{"Accept", "a\r\nCookie: b"}}
	if _, _, err := fetch(t.Context(), newTestClient(t, Options{}), request); err == nil || store.requests.Load() != 0 {
		t.Errorf("got %v, and %d requests", err, store.requests.Load())
	}
}

func TestHTTPSChecksBothCertificates(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(respondOK))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	server.EnableHTTP2 = true
	server.TLS.NextProtos = []string{"h2", "http/1.1"}
	server.StartTLS()
	defer server.Close()
	request := (&fake{endpoint: mustEndpoint(t, server.URL)}).update()
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())

	for name, config := range map[string]*tls.Config{
		"an unknown store":      {Certificates: server.TLS.Certificates},
		"no client certificate": {RootCAs: roots},
	} {
		if _, _, err := fetch(t.Context(), newTestClient(t, Options{TLS: config}), request); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	client := newTestClient(t, Options{TLS: &tls.Config{RootCAs: roots, Certificates: server.TLS.Certificates}})
	mustFetch(t, client, request, 200, "ok")
	mustFetch(t, client, request, 200, "ok")
}

func TestLoginHeaders(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.Header.Get("Authorization")) })
	mustFetch(t, newTestClient(t, Options{Username: "gate", Password: "secret"}), store.query(), 200, "Basic Z2F0ZTpzZWNyZXQ=")
	negotiate := func(_ context.Context, host string) (string, error) { return "Negotiate for " + host, nil }
	mustFetch(t, newTestClient(t, Options{Negotiate: negotiate}), store.query(), 200, "Negotiate for 127.0.0.1")
}

func TestDigestLosesNoBodyAndNeverShowsThePassword(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		text, _ := io.ReadAll(r.Body)
		if _, password, _ := r.BasicAuth(); password != "" {
			t.Errorf("%s %s carried the password", r.Method, r.URL)
		}
		if !strings.HasPrefix(r.Header.Get("Authorization"), "Digest ") {
			w.Header().Set("WWW-Authenticate", `Basic realm="r"`)
			if r.URL.Path != "/downgrade" {
				w.Header().Add("WWW-Authenticate", `Digest realm="r", nonce="n", qop="auth, auth-int"`)
			}
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		_, _ = w.Write(text)
	})
	options := Options{Username: "gate", Password: "secret", Digest: true}
	mustFetch(t, newTestClient(t, options), &Request{Method: "GET", Endpoint: mustEndpoint(t, store.URL+"/downgrade")}, 401, "")
	mustFetch(t, newTestClient(t, options), &Request{Method: "PUT", Endpoint: store.endpoint, Body: from(strings.NewReader("data")), Length: 4}, 200, "data")
	mustFetch(t, newTestClient(t, options), store.update(), 200, "update=CLEAR+ALL")
}

func TestEndpoints(t *testing.T) {
	for _, bad := range []string{"", "localhost:3030/ds", "ftp://x/", "http://", "http://u:secret@x/", "http://x/#a", "http://x/?%zz"} {
		if _, err := ParseEndpoint(bad); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v", bad, err)
		}
	}
	joined := mustEndpoint(t, "https://x/base/?key=a b").Join("my db", "a/b")
	want := "/base/my%20db/a%2Fb?key=a+b&default&graph=" + url.QueryEscape("http://g/?a&b")
	if got := joined.target([]Field{{"default", ""}, {"graph", "http://g/?a&b"}}); got != want || joined.origin != (origin{"x:443", true}) {
		t.Errorf("got %s at %v", got, joined.origin)
	}
}
