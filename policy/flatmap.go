package policy

import (
	"hash/maphash"
	"iter"
	"slices"
)

// A flatMap is a map by text that only grows. The zero flatMap is empty.
//
// It keeps its values in one array, where Go's map is up to four pointers away from them. Among 100,000 users a caller's
// index is seldom in the processor's cache, and each pointer then costs as much as a whole decision.
type flatMap[V any] struct {
	slots []slot[V] // a power of two of them, and never all used
	used  int
}

type slot[V any] struct {
	// hash is zero in a free slot. Comparing it first spares a look at the text of other keys.
	hash  uint32
	value V
	key   string
}

var hashSeed = maphash.MakeSeed()

// hashOf is never zero.
func hashOf(key string) uint32 { return uint32(maphash.String(hashSeed, key)) | 1<<31 }

// slotOf returns the slot that holds key, or the free one where it belongs.
func (m *flatMap[V]) slotOf(key string, hash uint32) *slot[V] {
	for i := hash; ; i++ {
		if s := &m.slots[i&uint32(len(m.slots)-1)]; s.hash == 0 || s.hash == hash && s.key == key {
			return s
		}
	}
}

// get returns nil if key has no value.
func (m *flatMap[V]) get(key string) *V {
	if m.used == 0 {
		return nil
	}
	return m.getHashed(key, hashOf(key))
}

func (m *flatMap[V]) getHashed(key string, hash uint32) *V {
	if m.used == 0 {
		return nil
	}
	if s := m.slotOf(key, hash); s.hash != 0 {
		return &s.value
	}
	return nil
}

// ensure returns the value of key, which starts as zero. The pointer is good until the next ensure.
func (m *flatMap[V]) ensure(key string) *V {
	hash := hashOf(key)
	if value := m.getHashed(key, hash); value != nil {
		return value
	}
	if m.used++; 4*m.used > 3*len(m.slots) {
		old := m.slots
		m.slots = make([]slot[V], max(2, 2*len(old)))
		for _, s := range old {
			if s.hash != 0 {
				*m.slotOf(s.key, s.hash) = s
			}
		}
	}
	s := m.slotOf(key, hash)
	s.hash, s.key = hash, key
	return &s.value
}

// without returns a copy that lacks a key.
func (m *flatMap[V]) without(key string) flatMap[V] {
	kept := flatMap[V]{slots: make([]slot[V], len(m.slots))}
	for _, s := range m.slots {
		if s.hash != 0 && s.key != key {
			*kept.slotOf(s.key, s.hash) = s
			kept.used++
		}
	}
	return kept
}

func (m *flatMap[V]) clone() flatMap[V] { return flatMap[V]{slices.Clone(m.slots), m.used} }

// sameAs reports whether the two are one map, not merely equal.
func (m *flatMap[V]) sameAs(other *flatMap[V]) bool {
	return len(m.slots) == len(other.slots) && (len(m.slots) == 0 || &m.slots[0] == &other.slots[0])
}

func (m *flatMap[V]) all() iter.Seq2[string, *V] {
	return func(yield func(string, *V) bool) {
		for i := range m.slots {
			if s := &m.slots[i]; s.hash != 0 && !yield(s.key, &s.value) {
				return
			}
		}
	}
}
