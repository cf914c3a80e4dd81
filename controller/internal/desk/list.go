package desk

import (
	"cmp"
	"fmt"

	"lightloom/controller/internal/intake"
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

// SizeOf returns the limit that holds.
func SizeOf(p Paging) int { return min(max(cmp.Or(p.Limit, defaultLimit), 1), MaxLimit) }

// After reads the cursor, which is the id of the last item that was given out.
func After(p Paging, parse func(string) (ledger.ServiceID, bool)) (ledger.ServiceID, error) {
	id, wellFormed := parse(p.Cursor)
	if p.Cursor != "" && !wellFormed {
		err := fmt.Errorf(`%s is not the "next" of a page of this list`, suggest.Quote(p.Cursor))
		return 0, intake.Invalid("cursor", err)
	}
	return id, nil
}

// NewPage takes items with one more than the limit if the list goes on.
func NewPage[T any](items []T, paging Paging, id func(T) string) Page[T] {
	limit := SizeOf(paging)
	if len(items) <= limit {
		return Page[T]{Items: items}
	}
	return Page[T]{Items: items[:limit], Next: new(id(items[limit-1]))}
}

// PageOf is [NewPage] for services. It needs the lock.
func PageOf[T any](services []*service, paging Paging, view func(*service) T) Page[T] {
	found := NewPage(services, paging, (*service).ID)
	page := Page[T]{Items: make([]T, len(found.Items)), Next: found.Next}
	for i, s := range found.Items {
		page.Items[i] = view(s)
	}
	return page
}
