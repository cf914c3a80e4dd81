package provision

import (
	"cmp"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/internal/problem"
)

// checkFree refuses a planned service that claims what is taken. It replaces a live one, or nil.
func (e *Engine) checkFree(s, replaces *Service) error {
	if err := e.checkHolds(s, replaces); err != nil || s.Kind.Routed || len(s.Legs) == 0 {
		return err
	}
	legs := slices.Concat(s.Legs, s.Standby)
	if replaces == nil {
		return e.checkLegs(s, nil, legs...)
	} else if s.Layout().Window() == replaces.Layout().Window() {
		return e.checkLegs(s, replaces.Claims(e.Network), legs...)
	}
	var err error
	e.Without(replaces, func() { err = e.checkLegs(s, nil, legs...) })
	return err
}

func (e *Engine) checkHolds(s, replaces *Service) error {
	for _, hold := range s.Holds {
		if holder := e.holder(hold.Resource, s.Layout().Window(), replaces); holder != nil {
			return problem.New(problem.Conflict, "%s has %s", holder.ID(), hold.Words)
		}
	}
	return nil
}

// checkLegs passes over the claims that a service has already.
func (e *Engine) checkLegs(s *Service, own []circuit.Claim, legs ...circuit.Leg) error {
	vacancy := e.Vacancy(s.Slice, s.Layout().Window())
	for _, leg := range legs {
		for i, claim := range leg.Claims(e.Network) {
			if slices.Contains(own, claim) || vacancy.Free(claim) {
				continue
			}
			side, holder := [2]circuit.Termination{leg.In, leg.Out}[i], ""
			if rivals := e.Claimants(claim, s.Slice, s.Layout().Window()); len(rivals) > 0 {
				holder = ": " + rivals[0].ID() + " has it"
			}
			return problem.New(problem.NoSpectrum, "%s is not free on port %d of %s%s",
				side.Part(), side.Port, e.Nodes[leg.Node].Name, holder)
		}
	}
	return nil
}

// isInTheWay reports whether a version of a service has its claims at some time in a window. One that has begun has
// them until its devices have let go, which only a window that starts later can wait for.
func (s *Service) isInTheWay(version *Service, w circuit.Window, now time.Time) bool {
	return s.begun && !w.Start.After(now) || version.Layout().Window().Overlaps(w.Within(circuit.Window{Start: now}))
}

// Holder returns the oldest service that holds a resource now or at any later time, or nil.
func (e *Engine) Holder(resource Resource) *Service { return e.holder(resource, circuit.Window{}, nil) }

func (e *Engine) holder(resource Resource, w circuit.Window, but *Service) *Service {
	if len(e.holders[resource]) == 0 {
		return nil
	}
	isIt := func(hold Hold) bool { return hold.Resource == resource }
	for _, s := range e.holders[resource].sorted() {
		for version := range s.versions {
			if s != but && s.isInTheWay(version, w, e.Now()) && slices.ContainsFunc(version.Holds, isIt) {
				return s
			}
		}
	}
	return nil
}

// canBegin reports whether all that had a booking's claims before it have left the devices.
func (e *Engine) canBegin(s *Service) bool {
	for _, hold := range s.Holds {
		for other := range e.holders[hold.Resource] {
			if other != s && other.begun {
				return false
			}
		}
	}
	return e.Space(s.Slice).CanBegin(s.booking)
}

// Claimants returns the services that have a part of a claim during a window, oldest first, with its bundle in the
// place of a member. They are those within a slice or, for nil, any. If some are lit, it looks no further.
func (e *Engine) Claimants(wanted circuit.Claim, slice *Service, w circuit.Window) (found []*Service) {
	now := e.Now()
	overlaps := func(held circuit.Claim) bool { return held.Port == wanted.Port && held.Slot.Overlaps(wanted.Slot) }
	search := func(some set) {
		for s := range some {
			for version := range s.versions {
				if (slice == nil || s.Slice == slice) && s.isInTheWay(version, w, now) &&
					slices.ContainsFunc(version.Claims(e.Network), overlaps) {
					found = append(found, cmp.Or(s.Bundle, s))
				}
			}
		}
	}
	switch search(e.atNode[e.Nodes[wanted.Port.Node]]); {
	case len(found) > 0:
	case slice != nil:
		search(slice.inhabitants)
	default:
		for _, some := range e.owned {
			search(some)
		}
	}
	return oldestFirst(found)
}
