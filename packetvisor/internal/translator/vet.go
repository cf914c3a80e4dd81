package translator

import (
	"fmt"

	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/flowtable"
)

// maxActions bounds those of one rule, bucket or packet-out.
const maxActions = 1024

// Nothing here needs to follow what becomes of a packet. Whatever a tenant does to it, the network's tag is put on
// afterwards, by a group that the tenant cannot name.

func (v *vswitch) hasTable(table openflow.TableID) bool { return int(table) < v.n.Tables }

func (v *vswitch) vetMatch(m *openflow.FlowMod, by *flowtable.Selection) error {
	port, mask := by.Match.Get(packet.InPort)
	_, namesPhysical := openflow.InPhysicalPort.Get(m.Match)
	switch number := openflow.PortNumber(port); {
	case mask != 0 && mask != packet.InPort.Full():
		return openflow.ErrBadMask
	case mask != 0 && number != openflow.PortController && !v.hasPort(number):
		return fmt.Errorf("%s has no port %v (%w)", v.Name, number, openflow.ErrBadValue)
	case namesPhysical:
		return fmt.Errorf("a virtual switch has no physical ports (%w)", openflow.ErrBadField)
	case by.Match.Metadata&^annex.TenantMetadata != 0:
		return fmt.Errorf("the metadata has %d bits (%w)", annex.TenantBits, openflow.ErrBadValue)
	}
	return nil
}

func (v *vswitch) vetInstructions(instructions []openflow.Instruction, table openflow.TableID) (err error) {
	if err := flowtable.CheckRepeats(instructions); err != nil {
		return err
	}
	for _, instruction := range instructions {
		switch in := instruction.(type) {
		case openflow.ApplyActions:
			err = v.vetActions(in)
		case openflow.WriteActions:
			err = v.vetActions(in)
		case openflow.GotoTable:
			if in.Table <= table || !v.hasTable(in.Table) {
				err = fmt.Errorf("table %d is no later one of the %d that there are (%w)", in.Table, v.n.Tables,
					openflow.ErrBadGotoTable)
			}
		case openflow.WriteMetadata:
			if in.Value&in.Mask&^annex.TenantMetadata != 0 {
				err = fmt.Errorf("the metadata has %d bits (%w)", annex.TenantBits, openflow.ErrUnsupportedMetadata)
			}
		case openflow.Meter:
			if v.meters[in.ID] == nil {
				err = openflow.ErrUnknownMeter
			}
		case openflow.UnknownInstruction:
			err = openflow.ErrUnknownInstruction
		}
		if err != nil {
			return err
		}
	}
	return v.fanOfRule(instructions).check(openflow.ErrTooManyActions)
}

func (v *vswitch) vetActions(actions []openflow.Action) error {
	if len(actions) > maxActions {
		return fmt.Errorf("there may be %d (%w)", maxActions, openflow.ErrTooManyActions)
	}
	for _, action := range actions {
		if err := v.vetAction(action); err != nil {
			return err
		}
	}
	return nil
}

func (v *vswitch) vetAction(action openflow.Action) error {
	switch a := action.(type) {
	case openflow.Output:
		switch a.Port {
		case openflow.PortIngress, openflow.PortFlood, openflow.PortAll, openflow.PortController:
		default:
			if !v.hasPort(a.Port) {
				return fmt.Errorf("%s has no port %v (%w)", v.Name, a.Port, openflow.ErrBadOutPort)
			}
		}
	case openflow.Group:
		if v.groups[a.ID] == nil {
			return fmt.Errorf("%s has no group %d (%w)", v.Name, a.ID, openflow.ErrBadOutGroup)
		}
	case openflow.SetQueue:
		return fmt.Errorf("a virtual port has no queues to choose from (%w)", openflow.ErrBadQueue)
	case openflow.SetField:
		if id := a.Field.ID(); id <= openflow.Metadata.ID() || id >= openflow.TunnelID.ID() {
			return fmt.Errorf("%v is no header of a packet (%w)", a.Field, openflow.ErrBadSetType)
		}
	case openflow.UnknownAction:
		if a.Number == 0xffff {
			return fmt.Errorf("a virtual switch has no extensions (%w)", openflow.ErrBadActionExperimenter)
		} else if !flowtable.ChangesOnlyTTL(a) {
			return openflow.ErrBadActionType
		}
	}
	return nil
}
