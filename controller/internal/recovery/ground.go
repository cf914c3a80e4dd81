// Package recovery keeps circuits working while the network fails, heals and is closed for maintenance. A [Ground]
// finds other ways on paper, for a real failure and an imagined one alike, and the [Mender] has the engine take them.
// The switch to a standby is not here: the engine makes that itself, the moment it hears of a failure.
package recovery

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// Wish is what a service asks of any way that it is given.
type Wish struct {
	intake.Policy
	Course Course
	// Legs are the way that it has, whose ends it keeps.
	Legs   []circuit.Leg
	Window circuit.Window
}

// WishOf returns that of a mendable service. It needs the lock.
func WishOf(e *provision.Engine, s *provision.Service) (Wish, error) {
	policy, _ := PolicyOf(s)
	course, err := s.Terms.(Mendable).Course(e, s)
	return Wish{Policy: policy, Course: course, Legs: s.Legs, Window: s.Window()}, err
}

// VacancyOf returns what a service must be planned round, in the occupancy of its slice or of the whole network.
// One that has begun may go where maintenance is still to come, since it will be moved again in time.
func VacancyOf(space *circuit.Occupancy, s *provision.Service, now time.Time) *circuit.Occupancy {
	switch w := s.Layout().Window(); {
	case w.IsZero():
		return space
	case s.Booked():
		return space.During(w, now)
	default:
		return space.Remaining(w, now)
	}
}

// Ground is what one service is planned on. It changes nothing, and needs no lock unless its parts do.
type Ground struct {
	Network *topology.Network
	Planner *planning.Planner
	// Vacancy is that of the service's slice and window, without the service's own claims.
	Vacancy *circuit.Occupancy
	Doubts  fleet.Doubts
	// Away has the nodes whose entries cannot be changed.
	Away []topology.NodeIndex
	Lessons
	// Terse spares the work of saying why there is no way.
	Terse bool
}

// Lessons are what refusals have taught about one service.
type Lessons struct {
	// Refused has legs that our own devices would not take, and Bars what domains would not.
	Refused []circuit.Leg
	Bars    []planning.Bar
}

// restore returns the best way that can be lit now. It finds none where all that has failed, or is closed, is a patch,
// which every way has.
func (g Ground) restore(w Wish) ([]circuit.Leg, bool) {
	legs, found := g.best(w, w.Course.find)
	return legs, found && !g.isNoBetter(w, legs)
}

func (g Ground) isNoBetter(w Wish, legs []circuit.Leg) bool {
	faults := trail.Faults(g.Network, g.Vacancy, legs)
	had := trail.Faults(g.Network, g.Vacancy, w.Legs)
	if len(faults)+len(had) > 0 {
		return !trail.Fewer(faults, had)
	}
	closures := trail.Closed(g.Network, g.Vacancy, legs)
	return closures != "" && closures == trail.Closed(g.Network, g.Vacancy, w.Legs)
}

// Standby returns the best standby for the way that a service has.
func (g Ground) Standby(w Wish) ([]circuit.Leg, bool) { return g.best(w, w.Course.standby) }

// untrapped is for a lightpath whose way leaves room for no standby. It returns another on its wavelength that does.
// One that goes home is left where it is, since its home may be the trap.
func (g Ground) untrapped(w Wish) ([]circuit.Leg, bool) {
	light, isLight := w.Course.(Light)
	if !isLight || w.RevertAfter > 0 || len(light.Via) > 0 {
		return nil, false
	}
	w.Course = light.tunedAs(w)
	legs, found := g.restore(w)
	if w.Legs = legs; found {
		_, found = g.Standby(w)
	}
	return legs, found
}

// within returns a way over no other links than these. It keeps the wavelength, since a laser cannot make before it
// breaks.
func (g Ground) within(w Wish, links []topology.LinkIndex) ([]circuit.Leg, bool) {
	if light, isLight := w.Course.(Light); isLight {
		w.Course = light.tunedAs(w)
	}
	var off fleet.Doubts
	for link := range topology.LinkIndex(len(g.Network.Links)) {
		if !slices.Contains(links, link) {
			off.Links = append(off.Links, link)
		}
	}
	legs, found := w.Course.find(g, w, off)
	return legs, found && g.obstacle(w, legs) == nil
}

// best keeps away from all that is doubtful, or else from the devices that would not take part, or else from nothing.
func (g Ground) best(w Wish, find func(Ground, Wish, fleet.Doubts) ([]circuit.Leg, bool)) ([]circuit.Leg, bool) {
	unwilling := fleet.Doubts{Nodes: slices.Clone(g.Away)}
	for _, leg := range g.Refused {
		unwilling.Nodes = append(unwilling.Nodes, leg.Node)
	}
	var tries []fleet.Doubts
	if links := g.Doubts.LinksDuring(w.Window); len(links) > 0 {
		tries = append(tries, fleet.Doubts{Nodes: unwilling.Nodes, Links: links})
	}
	if !unwilling.IsZero() {
		tries = append(tries, unwilling)
	}
	for _, off := range append(tries, fleet.Doubts{}) {
		if legs, found := find(g, w, off); found && g.obstacle(w, legs) == nil {
			return legs, true
		}
	}
	return nil, false
}

// obstacle returns a leg that its device will not take, or nil. One that is away may keep what it has.
func (g Ground) obstacle(w Wish, legs []circuit.Leg) *circuit.Leg {
	for i, leg := range legs {
		if slices.Contains(g.Refused, leg) || slices.Contains(g.Away, leg.Node) && !slices.Contains(w.Legs, leg) {
			return &legs[i]
		}
	}
	return nil
}

// ErrSameEnds says that the only way that is found is no better than the one that a service has.
var ErrSameEnds = errors.New("every way has the same ends")

// explainWay says why [Ground.restore] has found none.
func (g Ground) explainWay(w Wish) error { return g.why(w, w.Course.find, w.Course.whyNoWay) }

// explainStandby says why [Ground.Standby] has found none.
func (g Ground) explainStandby(w Wish) error {
	return g.why(w, w.Course.standby, w.Course.whyNoStandby)
}

func (g Ground) why(
	w Wish, find func(Ground, Wish, fleet.Doubts) ([]circuit.Leg, bool), explain func(Ground, Wish) error,
) error {
	if g.Terse {
		return errNoneFound
	}
	legs, found := find(g, w, fleet.Doubts{})
	switch leg := g.obstacle(w, legs); {
	case !found:
		return explain(g, w)
	case leg == nil:
		return ErrSameEnds
	case slices.Contains(g.Away, leg.Node):
		return fmt.Errorf("the way that is left needs %s, which is not connected", g.Network.Nodes[leg.Node].Name)
	default:
		return fmt.Errorf("the way that is left needs %s, which has refused it", g.Network.Nodes[leg.Node].Name)
	}
}

// Turn is a service's place in the line of those that need another way.
type Turn struct {
	// Rides says that the service is made of timeslots, which a lightpath may carry.
	Rides    bool
	Priority int
	Number   int64
}

// TurnOf returns that of a service.
func TurnOf(s *provision.Service, policy intake.Policy) Turn {
	return Turn{Rides: s.IsOfTimeslots(), Priority: policy.Priority, Number: int64(s.Number)}
}

// Compare puts the lower layer first, then the higher priority, and then the older.
func (t Turn) Compare(other Turn) int {
	return cmp.Or(rankOf(true, t)-rankOf(true, other), cmp.Compare(t.Number, other.Number))
}
