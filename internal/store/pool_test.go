package store

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestStrayBytesAreNobodysResponse(t *testing.T) {
	const stray = "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nstray"
	for scheme, start := range map[string]func(http.Handler) *httptest.Server{"http": httptest.NewServer, "https": httptest.NewTLSServer} {
		t.Run(scheme, func(t *testing.T) {
			var requests atomic.Int32
			taken := make(chan net.Conn, 1)
			server := start(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if requests.Add(1) > 1 {
					_, _ = io.WriteString(w, r.RemoteAddr)
					return
				}
				conn, _, _ := http.NewResponseController(w).Hijack()
				_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok")
				taken <- conn
			}))
			defer server.Close()
			roots := x509.NewCertPool()
			if certificate := server.Certificate(); certificate != nil {
				roots.AddCert(certificate)
			}
			client, store := newTestClient(t, Options{TLS: &tls.Config{RootCAs: roots}}), &fake{endpoint: mustEndpoint(t, server.URL)}
			mustFetch(t, client, store.query(), 200, "ok")
			conn := <-taken
			defer conn.Close()
			_, _ = io.WriteString(conn, stray)

			_, address, err := fetch(t.Context(), client, store.query())
			if err != nil || address == "stray" {
				t.Fatalf("got %q, %v", address, err)
			}
			mustFetch(t, client, store.query(), 200, address) // a quiet connection is kept
		})
	}
}

func TestConnectionEndsWhereTheStoreMayNotHaveReadAll(t *testing.T) {
	store := newFake(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPut && !r.Close {
			t.Error("the store may look for another request in an upload")
		}
		if r.FormValue("update") != "" {
			w.WriteHeader(http.StatusBadRequest)
		}
	})
	client := newTestClient(t, Options{})
	mustFetch(t, client, &Request{Method: "PUT", Endpoint: store.endpoint, Body: from(strings.NewReader("data")), Length: 4}, 200, "")
	mustFetch(t, client, store.update(), 400, "")
	mustFetch(t, client, store.query(), 200, "")
	if n := store.connections.Load(); n != 3 {
		t.Errorf("three requests took %d connections", n)
	}
}
