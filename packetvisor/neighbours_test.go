package packetvisor_test

import (
	"net"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
)

func TestNetworksOnOneSwitch(t *testing.T) {
	onTheMesh(t, encapsulations[:1], []trial{
		{"never mix while one takes the other's place", successionIsClean},
		{"cannot multiply a packet without bound", reachIsBounded},
		{"have their counters reset whenever they ask", countersAreResetAgain},
	})
}

// solo has two hosts on bridge 1, and the same tables as any other.
func solo(id int) virtual.Network {
	n := star(id, virtual.VLAN, direct)
	n.Switches, n.Links = n.Switches[:1], nil
	n.Switches[0].Ports = n.Switches[0].Ports[:2]
	n.Switches[0].Sites[0].FirstTable = 43
	return n
}

// The bridge misses the plan without either network. What it is then written is replayed message by message.
func successionIsClean(t *testing.T, l *lab, _ virtual.Encapsulation) {
	l.tap.take()
	a := l.admit(solo(1))
	a.switches[1].do(flow(1, nil, to(2)...))
	before := l.tap.take()
	l.conns[1].Close()
	await(t, "the bridge is missed", func() bool { return len(l.Switches()) < len(l.bridges) })
	l.dismiss(a)
	want(t, "whether it confirms", l.Confirms(t.Context(), 1, l.plan), false)
	b := l.expect(solo(2), must(net.Listen("tcp", "127.0.0.1:0")))
	l.apply()
	l.tap.take()
	l.serve(1)
	b.accept()
	l.apply()
	want(t, "whether it confirms", l.Confirms(t.Context(), 1, l.plan), true)
	after := l.tap.take()
	l.stop()

	bridge, ports := l.bridges[1], a.Switches[0].Ports
	bridge.clear()
	for _, frame := range before {
		bridge.do(must(of.Decode(frame)))
	}
	exits := func() []int { return bridge.inject(int(ports[0].At.Port), web.frame()).ports() }
	own := []int{int(ports[1].At.Port)}
	want(t, "the exits", exits(), own)
	for i, frame := range after {
		bridge.do(must(of.Decode(frame)))
		if got := exits(); len(got) > 0 && !slices.Equal(got, own) {
			t.Errorf("after message %d, a frame of A leaves by %v", i, got)
		}
	}
}

func reachIsBounded(_ *testing.T, l *lab, _ virtual.Encapsulation) {
	p := l.admit(solo(1)).switches[1]
	buckets := func(count int) [][]of.Action { return slices.Repeat([][]of.Action{to(2)}, count) }
	fan := func(count int) []of.Action { return slices.Repeat([]of.Action{of.Group{ID: 1}}, count) }
	p.do(groupOf(of.GroupAdd, 1, buckets(200)...), flow(1, nil, fan(10)...))
	p.wantRefusal(of.ErrTooManyActions, flow(2, nil, fan(11)...))
	p.wantRefusal(of.ErrTooManyActions, &of.PacketOut{InPort: 1, Data: web.frame(), Actions: fan(11)})
	p.wantRefusal(of.ErrOutOfBuckets, groupOf(of.GroupModify, 1, buckets(250)...))
	nine := slices.Repeat(to(2), 9)
	p.wantRefusal(of.ErrOutOfBuckets, groupOf(of.GroupAdd, 2, slices.Repeat([][]of.Action{nine}, 256)...))
	p.do(&of.FlowMod{Command: of.FlowDelete}, groupOf(of.GroupModify, 1, buckets(250)...))
}

func countersAreResetAgain(t *testing.T, l *lab, _ virtual.Encapsulation) {
	a := l.admit(solo(1))
	p, rule := a.switches[1], with(flow(1, nil, to(2)...), func(m *of.FlowMod) { m.Flags = of.ResetCounts })
	p.do(rule)
	for range 2 {
		a.send(parcel{alice, web.frame()})
		await(t, "the packet is counted", func() bool { return p.flows()[0].Packets == 1 })
		p.do(with(rule, func(m *of.FlowMod) { m.Command = of.FlowModifyStrict }))
		want(t, "the count", p.flows()[0].Packets, 0)
	}
}
