package testbeds_test

import (
	"fmt"
	"testing"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds"
)

const vcg, mapper openflow.PortNumber = 0xfb00, 0xfa00

// hybrids has two routes from A to B: port 1 is direct, and port 2 leads through T and is 9.8 ms long.
func hybrids(settings string) string {
	return fmt.Sprintf(`
nodes: [{name: A, kind: hybrid, %s}, {name: B, kind: hybrid}, {name: T, kind: tdm}]
links:
  - {id: direct, a: A, a_port: 1, b: B, b_port: 1, km: 100, oc: 12}
  - {id: A-T, a: A, a_port: 2, b: T, b_port: 1, km: 1000, oc: 12}
  - {id: T-B, a: T, a_port: 2, b: B, b_port: 2, km: 1000, oc: 12}
hosts: [{name: a, node: A, port: 11}, {name: b, node: B, port: 11}]
`, settings)
}

func cflow(command addendum.Command, in, out addendum.End, actions ...openflow.Action) openflow.Message {
	mod := addendum.CFlowMod{Command: command, Connects: []addendum.Connect{{In: in, Out: out}}, Actions: actions}
	return must(mod.Encode(addendum.StandardTypes))
}

func sts1(port openflow.PortNumber, start uint16) addendum.End {
	return addendum.TDM(port, addendum.STS1, start)
}

func sts3c(port openflow.PortNumber, start uint16) addendum.End {
	return addendum.TDM(port, addendum.STS3c, start)
}

func cross(in, out addendum.End) openflow.Message { return cflow(addendum.Add, in, out) }

func member(command addendum.Command, start uint16) openflow.Message {
	return cflow(command, addendum.Whole(vcg), sts1(mapper, start))
}

func createVCG(first addendum.End, lcas bool) openflow.Message {
	adapt := addendum.CircuitAction{Adaptation: addendum.AdaptGFP, Port: uint16(mapper), LCAS: lcas}
	return cflow(addendum.Add, addendum.Whole(vcg), first, adapt.Encode())
}

func (s site) atBothEnds(messages ...openflow.Message) {
	s.t.Helper()
	s.at["A"].write(messages...)
	s.at["B"].write(messages...)
}

// buildVCG joins the hosts by one member on port 1.
func (s site) buildVCG(lcas bool) {
	s.t.Helper()
	s.atBothEnds(
		flow(from(11), addendum.CircuitAction{Port: uint16(vcg)}.Encode()), flow(from(vcg), out(11)),
		createVCG(sts1(mapper, 0), lcas), cross(sts1(mapper, 0), sts1(1, 0)))
}

// grow adds a member by way of T, which moves it to another timeslot.
func (s site) grow() {
	s.t.Helper()
	s.at["A"].write(member(addendum.ModifyStrict, 1), cross(sts1(mapper, 1), sts1(2, 5)))
	s.at["T"].write(cross(sts1(1, 5), sts1(2, 7)))
	s.at["B"].write(member(addendum.ModifyStrict, 1), cross(sts1(mapper, 1), sts1(2, 7)))
}

func (s site) capacity() float64 { return s.Counters().VCGs[0].Mbps }

var modest = testbeds.Traffic{From: "a", To: "b", Mbps: 20, FrameBytes: 500}

