package provision

import (
	"maps"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// ServiceResource names a whole service, for another to ride on.
func ServiceResource(id string) Resource { return Resource(id) }

// Riders returns the services that would fail without one, oldest first: its bundle; those that ride on it or on what
// it holds, unless they are leaving; and those that have timeslots of its line. One counts from the moment that it has
// its claims, which is before its commit.
func (e *Engine) Riders(s *Service) (riders []*Service) {
	if s.Bundle != nil {
		return []*Service{s.Bundle}
	}
	if len(e.riders) > 0 {
		riders = slices.Collect(maps.Keys(e.riders[ServiceResource(s.ID())]))
		for _, hold := range s.Holds {
			riders = slices.AppendSeq(riders, maps.Keys(e.riders[hold.Resource]))
		}
		riders = slices.DeleteFunc(riders, (*Service).Leaving)
	}
	for _, port := range e.usedEnds(s) {
		riders = append(riders, e.Claimants(circuit.Claim{Port: port, Slot: circuit.WholePort()}, nil, circuit.Window{})...)
	}
	return oldestFirst(riders)
}

// usedEnds returns those of a bundle's line, if it has one, at which timeslots are taken.
func (e *Engine) usedEnds(s *Service) (ends []topology.End) {
	if !s.Kind.Bundle {
		return nil
	}
	for _, line := range e.occupancy.Lines() {
		for _, end := range [2]topology.End{line.A, line.B} {
			if line.ID == s.ID() && e.occupancy.UsedTimeslots(end) > 0 {
				ends = append(ends, end)
			}
		}
	}
	return ends
}

// CheckUnneeded refuses to pull a service from under another.
func (e *Engine) CheckUnneeded(s *Service) error {
	var ids []string
	for _, rider := range e.Riders(s) {
		ids = append(ids, rider.ID())
	}
	switch {
	case s.Bundle != nil:
		return problem.New(problem.Conflict, "%s is part of %s; change or delete that %s",
			s.ID(), ids[0], s.Bundle.Kind.Noun)
	case len(ids) > 0:
		return problem.New(problem.Conflict, "%s carries %s; change or delete that first", s.ID(), strings.Join(ids, ", "))
	case len(e.usedEnds(s)) > 0:
		return problem.New(problem.Conflict, "%s carries a circuit that is not ours", s.ID())
	default:
		return nil
	}
}

// GiveUp is [Engine.Release] at the wish of a user, who may not take what another service needs.
func (e *Engine) GiveUp(s *Service) (<-chan error, error) {
	if err := e.CheckUnneeded(s); err != nil {
		return nil, err
	}
	outcome := e.Release(s)
	e.config.Observer.ServiceDoomed(s)
	return outcome, nil
}

// SetLine says how a TDM link over a lightpath now stands, and has the circuits on it follow.
func (e *Engine) SetLine(line circuit.Line) {
	if slices.Contains(e.occupancy.Lines(), line) {
		return
	}
	e.occupancy.SetLine(line)
	for _, s := range e.ServicesAt(e.Nodes[line.A.Node]) {
		if e.advance(s); len(s.Standby) > 0 && s.IsOfTimeslots() {
			e.config.Observer.ServiceChanged(s) // Its two ways may now share a fibre.
		}
	}
}

// RemoveLine forgets a TDM link that has no lightpath any more.
func (e *Engine) RemoveLine(id string) { e.occupancy.RemoveLine(id) }
