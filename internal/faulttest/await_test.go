package faulttest

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
)

// await fails the test as soon as a worker has found a fault.
func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	r.gateway.WaitFor(r.t, what, func() bool { return r.ctx.Err() != nil || done() })
	r.must(context.Cause(r.ctx))
}

// eventually repeats a step until it meets no outage.
func (r *rig) eventually(what string, step func() error) {
	r.t.Helper()
	var err error
	r.await(what, func() bool {
		err = step()
		return !errors.Is(err, errOutage)
	})
	if err != nil {
		r.t.Fatalf("%s: %v", what, err)
	}
}

// awaitTurns waits until the named workers, or else all, have each had more turns of a kind.
func (r *rig) awaitTurns(more int64, kind string, count func(*worker) *atomic.Int64, names ...string) {
	r.t.Helper()
	goals := map[*worker]int64{}
	for _, w := range r.workers {
		if len(names) == 0 || slices.Contains(names, w.name) {
			goals[w] = count(w).Load() + more
		}
	}
	for w, goal := range goals {
		r.await(w.name+" to be "+kind, func() bool { return count(w).Load() >= goal })
	}
}

// awaitService waits for two turns, since the first may have begun earlier.
func (r *rig) awaitService(names ...string) {
	r.t.Helper()
	r.awaitTurns(2, "served", func(w *worker) *atomic.Int64 { return &w.served }, names...)
}

func (r *rig) awaitOutage(names ...string) {
	r.t.Helper()
	r.awaitTurns(1, "turned away", func(w *worker) *atomic.Int64 { return &w.turnedAway }, names...)
}
