package provision

import (
	"strings"

	"lightloom/circuit"
)

// Physics returns that of the network, which must not be replaced afterwards. It needs no lock.
func (e *Engine) Physics() *circuit.Physics { return e.physics() }

// NewPlanner is where every planner comes from, so that all choose alike. It needs no lock.
func (e *Engine) NewPlanner() *circuit.Planner {
	return circuit.Strategy{Policy: e.config.Policy, Reach: e.Physics()}.Planner(e.Network)
}

// Rated terms may have been granted a margin, which a change of the network can take away.
type Rated interface {
	// Lacks says how the service and its standby have lost theirs. Each is empty if it has not.
	Lacks() (own, standby string)
}

func (s *Service) lacks() (own, standby string) {
	if terms, is := s.Terms.(Rated); is && !s.Leaving() {
		return terms.Lacks()
	}
	return "", ""
}

// LacksMargin reports whether the way that a service takes has lost it.
func (s *Service) LacksMargin() bool {
	own, _ := s.lacks()
	return own != ""
}

// StandbyLacksMargin reports the same of its standby, which is then never switched to.
func (s *Service) StandbyLacksMargin() bool {
	_, standby := s.lacks()
	return standby != ""
}

// Lack says how a service or its standby has lost its margin, or is empty.
func (s *Service) Lack() string {
	own, standby := s.lacks()
	if standby == "" {
		return own
	}
	return strings.TrimPrefix(own+"; its standby: "+standby, "; ")
}

// Lacks names each live service that has lost its margin, with how.
func (e *Engine) Lacks() (lines []string) {
	for _, s := range e.Live(func(s *Service) bool { return s.Lack() != "" }) {
		lines = append(lines, s.ID()+": "+s.Lack())
	}
	return lines
}
