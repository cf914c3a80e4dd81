package packetvisor_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
)

var encapsulations = []virtual.Encapsulation{virtual.VLAN, virtual.Pseudowire}

// trial is a scenario for virtual networks.
type trial struct {
	name string
	run  func(*testing.T, *lab, virtual.Encapsulation)
}

// onTheMesh runs each trial with a new hypervisor on empty bridges.
func onTheMesh(t *testing.T, encapsulations []virtual.Encapsulation, trials []trial) {
	t.Parallel()
	mesh := newMesh(t)
	for _, e := range encapsulations {
		for _, trial := range trials {
			t.Run(fmt.Sprint(e, "/", trial.name), func(t *testing.T) { trial.run(t, mesh.newLab(t), e) })
		}
	}
}

func TestVirtualSwitches(t *testing.T) {
	onTheMesh(t, encapsulations, []trial{
		{"what a tenant does not have is refused", strangeNumbersAreRefused},
		{"packet-ins are in the tenant's terms", packetInsAreTranslated},
		{"packet-outs keep to the MTU", packetOutsKeepToTheMTU},
		{"counters are the tenant's alone", countersAreTheTenants},
		{"a port can be turned off, and tells of its cable", virtualPortsComeAndGo},
		{"odd frames come through or go nowhere", oddFramesAreCarried},
		{"a group that a rule names twice can be deleted", repeatedGroupsAreDeleted},
	})
}

func TestVirtualTables(t *testing.T) {
	onTheMesh(t, encapsulations[:1], []trial{
		{"the quota is for all switches", networkQuotasHold},
		{"a full table refuses, and all is as before", fullTablesRefuse},
		{"a full table refuses each rule of a row", fullTablesRefuseWholeRows},
		{"a refused group or meter is undone", refusedSettingsAreUndone},
		{"groups that would keep the switch busy for ever are refused", fannedGroupsAreRefused},
		{"rules with an entry in common outlast each other", commonEntriesAreKept},
		{"a buffer is used once, and by its owner", buffersAreTheTenants},
		{"the features are those of the virtual switch", featuresAreReadable},
	})
}

var web, mail = headers{station: 3, dstPort: 80}, headers{station: 3, dstPort: 25}

func from(port virtual.Socket) of.Match { return of.Match{of.InPort.Is(of.PortNumber(port.Port))} }

func meterOf(command of.MeterCommand, id of.MeterID) *of.MeterMod {
	return &of.MeterMod{Command: command, ID: id, Flags: of.MeterKbps, Bands: []of.Band{{Kind: of.BandDrop, Rate: 1e6}}}
}

