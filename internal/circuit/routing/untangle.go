package routing

import (
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// With waypoints, the shortest way may pass a node twice, and to find the shortest that does not is
// NP-hard. These limits keep each call of the planner to about a second.
const (
	// exactEffort is the comparisons of labels after which the exact search is left.
	exactEffort = 1_000_000
	maxWatched  = 64
	// maxRounds is how often each stretch between two waypoints may be laid anew in a negotiation.
	maxRounds = 60
	// maxLabels is the work of all the negotiations of one call.
	maxLabels = 3_000_000
)

// Afresh gives the searches that follow all the work that one call of a planner may take.
func (s *Search) Afresh() { s.LabelsSpent = 0 }

// Hurry has the searches that follow give up where the exact one does, which keeps them quick.
func (s *Search) Hurry() { s.LabelsSpent = maxLabels }

// untangle returns a route through the goal's waypoints, and round its bars, that passes no node twice.
func (s *Search) untangle(pass Passage) (circuit.Route, bool) {
	if s.GaveUp {
		return circuit.Route{}, false
	}
	route, found, sure := s.watchLoops(pass)
	if !sure {
		route, found = s.negotiate(pass)
		s.GaveUp = !found
	}
	return route, found
}

// watchLoops is exact. It forbids a second visit only at nodes where it has seen one, and searches
// again until the best way has no loop, or there is no way.
func (s *Search) watchLoops(pass Passage) (route circuit.Route, found, sure bool) {
	s.comparisons = 0
	defer func() { s.watched = s.watched[:0] }()
	for len(s.watched) <= maxWatched {
		last := s.run(pass)
		if last == none {
			return circuit.Route{}, false, !s.tooTangled()
		}
		route = s.route(last)
		twice := firstRepeat(route.Nodes)
		if twice == none {
			return route, true, true
		}
		s.watched = append(s.watched, twice)
	}
	return circuit.Route{}, false, false
}

// tooTangled never stops a search that is polynomial.
func (s *Search) tooTangled() bool {
	return s.comparisons > exactEffort && (len(s.watched) > 0 || s.goal.Signal.Reach != nil)
}

// negotiate finds a route that need not be the shortest, the way wires are routed on a chip. Each
// stretch in turn is charged for the nodes that the others use, and more for those that have long been
// fought over, until they have all made way for each other.
func (s *Search) negotiate(pass Passage) (circuit.Route, bool) {
	const highestToll = 1 << 52
	nodes, stretches := len(s.network.Nodes), len(s.goal.Via)+1
	s.charges = make([]Cost, stretches*nodes)
	defer func() { s.charges = nil }()
	fights, users := make([]float64, nodes), make([]uint32, nodes)
	hop, pressure := 0.0, 1.0
	for round := 0; round < maxRounds*stretches && s.LabelsSpent < maxLabels; round++ {
		s.comparisons = 0
		last := s.run(pass)
		if s.LabelsSpent += len(s.labels); last == none {
			break
		}
		route := s.route(last)
		if firstRepeat(route.Nodes) == none {
			return route, true
		}
		if round == 0 {
			hop = float64(CostOf(s.goal.Order, route)) / float64(len(route.Links))
		}
		s.tally(last, users, fights)
		turn := round % stretches
		for node, fought := range fights {
			toll := fought * hop
			if users[node]&^(1<<turn) != 0 {
				toll += (toll + hop) * pressure
			}
			s.charges[turn*nodes+node] = Cost(min(toll, highestToll))
		}
		pressure = min(pressure*1.1, 1000)
	}
	return circuit.Route{}, false
}

// tally notes which stretches of a way use each node, and counts a fight where several do.
func (s *Search) tally(last int32, users []uint32, fights []float64) {
	clear(users)
	for i := last; i != none; i = s.labels[i].parent {
		l := &s.labels[i]
		if users[l.node] != 0 {
			fights[l.node]++
		}
		users[l.node] |= 1 << l.passed
	}
}

func firstRepeat(nodes []topology.NodeIndex) topology.NodeIndex {
	for i, node := range nodes {
		if slices.Contains(nodes[:i], node) {
			return node
		}
	}
	return none
}
