package limit

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// Running lists the requests that deal with a store. The zero value is ready.
type Running struct {
	mu       sync.Mutex
	requests map[uint64]*Request
}

// Request is an entry of Running.
type Request struct {
	Details
	cancel context.CancelCauseFunc
}

// Details describe a running request.
type Details struct {
	// ID is set by Running.Add. RequestID is that of the logs, which a client can choose.
	ID        uint64
	RequestID string
	// User is who logged in, and Key their API key, if they used one.
	User, Key               string
	Database, Method, Route string
	// Text is the client's query or update, if the request is one.
	Text    string
	Started time.Time
	Timeout time.Duration
}

// Cancelled is the cause of a context that Running.Cancel ended.
type Cancelled struct{ By string }

func (c *Cancelled) Error() string { return "cancelled by " + c.By }

// Add lists a request, and returns the context that Cancel ends. Remove must follow.
func (r *Running) Add(ctx context.Context, request *Request) context.Context {
	ctx, request.cancel = context.WithCancelCause(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.requests == nil {
		r.requests = map[uint64]*Request{}
	}
	// An id must not repeat after a restart or on another replica, nor tell how many requests others send.
	for request.ID == 0 || r.requests[request.ID] != nil {
		request.ID = rand.Uint64()
	}
	r.requests[request.ID] = request
	return ctx
}

// Remove takes a request off the list.
func (r *Running) Remove(request *Request) {
	r.mu.Lock()
	delete(r.requests, request.ID)
	r.mu.Unlock()
	request.cancel(nil)
}

// List returns the requests, the oldest first.
func (r *Running) List() (list []Details) {
	r.mu.Lock()
	for _, request := range r.requests {
		list = append(list, request.Details)
	}
	r.mu.Unlock()
	slices.SortFunc(list, func(a, b Details) int { return a.Started.Compare(b.Started) })
	return list
}

// Cancel ends a request, if it is still running.
func (r *Running) Cancel(id uint64, by string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if request := r.requests[id]; request != nil {
		request.cancel(&Cancelled{by})
	}
}
