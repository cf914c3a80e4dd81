package packetvisor_test

import (
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor"
)

func TestTablesGroupsAndMeters(t *testing.T) {
	onOpenVSwitch(t, only13, []scenario{
		{"a flow that leaves the VLAN open sends each only where it is the slice's", openVLANsKeepToTheirPorts},
		{"a miss in a later table meets no other slice's entry", laterTablesAreGuarded},
		{"rewrites cannot add up to an escape across tables", rewritesDoNotAddUp},
		{"each slice has its own groups", groupsArePerSlice},
		{"each slice has its own meters", metersArePerSlice},
		{"a slice's bandwidth is metered, or queued", bandwidthIsMetered},
		{"what could go round the rules is refused", extensionsAreRefused},
		{"a slave sees nothing and writes nothing", rolesAreKept},
	})
}

func in(table of.TableID, priority of.Priority, match of.Match, instructions ...of.Instruction) *of.FlowMod {
	return &of.FlowMod{Table: table, Priority: priority, Match: match, Instructions: instructions}
}

func laterTablesAreGuarded(t *testing.T, r *rig) {
	a, b := r.owner(2, "vlan=10"), r.owner(1, "")
	marked := of.Match{of.Metadata.Masked(1, 1)}
	for i, s := range []*tenant{b, a} {
		s.do(in(0, 1, nil, of.WriteMetadata{Value: 1, Mask: 1}, of.GotoTable{Table: 3}))
		r.wantPorts(1, headers{vlan: 10})
		s.do(in(3, 9, marked, of.WriteActions(to(of.PortNumber(2+i)))))
	}
	r.wantPorts(1, headers{vlan: 10}, 3)
	r.wantPorts(1, headers{}, 2)
	want(t, "the match", a.flows()[0].Match, marked)
	r.restart()
	want(t, "flow-mods after a restart", r.status().Sent[of.TypeFlowMod], 0)
	a.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables, Match: of.Match{of.Metadata.Masked(1, 3)}})
	want(t, "flows after a narrower delete", len(a.flows()), 2)
}

func rewritesDoNotAddUp(_ *testing.T, r *rig) {
	a := r.owner(1, "vlan=10,11")
	r.owner(1, "vlan=20")
	set := func(id uint16) []of.Action { return []of.Action{of.SetField{Field: vlan(id)}} }
	ten, onward := of.Match{vlan(10)}, of.GotoTable{Table: 1}
	a.wantRefusal(of.ErrBadActionArgument, in(0, 1, ten, of.ApplyActions(set(20)), onward))
	a.wantRefusal(of.ErrBadActionArgument, in(1, 1, ten, of.ApplyActions(set(20))))
	a.wantRefusal(of.ErrBadActionArgument, in(1, 1, ten, of.WriteActions(set(20))))
	a.wantRefusal(of.ErrBadActionArgument, in(0, 1, ten, of.WriteActions(append(to(2), set(20)...))))
	a.wantRefusal(of.ErrUnsupportedOrder, in(0, 1, ten, of.WriteActions(set(11)), onward))
	a.do(in(0, 1, ten, of.ApplyActions(set(11)), onward), in(1, 1, of.Match{vlan(11)}, of.ApplyActions(to(2))))
	r.wantPorts(1, headers{vlan: 10}, 2)
}

func groupOf(command of.GroupCommand, id of.GroupID, buckets ...[]of.Action) *of.GroupMod {
	mod := &of.GroupMod{Command: command, ID: id}
	for _, actions := range buckets {
		mod.Buckets = append(mod.Buckets, of.Bucket{Actions: actions})
	}
	return mod
}

