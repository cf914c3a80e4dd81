package circuit

import (
	"slices"

	"lightloom/topology"
)

// Relay is a regenerator or a converter on a lightpath's way.
type Relay struct {
	// Hop is its node's place in the route.
	Hop  int
	Kind topology.RelayKind
	// The light from the first end is dropped at the port In, and added again at Out, in Slot.
	In, Out topology.PortNumber
	Slot    Slot
}

// tollOf outweighs any route's length. A regenerator costs two converters, as it has two transceivers.
func tollOf(kind topology.RelayKind) cost {
	return [...]cost{topology.Converter: 1 << 54, topology.Regenerator: 2 << 54}[kind]
}

// maxTolls keeps costs from overflowing, and a lightpath to 64 regenerators.
const maxTolls cost = 1 << 61

func tollsOf(relays []Relay) (sum cost) {
	for _, relay := range relays {
		sum += tollOf(relay.Kind)
	}
	return sum
}

func (p *Planner) mayRelay(r *Request) bool {
	return p.hasRelays && (r.Rate != 0 || r.Converts) && !r.Transparent && r.From != r.To
}

// relaysFor returns what a search that sets out with some starts may use, or nil.
func (p *Planner) relaysFor(r *Request, starts spectrum) *relaying {
	if !p.mayRelay(r) {
		return nil
	}
	relays := &relaying{has: func(node topology.NodeIndex, kind topology.RelayKind) bool {
		_, free := p.freeRelay(r, node, kind)
		return free
	}}
	if !r.oneSlot && r.Centre == 0 {
		relays.starts = starts
	}
	return relays
}

func (p *Planner) freeRelay(r *Request, node topology.NodeIndex, kind topology.RelayKind) (topology.Relay, bool) {
	o, n := p.fit.occupancy, &p.network.Nodes[node]
	first := len(n.AddDrop) - 2*len(n.Relays) // Their ports are the last, in order.
	for i, relay := range n.Relays {
		row := o.addDropRow(node, first+2*i)
		if relay.Kind == kind && o.isIdle(row, p.fit.one) && o.isIdle(row+1, p.fit.one) &&
			!slices.Contains(r.spared, topology.End{Node: node, Port: relay.Ports[0]}) {
			return relay, true
		}
	}
	return topology.Relay{}, false
}

// findRelayed is for a request that no transparent way meets.
func (p *Planner) findRelayed(l *Lightpath, r *Request, from source) bool {
	routes := []Route{p.options.route}
	if from == allRoutes {
		if !p.strategy.OnlyRanked || len(r.Via) > 0 || r.shunned != nil {
			w, found := p.bestWay(r, true, p.passWithPorts)
			return found && p.settle(l, r, &w)
		}
		routes = p.ShortestRoutes(r.From, r.To, r.Order, p.k)
	}
	return slices.ContainsFunc(routes, func(route Route) bool {
		w, found := p.bestWay(r, true, func(starts spectrum, from topology.NodeIndex, over topology.Degree) {
			if i := slices.Index(route.Links, over.Link); i >= 0 && route.Nodes[i] == from {
				p.passWithPorts(starts, from, over)
			} else {
				clear(starts)
			}
		})
		return found && p.settle(l, r, &w)
	})
}

// settle gives a way its relays' ports and its slots. It keeps to one slot if it can, which spares the spectrum holes.
func (p *Planner) settle(l *Lightpath, r *Request, w *way) bool {
	p.fit.tuning = w.tuning
	whole, throughout := p.options.chooseAlong(w.Route)
	starts, first := make([]int, len(w.Relays)+1), 0
	for i := range starts {
		choice, found, last := whole, throughout, len(w.Route.Links)
		if i < len(w.Relays) {
			last = w.Relays[i].Hop
		}
		if !throughout && !r.oneSlot {
			choice, found = p.options.chooseAlong(w.Route.part(p.network, first, last))
		}
		if !found {
			return false
		}
		starts[i], first = choice.start, last
	}
	p.fit.complete(l, &w.Route, starts[0])
	l.ToPort = p.fit.portAt(starts[len(starts)-1], r.To, w.Route.Links[len(w.Route.Links)-1])
	l.Relays = w.Relays
	for i := range l.Relays {
		relay := &l.Relays[i]
		device, _ := p.freeRelay(r, w.Route.Nodes[relay.Hop], relay.Kind) // The search has seen it.
		relay.In, relay.Out, relay.Slot = device.Ports[0], device.Ports[1], p.fit.slotAt(starts[i+1])
	}
	return true
}

// relayPorts returns the first port of each of a lightpath's relays.
func (l Lightpath) relayPorts() (ports []topology.End) {
	for _, relay := range l.Relays {
		ports = append(ports, topology.End{Node: l.Route.Nodes[relay.Hop], Port: min(relay.In, relay.Out)})
	}
	return ports
}
