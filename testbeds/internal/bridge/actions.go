package bridge

import (
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

// appliedActions takes only one form: at most one apply-actions.
func appliedActions(instructions []openflow.Instruction) (actions openflow.ApplyActions, err error) {
	for i, instruction := range instructions {
		switch instruction := instruction.(type) {
		case openflow.ApplyActions:
			if actions = instruction; i > 0 {
				return nil, refuse(openflow.ErrUnsupportedInstruction, "an entry has one apply-actions")
			}
		case openflow.GotoTable:
			return nil, refuse(openflow.ErrBadGotoTable, "there is only table 0")
		case openflow.UnknownInstruction:
			return nil, refuse(openflow.ErrUnknownInstruction, "there is no instruction %d", instruction.Number)
		default:
			return nil, refuse(openflow.ErrUnsupportedInstruction, "%T is not supported", instruction)
		}
	}
	return actions, nil
}

// compile checks the actions of an entry with the given pattern or, if that is nil, of a packet-out.
// It returns them with an output in place of each CKT_OUTPUT.
func (b *Bridge) compile(written []openflow.Action, pattern *headers.Pattern) ([]openflow.Action, error) {
	actions := written
	for i, action := range written {
		if raw, unknown := action.(openflow.UnknownAction); unknown && b.circuitOutput != nil {
			vcg, err := b.circuitOutput(raw)
			if err != nil {
				return nil, err
			}
			actions = slices.Clone(actions)
			actions[i] = openflow.Output{Port: vcg}
		} else if err := b.checkAction(action, pattern == nil); err != nil {
			return nil, err
		}
	}
	if pattern == nil || b.is10() {
		return actions, nil
	}
	return actions, checkConsistency(actions, pattern)
}

func (b *Bridge) checkAction(action openflow.Action, inPacketOut bool) error {
	switch action := action.(type) {
	case openflow.Output:
		if !b.isOutput(action.Port) && (action.Port != openflow.PortTable || !inPacketOut) {
			return refuse(openflow.ErrBadOutPort, "there is no output port %v", action.Port)
		}
	case openflow.SetField:
		return headers.CheckSet(action.Field)
	case openflow.PushVLAN:
		if action.EthType != 0x8100 && action.EthType != 0x88a8 {
			return refuse(openflow.ErrBadActionArgument, "%#04x is not the type of a VLAN tag", action.EthType)
		}
	case openflow.PopVLAN:
	case openflow.Enqueue, openflow.SetQueue:
		return refuse(openflow.ErrBadQueue, "ports have no queues to choose from")
	case openflow.Group:
		return refuse(openflow.ErrBadOutGroup, "there are no groups")
	default:
		return refuse(openflow.ErrBadActionType, "%T is not supported", action)
	}
	return nil
}

// checkConsistency refuses an action on a header that some frames of the match lack (6.4).
func checkConsistency(actions []openflow.Action, pattern *headers.Pattern) error {
	tags := 0
	if pattern.IsTagged() {
		tags++
	}
	for _, action := range actions {
		switch action := action.(type) {
		case openflow.PushVLAN:
			tags++
		case openflow.PopVLAN:
			if tags--; tags < 0 {
				return refuse(openflow.ErrMatchInconsistent, "the match does not ensure a VLAN tag to pop")
			}
		case openflow.SetField:
			if id := action.Field.ID(); headers.InTag(id) && tags == 0 || !headers.InTag(id) && !pattern.Has(id) {
				return refuse(openflow.ErrMatchInconsistent, "the match does not ensure a field %v to set", id)
			}
		}
	}
	return nil
}
