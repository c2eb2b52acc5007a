package route

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/limit"
)

func TestWaitingForTheStoreIsNotTheClientsSlowness(t *testing.T) {
	const size = 8 << 20 // more than the server takes in unasked
	limits := &limit.Limits{ClientTime: limit.Limit[time.Duration]{Max: 2 * time.Second}}
	for name, http2 := range map[string]bool{"HTTP/1.1": false, "HTTP/2": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				call := &Call{W: w, R: r, Limits: limits, Audit: &audit.Record{Time: time.Now()}}
				body, _, err := call.Body(limits.Upload, size)
				if err == nil {
					_, err = io.CopyN(io.Discard, body, Stride)
				}
				time.Sleep(limits.ClientTime.Max * 5 / 4)
				if err == nil {
					_, err = io.Copy(io.Discard, body)
				}
				if err != nil {
					t.Error(err)
				}
			}))
			server.EnableHTTP2, server.Config.ReadTimeout = http2, limits.ClientTime.Max
			server.StartTLS()
			defer server.Close()
			response, err := server.Client().Post(server.URL, "text/turtle", strings.NewReader(strings.Repeat("#", size)))
			if err != nil {
				t.Fatal(err)
			}
			response.Body.Close()
		})
	}
}
