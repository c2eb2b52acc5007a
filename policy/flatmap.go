package policy

import (
	"hash/maphash"
	"iter"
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
	used  bool
	key   string
	value V
}

// slotOf returns the slot that holds key, or the free one where it belongs.
func (m *flatMap[V]) slotOf(key string) *slot[V] {
	for i := maphash.String(hashSeed, key); ; i++ {
		if s := &m.slots[i&uint64(len(m.slots)-1)]; !s.used || s.key == key {
			return s
		}
	}
}

// get returns nil if key has no value.
func (m *flatMap[V]) get(key string) *V {
	if m.used == 0 {
		return nil
	}
	if s := m.slotOf(key); s.used {
		return &s.value
	}
	return nil
}

// ensure returns the value of key, which starts as zero. The pointer is good until the next ensure.
func (m *flatMap[V]) ensure(key string) *V {
	if value := m.get(key); value != nil {
		return value
	}
	if m.used++; 4*m.used > 3*len(m.slots) {
		old := m.slots
		m.slots = make([]slot[V], max(2, 2*len(old)))
		for _, s := range old {
			if s.used {
				*m.slotOf(s.key) = s
			}
		}
	}
	s := m.slotOf(key)
	s.used, s.key = true, key
	return &s.value
}

func (m *flatMap[V]) all() iter.Seq2[string, *V] {
	return func(yield func(string, *V) bool) {
		for i := range m.slots {
			if s := &m.slots[i]; s.used && !yield(s.key, &s.value) {
				return
			}
		}
	}
}
