package planning

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// maxPairSteps bounds the search for a pair, in looks at a link: some ten to twenty milliseconds.
const maxPairSteps = 200_000

// FindPair returns a working lightpath and its standby, which has the same slot and is [circuit.Disjoint] from
// it. Both meet the request, but only the working one need pass its waypoints. Of all pairs it is
// the one that is shortest together, with the lowest slot among equals. The working one is the shorter, unless
// only the other passes the waypoints.
//
// Risk groups, latency limits and waypoints each make that NP-hard. When the work reaches its bound, the answer is
// the best pair so far, or none. Only waypoints that make [Planner.Find] slow can add to that time.
//
// At each end the two have one port that reaches both their fibres or, unless the port is pinned, a multiplexer each.
//
// With a rate, both have the narrowest mode for which there is a pair. If there is none without relays, or the request
// is one way, the working one is planned first and then a standby for it, which may miss a pair.
func (p *Planner) FindPair(o *circuit.Occupancy, r Request) (working, standby circuit.Lightpath, found bool) {
	p.options.declined = false
	if p.pairing != nil {
		p.pairing.gaveUp = false
	}
	if r.OneWay {
		return p.findInTurn(o, r)
	}
	for _, t := range slices.Clone(p.tunings(&r)) {
		tuned := r
		tuned.Width, tuned.mode = t.width, t.mode
		pairs := func() bool { return p.pairUp(o, tuned, circuit.NoPort).cost != routing.Unreachable }
		if p.withPorts(o, &tuned, pairs) {
			return p.settlePair(p.pairing)
		}
	}
	if !p.mayRelay(&r) {
		return working, standby, false
	}
	return p.findInTurn(o, r)
}

// settlePair gives the routes of a pair the slot that the policy wants, if their ports can take that, and their ports.
func (p *Planner) settlePair(s *pairing) (working, standby circuit.Lightpath, found bool) {
	starts := []int{s.start}
	if p.strategy.Policy != nil {
		choice, found := p.options.chooseAlong(s.routes[:]...)
		if !found {
			return working, standby, false
		}
		starts = []int{choice.start, s.start}
	}
	a, b := s.routes[0].Links, s.routes[1].Links
	for _, start := range starts {
		working = circuit.Lightpath{Route: s.routes[0], Slot: p.fit.slotAt(start)}
		standby = circuit.Lightpath{Route: s.routes[1], Slot: working.Slot}
		working.FromPort, standby.FromPort = p.fit.portsFor(start, s.From, a[0], b[0])
		working.ToPort, standby.ToPort = p.fit.portsFor(start, s.To, a[len(a)-1], b[len(b)-1])
		if min(working.FromPort, standby.FromPort, working.ToPort, standby.ToPort) != 0 {
			break
		}
	}
	return working, standby, true
}

// pairing is the search for a pair. It is branch and bound: a case is a set of starts and what each route must keep
// clear of. Each is solved as if some needs were not there, and where its answer breaks one, it is split into cases
// that between them leave out that answer and no good one. The case with the lowest bound is taken first.
type pairing struct {
	Request
	planner *Planner
	flow    routing.Flow
	// free holds the starts of each link, and usable those that the ports of the case in hand leave of them. barred has
	// the links that the route being sought must not take.
	free, usable bitset.Table
	barred       []bool

	cases  []pairCase
	starts bitset.Table // of each case
	open   routing.Queue
	// mine is the starts of the case in hand. The others are scratch.
	mine, common, rest bitset.Set

	// The best pair so far. Its cost is unreachable while there is none.
	routes [2]circuit.Route
	cost   routing.Cost
	start  int
	// gaveUp says that a better pair may have been missed.
	gaveUp bool
}

type pairCase struct {
	// ports are those of a [fork] at From and of one at To.
	ports [2]*topology.AddDropPort
	// apart says that the flow cannot solve the case, so that the two routes are sought one by one.
	apart bool
	// shunned holds the hazards of each route, and routes its shortest way round them where that is known.
	shunned [2][]*routing.Hazard
	routes  [2]circuit.Route
}

func (c *pairCase) depth() int { return len(c.shunned[0]) + len(c.shunned[1]) }

// pairUp searches for a pair that has all up to one need: routes, spectrum or ports.
func (p *Planner) pairUp(o *circuit.Occupancy, r Request, upTo circuit.Shortage) *pairing {
	if p.pairing == nil {
		sets := bitset.NewTable(3, len(p.fit.wanted))
		p.pairing = &pairing{
			planner: p, flow: routing.NewFlow(&p.search), mine: sets.Row(0), common: sets.Row(1), rest: sets.Row(2),
			free:   bitset.NewTable(len(p.network.Links), sets.Words),
			usable: bitset.NewTable(len(p.network.Links), sets.Words),
			barred: make([]bool, len(p.network.Links)),
		}
	}
	s := p.pairing
	if upTo == circuit.NoRoute {
		r.Bars = nil
	}
	s.Request, s.cost, s.gaveUp, s.cases, s.open = r, routing.Unreachable, false, s.cases[:0], s.open[:0]
	p.begin(o, &s.Request)
	p.search.Steps = 0
	p.search.Afresh()
	s.starts.Reset(len(s.mine))
	if r.From != r.To {
		s.begin(upTo)
		s.run()
	}
	return s
}