func strangeNumbersAreRefused(_ *testing.T, l *lab, e virtual.Encapsulation) {
	a, b := l.admit(star(1, e, direct)), l.admit(star(2, e, direct))
	b.switches[1].do(groupOf(of.GroupAdd, 7, to(1)), meterOf(of.MeterAdd, 7))
	l.tap.take()
	extension := of.UnknownAction{
		Version: of.Version13, Number: 0xffff, Body: []byte{0, 0, 0x23, 0x20, 0, 14, 0, 0, 0, 0, 0, 0},
	}
	watching := groupOf(of.GroupAdd, 1, to(1))
	watching.Buckets[0].WatchPort = of.Some[of.PortNumber](8)
	for m, code := range map[of.Message]of.ErrorCode{
		in(starTables, 1, nil):                                           of.ErrBadTable,
		in(0, 1, nil, of.GotoTable{Table: starTables}):                   of.ErrBadGotoTable,
		in(1, 1, nil, of.GotoTable{Table: 1}):                            of.ErrBadGotoTable,
		in(0, 1, nil, of.Meter{ID: 7}):                                   of.ErrUnknownMeter,
		in(0, 1, nil, of.WriteMetadata{Value: 1 << 54, Mask: 1<<64 - 1}): of.ErrUnsupportedMetadata,
		in(0, 1, nil, of.ClearActions{}, of.ClearActions{}):              of.ErrUnsupportedInstruction,
		flow(1, of.Match{of.Metadata.Is(1 << 63)}):                       of.ErrBadValue,
		flow(1, from(at(1, 8))):                                          of.ErrBadValue,
		flow(1, nil, to(8)...):                                           of.ErrBadOutPort,
		flow(1, nil, to(of.PortNormal)...):                               of.ErrBadOutPort,
		flow(1, nil, to(of.PortLocal)...):                                of.ErrBadOutPort,
		flow(1, nil, to(of.PortTable)...):                                of.ErrBadOutPort,
		flow(1, nil, of.Group{ID: 7}):                                    of.ErrBadOutGroup,
		flow(1, nil, of.SetQueue{Queue: 1}):                              of.ErrBadQueue,
		flow(1, nil, of.SetField{Field: of.Metadata.Is(1)}):              of.ErrBadSetType,
		flow(1, nil, of.SetField{Field: of.InPort.Is(8)}):                of.ErrBadSetType,
		flow(1, nil, extension):                                          of.ErrBadActionExperimenter,
		groupOf(of.GroupAdd, 1, to(8)):                                   of.ErrBadOutPort,
		groupOf(of.GroupModify, 7):                                       of.ErrUnknownGroup,
		watching:                                                         of.ErrBadWatch,
		&of.MeterStatsRequest{ID: 7}:                                     of.ErrUnknownMeter,
		meterOf(of.MeterModify, 7):                                       of.ErrUnknownMeter,
		&of.PortMod{Port: 8}:                                             of.ErrBadPort,
		&of.TableMod{Table: starTables}:                                  of.ErrBadTableModTable,
		&of.Experimenter{ID: 0x2320, Body: make([]byte, 4)}:              of.ErrBadExperimenter,
		arriving(8, web.frame()):                                         of.ErrBadRequestPort,
		&of.PacketOut{InPort: 1, Data: web.frame(), Actions: to(8)}:      of.ErrBadOutPort,
		&of.PortStatsRequest{Port: of.Some[of.PortNumber](8)}:            of.ErrBadRequestPort,
		&of.FlowStatsRequest{Table: of.Some[of.TableID](starTables)}:     of.ErrBadRequestTable,
		&of.QueueConfigRequest{Port: 8}:                                  of.ErrBadQueuePort,
	} {
		a.switches[1].wantRefusal(code, m)
	}
	a.switches[1].do(&of.FlowMod{Command: of.FlowDelete, Table: of.AllTables}, groupOf(of.GroupDelete, of.AllGroups),
		meterOf(of.MeterDelete, of.AllMeters))
	l.wantNoWrites()
}

func packetInsAreTranslated(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, winding))
	tagged := headers{vlan: 5}.frame()
	c.switches[1].do(flow(1, nil, to(uplink)...))
	c.switches[hub].do(in(0, 1, nil, of.WriteMetadata{Value: 6, Mask: 1<<64 - 1}, of.GotoTable{Table: 2}),
		with(flow(0, nil, to(of.PortController)...), func(m *of.FlowMod) { m.Table, m.Cookie = 2, 77 }))
	c.send(parcel{alice, tagged})
	want(t, "the packet-ins", pending[*of.PacketIn](c.switches[hub]), []*of.PacketIn{{
		InPort: 2, Reason: of.PacketInNoMatch, Table: 2, Cookie: 77, Context: of.Match{of.Metadata.Is(6)},
		TotalLength: uint16(len(tagged)), Data: tagged,
	}})
	c.switches[hub].do(&of.PacketOut{
		InPort: of.PortController, Data: tagged, Actions: to(of.PortController, of.PortTable),
	})
	c.send()
	want(t, "the packet-ins of a packet-out", len(pending[*of.PacketIn](c.switches[hub])), 2)
}

