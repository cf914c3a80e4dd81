package recovery

import (
	"errors"
	"slices"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/internal/wait"
	"lightloom/topology"
)

// groom moves a service that works out of the way of maintenance, off a way that has lost its margin, or home, or else
// sees to its standby.
func (m *Mender) groom(f *file, policy intake.Policy) (done bool) {
	s := f.s
	if s.Relocating() {
		return false // The end of that is a change to the service.
	}
	if m.starting {
		f.stuck = true
		f.lookAgainIn(poll)
		return false
	} else if m.renew(f, m.e.StandbyTrouble(s), s.Standby) {
		return false
	}
	var astray string
	home, due := m.homeward(f, policy)
	if closures := m.e.Closed(s.Legs); closures != "" {
		due, astray = true, hindrance("it cannot make way for "+closures, m.move(f, m.e.Closed(s.Standby) == "", elsewhere))
	} else if s.LacksMargin() && m.hasHopefulStandby(s) && m.e.Closed(s.Standby) == "" {
		m.turn(f)
		return false
	} else if due {
		isHome := slices.Equal(trail.Links(m.e.Network, s.Standby), home)
		astray = hindrance("it cannot go home", m.move(f, isHome, over(home)))
	}
	if due && astray == "" {
		return false
	}
	done, err := m.protect(f, policy)
	f.stuck = f.stuck || home != nil
	m.e.Hinder(s, strings.Trim(astray+"; "+hindrance("it is not protected", err), "; "))
	return done && !f.stuck && astray == ""
}

func elsewhere(g Ground, w Wish) (ways, error) {
	if legs, found := g.Restore(w); found {
		return ways{w.Legs, legs}, nil
	}
	return ways{}, g.WhyNoWay(w)
}

func over(links []topology.LinkIndex) planning {
	return func(g Ground, w Wish) (ways, error) {
		if legs, found := g.Over(w, links); found {
			return ways{w.Legs, legs}, nil
		}
		return ways{}, errors.New("that route has no room for it as it is, or a device there is away or refuses")
	}
}

// homeward returns the links that a service should go back to, if any, and whether they have worked for long enough.
func (m *Mender) homeward(f *file, policy intake.Policy) (home []topology.LinkIndex, due bool) {
	if policy.RevertAfter == 0 {
		return nil, false
	}
	since, works := wait.Later(m.began, f.s.Updated()), true
	var until time.Time
	for _, id := range f.s.Layout().Home {
		link, err := m.e.Network.FindLink(id)
		if err != nil {
			return nil, false
		}
		home, works = append(home, link), works && !m.e.Occupancy.LinkDown(link) && !m.e.Occupancy.LinkClosed(link)
		since, until = wait.Later(since, m.e.LastChange(link)), wait.Later(until, m.e.DampedUntil(link))
	}
	if home == nil || !works {
		return home, false
	}
	if at := wait.Later(until, since.Add(policy.RevertAfter)); at.After(m.e.Now()) {
		f.homeAt = at
		return home, false
	}
	return home, true
}

// move is make-before-break: the other way becomes the standby, and once that is lit the service switches.
func (m *Mender) move(f *file, standbyWillDo bool, plan planning) error {
	if !standbyWillDo || !m.hasHopefulStandby(f.s) {
		return m.reroute(f, plan)
	}
	m.turn(f)
	return nil
}

// turn switches a service that works, once its standby is lit and its ends are there.
func (m *Mender) turn(f *file) {
	if !m.e.Switch(f.s) {
		f.lookAgainIn(poll)
	}
}

// protect gives a service a standby that works, if it should have one, or says why it cannot. It keeps one that has
// failed while there is no other, since that may be repaired.
func (m *Mender) protect(f *file, policy intake.Policy) (done bool, _ error) {
	s := f.s
	useless := m.hasUselessStandby(s, policy)
	switch {
	case policy.Mode != intake.Protect:
		if useless {
			_ = m.commit(f, ways{legs: s.Legs}) // It is tried again, and nobody misses anything meanwhile.
		}
		return !useless, nil
	case m.waitsForLines(m.e.StandbyTrouble(s)):
		f.stuck, f.hopeful = true, true
		return false, nil
	case !useless && m.hasHopefulStandby(s) && m.e.Closed(s.Standby) == "":
		f.lookAgainIn(poll) // A device that has yet to confirm it may stay away.
		return s.Readiness() == provision.Ready, nil
	}
	var trapped bool
	to, err := m.plan(f, func(g Ground, w Wish) (ways, error) {
		legs, found := g.Standby(w)
		if !found {
			legs, trapped = g.Untrapped(w)
		}
		if found || trapped {
			return ways{w.Legs, legs}, nil
		} else if useless {
			return ways{legs: w.Legs}, nil
		}
		return ways{}, g.WhyNoStandby(w)
	})
	if err != nil {
		return false, err
	}
	if trapped && slices.Equal(to.standby, s.Standby) && m.hasHopefulStandby(s) {
		m.turn(f)
		return false, nil
	}
	return false, m.commit(f, to)
}

// hasHopefulStandby reports whether a service has one that is lit ahead, or is about to be.
func (m *Mender) hasHopefulStandby(s *service) bool {
	if len(s.Standby) == 0 || !m.e.StandbyTrouble(s).IsZero() {
		return false
	}
	lost := m.e.Doubts().Nodes
	return s.Readiness() == provision.Ready ||
		!slices.ContainsFunc(s.Standby[1:len(s.Standby)-1], func(leg circuit.Leg) bool {
			return slices.Contains(lost, leg.Node)
		})
}

// hasUselessStandby reports whether a service has one that is left over from a move, or has lost its margin.
func (m *Mender) hasUselessStandby(s *service, policy intake.Policy) bool {
	if len(s.Standby) == 0 || policy.Mode != intake.Protect {
		return len(s.Standby) > 0
	} else if s.StandbyLacksMargin() {
		return true
	}
	course, err := s.Terms.(Mendable).Course(m.e, s)
	g := Ground{Network: m.e.Network, Planner: m.planner, Vacancy: m.e.Space(nil)}
	return err == nil && !course.guards(g, Wish{Legs: s.Legs}, s.Standby)
}
