// Package agenda keeps things until their time has come. It is a timing wheel: unlike a heap it takes the same time
// however much it holds, and it gives up the order among things that are due together, which departures do not need.
package agenda

import "math/bits"

// Queue works best if about one thing comes due in each unit of time. Its memory is that of the most that it has held.
type Queue[T any] struct {
	// wheel has the first entry of each unit of time, and of all that are whole turns later.
	wheel []int32
	// hand is the unit of time before which nothing is left.
	hand int64
	// entries and things go together. Place 0 stands for none.
	entries []entry
	things  []T
	free    int32
}

type entry struct {
	time float64
	next int32
}

// New returns a queue for things that mostly wait no more than a few times as long as given.
func New[T any](usualWait float64) *Queue[T] {
	const mostUnits = 1 << 20
	units := 1 << bits.Len(uint(min(4*usualWait, mostUnits-1)))
	return &Queue[T]{wheel: make([]int32, units), entries: make([]entry, 1), things: make([]T, 1)}
}

// Spare returns the thing that the next call of Keep will keep, to be filled in. It may hold an old value.
func (q *Queue[T]) Spare() *T {
	if q.free == 0 {
		q.grow()
	}
	return &q.things[q.free]
}

func (q *Queue[T]) grow() {
	var zero T
	q.free, q.entries, q.things = int32(len(q.entries)), append(q.entries, entry{}), append(q.things, zero)
}

// Keep keeps the spare thing until a time that is not before that of the last call of Drain.
func (q *Queue[T]) Keep(until float64) {
	i, first := q.free, &q.wheel[int64(until)&int64(len(q.wheel)-1)]
	q.free, q.entries[i], *first = q.entries[i].next, entry{until, *first}, i
}

// Drain gives up all that is due by now, in any order. The function must not use the queue.
func (q *Queue[T]) Drain(now float64, due func(*T)) {
	last := int64(now)
	for unit := q.hand; unit <= last; unit++ {
		for link := &q.wheel[unit&int64(len(q.wheel)-1)]; *link != 0; {
			i := *link
			e := &q.entries[i]
			if e.time > now {
				link = &e.next
				continue
			}
			*link, e.next, q.free = e.next, q.free, i
			due(&q.things[i])
		}
	}
	q.hand = last
}
