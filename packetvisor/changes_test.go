package packetvisor_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

func TestVirtualNetworksOutlast(t *testing.T) {
	onTheMesh(t, encapsulations, []trial{
		{"a break in a protected link, unaided", breaksAreSurvived},
		{"a restart, which writes nothing", restartsWriteNothing},
		{"the reboot of a switch", rebootedSwitchesAreRefilled},
		{"changes to the plan, and leave nothing behind", plansChange},
	})
}

func breaksAreSurvived(_ *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, protected))
	c.writeEverywhere(flow(1, nil, to(of.PortFlood)...))
	wantAll := func() {
		c.wantHosts(alice, web, amy, bob, carol, dan)
		c.wantHosts(carol, web, alice, amy, bob, dan)
	}
	for _, cable := range []virtual.Socket{at(2, 5), at(5, 4), at(4, 1), at(2, 3)} {
		l.tap.take()
		l.cut(cable)
		wantAll()
		for _, p := range c.switches {
			p.wantNews(nil)
		}
		l.wantNoWrites()
		l.turn(cable, true)
		l.turn(l.cables[cable], true)
	}
	l.stop()
	l.cut(at(5, 4))
	wantAll()
}

// furnish writes some of everything.
func (c *customer) furnish() {
	for port := range uint16(3) {
		c.write(connection(alice, carol, headers{station: 3, dstPort: 80, srcPort: port})...)
	}
	c.write(connection(carol, alice, mail)...)
	c.switches[4].configure(1, of.PortNoPacketIn)
	choice := groupOf(of.GroupAdd, 2, to(of.PortIngress), []of.Action{of.Group{ID: 1}})
	choice.Kind, choice.Buckets[0].Weight, choice.Buckets[1].Weight = of.GroupSelect, 0, 1
	c.switches[hub].do(groupOf(of.GroupAdd, 1, to(4)), choice, meterOf(of.MeterAdd, 1),
		with(in(0, 300, from(bob), of.GotoTable{Table: 1}, of.WriteActions{of.Group{ID: 2}}, of.Meter{ID: 1}),
			func(m *of.FlowMod) { m.IdleTimeout, m.HardTimeout, m.Flags = 600, 900, of.ResetCounts }),
		in(1, 0, nil, of.WriteActions(to(2))))
	c.switches[4].do(flow(1, nil, to(1)...))
	c.writeEverywhere(flow(0, nil, to(of.PortController)...))
}

func (c *customer) wantFurnished() {
	c.l.t.Helper()
	c.wantHosts(alice, web, carol)
	c.wantHosts(carol, mail, alice)
	c.wantHosts(bob, web, dan)
}

// inventory is all that the controller has written, as its switches list it.
func (c *customer) inventory() (all []string) {
	for id, p := range c.switches {
		for _, f := range p.flows() {
			all = append(all, fmt.Sprint(id, f.Table, f.Priority, f.Match, f.Instructions, f.IdleTimeout, f.HardTimeout))
		}
		all = append(all, fmt.Sprint(id, ask[*of.GroupDescriptionReply](p, &of.GroupDescriptionRequest{}), p.port(1),
			ask[*of.MeterConfigReply](p, &of.MeterConfigRequest{ID: of.AllMeters})))
	}
	slices.Sort(all)
	return all
}

func restartsWriteNothing(t *testing.T, l *lab, e virtual.Encapsulation) {
	limited := star(2, e, bigHub, everywhere(virtual.EndToEnd), finer("81"))
	limited.Queue, limited.MaxKbps = new(uint32(1)), 1e6
	a, b := l.admit(star(1, e, direct, everywhere(virtual.HopMerged))), l.admit(limited)
	a.furnish()
	b.furnish()
	before := [][]string{a.inventory(), b.inventory()}
	l.stop()
	a.wantFurnished()
	l.tap.take()
	l.restart()
	l.wantNoWrites()
	want(t, "what the switches list", [][]string{a.inventory(), b.inventory()}, before)
	a.wantFurnished()
	b.wantFurnished()
}

func rebootedSwitchesAreRefilled(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, winding, everywhere(virtual.HopMerged)))
	c.furnish()
	for _, id := range []topology.DatapathID{5, hub} {
		before := l.bridges[id].holdings()
		l.conns[id].Close()
		await(t, "the switch has gone", func() bool { return !l.Translator().Reports()[id].Ready })
		l.bridges[id].clear()
		l.serve(id)
		await(t, "the switch is back", func() bool { return l.Translator().Reports()[id].Ready })
		l.apply()
		want(t, "the bridge's holdings", l.bridges[id].holdings(), before)
		c.wantFurnished()
	}
	c.acceptOne()
}

