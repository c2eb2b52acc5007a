package policy

import "iter"

// With this many shards a change to 100,000 users copies about 200 entries.
const shardCount = 512

// A table is an immutable map by name. An edited copy shares the shards that
// the edit did not touch. The nil table is empty.
type table[V any] [shardCount]flatMap[*V]

// shardOf uses bits of the hash that a shard's own search does not.
func shardOf(hash uint32) int { return int(hash >> 22 % shardCount) }

func (t *table[V]) get(name string) *V {
	if t == nil {
		return nil
	}
	hash := hashOf(name)
	if entry := t[shardOf(hash)].getHashed(name, hash); entry != nil {
		return *entry
	}
	return nil
}

func (t *table[V]) all() iter.Seq2[string, *V] {
	return func(yield func(string, *V) bool) {
		for i := range shardCount {
			for name, entry := range t.shard(i).all() {
				if !yield(name, *entry) {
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
		i := shardOf(hashOf(name))
		if value == nil {
			next[i], copied[i] = next[i].without(name), true
			continue
		}
		if !copied[i] {
			next[i], copied[i] = next[i].clone(), true
		}
		*next[i].ensure(name) = value
	}
	return next
}

// changedSince yields the names whose entry differs from the one in before, or is in only one of the two.
func (t *table[V]) changedSince(before *table[V]) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range shardCount {
			now, then := t.shard(i), before.shard(i)
			if now.sameAs(then) {
				continue // so that a small change to a large table is quick to find
			}
			for name, entry := range now.all() {
				if before.get(name) != *entry && !yield(name) {
					return
				}
			}
			for name := range then.all() {
				if now.get(name) == nil && !yield(name) {
					return
				}
			}
		}
	}
}

func (t *table[V]) shard(i int) *flatMap[*V] {
	if t == nil {
		return new(flatMap[*V])
	}
	return &t[i]
}
