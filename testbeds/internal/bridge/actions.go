package bridge

import (
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

// experimenter is the number of an extension's action or instruction.
const experimenter = 0xffff

// compile checks actions, and returns them with an output in place of each CKT_OUTPUT.
func (b *Bridge) compile(written []openflow.Action, inPacketOut bool) ([]openflow.Action, error) {
	actions := written
	for i, action := range written {
		if raw, unknown := action.(openflow.UnknownAction); unknown && b.circuitOutput != nil {
			vcg, err := b.circuitOutput(raw)
			if err != nil {
				return nil, err
			}
			actions = slices.Clone(actions)
			actions[i] = openflow.Output{Port: vcg}
		} else if err := b.checkAction(action, inPacketOut); err != nil {
			return nil, err
		}
	}
	return actions, nil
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
	case openflow.PopVLAN, openflow.SetTTL, openflow.DecrementTTL:
	case openflow.Enqueue, openflow.SetQueue:
		return refuse(openflow.ErrBadQueue, "ports have no queues to choose from")
	case openflow.Group:
		if b.groups[action.ID] == nil {
			return refuse(openflow.ErrBadOutGroup, "there is no group %d", action.ID)
		}
	default:
		if raw, ok := action.(openflow.UnknownAction); ok && raw.Number == experimenter {
			return refuse(openflow.ErrBadActionExperimenter, "the switch has no extensions")
		}
		return refuse(openflow.ErrBadActionType, "%T is not supported", action)
	}
	return nil
}

// ensured is what all frames that an entry matches have, as its actions go by (6.4).
type ensured struct {
	pattern *headers.Pattern
	tags    int
}

func ensuredBy(pattern *headers.Pattern) ensured {
	if pattern.IsTagged() {
		return ensured{pattern, 1}
	}
	return ensured{pattern, 0}
}

// check refuses an action on a header that some frames lack. Later tables may change the frame before its
// action set runs, so there, as in Open vSwitch, only the fields to set count.
func (e *ensured) check(actions []openflow.Action, inSet bool) error {
	for _, action := range actions {
		switch action := action.(type) {
		case openflow.PushVLAN:
			e.tags++
		case openflow.PopVLAN:
			if e.tags == 0 && !inSet {
				return refuse(openflow.ErrMatchInconsistent, "the match does not ensure a VLAN tag to pop")
			}
			e.tags = max(e.tags-1, 0)
		case openflow.SetTTL, openflow.DecrementTTL:
			if !e.pattern.IsIP() && !inSet {
				return refuse(openflow.ErrMatchInconsistent, "the match does not ensure a time to live")
			}
		case openflow.SetField:
			if id := action.Field.ID(); headers.InTag(id) && e.tags == 0 || !headers.InTag(id) && !e.pattern.Has(id) {
				return refuse(openflow.ErrMatchInconsistent, "the match does not ensure a field %v to set", id)
			}
		}
	}
	return nil
}
