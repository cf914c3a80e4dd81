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
	"lightloom/internal/problem"
)

// ErrBusy says that a service is being changed already, or is leaving.
var ErrBusy = errors.New("it is leaving, or another change to it is under way")

// Change is what is to become of a live service.
type Change struct {
	// Terms, Legs, Share and Schedule replace the service's own, unless they are nil. What they claim is free, or is
	// claimed by the service. One that has begun keeps its start, and is not held.
	Terms    Terms
	Legs     []circuit.Leg
	Share    *Share
	Schedule *Schedule
	// Standby goes with Legs: if they are given, it replaces the service's, even if it is nil.
	Standby []circuit.Leg
	// Holds replaces the service's, unless it is nil.
	Holds []string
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
		Standby: s.Standby, Share: s.Share, Holds: s.Holds, Slice: s.Slice, Bundle: s.Bundle, status: s.status,
	}
	*next.Layout() = *s.Layout()
	if change.Share != nil {
		next.Share = *change.Share
	}
	if change.Holds != nil {
		next.Holds = change.Holds
	}
	if change.Schedule != nil {
		next.Layout().Schedule = *change.Schedule
	}
	next.former = slices.DeleteFunc(slices.Clone(s.former), func(leg circuit.Leg) bool { return e.isRid(s, leg) })
	if change.Legs == nil {
		e.nameAllLegs(next)
		return next
	}
	if next.Legs, next.Standby = change.Legs, change.Standby; !s.Booked() {
		var former []circuit.Leg
		for _, leg := range slices.Concat(next.former, s.Legs, s.Standby) {
			if !slices.Contains(next.Legs, leg) && !slices.Contains(next.Standby, leg) && !slices.Contains(former, leg) {
				former = append(former, leg)
			}
		}
		next.former = former
	}
	if e.follow(next, s.Legs); (!change.forced || change.forGood) && !slices.Equal(next.Legs, s.Legs) {
		next.Layout().Home = nil
	}
	return next
}

// follow brings a service's terms in line with its legs, which were others.
func (e *Engine) follow(s *Service, were []circuit.Leg) {
	e.nameAllLegs(s)
	e.rememberHome(s, were)
	// Legs that a planner has just found fit, and only what the terms say of them can have changed.
	_ = s.Terms.Place(e, &Service{Kind: s.Kind, Terms: s.Terms, Legs: s.Legs, Standby: s.Standby, Bundle: s.Bundle})
}

// isRid reports whether a former leg has surely left its device, but for entries that are still wanted: a way that
// passes the node in the other direction has the same.
func (e *Engine) isRid(s *Service, leg circuit.Leg) bool {
	n := e.Nodes[leg.Node]
	if n.IsForeign() {
		return true
	}
	wanted := s.rules(n)
	return n.loop.IsRidOf(s.cookie, slices.DeleteFunc(appendLegs(nil, n, leg), func(rule converge.Rule) bool {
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
		if _, refusal := n.loop.Standing(s.cookie); e.isRid(s, leg) {
			due = true
		} else if n.device != nil && refusal == nil {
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
	s.Holds = next.Holds
	if s.Booked() {
		s.status, s.begun = next.status, false // It has begun only if a commit of that has failed.
	}
	e.joinNodes(s)
}
