package desk

import (
	"context"
	"slices"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
)

// Collection is the services of one kind as callers see them, each as a T. Its methods take the lock themselves.
type Collection[T any] struct {
	desk *Desk
	kind *provision.Kind
	view func(*provision.Service) T
}

// Collect is given a view that is called with the lock, and also of a service that is only planned or has finished.
func Collect[T any](d *Desk, k *provision.Kind, view func(*provision.Service) T) Collection[T] {
	return Collection[T]{d, k, view}
}

// Show turns the result of a grant or a change into what callers see.
func (c Collection[T]) Show(s *provision.Service, err error) (view T, _ error) {
	if err != nil {
		return view, intake.AsRefusal(err)
	}
	c.desk.Engine.Lock()
	defer c.desk.Engine.Unlock()
	return c.view(s), nil
}

// Find returns one, live or finished.
func (c Collection[T]) Find(ctx context.Context, id string) (T, error) {
	return c.Show(c.desk.Engine.Find(ctx, c.kind, id))
}

// List returns a page of those that are in one of states or, with no states, are live.
func (c Collection[T]) List(ctx context.Context, states []State, paging Paging) (Page[T], error) {
	return c.ListOf(ctx, provision.Selection{Kinds: []*provision.Kind{c.kind}}, states, paging)
}

// ListOf is [Collection.List] for a selection, all of which the view must fit.
func (c Collection[T]) ListOf(
	ctx context.Context, of provision.Selection, states []State, paging Paging,
) (Page[T], error) {
	after, err := After(paging, func(id string) (ledger.ServiceID, bool) {
		k, number := c.desk.Engine.Parse(id)
		return number, slices.Contains(of.Kinds, k)
	})
	if err != nil {
		return Page[T]{}, err
	}
	stored := make([]ledger.State, len(states))
	for i, state := range states {
		stored[i] = ledger.State(state)
	}
	services, err := c.desk.Engine.List(ctx, of, stored, after, SizeOf(paging)+1)
	if err != nil {
		return Page[T]{}, err
	}
	c.desk.Engine.Lock()
	defer c.desk.Engine.Unlock()
	return PageOf(services, paging, c.view), nil
}

// Delete is [Desk.Release] for a service that no other needs.
func (c Collection[T]) Delete(ctx context.Context, id string, wait time.Duration) (T, error) {
	return c.Show(c.desk.Release(ctx, c.kind, id, wait, nil))
}

// Commit is [Desk.Commit].
func (c Collection[T]) Commit(ctx context.Context, id string, wait time.Duration) (T, error) {
	return c.Show(c.desk.Commit(ctx, c.kind, id, wait))
}

// Approve is [Desk.Approve].
func (c Collection[T]) Approve(ctx context.Context, id string, wait time.Duration) (T, error) {
	return c.Show(c.desk.Approve(ctx, c.kind, id, wait))
}

// Reject is [Desk.Reject].
func (c Collection[T]) Reject(ctx context.Context, id string, r Rejection) (T, error) {
	return c.Show(c.desk.Reject(ctx, c.kind, id, r))
}
