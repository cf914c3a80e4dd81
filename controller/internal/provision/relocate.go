package provision

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/fleet"
)

// relocationPoll is how often a relocation looks at what its service sends no news of, such as an end that has left.
const relocationPoll = 100 * time.Millisecond

// ErrOvertaken says that a cut, a change or a delete has come in the middle of a relocation.
var ErrOvertaken = errors.New("it was cut, changed or deleted meanwhile")

// relocation is a move that is under way. It is not stored: after a restart, the standby is just one that is left over.
type relocation struct {
	to []circuit.Leg
	// setback is what has sent the service back from its new way.
	setback Trouble
}

// Relocating reports whether the service's standby is [Engine.Relocate]'s.
func (s *Service) Relocating() bool { return s.relocation != nil }

// isOnTrial reports whether the service has switched to its new way, and has yet to give up the old.
func (s *Service) isOnTrial() bool { return s.Relocating() && slices.Equal(s.Legs, s.relocation.to) }

// IsAtRest reports whether a service is up on one way, with all its devices there and nothing under way.
func (e *Engine) IsAtRest(s *Service) bool {
	return s.Wanted() && !s.Unsettled() && !s.IsDown() && !s.Leaving() && !s.Busy() && !s.turning && !s.Relocating() &&
		len(s.Standby)+len(s.former) == 0 && e.absentee(s.Legs) == nil
}

// LeaveOut frees what a service claims in a copy of its occupancy that was made under this hold of the lock.
func (s *Service) LeaveOut(clone *circuit.Occupancy) { clone.Cancel(s.booking) }

// Relocate gives a service that is at rest another way for good, by make-before-break, and returns once the old one is
// free. What the way claims is free, or is the service's. Where that fails, or ctx ends before the switch, the service
// keeps its old way. It lets go of the lock while it waits.
func (e *Engine) Relocate(ctx context.Context, s *Service, to []circuit.Leg) error {
	from := s.Legs
	s.relocation = &relocation{to: to}
	err := e.bridge(ctx, s)
	if err == nil {
		err = e.roll(context.WithoutCancel(ctx), s)
	}
	s.relocation = nil
	e.report(s) // Whoever sees to standbys now drops the way that is left over.
	isSpare := func() bool { return slices.Equal(s.Standby, from) || slices.Equal(s.Standby, to) }
	isRid := func() bool {
		return s.State().Finished() || !s.Leaving() && !s.Busy() && !isSpare() && len(s.former) == 0
	}
	e.until(ctx, s, func() bool { return isRid() || e.absentee(slices.Concat(from, to)) != nil })
	if err == nil && !isRid() {
		return errors.New("it has its new way, but the devices have yet to let go of the old")
	}
	return err
}

// bridge makes the new way the standby, and switches to it once it is lit.
func (e *Engine) bridge(ctx context.Context, s *Service) error {
	r := s.relocation
	outcome, err := e.amend(s, Change{Legs: s.Legs, Standby: r.to, forced: true})
	if err == nil {
		e.Unlock()
		err = <-outcome
		e.Lock()
	}
	if err != nil {
		return err
	}
	isOver := e.until(ctx, s, func() bool {
		switch trouble := e.StandbyTrouble(s); {
		case s.isOnTrial() || !r.setback.IsZero(): // A failure of the old way has made the switch.
		case s.Leaving() || !slices.Equal(s.Upcoming().Standby, r.to) || len(trouble.Faults) > 0:
			err = ErrOvertaken
		case !trouble.IsZero():
			err = errors.New(trouble.String())
		case e.absentee(r.to) != nil:
			err = fmt.Errorf("%s is not connected", e.absentee(r.to).Name)
		default:
			return ctx.Err() == nil && e.Switch(s)
		}
		return true
	})
	if !isOver {
		return errors.New("its new way was not lit in time")
	}
	return err
}

// roll waits for the ends to confirm the switch. Until they have, the old way is kept for the service to go back to.
func (e *Engine) roll(ctx context.Context, s *Service) error {
	isOver := e.until(ctx, s, func() bool { return !s.turning || !s.isOnTrial() || s.Leaving() })
	switch setback := s.relocation.setback; {
	case setback.Node != nil:
		return errors.New(setback.String())
	case !s.isOnTrial() || s.Leaving():
		return ErrOvertaken
	case !isOver:
		p := e.progress(s)
		if !e.closed { // An end that is silent is as good as gone, and most likely still has the old way.
			e.switchFor(s, Trouble{Node: p.node})
		}
		return errors.New(p.String())
	default:
		return nil
	}
}

// until waits for a condition as long as a set-up may take, and reports whether it came to hold.
func (e *Engine) until(ctx context.Context, s *Service, condition func() bool) (holds bool) {
	ctx, cancel := context.WithTimeout(ctx, e.config.SetupTimeout)
	defer cancel()
	for {
		tick, cancel := context.WithTimeout(ctx, relocationPoll)
		holds = s.changed.Until(tick, e, condition)
		if cancel(); holds || ctx.Err() != nil || e.closed {
			return holds
		}
	}
}

// absentee returns a node of some legs that is not connected, or nil.
func (e *Engine) absentee(legs []circuit.Leg) *fleet.Node {
	for _, leg := range legs {
		if n := e.Nodes[leg.Node]; !n.Connected() {
			return n
		}
	}
	return nil
}
