package tdm

import (
	"cmp"
	"math"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/rows"
	"lightloom/topology"
)

const (
	// spread is how many of the quickest routes the members of a diverse group are spread over.
	spread = 8
	// maxAttempts is how often a group is planned, each time without the quickest route of the time before.
	maxAttempts = 4
	// maxPassedOver is how many routes one call may find too quick. To find a route that is slow enough is NP-hard.
	maxPassedOver = 48
)

// group is the plan for one request while it is made.
type group struct {
	Request
	planner   *Planner
	layer     *layer
	occupancy *circuit.Occupancy
	rows      rows.View

	members []Member
	// taken is what the members take of each port, and load how many of them are on each line.
	taken map[topology.End]timeslots
	load  map[topology.LinkIndex]int
	// The next member's latency must be from earliest to latest.
	earliest, latest time.Duration
	passedOver       int
}

func newGroup(p *Planner, o *circuit.Occupancy, r Request) *group {
	buffer := min(p.network.Nodes[r.From].Addendum.DifferentialDelay, p.network.Nodes[r.To].Addendum.DifferentialDelay)
	r.DifferentialDelay = min(cmp.Or(r.DifferentialDelay, buffer), buffer)
	return &group{
		Request: r, planner: p, layer: p.layerOf(o), occupancy: o, rows: o.Rows(),
		taken: map[topology.End]timeslots{}, load: map[topology.LinkIndex]int{},
	}
}

// fill plans the group afresh on routes no quicker than floor, choosing among so many routes at a time.
func (g *group) fill(choices int, floor time.Duration) bool {
	clear(g.taken)
	clear(g.load)
	g.members, g.earliest, g.latest = nil, floor, cmp.Or(g.MaxLatency, math.MaxInt64)
	for _, latency := range g.Existing {
		g.keepNear(latency)
	}
	var routes []circuit.Route
	for len(g.members) < g.Count {
		if routes = slices.DeleteFunc(routes, g.spent); len(routes) == 0 {
			if routes = g.timely(choices, g.blocked); len(routes) == 0 {
				return false
			}
		}
		g.add(slices.MinFunc(routes, func(a, b circuit.Route) int { return cmp.Compare(g.sharing(a), g.sharing(b)) }))
	}
	return true
}

func (g *group) keepNear(latency time.Duration) {
	g.earliest, g.latest = max(g.earliest, latency-g.DifferentialDelay), min(g.latest, latency+g.DifferentialDelay)
}

func (g *group) ends() routing.Pair {
	return routing.Pair{From: g.From, To: g.To, Order: circuit.ByLength}
}

// timely returns the quickest routes that the next member's latency allows, up to a number.
func (g *group) timely(most int, barred func(topology.LinkIndex) bool) []circuit.Route {
	var routes []circuit.Route
	g.layer.search.Rank(g.ends(), barred, func(route circuit.Route) bool {
		switch {
		case route.Latency() > g.latest:
			return false
		case route.Latency() < g.earliest:
			g.passedOver++
			return g.passedOver <= maxPassedOver
		}
		routes = append(routes, route)
		return len(routes) < most
	})
	return routes
}

// spent reports whether a route that was found for an earlier member is of no use to the next.
func (g *group) spent(route circuit.Route) bool {
	return route.Latency() < g.earliest || route.Latency() > g.latest || slices.ContainsFunc(route.Links, g.full)
}

// sharing counts the members on each line of a route. An existing member is known by its latency.
func (g *group) sharing(route circuit.Route) int {
	count := 0
	for _, line := range route.Links {
		count += g.load[line]
	}
	for _, latency := range g.Existing {
		if latency == route.Latency() {
			count += len(route.Links)
		}
	}
	return count
}

func (g *group) add(route circuit.Route) {
	member := Member{Nodes: slices.Clone(route.Nodes), Length: route.Length}
	in := g.takeMapper(g.From)
	for i, index := range route.Links {
		line := &g.layer.lines[index]
		near, far := g.layer.graph.Links[index].From(route.Nodes[i])
		first := g.firstFree(line.Timeslots, near, far)
		member.join(near.Node, in, g.take(near, first))
		member.Links, in = append(member.Links, line.ID), g.take(far, first)
		g.load[index]++
	}
	member.join(g.To, in, g.takeMapper(g.To))
	g.members = append(g.members, member)
	g.keepNear(member.Latency())
}

func (g *group) blocked(line topology.LinkIndex) bool { return g.closed(line) || g.full(line) }

func (g *group) closed(line topology.LinkIndex) bool {
	return g.avoided(line) || g.down(line) || slices.ContainsFunc(g.layer.cables[line][:], g.occupancy.LinkClosed)
}

func (g *group) full(index topology.LinkIndex) bool {
	line := &g.layer.lines[index]
	return g.firstFree(line.Timeslots, line.A, line.B) < 0
}

func (g *group) avoided(line topology.LinkIndex) bool {
	return slices.ContainsFunc(g.layer.cables[line][:], g.planner.avoidance.Bars)
}

func (g *group) down(line topology.LinkIndex) bool {
	return g.layer.lines[line].Down || slices.ContainsFunc(g.layer.cables[line][:], g.occupancy.LinkDown)
}
