package policy

import (
	"hash/maphash"
	"iter"
	"maps"
	"reflect"
)

// With this many shards a change to 100,000 users copies about 200 entries.
const shardCount = 512

var hashSeed = maphash.MakeSeed()

// A table is an immutable map by name. An edited copy shares the shards that
// the edit did not touch. The nil table is empty.
type table[V any] [shardCount]map[string]*V

func shardOf(name string) uint64 { return maphash.String(hashSeed, name) % shardCount }

func (t *table[V]) get(name string) *V {
	if t == nil {
		return nil
	}
	return t[shardOf(name)][name]
}

func (t *table[V]) all() iter.Seq2[string, *V] {
	return func(yield func(string, *V) bool) {
		if t == nil {
			return
		}
		for _, shard := range t {
			for name, value := range shard {
				if !yield(name, value) {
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
			next[i], copied[i] = maps.Clone(next[i]), true
		}
		if value == nil {
			delete(next[i], name)
		} else {
			next[i] = put(next[i], name, value)
		}
	}
	return next
}

// changedSince yields the names whose entry differs from the one in before, or is in only one of the two.
func (t *table[V]) changedSince(before *table[V]) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range shardCount {
			now, then := t.shard(i), before.shard(i)
			if reflect.ValueOf(now).UnsafePointer() == reflect.ValueOf(then).UnsafePointer() {
				continue // shared, so that a small change to a large table is quick to find
			}
			for name, value := range now {
				if then[name] != value && !yield(name) {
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

func (t *table[V]) shard(i int) map[string]*V {
	if t == nil {
		return nil
	}
	return t[i]
}