func groupsArePerSlice(t *testing.T, r *rig) {
	a, b := r.owner(1, "vlan=10 in_port=1-2"), r.owner(1, "vlan=20")
	third, seven := a.allow(1, "vlan=10 in_port=3"), of.Group{ID: 7}
	a.wantRefusal(of.ErrBadOutPort, groupOf(of.GroupAdd, 7, to(4)))
	a.do(groupOf(of.GroupAdd, 7, to(2), to(3)), flow(1, nil, seven))
	b.wantRefusal(of.ErrBadOutGroup, flow(1, nil, seven))
	b.do(groupOf(of.GroupAdd, 8, to(4)), groupOf(of.GroupAdd, 7, []of.Action{of.Group{ID: 8}}), flow(1, nil, seven))
	b.wantRefusal(of.ErrGroupLoop, groupOf(of.GroupModify, 8, []of.Action{seven}))
	a.wantRefusal(of.ErrBadActionArgument, groupOf(of.GroupModify, 7,
		append([]of.Action{of.SetField{Field: vlan(20)}}, to(2)...)))
	r.restart()
	want(t, "writes after a restart", r.status().Sent[of.TypeFlowMod]+r.status().Sent[of.TypeGroupMod], 0)
	r.wantPorts(1, headers{vlan: 10}, 2, 3)
	r.wantPorts(1, headers{vlan: 20}, 4)
	counts := ask[*of.GroupStatsReply](a.peer, &of.GroupStatsRequest{ID: of.AllGroups}).Groups
	want(t, "A's counts", []int{len(counts), int(counts[0].ID), int(counts[0].Packets)}, []int{1, 7, 1})
	r.withdraw(third)
	r.wantPorts(1, headers{vlan: 10}, 2)
	b.do(groupOf(of.GroupDelete, of.AllGroups))
	want(t, "B's flows", len(b.flows()), 0)
	want(t, "A's buckets", len(ask[*of.GroupDescriptionReply](a.peer, &of.GroupDescriptionRequest{}).Groups[0].Buckets),
		2)
	r.wantPorts(1, headers{vlan: 10}, 2)
	r.RemoveSlice(a.ID)
	r.settle()
	want(t, "groups", len(ask[*of.GroupDescriptionReply](r.peer, &of.GroupDescriptionRequest{}).Groups), 0)
}

func (p peer) meterRates() (rates []uint32) {
	for _, m := range ask[*of.MeterConfigReply](p, &of.MeterConfigRequest{ID: of.AllMeters}).Meters {
		rates = append(rates, m.Bands[0].Rate)
	}
	slices.Sort(rates)
	return rates
}

func metersArePerSlice(t *testing.T, r *rig) {
	a, b := r.owner(1, "vlan=10"), r.owner(1, "vlan=20")
	for i, s := range []*tenant{a, b} {
		s.wantRefusal(of.ErrUnknownMeter, in(0, 1, nil, of.Meter{ID: 1}))
		s.do(&of.MeterMod{ID: 1, Flags: of.MeterKbps, Bands: []of.Band{{Kind: of.BandDrop, Rate: uint32(1000 + i)}}},
			in(0, 1, nil, of.Meter{ID: 1}, of.ApplyActions(to(2))))
	}
	r.restart()
	want(t, "B's rates", b.meterRates(), []uint32{1001})
	b.wantRefusal(of.ErrUnknownMeter, &of.MeterStatsRequest{ID: 2})
	want(t, "B's counts", ask[*of.MeterStatsReply](b.peer, &of.MeterStatsRequest{ID: 1}).Meters[0].ID, 1)
	a.do(&of.MeterMod{Command: of.MeterDelete, ID: of.AllMeters})
	want(t, "the switch's rates", r.meterRates(), []uint32{1001})
	want(t, "flows", []int{len(a.flows()), len(b.flows())}, []int{0, 1})
}

func bandwidthIsMetered(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.do(flow(1, nil, to(2)...))
	for _, kbps := range []uint32{5000, 7000} {
		a.change(func(s *packetvisor.Slice) { s.MaxKbps = kbps })
		a.do(&of.MeterMod{Command: of.MeterDelete, ID: of.AllMeters})
		want(t, "the switch's rates", r.meterRates(), []uint32{kbps})
		want[of.Instruction](t, "the first instruction", r.entries()[0].Instructions[0], of.Meter{ID: 1})
	}
	want(t, "A's rates", a.meterRates(), nil)
	a.change(func(s *packetvisor.Slice) { s.MaxKbps, s.Queue = 0, new(uint32(3)) })
	want(t, "the instructions", r.entries()[0].Instructions,
		[]of.Instruction{of.ApplyActions{of.SetQueue{Queue: 3}, of.Output{Port: 2}}})
	want(t, "the switch's rates", r.meterRates(), nil)
	r.wantPorts(1, headers{vlan: 10}, 2)
}