func packetOutsKeepToTheMTU(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, winding))
	c.switches[hub].do(flow(1, nil, to(1)...))
	frame := headers{vlan: 5}.frame()
	frame = append(frame, make([]byte, 18+c.MTU-len(frame))...)
	c.switches[1].do(&of.PacketOut{InPort: of.PortController, Data: frame, Actions: to(uplink)})
	c.switches[1].wantRefusal(of.ErrBadPacket, &of.PacketOut{InPort: 1, Data: append(frame, 0), Actions: to(uplink)})
	want(t, "the deliveries", c.send(), []parcel{{bob, frame}})
}

func countersAreTheTenants(t *testing.T, l *lab, e virtual.Encapsulation) {
	a, b := l.admit(star(1, e, direct)), l.admit(star(2, e, direct))
	for packets, c := range map[int]*customer{2: a, 3: b} {
		c.switches[1].do(flow(1, nil, to(uplink)...))
		c.switches[hub].do(groupOf(of.GroupAdd, 9, to(1)), meterOf(of.MeterAdd, 9),
			in(0, 2, nil, of.GotoTable{Table: 1}),
			with(in(1, 1, nil, of.Meter{ID: 9}, of.ApplyActions{of.Group{ID: 9}}),
				func(m *of.FlowMod) { m.Flags = of.SendFlowRemoved }))
		for range packets {
			c.wantHosts(alice, web, bob)
		}
	}
	p, size := a.switches[hub], uint64(len(web.frame()))
	type counts = [2]uint64
	twice := counts{2, 2 * size}
	if e == virtual.VLAN { // The switch counts a frame as it came in.
		twice[1] += 2 * 4
	}
	last := p.flows()[1]
	want(t, "the rule's", counts{last.Packets, last.Bytes}, twice)
	want(t, "the sum", *ask[*of.AggregateStatsReply](p, &of.AggregateStatsRequest{}),
		of.AggregateStatsReply{Flows: 2, Packets: 4, Bytes: 2 * twice[1]})
	ports := ask[*of.PortStatsReply](p, &of.PortStatsRequest{}).Ports
	want(t, "the host's port's", counts{ports[0].TxPackets, ports[0].TxBytes}, twice)
	want(t, "the link's", counts{ports[1].RxPackets, ports[1].RxBytes}, counts{2, 2 * size})
	groups := ask[*of.GroupStatsReply](p, &of.GroupStatsRequest{ID: of.AllGroups}).Groups
	want(t, "the group's", []any{len(groups), groups[0].ID, groups[0].References, groups[0].Packets},
		[]any{1, of.GroupID(9), uint32(1), uint64(2)})
	meters := ask[*of.MeterStatsReply](p, &of.MeterStatsRequest{ID: of.AllMeters}).Meters
	want(t, "the meter's", []any{len(meters), meters[0].ID, meters[0].Packets}, []any{1, of.MeterID(9), uint64(2)})
	want(t, "the tables", ask[*of.TableStatsReply](p, &of.TableStatsRequest{}).Tables,
		[]of.TableStats{{Active: 1}, {Table: 1, Active: 1}, {Table: 2}})
	p.do(groupOf(of.GroupDelete, 9))
	gone := next[*of.FlowRemoved](p)
	want(t, "the removal", []any{gone.Reason, gone.Table, counts{gone.Packets, gone.Bytes}},
		[]any{of.RemovedWithGroup, of.TableID(1), twice})
	b.wantHosts(alice, web, bob)
}

func (p peer) configure(port of.PortNumber, config of.PortConfig) {
	const all = of.PortDown | of.PortNoReceive | of.PortNoForward | of.PortNoPacketIn
	p.do(&of.PortMod{Port: port, MAC: p.port(port).MAC, Config: config, Mask: all})
}

// wantNews checks the ports that a controller has been told of, and whether they are live.
func (p peer) wantNews(wanted map[of.PortNumber]bool) {
	p.t.Helper()
	var got map[of.PortNumber]bool
	for _, status := range pending[*of.PortStatus](p) {
		if got == nil {
			got = map[of.PortNumber]bool{}
		}
		got[status.Port.Number] = status.Port.Up() && status.Reason != of.PortDeleted
	}
	want(p.t, "the news of ports", got, wanted)
}

