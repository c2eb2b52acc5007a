package faulttest

import (
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"sparqlgate/internal/testbed"
)

// hold keeps a request under way: the gateway has begun to handle it, and waits for its body.
type hold struct {
	reached atomic.Bool
	release chan struct{}
	ended   chan error
}

// startHeld calls send with a client whose bodies are held back, and returns once the gateway asks for one.
func (r *rig) startHeld(authorization string, send func(testbed.Client) error) (finish func() error) {
	h := &hold{release: make(chan struct{}), ended: make(chan error, 1)}
	release := sync.OnceFunc(func() { close(h.release) })
	r.t.Cleanup(release)
	client := testbed.Client{URL: r.plain.URL, Authorization: authorization, HTTP: &http.Client{Transport: h, Timeout: 2 * time.Minute}}
	go func() { h.ended <- r.insist(func() error { return send(client) }) }()
	r.await("the gateway to ask for a body", func() bool { return h.reached.Load() || len(h.ended) > 0 })
	return func() error {
		release()
		r.await("the held request to end", func() bool { return len(h.ended) > 0 })
		return <-h.ended
	}
}

var waitsToContinue = &http.Transport{ExpectContinueTimeout: time.Hour, DisableKeepAlives: true}

func (h *hold) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.Header.Set("Expect", "100-continue")
	request.Body = io.NopCloser(io.MultiReader(h, request.Body))
	return waitsToContinue.RoundTrip(request)
}

// Read is the empty start of a body.
func (h *hold) Read([]byte) (int, error) {
	h.reached.Store(true)
	<-h.release
	return 0, io.EOF
}
