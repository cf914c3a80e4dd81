// Package shelf keeps what a switch should hold, and says how that differs from what it does. It knows nothing of
// entries, groups or meters but that each has a key.
package shelf

import (
	"cmp"
	"iter"
)

// Thing is a pointer to what a switch can hold. Its key must not change while it is on a shelf, or before the next
// [Shelf.Changes].
type Thing[K comparable] interface {
	comparable
	Key() *K
}

// Shelf has the things of one sort. Several may want one key, as rules that overlap may have a piece in common. They
// lie in a pile, and only its top is for the switch. The zero value is empty.
type Shelf[K comparable, T Thing[K]] struct {
	// Outranks, unless it is nil, says whether a new thing goes above another. Else the newest is on top.
	Outranks func(fresh, other T) bool

	slots Map[K, *slot[T]]
	count int
	// touched has what the switch holds in the slots that may have changed.
	touched []touch[K, T]
	fresh   []Change[T]
	stale   []T
	// refused waits for [Shelf.Retry].
	refused map[K]refusal[T]
}

type refusal[T any] struct {
	thing   T
	isThere bool
}

type pile[T any] struct {
	top   T
	under *pile[T]
}

type slot[T any] struct {
	pile[T]
	// touch is its place in touched, from one on.
	touch int
}

type touch[K comparable, T any] struct {
	key  *K
	slot *slot[T]
	held T
	// doubted, unless it is nil, is a thing that the switch has refused. Then held will do for nothing.
	doubted T
}

// Change is a thing to write, with the one that the switch holds under its key, or nil.
type Change[T any] struct{ Was, Now T }

func (s *Shelf[K, T]) open(key *K) *slot[T] {
	at := s.slots.Get(key)
	if at == nil {
		at = &slot[T]{}
		s.slots.Put(key, at)
	}
	if at.touch == 0 {
		s.touched = append(s.touched, touch[K, T]{key: key, slot: at, held: at.top})
		at.touch = len(s.touched)
	}
	return at
}

// Put adds a thing.
func (s *Shelf[K, T]) Put(thing T) {
	var none T
	p := &s.open(thing.Key()).pile
	if p.top == none {
		p.top, s.count = thing, s.count+1
		return
	}
	for ; s.Outranks != nil && !s.Outranks(thing, p.top); p = p.under {
		if p.under == nil {
			p.under = &pile[T]{top: thing}
			return
		}
	}
	*p = pile[T]{thing, new(*p)}
}

// Drop undoes [Shelf.Put]. It does nothing to a thing that is not there.
func (s *Shelf[K, T]) Drop(thing T) {
	var above *pile[T]
	p := &s.open(thing.Key()).pile
	for p != nil && p.top != thing {
		above, p = p, p.under
	}
	switch {
	case p == nil:
	case above != nil:
		above.under = p.under
	case p.under != nil:
		*p = *p.under
	default:
		*p, s.count = pile[T]{}, s.count-1
	}
}

// Top returns the thing that the switch should hold under a key, or nil.
func (s *Shelf[K, T]) Top(key *K) (top T) {
	if at := s.slots.Get(key); at != nil {
		top = at.top
	}
	return top
}

// Has reports whether any in the pile of a key passes a test.
func (s *Shelf[K, T]) Has(key *K, test func(T) bool) bool {
	var none T
	if at := s.slots.Get(key); at != nil && at.top != none {
		for p := &at.pile; p != nil; p = p.under {
			if test(p.top) {
				return true
			}
		}
	}
	return false
}

// Len counts the things that the switch should hold.
func (s *Shelf[K, T]) Len() int { return s.count }

// All yields those, in no order.
func (s *Shelf[K, T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		var none T
		for at := range s.slots.Values() {
			if at.top != none && !yield(at.top) {
				return
			}
		}
	}
}

// Found says that the switch holds a thing, which need not be on the shelf.
func (s *Shelf[K, T]) Found(thing T) { s.note(thing.Key(), thing) }

// Lost says that it holds nothing under a key.
func (s *Shelf[K, T]) Lost(key *K) { s.note(key, *new(T)) }

func (s *Shelf[K, T]) note(key *K, held T) {
	at := s.open(key)
	s.touched[at.touch-1].held = held
}

// LostAll says that it holds nothing at all.
func (s *Shelf[K, T]) LostAll() {
	s.refused = nil
	for i := range s.touched {
		s.touched[i].held = *new(T)
	}
	for thing := range s.All() {
		s.Lost(thing.Key())
	}
}

// Refused says that the switch would not write or delete a thing, and whether it is thought to have one with that key.
// Nothing comes of it before [Shelf.Retry].
func (s *Shelf[K, T]) Refused(thing T, isThere bool) {
	if s.refused == nil {
		s.refused = map[K]refusal[T]{}
	}
	s.refused[*thing.Key()] = refusal[T]{thing, isThere}
}

// Retry has the next [Shelf.Changes] write whatever is then wanted under the keys of the refusals, or else delete them.
// Other writes may have come between, so it does that even if there seems to be no need. It reports whether there are
// any.
func (s *Shelf[K, T]) Retry() bool {
	refused := s.refused
	s.refused = nil
	for _, r := range refused {
		at := s.open(r.thing.Key())
		t := &s.touched[at.touch-1]
		if t.doubted, t.held = r.thing, *new(T); r.isThere {
			t.held = r.thing
		}
	}
	return len(refused) > 0
}

// Changes returns what is to be written and what is to be deleted, and takes both for done. Both last until the next
// call. same says whether a thing that the switch holds will do for another.
func (s *Shelf[K, T]) Changes(same func(was, now T) bool) (fresh []Change[T], stale []T) {
	var none T
	fresh, stale = emptied(s.fresh), emptied(s.stale)
	for _, t := range s.touched {
		t.slot.touch = 0
		now := t.slot.top
		if now == none {
			if s.slots.Delete(t.key); t.held != none || t.doubted != none {
				stale = append(stale, cmp.Or(t.held, t.doubted))
			}
			continue
		} else if t.held != none || t.key != now.Key() {
			s.slots.Put(now.Key(), t.slot) // The old key would keep its thing alive.
		}
		if t.held == none || t.doubted != none || !same(t.held, now) {
			fresh = append(fresh, Change[T]{t.held, now})
		}
	}
	if s.touched = emptied(s.touched); len(fresh)+len(stale) <= spare {
		s.fresh, s.stale = fresh, stale
	}
	return fresh, stale
}

// spare is the size up to which a list is used again.
const spare = 64

func emptied[T any](list []T) []T {
	if cap(list) > spare {
		return nil
	}
	clear(list)
	return list[:0]
}
