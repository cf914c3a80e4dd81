// Package circuit is the circuit layers on paper: cross-connects, the lightpaths that they make, the spectrum and
// timeslots that they take, and the [Occupancy] that says what is taken when. Its package planning finds lightpaths,
// tdm the members of VCGs, and qot says how far a signal carries. None of them does I/O, reads a clock or reserves
// anything, and they know neither the ledger nor any device's protocol.
package circuit

import (
	"fmt"

	"lightloom/topology"
)

// Termination is one side of a cross-connect: a port, and the part of it that is switched.
type Termination struct {
	Port topology.PortNumber
	// Slot counts slices of spectrum or, if there is a Signal, timeslots.
	Slot   Slot
	Signal Signal
}

func (t Termination) String() string { return t.port() + ", " + t.Part() }

// Part names what is switched, without the port.
func (t Termination) Part() string {
	if t.Signal != NoSignal {
		return fmt.Sprintf("%v at timeslot %d", t.Signal, t.Timeslot())
	}
	return t.Slot.String()
}

// port is zero only in somebody else's entry, which need not name both of its ports.
func (t Termination) port() string {
	if t.Port == 0 {
		return "no particular port"
	}
	return fmt.Sprint("port ", t.Port)
}

// CrossConnect is the flow entry of a circuit switch: what arrives at In leaves at Out.
// Like a packet flow, it works in one direction.
type CrossConnect struct{ In, Out Termination }

// Reverse returns the entry for the other direction.
func (c CrossConnect) Reverse() CrossConnect { return CrossConnect{In: c.Out, Out: c.In} }

// Collides reports whether two entries need the same part of a port, in either direction.
func (c CrossConnect) Collides(other CrossConnect) bool {
	for _, mine := range [2]Termination{c.In, c.Out} {
		for _, theirs := range [2]Termination{other.In, other.Out} {
			if mine.Port == theirs.Port && mine.Slot.Overlaps(theirs.Slot) {
				return true
			}
		}
	}
	return false
}

func (c CrossConnect) String() string {
	if c.In.Part() == c.Out.Part() {
		return fmt.Sprintf("%s to %s, %s", c.In.port(), c.Out.port(), c.In.Part())
	}
	return fmt.Sprintf("%v to %v", c.In, c.Out)
}

// Leg is one node's share of a circuit: a cross-connect and its reverse. Both directions come from
// the one value, so they cannot part.
type Leg struct {
	Node topology.NodeIndex
	CrossConnect
}

// NewLeg joins two ports of a node on one slot.
func NewLeg(node topology.NodeIndex, in, out topology.PortNumber, slot Slot) Leg {
	return Leg{node, CrossConnect{In: Termination{Port: in, Slot: slot}, Out: Termination{Port: out, Slot: slot}}}
}

// Claim is a part of a port that is taken, in both directions.
type Claim struct {
	Port topology.End
	Slot Slot
}

// Claims returns what the leg takes. A transceiver is taken whole, whatever it is tuned to. So is a port
// of a node that does not switch wavelengths, unless the leg names timeslots of it.
func (l Leg) Claims(network *topology.Network) [2]Claim {
	var claims [2]Claim
	node := &network.Nodes[l.Node]
	for i, t := range [2]Termination{l.In, l.Out} {
		claims[i] = Claim{Port: topology.End{Node: l.Node, Port: t.Port}, Slot: t.Slot}
		p, found := node.AddDropPort(t.Port)
		if (found && p.Kind == topology.Transceiver) || (!node.Kind.SwitchesWavelengths() && t.Signal == NoSignal) {
			claims[i].Slot = WholePort()
		}
	}
	return claims
}

// Crossing is the entry of a domain: a connection in both directions, asked for from the side In.
type Crossing struct{ CrossConnect }

func (c Crossing) String() string { return c.CrossConnect.String() + ", and back" }
