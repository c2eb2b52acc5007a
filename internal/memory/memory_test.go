package memory

import (
	"bytes"
	"runtime"
	"testing"
)

func TestABurstIsReturnedOnlyOnceItIsOver(t *testing.T) {
	before := measure()
	tender := tender{allocated: before.allocated, rested: before.held}
	runtime.KeepAlive(bytes.Repeat([]byte{1}, 4*worthReturning))
	forced := func() uint32 {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return stats.NumForcedGC
	}
	start := forced()

	if tender.look(); forced() != start {
		t.Error("collected while the server was busy")
	}
	if tender.look(); measure().held > before.held+worthReturning {
		t.Errorf("%d bytes held before the burst, and %d after", before.held, measure().held)
	}
	returned := forced()
	if tender.look(); forced() != returned {
		t.Error("collected again with nothing to return")
	}
}