func virtualPortsComeAndGo(_ *testing.T, l *lab, e virtual.Encapsulation) {
	a, b := l.admit(star(1, e, direct)), l.admit(star(2, e, direct))
	a.writeEverywhere(flow(1, nil, to(of.PortFlood)...))
	b.writeEverywhere(flow(1, nil, to(of.PortFlood)...))
	a.switches[hub].configure(3, of.PortDown)
	a.switches[hub].wantNews(map[of.PortNumber]bool{3: false})
	a.wantHosts(alice, web, amy, bob, dan)
	a.wantHosts(carol, web)
	b.wantHosts(alice, web, amy, bob, carol, dan)
	a.switches[hub].configure(3, of.PortNoReceive)
	a.switches[hub].wantNews(map[of.PortNumber]bool{3: true})
	a.wantHosts(carol, web)
	a.wantHosts(bob, web, alice, amy, carol, dan)
	l.turn(a.host(virtual.End(amy)), false)
	l.cut(at(2, 4))
	a.switches[1].wantNews(map[of.PortNumber]bool{2: false})
	b.switches[1].wantNews(nil)
	b.switches[hub].wantNews(map[of.PortNumber]bool{4: false})
	b.wantHosts(alice, web, amy, bob, carol)
}

func oddFramesAreCarried(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, winding))
	c.writeEverywhere(flow(1, nil, to(of.PortFlood)...))
	behind := func(header ...byte) []byte { return slices.Concat(web.frame()[:12], header, web.frame()[14:]) }
	frames := [][]byte{
		lldp("the tenant's"), behind(8, 6), behind(0x86, 0xdd), behind(0, 80, 0x42, 0x42, 3), web.frame()[:14],
		behind(0x88, 0xa8, 0, 5, 8, 0), behind(0x81, 0, 0xe0, 0, 8, 0), behind(0x89, 0x4f),
	}
	if e == virtual.Pseudowire {
		frames = append(frames, behind(0x88, 0xa8, 0, 5, 0x81, 0, 0, 6, 8, 0))
	}
	var labelled [][]byte
	for _, kind := range []byte{0x47, 0x48} {
		labelled = append(labelled, behind(0x88, kind, 0, 1, 1, 9), behind(0x88, kind, 0, 1, 0, 9, 0, 2, 1, 9),
			behind(0x88, kind, 0, 1, 0, 9, 0, 2, 0, 9, 0, 3, 0, 9), behind(0x88, kind, 0, 0, 0, 0),
			behind(0x81, 0, 0, 5, 0x88, kind, 0, 1, 1, 9))
	}
	for i, frame := range append(frames, labelled...) {
		wanted := []parcel{{amy, frame}, {bob, frame}, {carol, frame}, {dan, frame}}
		if i >= len(frames) && e == virtual.Pseudowire {
			wanted = wanted[:1]
		}
		want(t, fmt.Sprintf("the deliveries of %x", frame), c.send(parcel{alice, frame}), wanted)
	}
	c.switches[1].do(in(0, 2, of.Match{of.EthType.Is(virtual.MPLS)},
		of.ApplyActions{of.PopMPLS{EthType: 0x800}, of.Output{Port: uplink}}, of.WriteActions(to(2))))
	want(t, "the deliveries without the label", c.send(parcel{alice, labelled[0]}),
		[]parcel{{amy, web.frame()}, {bob, web.frame()}, {carol, web.frame()}, {dan, web.frame()}})
}

