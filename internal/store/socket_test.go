package store

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"
)

// TLS would not survive a write that timed out, so it must never learn of a look.
func TestASlowStoreOutlastsTheLooks(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(3 * lookEvery)
		size, _ := io.Copy(io.Discard, r.Body)
		_ = http.NewResponseController(w).Flush()
		time.Sleep(3 * lookEvery)
		_, _ = io.WriteString(w, strconv.FormatInt(size, 10))
	}))
	defer server.Close()
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	client, store := newTestClient(t, Options{TLS: &tls.Config{RootCAs: roots}}), &fake{endpoint: mustEndpoint(t, server.URL)}
	request := store.update()
	request.Form[0].Value = strings.Repeat("a", 32<<20)
	mustFetch(t, client, request, 200, strconv.Itoa(len("update=")+32<<20))
	mustFetch(t, client, store.query(), 200, strconv.Itoa(len("query=ASK+%7B%7D")))
}

func TestAStoreThatReadsNothingCannotHoldARequest(t *testing.T) {
	for want, timeout := range map[error]time.Duration{ErrTimeout: lookEvery, context.Canceled: 0} {
		ctx, leave := context.WithCancel(t.Context())
		ended := make(chan struct{})
		store := newFake(t, func(http.ResponseWriter, *http.Request) {
			if timeout == 0 {
				leave()
			}
			<-ended
		})
		request := store.update()
		request.Form[0].Value = strings.Repeat("a", 32<<20)
		if _, _, err := fetch(ctx, newTestClient(t, Options{Timeout: timeout}), request); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
		close(ended)
		leave()
	}
}
