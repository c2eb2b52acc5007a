// Package convoy lets requests under load take their steps together.
//
// The same step is cheaper the second time: its code is in the processor's cache, the kernel's path is warm, and the
// process that reads a write is already running. The state is global because the scheduler is.
package convoy

import (
	"runtime"
	"sync/atomic"
)

var (
	underWay atomic.Int64
	// With so few requests another core may be idle, and yielding would only wake it.
	few = 2 * int64(runtime.GOMAXPROCS(0)-1)
)

// Join counts a request in. Leave must follow.
func Join() { underWay.Add(1) }

// Leave counts a request out.
func Leave() { underWay.Add(-1) }

// Gather lets the other requests that are ready catch up. It never waits for one that is not.
func Gather() {
	if underWay.Load() > few {
		runtime.Gosched()
	}
}
