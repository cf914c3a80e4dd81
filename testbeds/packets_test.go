package testbeds_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"lightloom/openflow"
	"lightloom/testbeds"
	"lightloom/topology"
)

// twoSwitches has hosts a and c at s1, and b at s2.
func twoSwitches(version string) string {
	return fmt.Sprintf(`
nodes: [{name: s1, kind: packet, openflow: "%s"}, {name: s2, kind: packet, openflow: "%[1]s"}]
links: [{id: trunk, a: s1, a_port: 1, b: s2, b_port: 1, km: 1000, mbps: 100}]
hosts: [{name: a, node: s1, port: 11}, {name: b, node: s2, port: 11}, {name: c, node: s1, port: 12}]
`, version)
}

func onBothVersions(t *testing.T, test func(t *testing.T, s site, s1 *device)) {
	for _, version := range []string{"1.0", "1.3"} {
		t.Run(version, func(t *testing.T) {
			s := newSite(t, twoSwitches(version))
			expect(t, "version", s.at["s1"].Version().String(), version)
			test(t, s, s.at["s1"])
		})
	}
}

func joined(t testing.TB) site {
	s := newSite(t, twoSwitches("1.3"))
	s.at["s1"].patchThrough(1, 11)
	s.at["s2"].patchThrough(1, 11)
	return s
}

func TestAPingTakesTheFibresDelayAndNeedsNoController(t *testing.T) {
	s := joined(t)
	s.Disconnect(s.node("s1"))
	if roundTrip := s.ping("a", "b"); roundTrip < 9800*time.Microsecond {
		t.Errorf("2,000 km took %v", roundTrip)
	}
	const arp, echo = 60, 98
	expect(t, "trunk", s.Counters().Links["trunk"], testbeds.Count{Frames: 4, Bytes: 2 * (arp + echo)})
	s.ping("b", "a")
	expect(t, "frames with ARP cached", s.Counters().Nodes["s1"].Frames, 6)
	expect(t, "a bystander", s.Counters().Hosts["c"].Frames, 0)
}

func TestAMissGoesToTheControllerOnlyIn10(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		s.inject("a", udpFrame(1))
		eventually(t, "the miss is counted", func() bool { return s.Counters().Nodes["s1"].Dropped == 1 })
		if s1.Version() == openflow.Version13 {
			expect(t, "news", s1.news(), nil)
			s1.write(edited(flow(nil, out(openflow.PortController)), priority(0)))
			s.inject("a", udpFrame(1))
		}
		want := &openflow.PacketIn{InPort: 11, Reason: openflow.PacketInNoMatch, TotalLength: 100, Data: udpFrame(1)}
		expect[openflow.Message](t, "packet-in", await(t, s1.events), want)
	})
}

func TestTheHighestPriorityWinsAndCounts(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		atC := s.watch("c")
		s1.write(
			flow(openflow.Match{openflow.EthDst.Is(someMAC)}, out(12)),
			edited(flow(toUDP(53)), priority(11)),
			edited(flow(nil, out(1)), priority(9)),
		)
		s.inject("a", udpFrame(53), udpFrame(54))
		expect(t, "frame", await(t, atC), udpFrame(54))
		var packets []uint64
		for _, entry := range s1.table() {
			packets = append(packets, entry.Packets)
		}
		expect(t, "packets by priority", packets, []uint64{1, 1, 0})
		stats, _ := s1.portStats(11)
		expect(t, "received", []uint64{stats.RxPackets, stats.RxBytes}, []uint64{2, 200})
	})
}

func TestOnlyTheIngressPortSendsAFrameBack(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		atA, atC := s.watch("a"), s.watch("c")
		s1.write(flow(toUDP(1), out(11)), flow(toUDP(2), out(openflow.PortFlood)),
			flow(toUDP(3), out(openflow.PortIngress)))
		s.inject("a", udpFrame(1), udpFrame(2), udpFrame(3))
		expect(t, "back", await(t, atA), udpFrame(3))
		expect(t, "flooded", await(t, atC), udpFrame(2))
		expect(t, "trunk", s.Counters().Links["trunk"].Frames, 1)
	})
}

