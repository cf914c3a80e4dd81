package packetvisor_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

func TestFlows(t *testing.T) {
	onOpenVSwitch(t, bothVersions, []scenario{
		{"deletes and modifies touch only the slice's own", changesStayInside},
		{"opting in and out corrects the entries that are there", entriesFollowTheRules},
		{"a flow past the limit of pieces is refused whole", hugeFlowsAreRefused},
		{"a flow of which the switch refuses a piece is undone", refusedFlowsAreUndone},
		{"a flow stays while any of its pieces is busy", idleFlowsGoWhole},
		{"many priorities keep their order in a narrow band", prioritiesKeepTheirOrder},
		{"two flows that become the same entry outlive each other", coincidingFlowsAreKept},
		{"a region that cannot be guarded is kept clear", unguardedRegionsAreKeptClear},
		{"a watching slice sees, and cannot write", watchersOnlySee},
		{"a link fails for one slice", linksFailForOne},
		{"a VLAN leaves only where it is the slice's", vlansKeepToTheirPorts},
		{"a slice is sliced again", hypervisorsStack},
		{"entries from before are adopted, left alone or cleared", strangersAreAdoptedOrLeft},
		{"flows that a torn journal lacks are removed, and no others", tornJournalsLoseTheirEnds},
	})
}

func changesStayInside(t *testing.T, r *rig) {
	a, b := r.owner(1, "vlan=10"), r.owner(1, "vlan=20")
	a.do(flow(1, nil, to(2)...), flow(2, of.Match{of.InPort.Is(4)}, to(5)...))
	b.do(flow(1, nil, to(2)...))
	r.wantPorts(1, headers{vlan: 10}, 2)
	a.do(with(flow(1, nil, to(3)...), func(m *of.FlowMod) { m.Command = of.FlowModifyStrict }))
	r.wantPorts(1, headers{vlan: 10}, 3)
	r.wantPorts(1, headers{vlan: 20}, 2)
	sum := ask[*of.AggregateStatsReply](a.peer, &of.AggregateStatsRequest{})
	want(t, "A's flows and packets", []uint64{uint64(sum.Flows), sum.Packets}, []uint64{2, 2})
	a.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables, OutPort: of.Some[of.PortNumber](3)})
	r.wantPorts(1, headers{vlan: 10})
	r.wantPorts(4, headers{vlan: 10}, 5)
	r.wantPorts(1, headers{vlan: 20}, 2)
	a.wantRefusal(of.ErrFlowModNotPermitted, flow(1, of.Match{vlan(20)}))
	a.wantRefusal(of.ErrOverlap, with(flow(2, of.Match{ipv4}), func(m *of.FlowMod) { m.Flags = of.CheckOverlap }))
	want(t, "A's count in table 0", ask[*of.TableStatsReply](a.peer, &of.TableStatsRequest{}).Tables[0].Active, 1)
}

func entriesFollowTheRules(t *testing.T, r *rig) {
	bob, alice := r.owner(2, "ip=10.0.0.1 tcp_port=80"), r.owner(1, "")
	doug := of.Match{ipv4, of.IPv4Src.Is(of.IPv4{10, 0, 0, 15})}
	bob.do(flow(1, nil, to(2)...))
	alice.do(flow(0xffff, nil, to(3)...))
	web := headers{src: 15, dstNet: 1, dstPort: 80}
	r.wantPorts(1, web, 3)
	optIn := bob.allow(2, "ip_src=10.0.0.10-10.0.0.20 tcp_dst=80")
	r.wantPorts(1, web, 2)
	r.wantPorts(1, headers{src: 21, dstNet: 1, dstPort: 80}, 3)
	bob.do(with(flow(2, append(doug, of.IPv4Dst.Is(of.IPv4{10, 1, 0, 1})), to(4)...),
		func(m *of.FlowMod) { m.Flags = of.SendFlowRemoved }))
	r.wantPorts(1, web, 4)
	r.withdraw(optIn)
	r.wantPorts(1, web, 3)
	gone := next[*of.FlowRemoved](bob.peer)
	want(t, "the flow that has nothing left", []int{int(gone.Priority), int(gone.Packets)}, []int{2, 1})
}

func hugeFlowsAreRefused(t *testing.T, r *rig) {
	a := r.owner(1, "tcp_dst=1000-9000")
	a.wantRefusal(of.ErrTableFull, flow(1, nil, to(2)...))
	want(t, "entries", len(r.entries()), 0)
	a.do(flow(1, of.Match{ipv4, tcp, of.TCPDst.Is(9000)}, to(2)...))
	r.wantPorts(1, headers{dstPort: 9000}, 2)
}

func refusedFlowsAreUndone(t *testing.T, r *rig) {
	a := r.owner(1, "in_port=1-3")
	a.do(flow(1, nil, to(2)...))
	defer r.limitTable(0, 6)()
	a.wantRefusal(of.ErrTableFull, flow(2, nil, to(3)...))
	want(t, "further errors", len(pending[*of.Error](a.peer)), 0)
	want(t, "flows and entries", []int{len(a.flows()), len(r.entries())}, []int{1, 3})
	r.wantPorts(1, headers{}, 2)
}

