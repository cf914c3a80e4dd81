// Package routing searches a network for routes: the shortest on which some spectrum survives, through waypoints and
// within the reach of a signal; the next shortest; and the shortest two that share no link. Its callers say what may
// pass each link, so it knows nothing of requests or of what is taken.
package routing

import (
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// Search finds the shortest route on which some start survives every link. It is A*, run for all
// starts at once: a label carries the starts for which its way is still the best, and a start is
// settled at a node only once. That keeps it exact and polynomial however full the network is.
type Search struct {
	network *topology.Network
	goal    Goal
	compass compass
	// gauge is nil until it is consulted for the goal. gauges has those that have been needed, by their modes.
	gauge  *gauge
	gauges map[int]*gauge

	labels  []label
	carried bitset.Table // the starts of each label
	open    Queue
	// last is the label that has reached the goal, and section is scratch.
	last    int32
	section circuit.Route

	settlements []settlement
	settled     bitset.Table // the starts of each settlement
	latest      []int32      // each node's last settlement, or none

	// What keeps a way through waypoints from passing a node twice: see untangle.
	watched     []topology.NodeIndex
	charges     []Cost // for each stretch and node
	comparisons int
	// LabelsSpent is the work of the negotiations since [Search.Afresh].
	LabelsSpent int
	// GaveUp says that a search for the last request ended with neither a route nor proof that there is none.
	GaveUp bool
	// Steps counts the work of all searches, for a caller that makes many.
	Steps int
}

const none = -1

// Goal is what a route is sought for.
type Goal struct {
	From, To topology.NodeIndex
	Order    circuit.Order
	Via      []circuit.Waypoint
	// MaxLatency is no limit if it is zero.
	MaxLatency time.Duration
	// Starts is what the route sets out with.
	Starts bitset.Set
	// Turns is nil if every node joins any two of its ports.
	Turns  Turns
	Signal Signal
}

// Turns knows the nodes at which the way out depends on the way in.
type Turns interface {
	IsBarred(node topology.NodeIndex) bool
	KeepStep(starts bitset.Set, node topology.NodeIndex, entry topology.LinkIndex, over topology.Degree)
}

// mayLoop reports whether the shortest way to the goal can pass a node twice.
func (g *Goal) mayLoop() bool { return len(g.Via) > 0 || g.Turns != nil || g.Signal.Relays != nil }

// Passage removes the starts that cannot go from a node over one of its degrees.
type Passage func(starts bitset.Set, from topology.NodeIndex, over topology.Degree)

// label is one way from the first node to another.
type label struct {
	standing
	node   topology.NodeIndex
	link   topology.LinkIndex
	parent int32
	// relayed says that the way goes on through a relay at the node, of the kind relay.
	relayed bool
	relay   topology.RelayKind
	// tolls is the part of the cost that is for relays.
	cost, tolls Cost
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

// settlement records the starts that reached a node with some standing.
type settlement struct {
	standing
	// cost is zero unless a gauge foresees relays. Otherwise no label that is still open at the node costs less.
	cost    Cost
	earlier int32
}

// NewSearch returns one that serves one goroutine at a time. All its goals that have a budget must have one reach.
func NewSearch(network *topology.Network) Search {
	return Search{network: network, compass: compass{network: network}, latest: make([]int32, len(network.Nodes))}
}

// Shortest returns the best route to the goal.
func (s *Search) Shortest(g Goal, pass Passage) (circuit.Route, bool) {
	s.goal = g
	s.compass.point(&s.goal)
	if s.gauge = nil; g.Signal.Relays != nil {
		s.consultGauge()
	}
	if g.mayLoop() {
		return s.untangle(pass)
	}
	s.comparisons = 0
	if last := s.run(pass); last != none {
		return s.route(last), true
	}
	s.GaveUp = s.GaveUp || s.tooTangled()
	return circuit.Route{}, false
}

// run returns the first label to reach the goal.
func (s *Search) run(pass Passage) int32 {
	s.reset()
	for len(s.open) > 0 && !s.tooTangled() {
		if s.gauge == nil && len(s.labels) > len(s.network.Nodes)/2 {
			s.consultGauge() // A transparent search is mostly over sooner than the gauge would be set.
		}
		_, i := s.open.Pop()
		switch {
		case s.labels[i].node == s.goal.To:
			if s.last = i; s.goal.Signal.Reach == nil || s.arrives(i) {
				return i
			}
		case s.settle(i):
			for _, degree := range s.network.Nodes[s.labels[i].node].Degrees {
				s.extend(i, degree, pass)
			}
			if s.goal.Signal.Relays != nil {
				s.forkAtRelays(i)
			}
		}
	}
	return none
}

func (s *Search) reset() {
	s.labels = append(s.labels[:0], label{node: s.goal.From, parent: none})
	s.carried.Reset(len(s.goal.Starts))
	s.carried.Push(s.goal.Starts)
	s.open = append(s.open[:0], queued{})
	s.settlements = s.settlements[:0]
	s.settled.Reset(len(s.goal.Starts))
	for i := range s.latest {
		s.latest[i] = none
	}
}

// settle takes from a label the starts that have reached its node in a way at least as good, and
// records the rest. It reports whether any are left.
func (s *Search) settle(i int32) bool {
	node, mine, starts := s.labels[i].node, s.labels[i].standing, s.carried.Row(int(i))
	if s.goal.MaxLatency == 0 || (s.goal.Order == circuit.ByLength && s.charges == nil && s.goal.Signal.Relays == nil) {
		mine.length = 0 // a label that costs more is then never better for being shorter
	}
	cost, twin := Cost(0), int32(none)
	if s.gauge != nil && s.goal.Signal.Relays != nil {
		cost = s.labels[i].cost
	}
	for j := s.latest[node]; j != none; j = s.settlements[j].earlier {
		s.comparisons, s.Steps = s.comparisons+1, s.Steps+1
		other := &s.settlements[j]
		alike := other.passed == mine.passed && other.entry == mine.entry && other.cost <= cost
		if alike && other.visited&^mine.visited == 0 && other.length <= mine.length && other.wear <= mine.wear {
			starts.Subtract(s.settled.Row(int(j)))
		}
		if other.standing == mine && other.cost == cost {
			twin = j
		}
	}
	switch {
	case starts.Empty():
		return false
	case twin != none:
		s.settled.Row(int(twin)).Unite(starts)
	default:
		s.settlements = append(s.settlements, settlement{standing: mine, cost: cost, earlier: s.latest[node]})
		s.settled.Push(starts)
		s.latest[node] = int32(len(s.settlements) - 1)
	}
	return true
}

func (s *Search) extend(parent int32, over topology.Degree, pass Passage) {
	s.Steps++
	from, length := &s.labels[parent], s.network.Links[over.Link].Length
	next := label{standing: from.standing, node: over.Neighbour, link: over.Link, parent: parent, tolls: from.tolls}
	next.length += length
	next.cost = from.cost + costBy(s.goal.Order, length, 1)
	turnsBack := from.parent != none && from.link == over.Link
	// Turning back never pays without waypoints, bars or relays. With them it must be let through and found as a
	// loop, or this label would outdo others that can go that way.
	if (turnsBack && !s.goal.mayLoop()) || !s.advance(&next) || s.goal.Signal.Reach != nil && !s.bears(&next) {
		return
	}
	if s.charges != nil {
		next.cost += s.charges[next.passed*len(s.network.Nodes)+int(next.node)]
	}
	estimate := s.estimate(&next)
	if estimate == Unreachable {
		return
	}
	starts := s.carried.Push(s.carried.Row(int(parent)))
	if pass(starts, from.node, over); s.goal.Turns != nil {
		s.goal.Turns.KeepStep(starts, from.node, from.link, over)
		next.entry = s.entryOf(&next)
	}
	if starts.Empty() {
		s.carried.Pop()
		return
	}
	s.labels = append(s.labels, next)
	s.open.Push(estimate, int32(len(s.labels)-1))
}

func (s *Search) entryOf(l *label) topology.PortNumber {
	if !s.goal.Turns.IsBarred(l.node) {
		return 0
	}
	end, _ := s.network.Links[l.link].From(l.node)
	return end.Port
}

// advance brings a new label's standing up to date, and reports whether the goal allows its step.
func (s *Search) advance(l *label) bool {
	for _, place := range [2]circuit.Waypoint{circuit.ViaLink(l.link), circuit.ViaNode(l.node)} {
		if turn := slices.Index(s.goal.Via, place); turn == l.passed {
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
	tooLong := s.goal.MaxLatency != 0 && circuit.Latency(l.length) > s.goal.MaxLatency
	tooEarly := l.node == s.goal.To && l.passed < len(s.goal.Via)
	return l.node != s.goal.From && !tooLong && !tooEarly
}

func (s *Search) hopsTo(last int32) (hops int) {
	for i := last; s.labels[i].parent != none; i = s.labels[i].parent {
		hops++
	}
	return hops
}

func (s *Search) route(last int32) circuit.Route {
	hops := s.hopsTo(last)
	route := circuit.Route{
		Nodes: make([]topology.NodeIndex, hops+1), Links: make([]topology.LinkIndex, hops),
		Length: s.labels[last].length,
	}
	route.Nodes[0] = s.goal.From
	for i := last; hops > 0; i, hops = s.labels[i].parent, hops-1 {
		route.Nodes[hops], route.Links[hops-1] = s.labels[i].node, s.labels[i].link
	}
	return route
}
