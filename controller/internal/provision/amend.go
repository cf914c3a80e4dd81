package provision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/trail"
	"lightloom/internal/problem"
)

// ErrBusy says that a service is being changed already, or is leaving.
var ErrBusy = errors.New("it is leaving, or another change to it is under way")

// paperwork is how far the ledger is behind a service, or ahead of it.
type paperwork struct {
	// writes counts the changes that are on their way to the disk. retrying says that one has failed, and is tried again.
	writes   int
	retrying bool
	// next is the service as such a change will make it. doomed says that it is leaving, or will be after one.
	next   *Service
	doomed bool
	// unnoted says that the ledger has yet to hear of its state, and unrecorded that the ledger has its legs for the
	// standby, and its standby for the legs.
	unnoted, unrecorded bool
}

// Change is what is to become of a live service.
type Change struct {
	// Terms, Legs and Schedule replace the service's own, unless they are nil. What it holds, rides on and has as its
	// share follows from the terms. One that has begun keeps its start, and is not held.
	Terms    Terms
	Legs     []circuit.Leg
	Schedule *Schedule
	// Standby goes with Legs: if they are given, it replaces the service's, even if it is nil.
	Standby []circuit.Leg
	// Name renames the service in the same commit, unless it is nil.
	Name *string
	// Join has planned services that are to be added to a bundle. Leave has members that are released
	// once the change is durable.
	Join, Leave []*Service

	// forced says that the service has to leave its route, which stays its home unless the change is for good.
	forced, forGood bool
}

// Changeable says why the service cannot be changed now, or returns nil.
func (e *Engine) Changeable(s *Service) error {
	switch now := e.Now(); {
	case s.State().Finished() || s.Lapsed(now) || s.Window().EndedBy(now):
		return problem.New(problem.Conflict, "%s has ended, and cannot be changed; ask again", s.ID())
	case s.Leaving() || s.Slice != nil && s.Slice.Leaving() || s.writes > 0 || s.turning && s.isRebuilding():
		return ErrBusy
	default:
		return nil
	}
}

// isRebuilding reports whether devices have yet to let go of what a change by the service's user has replaced.
func (s *Service) isRebuilding() bool { return len(s.former) > 0 && !s.forced }

// AwaitWrites gives the changes to a service that are on their way to the disk a moment to get there. It may let go of
// the lock.
func (e *Engine) AwaitWrites(ctx context.Context, s *Service) {
	ctx, cancel := context.WithTimeout(ctx, ledgerRetry)
	defer cancel()
	s.changed.Until(ctx, e, func() bool { return s.writes == 0 })
}

// Amend changes a service in one commit.
func (e *Engine) Amend(s *Service, change Change) (<-chan error, error) {
	if err := e.Changeable(s); err != nil {
		return nil, err
	}
	return e.amend(s, change)
}

// Preview returns a service as a change would make it.
func (e *Engine) Preview(s *Service, change Change) *Service {
	terms := s.Kind.copyTerms(cmp.Or(change.Terms, s.Terms))
	next := &Service{
		Number: s.Number, Kind: s.Kind, Name: s.Name, Owner: s.Owner, Created: s.Created, Terms: terms, Legs: s.Legs,
		Standby: s.Standby, Share: s.Share, Holds: s.Holds, Rides: s.Rides, Slice: s.Slice, Bundle: s.Bundle,
		status: s.status,
	}
	*next.Layout() = *s.Layout()
	if change.Schedule != nil {
		next.Layout().Schedule = *change.Schedule
	}
	next.former = slices.DeleteFunc(slices.Clone(s.former), func(leg circuit.Leg) bool { return e.isRid(s, leg) })
	if change.Legs != nil {
		if next.Legs, next.Standby = change.Legs, change.Standby; !s.Booked() {
			next.former = trail.Former(slices.Concat(next.former, s.Legs, s.Standby), next.Legs, next.Standby)
		}
		if e.rememberHome(next, s.Legs); (!change.forced || change.forGood) && !slices.Equal(next.Legs, s.Legs) {
			next.Layout().Home = nil
		}
	}
	if e.nameAllLegs(next); change.Terms != nil || change.Legs != nil {
		placed := e.placeAgain(next)
		next.Holds, next.Rides, next.Share = placed.Holds, placed.Rides, placed.Share
	}
	return next
}

// placeAgain brings a service's terms in line with its legs, and returns a new service as they make it.
func (e *Engine) placeAgain(s *Service) *Service {
	placed := &Service{Kind: s.Kind, Terms: s.Terms, Legs: s.Legs, Standby: s.Standby, Bundle: s.Bundle}
	_ = s.Terms.Place(e, placed) // They have just been planned on this network.
	return placed
}

