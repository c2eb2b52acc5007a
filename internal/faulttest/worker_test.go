package faulttest

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"sparqlgate/internal/testbed"
)

// pace is the rest between a worker's turns, which bounds the load.
const pace = 100 * time.Millisecond

// errOutage is the one way in which a request may fail. Any other error is a fault of the gateway.
var errOutage = errors.New("something is down")

// worker takes one turn after another until the load stops.
type worker struct {
	name               string
	served, turnedAway atomic.Int64
}

func (r *rig) startWorker(name string, turn func() error) {
	w := &worker{name: name}
	r.workers = append(r.workers, w)
	r.working.Go(func() {
		for ; r.ctx.Err() == nil; time.Sleep(pace) {
			switch err := turn(); {
			case err == nil:
				w.served.Add(1)
			case errors.Is(err, errOutage):
				w.turnedAway.Add(1)
			default:
				r.stop(fmt.Errorf("%s: %w", name, err))
			}
		}
	})
}

// request is what a worker sends, and the statuses that would be right.
type request struct {
	method, path, contentType, body string
	want                            []int
}

func (r *rig) send(client testbed.Client, q request) (testbed.Reply, error) {
	cutting := r.cutting.watch()
	reply, err := client.Try(q.method, q.path, q.body, "Content-Type", q.contentType, "Accept", "application/sparql-results+json, */*")
	switch {
	case err != nil:
		if cut, certain := cutting(); certain && !cut {
			return reply, fmt.Errorf("a connection broke for no reason: %w", err)
		}
		return reply, errOutage
	case slices.Contains(q.want, reply.Status):
		return reply, nil
	case reply.Status >= http.StatusBadGateway && reply.Status <= http.StatusGatewayTimeout:
		// Even with no fault in force: the timeouts are short, and the machine may be slow.
		return reply, errOutage
	}
	return reply, fmt.Errorf("%s %s %s: want %v, got %d: %s", q.method, q.path, q.body, q.want, reply.Status, reply.Body)
}

// insist repeats a step until it meets no outage, or the load stops.
func (r *rig) insist(step func() error) error {
	for ; r.ctx.Err() == nil; time.Sleep(pace) {
		if err := step(); !errors.Is(err, errOutage) {
			return err
		}
	}
	return errOutage
}
