package memory

import (
	"bytes"
	"runtime"
	"testing"
)

func forced() uint32 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.NumForcedGC
}

func TestRoomIsMadeOnlyWhereThatIsCheap(t *testing.T) {
	collects := func(size int64) bool {
		runtime.GC() // which brings the size of the heap up to date
		before := forced()
		MakeRoom(size)
		return forced() > before
	}
	if collects(large) || !collects(4*large) {
		t.Error("a large buffer, and no other, must cause a collection")
	}
	pointers := make([]*byte, large)
	if collects(4 * large) {
		t.Error("collected a heap that is larger than the buffer")
	}
	runtime.KeepAlive(pointers)
}

func TestABurstIsReturnedOnlyOnceItIsOver(t *testing.T) {
	before := measure()
	trimmer := trimmer{allocated: before.allocated, rested: before.held}
	runtime.KeepAlive(bytes.Repeat([]byte{1}, 4*worthReturning))
	start := forced()

	if trimmer.look(); forced() != start {
		t.Error("collected while the server was busy")
	}
	if trimmer.look(); measure().held > before.held+worthReturning {
		t.Errorf("%d bytes held before the burst, and %d after", before.held, measure().held)
	}
	returned := forced()
	if trimmer.look(); forced() != returned {
		t.Error("collected again with nothing to return")
	}
}
