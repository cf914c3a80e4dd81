package roadm

import (
	"lightloom/openflow"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// checkFields refuses a match on anything that a ROADM cannot see.
func checkFields(match openflow.Match) error {
	for _, field := range match {
		switch id := field.ID(); {
		case id != openflow.InPort.ID() && id != openflow.OChSigID.ID() && id != openflow.OChSigType.ID():
			return refuse(openflow.ErrBadField, "light has no %v", id)
		case field.IsMasked():
			return refuse(openflow.ErrBadMask, "%v takes no mask", id)
		}
	}
	return nil
}

// crossConnectOf reads what an added entry asks for. Whether that can be done is for the fabric to say.
func (d *Device) crossConnectOf(mod *openflow.FlowMod) (optics.CrossConnect, error) {
	in, err := d.inputOf(mod.Match)
	if err != nil {
		return optics.CrossConnect{}, err
	}
	signal, out, err := outputOf(mod.Instructions)
	if err != nil {
		return optics.CrossConnect{}, err
	}
	slot, onGrid := slotOf(d.node, signal)
	if !onGrid {
		return optics.CrossConnect{}, refuse(openflow.ErrBadSetArgument, "%v is no slot of the device's grid", signal)
	}
	return optics.CrossConnect{In: in, Out: out, Slot: slot}, d.checkContinuity(mod.Match, slot)
}

// inputOf checks that a match has the fields that its kind of port needs.
func (d *Device) inputOf(match openflow.Match) (topology.PortNumber, error) {
	number, hasPort := openflow.InPort.Get(match)
	_, hasSignal := openflow.OChSigID.Get(match)
	_, hasType := openflow.OChSigType.Get(match)
	port := topology.PortNumber(number)
	switch transceiver := d.table.fabric.IsTransceiver(port); {
	case !hasPort:
		return 0, refuse(openflow.ErrBadWildcards, "the match names no input port")
	case !d.table.fabric.Has(port):
		return 0, refuse(openflow.ErrBadValue, "there is no input port %v", number)
	case transceiver && (hasSignal || hasType):
		return 0, refuse(openflow.ErrBadField, "transceiver %d is matched by its port alone", port)
	case !transceiver && (!hasSignal || !hasType):
		return 0, refuse(openflow.ErrBadWildcards, "port %d needs och_sigid and och_sigtype in the match", port)
	}
	return port, nil
}

// checkContinuity refuses a match on another slot than the one that leaves.
func (d *Device) checkContinuity(match openflow.Match, leaving optics.Slot) error {
	signal, hasSignal := openflow.OChSigID.Get(match)
	if !hasSignal {
		return nil // A transceiver sends on the slot that it is told to.
	}
	signalType, _ := openflow.OChSigType.Get(match)
	switch arriving, onGrid := slotOf(d.node, signal); {
	case !onGrid || signalType != typeOf(signal):
		return refuse(openflow.ErrBadValue, "%v of type %d is no slot of the device's grid", signal, signalType)
	case arriving != leaving:
		return refuse(openflow.ErrMatchInconsistent, "a ROADM cannot turn %v into %v", arriving, leaving)
	}
	return nil
}

// outputOf takes only one form: apply a set-field of och_sigid, and then an output.
func outputOf(instructions []openflow.Instruction) (signal openflow.OChSignal, out topology.PortNumber, err error) {
	if len(instructions) != 1 {
		return signal, 0, refuse(openflow.ErrUnsupportedInstruction, "an entry has exactly one instruction")
	}
	actions, applied := instructions[0].(openflow.ApplyActions)
	if !applied {
		return signal, 0, refuse(openflow.ErrUnsupportedInstruction, "the instruction must be apply-actions")
	}
	if err := checkActions(actions); err != nil {
		return signal, 0, err
	}
	set, setsFirst := actions[0].(openflow.SetField)
	output, outputsLast := actions[1].(openflow.Output)
	if !setsFirst || !outputsLast {
		return signal, 0, refuse(openflow.ErrUnsupportedOrder, "set-field must come first, and output second")
	}
	signal, isSignal := openflow.OChSigID.Of(set.Field)
	if !isSignal {
		return signal, 0, refuse(openflow.ErrBadSetType, "only och_sigid can be set, not %v", set.Field.ID())
	}
	return signal, topology.PortNumber(output.Port), nil
}

func checkActions(actions []openflow.Action) error {
	for _, action := range actions {
		switch action.(type) {
		case openflow.SetField, openflow.Output:
		default:
			return refuse(openflow.ErrBadActionType, "%T cannot be done to light", action)
		}
	}
	switch {
	case len(actions) > 2:
		return refuse(openflow.ErrTooManyActions, "an entry has one set-field and one output")
	case len(actions) < 2:
		return refuse(openflow.ErrUnsupportedOrder, "an entry needs both a set-field and an output")
	}
	return nil
}
