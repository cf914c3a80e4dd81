package circuit

import (
	"slices"
	"time"

	"lightloom/topology"
)

// search finds the shortest route on which some start survives every link. It is A*, run for all
// starts at once: a label carries the starts for which its way is still the best, and a start is
// settled at a node only once. That keeps it exact and polynomial however full the network is.
type search struct {
	network *topology.Network
	goal    goal
	compass compass

	labels  []label
	carried spectra // the starts of each label
	open    queue
	// last is the label that has reached the goal, and section is scratch.
	last    int32
	section Route

	settlements []settlement
	settled     spectra // the starts of each settlement
	latest      []int32 // each node's last settlement, or none

	// What keeps a way through waypoints from passing a node twice: see untangle.
	watched                  []topology.NodeIndex
	tolls                    []cost // for each stretch and node
	comparisons, labelsSpent int
	// gaveUp says that a search for the last request ended with neither a route nor proof that there is none.
	gaveUp bool
	// steps counts the work of all searches, for a caller that makes many.
	steps int
}

const none = -1

type goal struct {
	from, to topology.NodeIndex
	order    Order
	via      []Waypoint
	// maxLatency is no limit if it is zero.
	maxLatency time.Duration
	// starts is what the route sets out with.
	starts spectrum
	// turns is nil if every node joins any two of its ports.
	turns  turns
	signal signal
}

// turns knows the nodes at which the way out depends on the way in.
type turns interface {
	isBarred(node topology.NodeIndex) bool
	keepStep(starts spectrum, node topology.NodeIndex, entry topology.LinkIndex, over topology.Degree)
}

// mayLoop reports whether the shortest way to the goal can pass a node twice.
func (g *goal) mayLoop() bool { return len(g.via) > 0 || g.turns != nil || g.signal.relays != nil }

// passage removes the starts that cannot go from a node over one of its degrees.
type passage func(starts spectrum, from topology.NodeIndex, over topology.Degree)

// label is one way from the first node to another.
type label struct {
	standing
	node   topology.NodeIndex
	link   topology.LinkIndex
	parent int32
	cost   cost
	// relayed says that the way goes on through a relay at the node, of the kind relay.
	relayed bool
	relay   topology.RelayKind
}

// standing is what, beside its cost, decides where a label may still go.
type standing struct {
	passed  int    // waypoints
	visited uint64 // watched nodes
	length  topology.Length
	// wear is that since the last regenerator.
	wear float64
	// entry is the port by which a node with bars was reached, and is zero at other nodes.
	entry topology.PortNumber
}

// settlement records the starts that reached a node with some standing, at no greater cost than
// any label that is still open.
type settlement struct {
	standing
	earlier int32
}

func newSearch(network *topology.Network) search {
	return search{network: network, compass: compass{network: network}, latest: make([]int32, len(network.Nodes))}
}

// shortest returns the best route to the goal.
func (s *search) shortest(g goal, pass passage) (Route, bool) {
	s.goal = g
	s.compass.point(&s.goal)
	if g.mayLoop() {
		return s.untangle(pass)
	}
	s.comparisons = 0
	if last := s.run(pass); last != none {
		return s.route(last), true
	}
	s.gaveUp = s.gaveUp || s.tooTangled()
	return Route{}, false
}

// run returns the first label to reach the goal.
func (s *search) run(pass passage) int32 {
	s.reset()
	for len(s.open) > 0 && !s.tooTangled() {
		i := s.open.pop().item
		switch {
		case s.labels[i].node == s.goal.to:
			if s.last = i; s.goal.signal.reach == nil || s.arrives(i) {
				return i
			}
		case s.settle(i):
			for _, degree := range s.network.Nodes[s.labels[i].node].Degrees {
				s.extend(i, degree, pass)
			}
			if s.goal.signal.relays != nil {
				s.forkAtRelays(i)
			}
		}
	}
	return none
}

func (s *search) reset() {
	s.labels = append(s.labels[:0], label{node: s.goal.from, parent: none})
	s.carried.reset(len(s.goal.starts))
	s.carried.push(s.goal.starts)
	s.open = append(s.open[:0], queued{})
	s.settlements = s.settlements[:0]
	s.settled.reset(len(s.goal.starts))
	for i := range s.latest {
		s.latest[i] = none
	}
}