func TestATagSurvivesATrunk(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		vlan := openflow.VLANID.Is(openflow.VLANPresent | 7)
		tag := []openflow.Action{openflow.SetField{Field: vlan}, out(1), out(12)}
		if s1.Version() == openflow.Version13 {
			tag = slices.Insert(tag, 0, openflow.Action(openflow.PushVLAN{EthType: 0x8100}))
		}
		s1.write(flow(from(11), tag...))
		s.at["s2"].write(flow(openflow.Match{vlan}, openflow.PopVLAN{}, out(11)))
		atB, atC := s.watch("b"), s.watch("c")
		s.inject("a", udpFrame(1))
		expect(t, "tagged", await(t, atC), slices.Insert(udpFrame(1), 12, 0x81, 0, 0, 7))
		expect(t, "untagged", await(t, atB), udpFrame(1))
	})
}

func TestAPacketOutLeavesByAPortOrThroughTheTable(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		atC := s.watch("c")
		s1.write(flow(from(11), out(12)),
			&openflow.PacketOut{InPort: openflow.PortController, Actions: []openflow.Action{out(12)}, Data: udpFrame(1)},
			&openflow.PacketOut{InPort: 11, Actions: []openflow.Action{out(openflow.PortTable)}, Data: udpFrame(2)})
		expect(t, "frames", [][]byte{await(t, atC), await(t, atC)}, [][]byte{udpFrame(1), udpFrame(2)})
	})
}

func TestFlowModsChooseTheirEntriesAsTheSpecificationSays(t *testing.T) {
	s := newSite(t, twoSwitches("1.3"))
	s1 := s.at["s1"]
	outputs := func() (got []string) {
		for _, e := range s1.table() {
			got = append(got, fmt.Sprint(e.Cookie, e.Instructions))
		}
		return got
	}
	ip := openflow.Match{openflow.EthType.Is(0x0800)}
	s1.write(edited(flow(toUDP(1), out(1)), cookie(1)), edited(flow(toUDP(2), out(1)), cookie(2)),
		edited(flow(ip, out(1)), cookie(3)), edited(flow(ip, out(11)), cookie(4)))
	expect(t, "an add overwrites", outputs(), []string{"1 [[{1 0}]]", "2 [[{1 0}]]", "4 [[{11 0}]]"})
	s1.write(edited(flow(toUDP(2), out(12)), command(openflow.FlowModify)),
		edited(flow(toUDP(3), out(12)), command(openflow.FlowModifyStrict)))
	expect(t, "a modify", outputs(), []string{"1 [[{1 0}]]", "2 [[{12 0}]]", "4 [[{11 0}]]"})
	s1.write(edited(flow(ip), command(openflow.FlowDeleteStrict)))
	expect(t, "a strict delete", outputs(), []string{"1 [[{1 0}]]", "2 [[{12 0}]]"})
	s1.write(&openflow.FlowMod{Command: openflow.FlowDelete, Match: ip, Cookie: 1, CookieMask: 1})
	expect(t, "a loose delete by cookie", outputs(), []string{"2 [[{12 0}]]"})
	expect(t, "stats", s.Stats(), testbeds.Stats{Flows: 1, Writes: 8})
	s.Reboot(s.node("s1"))
	expect(t, "flows after a reboot", s.Stats().Flows, 0)
}

