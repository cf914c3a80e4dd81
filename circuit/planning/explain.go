package planning

import (
	"fmt"
	"slices"
	"strings"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/routing"
	"lightloom/internal/circuit/wording"
	"lightloom/topology"
)

// explain finds what a request ran out of, by dropping its needs one by one until it can be met.
func (p *Planner) explain(o *circuit.Occupancy, r Request) *circuit.Refusal {
	if r.Rate != 0 {
		p.search.GaveUp = p.search.GaveUp && len(r.Via) > 0
		return p.explainRated(o, r)
	}
	p.begin(o, &r)
	shortage, why := p.diagnose(r)
	if p.search.GaveUp {
		shortage, why = circuit.NoRoute, fmt.Sprintf("a long search found none via %s that passes no node twice, "+
			"and gave up; try them in another order, or give fewer", p.waypoints(r.Via))
	}
	return p.refuse(lacking(shortage), r, shortage, why)
}

// planAnywhere is Plan without the strategy's limit to the ranked routes.
func (p *Planner) planAnywhere(o *circuit.Occupancy, r Request) (circuit.Lightpath, error) {
	defer func(was bool) { p.strategy.OnlyRanked = was }(p.strategy.OnlyRanked)
	p.strategy.OnlyRanked = false
	return p.Plan(o, r)
}

// whyNotRanked blames the strategy's limit if that is all that stands in the way.
func (p *Planner) whyNotRanked(o *circuit.Occupancy, r Request) error {
	if _, err := p.planAnywhere(o, r); err != nil {
		return err
	}
	return p.refuse("spectrum", r, circuit.NoSpectrum, fmt.Sprintf("only a route beyond the %d shortest would do", p.k))
}

func (p *Planner) refuse(what string, r Request, shortage circuit.Shortage, why string) *circuit.Refusal {
	return wording.Refuse(p.network, what, r.From, r.To, shortage, why)
}

func (p *Planner) diagnose(r Request) (circuit.Shortage, string) {
	if why := p.whyNotOptical(r); why != "" {
		return circuit.NoRoute, why
	}
	if r.From == r.To {
		return p.whyNotWithin(r)
	}
	shortest, found := p.search.Shortest(p.goalOf(&r, routing.AnyStart()), p.passOpen)
	if !found {
		return circuit.NoRoute, p.whyNoRoute(r)
	}
	if route, found := p.search.Shortest(p.goalOf(&r, p.fit.wanted), p.passFree); found {
		return circuit.NoPort, p.whyNoPort(r, route)
	}
	return circuit.NoSpectrum, p.whyNoShare(r, shortest)
}

// whyNoShare is whyNoSpectrum, but does not call a link full of which a slice has nothing.
func (p *Planner) whyNoShare(r Request, shortest circuit.Route) string {
	o := p.fit.occupancy
	others := o.OutsideShare()
	outside := func(link topology.LinkIndex) bool {
		_, found := slices.BinarySearch(others, link)
		return found
	}
	if !slices.ContainsFunc(shortest.Links, outside) {
		return p.whyNoSpectrum(r, shortest)
	}
	needs := p.ids(shortest, outside)
	within := func(barred func(topology.LinkIndex) bool) (circuit.Route, bool) {
		return p.search.Shortest(p.goalOf(&r, routing.AnyStart()),
			passUnless(func(link topology.LinkIndex) bool { return outside(link) || barred(link) }))
	}
	if route, found := within(p.closed); found {
		return p.whyNoSpectrum(r, route)
	} else if route, found := within(p.avoidance.Bars); found && slices.ContainsFunc(route.Links, o.LinkDown) {
		return "every route in the share crosses a link that is down; the shortest needs " + p.ids(route, o.LinkDown)
	}
	return "no usable route keeps to the share; the shortest needs " + needs + ", of which the share has nothing"
}

// whyNotOptical names an end or a waypoint that belongs to another layer, or returns "".
func (p *Planner) whyNotOptical(r Request) string {
	for _, end := range [2]topology.NodeIndex{r.From, r.To} {
		if node := &p.network.Nodes[end]; !node.Kind.SwitchesWavelengths() {
			return "a lightpath ends at ROADMs, and " + node.Describe()
		}
	}
	for _, w := range r.Via {
		if link, isLink := w.Link(); isLink && p.network.Links[link].Kind != topology.Fibre {
			return "a lightpath follows fibres, and " + p.network.Links[link].ID + " is none"
		}
		if node, isNode := w.Node(); isNode && !p.network.Nodes[node].Kind.SwitchesLight() {
			return p.network.Nodes[node].Describe() + ", which no light passes through"
		}
	}
	return ""
}

func (p *Planner) whyNoRoute(r Request) string {
	if why, exists := p.whyUnusable(r, routing.NoLink); exists {
		return why
	}
	if len(p.ShortestRoutes(r.From, r.To, circuit.ByLength, 1)) > 0 {
		return fmt.Sprintf("none goes via %s without passing a node twice", p.waypoints(r.Via))
	}
	return "they are in parts of the network that no link joins"
}

