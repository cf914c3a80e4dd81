package provision

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/tenancy"
)

// Find returns a service by the id that users know. To a caller who may not see it, there is none.
func (e *Engine) Find(ctx context.Context, k *Kind, id string) (*Service, error) {
	number, wellFormed := k.Parse(id)
	if !wellFormed {
		return nil, k.NotFound(id)
	}
	s, err := e.service(ctx, number)
	if errors.Is(err, ledger.ErrNotFound) || (err == nil && (s.Kind != k || !e.isSeen(ctx, s))) {
		return nil, k.NotFound(id)
	}
	return s, err
}

func (e *Engine) isSeen(ctx context.Context, s *Service) bool {
	e.Lock()
	defer e.Unlock()
	e.CatchUp()
	return s.SeenBy(tenancy.From(ctx))
}

// SeenBy reports whether a caller may know of the service.
func (s *Service) SeenBy(caller tenancy.Caller) bool {
	return caller.SeesAll() || caller.Sees(s.Owner, s.ID(), s.Layout().Within)
}

// Parse returns the kind and the number that an id names. The kind is nil if it is no service's. It needs no lock.
func (e *Engine) Parse(id string) (*Kind, ledger.ServiceID) {
	for _, k := range e.config.Kinds {
		if number, wellFormed := k.Parse(id); wellFormed {
			return k, number
		}
	}
	return nil, 0
}

// Lookup returns the live service that has an id, or nil.
func (e *Engine) Lookup(id string) *Service {
	if k, number := e.Parse(id); e.services[number] != nil && e.services[number].Kind == k {
		return e.services[number]
	}
	return nil
}

// Numbered returns the live service that has a number, or nil.
func (e *Engine) Numbered(number ledger.ServiceID) *Service { return e.services[number] }

// OwnerOf returns the project of the service, live or finished, that has an id, or none.
func (e *Engine) OwnerOf(ctx context.Context, id string) string {
	if k, number := e.Parse(id); k != nil {
		if s, err := e.service(ctx, number); err == nil {
			return s.Owner
		}
	}
	return ""
}

// ByCookie returns the service, live or finished, that has a cookie, or nil. One that has been pruned has
// no more than its id.
func (e *Engine) ByCookie(ctx context.Context, cookie converge.Cookie) (*Service, error) {
	if numberIn(cookie) == 0 {
		return nil, nil
	}
	s, err := e.service(ctx, numberIn(cookie))
	if errors.Is(err, ledger.ErrNotFound) {
		s, err = e.pruned(ctx, numberIn(cookie))
	}
	if errors.Is(err, ledger.ErrNotFound) || (err == nil && s.cookie != cookie) {
		return nil, nil
	}
	return s, err
}

func (e *Engine) pruned(ctx context.Context, number ledger.ServiceID) (*Service, error) {
	left, err := e.ledger.Tombstone(ctx, number)
	if err != nil {
		return nil, err
	}
	return e.decode(ledger.Service{
		ID: number, Kind: left.Kind, Cookie: left.Cookie, Status: ledger.Status{State: ledger.Ended}, Terms: []byte("{}"),
	})
}

func numberIn(cookie converge.Cookie) ledger.ServiceID {
	return ledger.ServiceID(fleet.NumberIn(cookie))
}

// LiveByCookie returns the live service that has a cookie, or nil.
func (e *Engine) LiveByCookie(cookie converge.Cookie) *Service {
	if s := e.services[numberIn(cookie)]; s != nil && s.cookie == cookie {
		return s
	}
	return nil
}

// service returns a live service, or a copy of a finished one from the ledger.
func (e *Engine) service(ctx context.Context, number ledger.ServiceID) (*Service, error) {
	e.Lock()
	s, last := e.services[number], e.lastID
	e.Unlock()
	if s != nil {
		return s, nil
	} else if number > last {
		return nil, ledger.ErrNotFound
	}
	record, err := e.ledger.Service(ctx, number)
	if err != nil {
		return nil, err
	}
	if !record.State.Finished() {
		return nil, ledger.ErrNotFound // It was committed a moment ago, and nobody has been told yet.
	}
	return e.decode(record)
}

// Selection is the services of some kinds.
type Selection struct {
	Kinds []*Kind
	// Only, unless it is nil, narrows them. It may be called with the lock.
	Only func(*Service) bool
}

// List returns the first services of a selection, after a number, that the caller sees and that are in one of states
// or, with no states, are live.
func (e *Engine) List(
	ctx context.Context, of Selection, states []ledger.State, after ledger.ServiceID, most int,
) ([]*Service, error) {
	caller := tenancy.From(ctx)
	listed := func(s *Service) bool { return s.SeenBy(caller) && (of.Only == nil || of.Only(s)) }
	e.Lock()
	e.CatchUp()
	services := e.Live(func(s *Service) bool {
		return slices.Contains(of.Kinds, s.Kind) && s.Number > after &&
			(len(states) == 0 || slices.Contains(states, s.State())) && listed(s)
	})
	e.Unlock()
	q := ledger.Query{After: after, Most: most}
	q.States = slices.DeleteFunc(slices.Clone(states), func(state ledger.State) bool { return !state.Finished() })
	if !caller.SeesAll() {
		q.Owner = caller.Project
	}
	if len(q.States) > 0 {
		for _, k := range of.Kinds {
			q.Kind = k.Name
			finished, err := e.listFinished(ctx, q, listed)
			if err != nil {
				return nil, err
			}
			services = append(services, finished...)
		}
		// A service that finished between the two looks is there twice.
		slices.SortFunc(services, byNumber)
		services = slices.CompactFunc(services, func(a, b *Service) bool { return a.Number == b.Number })
	}
	return services[:min(most, len(services))], nil
}

func (e *Engine) listFinished(
	ctx context.Context, q ledger.Query, listed func(*Service) bool,
) (seen []*Service, _ error) {
	for more := true; more && len(seen) < q.Most; {
		records, err := e.ledger.List(ctx, q)
		if err != nil {
			return nil, err
		}
		for _, record := range records {
			s, err := e.decode(record)
			if err != nil {
				return nil, err
			}
			if q.After = s.Number; listed(s) {
				seen = append(seen, s)
			}
		}
		more = len(records) == q.Most
	}
	return seen, nil
}

// Live returns the live services that pass a test, oldest first.
func (e *Engine) Live(wanted func(*Service) bool) []*Service {
	var services []*Service
	for _, s := range e.services {
		if wanted(s) {
			services = append(services, s)
		}
	}
	slices.SortFunc(services, byNumber)
	return services
}

// HasLive reports whether [Engine.Live] would return any, and stops at the first.
func (e *Engine) HasLive(wanted func(*Service) bool) bool {
	for _, s := range e.services {
		if wanted(s) {
			return true
		}
	}
	return false
}

func byNumber(a, b *Service) int { return cmp.Compare(a.Number, b.Number) }

// oldestFirst also leaves each only once.
func oldestFirst(services []*Service) []*Service {
	slices.SortFunc(services, byNumber)
	return slices.Compact(services)
}

// set may be nil.
type set map[*Service]struct{}

func (some set) with(s *Service) set {
	if some == nil {
		some = set{}
	}
	some[s] = struct{}{}
	return some
}

func (some set) sorted() []*Service { return slices.SortedFunc(maps.Keys(some), byNumber) }
