package packetvisor_test

import (
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor"
)

func TestNoSliceGetsOutOrHarmsAnother(t *testing.T) {
	onOpenVSwitch(t, only13, []scenario{
		{"a refused change of a group leaves it as the switch has it", refusedGroupsStayKnown},
		{"a refusal for a slice that has left is nobody's", lateRefusalsAreDropped},
		{"a table that cannot be fenced costs only the slice that goes there", refusedFencesStayWithTheirSlice},
		{"fences count against the quota, and go with their flows", fencesAreCharged},
		{"no tag is hidden behind another", hiddenTagsAreRefused},
		{"a covered tag is judged at its port", coveredTagsAreJudgedAtTheirPorts},
		{"a tag may be pushed after other rewrites", aTagMayBePushedAfterOtherRewrites},
		{"a refused guard is known once the change is made", aRefusedGuardIsKnownOnceTheChangeIsMade},
		{"a group keeps the queue that a rule forces", groupsKeepForcedQueues},
		{"a flow that is too much work is refused", heavyFlowsAreRefused},
		{"entries move to other bands in a table that is more than half full", crowdedTablesAreRearranged},
		{"a run of refused flows leaves the one that they would have replaced", refusalsRestoreTheOriginal},
		{"a run of priorities moves no entry", runsOfPrioritiesAreCheap},
		{"a quota outlasts a pause", quotasOutlastAPause},
		{"production's flows come through a change of rules while the switch is away", productionIsResumed},
	})
}

// refusedModify has two buckets, which the switch does not take in an indirect group.
func refusedModify(id of.GroupID) *of.GroupMod {
	return with(groupOf(of.GroupModify, id, to(2), to(3)), func(m *of.GroupMod) { m.Kind = of.GroupIndirect })
}

func refusedGroupsStayKnown(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	r.owner(1, "vlan=20")
	a.do(groupOf(of.GroupAdd, 2, []of.Action{of.SetField{Field: vlan(20)}, of.Output{Port: 2}}),
		groupOf(of.GroupAdd, 1, []of.Action{of.Group{ID: 2}}))
	for _, refusal := range must(a.conn.Batch(t.Context(), refusedModify(2), refusedModify(2),
		flow(1, of.Match{vlan(10)}, of.Group{ID: 2}),
		refusedModify(1), groupOf(of.GroupModify, 2, []of.Action{of.Group{ID: 1}}))) {
		want(t, "it is refused", refusal != nil, true)
	}
	a.do(groupOf(of.GroupDelete, of.AllGroups))
}

func lateRefusalsAreDropped(t *testing.T, r *rig) {
	a, b := r.owner(2, "vlan=10"), r.owner(1, "")
	a.do(in(0, 1, nil, of.GotoTable{Table: 1}), groupOf(of.GroupAdd, 1))
	thaw := r.ovs.Freeze()
	must(0, a.conn.Send(t.Context(), refusedModify(1)))
	await(t, "the change is on its way", func() bool { return r.status().Sent[of.TypeGroupMod] == 2 })
	r.RemoveSlice(a.ID)
	<-a.conn.Done()
	thaw()
	b.do(flow(1, nil))
}

func refusedFencesStayWithTheirSlice(t *testing.T, r *rig) {
	a, b := r.owner(2, "vlan=10"), r.owner(1, "")
	b.do(flow(1, nil, to(2)...), in(1, 1, nil, of.ApplyActions(to(3))))
	a.wantRefusal(of.ErrBadGotoTable, in(0, 1, nil, of.GotoTable{Table: 254}))
	defer r.limitTable(1, 1)()
	a.wantRefusal(of.ErrTableFull, in(0, 1, nil, of.GotoTable{Table: 1}))
	want(t, "flows and rules without a guard", []int{len(a.flows()), len(b.flows()), len(r.status().Unguarded)},
		[]int{0, 2, 0})
	r.wantPorts(1, headers{vlan: 10})
}