// whyUnusable says what is wrong with the routes that cross no barred link, if there are any. The planner avoids
// the barred links too.
func (p *Planner) whyUnusable(r Request, barred func(topology.LinkIndex) bool) (why string, exists bool) {
	g := p.goalOf(&r, routing.AnyStart())
	g.MaxLatency, g.Order = 0, circuit.ByLength
	if route, found := p.search.Shortest(g, p.passOpen); found {
		return fmt.Sprintf("the quickest takes %s, and the limit is %s", wording.Milliseconds(route.Latency()),
			wording.Milliseconds(r.MaxLatency)), true
	}
	if route, found := p.search.Shortest(g, passUnless(p.avoidance.Bars)); found {
		return "every route crosses a link that is down; the shortest needs " + p.ids(route, p.fit.occupancy.LinkDown), true
	}
	route, found := p.search.Shortest(g, passUnless(barred))
	return "every route crosses something to be avoided; the shortest needs " + p.ids(route, p.avoidance.Bars), found
}

func passUnless(barred func(topology.LinkIndex) bool) routing.Passage {
	return func(starts bitset.Set, _ topology.NodeIndex, over topology.Degree) {
		if barred(over.Link) {
			clear(starts)
		}
	}
}

func (p *Planner) whyNoSpectrum(r Request, shortest circuit.Route) string {
	for _, node := range shortest.Nodes {
		copy(p.fit.common, p.fit.wanted)
		if p.fit.keepGrid(p.fit.common, node); p.fit.common.Empty() {
			return fmt.Sprintf("no route can carry %s; on the shortest, %s switches only the channels of the %v grid",
				wish(r), p.name(node), p.network.Nodes[node].Grid)
		}
	}
	full := func(link topology.LinkIndex) bool {
		copy(p.fit.common, p.fit.wanted)
		p.fit.keepLink(p.fit.common, link)
		return p.fit.common.Empty()
	}
	if slices.ContainsFunc(shortest.Links, full) {
		return fmt.Sprintf("no route has %s free; on the shortest, there is no room on %s", wish(r), p.ids(shortest, full))
	}
	return fmt.Sprintf("no route has %s free; on the shortest, each of %s has room, but not at the same frequency",
		wish(r), p.ids(shortest, anyLink))
}

func (p *Planner) whyNoPort(r Request, route circuit.Route) string {
	if r.Patched {
		return p.whyNoPatches(r)
	}
	ends := [2]struct {
		node   topology.NodeIndex
		pinned topology.PortNumber
		link   topology.LinkIndex
	}{{r.From, r.FromPort, route.Links[0]}, {r.To, r.ToPort, route.Links[len(route.Links)-1]}}
	o, patched := p.fit.occupancy, false
	for _, end := range ends {
		copy(p.fit.common, p.fit.wanted)
		for _, link := range route.Links {
			p.fit.keepLink(p.fit.common, link)
		}
		switch p.fit.keepEnd(p.fit.common, end.node, end.link); {
		case !p.fit.common.Empty():
		case len(p.network.Nodes[end.node].WithoutRelayPorts().AddDrop) == 0:
			return p.name(end.node) + " only passes light through"
		case end.pinned != 0:
			return fmt.Sprintf("port %d of %s cannot take %s towards any route that has it free",
				end.pinned, p.name(end.node), wish(r))
		case o.IsInside() && len(o.FreePatched(end.node)) > 0:
			patched = true
		default:
			return fmt.Sprintf("%s has no free port that can take %s towards %s",
				p.name(end.node), wish(r), p.network.Links[end.link].ID)
		}
	}
	if patched {
		return p.whyNoPatches(r)
	}
	return "the free ports at the two ends have no frequency in common"
}

func wish(r Request) string {
	if r.Centre != 0 {
		return fmt.Sprintf("%v at %v", r.Width, r.Centre)
	}
	return r.Width.String()
}

func (p *Planner) name(node topology.NodeIndex) string { return p.network.Nodes[node].Name }

func anyLink(topology.LinkIndex) bool { return true }

// ids names the links of a route that are at fault.
func (p *Planner) ids(route circuit.Route, atFault func(topology.LinkIndex) bool) string {
	return wording.LinkIDs(p.network, route, atFault)
}

func (p *Planner) waypoints(via []circuit.Waypoint) string {
	names := make([]string, len(via))
	for i, w := range via {
		if node, isNode := w.Node(); isNode {
			names[i] = p.name(node)
		} else if link, isLink := w.Link(); isLink {
			names[i] = p.network.Links[link].ID
		}
	}
	return strings.Join(names, ", then ")
}

// lacking names what a lightpath is short of.
func lacking(s circuit.Shortage) string {
	return [...]string{circuit.NoRoute: "route", circuit.NoSpectrum: "spectrum", circuit.NoPort: "add/drop port"}[s]
}
