package viewtest

import (
	"math/rand/v2"
	"slices"
)

// choices is the record of every decision behind one generated request. Zero is always the simplest decision, so any
// shorter or smaller record gives a simpler request that is still well-formed.
//
// rapid shrinks in the same way, but runs one case at a time; here hundreds share each loading of the stores.
type choices struct {
	random *rand.Rand
	made   []int
	next   int
}

func (c *choices) below(n int) int {
	if c.next == len(c.made) {
		if c.random == nil {
			return 0
		}
		c.made = append(c.made, c.random.IntN(n))
	}
	c.next++
	return c.made[c.next-1] % n
}

func (c *choices) oneIn(n int) bool { return c.below(n) == n-1 }

func (c *choices) pick(options ...string) string { return options[c.below(len(options))] }

// shrink returns the simplest record it finds that still fails, within a bounded number of tries.
func shrink(made []int, fails func([]int) bool) []int {
	tries := 150
	try := func(candidate []int) bool {
		if tries--; tries < 0 || !fails(candidate) {
			return false
		}
		made = candidate
		return true
	}
	// This also tells whether the failure can be repeated at all.
	if !try(made) {
		return made
	}
	for improved := true; improved && tries > 0; {
		improved = false
		for i := 0; i < len(made); i++ {
			if made[i] != 0 {
				simpler := slices.Clone(made)
				simpler[i] = 0
				improved = try(simpler) || improved
			}
		}
		for _, width := range []int{8, 4, 1} {
			for i := 0; i+width <= len(made); i += max(width/2, 1) {
				improved = try(slices.Delete(slices.Clone(made), i, i+width)) || improved
			}
		}
	}
	return made
}