func (s *pairing) begin(upTo circuit.Shortage) {
	p, anyPort := s.planner, &topology.AddDropPort{}
	if copy(s.mine, p.fit.wanted); upTo == circuit.NoRoute {
		clear(s.mine)
		s.mine[0] = 1
	}
	if upTo < circuit.NoPort {
		s.add(pairCase{ports: [2]*topology.AddDropPort{anyPort, anyPort}}, s.mine, 0)
	} else {
		s.addForPorts()
	}
	for i := 0; i < len(s.barred) && len(s.cases) > 0; i++ {
		link, starts := topology.LinkIndex(i), s.free.Row(i)
		if copy(starts, s.mine); p.closed(link) || p.network.Links[i].Kind != topology.Fibre {
			clear(starts)
		} else if upTo > circuit.NoRoute {
			p.fit.keepLink(starts, link)
		}
	}
}

// takeUp makes a case's ports those in hand.
func (s *pairing) takeUp(ports [2]*topology.AddDropPort) {
	copy(s.usable.Bits, s.free.Bits)
	for i, end := range [2]topology.NodeIndex{s.From, s.To} {
		for _, d := range s.planner.network.Nodes[end].Degrees {
			if starts := s.usable.Row(int(d.Link)); ports[i] == nil {
				s.planner.fit.keepMultiplexed(starts, end, d.Link)
			} else if !ports[i].Reaches(d.Port) {
				clear(starts)
			}
		}
	}
}

func (s *pairing) addForPorts() {
	from, to := s.planner.fit.forks(s.From), s.planner.fit.forks(s.To)
	for _, a := range from {
		for _, b := range to {
			if s.planner.search.Steps++; s.spent() {
				s.gaveUp = true
				return
			}
			copy(s.common, s.mine)
			s.common.Intersect(a.starts)
			s.common.Intersect(b.starts)
			s.add(pairCase{ports: [2]*topology.AddDropPort{a.port, b.port}}, s.common, 0)
		}
	}
}

func (s *pairing) add(c pairCase, starts bitset.Set, bound routing.Cost) {
	if !starts.Empty() && bound <= s.cost {
		s.open.Push(bound, int32(len(s.cases)))
		s.cases = append(s.cases, c)
		s.starts.Push(starts)
	}
}

func (s *pairing) spent() bool { return s.planner.search.Steps > maxPairSteps }

func (s *pairing) run() {
	var inHand *[2]*topology.AddDropPort
	for len(s.open) > 0 {
		bound, i := s.open.Pop()
		c := s.cases[i]
		if inHand == nil || *inHand != c.ports {
			inHand = new(c.ports)
			s.takeUp(c.ports)
		}
		switch copy(s.mine, s.starts.Row(int(i))); {
		case !s.promising(bound):
		case s.spent():
			s.gaveUp = true
			return
		case c.apart || (s.cost == routing.Unreachable && s.planner.search.Steps > maxPairSteps/2):
			s.solveApart(c, bound) // Apart, some pair turns up sooner.
		default:
			s.solveTogether(c)
		}
	}
}

// promising keeps the starts in hand at which a pair of some cost would be the best so far, and reports whether
// there are any.
func (s *pairing) promising(bound routing.Cost) bool {
	if bound == s.cost {
		s.mine.Put(s.start, 64*len(s.mine), false)
	}
	return bound <= s.cost && !s.mine.Empty()
}

// solveTogether knows only that the routes share no link, and that each link has one of the starts.
func (s *pairing) solveTogether(c pairCase) {
	routes, found := s.flow.ShortestTwo(s.pair(), func(l topology.LinkIndex) bool {
		return s.mine.Overlaps(s.usable.Row(int(l)))
	})
	bound := s.costOf(routes)
	if !found || !s.promising(bound) {
		return
	}
	for _, route := range routes {
		for _, link := range route.Links {
			s.splitOff(c, bound, s.usable.Row(int(link)))
		}
	}
	if !s.mine.Empty() {
		s.offer(routes)
		c.apart = true // The case is dropped unsolved if the offer has been taken.
		s.add(c, s.mine, bound)
	}
}

// splitOff keeps some of the starts in hand, and makes a new case of the others.
func (s *pairing) splitOff(c pairCase, bound routing.Cost, kept bitset.Set) {
	copy(s.rest, s.mine)
	s.rest.Subtract(kept)
	s.mine.Intersect(kept)
	s.add(c, s.rest, bound)
}

