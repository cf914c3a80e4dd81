// Package label translates between the parts of a node's ports and their names in the two circuit dialects. The
// driver and the proxy share it, from the two sides of a connection. It judges nothing: a name that it cannot place
// fills its port, since unknown is not free.
package label

import (
	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// Scheme names things by a node's grid and origin.
type Scheme struct{ Node *topology.Node }

// IsTransceiver reports whether a port carries one channel, and so is matched by its number alone.
func (s Scheme) IsTransceiver(number topology.PortNumber) bool {
	port, found := s.Node.AddDropPort(number)
	return found && port.Kind == topology.Transceiver
}

// Flow returns a cross-connect as an entry of the ONF optical extensions.
func (s Scheme) Flow(x circuit.CrossConnect) *openflow.FlowMod {
	return &openflow.FlowMod{
		Match: s.match(x.In),
		Instructions: []openflow.Instruction{openflow.ApplyActions{
			openflow.SetField{Field: openflow.OChSigID.Is(s.Signal(x.Out.Slot))},
			openflow.Output{Port: openflow.PortNumber(x.Out.Port)},
		}},
	}
}

func (s Scheme) match(in circuit.Termination) openflow.Match {
	port := openflow.InPort.Is(openflow.PortNumber(in.Port))
	if s.IsTransceiver(in.Port) {
		return openflow.Match{port}
	}
	kind := openflow.FlexibleGrid
	if s.Node.Grid != 0 {
		kind = openflow.FixedGrid
	}
	return openflow.Match{port, openflow.OChSigID.Is(s.Signal(in.Slot)), openflow.OChSigType.Is(kind)}
}

// Signal returns a slot's name in the ONF optical extensions.
func (s Scheme) Signal(slot circuit.Slot) openflow.OChSignal {
	signal := openflow.OChSignal{
		Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, M: uint16(slot.Width() / circuit.WidthStep),
	}
	for spacing := openflow.Spacing100GHz; spacing < openflow.Spacing6_25GHz; spacing++ {
		if topology.Frequency(spacing.MHz()) == s.Node.Grid {
			signal.Grid, signal.Spacing = openflow.GridDWDM, spacing
		}
	}
	signal.N = int16((slot.Centre() - s.Node.Origin) / topology.Frequency(signal.Spacing.MHz()))
	return signal
}

// SlotOf undoes [Scheme.Signal].
func (s Scheme) SlotOf(signal openflow.OChSignal) circuit.Slot {
	spacing, width := topology.Frequency(signal.Spacing.MHz()), topology.Frequency(signal.M)*circuit.WidthStep
	if signal.Grid == openflow.GridDWDM && signal.M <= 1 {
		width = spacing
	}
	if spacing == 0 || width == 0 || (signal.Grid != openflow.GridDWDM && signal.Grid != openflow.GridFlexible) {
		return circuit.WholePort()
	}
	return circuit.SlotAround(s.Node.Origin+topology.Frequency(signal.N)*spacing, width)
}

// Channel returns the slot of one of the addendum's channels.
func (s Scheme) Channel(n int) circuit.Slot {
	return circuit.SlotAround(s.Node.Origin-topology.Frequency(n)*s.Node.Grid, s.Node.Grid)
}

// ChannelOf undoes [Scheme.Channel]. It returns -1 for a slot that the device has no name for.
func (s Scheme) ChannelOf(slot circuit.Slot) int {
	if s.Node.Grid == 0 {
		return -1
	}
	n := int((s.Node.Origin - slot.Centre()) / s.Node.Grid)
	if n < 0 || n >= addendum.ChannelCount || s.Channel(n) != slot {
		return -1
	}
	return n
}

// End returns a termination's name in the addendum. It relies on both packages listing the signals in one order.
func (s Scheme) End(t circuit.Termination) addendum.End {
	switch port := openflow.PortNumber(t.Port); {
	case t.Signal != circuit.NoSignal:
		return addendum.TDM(port, addendum.Signal(t.Signal-circuit.STS1), uint16(t.Timeslot()))
	case t.Slot == circuit.WholePort():
		return addendum.Whole(port)
	default:
		return addendum.Wave(port, addendum.Channel(s.ChannelOf(t.Slot)))
	}
}

// Terminations undoes [Scheme.End]. A band of wavelengths has one for each.
func (s Scheme) Terminations(end addendum.End) (all []circuit.Termination) {
	port := topology.PortNumber(end.Port)
	switch {
	case end.Kind == addendum.TDMEnd && end.Signal <= addendum.STS192c:
		all = append(all, (circuit.STS1+circuit.Signal(end.Signal)).At(port, circuit.Timeslot(end.Start)))
	case end.Kind == addendum.WaveEnd && s.Node.Grid != 0:
		for _, n := range end.Wavelengths.Channels() {
			all = append(all, circuit.Termination{Port: port, Slot: s.Channel(n)})
		}
	}
	if len(all) == 0 {
		all = append(all, circuit.Termination{Port: port, Slot: circuit.WholePort()})
	}
	return all
}
