package recovery

import (
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// poll is how often the mender looks at what sends no news: the ledger's health, and a clock that may jump.
const poll = 100 * time.Millisecond

// treat takes a service's next step, and reports whether it needs nothing. Any change to the service brings it here
// again.
func (m *Mender) treat(f *file) (done bool) {
	s := f.s
	if rest := s.Rush(); rest > 0 && !s.IsDown() {
		f.lookAgainIn(rest)
		return false
	}
	policy, _ := PolicyOf(s)
	switch trouble := m.e.Trouble(s); {
	case s.Leaving():
		return true
	case s.Busy():
		f.lookAgainIn(poll)
		return false
	case s.Booked():
		return m.rebook(f)
	case s.Unsettled() && len(trouble.Faults) == 0:
		return true // A set-up makes its own detours.
	case !trouble.IsZero():
		return m.restore(f, policy, trouble)
	case s.IsDown():
		f.lookAgainIn(poll) // Its devices are at it, and a refusal that comes again is no news.
		return false
	default:
		return m.groom(f, policy)
	}
}

// restore finds a way for a service that has failed.
func (m *Mender) restore(f *file, policy intake.Policy, trouble provision.Trouble) (done bool) {
	s := f.s
	switch {
	case m.waitsForLines(trouble):
		f.stuck, f.hopeful = true, true
		return false
	case m.e.HasLostBorder(s): // That is for whoever chose its chain of islands.
		f.stuck = true
		return false
	case m.e.Switch(s):
		return false
	case m.starting:
		f.stuck = true
		f.lookAgainIn(poll)
		return false
	case (policy.Mode == intake.NoRecovery || s.Hindrance() != "") && m.hasUselessStandby(s, policy) &&
		m.commit(f, ways{legs: s.Legs}) == nil:
		return false
	case policy.Mode == intake.NoRecovery:
		m.e.Hinder(s, "")
		return len(s.Standby) == 0
	case m.renew(f, trouble, s.Legs):
		return false
	}
	err := m.reroute(f, func(g Ground, w Wish) (ways, error) {
		if trouble.Node != nil && trouble.Refusal == nil { // It is away, and lacks what it should keep.
			g.Refused = slices.Concat(g.Refused, legsAt(w.Legs, trouble.Node.Index))
		}
		if legs, found := g.Restore(w); found && !slices.Equal(legs, s.Legs) {
			return ways{legs: legs}, nil
		}
		return ways{}, g.WhyNoWay(w)
	})
	if err != nil {
		m.e.Hinder(s, hindrance("it cannot be restored", err))
	}
	return false
}

func legsAt(legs []circuit.Leg, node topology.NodeIndex) []circuit.Leg {
	return slices.DeleteFunc(slices.Clone(legs), func(leg circuit.Leg) bool { return leg.Node != node })
}

// waitsForLines lets the layer below go first.
func (m *Mender) waitsForLines(trouble provision.Trouble) bool {
	return trouble.IsOnlyOfLines() && !slices.ContainsFunc(trouble.Faults, func(fault trail.Fault) bool {
		link := m.e.Lookup(fault.Line)
		return link == nil || !slices.ContainsFunc(link.Members, m.Recovering)
	})
}
