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

// rebook plans a service that has not begun round the maintenance in its window, and off ways that have lost their
// margins. One for which there is nothing better keeps what it has.
func (m *Mender) rebook(f *file) (done bool) {
	s := f.s
	remedy := Plight{
		Booked: true, Closures: trail.Closed(m.e.Network, m.e.Vacancy(s.Slice, s.Layout().Window()), s.Legs),
		Weak: s.LacksMargin(), Standby: Spare{Useless: s.StandbyLacksMargin()},
	}.ForWay()
	m.e.Hinder(s, m.apply(f, remedy))
	return remedy.Act == Rest
}

// restore finds a way for a service that has failed.
func (m *Mender) restore(f *file, policy intake.Policy, trouble provision.Trouble) (done bool) {
	s := f.s
	remedy := Plight{
		Policy: policy, Down: true, AwaitsLines: m.waitsForLines(trouble), LostBorder: m.e.HasLostBorder(s),
		Standby: Spare{Sound: m.e.MaySwitch(s)},
	}.ForWay()
	switch {
	case remedy.Act != Endure && remedy.Act != Replan:
		m.apply(f, remedy)
	case m.starting:
		f.stuck = true
		f.lookAgainIn(poll)
	case (remedy.Act == Endure || s.Hindrance() != "") && m.hasUselessStandby(s, policy) &&
		m.commit(f, Ways{Legs: s.Legs}) == nil:
	case remedy.Act == Endure:
		m.e.Hinder(s, "")
		return len(s.Standby) == 0
	case m.renew(f, trouble, s.Legs):
	default:
		if trouble.Node != nil && trouble.Refusal == nil { // It is away, and lacks what it should keep.
			remedy.Plan = withoutLegs(legsAt(s.Legs, trouble.Node.Index), remedy.Plan)
		}
		if why := m.apply(f, remedy); why != "" {
			m.e.Hinder(s, why)
		}
	}
	return false
}

// apply takes a step, and tells the service's user what could not be done, if anything.
func (m *Mender) apply(f *file, remedy Remedy) (hindrance string) {
	switch remedy.Act {
	case Wait:
		f.stuck, f.hopeful = true, true
	case Refer:
		f.stuck = true
	case Switch:
		m.turn(f)
	case Drop:
		_ = m.commit(f, Ways{Legs: f.s.Legs}) // It is tried again, and nobody misses anything meanwhile.
	case Replan:
		if err := m.reroute(f, remedy.Plan); err != nil {
			return remedy.Failure + ": " + err.Error()
		}
	}
	return ""
}

// turn switches a service, once its standby is lit and its ends are there.
func (m *Mender) turn(f *file) {
	if !m.e.Switch(f.s) {
		f.lookAgainIn(poll)
	}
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
