package tdm

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/topology"
)

// Request asks for members of a virtual concatenation group between two hybrid switches.
type Request struct {
	From, To topology.NodeIndex
	// Signal is that of each member, and must be concatenated.
	Signal circuit.Signal
	Count  int
	// DifferentialDelay limits how far the members' latencies differ. What the two switches can buffer
	// limits that too, and alone if this is zero.
	DifferentialDelay time.Duration
	// Existing holds the latencies of the members that the group already has.
	Existing []time.Duration

	AvoidNodes []topology.NodeIndex
	// AvoidLinks names TDM lines, and the patches of lines that ride lightpaths.
	AvoidLinks []topology.LinkIndex
	// MaxLatency limits the one-way delay of each member. Zero is no limit.
	MaxLatency time.Duration
	// Diverse spreads the members over different routes, where there are some.
	Diverse bool
	// Mappers pins the timeslots in the mappers of From and To, which must be free. It needs a Count of one.
	Mappers *[2]circuit.Slot
}

func (r *Request) checkMappers() error {
	if r.Mappers == nil {
		return nil
	}
	if r.Count != 1 {
		return fmt.Errorf("pinned mapper timeslots are for one member, not for %d", r.Count)
	}
	for _, slot := range r.Mappers {
		size := circuit.Slice(r.Signal.Timeslots())
		if slot.Low < 0 || slot.High > topology.MaxTimeslots || slot.Low%size != 0 || slot.High != slot.Low+size {
			return fmt.Errorf("the timeslots %d to %d of a mapper are not those of an %v", slot.Low, slot.High-1, r.Signal)
		}
	}
	return nil
}

// Member is one signal from the mapper of a hybrid switch to that of another, in both directions.
type Member struct {
	// Legs run from timeslots of the first node's mapper to timeslots of the last node's.
	Legs  []circuit.Leg
	Nodes []topology.NodeIndex
	// Links holds the id of each TDM line or [circuit.Line] on the way.
	Links  []string
	Length topology.Length
}

// Latency returns the time that the signal takes, one way.
func (m Member) Latency() time.Duration { return circuit.Latency(m.Length) }

func (m *Member) join(node topology.NodeIndex, in, out circuit.Termination) {
	m.Legs = append(m.Legs, circuit.Leg{Node: node, CrossConnect: circuit.CrossConnect{In: in, Out: out}})
}

// cables returns the TDM lines and the patches that the member crosses.
func (m Member) cables(network *topology.Network) (links []topology.LinkIndex) {
	for _, leg := range m.Legs {
		for _, port := range [2]topology.PortNumber{leg.In.Port, leg.Out.Port} {
			if cable, found := network.Nodes[leg.Node].Cable(port); found && !slices.Contains(links, cable.Link) {
				links = append(links, cable.Link)
			}
		}
	}
	return links
}

// MemberOf returns the member that legs make, or says where the network and the occupancy's lines do not
// carry them. It does not ask what is taken or down.
func MemberOf(network *topology.Network, occupancy *circuit.Occupancy, legs []circuit.Leg) (Member, error) {
	if len(legs) < 2 || legs[0].In.Port != topology.MapperPort || legs[len(legs)-1].Out.Port != topology.MapperPort {
		return Member{}, errors.New("a member runs from the mapper of one hybrid switch to that of another")
	}
	member := Member{Legs: legs}
	for i, leg := range legs {
		if err := leg.Check(network); err != nil {
			return Member{}, err
		}
		if member.Nodes = append(member.Nodes, leg.Node); i == 0 {
			continue
		}
		line, err := lineBetweenLegs(network, occupancy, legs[i-1], leg)
		if err != nil {
			return Member{}, err
		}
		member.Links, member.Length = append(member.Links, line.ID), member.Length+line.Length
	}
	return member, nil
}

func lineBetweenLegs(
	network *topology.Network, occupancy *circuit.Occupancy, from, to circuit.Leg,
) (circuit.Line, error) {
	near, far := topology.End{Node: from.Node, Port: from.Out.Port}, topology.End{Node: to.Node, Port: to.In.Port}
	nearName, farName := network.Nodes[near.Node].Name, network.Nodes[far.Node].Name
	switch line, found := lineBetween(occupancy, near, far); {
	case !found:
		return line, fmt.Errorf("port %d of %s does not lead to port %d of %s", near.Port, nearName, far.Port, farName)
	case from.Out.Part() != to.In.Part():
		return line, fmt.Errorf("%s sends %s, and %s expects %s", nearName, from.Out.Part(), farName, to.In.Part())
	case to.In.Signal == circuit.NoSignal || int(to.In.Slot.High) > line.Timeslots:
		return line, fmt.Errorf("%s has %d timeslots, and cannot carry %s", line.ID, line.Timeslots, to.In.Part())
	default:
		return line, nil
	}
}
