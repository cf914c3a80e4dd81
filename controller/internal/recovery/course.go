package recovery

import (
	"cmp"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/tdm"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

var errNoneFound = errors.New("none was found")

// Course is a request for one sort of circuit: a [Light] or a [Member]. Its plans keep off what they are told to.
type Course interface {
	find(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool)
	standby(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool)
	whyNoWay(g Ground, w Wish) error
	whyNoStandby(g Ground, w Wish) error
	// guards reports whether no one failure takes both the wish's legs and these, and these would do.
	guards(g Ground, w Wish, standby []circuit.Leg) bool
}

// Light is the course of a lightpath: its request, with only what its user has pinned.
type Light planning.Request

// concessions returns the requests to try, and the lightpath as it is. To keep the wavelength spares the lasers
// their tuning, and to keep a multiplexer spares whoever is behind it. Relays are few, so they come after all that.
func (l Light) concessions(g Ground, w Wish) (requests []planning.Request, now circuit.Lightpath) {
	now, _ = circuit.LightpathOf(g.Network, w.Legs) // A service that is wanted has all its legs.
	loose := planning.Request(l).ForClientsOf(g.Network, now)
	loose.Bars = slices.Concat(loose.Bars, g.Bars)
	tuned := loose
	tuned.Centre, tuned.Width = now.Slot.Centre(), now.Slot.Width()
	if loose.FromPort == 0 && reachesOthers(g.Network, l.From, now.FromPort) ||
		loose.ToPort == 0 && reachesOthers(g.Network, l.To, now.ToPort) {
		same := tuned
		same.FromPort, same.ToPort = now.FromPort, now.ToPort
		requests = append(requests, same)
	}
	if requests = append(requests, tuned); l.Centre == 0 || l.Width == 0 {
		requests = append(requests, loose)
	}
	if l.Rate != 0 {
		transparent := slices.Clone(requests)
		for i := range transparent {
			transparent[i].Transparent = true
		}
		requests = append(transparent, requests...)
	}
	return requests, now
}

// reachesOthers reports whether a multiplexer could serve a route that leaves by another fibre.
func reachesOthers(network *topology.Network, node topology.NodeIndex, number topology.PortNumber) bool {
	port, _ := network.Nodes[node].AddDropPort(number)
	return len(port.Towards) != 1
}

func (l Light) tunedAs(w Wish) Light {
	l.Centre, l.Width = w.Legs[0].In.Slot.Centre(), w.Legs[0].In.Slot.Width()
	return l
}

// find gives a lightpath that is to be protected a way that leaves room for a standby, if there is one.
func (l Light) find(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool) {
	requests, now := l.concessions(g, w)
	for _, r := range requests {
		if w.Mode == intake.Protect && len(r.Via) == 0 {
			if planned, _, found := g.Planner.FindPair(g.Vacancy, off.Around(r, w.Window)); found {
				return planned.Legs(g.Network), true
			}
		}
		if planned, found := g.Planner.FindAgain(g.Vacancy, off.Around(r, w.Window), now.Route); found {
			return planned.Legs(g.Network), true
		}
	}
	return nil, false
}

// findPaired is [Light.find] for one that would rather be retuned than be without a standby.
func (l Light) findPaired(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool) {
	requests, _ := l.concessions(g, w)
	for _, r := range requests {
		if planned, _, found := g.Planner.FindPair(g.Vacancy, off.Around(r, w.Window)); found {
			return planned.Legs(g.Network), true
		}
	}
	return nil, false
}

func (l Light) whyNoWay(g Ground, w Wish) error {
	requests, _ := l.concessions(g, w)
	if len(l.Via) == 0 { // To explain a route through waypoints can take long.
		if _, err := g.Planner.Plan(g.Vacancy, requests[len(requests)-1]); err != nil {
			return err
		}
	}
	return errors.New("no route that passes all that its via names works and has room")
}

func (l Light) besideItself(g Ground, w Wish) (planning.Request, circuit.Lightpath) {
	now, _ := circuit.LightpathOf(g.Network, w.Legs)
	l.Via, l.Bars = nil, slices.Concat(l.Bars, g.Bars)
	return planning.Request(l), now
}

func (l Light) standby(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool) {
	r, now := l.besideItself(g, w)
	planned, found := g.Planner.FindStandby(g.Vacancy, off.Around(r, w.Window), now)
	if !found {
		return nil, false
	}
	return planned.Legs(g.Network), true
}

func (l Light) whyNoStandby(g Ground, w Wish) error {
	r, now := l.besideItself(g, w)
	_, err := g.Planner.PlanStandby(g.Vacancy, r, now)
	return cmp.Or(err, errNoneFound)
}

func (Light) guards(g Ground, w Wish, standby []circuit.Leg) bool {
	a, _ := circuit.LightpathOf(g.Network, w.Legs)
	b, _ := circuit.LightpathOf(g.Network, standby)
	return a.Slot == b.Slot && circuit.Disjoint(g.Network, a.Route, b.Route)
}

// Member is the course of one signal of a VCG, with the latencies of the others that it must stay close to.
type Member tdm.Request

// Among returns the course of a member whose group has others on some ways. It stays close to those that work, and are
// not about to move.
func (m Member) Among(network *topology.Network, occupancy *circuit.Occupancy, others [][]circuit.Leg) Member {
	m.Existing = nil
	for _, legs := range others {
		other, err := tdm.MemberOf(network, occupancy, legs)
		if err == nil && len(trail.Faults(network, occupancy, legs)) == 0 && trail.Closed(network, occupancy, legs) == "" {
			m.Existing = append(m.Existing, other.Latency())
		}
	}
	return m
}

// request keeps the mappers' timeslots, so that the member stays in its group.
func (m Member) request(w Wish, off fleet.Doubts) tdm.Request {
	m.Count, m.Mappers = 1, &[2]circuit.Slot{w.Legs[0].In.Slot, w.Legs[len(w.Legs)-1].Out.Slot}
	return off.MembersAround(tdm.Request(m))
}

func (m Member) find(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool) {
	planned, err := g.Planner.TDM().Plan(g.Vacancy, m.request(w, off))
	if err != nil {
		return nil, false
	}
	return planned[0].Legs, true
}

func (m Member) whyNoWay(g Ground, w Wish) error {
	_, err := g.Planner.TDM().Plan(g.Vacancy, m.request(w, fleet.Doubts{}))
	return cmp.Or(err, errNoneFound)
}

func (m Member) standby(g Ground, w Wish, off fleet.Doubts) ([]circuit.Leg, bool) {
	now, err := tdm.MemberOf(g.Network, g.Vacancy, w.Legs)
	if err != nil {
		return nil, false
	}
	planned, found := g.Planner.TDM().FindStandby(g.Vacancy, m.request(w, off), now)
	return planned.Legs, found
}

func (Member) whyNoStandby(Ground, Wish) error {
	return errors.New("no route that shares no line or risk group with its own has timeslots free, within the " +
		"differential delay")
}

func (Member) guards(g Ground, w Wish, standby []circuit.Leg) bool {
	beneath := func(legs []circuit.Leg) circuit.Route {
		member, _ := tdm.MemberOf(g.Network, g.Vacancy, legs) // A service that is wanted has its lines.
		return circuit.Route{Links: member.Beneath(g.Vacancy)}
	}
	return circuit.Disjoint(g.Network, beneath(w.Legs), beneath(standby))
}