func idleFlowsGoWhole(t *testing.T, r *rig) {
	a := r.owner(1, "in_port=1-2")
	idle := func(m *of.FlowMod) { m.IdleTimeout, m.Flags = 1, of.SendFlowRemoved }
	a.do(with(flow(1, of.Match{ipv4}, to(2)...), idle), with(flow(2, of.Match{of.EthType.Is(0x806)}), idle))
	await(t, "the unused flow has gone", func() bool {
		r.wantPorts(1, headers{}, 2)
		return len(a.flows()) == 1
	})
	want(t, "the busy flow's entries", len(r.entries()), 2)
	for _, priority := range []int{2, 1} {
		gone := next[*of.FlowRemoved](a.peer)
		want(t, "the notice", []int{int(gone.Priority), int(gone.Reason)}, []int{priority, int(of.RemovedIdle)})
	}
}

func prioritiesKeepTheirOrder(t *testing.T, r *rig) {
	a, b := r.owner(1, ""), r.owner(2, "vlan=1")
	for level := range int64(200) { // Each lies on the other slice's last.
		r.rules = append(r.rules, &flowspace.Rule{
			ID: 100 + level, Priority: 3 + level, Writers: []flowspace.SliceID{[]*tenant{a, b}[level%2].ID},
			Patterns: patterns("vlan=1 " + []string{"tcp_src=",
				"tcp_dst="}[level%2] + string(packet.Numeric(uint64(level+1)))),
		})
	}
	r.ChangeRules(nil, r.rules...)
	r.settle()
	const room = 256 - 5
	untagged := of.Match{of.VLANID.Is(of.VLANNone)}
	for i := range of.Priority(room) {
		priority := 30_000 + i*97%room
		a.do(flow(priority, untagged, to(2)...))
		if priority == 30_000+room-1 {
			a.do(flow(priority, untagged, to(3)...))
		}
	}
	a.wantRefusal(of.ErrTableFull, flow(7, untagged))
	r.wantPorts(1, headers{}, 3)
	want(t, "entries", len(r.entries()), room)
}

func coincidingFlowsAreKept(_ *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.do(flow(1, nil, to(2)...), flow(1, of.Match{vlan(10)}, to(3)...))
	r.restart()
	a.do(with(flow(1, nil), func(m *of.FlowMod) { m.Command = of.FlowDeleteStrict }))
	r.wantPorts(1, headers{vlan: 10}, 3)
}

func unguardedRegionsAreKeptClear(t *testing.T, r *rig) {
	b := r.owner(1, "")
	b.do(flow(1, nil, to(2)...), flow(2, of.Match{ipv4, of.IPProto.Is(17)}, to(3)...))
	r.owner(2, "tcp_dst=1024-65535")
	r.wantPorts(1, headers{dstPort: 40_000})
	r.wantPorts(1, headers{dstPort: 40_000, udp: true}, 3)
	b.wantRefusal(of.ErrFlowModNotPermitted, flow(1, nil, to(2)...))
	want(t, "the rules without a guard", len(r.status().Unguarded), 1)
}

func watchersOnlySee(t *testing.T, r *rig) {
	a, b, monitor := r.owner(1, "vlan=10"), r.owner(1, "vlan=20"), r.slice(packetvisor.Terms{})
	r.rule(flowspace.Rule{Priority: 9, Readers: []flowspace.SliceID{monitor.ID}, Watch: true}, "vlan=10")
	monitor.accept()
	for _, s := range []*tenant{a, b} {
		s.do(with(flow(1, nil, to(of.PortController)...), func(m *of.FlowMod) { m.Cookie = 9 }))
	}
	r.inject(1, headers{vlan: 10}.frame())
	r.inject(1, headers{vlan: 20}.frame())
	seen, own := pending[*of.PacketIn](monitor.peer), pending[*of.PacketIn](a.peer)
	want(t, "what the monitor saw", []int{len(seen), int(headersOf(seen[0].Data).vlan)}, []int{1, 10})
	want(t, "A's reason", own[0].Reason, of.PacketInAction)
	if r.version == of.Version13 {
		want(t, "the cookies", []of.Cookie{own[0].Cookie, seen[0].Cookie}, []of.Cookie{9, ^of.Cookie(0)})
	}
	listed := monitor.flows()
	want(t, "the monitor's flows", []int{len(listed), int(listed[0].Packets), int(listed[0].Cookie)}, []int{1, 1, 0})
	monitor.wantRefusal(of.ErrFlowModNotPermitted, flow(1, nil))
	monitor.wantRefusal(of.ErrBadOutPort, &of.PacketOut{InPort: of.PortController, Data: seen[0].Data, Actions: to(2)})
	monitor.do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables})
	want(t, "entries", len(r.entries()), 2)
}

