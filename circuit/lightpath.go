package circuit

import (
	"errors"
	"fmt"

	"lightloom/topology"
)

// Lightpath is one slot along a route, in both directions, between two add/drop ports. From a relay on, the slot may
// be another of the same width.
type Lightpath struct {
	Route            Route
	Slot             Slot
	FromPort, ToPort topology.PortNumber
	// Relays are in the order of the route.
	Relays []Relay
	// OneWay marks one that was planned for such a request. It has no ports, and so no legs.
	OneWay bool
}

// Relay is a regenerator or a converter on a lightpath's way.
type Relay struct {
	// Hop is its node's place in the route.
	Hop  int
	Kind topology.RelayKind
	// The light from the first end is dropped at the port In, and added again at Out, in Slot.
	In, Out topology.PortNumber
	Slot    Slot
}

// LastSlot returns the slot in which the light reaches the second end.
func (l Lightpath) LastSlot() Slot {
	if len(l.Relays) == 0 {
		return l.Slot
	}
	return l.Relays[len(l.Relays)-1].Slot
}

// Legs returns what each node of the route must do. One with a relay has two legs: to the relay, and from it.
func (l Lightpath) Legs(network *topology.Network) []Leg {
	legs := make([]Leg, 0, len(l.Route.Nodes)+len(l.Relays))
	in, slot, relays := l.FromPort, l.Slot, l.Relays
	for i, link := range l.Route.Links {
		near, far := network.Links[link].From(l.Route.Nodes[i])
		if len(relays) > 0 && relays[0].Hop == i {
			legs = append(legs, NewLeg(near.Node, in, relays[0].In, slot))
			in, slot, relays = relays[0].Out, relays[0].Slot, relays[1:]
		}
		switched := slot
		if network.Nodes[near.Node].Kind == topology.FibreSwitch {
			switched = WholePort()
		}
		legs = append(legs, NewLeg(near.Node, in, near.Port, switched))
		in = far.Port
	}
	return append(legs, NewLeg(l.Route.Nodes[len(l.Route.Links)], in, l.ToPort, slot))
}

// RouteOf returns the route of a lightpath's legs, or says where the network does not join them.
func RouteOf(network *topology.Network, legs []Leg) (Route, error) {
	l, err := follow(network, legs)
	return l.Route, err
}

// follow finds the route and the relays of some legs.
func follow(network *topology.Network, legs []Leg) (l Lightpath, _ error) {
	route := &l.Route
	for i := 0; i < len(legs); i++ {
		in, node := legs[i].In.Port, &network.Nodes[legs[i].Node]
		_, inIsLine := node.Degree(in)
		isFirst := i == 0
		if relay, found := relayBetween(node, legs[i:]); found && !isFirst {
			relay.Hop, i = len(route.Nodes), i+1
			l.Relays = append(l.Relays, relay)
		}
		leg := legs[i]
		route.Nodes = append(route.Nodes, leg.Node)
		out, outIsLine := node.Degree(leg.Out.Port)
		if inIsLine == isFirst || outIsLine == (i == len(legs)-1) {
			return Lightpath{}, fmt.Errorf("port %d or %d of %s is of another kind", in, leg.Out.Port, node.Name)
		}
		if !outIsLine {
			break
		}
		link, next := &network.Links[out.Link], topology.End{Node: legs[i+1].Node, Port: legs[i+1].In.Port}
		if _, far := link.From(leg.Node); far != next {
			return Lightpath{}, fmt.Errorf("port %d of %s does not lead to port %d of %s",
				leg.Out.Port, node.Name, next.Port, network.Nodes[next.Node].Name)
		}
		route.Links, route.Length = append(route.Links, out.Link), route.Length+link.Length
	}
	return l, nil
}

// relayBetween returns the one that joins the first two legs, if the way goes on beyond them.
func relayBetween(node *topology.Node, legs []Leg) (Relay, bool) {
	if len(legs) < 3 || legs[0].Node != legs[1].Node {
		return Relay{}, false
	}
	device, other, found := node.RelayAt(legs[0].Out.Port)
	relay := Relay{Kind: device.Kind, In: legs[0].Out.Port, Out: other, Slot: legs[1].In.Slot}
	return relay, found && other == legs[1].In.Port && relay.Slot.Width() == legs[0].Out.Slot.Width()
}

// LightpathOf is the inverse of [Lightpath.Legs]. It says where the legs make no lightpath in the network.
func LightpathOf(network *topology.Network, legs []Leg) (Lightpath, error) {
	if len(legs) == 0 {
		return Lightpath{}, errors.New("a lightpath has at least one leg")
	}
	l, err := follow(network, legs)
	if err != nil {
		return Lightpath{}, err
	}
	l.Slot, l.FromPort, l.ToPort = legs[0].In.Slot, legs[0].In.Port, legs[len(legs)-1].Out.Port
	for i, leg := range l.Legs(network) {
		if leg != legs[i] {
			return Lightpath{}, fmt.Errorf("%s joins %v, and the lightpath needs %v",
				network.Nodes[leg.Node].Name, legs[i].CrossConnect, leg.CrossConnect)
		}
	}
	return l, nil
}
