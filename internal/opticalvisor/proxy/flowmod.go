package proxy

import (
	"cmp"

	"lightloom/circuit"
	"lightloom/openflow"
	"lightloom/topology"
)

const knownFlags = openflow.SendFlowRemoved | openflow.CheckOverlap |
	openflow.ResetCounts | openflow.NoPacketCounts | openflow.NoByteCounts

func (o onf) editOf(request openflow.Message) (edit, error) {
	mod, is := request.(*openflow.FlowMod)
	if !is {
		return nil, nil
	}
	return func(d *draft) ([]openflow.Message, error) {
		switch mod.Command {
		case openflow.FlowAdd:
			return nil, o.add(d, mod)
		case openflow.FlowDelete, openflow.FlowDeleteStrict:
			return o.delete(d, mod)
		default:
			return nil, openflow.ErrBadCommand
		}
	}, nil
}

// add takes the place of an entry with the same match and priority, unless it asks for the overlap check (6.4).
func (o onf) add(d *draft, mod *openflow.FlowMod) error {
	switch {
	case mod.Table != 0:
		return openflow.ErrBadTable
	case mod.IdleTimeout != 0 || mod.HardTimeout != 0:
		return openflow.ErrBadTimeout
	case mod.Flags&^knownFlags != 0:
		return openflow.ErrBadFlags
	case mod.Buffer.Set:
		return openflow.ErrBufferUnknown
	}
	x, err := o.crossConnectOf(d, mod)
	if err != nil {
		return err
	}
	wording, err := openflow.Append(nil, openflow.Version13, 0, mod)
	if err != nil {
		return err
	}
	if mod.Flags&openflow.CheckOverlap == 0 {
		twin := &openflow.FlowMod{Command: openflow.FlowDeleteStrict, Match: mod.Match, Priority: mod.Priority}
		d.remove(o.selection(twin))
	}
	return d.add(Entry{CrossConnect: x, Wording: wording})
}

func (o onf) delete(d *draft, mod *openflow.FlowMod) (removals []openflow.Message, _ error) {
	if mod.Table != 0 && mod.Table != openflow.AllTables {
		return nil, openflow.ErrBadTable
	}
	for _, r := range d.remove(o.selection(mod)) {
		if flow := o.flowOf(r); flow.Flags&openflow.SendFlowRemoved != 0 {
			removals = append(removals, &openflow.FlowRemoved{
				Reason: openflow.RemovedByDelete, Priority: flow.Priority, Match: flow.Match, Cookie: flow.Cookie, Age: r.age(),
			})
		}
	}
	return removals, nil
}

// crossConnectOf reads an entry. Its match names the slot, unless light enters at a transceiver. Its actions may.
func (o onf) crossConnectOf(d *draft, mod *openflow.FlowMod) (x circuit.CrossConnect, err error) {
	if x.In, err = o.inputOf(mod.Match); err != nil {
		return x, err
	}
	if x.Out, err = o.outputOf(mod.Instructions); err != nil {
		return x, err
	}
	switch err := d.checkPorts(x.In.Port, x.Out.Port); {
	case err != nil:
		return x, err
	case x.In.Slot == (circuit.Slot{}) && (x.Out.Slot == circuit.Slot{} || !o.names.IsTransceiver(x.In.Port)):
		return x, openflow.ErrBadWildcards
	}
	x.In.Slot, x.Out.Slot = cmp.Or(x.In.Slot, x.Out.Slot), cmp.Or(x.Out.Slot, x.In.Slot)
	return x, nil
}

func (o onf) inputOf(match openflow.Match) (in circuit.Termination, _ error) {
	for _, field := range match {
		switch id := field.ID(); {
		case id != openflow.InPort.ID() && id != openflow.OChSigID.ID() && id != openflow.OChSigType.ID():
			return in, openflow.ErrBadField
		case field.IsMasked():
			return in, openflow.ErrBadMask
		}
	}
	port, hasPort := openflow.InPort.Get(match)
	if !hasPort {
		return in, openflow.ErrBadWildcards
	}
	in.Port = topology.PortNumber(port)
	if signal, has := openflow.OChSigID.Get(match); has {
		if in.Slot = o.names.SlotOf(signal); in.Slot == circuit.WholePort() {
			return in, openflow.ErrBadValue
		}
	}
	return in, nil
}

// outputOf takes one instruction, which applies an output, with or without a set-field of och_sigid before it.
func (o onf) outputOf(instructions []openflow.Instruction) (out circuit.Termination, _ error) {
	if len(instructions) != 1 {
		return out, openflow.ErrUnsupportedInstruction
	}
	actions, applied := instructions[0].(openflow.ApplyActions)
	if !applied {
		return out, openflow.ErrUnsupportedInstruction
	}
	if len(actions) > 2 {
		return out, openflow.ErrTooManyActions
	}
	for i, action := range actions {
		switch action := action.(type) {
		case openflow.SetField:
			signal, isSignal := openflow.OChSigID.Of(action.Field)
			if !isSignal {
				return out, openflow.ErrBadSetType
			}
			if out.Slot = o.names.SlotOf(signal); out.Slot == circuit.WholePort() {
				return out, openflow.ErrBadSetArgument
			}
		case openflow.Output:
			if out.Port = topology.PortNumber(action.Port); i < len(actions)-1 {
				return out, openflow.ErrUnsupportedOrder
			}
			return out, nil
		default:
			return out, openflow.ErrBadActionType
		}
	}
	return out, openflow.ErrUnsupportedOrder
}