func linksFailForOne(t *testing.T, r *rig) {
	a, b := r.owner(1, "vlan=10 in_port=1-3"), r.owner(1, "vlan=20 in_port=1-3")
	a.do(flow(1, nil, to(of.PortFlood)...))
	b.do(flow(1, nil, to(of.PortFlood)...))
	a.change(func(s *packetvisor.Slice) { s.Failed = map[packetvisor.Port]bool{{Switch: 1, Number: 2}: true} })
	want(t, "port 2 is up", next[*of.PortStatus](a.peer).Port.Up(), false)
	a.do(&of.PacketOut{InPort: 2, Data: headers{vlan: 10}.frame(), Actions: to(of.PortIngress)})
	r.wantPorts(1, headers{vlan: 10}, 3)
	r.wantPorts(2, headers{vlan: 10})
	r.wantPorts(2, headers{vlan: 20}, 1, 3)
	a.change(func(s *packetvisor.Slice) { s.Failed = nil })
	want(t, "port 2 is up", next[*of.PortStatus](a.peer).Port.Up(), true)
	r.wantPorts(1, headers{vlan: 10}, 2, 3)
	want(t, "B's news", len(pending[*of.PortStatus](b.peer)), 0)
	want(t, "A's port counters", len(ask[*of.PortStatsReply](a.peer, &of.PortStatsRequest{}).Ports), 3)
}

func vlansKeepToTheirPorts(_ *testing.T, r *rig) {
	a := r.owner(1, "in_port=1", "in_port=2 vlan=20")
	r.owner(1, "in_port=2 vlan=30")
	retag := func(id uint16) *of.FlowMod {
		return flow(1, of.Match{of.InPort.Is(1), vlan(5)}, of.SetField{Field: vlan(id)}, of.Output{Port: 2})
	}
	a.wantRefusal(of.ErrBadOutPort, retag(30))
	a.wantRefusal(of.ErrBadOutPort, &of.PacketOut{InPort: 1, Data: headers{vlan: 30}.frame(), Actions: to(2)})
	if r.version == of.Version13 {
		a.wantRefusal(of.ErrUnsupportedOrder, in(0, 1, nil, of.WriteActions(to(2)), of.GotoTable{Table: 1}))
	}
	a.do(retag(20))
	r.wantPorts(1, headers{vlan: 5}, 2)
}

func hypervisorsStack(t *testing.T, r *rig) {
	outer, other := r.slice(packetvisor.Terms{}), r.owner(1, "vlan=20")
	outer.allow(1, "vlan=10-11")
	upper := &rig{t: t, dir: t.TempDir(), connect: func() *ofconn.Conn {
		return must(ofconn.Handshake(context.Background(), must(outer.listener.Accept()), ofconn.Config{}))
	}}
	upper.start()
	defer upper.close()
	a, b := upper.owner(2, "tcp_dst=80"), upper.owner(1, "")
	a.do(flow(1, nil, to(2)...), &of.PacketOut{InPort: of.PortController, Data: lldp("a"), Actions: to(5)})
	b.do(flow(9, nil, to(3)...))
	other.do(flow(1, nil, to(4)...))
	r.inject(4, r.drain()[5][0])
	want(t, "the probe", next[*of.PacketIn](a.peer).Data, lldp("a"))
	r.wantPorts(1, headers{vlan: 11, dstPort: 80}, 2)
	r.wantPorts(1, headers{vlan: 11}, 3)
	r.wantPorts(1, headers{vlan: 20, dstPort: 80}, 4)
	r.wantPorts(1, headers{vlan: 12, dstPort: 80})
	a.wantRefusal(of.ErrFlowModNotPermitted, flow(2, of.Match{vlan(20)}))
	want(t, "A's flows and packets", []int{len(a.flows()), int(a.flows()[0].Packets)}, []int{1, 1})
	want(t, "B's packet-ins", len(pending[*of.PacketIn](b.peer)), 0)
}

func strangersAreAdoptedOrLeft(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	r.do(with(flow(5, of.Match{vlan(10)}, to(2)...), func(m *of.FlowMod) { m.Cookie = 256 }), flow(1, nil, to(3)...))
	r.restart()
	adopted := a.flows()
	want(t, "A's flow", []int{len(adopted), int(adopted[0].Cookie), int(adopted[0].Priority)}, []int{1, 256, 5})
	want(t, "entries and strangers", []int{len(r.entries()), r.status().Strangers}, []int{2, 1})
	r.wantPorts(1, headers{vlan: 10}, 2)
	r.wantPorts(1, headers{}, 3)

	r.do(flow(6, of.Match{vlan(10)}, to(4)...))
	r.clears = true
	r.restart()
	want(t, "entries and strangers, when cleared", []int{len(r.entries()), r.status().Strangers}, []int{1, 0})
	r.wantPorts(1, headers{vlan: 10}, 2)
}

func tornJournalsLoseTheirEnds(t *testing.T, r *rig) {
	a := r.owner(1, "vlan=10")
	a.do(flow(1, nil, to(2)...))
	a.do(flow(2, nil, to(3)...))
	r.stop()
	path := filepath.Join(r.dir, strings.Repeat("0", 15)+"1")
	must(0, os.Truncate(path, must(os.Stat(path)).Size()-3))
	r.restart()
	want(t, "A's flows", len(a.flows()), 1)
	r.wantPorts(1, headers{vlan: 10}, 2)
}