func TestAVCGCarriesFramesOverAllItsCompleteMembers(t *testing.T) {
	s := newSite(t, hybrids(""))
	s.buildVCG(true)
	expect(t, "one member", s.capacity(), 48.384)
	expect(t, "crosses", s.crosses("a", "b"), true)
	s.grow()
	expect(t, "two members", s.capacity(), 96.768)
	expect(t, "crosses", s.crosses("b", "a"), true)
	c := s.Counters()
	expect(t, "frames on lines", []uint64{c.Links["direct"].Frames, c.Links["T-B"].Frames}, []uint64{2, 1})
	expect(t, "the VCG", c.VCGs[1], testbeds.VCG{
		Node: "B", Port: 0xfb00, Members: 2, Working: 2, Mbps: 96.768, Count: testbeds.Count{Frames: 2, Bytes: 200},
	})
	stats, _ := s.at["A"].portStats(vcg)
	expect(t, "its port", []uint64{stats.RxBytes, stats.TxBytes}, []uint64{100, 100})
	if latency := s.stream(modest).Latency.MinMS; latency < 9.8 || latency > 9.9 {
		t.Errorf("the slowest member takes 9.8 ms, not %v", latency)
	}
	expect(t, "circuit", s.Circuits()[1], testbeds.Circuit{
		Nodes: []string{"A", "T", "B"}, Links: []string{"A-T", "T-B"}, Signal: "STS-1", Complete: true,
		Ends: [2]testbeds.CircuitEnd{
			{Node: "A", Port: 0xfa00, Timeslot: 1, VCG: 0xfb00}, {Node: "B", Port: 0xfa00, Timeslot: 1, VCG: 0xfb00},
		},
	})
	expect(t, "entries", s.Stats().CrossConnects, 5*2+4)
}

func TestAVCGDropsWhatExceedsItsPayload(t *testing.T) {
	s := newSite(t, hybrids(""))
	s.buildVCG(true)
	must(s.StartTraffic(testbeds.Traffic{From: "a", To: "b", Mbps: 90, FrameBytes: 9000}))
	eventually(t, "the VCG drops", func() bool { stats, _ := s.at["A"].portStats(vcg); return stats.TxDropped > 0 })
}

func TestOnlyWhatLCASAgreedOnIsHitless(t *testing.T) {
	retire, unplug := member(addendum.DeleteStrict, 1), cflow(addendum.DeleteStrict, sts1(2, 7), sts1(1, 5))
	for name, c := range map[string]struct {
		lcas, hitless bool
		then          func(site)
	}{
		"growing":              {true, true, func(site) {}},
		"retiring at A first":  {true, true, func(s site) { s.at["A"].write(retire); s.at["T"].write(unplug) }},
		"retiring at B first":  {true, true, func(s site) { s.at["B"].write(retire); s.at["T"].write(unplug) }},
		"breaking first":       {true, false, func(s site) { s.at["T"].write(unplug); s.atBothEnds(retire) }},
		"a break that is over": {true, false, func(s site) { s.at["T"].write(unplug, cross(sts1(1, 5), sts1(2, 7))) }},
		"a cut":                {true, false, func(s site) { s.Cut(s.link("direct")) }},
		"a reboot":             {true, false, func(s site) { s.Reboot(s.node("T")) }},
		"growing without LCAS": {false, false, func(site) {}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, hybrids(""))
			s.buildVCG(c.lcas)
			if got := s.stream(modest, s.grow, func() { c.then(s) }); (got.Lost == 0) != c.hitless {
				t.Errorf("%+v", got)
			}
		})
	}
}

func TestWithoutLCASABrokenMemberStopsTheWholeVCG(t *testing.T) {
	s := newSite(t, hybrids("lcas: false"))
	s.at["A"].refuses("LCAS", openflow.ErrBadVCG, createVCG(sts1(mapper, 0), true))
	s.buildVCG(false)
	s.grow()
	expect(t, "whole", s.capacity(), 96.768)
	s.Cut(s.link("T-B"))
	expect(t, "broken", s.capacity(), 0)
	expect(t, "crosses", s.crosses("a", "b"), false)
	expect(t, "complete", s.Circuits()[1].Complete, false)
	status := must(addendum.DecodeCPortStatus(await(t, s.at["T"].events)))
	expect(t, "port", fmt.Sprint(status.Port.Number, status.Port.Up()), "2 false")
}

func TestAMemberBeyondTheDifferentialDelayIsUnusable(t *testing.T) {
	s := newSite(t, hybrids("differential_delay_ms: 9"))
	s.buildVCG(true)
	s.grow()
	for _, end := range s.Counters().VCGs {
		expect(t, "members, and those working", []int{end.Members, end.Working}, []int{2, 1})
	}
}