func fencesAreCharged(t *testing.T, r *rig) {
	a := r.owner(2, "tcp_dst=1-9")
	r.owner(1, "")
	a.change(func(s *packetvisor.Slice) { s.MaxEntries = new(12) })
	before := len(r.flows())
	onward := func(port uint16) *of.FlowMod {
		return in(0, 1, of.Match{ipv4, tcp, of.TCPDst.Is(port)}, of.GotoTable{Table: of.TableID(port)})
	}
	a.do(onward(1))
	a.wantRefusal(of.ErrTableFull, onward(2))
	a.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
	want(t, "entries", len(r.flows()), before)
}

func hiddenTagsAreRefused(_ *testing.T, r *rig) {
	a, b := r.owner(1, "vlan=0,10"), r.owner(1, "vlan=20")
	frame := headers{vlan: 20}.frame()
	behind := func(header ...byte) []byte { return slices.Concat(frame[:12], header, frame[12:]) }
	a.wantRefusal(of.ErrActionNotPermitted, &of.PacketOut{
		InPort: 1, Data: behind(0x81, 0, 0, 10), Actions: to(of.PortTable),
	})
	b.wantRefusal(of.ErrActionNotPermitted,
		&of.PacketOut{InPort: 1, Data: behind(0, 80, 0xaa, 0xaa, 3, 0, 0, 0), Actions: to(of.PortTable)})
	push, pop := of.PushVLAN{EthType: 0x8100}, of.PopVLAN{}
	a.wantRefusal(of.ErrBadActionArgument, in(0, 1, of.Match{of.VLANID.Is(of.VLANNone)},
		of.ApplyActions{push, of.SetField{Field: vlan(20)}, push}, of.WriteActions{pop, pop, of.Output{Port: 2}}))
	covering := []of.Action{push, of.SetField{Field: vlan(10)}, of.Output{Port: 2}}
	a.wantRefusal(of.ErrBadActionArgument, &of.PacketOut{InPort: 1, Data: frame, Actions: covering})
	foreign := append([]of.Action{of.SetField{Field: vlan(20)}}, covering...)
	a.wantRefusal(of.ErrBadActionArgument, flow(1, of.Match{vlan(10)}, foreign...))
	a.do(groupOf(of.GroupAdd, 1, foreign))
	a.wantRefusal(of.ErrBadActionArgument, flow(1, of.Match{vlan(10)}, of.Group{ID: 1}))
	a.do(flow(1, nil, covering...))
}

func coveredTagsAreJudgedAtTheirPorts(_ *testing.T, r *rig) {
	r.owner(2, "in_port=1-100 vlan=20")
	a := r.owner(1, "")
	covering := []of.Action{of.PushVLAN{EthType: 0x8100}, of.SetField{Field: vlan(10)}, of.Output{Port: 2}}
	a.wantRefusal(of.ErrBadActionArgument,
		flow(1, of.Match{vlan(10)}, append([]of.Action{of.SetField{Field: vlan(20)}}, covering...)...))
	for _, from := range []of.PortNumber{1, of.PortController} {
		a.wantRefusal(of.ErrBadActionArgument,
			&of.PacketOut{InPort: from, Data: headers{vlan: 20}.frame(), Actions: covering})
	}
	a.do(&of.PacketOut{InPort: 1, Data: headers{vlan: 10}.frame(), Actions: covering})
}

func aTagMayBePushedAfterOtherRewrites(_ *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.allow(1, "tcp_dst=80")
	a.do(flow(1, toPort(80), of.SetField{Field: of.TCPDst.Is(81)}, of.PushVLAN{EthType: 0x8100},
		of.SetField{Field: vlan(10)}, of.Output{Port: 2}))
}

func aRefusedGuardIsKnownOnceTheChangeIsMade(t *testing.T, r *rig) {
	r.owner(1, "")
	defer r.limitTable(0, 2)()
	r.owner(2, "tcp_dst=1-9")
	want(t, "rules without a guard", len(r.status().Unguarded), 1)
}

