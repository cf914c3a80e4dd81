package recovery

import (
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
	home, due := m.homeward(f, policy)
	plight := m.plightOf(s, policy)
	way := plight.ForWay()
	if way.Act == Rest && due {
		way = Remedy{Replan, over(home), "it cannot go home"}
		if slices.Equal(trail.Links(m.e.Network, s.Standby), home) && plight.Standby.Sound {
			way = Remedy{Act: Switch}
		}
	}
	astray := m.apply(f, way)
	if way.Act != Rest && astray == "" {
		return false
	}
	standby := plight.ForStandby()
	unprotected := m.apply(f, standby)
	if done = standby.Act == Rest; done && policy.Mode == intake.Protect {
		f.lookAgainIn(poll) // A device that has yet to confirm it may stay away.
		done = s.Readiness() == provision.Ready
	}
	f.stuck = f.stuck || home != nil
	m.e.Hinder(s, strings.Trim(astray+"; "+unprotected, "; "))
	return done && !f.stuck && astray == ""
}

// plightOf is for a service that works.
func (m *Mender) plightOf(s *service, policy intake.Policy) Plight {
	return Plight{Policy: policy, Closures: m.e.Closed(s.Legs), Weak: s.LacksMargin(), Standby: Spare{
		Exists: len(s.Standby) > 0, Sound: m.hasHopefulStandby(s) && m.e.Closed(s.Standby) == "",
		Useless: m.hasUselessStandby(s, policy), AwaitsLines: m.waitsForLines(m.e.StandbyTrouble(s)),
	}}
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
