package defrag

import (
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
)

const (
	// maxEffort is how often one search may ask the planner.
	maxEffort = 20_000
	// chainBreadth is how many openings are tried for a resident that has nowhere to go.
	chainBreadth = 24
	nobody       = -1
)

type search struct {
	*board
	planner *planning.Planner
	stop    <-chan struct{}
	effort  int
	// bare is the network without the residents' spectrum, and theirs has the openings of those that have needed any.
	bare   *circuit.Occupancy
	theirs map[int][]opening
}

// seeker looks for room: it is the blocked request, or a resident. near is a route that meets its request.
type seeker func(near circuit.Route) ([]circuit.Lightpath, bool)

// run first tries each opening with no moves but those of the residents in it. With the effort that is left it looks
// for a shorter plan, in which a resident that has nowhere to go has room made for it in turn.
func (s *search) run(b Blocked, maxMoves int) (Plan, error) {
	if ways, fits := s.find(s.live, b, nil); fits {
		return Plan{Ways: ways}, nil
	}
	s.strip()
	openings, possible := s.openingsFor(b, nil, maxMoves)
	seek := func(near circuit.Route) ([]circuit.Lightpath, bool) { return s.find(s.live, b, &near) }
	var best Plan
	try := func(o opening, budget int) bool {
		ways, cleared := s.clear(o, seek, budget)
		if cleared {
			if first, fits := seek(ways[0].Route); fits { // The moves may have freed a better way too.
				ways = first
			}
			best, maxMoves = Plan{Moves: slices.Clone(s.moves), Ways: ways}, len(s.moves)-1
			s.undo(0)
		}
		return cleared
	}
	_ = slices.ContainsFunc(openings, func(o opening) bool { return try(o, len(o.residents)) })
	for budget := 2; budget <= maxMoves; budget++ {
		_ = slices.ContainsFunc(openings, func(o opening) bool { return len(o.residents) < budget && try(o, budget) })
	}
	switch {
	case best.Ways != nil:
		return best, nil
	case s.effort <= 0:
		return Plan{}, ErrGaveUp
	case !possible:
		return Plan{}, ErrNoRoom
	default:
		return Plan{}, ErrNoPlan
	}
}

func (s *search) strip() {
	s.bare, s.theirs = s.Fixed.Clone(), map[int][]opening{}
	for _, r := range s.residents {
		s.bare.Take(transceivers(s.Network, r.legs)...)
	}
}

// find asks the planner, unless the effort is spent. With a route to fall back on, waypoints do not make that slow.
func (s *search) find(o *circuit.Occupancy, b Blocked, near *circuit.Route) ([]circuit.Lightpath, bool) {
	select {
	case <-s.stop:
		s.effort = 0
	default:
	}
	if s.effort--; s.effort < 0 {
		return nil, false
	}
	var way, standby circuit.Lightpath
	var found bool
	switch vacancy := s.during(o, b.Window); {
	case b.Protected:
		way, standby, found = s.planner.FindPair(vacancy, b.Request)
		return []circuit.Lightpath{way, standby}, found
	case near == nil:
		way, found = s.planner.Find(vacancy, b.Request)
	default:
		way, found = s.planner.FindAgain(vacancy, b.Request, *near)
	}
	return []circuit.Lightpath{way}, found
}

// clear returns the ways that a seeker would have without the residents of an opening, once it has moved those out of
// them. If that takes more moves than the budget, it leaves all as it was.
func (s *search) clear(o opening, seek seeker, budget int) (ways []circuit.Lightpath, cleared bool) {
	if s.effort <= 0 {
		return nil, false
	}
	found := false
	if s.without(o.residents, func() { ways, found = seek(o.route) }); !found {
		return nil, false
	}
	legs := legsOf(s.Network, ways)
	residents := s.inTheWay(legs)
	s.reserve(legs)
	_, cleared = s.evict(residents, budget)
	s.unreserve(residents)
	return ways, cleared
}

