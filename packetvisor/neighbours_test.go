package packetvisor_test

import (
	"net"
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/virtual"
)

func TestNetworksOnOneSwitch(t *testing.T) {
	onTheMesh(t, encapsulations[:1], []trial{
		{"never mix while one takes the other's place", successionIsClean},
		{"never mix while they exchange their tables", exchangeIsClean},
		{"go without packet-ins past their own limit", packetInsAreLimited},
		{"are shut if too many rules ask past that limit", talkativeNetworksAreShut},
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
	l.replay(a, before, after)
}

func exchangeIsClean(_ *testing.T, l *lab, _ virtual.Encapsulation) {
	at := func(id int, table uint8) virtual.Network {
		n := solo(id)
		n.Switches[0].Sites[0].FirstTable = table
		return n
	}
	l.tap.take()
	a, b := l.admit(at(1, 43)), l.admit(at(2, 53))
	a.switches[1].do(flow(1, nil, to(2)...))
	b.switches[1].do(flow(2, nil, to(2)...))
	before := l.tap.take()
	b.Switches = at(2, 43).Switches
	a.become(at(1, 53))
	after := l.tap.take()
	a.wantHosts(alice, web, amy)
	l.replay(a, before, after)
}

// replay checks that a network's frames reach its second host or nobody, while the bridge is written some messages.
func (l *lab) replay(a *customer, before, after [][]byte) {
	t := l.tb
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

// flood has a network's first host send far more than its limit, and returns once the bridge has been written to.
func (c *customer) flood() {
	port := int(c.Switches[0].Ports[0].At.Port)
	c.l.tap.take()
	c.l.bridges[1].do(slices.Repeat([]of.Message{arriving(port, mail.frame())}, 100)...)
	await(c.l.t, "the network is throttled", func() bool { return len(c.l.tap.take()) > 0 })
}

func packetInsAreLimited(t *testing.T, l *lab, _ virtual.Encapsulation) {
	noisy, quiet := solo(1), solo(2)
	noisy.PacketInsPerS, quiet.Switches[0].Sites[0].FirstTable = 1, 53
	a, b := l.admit(noisy), l.admit(quiet)
	a.switches[1].do(groupOf(of.GroupAdd, 1, to(of.PortController)),
		in(0, 0, nil, of.ApplyActions{to(of.PortController)[0], of.Group{ID: 1}}, of.WriteActions(to(of.PortController))),
		flow(1, web.match(), to(2, of.PortController)...))
	b.switches[1].askOnMiss()
	want(t, "the ways to the controller", l.outputsToController(43), 4)
	a.flood()
	b.send(parcel{alice, mail.frame()})
	next[*of.PacketIn](b.switches[1])
	if heard := len(pending[*of.PacketIn](a.switches[1])); heard == 0 || heard >= 100 {
		t.Errorf("the controller has heard of %d frames in 100", heard)
	}
	await(t, "nothing of the network leads to the controller, and it still forwards", func() bool {
		a.send(parcel{alice, mail.frame()}) // If the second is over, this begins another.
		a.wantHosts(alice, web, amy)
		return l.outputsToController(43) == 0
	})
	await(t, "they are all back", func() bool { return l.outputsToController(43) == 4 })
}

// outputsToController counts those in a table of the bridge, and in the groups that its entries name.
func (l *lab) outputsToController(table of.TableID) (count int) {
	groups := ask[*of.GroupDescriptionReply](l.peer, &of.GroupDescriptionRequest{}).Groups
	var follow func(of.Action)
	follow = func(action of.Action) {
		if port, _ := flowtable.PortOf(action); port == of.PortController {
			count++
		} else if named, is := action.(of.Group); is {
			i := slices.IndexFunc(groups, func(g of.GroupDescription) bool { return g.ID == named.ID })
			for _, bucket := range groups[i].Buckets {
				for _, next := range bucket.Actions {
					follow(next)
				}
			}
		}
	}
	for _, f := range ask[*of.FlowStatsReply](l.peer, &of.FlowStatsRequest{Table: of.Some(table)}).Flows {
		for action := range flowtable.ActionsOf(f.Instructions) {
			follow(action)
		}
	}
	return count
}

func talkativeNetworksAreShut(t *testing.T, l *lab, _ virtual.Encapsulation) {
	n := solo(1)
	n.PacketInsPerS = 1
	a := l.admit(n)
	rules := []of.Message{flow(0, nil, to(2, of.PortController)...)}
	for port := range uint16(300) {
		rules = append(rules, flow(1, headers{srcPort: 1 + port}.match(), to(of.PortController)...))
	}
	a.switches[1].do(rules...)
	one := []parcel{{alice, mail.frame()}}
	await(t, "its frames are dropped", func() bool { return len(a.send(slices.Repeat(one, 5)...)) == 0 })
	await(t, "they pass again", func() bool { return len(a.send(one...)) == 1 })
}