func plansChange(t *testing.T, l *lab, e virtual.Encapsulation) {
	a, b := l.admit(star(1, e, direct)), l.admit(star(2, e, direct, everywhere(virtual.HopMerged)))
	a.furnish()
	b.furnish()
	before, other := a.inventory(), encapsulations[1-slices.Index(encapsulations, e)]
	for _, n := range []virtual.Network{
		star(1, e, direct, everywhere(virtual.HopMerged)), star(1, e, protected, everywhere(virtual.EndToEnd), finer("80")),
		star(1, other, bigHub, everywhere(virtual.Application)), star(1, e, winding),
	} {
		a.become(n)
		a.wantFurnished()
		b.wantFurnished()
		want(t, "what the switches list", a.inventory(), before)
	}
	n := star(1, e, winding)
	n.Links[1].Down, n.Switches[0].Ports[1].Number, n.Tables = true, 9, 1
	a.become(n)
	a.switches[hub].wantNews(map[of.PortNumber]bool{3: false})
	a.switches[1].wantNews(map[of.PortNumber]bool{2: false, 9: true})
	a.wantHosts(alice, web)
	a.wantHosts(bob, web)
	l.dismiss(a)
	<-a.switches[1].conn.Done()
	b.wantFurnished()
	l.dismiss(b)
	for _, bridge := range l.bridges {
		want(t, "what is left", bridge.holdings(), holdings{})
	}
}

func TestSwitchesAreExamined(t *testing.T) {
	t.Parallel()
	ovs := testenv.StartVswitch(t)
	f := newFabric(t, ovs, "s", 1, 2)
	f.bridges[2] = newBridge(t, ovs, "old", of.Version10, 1)
	l := f.newLab(t)
	examine := func(id topology.DatapathID) virtual.Abilities { return must(l.Examine(t.Context(), id)) }
	if why := examine(2).Unfit; !strings.Contains(why, "OpenFlow 1.0") {
		t.Errorf("OpenFlow 1.0 is unfit since %q", why)
	}
	if why := examine(1).NoVLAN; !strings.Contains(why, "vlan-limit=2") {
		t.Errorf("one tag is too few since %q", why)
	}
	ovs.Run("ovs-vsctl", "--timeout=60 set Open_vSwitch . other_config:vlan-limit=2")
	want(t, "the abilities", examine(1), virtual.Abilities{
		FirstTable: 32, LastTable: 253, Ports: map[topology.PortNumber]bool{1: true, 2: true, 0xfffffffe: true},
	})
	want(t, "what is left", l.holdings(), holdings{})
	if _, err := l.Examine(t.Context(), 3); err == nil {
		t.Error("a switch that is not there has been examined")
	}
}

// Here the bridge's ports are cabled to each other in earnest, and one has a small MTU.
func TestLinksAreMeasured(t *testing.T) {
	t.Parallel()
	ovs := startStackingVswitch(t)
	f := newFabric(t, ovs, "s", 1, 1)
	ovs.Run("ovs-vsctl", "--timeout=60 add-port s1 a -- set interface a type=dummy ofport_request=2 mtu_request=1504 "+
		"options:pstream=punix:cable -- add-port s1 b -- set interface b type=dummy ofport_request=3 mtu_request=1600")
	ovs.Run("ovs-vsctl", "--timeout=60 set interface b options:stream=unix:cable")
	l := f.newLab(t)
	l.owner(1, "vlan=10")
	a, b := packetvisor.Port{Switch: 1, Number: 2}, packetvisor.Port{Switch: 1, Number: 3}
	narrow, wide := packetvisor.Link{From: a, To: b}, packetvisor.Link{From: b, To: a}
	await(t, "the cable is in", func() bool { return len(l.Links(t.Context())) == 2 })
	want(t, "the size", l.Measure(t.Context(), patience, []packetvisor.Link{wide}, 1518, 1532)[wide], 1532)
	await(t, "the narrow link has carried the smaller frame alone", func() bool {
		return l.Measure(t.Context(), patience/100, []packetvisor.Link{narrow}, 1518, 1532)[narrow] == 1518
	})
}
