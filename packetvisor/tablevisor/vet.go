package tablevisor

import (
	"fmt"
	"slices"

	"lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
)

// maxActions bounds those of one instruction or packet-out.
const maxActions = 256

// vetter refuses what a switch cannot hold, or a pipeline cannot carry.
type vetter struct {
	*Chain
	name string
	can  abilities
}

func (v vetter) lacks(what string, id openflow.FieldID, code openflow.ErrorCode) error {
	if v.carrier.hides(id) {
		return fmt.Errorf("%v is taken by the carrier, %s (%w)", id, v.carrier.kind, code)
	}
	return fmt.Errorf("%s cannot %s %v (%w)", v.name, what, id, code)
}

func (v vetter) vetMetadata(value uint64, code openflow.ErrorCode) error {
	if value&^v.carrier.metadataMask() != 0 {
		return fmt.Errorf("the metadata %#x is wider than metadata_bits, which is %d (%w)", value,
			v.carrier.metadataBits, code)
	}
	return nil
}

func (v vetter) vetMatch(match openflow.Match) error {
	for _, f := range match {
		switch id := f.ID(); {
		case id == openflow.InPort.ID():
			if port, _ := openflow.InPort.Of(f); f.IsMasked() {
				return openflow.ErrBadMask
			} else if v.ingressOf(port) < 0 {
				return fmt.Errorf("there is no port %v (%w)", port, openflow.ErrBadValue)
			}
		case id == openflow.Metadata.ID():
			value, mask := f.Words()
			if err := v.vetMetadata(value[0]&mask[0], openflow.ErrBadValue); err != nil {
				return err
			}
		case !has(v.can.matches, id):
			return v.lacks("match", id, openflow.ErrBadField)
		}
	}
	return nil
}

func (v vetter) vetInstructions(instructions []openflow.Instruction, table openflow.TableID) (err error) {
	_, goesOn := flowtable.NextTable(instructions)
	if err := flowtable.CheckRepeats(instructions); err != nil {
		return err
	}
	for _, instruction := range instructions {
		switch in := instruction.(type) {
		case openflow.ApplyActions:
			err = v.vetActions(in)
		case openflow.WriteActions:
			isLost := func(a openflow.Action) bool { return numberOf(a) != output || v.carrier.outputBits == 0 }
			if err = v.vetActions(in); goesOn && slices.ContainsFunc(in, isLost) {
				err = fmt.Errorf("a set of actions cannot go to another switch, but for its output with written_outputs (%w)",
					openflow.ErrUnsupportedInstruction)
			}
		case openflow.GotoTable:
			if in.Table <= table || int(in.Table) >= len(v.tables) {
				err = fmt.Errorf("table %d is no later one than %d, of the %d that there are (%w)", in.Table, table,
					len(v.tables), openflow.ErrBadGotoTable)
			}
		case openflow.WriteMetadata:
			err = v.vetMetadata(in.Value&in.Mask, openflow.ErrUnsupportedMetadata)
		case openflow.Meter:
			err = fmt.Errorf("a pipeline has no meters (%w)", openflow.ErrUnsupportedInstruction)
		case openflow.UnknownInstruction:
			err = openflow.ErrUnknownInstruction
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (v vetter) vetActions(actions []openflow.Action) error {
	if len(actions) > maxActions {
		return fmt.Errorf("there may be %d (%w)", maxActions, openflow.ErrTooManyActions)
	}
	for _, action := range actions {
		switch a := action.(type) {
		case openflow.Output:
			if v.exitsOf(a.Port) == nil && a.Port != openflow.PortController {
				return fmt.Errorf("there is no port %v (%w)", a.Port, openflow.ErrBadOutPort)
			}
		case openflow.SetField:
			if id := a.Field.ID(); !has(v.can.sets, id) {
				return v.lacks("set", id, openflow.ErrBadSetType)
			}
		case openflow.Group:
			return fmt.Errorf("a pipeline has no groups (%w)", openflow.ErrBadOutGroup)
		default:
			if !has(v.can.actions, numberOf(action)) {
				return fmt.Errorf("%s cannot do %s in this pipeline (%w)", v.name, nameOf(action), openflow.ErrBadActionType)
			}
		}
	}
	return nil
}

func nameOf(action openflow.Action) string {
	for name, number := range actionNames {
		if number == numberOf(action) {
			return name
		}
	}
	return "queues, PBB or extensions"
}

// numberOf returns one that no set has for an action that a pipeline never does.
func numberOf(action openflow.Action) uint16 {
	switch a := action.(type) {
	case openflow.Output:
		return output
	case openflow.SetField:
		return setField
	case openflow.PushVLAN:
		return pushVLAN
	case openflow.PopVLAN:
		return popVLAN
	case openflow.PushMPLS:
		return pushMPLS
	case openflow.PopMPLS:
		return popMPLS
	case openflow.SetTTL:
		return setTTL
	case openflow.DecrementTTL:
		return decTTL
	case openflow.UnknownAction:
		return a.Number
	}
	return 0xffff
}