func TestAPacketSwitchRefusesWhatHardwareWould(t *testing.T) {
	s := newSite(t, twoSwitches("1.3"))
	s1 := s.at["s1"]
	s1.write(flow(toUDP(1)))
	set := func(field openflow.Field) openflow.Action { return openflow.SetField{Field: field} }
	for what, refusal := range map[string]struct {
		message openflow.Message
		code    openflow.ErrorCode
	}{
		"no prerequisite":  {flow(openflow.Match{openflow.UDPDst.Is(1)}), openflow.ErrBadPrerequisite},
		"IPv6 in IPv4":     {flow(append(toUDP(1), openflow.IPv6Dst.Is(openflow.IPv6{}))), openflow.ErrBadPrerequisite},
		"an unknown field": {flow(openflow.Match{openflow.TunnelID.Is(1)}), openflow.ErrBadField},
		"a masked type":    {flow(openflow.Match{openflow.EthType.Masked(1, 1)}), openflow.ErrBadMask},
		"no input":         {flow(from(9)), openflow.ErrBadValue},
		"no output":        {flow(nil, out(9)), openflow.ErrBadOutPort},
		"a loop":           {flow(nil, out(openflow.PortTable)), openflow.ErrBadOutPort},
		"no tag to pop":    {flow(nil, openflow.PopVLAN{}), openflow.ErrMatchInconsistent},
		"no IP to set":     {flow(nil, set(openflow.IPDSCP.Is(1))), openflow.ErrMatchInconsistent},
		"a fixed field":    {flow(nil, set(openflow.EthType.Is(1))), openflow.ErrBadSetType},
		"no group":         {flow(nil, openflow.Group{}), openflow.ErrBadOutGroup},
		"no next table":    {edited(flow(nil), instructed(openflow.GotoTable{Table: 254})), openflow.ErrBadGotoTable},
		"no table":         {&openflow.FlowMod{Table: 254}, openflow.ErrBadTable},
		"an overlap":       {edited(flow(from(1)), flags(openflow.CheckOverlap)), openflow.ErrOverlap},
		"a runt":           {&openflow.PacketOut{InPort: 1, Data: []byte{1}}, openflow.ErrBadPacket},
		"optics":           {&openflow.OpticalPortsRequest{}, openflow.ErrBadMultipart},
	} {
		s1.refuses(what, refusal.code, refusal.message)
	}
	expect(t, "flows", s.Stats().Flows, 1)
}

func TestAFullTableStillTakesAReplacement(t *testing.T) {
	onBothVersions(t, func(t *testing.T, s site, s1 *device) {
		s.LimitTable(s.node("s1"), 1)
		s1.write(flow(from(1)), flow(from(1), out(11)))
		s1.refuses("one more", openflow.ErrTableFull, flow(from(11)))
		expect(t, "flows", s.Stats().Flows, 1)
	})
}

func TestTheLimitIsOnAllTablesTogether(t *testing.T) {
	s := newSite(t, twoSwitches("1.3"))
	s.LimitTable(s.node("s1"), 2)
	s.at["s1"].write(&openflow.FlowMod{Table: 1}, &openflow.FlowMod{Table: 253})
	s.at["s1"].refuses("one more", openflow.ErrTableFull, &openflow.FlowMod{Table: 2})
	expect(t, "flows", s.Stats().Flows, 2)
}

func TestA10SwitchHasNoPipeline(t *testing.T) {
	s1 := newSite(t, twoSwitches("1.0")).at["s1"]
	expect(t, "tables", ask[*openflow.FeaturesReply](s1, &openflow.FeaturesRequest{}).Tables, 1)
	expect(t, "their statistics", len(ask[*openflow.TableStatsReply](s1, &openflow.TableStatsRequest{}).Tables), 1)
}

func TestAFailoverGroupGoesRoundACutLinkUntilAReboot(t *testing.T) {
	s := joined(t)
	s1, atB, atC := s.at["s1"], s.watch("b"), s.watch("c")
	watching := func(port openflow.PortNumber) openflow.Bucket {
		return openflow.Bucket{WatchPort: openflow.Some(port), Actions: []openflow.Action{out(port)}}
	}
	s1.write(&openflow.GroupMod{Kind: openflow.GroupFailover, Buckets: []openflow.Bucket{watching(1), watching(12)}},
		flow(from(11), openflow.Group{}))
	s.Cut(0)
	s.inject("a", udpFrame(1))
	expect(t, "during the cut", await(t, atC), udpFrame(1))
	s.Repair(0)
	s.inject("a", udpFrame(2))
	expect(t, "after it", await(t, atB), udpFrame(2))
	s.Reboot(s.node("s1"))
	s.accept(s.node("s1")).refuses("the old group", openflow.ErrBadOutGroup, flow(nil, openflow.Group{}))
}

func TestAnEntryExpires(t *testing.T) {
	s := newSite(t, twoSwitches("1.0"))
	s.at["s1"].write(&openflow.FlowMod{IdleTimeout: 1, HardTimeout: 9, Flags: openflow.SendFlowRemoved})
	expect(t, "reason", await(t, s.at["s1"].events).(*openflow.FlowRemoved).Reason, openflow.RemovedIdle)
	expect(t, "flows", s.Stats().Flows, 0)
}

