package provision

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"path"
	"slices"
	"time"

	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// Order is a checked request for a service.
type Order struct {
	// Plan changes nothing. It is called with the lock, and what it returns holds until that is next let
	// go. A bundle comes with its first members. Only a defragmentation's has effects: moves that are each committed
	// by themselves.
	Plan func() (*Service, error)
	// DryRun plans the order, and claims nothing.
	DryRun bool
	// Key, if there is one, makes a repeated order return what the first one created. Fingerprint is the
	// same for orders that mean the same.
	Key         string
	Fingerprint func() []byte
}

const maxKeyLength = 255

// Grant is the one way in for every service. It admits an order, unless its key already has.
func (e *Engine) Grant(ctx context.Context, o Order) (*Service, error) {
	key := ledger.Key{Text: o.Key}
	if key.Text == "" || o.DryRun {
		return e.admit(ctx, o, ledger.Key{})
	}
	if len(key.Text) > maxKeyLength {
		return nil, problem.New(problem.Invalid, "the idempotency key has %d bytes; the limit is %d",
			len(key.Text), maxKeyLength)
	}
	caller := tenancy.From(ctx)
	key.Owner = path.Join(caller.Project, caller.Slice)
	if err := e.keys.Lock(ctx, key.Owner+" "+key.Text); err != nil {
		return nil, err
	}
	defer e.keys.Unlock(key.Owner + " " + key.Text)
	key.Fingerprint = o.Fingerprint()
	number, fingerprint, err := e.ledger.ByKey(ctx, key.Owner, key.Text)
	if errors.Is(err, ledger.ErrNotFound) {
		return e.admit(ctx, o, key)
	} else if err != nil {
		return nil, err
	}
	// An operator in the caller's project may have used the key for another project's service.
	s, err := e.service(ctx, number)
	if err == nil && (!bytes.Equal(fingerprint, key.Fingerprint) || !e.isSeen(ctx, s)) {
		return nil, problem.New(problem.Conflict,
			"the idempotency key %s was used for a different request; use a new key", suggest.Quote(key.Text))
	}
	return s, err
}

func (e *Engine) admit(ctx context.Context, o Order, key ledger.Key) (*Service, error) {
	e.Lock()
	e.AwaitExpiries(ctx)
	s, err := o.Plan()
	for err == nil && e.awaitFirstReading(ctx, s) {
		s, err = o.Plan()
	}
	if err == nil {
		err = e.checkFree(s, nil)
	}
	if err == nil {
		err = e.Permit(tenancy.From(ctx), s, nil)
	}
	var outcome <-chan error
	if err == nil && !o.DryRun {
		outcome, err = e.commit(nil, append([]*Service{s}, s.Members...), key, func(error) {})
	}
	e.Unlock()
	if outcome != nil {
		err = <-outcome // A client that gives up does not stop the commit, so neither does ctx.
	}
	return s, err
}

// Adopt admits a planned service whose entries its devices hold as foreign ones. The channel, which is nil in a dry
// run, says when that is durable. The service is never rolled back, and nothing is written for it before its devices
// have been read again.
func (e *Engine) Adopt(caller tenancy.Caller, s *Service, dryRun bool) (<-chan error, error) {
	err := e.checkHolds(s, nil)
	for _, leg := range s.Legs {
		e.Nodes[leg.Node].Overlook(leg.CrossConnect, func() { err = cmp.Or(err, e.checkLegs(s, nil, leg)) })
	}
	if err = cmp.Or(err, e.Permit(caller, s, nil)); err != nil || dryRun {
		return nil, err
	}
	s.adopted = true
	return e.commit(nil, []*Service{s}, ledger.Key{}, func(error) {})
}

// Permit gives a planned service its owner, and says why the caller may not have it, if that is so. replaces is
// the live service of which it is a [Engine.Preview], or nil.
func (e *Engine) Permit(caller tenancy.Caller, s, replaces *Service) error {
	if s.Owner = cmp.Or(s.Owner, caller.Project); s.Slice != nil {
		s.Owner = s.Slice.Owner
	}
	return e.config.Observer.Permit(caller, s, replaces)
}

// commit takes the claims of new services at once, so that the next plan sees them, and hands the
// services to the devices once they are durable. The key is the first one's.
func (e *Engine) commit(
	changes ledger.Together, services []*Service, key ledger.Key, then func(error),
) (<-chan error, error) {
	for _, s := range services {
		admission, err := e.admission(s)
		if err != nil {
			return nil, err
		}
		admission.Key, key = key, ledger.Key{}
		changes = append(changes, admission)
	}
	for _, s := range services {
		e.take(s)
	}
	return e.write(changes, func(err error) {
		for _, s := range services {
			if err != nil {
				e.free(s)
			} else {
				e.launch(s)
			}
		}
		if then(err); err == nil {
			for _, s := range services {
				e.report(s)
			}
		}
		for _, s := range services {
			if err == nil {
				e.advance(s)
			} else if s.Slice != nil {
				e.advance(s.Slice) // It may be waiting to end.
			}
		}
	}), nil
}

// launch hands a service to its devices, once it is durable.
func (e *Engine) launch(s *Service) {
	if e.enlist(s); s.adopted {
		e.recall(s)
	} else if !s.Booked() {
		s.deadline = time.Now().Add(e.config.SetupTimeout)
		e.advanceIn(s, e.config.SetupTimeout)
	}
	e.handOver(s)
}

func (e *Engine) admission(s *Service) (ledger.Admit, error) {
	e.lastID++
	s.Number, s.cookie, s.Created = e.lastID, fleet.NewCookie(int64(e.lastID), s.adopted), e.Now()
	s.status = ledger.Status{State: s.firstState(s.Created), Updated: s.Created}
	if s.begun = !s.Booked(); s.Slice != nil {
		s.Layout().Within = s.Slice.ID()
	}
	if s.Bundle != nil {
		s.Owner, s.Layout().PartOf = s.Bundle.Owner, s.Bundle.ID()
	}
	terms, err := json.Marshal(s.Terms)
	return ledger.Admit{Claims: e.records(s, s.Created), Service: ledger.Service{
		ID: s.Number, Kind: s.Kind.Name, Owner: s.Owner, Name: s.Name, Cookie: uint64(s.cookie),
		Status: s.status, Created: s.Created, Terms: terms,
	}}, err
}

// enlist makes a service that is in the ledger known to the nodes and to its bundle.
func (e *Engine) enlist(s *Service) {
	e.services[s.Number] = s
	if e.joinNodes(s); s.Bundle != nil && !slices.Contains(s.Bundle.Members, s) {
		s.Bundle.Members = append(s.Bundle.Members, s)
	}
}

func (e *Engine) delist(s *Service) {
	delete(e.services, s.Number)
	delete(e.waiting, s)
	delete(e.expiring, s)
	e.remind(s, time.Time{})
	e.leaveNodes(s)
	if s.Bundle != nil {
		s.Bundle.Members = slices.DeleteFunc(s.Bundle.Members, func(member *Service) bool { return member == s })
	}
}

// Rename changes the name of a service, live or finished.
func (e *Engine) Rename(s *Service, name string) <-chan error {
	return e.write(ledger.Rename{Service: s.Number, Name: name}, func(err error) {
		if err == nil {
			s.Name = name
			e.report(s)
		}
	})
}