func TestAVCGEndsWithItsLastMemberAndItsFlowsStay(t *testing.T) {
	s := newSite(t, hybrids(""))
	s.buildVCG(true)
	s.at["B"].write(member(addendum.DeleteStrict, 0))
	_, listed := s.at["B"].portStats(vcg)
	expect(t, "has statistics", listed, false)
	expect(t, "crosses", s.crosses("a", "b"), false)
	s.at["B"].refuses("a member", openflow.ErrBadVCG, member(addendum.ModifyStrict, 0))
	s.at["B"].write(createVCG(sts1(mapper, 0), true))
	expect(t, "crosses", s.crosses("a", "b"), true)
	expect(t, "news", s.at["B"].news(), nil)
}

func TestADropJoinsTimeslotsToAnEthernetPort(t *testing.T) {
	s := newSite(t, hybrids(""))
	s.atBothEnds(cflow(addendum.Drop, sts3c(2, 3), addendum.Whole(11)))
	s.at["T"].write(cross(addendum.TDM(1, addendum.STS12, 0), addendum.TDM(2, addendum.STS12, 0)))
	s.ping("a", "b")
	expect(t, "frames in the table", s.Counters().Nodes["A"], testbeds.Count{})
	expect(t, "frames on a line", s.Counters().Links["A-T"].Frames, 4)
	s.at["A"].write(cflow(addendum.DeleteStrict, sts3c(2, 3), addendum.Whole(11)))
	s.inject("b", udpFrame(1))
	eventually(t, "the port drops", func() bool { stats, _ := s.at["B"].portStats(11); return stats.RxDropped == 1 })
}

func (d *device) circuits() (connects []addendum.Connect) {
	d.t.Helper()
	reply := ask[*openflow.ExperimenterStatsReply](d, addendum.ReadBackRequest())
	for _, e := range must(addendum.DecodeReadBack(reply)) {
		connects = append(connects, e.Connects...)
	}
	return connects
}

func (d *device) bitmaps() map[openflow.PortNumber]uint64 {
	d.t.Helper()
	_, ports, err := addendum.Ports(ask[*openflow.FeaturesReply](d, &openflow.FeaturesRequest{}))
	words := map[openflow.PortNumber]uint64{}
	for _, port := range must(ports, err) {
		words[port.Number] = port.Bandwidth[0]
	}
	return words
}

func TestAHybridRefusesWhatHardwareWould(t *testing.T) {
	s := newSite(t, hybrids("mapper_timeslots: 6"))
	s.buildVCG(true)
	a := s.at["A"]
	before := a.circuits()
	pair := addendum.CFlowMod{Connects: []addendum.Connect{
		{In: sts1(1, 1), Out: sts1(2, 1)}, {In: sts1(1, 2), Out: sts1(2, 1)},
	}}
	for code, messages := range map[openflow.ErrorCode][]openflow.Message{
		openflow.ErrCircuitOverlap: {
			cross(sts3c(1, 0), sts3c(2, 0)), cross(sts1(2, 0), sts1(mapper, 0)), must(pair.Encode(addendum.StandardTypes)),
			cflow(addendum.Drop, sts1(1, 0), addendum.Whole(11)),
		},
		openflow.ErrSignalMismatch: {
			cross(sts3c(1, 4), sts3c(2, 3)), cross(sts3c(1, 3), sts1(2, 3)), cross(sts1(9, 1), sts1(2, 1)),
			cross(sts1(1, 12), sts1(2, 1)), cross(sts1(11, 0), sts1(2, 1)), cross(sts1(2, 1), sts1(2, 1)),
			cross(sts1(2, 1), addendum.Whole(11)), cross(addendum.Whole(1), addendum.Whole(2)),
			cflow(addendum.Drop, sts1(2, 1), addendum.Whole(1)), member(addendum.ModifyStrict, 6),
			cflow(addendum.ModifyStrict, addendum.Whole(vcg), sts3c(mapper, 3)),
		},
		openflow.ErrBadVCG: {
			createVCG(sts1(mapper, 1), true), cflow(addendum.Add, addendum.Whole(vcg+1), sts1(mapper, 1)),
			cflow(addendum.ModifyStrict, addendum.Whole(vcg), sts1(2, 1)),
		},
		openflow.ErrBadOutPort: {
			flow(nil, out(vcg)), flow(nil, out(1)), flow(nil, addendum.CircuitAction{Port: 11}.Encode()),
		},
		openflow.ErrBadLength: {&openflow.Unknown{Version: openflow.Version10, Number: 0xff}},
		openflow.ErrBadType:   {must(pair.Encode(addendum.NOXTypes))},
	} {
		for i, message := range messages {
			a.refuses(fmt.Sprint("message ", i), code, message)
		}
	}
	s.buildVCG(true) // An identical add changes nothing, and neither does a delete of nothing.
	a.write(cflow(addendum.DeleteStrict, sts1(1, 0), sts1(2, 0)))
	a.write(cflow(addendum.Delete, addendum.Whole(2), addendum.End{}))
	expect(t, "table", a.circuits(), before)
}

