package policy

import (
	"hash/maphash"
	"iter"
	"maps"
)

// With this many shards a change to 100,000 users copies about 200 entries.
const shardCount = 512

// A table is an immutable map by name. An edited copy shares the shards that
// the edit did not touch. The nil table is empty.
type table[V any] [shardCount]*shard[V]

type shard[V any] struct{ entries map[string]*V }

var hashSeed = maphash.MakeSeed()

func shardOf(name string) int { return int(maphash.String(hashSeed, name) % shardCount) }

// shard returns nil for a shard that was never written.
func (t *table[V]) shard(i int) map[string]*V {
	if t == nil || t[i] == nil {
		return nil
	}
	return t[i].entries
}

func (t *table[V]) get(name string) *V {
	if t == nil {
		return nil
	}
	return t.shard(shardOf(name))[name]
}

func (t *table[V]) all() iter.Seq2[string, *V] {
	return func(yield func(string, *V) bool) {
		for i := range shardCount {
			for name, entry := range t.shard(i) {
				if !yield(name, entry) {
					return
				}
			}
		}
	}
}

// with returns a copy that has the edits. A nil value removes its name.
func (t *table[V]) with(edits map[string]*V) *table[V] {
	if len(edits) == 0 {
		return t
	}
	next := new(table[V])
	if t != nil {
		*next = *t
	}
	var copied [shardCount]bool
	for name, value := range edits {
		i := shardOf(name)
		if !copied[i] {
			next[i], copied[i] = &shard[V]{maps.Clone(t.shard(i))}, true
		}
		if value == nil {
			delete(next[i].entries, name)
		} else {
			next[i].entries = put(next[i].entries, name, value)
		}
	}
	return next
}

// changedSince yields the names whose entry differs from the one in before, or is in only one of the two.
func (t *table[V]) changedSince(before *table[V]) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range shardCount {
			if t != nil && before != nil && t[i] == before[i] {
				continue // so that a small change to a large table is quick to find
			}
			now, then := t.shard(i), before.shard(i)
			for name, entry := range now {
				if then[name] != entry && !yield(name) {
					return
				}
			}
			for name := range then {
				if now[name] == nil && !yield(name) {
					return
				}
			}
		}
	}
}
