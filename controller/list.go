package controller

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"lightloom/controller/internal/ledger"
	"lightloom/internal/suggest"
)

const defaultLimit = 100

// MaxLimit is the size of the largest page.
const MaxLimit = 1000

// Paging asks for one page of a list.
type Paging struct {
	// Limit is 100 if zero, and at most [MaxLimit].
	Limit int
	// Cursor is the Next of the page before, or empty.
	Cursor string
}

// Page is a part of a list. Next is nil in the last one.
type Page[T any] struct {
	Items []T     `json:"items"`
	Next  *string `json:"next"`
}

func (p Paging) limit() int { return min(max(cmp.Or(p.Limit, defaultLimit), 1), MaxLimit) }

// after reads the cursor, which is the id of the last item that was given out.
func (p Paging) after(parse func(string) (ledger.ServiceID, bool)) (ledger.ServiceID, error) {
	id, wellFormed := parse(p.Cursor)
	if p.Cursor != "" && !wellFormed {
		return 0, invalid("cursor", fmt.Errorf(`%s is not the "next" of a page of this list`, suggest.Quote(p.Cursor)))
	}
	return id, nil
}

// newPage takes items with one more than the limit if the list goes on.
func newPage[T any](items []T, paging Paging, id func(T) string) Page[T] {
	limit := paging.limit()
	if len(items) <= limit {
		return Page[T]{Items: items}
	}
	return Page[T]{Items: items[:limit], Next: new(id(items[limit-1]))}
}

// list returns the first services of a kind, after an id, that are in one of states or, with no
// states, are live.
func (c *Controller) list(
	ctx context.Context, k kind, states []State, after ledger.ServiceID, most int,
) ([]*service, error) {
	c.mu.Lock()
	services := c.live(func(s *service) bool {
		return s.Kind == k.name && s.ID > after && (len(states) == 0 || slices.Contains(states, s.state()))
	})
	c.mu.Unlock()
	var finished []ledger.State
	for _, state := range states {
		if ledger.State(state).Finished() {
			finished = append(finished, ledger.State(state))
		}
	}
	if len(finished) > 0 {
		records, err := c.ledger.List(ctx, k.name, finished, after, most)
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			s, err := decodeService(record)
			if err != nil {
				return nil, err
			}
			services = append(services, s)
		}
		// A service that finished between the two looks is there twice.
		slices.SortFunc(services, byID)
		services = slices.CompactFunc(services, func(a, b *service) bool { return a.ID == b.ID })
	}
	return services[:min(most, len(services))], nil
}

// live returns the live services that pass a test, oldest first.
func (c *Controller) live(wanted func(*service) bool) []*service {
	var services []*service
	for _, s := range c.services {
		if wanted(s) {
			services = append(services, s)
		}
	}
	slices.SortFunc(services, byID)
	return services
}

func byID(a, b *service) int { return cmp.Compare(a.ID, b.ID) }
