// Package feed keeps the latest events for readers who each go at their own pace. A writer never
// waits for a reader; a reader who falls too far behind is told that it has missed something.
package feed

import (
	"context"
	"sync"

	"lightloom/internal/wait"
)

// Position numbers the events of a feed, one after the other.
type Position uint64

// Feed is a ring of events.
type Feed[E any] struct {
	mu       sync.Mutex
	ring     []E
	capacity int
	origin   Position // just before the first event
	last     Position
	grown    wait.Signal
}

// New returns a feed that keeps capacity events, the first of which will follow origin.
func New[E any](capacity int, origin Position) *Feed[E] {
	return &Feed[E]{capacity: capacity, origin: origin, last: origin}
}

// Publish adds the event that build makes for the next position.
func (f *Feed[E]) Publish(build func(Position) E) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.last++
	if len(f.ring) < f.capacity {
		f.ring = append(f.ring, build(f.last))
	} else {
		f.ring[f.place(f.last)] = build(f.last)
	}
	f.grown.Raise()
}

func (f *Feed[E]) place(p Position) int { return int((p - f.origin - 1) % Position(f.capacity)) }

// Last returns the position of the newest event.
func (f *Feed[E]) Last() Position {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.last
}

// After waits for events after a position, and returns up to most of them with the position that
// they follow. That is another one if the position asked for is not, or no longer, in the feed.
func (f *Feed[E]) After(ctx context.Context, p Position, most int) (events []E, follow Position, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.grown.Until(ctx, &f.mu, func() bool { return p != f.last }) {
		return nil, p, ctx.Err()
	}
	if oldest := f.last - Position(len(f.ring)); p < oldest || p > f.last {
		p = oldest
	}
	for next := p + 1; next <= f.last && len(events) < most; next++ {
		events = append(events, f.ring[f.place(next)])
	}
	return events, p, nil
}
