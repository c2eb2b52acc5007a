package policy

import (
	"maps"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFlatMapAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	key := func() string { return strconv.Itoa(random.IntN(3000))[1:] } // the empty key too
	var flat flatMap[int]
	want := map[string]int{}
	for range 5000 {
		asked := key()
		got := flat.get(asked)
		if count, found := want[asked]; found != (got != nil) || found && *got != count {
			t.Fatalf("%q has %v, want %d", asked, got, count)
		}
		added := key()
		*flat.ensure(added)++
		want[added]++
	}
	listed := map[string]int{}
	for key, count := range flat.all() {
		listed[key] += *count
	}
	if !maps.Equal(listed, want) {
		t.Errorf("%d keys are listed, which are not the %d that were added", len(listed), len(want))
	}
}