// solveApart meets all that each route needs for itself, and nothing that is between the two.
func (s *pairing) solveApart(c pairCase, bound routing.Cost) {
	c.apart = true
	fresh := 0
	for side := range c.routes {
		if c.routes[side].Nodes == nil || s.carried(c.routes[side]).Empty() {
			route, found := s.shortest(side, s.mine, c.shunned[side])
			if !found {
				return
			}
			c.routes[side], fresh = route, side
		}
	}
	if bound = max(bound, s.costOf(c.routes)); !s.promising(bound) {
		return
	}
	if shared := s.shared(c.routes, c.depth()%2 == 1); shared != nil {
		s.complete(&c, fresh)
		s.splitAt(c, bound, shared)
		return
	}
	// The starts that one route lacks need another in its place.
	s.offer(c.routes)
	for _, route := range c.routes {
		s.splitOff(c, bound, s.carried(route))
	}
}

// splitAt makes a case in which the standby keeps clear of a hazard, and one in which the working route does.
func (s *pairing) splitAt(c pairCase, bound routing.Cost, shared *routing.Hazard) {
	for side := 1; side >= 0; side-- {
		next := c
		next.shunned[side], next.routes[side] = append(slices.Clip(c.shunned[side]), shared), circuit.Route{}
		s.add(next, s.mine, bound)
		if len(s.Via) == 0 && c.depth() == 0 {
			return // The other case is this one with the routes swapped.
		}
	}
}

// complete offers one route of a case with the shortest that is disjoint from it. That need not be the best pair,
// but it rules out the cases that are worse, and is an answer if the search gives up.
func (s *pairing) complete(c *pairCase, side int) {
	if len(s.Via) > 0 {
		side = 0
	}
	route := c.routes[side]
	if other, found := s.shortest(1, s.carried(route), s.planner.along(route.Links, s.From, s.To)); found {
		s.offer([2]circuit.Route{route, other})
	}
}

func (s *pairing) shortest(side int, starts bitset.Set, shunned []*routing.Hazard) (circuit.Route, bool) {
	search, g := &s.planner.search, s.planner.goalWithBars(&s.Request, starts)
	if side == 1 {
		g.Via = nil
	}
	clear(s.barred)
	routing.Mark(s.barred, shunned)
	search.GaveUp = false
	route, found := search.Shortest(g, func(starts bitset.Set, _ topology.NodeIndex, over topology.Degree) {
		if starts.Intersect(s.usable.Row(int(over.Link))); s.barred[over.Link] {
			clear(starts)
		}
	})
	// Only the first search through waypoints may be as long as that for a single lightpath.
	s.gaveUp = s.gaveUp || search.GaveUp
	search.Hurry()
	return route, found
}

// carried returns the starts in hand that some routes all have. They last until the next call.
func (s *pairing) carried(routes ...circuit.Route) bitset.Set {
	copy(s.common, s.mine)
	for _, route := range routes {
		for _, link := range route.Links {
			s.common.Intersect(s.usable.Row(int(link)))
		}
		s.planner.fit.keepTurns(s.common, &route)
	}
	return s.common
}

// shared returns a hazard of both routes, or nil. One of many links comes first, since the flow knows none of those.
// Cases mostly turn out hopeless near an end, so it pays to look from each in turn.
func (s *pairing) shared(routes [2]circuit.Route, backwards bool) (widest *routing.Hazard) {
	hazards := s.planner.along(routes[0].Links, s.From, s.To)
	if backwards {
		slices.Reverse(hazards)
	}
	onOther := func(link topology.LinkIndex) bool { return slices.Contains(routes[1].Links, link) }
	for _, h := range hazards {
		if (widest == nil || len(h.Links) > len(widest.Links)) && slices.ContainsFunc(h.Links, onOther) {
			widest = h
		}
	}
	return widest
}

// offer keeps two routes if they are a pair at a start in hand, and the best so far.
func (s *pairing) offer(routes [2]circuit.Route) {
	if routing.CostOf(s.Order, routes[1]) < routing.CostOf(s.Order, routes[0]) {
		routes[0], routes[1] = routes[1], routes[0]
	}
	if !routes[0].Passes(s.Via) {
		routes[0], routes[1] = routes[1], routes[0]
	}
	total, start := s.costOf(routes), s.carried(routes[:]...).First()
	better := start != none && (total < s.cost || (total == s.cost && start < s.start))
	timely := s.MaxLatency == 0 || max(routes[0].Latency(), routes[1].Latency()) <= s.MaxLatency
	if better && timely && routes[0].Passes(s.Via) && s.shared(routes, false) == nil && s.areInReach(routes) {
		s.routes, s.cost, s.start = routes, total, start
	}
}

func (s *pairing) areInReach(routes [2]circuit.Route) bool {
	return s.mode == nil || s.planner.carries(s.mode, new(routes[0])) && s.planner.carries(s.mode, new(routes[1]))
}

func (s *pairing) costOf(routes [2]circuit.Route) routing.Cost {
	return routing.CostOf(s.Order, routes[0]) + routing.CostOf(s.Order, routes[1])
}
