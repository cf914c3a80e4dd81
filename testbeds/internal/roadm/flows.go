package roadm

import (
	"cmp"
	"time"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
)

// IsWrite implements [agent.Hardware].
func (*Device) IsWrite(request openflow.Message) bool { return request.Type() == openflow.TypeFlowMod }

// Write implements [agent.Hardware].
func (d *Device) Write(request openflow.Message) (removals []openflow.Message, err error) {
	mod := request.(*openflow.FlowMod)
	if err := cmp.Or(checkFields(mod.Match), agent.CheckFlags(mod.Flags)); err != nil {
		return nil, err
	}
	switch mod.Command {
	case openflow.FlowAdd:
		return nil, d.add(mod)
	case openflow.FlowDelete, openflow.FlowDeleteStrict:
		return d.delete(mod)
	default:
		return nil, refuse(openflow.ErrBadCommand, "entries are not modified; an add with the same match replaces one")
	}
}

func (d *Device) add(mod *openflow.FlowMod) error {
	switch {
	case mod.Table != 0:
		return refuse(openflow.ErrBadTable, "there is only table 0")
	case mod.IdleTimeout != 0 || mod.HardTimeout != 0:
		return refuse(openflow.ErrBadTimeout, "cross-connects do not expire")
	case mod.Buffer.Set:
		return refuse(openflow.ErrBufferUnknown, "light is not buffered")
	}
	crossConnect, err := d.crossConnectOf(mod)
	if err != nil {
		return err
	}
	return d.table.add(&entry{CrossConnect: crossConnect, mod: mod, installed: time.Now()})
}

func (d *Device) delete(mod *openflow.FlowMod) (removals []openflow.Message, err error) {
	if mod.Table != 0 && mod.Table != openflow.AllTables {
		return nil, refuse(openflow.ErrBadTable, "there is only table 0")
	}
	for _, e := range d.table.find(filterOfDelete(mod)) {
		d.table.remove(e)
		if e.mod.Flags&openflow.SendFlowRemoved != 0 {
			removals = append(removals, e.removal())
		}
	}
	return removals, nil
}

func (d *Device) read(request *openflow.FlowStatsRequest) (*openflow.FlowStatsReply, error) {
	if request.Table.Value != 0 {
		return nil, refuse(openflow.ErrBadRequestTable, "there is only table 0")
	}
	if err := checkFields(request.Match); err != nil {
		return nil, err
	}
	entries := d.table.find(filterOfRead(request))
	flows := make([]openflow.FlowStats, len(entries))
	for i, e := range entries {
		flows[i] = e.stats()
	}
	return &openflow.FlowStatsReply{Flows: flows}, nil
}
