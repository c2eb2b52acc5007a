// Package memory fits Go's garbage collector to a server that keeps little and works in bursts.
package memory

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// headroom is how much garbage may gather beyond what GOGC allows. The gateway keeps only a few MiB, so without it
	// the collector would run a hundred times a second under load.
	headroom = 12 << 20

	large = 1 << 20

	lookEvery = 10 * time.Second
	// idleBelow is above what probes and scrapes allocate between two looks.
	idleBelow = 4 << 20
	// worthReturning keeps a trickle of requests from causing any work.
	worthReturning = 2 * headroom
)

// Tend blocks until ctx ends. Meanwhile the collector runs less often under load, and what a burst took goes back to
// the system once the server is idle. Left alone, the runtime holds it for many minutes.
func Tend(ctx context.Context) {
	ballast := make([]byte, headroom) // never written, so the system gives it no pages
	defer runtime.KeepAlive(ballast)

	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for t := (trimmer{rested: measure().held}); ; {
		select {
		case <-ticker.C:
			t.look()
		case <-ctx.Done():
			return
		}
	}
}

// MakeRoom comes before a large buffer is made. It collects, so that one large request after another reuses the same
// memory. Beside a heap that takes longer to scan than the buffer to fill it does nothing, so no client gains a lever.
func MakeRoom(size int64) {
	if size <= large {
		return
	}
	scanned := []metrics.Sample{{Name: "/gc/scan/total:bytes"}}
	if metrics.Read(scanned); uint64(size) >= scanned[0].Value.Uint64() {
		runtime.GC()
	}
}

type trimmer struct {
	allocated uint64 // at the last look
	rested    uint64 // held after the last return
}

func (t *trimmer) look() {
	now := measure()
	idle := now.allocated-t.allocated < idleBelow
	t.allocated = now.allocated
	if idle && now.held > t.rested+worthReturning {
		runtime.GC() // pooled buffers outlive one collection
		debug.FreeOSMemory()
		t.rested = measure().held
	}
}

// usage is in bytes: all that was ever allocated, and what the process has of the system now.
type usage struct{ allocated, held uint64 }

func measure() usage {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return usage{allocated: samples[0].Value.Uint64(), held: samples[1].Value.Uint64() - samples[2].Value.Uint64()}
}