func TestBitmapsAndReadBackFollowModifyAndDelete(t *testing.T) {
	s := newSite(t, hybrids("mapper_timeslots: 6"))
	a := s.at["A"]
	a.write(createVCG(sts1(mapper, 0), true), cross(sts1(mapper, 1), sts1(1, 2)), cross(sts1(1, 3), sts1(2, 3)))
	expect(t, "free", a.bitmaps(), map[openflow.PortNumber]uint64{1: 0xff3, 2: 0xff7, mapper: 0x3d})
	a.refuses("a move", openflow.ErrCircuitOverlap, cflow(addendum.ModifyStrict, sts1(mapper, 1), sts1(2, 3)))
	a.write(cflow(addendum.ModifyStrict, sts1(mapper, 1), sts1(2, 0)))
	a.write(cflow(addendum.Delete, addendum.End{}, addendum.Whole(1)))
	expect(t, "table", a.circuits(), []addendum.Connect{
		{In: sts1(mapper, 1), Out: sts1(2, 0)}, {In: addendum.Whole(vcg), Out: sts1(mapper, 0)},
	})
	a.write(cflow(addendum.Delete, addendum.End{}, addendum.End{}))
	expect(t, "free", a.bitmaps(), map[openflow.PortNumber]uint64{1: 0xfff, 2: 0xfff, mapper: 0x3f})
}

func TestAnOlderDeviceHasNOXsTypesAndNoReadBack(t *testing.T) {
	s := newSite(t, hybrids("nox_types: true, read_back: false"))
	a, mod := s.at["A"], addendum.CFlowMod{Connects: []addendum.Connect{{In: sts1(1, 0), Out: sts1(2, 0)}}}
	a.refuses("the standard type", openflow.ErrBadType, must(mod.Encode(addendum.StandardTypes)))
	a.refuses("read-back", openflow.ErrBadExperimenter, addendum.ReadBackRequest())
	s.Refuse(s.node("A"), 1)
	if a.try(must(mod.Encode(addendum.NOXTypes))) == nil {
		t.Error("a staged refusal spared a CFLOW_MOD")
	}
	a.write(must(mod.Encode(addendum.NOXTypes)))
	expect(t, "stats", s.Stats(), testbeds.Stats{CrossConnects: 2, Writes: 2})
	s.Cut(s.link("direct"))
	expect(t, "the type of CPORT_STATUS", await(t, a.events).(*openflow.Unknown).Number, 23)
}

func TestAPacketOutCrossesAVCGAndArrivesFromIt(t *testing.T) {
	s := newSite(t, hybrids(""))
	probe := &openflow.PacketOut{
		InPort: openflow.PortController, Data: udpFrame(1),
		Actions: []openflow.Action{addendum.CircuitAction{Port: uint16(vcg)}.Encode()},
	}
	s.at["A"].write(probe) // There is no VCG yet, which is no error.
	s.atBothEnds(createVCG(sts3c(mapper, 3), true), cross(sts3c(mapper, 3), sts3c(1, 6)))
	s.at["A"].write(probe)
	expect(t, "input port", await(t, s.at["B"].events).(*openflow.PacketIn).InPort, vcg)
	expect(t, "capacity", s.capacity(), 149.76)
	expect(t, "frames", s.Counters().Links["direct"].Frames, 1)
}