// settle takes from a label the starts that have reached its node in a way at least as good, and
// records the rest. It reports whether any are left.
func (s *search) settle(i int32) bool {
	node, mine, starts := s.labels[i].node, s.labels[i].standing, s.carried.row(int(i))
	if s.goal.maxLatency == 0 || (s.goal.order == ByLength && s.tolls == nil && s.goal.signal.relays == nil) {
		mine.length = 0 // a label that costs more is then never better for being shorter
	}
	twin := int32(none)
	for j := s.latest[node]; j != none; j = s.settlements[j].earlier {
		s.comparisons, s.steps = s.comparisons+1, s.steps+1
		other := s.settlements[j].standing
		alike := other.passed == mine.passed && other.entry == mine.entry
		if alike && other.visited&^mine.visited == 0 && other.length <= mine.length && other.wear <= mine.wear {
			starts.subtract(s.settled.row(int(j)))
		}
		if other == mine {
			twin = j
		}
	}
	switch {
	case starts.empty():
		return false
	case twin != none:
		s.settled.row(int(twin)).unite(starts)
	default:
		s.settlements = append(s.settlements, settlement{standing: mine, earlier: s.latest[node]})
		s.settled.push(starts)
		s.latest[node] = int32(len(s.settlements) - 1)
	}
	return true
}

func (s *search) extend(parent int32, over topology.Degree, pass passage) {
	s.steps++
	from, length := &s.labels[parent], s.network.Links[over.Link].Length
	next := label{standing: from.standing, node: over.Neighbour, link: over.Link, parent: parent}
	next.length += length
	next.cost = from.cost + s.goal.order.cost(length, 1)
	turnsBack := from.parent != none && from.link == over.Link
	// Turning back never pays without waypoints, bars or relays. With them it must be let through and found as a
	// loop, or this label would outdo others that can go that way.
	if (turnsBack && !s.goal.mayLoop()) || !s.advance(&next) || s.goal.signal.reach != nil && !s.bears(&next) {
		return
	}
	if s.tolls != nil {
		next.cost += s.tolls[next.passed*len(s.network.Nodes)+int(next.node)]
	}
	rest := s.compass.rest(next.passed)[next.node]
	if rest == unreachable {
		return
	}
	starts := s.carried.push(s.carried.row(int(parent)))
	if pass(starts, from.node, over); s.goal.turns != nil {
		s.goal.turns.keepStep(starts, from.node, from.link, over)
		next.entry = s.entryOf(&next)
	}
	if starts.empty() {
		s.carried.pop()
		return
	}
	s.labels = append(s.labels, next)
	s.open.push(next.cost+rest, int32(len(s.labels)-1))
}

func (s *search) entryOf(l *label) topology.PortNumber {
	if !s.goal.turns.isBarred(l.node) {
		return 0
	}
	end, _ := s.network.Links[l.link].From(l.node)
	return end.Port
}

// advance brings a new label's standing up to date, and reports whether the goal allows its step.
func (s *search) advance(l *label) bool {
	for _, place := range [2]Waypoint{ViaLink(l.link), ViaNode(l.node)} {
		if turn := slices.Index(s.goal.via, place); turn == l.passed {
			l.passed++
		} else if turn >= 0 {
			return false
		}
	}
	if bit := slices.Index(s.watched, l.node); bit >= 0 {
		if l.visited>>bit&1 != 0 {
			return false
		}
		l.visited |= 1 << bit
	}
	tooLong := s.goal.maxLatency != 0 && Latency(l.length) > s.goal.maxLatency
	tooEarly := l.node == s.goal.to && l.passed < len(s.goal.via)
	return l.node != s.goal.from && !tooLong && !tooEarly
}

func (s *search) hopsTo(last int32) (hops int) {
	for i := last; s.labels[i].parent != none; i = s.labels[i].parent {
		hops++
	}
	return hops
}

func (s *search) route(last int32) Route {
	hops := s.hopsTo(last)
	route := Route{
		Nodes: make([]topology.NodeIndex, hops+1), Links: make([]topology.LinkIndex, hops),
		Length: s.labels[last].length,
	}
	route.Nodes[0] = s.goal.from
	for i := last; hops > 0; i, hops = s.labels[i].parent, hops-1 {
		route.Nodes[hops], route.Links[hops-1] = s.labels[i].node, s.labels[i].link
	}
	return route
}
