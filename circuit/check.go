package circuit

import (
	"cmp"
	"fmt"

	"lightloom/internal/circuit/rows"
	"lightloom/topology"
)

// Check says why the node, as the topology describes it, cannot make the leg.
func (l Leg) Check(network *topology.Network) error {
	switch node := &network.Nodes[l.Node]; {
	case node.Kind == topology.PacketSwitch:
		return fmt.Errorf("%s, which takes flows and no cross-connects", node.Describe())
	case l.In.Port == l.Out.Port:
		return fmt.Errorf("port %d cannot be joined to itself", l.In.Port)
	case node.Kind.SwitchesTimeslots():
		return l.checkTDM(network)
	case l.In.Signal != NoSignal || l.Out.Signal != NoSignal:
		return fmt.Errorf("%s, which switches no timeslots", node.Describe())
	case node.Kind == topology.FibreSwitch:
		return cmp.Or(checkFibre(node, l.In), checkFibre(node, l.Out))
	}
	return l.checkWavelength(network)
}

func (l Leg) checkWavelength(network *topology.Network) error {
	switch node, slot := &network.Nodes[l.Node], l.In.Slot; {
	case slot == WholePort():
		return fmt.Errorf("%s, which switches wavelengths and cannot switch a whole fibre", node.Describe())
	case !BandSlot(network.Band).contains(slot):
		return fmt.Errorf("%v is outside the band of %v", slot, network.Band)
	case !slot.onGrid(node.Grid):
		return fmt.Errorf("%s switches only the channels of the %v grid, and %v is none", node.Name, node.Grid, slot)
	default:
		return cmp.Or(checkSide(node, l.In, l.Out.Port), checkSide(node, l.Out, l.In.Port))
	}
}

func checkSide(node *topology.Node, side Termination, other topology.PortNumber) error {
	if _, isLine := node.Degree(side.Port); isLine {
		return nil
	}
	port, found := node.AddDropPort(side.Port)
	_, otherIsAddDrop := node.AddDropPort(other)
	_, otherIsLine := node.Degree(other)
	switch {
	case !found:
		return fmt.Errorf("%s has no port %d", node.Name, side.Port)
	case (otherIsAddDrop && node.Kind != topology.Domain) || (otherIsLine && !port.Reaches(other)):
		return fmt.Errorf("add/drop port %d of %s does not reach port %d", side.Port, node.Name, other)
	case port.Frequency != 0 && port.Frequency != side.Slot.Centre():
		return fmt.Errorf("the transceiver at port %d of %s is fixed at %v", side.Port, node.Name, port.Frequency)
	}
	return nil
}

func checkFibre(node *topology.Node, side Termination) error {
	if _, found := node.Degree(side.Port); !found {
		return fmt.Errorf("%s has no port %d", node.Name, side.Port)
	}
	if side.Slot != WholePort() {
		return fmt.Errorf("%s, which joins whole ports and cannot pick out %v", node.Describe(), side.Slot)
	}
	return nil
}

func (l Leg) checkTDM(network *topology.Network) error {
	node, timed, other := &network.Nodes[l.Node], l.In, l.Out
	if timed.Signal == NoSignal {
		timed, other = other, timed
	}
	switch {
	case timed.Signal == NoSignal:
		return fmt.Errorf("%s, so a cross-connect needs a signal and a timeslot", node.Describe())
	case other.Signal == NoSignal:
		return cmp.Or(checkTimeslots(network, l.Node, timed), checkDrop(network, node, other))
	case other.Signal != timed.Signal:
		return fmt.Errorf("%v cannot be joined to %v; both sides need the same signal", timed.Signal, other.Signal)
	}
	return cmp.Or(checkTimeslots(network, l.Node, timed), checkTimeslots(network, l.Node, other))
}

func checkTimeslots(network *topology.Network, node topology.NodeIndex, side Termination) error {
	name, first, size := network.Nodes[node].Name, int(side.Timeslot()), side.Signal.Timeslots()
	switch timeslots := rows.TimeslotsAt(network, topology.End{Node: node, Port: side.Port}); {
	case timeslots == 0:
		return fmt.Errorf("%s has no SONET port %d", name, side.Port)
	case first < 0 || first+size > timeslots:
		return fmt.Errorf("port %d of %s has the timeslots 0 to %d, and %s does not fit there",
			side.Port, name, timeslots-1, side.Part())
	case first%size != 0:
		return fmt.Errorf("an %v begins at a multiple of %d, such as timeslot %d, not at %d",
			side.Signal, size, first/size*size, first)
	case side != side.Signal.At(side.Port, side.Timeslot()):
		return fmt.Errorf("an %v takes %d timeslots, not %d", side.Signal, size, side.Slot.High-side.Slot.Low)
	}
	return nil
}

// checkDrop checks the side of a leg at which a circuit ends in packets.
func checkDrop(network *topology.Network, node *topology.Node, side Termination) error {
	switch cable, described := node.Cable(side.Port); {
	case node.Kind != topology.HybridSwitch:
		return fmt.Errorf("%s, so port %d needs a signal too; only a hybrid switch ends a circuit at a packet port",
			node.Describe(), side.Port)
	case side.Port == 0 || side.Port >= topology.MapperPort || (described && network.Links[cable.Link].Timeslots != 0):
		return fmt.Errorf("port %d of %s is no Ethernet port, so no circuit can be dropped there", side.Port, node.Name)
	case side.Slot != WholePort():
		return fmt.Errorf("a circuit is dropped at the whole of port %d, not at %v", side.Port, side.Slot)
	}
	return nil
}