func extensionsAreRefused(t *testing.T, r *rig) {
	a := r.owner(1, "in_port=1-2")
	const nicira = 0x2320
	resubmit := of.UnknownAction{
		Version: of.Version13, Number: 0xffff, Body: []byte{0, 0, 0x23, 0x20, 0, 1, 0, 3, 0, 0, 0, 0},
	}
	a.wantRefusal(of.ErrBadActionType, flow(1, nil, resubmit))
	a.wantRefusal(of.ErrBadSetType, flow(1, nil, of.SetField{Field: of.InPort.Is(3)}, of.Output{Port: of.PortIngress}))
	a.wantRefusal(of.ErrBadField, flow(1, of.Match{of.RawField([]byte{0, 0, 0, 2, 0, 3})}))
	a.wantRefusal(of.ErrBadPrerequisite, flow(1, of.Match{of.TCPDst.Is(80)}))
	a.wantRefusal(of.ErrBadOutPort, flow(1, nil, to(of.PortNormal)...))
	a.wantRefusal(of.ErrBadOutPort, in(0, 1, nil, of.WriteActions(to(of.PortFlood))))
	a.wantRefusal(of.ErrBadExperimenter, &of.Experimenter{ID: nicira, Body: make([]byte, 4)})
	a.wantRefusal(of.ErrBadConfigFlags, &of.SetConfig{Flags: of.FragmentsDrop})
	a.wantRefusal(of.ErrBadRequestPort, &of.PacketOut{InPort: 3, Data: headers{}.frame(), Actions: to(of.PortTable)})
	a.wantRefusal(of.ErrActionNotPermitted, &of.PacketOut{
		InPort: of.PortController, Data: headers{}.frame(), Actions: to(of.PortTable),
	})
	want(t, "entries", len(r.entries()), 0)
	features := ask[*of.UnknownStatsReply](a.peer, &of.UnknownStatsRequest{
		Version: of.Version13, Kind: of.KindTableFeatures,
	})
	want(t, "the features come in several parts", len(features.Body) > of.MaxLength, true)
}

func rolesAreKept(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.askOnMiss()
	want(t, "the role", ask[*of.RoleReply](a.peer, &of.RoleRequest{Role: of.RoleSlave, Generation: 5}).Role, of.RoleSlave)
	a.wantRefusal(of.ErrIsSlave, flow(1, nil))
	a.wantRefusal(of.ErrStaleGeneration, &of.RoleRequest{Role: of.RoleMaster, Generation: 4})
	r.inject(1, headers{vlan: 10}.frame())
	want(t, "packet-ins", len(pending[*of.PacketIn](a.peer)), 0)
}

func openVLANsKeepToTheirPorts(t *testing.T, r *rig) {
	a := r.owner(1, "in_port=1", "in_port=2 vlan=20", "in_port=3")
	r.owner(1, "in_port=2 vlan=30")
	fromHost := of.Match{of.InPort.Is(1)}
	for _, actions := range [][]of.Action{to(2, 3), to(of.PortFlood)} {
		a.do(flow(1, fromHost, actions...))
		r.wantPorts(1, headers{vlan: 20}, 2, 3)
		for _, id := range []uint16{0, 21, 30} {
			r.wantPorts(1, headers{vlan: id}, 3)
		}
	}
	want(t, "flows and entries", []int{len(a.flows()), len(r.entries())}, []int{1, 14})
	a.wantRefusal(of.ErrBadOutPort, in(0, 2, fromHost, of.WriteActions(to(2))))
	a.wantRefusal(of.ErrBadOutPort, flow(2, fromHost, to(2, 4)...))
	modify := func(ports ...of.PortNumber) of.Message {
		return with(flow(1, fromHost, to(ports...)...), func(m *of.FlowMod) { m.Command = of.FlowModifyStrict })
	}
	a.do(modify(3))
	want(t, "entries", len(r.entries()), 1)
	a.change(func(s *packetvisor.Slice) { s.MaxEntries = new(13) })
	a.wantRefusal(of.ErrTableFull, modify(2))
}
