package tdm

import (
	"fmt"

	"lightloom/circuit"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/rows"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// checkEnds refuses a group that no choice of routes could save.
func (g *group) checkEnds() *circuit.Refusal {
	ends := [2]topology.NodeIndex{g.From, g.To}
	for _, end := range ends {
		if node := &g.planner.network.Nodes[end]; node.Kind != topology.HybridSwitch {
			return g.refuse(circuit.NoRoute, "a VCG ends at hybrid switches, and "+node.Describe())
		}
	}
	if why := g.whyNoRoute(); why != "" {
		return g.refuse(circuit.NoRoute, why)
	}
	for _, end := range ends {
		starts := g.starts(topology.MaxTimeslots, mapper(end))
		if first, isPinned := g.pinned(end); isPinned && !starts.set().Has(int(first)) {
			return g.refuse(circuit.NoPort, fmt.Sprintf("that of %s has no room for an %v at timeslot %d",
				g.planner.name(end), g.Signal, first))
		}
		if room := starts.set().Count(); room < g.Count {
			return g.refuse(circuit.NoPort, fmt.Sprintf("that of %s, with %d timeslots, has room for %d more %v, not for %d",
				g.planner.name(end), rows.TimeslotsAt(g.planner.network, mapper(end)), room, g.Signal, g.Count))
		}
	}
	return nil
}

func (g *group) refuse(shortage circuit.Shortage, why string) *circuit.Refusal {
	what := [...]string{circuit.NoRoute: "route", circuit.NoSpectrum: "timeslots", circuit.NoPort: "room in a mapper"}
	return wording.Refuse(g.planner.network, what[shortage], g.From, g.To, shortage, why)
}

func (g *group) quickest(barred func(topology.LinkIndex) bool) (circuit.Route, bool) {
	return g.layer.search.First(g.ends(), barred)
}

// whyNoRoute returns "" if there is one.
func (g *group) whyNoRoute() string {
	if g.From == g.To {
		return "a VCG joins two different switches"
	}
	if route, found := g.quickest(g.closed); found && g.tooSlow(route) {
		return fmt.Sprintf("the quickest takes %s, and the limit is %s",
			wording.Milliseconds(route.Latency()), wording.Milliseconds(g.MaxLatency))
	} else if found {
		return ""
	}
	if route, found := g.quickest(g.avoided); found {
		return "every route crosses a line that is down; the shortest needs " + g.ids(route, g.down)
	}
	if route, found := g.quickest(routing.NoLink); found {
		return "every route crosses something to be avoided; the shortest needs " + g.ids(route, g.avoided)
	}
	return "no SONET lines join them"
}

func (g *group) tooSlow(route circuit.Route) bool {
	return g.MaxLatency != 0 && route.Latency() > g.MaxLatency
}

// explain says why the next member found no route.
func (g *group) explain() *circuit.Refusal {
	delay := "the differential delay of " + wording.Milliseconds(g.DifferentialDelay)
	if g.passedOver > maxPassedOver {
		return g.refuse(circuit.NoRoute, fmt.Sprintf("the search gave up after %d routes that are too quick for %s",
			maxPassedOver, delay))
	}
	window := fmt.Sprintf("%s allows only %s to %s",
		delay, wording.Milliseconds(g.earliest), wording.Milliseconds(g.latest))
	if g.earliest > g.latest {
		window = "the other members leave no latency within " + delay
	}
	timely := g.timely(1, g.closed)
	if len(timely) == 0 {
		route, _ := g.quickest(g.closed)
		return g.refuse(circuit.NoRoute,
			fmt.Sprintf("the quickest takes %s, and %s", wording.Milliseconds(route.Latency()), window))
	}
	why := fmt.Sprintf("there is room for %d of %d %v members, and then none on %s",
		len(g.members), g.Count, g.Signal, g.ids(timely[0], g.full))
	switch route, found := g.quickest(g.blocked); {
	case found && g.tooSlow(route):
		why += fmt.Sprintf("; the quickest route with room takes %s, and the limit is %s",
			wording.Milliseconds(route.Latency()), wording.Milliseconds(g.MaxLatency))
	case found:
		why += fmt.Sprintf("; the quickest route with room takes %s, and %s", wording.Milliseconds(route.Latency()), window)
	}
	return g.refuse(circuit.NoSpectrum, why)
}

// ids names the lines of a route that are at fault.
func (g *group) ids(route circuit.Route, atFault func(topology.LinkIndex) bool) string {
	return wording.LinkIDs(g.layer.graph, route, atFault)
}
