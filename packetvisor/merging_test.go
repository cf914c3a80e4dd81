package packetvisor_test

import (
	"slices"
	"testing"

	of "lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

func TestMergedRules(t *testing.T) {
	onTheMesh(t, encapsulations[:1], []trial{
		{"take the fewer entries the coarser their type", typesSaveEntries},
		{"are shared by tenants, and counted for none", hopsAreShared},
		{"time out one by one", mergedRulesTimeOut},
		{"leave a drop its packets", dropsAreNeverMerged},
		{"leave a finer policy its first packets", indicatorsAsk},
		{"make no ring", hopsMakeNoRing},
		{"heed a port's options", shortcutsHeedPortMods},
		{"cost a neighbour nothing when the first table is full", inletsOutlastAFullTable},
		{"can be turned off when the first table is full", sharingEndsOnAFullTable},
		{"stay when the first table is full", shortcutsOutlastAFullTable},
	})
}

func finer(tcpPort packet.Value) virtual.Policy {
	return virtual.Policy{Match: packet.Selector{TCPDst: tcpPort}, Type: virtual.Application, Priority: 1}
}

func typesSaveEntries(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct))
	for i := range byte(8) {
		h := headers{station: 3, src: i / 4, srcPort: uint16(i / 2 % 2)}
		steps := connection(alice, carol, h)
		for _, s := range steps {
			mod := s.mod.(*of.FlowMod)
			mod.Match = append(mod.Match, of.IPDSCP.Is(i%2))
		}
		c.write(steps...)
	}
	for i, entries := range [][3]int{{2, 0, 1}, {2, 1, 0}, {2, 2, 0}, {4, 4, 0}, {8, 8, 0}} {
		c.become(star(1, e, direct, everywhere(virtual.Types[i])))
		edge, middle := l.Translator().Reports()[1], l.Translator().Reports()[hub]
		got := [3]int{edge.Networks[1].Entries, middle.Networks[1].Entries, middle.Shared}
		want(t, string(virtual.Types[i]), got, entries)
		want(t, "the rules", middle.Networks[1].Rules, 8)
		c.wantHosts(alice, headers{station: 3}, carol)
	}
}

func hopsAreShared(t *testing.T, l *lab, e virtual.Encapsulation) {
	merged := everywhere(virtual.HopMerged)
	a, b := l.admit(star(1, e, direct, merged)), l.admit(star(2, e, direct, merged))
	a.write(connection(alice, carol, web)...)
	before := l.bridges[hub].holdings()
	b.write(connection(alice, carol, web)...)
	want(t, "the hub's holdings", l.bridges[hub].holdings(), before)
	a.wantHosts(alice, web, carol)
	want(t, "the count", b.switches[hub].flows()[0].Packets, 1<<64-1)
	a.switches[hub].do(&of.FlowMod{Command: of.FlowDelete})
	a.write(connection(alice, dan, web)...)
	a.wantHosts(alice, web, dan)
	b.wantHosts(alice, web, carol)
	l.dismiss(b)
	a.wantHosts(alice, web, dan)
}

func mergedRulesTimeOut(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct, everywhere(virtual.EndToEnd)))
	p, wanted := c.switches[1], map[of.Cookie]of.RemovalReason{}
	brief := func(m *of.FlowMod, reason of.RemovalReason) {
		if m.Cookie, m.Flags = of.Cookie(len(wanted)), of.SendFlowRemoved; reason == of.RemovedIdle {
			m.IdleTimeout = 1
		} else {
			m.HardTimeout = 1
		}
		wanted[m.Cookie] = reason
		p.do(m)
	}
	c.write(connection(alice, amy, web)...)
	for port, reason := range []of.RemovalReason{of.RemovedIdle, of.RemovedHardTimeout} {
		brief(connection(alice, amy, headers{station: 3, dstPort: uint16(port)})[0].mod.(*of.FlowMod), reason)
	}
	brief(flow(1, from(amy)), of.RemovedIdle)
	brief(flow(2, of.Match{of.EthType.Is(0x806)}, to(of.PortIngress)...), of.RemovedIdle)
	got := map[of.Cookie]of.RemovalReason{}
	for range wanted {
		gone := next[*of.FlowRemoved](p)
		got[gone.Cookie] = gone.Reason
	}
	want(t, "the removals", got, wanted)
	want(t, "the rules", len(p.flows()), 1)
	c.wantHosts(alice, web, amy)
	p.do(&of.FlowMod{Command: of.FlowDelete})
	c.wantHosts(alice, web)
}

func dropsAreNeverMerged(_ *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct, everywhere(virtual.HopMerged)))
	for _, priority := range []of.Priority{99, 100, 101} {
		for _, id := range []topology.DatapathID{1, hub} {
			drop := step{id, flow(priority, toPort(25))}
			for _, steps := range [][]step{
				append(connection(alice, carol, web), drop), append([]step{drop}, connection(alice, carol, web)...),
			} {
				c.writeEverywhere(&of.FlowMod{Command: of.FlowDelete})
				c.write(steps...)
				c.wantHosts(alice, web, carol)
				c.wantHosts(alice, mail)
			}
		}
	}
}

