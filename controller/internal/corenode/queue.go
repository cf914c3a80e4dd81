package corenode

import (
	"context"
	"sync"

	"lightloom/internal/wait"
)

// queue hands items from under one lock to whoever works under another. Putting never waits.
type queue[T any] struct {
	mu     sync.Mutex
	items  []T
	filled wait.Bell
}

func newQueue[T any]() *queue[T] { return &queue[T]{filled: wait.NewBell()} }

func (q *queue[T]) put(item T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.items = append(q.items, item)
	q.filled.Ring()
}

// await returns once something has been put since it last did. It reports false if ctx ended first.
func (q *queue[T]) await(ctx context.Context) bool {
	select {
	case <-q.filled:
		return true
	case <-ctx.Done():
		return false
	}
}

func (q *queue[T]) take() (items []T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	items, q.items = q.items, nil
	return items
}
