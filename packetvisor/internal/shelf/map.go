package shelf

import (
	"hash/maphash"
	"iter"
)

// Map is for large keys that lie in the values anyway. Go's own would allocate a copy of each. A key must not change
// while it is there. The zero value is empty.
type Map[K comparable, V any] struct {
	byHash map[uint64]keyed[K, V]
	// clashes has the keys whose hashes were taken.
	clashes map[K]V
}

type keyed[K comparable, V any] struct {
	key   *K
	value V
}

var (
	seed = maphash.MakeSeed()
	// hashBits lets a test make keys clash.
	hashBits = ^uint64(0)
)

func hashOf[K comparable](key *K) uint64 { return maphash.Comparable(seed, *key) & hashBits }

// Get returns the zero value for a key that is not there.
func (m *Map[K, V]) Get(key *K) (value V) {
	if found := m.byHash[hashOf(key)]; found.key != nil && (found.key == key || *found.key == *key) {
		return found.value
	} else if len(m.clashes) > 0 {
		value = m.clashes[*key]
	}
	return value
}

// Put keeps the pointer, in the place of any other to an equal key.
func (m *Map[K, V]) Put(key *K, value V) {
	if m.byHash == nil {
		m.byHash, m.clashes = map[uint64]keyed[K, V]{}, map[K]V{}
	}
	hash := hashOf(key)
	if other := m.byHash[hash].key; other != nil && *other != *key {
		m.clashes[*key] = value
	} else if m.byHash[hash] = (keyed[K, V]{key, value}); len(m.clashes) > 0 {
		delete(m.clashes, *key)
	}
}

// Delete does nothing for a key that is not there.
func (m *Map[K, V]) Delete(key *K) {
	hash := hashOf(key)
	if other := m.byHash[hash].key; other == key || other != nil && *other == *key {
		delete(m.byHash, hash)
	} else {
		delete(m.clashes, *key)
	}
}

// Len counts the keys.
func (m *Map[K, V]) Len() int { return len(m.byHash) + len(m.clashes) }

// Values yields them in no order. Keys may be deleted meanwhile.
func (m *Map[K, V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for _, found := range m.byHash {
			if !yield(found.value) {
				return
			}
		}
		for _, value := range m.clashes {
			if !yield(value) {
				return
			}
		}
	}
}
