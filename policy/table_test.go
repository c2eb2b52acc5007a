package policy

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func TestAnEditedTableLeavesTheOldOneWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var before *table[int]
	held := map[string]*int{}
	for range 100 {
		edits, want, changed := map[string]*int{}, maps.Clone(held), []string(nil)
		for range random.IntN(400) {
			edits[strconv.Itoa(random.IntN(4000))] = []*int{nil, new(int), new(int)}[random.IntN(3)]
		}
		for name, value := range edits {
			if value != held[name] {
				changed = append(changed, name)
			}
			if want[name] = value; value == nil {
				delete(want, name)
			}
		}
		after := before.with(edits)

		if !maps.Equal(maps.Collect(before.all()), held) || !maps.Equal(maps.Collect(after.all()), want) {
			t.Fatal("a table does not list what was put into it")
		}
		for i := range 4000 {
			if name := strconv.Itoa(i); after.get(name) != want[name] {
				t.Fatalf("%s has the wrong entry", name)
			}
		}
		if slices.Sort(changed); !slices.Equal(slices.Sorted(after.changedSince(before)), changed) {
			t.Fatal("the changes are not those that were made")
		}
		before, held = after, want
	}
}
