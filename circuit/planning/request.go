package planning

import (
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/routing"
	"lightloom/topology"
)

// MaxVia limits the waypoints of a request.
const MaxVia = 16

// Request asks for a lightpath between two different nodes, or between two pinned ports of a domain.
type Request struct {
	From, To topology.NodeIndex
	// Rate, unless it is zero, needs a mode that carries it and keeps its margin, with relays if there is no other way.
	Rate topology.BitRate
	// Transparent rules out relays. Converts allows them without a rate too, where no route has one slot free throughout.
	Transparent, Converts bool
	// OneWay is for simulations: it takes only the fibres towards To, and no add/drop ports.
	OneWay bool
	// Width must pass [circuit.CheckWidth]. With a rate it may be zero, which leaves it to the mode.
	Width topology.Frequency
	// Centre pins the frequency, and must pass [circuit.CheckCentre]. Zero leaves it to the policy.
	Centre topology.Frequency
	// Centres, unless it is nil, has the only frequencies that may be taken.
	Centres []topology.Frequency
	// FromPort and ToPort pin the add/drop ports. Zero takes the first that fits and has no patch. Within a share, it
	// is then as with Patched if there is none.
	FromPort, ToPort topology.PortNumber
	// Patched makes the ports two transceivers that are patched to packet switches, at the lowest rate that will do.
	Patched bool

	Order circuit.Order
	// Via lists what the route passes, in order. From and To are not among them.
	Via        []circuit.Waypoint
	AvoidNodes []topology.NodeIndex
	AvoidLinks []topology.LinkIndex
	// Bars keep the lightpath from what domains have refused.
	Bars []Bar
	// MaxLatency limits the one-way delay. Zero is no limit.
	MaxLatency time.Duration

	// onlyMultiplexers keeps a port that is not pinned from being a transceiver.
	onlyMultiplexers bool
	// patchRate, unless it is zero, is that of the patch that a port must have if it is not pinned.
	patchRate topology.BitRate
	// mode is the one that is tried in Width, or nil.
	mode *qot.Mode
	// oneSlot keeps relays from changing the slot.
	oneSlot bool
	// shunned and spared are the hazards and the relays of the lightpath that this is to stand by.
	shunned []*routing.Hazard
	spared  []topology.End
}

func (r *Request) pair() routing.Pair { return routing.Pair{From: r.From, To: r.To, Order: r.Order} }

// Needs reports whether every route for the request has the node on it.
func (r Request) Needs(node topology.NodeIndex) bool {
	return node == r.From || node == r.To || slices.Contains(r.Via, circuit.ViaNode(node))
}

// ForClientsOf returns the request for a lightpath that takes the place of another. A transceiver has a client plugged
// into it, so it stays. A multiplexer that is not pinned may give way to another multiplexer.
func (r Request) ForClientsOf(network *topology.Network, l circuit.Lightpath) Request {
	if port, _ := network.Nodes[r.From].AddDropPort(l.FromPort); port.Kind == topology.Transceiver {
		r.FromPort = l.FromPort
	}
	if port, _ := network.Nodes[r.To].AddDropPort(l.ToPort); port.Kind == topology.Transceiver {
		r.ToPort = l.ToPort
	}
	r.onlyMultiplexers = true
	return r
}