// evict moves those of the residents that have yet to, or leaves all as it was and names one that had nowhere to go.
// Of all their orders it tries few: one that is stuck goes first instead, or else has room made for it.
func (s *search) evict(residents []int, budget int) (stuck int, done bool) {
	residents = slices.DeleteFunc(slices.Clone(residents), s.isSettled)
	if len(residents) == 0 {
		return nobody, true
	}
	before := len(s.moves)
	goesFirst := func(i int, way circuit.Lightpath) bool {
		s.move(i, way)
		if stuck, done = s.evict(residents, budget-(len(s.moves)-before)); !done {
			s.undo(before)
		}
		return done
	}
	for _, first := range residents {
		way, found := s.elsewhere(first)
		if !found {
			continue
		} else if goesFirst(first, way) {
			return nobody, true
		}
		if slices.Index(residents, stuck) > slices.Index(residents, first) {
			if way, found := s.elsewhere(stuck); found {
				goesFirst(stuck, way)
			}
		}
		return stuck, done
	}
	way, found := s.makeRoomFor(residents[0], budget-len(residents))
	if found && goesFirst(residents[0], way) {
		return nobody, true
	}
	return residents[0], false
}

// makeRoomFor moves others until a resident has somewhere to go, and returns that way.
func (s *search) makeRoomFor(i, budget int) (circuit.Lightpath, bool) {
	if budget < 1 {
		return circuit.Lightpath{}, false
	}
	r := &s.residents[i]
	if _, known := s.theirs[i]; !known {
		s.theirs[i], _ = s.openingsFor(Blocked{Request: r.Request, Window: r.Window}, r, len(s.residents))
	}
	r.settled = true
	defer func() { r.settled = false }()
	seek := func(circuit.Route) ([]circuit.Lightpath, bool) {
		way, found := s.elsewhere(i)
		return []circuit.Lightpath{way}, found
	}
	tries := 0
	for _, o := range s.theirs[i] {
		if len(o.residents) > budget || tries == chainBreadth {
			break
		} else if slices.ContainsFunc(o.residents, s.isSettled) {
			continue
		}
		tries++
		if ways, cleared := s.clear(o, seek, budget); cleared {
			return ways[0], true
		}
	}
	return circuit.Lightpath{}, false
}

// elsewhere returns a way for a resident that is on a reserved one. Like a restoration, it keeps the wavelength if it
// can, which spares the lasers.
func (s *search) elsewhere(i int) (circuit.Lightpath, bool) {
	r := &s.residents[i]
	tuned := r.Request
	tuned.Centre, tuned.Width = r.Way.Slot.Centre(), r.Way.Slot.Width()
	if way, found := s.place(r, tuned, r.legs); found && !disturbs(way.Legs(s.Network), r.legs) {
		return way, true
	}
	return s.place(r, r.Request, transceivers(s.Network, r.legs))
}

// place plans a resident, to which a part of its own way counts as free. It keeps the multiplexers if it can.
func (s *search) place(r *resident, request planning.Request, own []circuit.Leg) (circuit.Lightpath, bool) {
	s.release(own)
	defer s.live.Take(own...)
	ways, found := s.find(s.live, Blocked{Request: request, Window: r.Window}, &r.Way.Route)
	if !found {
		return circuit.Lightpath{}, false
	}
	if ways[0].FromPort != r.Way.FromPort || ways[0].ToPort != r.Way.ToPort {
		request.FromPort, request.ToPort = r.Way.FromPort, r.Way.ToPort
		if kept, found := s.find(s.live, Blocked{Request: request, Window: r.Window}, &r.Way.Route); found {
			return kept[0], true
		}
	}
	return ways[0], true
}

// disturbs reports whether a way has a part of the old one's slot somewhere, and not all. Relays can make it so.
func disturbs(way, old []circuit.Leg) bool {
	had := slotsOf(old)
	for port, slot := range slotsOf(way) {
		if was, shared := had[port]; shared && was != slot && was.Overlaps(slot) {
			return true
		}
	}
	return false
}
