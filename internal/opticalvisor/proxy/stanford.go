package proxy

import (
	"slices"

	"lightloom/circuit"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/topology"
)

// maxComponents is how many circuits one CFLOW_MOD may name. Each counts as a request.
const maxComponents = 16

// stanford is OpenFlow 1.0 with the circuit addendum. A circuit is two entries, of which the first is the way
// round that it was asked for. They have no wording.
type stanford struct{ *Switch }

func (stanford) codes() (taken, impossible openflow.ErrorCode) {
	return openflow.ErrCircuitOverlap, openflow.ErrSignalMismatch
}

func (s stanford) status(reason openflow.PortReason, port *Port) (openflow.Message, error) {
	return (&addendum.CPortStatus{Reason: reason, Port: s.circuitPort(port)}).Encode(addendum.StandardTypes)
}

func (s stanford) answer(request openflow.Message, view *View) (openflow.Message, error) {
	switch {
	case request.Type() == openflow.TypeFeaturesRequest:
		features := &openflow.FeaturesReply{DatapathID: s.datapath()}
		if s.names.Node.Kind.SwitchesTimeslots() {
			features.Capabilities = addendum.CapabilityContiguousConcatenation
		}
		return features, addendum.SetCircuitPorts(features, describeAll(view, s.circuitPort))
	case addendum.IsReadBackRequest(request):
		return addendum.ReadBackReply(s.read(view))
	case request.Type() == openflow.TypePortMod:
		return nil, openflow.ErrBadPort // 1.0 has no code for a port-mod that is not permitted.
	default:
		return nil, nil
	}
}

func (stanford) flows(request *openflow.FlowStatsRequest, _ *View) ([]openflow.FlowStats, error) {
	return nil, ofswitch.Unsupported(request)
}

// read leaves out what is not on the switch's grid. The ports show that as in use.
func (s stanford) read(view *View) (circuits []addendum.Entry) {
	entries, listed := slices.Clone(view.Entries), map[circuit.CrossConnect]bool{}
	for _, other := range view.Others {
		entries = append(entries, Entry{CrossConnect: other})
	}
	for _, entry := range entries {
		connect := addendum.Connect{In: s.names.End(entry.In), Out: s.names.End(entry.Out)}
		hasName := connect.In.Kind != addendum.WaveEnd || connect.In.Wavelengths != 0
		if listed[entry.CrossConnect] = true; hasName && !listed[entry.Reverse()] {
			circuits = append(circuits, addendum.Entry{Age: entry.age(), Connects: []addendum.Connect{connect}})
		}
	}
	return circuits
}

func (s stanford) editOf(request openflow.Message) (edit, error) {
	mod, err := addendum.DecodeCFlowMod(request)
	if mod == nil {
		return nil, err
	}
	connects := mod.Connects
	switch {
	case len(connects) == 0:
		connects = []addendum.Connect{{}}
	case len(connects) > maxComponents:
		return func(*draft) ([]openflow.Message, error) { return nil, openflow.ErrRequestNotPermitted }, nil
	}
	s.proxy.tenant.Charge(len(connects) - 1)
	return func(d *draft) ([]openflow.Message, error) {
		for _, connect := range connects {
			if err := s.edit(d, mod, connect); err != nil {
				return nil, err
			}
		}
		return nil, nil
	}, nil
}

func (s stanford) edit(d *draft, mod *addendum.CFlowMod, c addendum.Connect) error {
	c = addendum.Connect{In: s.tune(c.In, c.Out), Out: s.tune(c.Out, c.In)}
	switch {
	case mod.Command == addendum.Delete:
		removeCircuits(d, s.touching(c.In), s.touching(c.Out))
		return nil
	case mod.Command == addendum.DeleteStrict:
		removeCircuits(d, s.equalTo(c.In), s.equalTo(c.Out))
		return nil
	case mod.Command == addendum.Drop:
		return openflow.ErrBadCommand
	case mod.HardTimeout != 0:
		return openflow.ErrBadTimeout
	case len(mod.Actions) > 0:
		return openflow.ErrBadActionType
	}
	x, err := s.crossConnectOf(d, c)
	if err != nil {
		return err
	}
	if anything := s.touching(addendum.End{}); mod.Command == addendum.Modify {
		removeCircuits(d, s.touching(c.In), anything)
	} else if mod.Command == addendum.ModifyStrict {
		removeCircuits(d, s.equalTo(c.In), anything)
	}
	for _, way := range [2]circuit.CrossConnect{x, x.Reverse()} {
		if d.find(way) == nil && err == nil {
			err = d.add(Entry{CrossConnect: way})
		}
	}
	return err
}

// tune gives a transceiver that is named whole the wavelength of the other end.
func (s stanford) tune(end, other addendum.End) addendum.End {
	if end.Kind == addendum.PortEnd && other.Kind == addendum.WaveEnd &&
		s.names.IsTransceiver(topology.PortNumber(end.Port)) {
		return addendum.Wave(end.Port, other.Wavelengths)
	}
	return end
}

// crossConnectOf takes one wavelength, one signal or one fibre at each end.
func (s stanford) crossConnectOf(d *draft, c addendum.Connect) (x circuit.CrossConnect, _ error) {
	if c.In.Kind == addendum.AnyEnd || c.Out.Kind == addendum.AnyEnd {
		return x, ErrImpossible
	}
	x = circuit.CrossConnect{In: s.names.Terminations(c.In)[0], Out: s.names.Terminations(c.Out)[0]}
	if err := d.checkPorts(x.In.Port, x.Out.Port); err != nil {
		return x, err
	}
	if !s.equalTo(c.In)(x.In) || !s.equalTo(c.Out)(x.Out) || c.In.Kind != c.Out.Kind {
		return x, ErrImpossible
	}
	return x, nil
}

// A side is a test of one side of a cross-connect.
type side func(circuit.Termination) bool

func (s stanford) equalTo(end addendum.End) side {
	end.Wavelengths &= addendum.AllChannels
	return func(t circuit.Termination) bool { return s.names.End(t) == end }
}

func (s stanford) touching(end addendum.End) side {
	parts := s.names.Terminations(end)
	return func(t circuit.Termination) bool {
		return end.Kind == addendum.AnyEnd || slices.ContainsFunc(parts, func(part circuit.Termination) bool {
			isPlaced := end.Kind == addendum.PortEnd || part.Slot != circuit.WholePort()
			return isPlaced && part.Port == t.Port && part.Slot.Overlaps(t.Slot)
		})
	}
}

func removeCircuits(d *draft, one, other side) {
	d.remove(func(r *row) bool { return one(r.In) && other(r.Out) || one(r.Out) && other(r.In) })
}