// isRid reports whether a former leg has surely left its device, but for entries that are still wanted: a way that
// passes the node in the other direction has the same.
func (e *Engine) isRid(s *Service, leg circuit.Leg) bool {
	n := e.Nodes[leg.Node]
	if n.IsForeign() {
		return true
	}
	wanted := s.rules(n)
	return n.Loop.IsRidOf(s.cookie, slices.DeleteFunc(appendLegs(nil, n, leg), func(rule converge.Rule) bool {
		return slices.Contains(wanted, rule)
	}))
}

// tidy stores what needed no commit to happen: a state, a switch, and that former legs have gone. It waits
// for the devices that are at it, so that one commit does, and not for those that are away or refuse.
func (e *Engine) tidy(s *Service) {
	if !s.unnoted && !s.unrecorded && len(s.former) == 0 || s.writes > 0 || s.Leaving() {
		return
	} else if rest := s.Rush(); rest > 0 {
		e.advanceIn(s, rest)
		return
	}
	e.note(s)
	due := s.unrecorded && (!s.turning || !e.Trouble(s).IsZero())
	for _, leg := range s.former {
		n := e.Nodes[leg.Node]
		if _, refusal := n.Loop.Standing(s.cookie); e.isRid(s, leg) {
			due = true
		} else if n.Device() != nil && refusal == nil {
			return
		}
	}
	if due {
		_, _ = e.amend(s, Change{}) // Its terms were stored before, so they can be again.
	}
}

func (e *Engine) amendment(s *Service) (ledger.Amend, error) {
	terms, err := json.Marshal(s.Terms)
	return ledger.Amend{Service: s.Number, Terms: terms, Claims: e.records(s, e.Now())}, err
}

func (e *Engine) amend(s *Service, change Change) (<-chan error, error) {
	next := e.Preview(s, change)
	terms, err := e.amendment(next)
	if err == nil && (change.Terms != nil || change.Legs != nil || change.Schedule != nil) {
		err = e.checkFree(next, s)
	}
	if err != nil {
		return nil, err
	}
	for _, member := range change.Join {
		member.Bundle = s
	}
	now, amendment := e.Now(), ledger.Together{terms}
	if change.Name != nil {
		amendment = append(amendment, ledger.Rename{Service: s.Number, Name: *change.Name})
	}
	due, begun := e.isDue(s, change), ledger.Status{State: ledger.Activating, Updated: now}
	if s.Booked() {
		if next.status = (ledger.Status{State: ledger.Scheduled, Updated: now}); next.Layout().isHeld() {
			next.status.State = ledger.Held
		}
		amendment = append(amendment, ledger.Mark{Service: s.Number, Status: next.status})
	}
	if due { // That spares it a commit.
		amendment = append(amendment, ledger.Mark{Service: s.Number, Status: begun})
	}
	moved := !s.Booked() && !slices.Equal(next.Legs, s.Legs)
	if moved && s.Wanted() && !s.Unsettled() {
		amendment, s.unnoted = append(amendment, ledger.Mark{Service: s.Number, Status: s.unconfirmed()}), true
	}
	s.writes++
	unrecorded := s.unrecorded
	s.unrecorded = false
	e.retake(s, func() { s.next, s.begun = next, s.begun || due })
	return e.commit(amendment, change.Join, ledger.Key{}, func(err error) {
		if s.writes--; s.status.State.Finished() {
			return // Its slice was cancelled first.
		}
		e.retake(s, func() {
			if s.next = nil; err == nil {
				e.become(s, next)
			}
			if due {
				s.begun = err == nil
			}
		})
		if err == nil {
			if due {
				e.begin(s, begun)
			}
			e.actOn(s, change, moved)
		} else {
			s.unrecorded = s.unrecorded || unrecorded
			s.changed.Raise()
			e.config.Observer.ServiceChanged(s) // It may have heeded what the change would have taken away.
		}
		e.resumeAfter(s, err)
	})
}

// actOn follows a change that is durable.
func (e *Engine) actOn(s *Service, change Change, moved bool) {
	s.Name = *cmp.Or(change.Name, &s.Name)
	if change.Terms != nil || change.Legs != nil {
		s.turning = true
		e.handOver(s)
	}
	if change.Legs != nil {
		s.forced = change.forced
	}
	if moved && change.forced {
		e.config.Observer.Stepped(s, Rerouted, e.through(s.Legs))
	}
	e.report(s)
	for _, member := range change.Leave {
		e.Release(member)
	}
}

func (e *Engine) become(s, next *Service) {
	e.freed++
	e.leaveNodes(s)
	if !slices.Equal(s.Standby, next.Standby) || !slices.Equal(s.Legs, next.Legs) {
		s.readiness, s.hindrance = Unready, ""
	}
	s.Terms, s.Legs, s.Standby, s.Share, s.former = next.Terms, next.Legs, next.Standby, next.Share, next.former
	s.Holds, s.Rides = next.Holds, next.Rides
	if s.Booked() {
		s.status, s.begun = next.status, false // It has begun only if a commit of that has failed.
	}
	e.joinNodes(s)
}