func portChanges(d *device) (changes []string) {
	for _, event := range d.news() {
		status := event.(*openflow.PortStatus)
		changes = append(changes, fmt.Sprint(status.Reason, status.Port.Number, status.Port.Up()))
	}
	return changes
}

func TestACutLinkIsDownAndCarriesNothing(t *testing.T) {
	s := joined(t)
	s.Cut(0)
	expect(t, "news", portChanges(s.at["s2"]), []string{"2 1 false"})
	s.inject("a", udpFrame(1))
	eventually(t, "the port drops", func() bool { stats, _ := s.at["s1"].portStats(1); return stats.TxDropped == 1 })
	s.Repair(0)
	expect(t, "news", portChanges(s.at["s2"]), []string{"2 1 true"})
	expect(t, "crosses", s.crosses("a", "b"), true)
}

func TestAFrameThatLoopsDies(t *testing.T) {
	s := newSite(t, `
nodes: [{name: s1, kind: packet}, {name: s2, kind: packet}]
links: [{id: trunk, a: s1, b: s2}]
hosts: [{name: a, node: s1}]`)
	s.at["s1"].write(flow(from(1), out(openflow.PortIngress)), flow(from(101), out(1)))
	s.at["s2"].write(flow(from(1), out(openflow.PortIngress)))
	s.inject("a", udpFrame(1))
	eventually(t, "it is dropped", func() bool { return s.Counters().Links["trunk"].Dropped == 1 })
	expect(t, "crossings", s.Counters().Links["trunk"].Frames, 128)
}

func TestAHostMovesToANewPortOrAVacatedOne(t *testing.T) {
	s := joined(t)
	s1, s2 := s.node("s1"), s.node("s2")
	for _, taken := range []topology.End{{Node: s2, Port: 1}, {Node: s2, Port: 11}, {Node: s2}} {
		if s.MoveHost("a", taken) == nil {
			t.Errorf("a host moved to %v", taken)
		}
	}
	err := errors.Join(
		s.MoveHost("a", topology.End{Node: s2, Port: 20}), s.MoveHost("c", topology.End{Node: s1, Port: 11}))
	if err != nil {
		t.Fatal(err)
	}
	expect(t, "at s1", portChanges(s.at["s1"]), []string{"2 11 false", "2 12 false", "2 11 true"})
	expect(t, "at s2", portChanges(s.at["s2"]), []string{"0 20 true"})
	s.at["s2"].patchThrough(1, 20)
	s.ping("c", "a")
}

func TestExternalSwitchesAndHostsArePluggedIn(t *testing.T) {
	var cuts []bool
	s := newSiteWith(t, `
nodes: [{name: sw, kind: packet}, {name: edge, kind: hybrid}]
links: [{id: trunk, a: sw, a_port: 1, b: edge, b_port: 1, km: 10}]
hosts: [{name: a, node: sw}, {name: b, node: edge, port: 11}]`,
		testbeds.Options{External: true, OnCut: func(_ topology.LinkIndex, cut bool) { cuts = append(cuts, cut) }})
	s.at["edge"].patchThrough(1, 11)
	arrivals := make(chan []byte, 1)
	plug := func(node string, port topology.PortNumber) func([]byte) {
		return s.Plug(topology.End{Node: s.node(node), Port: port}, func(f []byte) { arrivals <- slices.Clone(f) })
	}
	for _, send := range []func([]byte){plug("sw", 1), plug("edge", 11)} {
		frame := udpFrame(1)
		send(frame)
		clear(frame)
		expect(t, "frame", await(t, arrivals), udpFrame(1))
	}
	expect(t, "trunk", s.Counters().Links["trunk"].Frames, 2)
	s.Cut(0)
	s.Cut(0)
	s.Repair(0)
	expect(t, "cuts", cuts, []bool{true, false})
	for _, path := range []string{"/ping", "/traffic", "/nodes/sw/reboot"} {
		expect(t, path, s.request("POST", path, "").Code, 409)
	}
}