// The switch refuses the change, since it sets a field that the rule does not match.
func repeatedGroupsAreDeleted(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct))
	s := l.owner(1, "vlan=10")
	for _, p := range []peer{c.switches[1], s.peer} {
		p.do(groupOf(of.GroupAdd, 1, to(1)), flow(1, of.Match{vlan(10)}, of.Group{ID: 1}, of.Group{ID: 1}))
		refused := flow(1, of.Match{vlan(10)}, of.SetField{Field: of.TCPDst.Is(1)})
		refused.Command = of.FlowModifyStrict
		want(t, "a refusal", p.try(refused, groupOf(of.GroupDelete, 1)) != nil, true)
		want(t, "the rules", len(p.flows()), 0)
	}
	c.switches[1].do(flow(1, nil, to(2, 2)...))
	s.do(groupOf(of.GroupAdd, 1, to(1)), flow(1, of.Match{vlan(10)}, of.Group{ID: 1}, of.Group{ID: 1}))
	l.stop()
	s.close()
	l.customers, l.tenants, l.rules = nil, nil, nil
	l.start()
	l.apply()
	want(t, "what a start without tenants leaves", l.holdings(), holdings{})
}

func networkQuotasHold(_ *testing.T, l *lab, e virtual.Encapsulation) {
	n := star(1, e, direct)
	n.MaxRules = 3
	c := l.admit(n)
	c.write(connection(alice, carol, web)...)
	c.switches[4].wantRefusal(of.ErrTableFull, flow(1, nil))
	c.write(connection(alice, carol, web)...)
	l.restart()
	c.switches[4].wantRefusal(of.ErrTableFull, flow(1, nil))
	c.switches[1].do(&of.FlowMod{Command: of.FlowDelete})
	c.switches[4].do(flow(1, nil))
}

func fullTablesRefuse(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct))
	defer l.limitTable(int(c.Switches[0].Sites[0].FirstTable), 2)()
	p := c.switches[1]
	p.do(flow(1, web.match(), to(2)...))
	before := l.holdings()
	p.wantRefusal(of.ErrTableFull, flow(2, nil, to(of.PortIngress)...)) // It has an entry for each port.
	p.do(&of.BarrierRequest{})                                          // The undoing is sent when the refusal is known.
	want(t, "the bridge's holdings", l.holdings(), before)
	p.do(flow(1, mail.match(), to(2)...))
	p.wantRefusal(of.ErrTableFull,
		with(flow(1, web.match(), to(of.PortIngress)...), func(m *of.FlowMod) { m.Command = of.FlowModify }))
	changed := with(flow(3, nil, to(2)...), func(m *of.FlowMod) { m.Command = of.FlowModifyStrict })
	want(t, "a refusal", errors.Is(p.try(flow(3, nil), changed), of.ErrTableFull), true)
	want(t, "the rules", len(p.flows()), 2)
	c.wantHosts(alice, web, amy)
	c.wantHosts(alice, mail, amy)
}

func fullTablesRefuseWholeRows(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct, everywhere(virtual.EndToEnd)))
	defer l.limitTable(int(c.Switches[0].Sites[0].FirstTable), 1)()
	var mods []of.Message
	for station := range byte(2) {
		for port := range uint16(50) {
			mods = append(mods, connection(alice, amy, headers{station: station, dstPort: port / 2})[0].mod)
		}
	}
	for i, err := range must(c.switches[1].conn.Batch(context.Background(), mods...)) {
		want(t, fmt.Sprint("whether rule ", i, " is refused"), errors.Is(err, of.ErrTableFull), i >= 50)
	}
	want(t, "the rules", len(c.switches[1].flows()), 25)
	c.wantHosts(alice, headers{}, amy)
}

func refusedSettingsAreUndone(t *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, winding))
	p := c.switches[1]
	p.do(groupOf(of.GroupAdd, 1, to(2)), flow(1, nil, of.Group{ID: 1}))
	before := l.holdings()
	p.wantRefusal(of.ErrInvalidGroup, refusedModify(1))
	p.wantRefusal(of.ErrInvalidGroup, with(refusedModify(2), func(m *of.GroupMod) { m.Command = of.GroupAdd }))
	p.wantRefusal(of.ErrGroupLoop, groupOf(of.GroupModify, 1, []of.Action{of.Group{ID: 1}}))
	p.wantRefusal(of.ErrBadMeterFlags, with(meterOf(of.MeterAdd, 1), func(m *of.MeterMod) { m.Flags |= 2 }))
	p.wantRefusal(of.ErrUnknownMeter, in(0, 2, nil, of.Meter{ID: 1}))
	p.do(&of.BarrierRequest{})
	want(t, "the bridge's holdings", l.holdings(), before)
	c.wantHosts(alice, web, amy)
}