func groupsKeepForcedQueues(t *testing.T, r *rig) {
	a := r.slice(packetvisor.Terms{Queue: new(uint32(1))})
	rule := *a.allow(1, "vlan=10")
	rule.ForcedQueue = new(uint32(7))
	r.ChangeRules(nil, &rule)
	r.settle()
	a.accept()
	a.do(groupOf(of.GroupAdd, 1, append([]of.Action{of.SetQueue{Queue: 1}}, to(2)...)), flow(1, nil, of.Group{ID: 1}))
	want(t, "the bucket", ask[*of.GroupDescriptionReply](r.peer,
		&of.GroupDescriptionRequest{}).Groups[0].Buckets[0].Actions, to(2))
	want(t, "the entry", r.entries()[0].Instructions, []of.Instruction{
		of.ApplyActions{of.SetQueue{Queue: 7}, of.Group{ID: 1}},
	})
}

func heavyFlowsAreRefused(_ *testing.T, r *rig) {
	a := r.owner(1, "tcp_dst=1-500")
	a.do(groupOf(of.GroupAdd, 1, make([][]of.Action, 4000)...))
	a.wantRefusal(of.ErrTooManyActions, flow(1, nil, slices.Repeat([]of.Action{of.Group{ID: 1}}, 4000)...))
	a.wantRefusal(of.ErrTooManyActions, flow(1, nil, slices.Repeat(to(2), 4000)...))
}

func toPort(port uint16) of.Match { return of.Match{ipv4, tcp, of.TCPDst.Is(port)} }

func crowdedTablesAreRearranged(t *testing.T, r *rig) {
	a := r.owner(2, "vlan=10")
	for port := range uint16(60) {
		a.do(flow(0x8000, toPort(port), to(2)...))
	}
	defer r.limitTable(0, 70)()
	r.owner(1, "")
	a.do(&of.BarrierRequest{})
	want(t, "flows, entries and rules without a guard",
		[]int{len(a.flows()), len(r.entries()), len(r.status().Unguarded)}, []int{60, 60, 0})
}

func refusalsRestoreTheOriginal(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.do(flow(1, nil, to(2)...))
	inconsistent := flow(1, nil, of.SetField{Field: of.TCPDst.Is(1)}, of.Output{Port: 3})
	want(t, "they are refused", a.try(inconsistent, inconsistent, inconsistent) != nil, true)
	want(t, "flows", len(a.flows()), 1)
	r.wantPorts(1, headers{vlan: 10}, 2)
}

func runsOfPrioritiesAreCheap(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.askOnMiss()
	var mods []of.Message
	for i := range uint16(500) {
		mods = append(mods, flow(of.Priority(50_000-i), toPort(i)), flow(of.Priority(60_000+i), toPort(i)))
	}
	before := r.status().Sent[of.TypeFlowMod]
	a.do(mods...)
	want(t, "flow-mods", r.status().Sent[of.TypeFlowMod]-before, 1000)
}

func quotasOutlastAPause(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.change(func(s *packetvisor.Slice) { s.MaxEntries = new(2) })
	a.do(flow(1, nil), flow(2, nil))
	r.RemoveSlice(a.ID)
	a.change(func(*packetvisor.Slice) {})
	a.accept()
	_ = a.try(flow(3, nil), flow(4, nil)) // They fit if the switch has seen the pause.
	want(t, "entries", len(r.entries()), 2)
}

func productionIsResumed(t *testing.T, r *rig) {
	p := r.withProduction()
	own := func(m *of.FlowMod) { m.Cookie = 7 }
	p.do(with(flow(1000, of.Match{of.InPort.Is(1), vlan(100)}, of.PopVLAN{}, of.Output{Port: 2}), own))
	for i := range of.Priority(6) {
		p.do(with(flow(100*i+5, nil, to(2)...), own))
	}
	written := p.flows()
	defer r.owner(1, "vlan=0").close()
	p.allow(2, "vlan=0 tcp_dst=22")
	r.restart()
	want(t, "flow-mods after a restart", r.status().Sent[of.TypeFlowMod], 0)
	r.rules, r.tenants = nil, nil
	r.restart()
	for _, flows := range [][]of.FlowStats{p.flows(), r.flows()} {
		want(t, "they are as they were written", slices.EqualFunc(flows, written, func(a, b of.FlowStats) bool {
			return a.Priority == b.Priority && a.Cookie == b.Cookie && a.Match.Equal(b.Match)
		}), true)
	}
}
