package provision

import "lightloom/circuit"

// Physics returns that of the network, which must not be replaced afterwards. It needs no lock.
func (e *Engine) Physics() *circuit.Physics { return e.physics() }

// NewPlanner is where every planner comes from, so that all choose alike. It needs no lock.
func (e *Engine) NewPlanner() *circuit.Planner {
	return circuit.Strategy{Policy: e.config.Policy, Reach: e.Physics()}.Planner(e.Network)
}

// Rated terms may have been granted a margin, which a change of the network can take away.
type Rated interface {
	// Lack says how, or is empty.
	Lack() string
}

// Lack returns that of a service with [Rated] terms, unless it is leaving.
func (s *Service) Lack() string {
	if terms, is := s.Terms.(Rated); is && !s.Leaving() {
		return terms.Lack()
	}
	return ""
}

// Lacks names each live service that has lost its margin, with how.
func (e *Engine) Lacks() (lines []string) {
	for _, s := range e.Live(func(s *Service) bool { return s.Lack() != "" }) {
		lines = append(lines, s.ID()+": "+s.Lack())
	}
	return lines
}