func fannedGroupsAreRefused(_ *testing.T, l *lab, e virtual.Encapsulation) {
	p := l.admit(star(1, e, direct)).switches[1]
	fan := func(command of.GroupCommand, id of.GroupID) *of.GroupMod {
		return groupOf(command, id, slices.Repeat([][]of.Action{{of.Group{ID: id - 1}}}, 100)...)
	}
	p.do(groupOf(of.GroupAdd, 0), fan(of.GroupAdd, 1))
	p.wantRefusal(of.ErrOutOfBuckets, fan(of.GroupAdd, 2))
	p.wantRefusal(of.ErrOutOfBuckets, groupOf(of.GroupModify, 0, slices.Repeat([][]of.Action{nil}, 100)...))
}

func commonEntriesAreKept(_ *testing.T, l *lab, e virtual.Encapsulation) {
	c := l.admit(star(1, e, direct))
	narrow := flow(1, from(alice), to(2)...)
	c.switches[1].do(flow(1, nil, to(of.PortIngress)...), narrow)
	c.switches[1].do(with(narrow, func(m *of.FlowMod) { m.Command = of.FlowDeleteStrict }))
	c.wantHosts(alice, web, alice)
}

func buffersAreTheTenants(t *testing.T, l *lab, e virtual.Encapsulation) {
	a, b := l.admit(star(1, e, direct)), l.admit(star(2, e, direct))
	p := a.switches[1]
	p.do(flow(0, nil, of.Output{Port: of.PortController, MaxLength: 20}))
	a.send(parcel{alice, web.frame()}, parcel{alice, mail.frame()})
	first, second := next[*of.PacketIn](p), next[*of.PacketIn](p)
	want(t, "the start", []any{first.Data, int(first.TotalLength)}, []any{web.frame()[:20], len(web.frame())})
	out := &of.PacketOut{InPort: 1, Buffer: first.Buffer, Actions: to(2)}
	b.switches[1].wantRefusal(of.ErrBufferUnknown, out)
	p.do(out, buffered(second.Buffer.Value, flow(1, nil, to(2)...)))
	p.wantRefusal(of.ErrBufferUnknown, out)
	want(t, "the deliveries", a.send(), []parcel{{amy, web.frame()}, {amy, mail.frame()}})
}

func featuresAreReadable(t *testing.T, l *lab, e virtual.Encapsulation) {
	p := l.admit(star(1, e, direct)).switches[1]
	want(t, "the tables", ask[*of.FeaturesReply](p, &of.FeaturesRequest{}).Tables, starTables)
	want(t, "the ports", p.ports(), []of.PortNumber{1, 2, 3})
	for kind, parts := range map[uint16][]string{
		of.KindTableFeatures: {"next tables: 1-2", "table 2", "match=0x7ffffffffff", "tcp_{src,dst}", "push_vlan"},
		of.KindGroupFeatures: {"max_groups=0x400"}, of.KindMeterFeatures: {"max_meter:63", "band_types: drop"},
	} {
		reply := ask[*of.UnknownStatsReply](p, &of.UnknownStatsRequest{Version: of.Version13, Kind: kind})
		file := filepath.Join(l.ovs.Dir, "reply")
		must(0, os.WriteFile(file, must(of.Append(nil, of.Version13, 1, reply)), 0o600))
		text := l.ovs.Run("ovs-ofctl", "ofp-parse "+file)
		isMissing := func(part string) bool { return !strings.Contains(text, part) }
		if strings.Contains(text, "***") || slices.ContainsFunc(parts, isMissing) {
			t.Errorf("wanted %q in\n%s", parts, text)
		}
	}
}
