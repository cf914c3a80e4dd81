package planning

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/circuit/bitset"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

func (p *Planner) mayRelay(r *Request) bool {
	return p.hasRelays && (r.Rate != 0 || r.Converts) && !r.Transparent && r.From != r.To
}

// relaysFor returns what a search that sets out with some starts may use, or nil.
func (p *Planner) relaysFor(r *Request, starts bitset.Set) *routing.Relaying {
	if !p.mayRelay(r) {
		return nil
	}
	relays := &routing.Relaying{Has: func(node topology.NodeIndex, kind topology.RelayKind) bool {
		_, free := p.freeRelay(r, node, kind)
		return free
	}, MostTolls: routing.MaxTolls}
	if !r.oneSlot && r.Centre == 0 {
		relays.Starts = starts
	}
	return relays
}

func (p *Planner) freeRelay(r *Request, node topology.NodeIndex, kind topology.RelayKind) (topology.Relay, bool) {
	for relay := range p.fit.occupancy.FreeRelays(node, kind) {
		if !slices.Contains(r.spared, topology.End{Node: node, Port: relay.Ports[0]}) {
			return relay, true
		}
	}
	return topology.Relay{}, false
}

// findRelayed is for a request that no transparent way meets.
func (p *Planner) findRelayed(l *circuit.Lightpath, r *Request, from source) bool {
	routes := []circuit.Route{p.options.route}
	if from == allRoutes {
		if !p.strategy.OnlyRanked || len(r.Via) > 0 || r.shunned != nil {
			w, found := p.bestRelayed(r, p.passWithPorts)
			return found && p.settle(l, r, &w)
		}
		routes = p.ShortestRoutes(r.From, r.To, r.Order, p.k)
	}
	return slices.ContainsFunc(routes, func(route circuit.Route) bool {
		w, found := p.bestRelayed(r, func(starts bitset.Set, from topology.NodeIndex, over topology.Degree) {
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
func (p *Planner) settle(l *circuit.Lightpath, r *Request, w *way) bool {
	p.fit.tuning = w.tuning
	whole, throughout := p.options.chooseAlong(w.Route)
	starts, first := make([]int, len(w.Relays)+1), 0
	for i := range starts {
		choice, found, last := whole, throughout, len(w.Route.Links)
		if i < len(w.Relays) {
			last = w.Relays[i].Hop
		}
		if !throughout && !r.oneSlot {
			choice, found = p.options.chooseAlong(w.Route.Part(p.network, first, last))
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
func relayPorts(l circuit.Lightpath) (ports []topology.End) {
	for _, relay := range l.Relays {
		ports = append(ports, topology.End{Node: l.Route.Nodes[relay.Hop], Port: min(relay.In, relay.Out)})
	}
	return ports
}