func indicatorsAsk(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct, everywhere(virtual.EndToEnd), finer("25")))
	c.switches[1].askOnMiss()
	c.write(connection(alice, amy, web)...)
	c.wantHosts(alice, headers{station: 3, dstPort: 443}, amy)
	c.wantSilence()
	c.wantHosts(alice, mail)
	asked := pending[*of.PacketIn](c.switches[1])
	want(t, "the packet-in", []any{len(asked), asked[0].Reason, asked[0].Data},
		[]any{1, of.PacketInNoMatch, mail.frame()})
	c.write(connection(alice, carol, mail)...)
	c.wantHosts(alice, mail, carol)
	c.wantHosts(alice, web, amy)
	c.wantSilence()
}

// Each connection goes two thirds of the way round, and between them they take every turn.
func hopsMakeNoRing(t *testing.T, l *lab, e virtual.Encapsulation) {
	const size, host, onward, back = 3, 1, 2, 3
	n := star(1, e, direct, everywhere(virtual.HopMerged))
	n.Switches, n.Links = n.Switches[:size], nil
	for i := range n.Switches {
		s, next := &n.Switches[i], n.Switches[(i+1)%size].ID
		s.Ports = []virtual.Port{
			{Number: host, At: at(s.ID, 6)}, {Number: onward, At: at(s.ID, 0)}, {Number: back, At: at(s.ID, 0)},
		}
		n.Links = append(n.Links, virtual.Link{
			A: virtual.End(at(s.ID, onward)), B: virtual.End(at(next, back)),
			Ways: []virtual.Way{{Tag: n.Tag, Hops: path{s.ID, next}.hops()}},
		})
	}
	c := l.admit(n)
	for id, p := range c.switches {
		h := headers{station: byte(id)}
		p.do(flow(1, append(from(at(id, back)), h.match()...), to(onward)...))
	}
	c.switches[1].do(&of.PacketOut{InPort: of.PortController, Data: headers{station: 9}.frame(), Actions: to(onward)})
	c.send()
	want(t, "whether a stray packet has gone round", l.crossed[label{}] > size, false)
	isHop := func(r packetvisor.VirtualRule) bool { return r.Type == virtual.HopMerged }
	want(t, "the rules that go by more than the hop", len(slices.DeleteFunc(c.rules(), isHop)), 1)
}

func shortcutsHeedPortMods(_ *testing.T, l *lab, e virtual.Encapsulation) {
	merged := everywhere(virtual.HopMerged)
	a, b := l.admit(star(1, e, direct, merged)), l.admit(star(2, e, direct, merged))
	b.write(connection(alice, dan, web)...)
	a.write(connection(alice, carol, web)...)
	a.switches[hub].configure(of.PortNumber(spoke(3).Port), of.PortNoForward)
	a.wantHosts(alice, web)
	b.wantHosts(alice, web, dan)
}

// crowd leaves the first table of the hub room for so many more entries.
func (l *lab) crowd(room int) (undo func()) {
	first := slices.DeleteFunc(l.bridges[hub].flows(), func(f of.FlowStats) bool { return f.Table != 0 })
	return l.bridges[hub].limitTable(0, len(first)+room)
}

func inletsOutlastAFullTable(t *testing.T, l *lab, e virtual.Encapsulation) {
	merged := everywhere(virtual.HopMerged)
	a, b := l.admit(star(1, e, direct, merged)), l.admit(star(2, e, direct, merged))
	arp := of.Match{of.InPort.Is(2), of.EthType.Is(0x806)}
	a.switches[1].do(flow(1, from(alice), to(uplink)...))
	a.switches[hub].do(flow(5, arp, to(1)...), flow(5, of.Match{of.InPort.Is(2), ipv4, of.EthDst.Is(mac(3))}, to(1)...))
	a.wantHosts(alice, web, bob)
	defer l.crowd(0)()
	b.switches[hub].do(flow(5, arp, to(3)...))
	await(t, "A's packets pass again", func() bool { return len(a.send(parcel{alice, web.frame()})) == 1 })
	l.apply()
	want(t, "the rules", []int{len(a.switches[hub].flows()), len(b.switches[hub].flows())}, []int{2, 1})
	want(t, "A's trouble", l.Translator().Reports()[hub].Networks[1].Trouble, "")
}

func shortcutsOutlastAFullTable(t *testing.T, l *lab, e virtual.Encapsulation) {
	a := l.admit(star(1, e, direct, everywhere(virtual.HopMerged)))
	for i := range byte(17) { // One too many for shortcuts.
		a.write(connection(alice, bob, headers{station: i})...)
	}
	defer l.crowd(2)()
	a.switches[hub].do(&of.FlowMod{Command: of.FlowDelete, Match: of.Match{of.EthDst.Is(mac(0))}})
	for i := range byte(16) {
		await(t, "a rule works", func() bool { return len(a.send(parcel{alice, headers{station: 1 + i}.frame()})) == 1 })
	}
	want(t, "the rules", len(a.switches[hub].flows()), 16)
}

func sharingEndsOnAFullTable(t *testing.T, l *lab, e virtual.Encapsulation) {
	a := l.admit(star(1, e, direct, everywhere(virtual.HopMerged)))
	a.write(connection(alice, carol, web)...)
	defer l.crowd(0)()
	a.become(star(1, e, direct))
	await(t, "the packets pass again", func() bool { return len(a.send(parcel{alice, web.frame()})) == 1 })
}
