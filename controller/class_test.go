package controller_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

const (
	// The backbone has a link inside each of its four metros, and two leased lines.
	backboneAdjacencies = 6
	leasedLine          = "fra_sw-mil_sw"
)

var (
	voice = testbeds.Traffic{From: "ams-1", To: "mil-1", Port: 5060}
	video = testbeds.Traffic{From: "ams-1", To: "mil-1", Port: 1234}
	web   = testbeds.Traffic{From: "ams-1", To: "mil-1", Port: 80, Protocol: "tcp"}
)

func backbone(t *testing.T, edits ...func(*controller.Config)) *testrig.Rig {
	t.Helper()
	network, _ := testbeds.Builtin("backbone")
	r := testrig.New(t, network, append(edits, pollQuickly)...)
	r.AwaitAdjacencies(backboneAdjacencies)
	return r
}

// wantOnly fails the test unless the traffic, once it has its path, crosses a link and none of the others.
func wantOnly(t *testing.T, r *testrig.Rig, traffic testbeds.Traffic, link string, others ...string) {
	t.Helper()
	stream := r.Send(traffic)
	r.Crosses(link)
	r.AwaitQuiet()
	stream.Flows()
	before := r.Testbed.Counters().Links
	for range 3 {
		r.Crosses(link)
	}
	for _, other := range others {
		// A leased line also has the probes of discovery.
		if frames := r.Testbed.Counters().Links[other].Frames - before[other].Frames; frames > 20 {
			t.Errorf("%d frames to port %d crossed %s", frames, traffic.Port, other)
		}
	}
	stream.WantWhole()
}

func TestVoiceVideoAndWebEachTakeTheirOwnKindOfPath(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	const sonet, fibre = "zrh_tdm-mil_edge", "Zurich-Milan"
	wantOnly(t, r, voice, sonet, fibre, leasedLine)
	wantOnly(t, r, video, fibre, sonet, leasedLine)
	wantOnly(t, r, web, leasedLine, sonet, fibre)
	wantOnly(t, r, testbeds.Traffic{From: "ams-1", To: "mil-1"}, leasedLine, sonet, fibre)
	links := r.LiveLinks()
	if len(links) != 2 || links[0].Class != "voice" || links[0].Circuit != controller.OverVCG ||
		links[1].Class != "video" || links[1].Circuit != controller.OverLightpaths || !links[1].OnDemand {
		t.Errorf("the links are %+v", links)
	}
}

func TestVoiceTakesALightpathWhereThatIsQuicker(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	wantOnly(t, r, testbeds.Traffic{From: "ams-1", To: "mad-1", Port: 5060}, "Paris-Madrid", "mad_edge-mil_edge")
}

func TestAClassCostsOneEntryForEachSwitchAndDestination(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	for _, from := range []string{"ams-1", "ams-2", "ams-1"} {
		for _, to := range []string{"mil-1", "mil-2"} {
			r.Send(testbeds.Traffic{From: from, To: to, Port: 1234})
		}
	}
	r.Await("the entries are just these", func() bool {
		return len(flowsOf(t, r, "ams-sw", "class video")) == 2 && len(flowsOf(t, r, "mil-sw", "class video")) == 2 &&
			len(flowsOf(t, r, "fra-sw", "class video")) == 0
	})
	if links := r.LiveLinks(); len(links) != 1 {
		t.Errorf("the links are %+v", links)
	}
}

func TestNoProbeOrFloodEntersTheOpticalNetwork(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	addLink(t, r, controller.PacketLinkRequest{From: "ams-sw", To: "mad-sw"})
	addLink(t, r, controller.PacketLinkRequest{From: "mil-edge", To: "mad-edge"})
	r.Testbed.Reboot(r.Node("ams-sw")) // It is probed again when it is back.
	r.Testbed.Reboot(r.Node("mad-edge"))
	r.AwaitQuiet()
	r.Ping("ams-1", "fra-1")
	counters := r.Testbed.Counters()
	for _, link := range r.Topology().Links {
		if count := counters.Links[link.ID]; link.Kind != "ethernet" && count != (testbeds.Count{}) {
			t.Errorf("%s has had %+v", link.ID, count)
		}
	}
}

func TestAMetroWithoutALinkGetsOneForItsFirstPacket(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	r.Ping("ams-1", "mad-1")
	r.Ping("mil-1", "mad-2")
	if links := r.LiveLinks(); len(links) != 1 || links[0].Class != "" || !links[0].OnDemand {
		t.Errorf("the links are %+v", links)
	}
}

func TestAClassDoesWithoutACircuitThatCannotBeHad(t *testing.T) {
	t.Parallel()
	log := newLogBook()
	r := backbone(t, func(c *controller.Config) { c.Log = log.Logger })
	addLink(t, r, controller.PacketLinkRequest{From: "mil-sw", To: "mad-sw", Members: new(3)})
	wantOnly(t, r, video, leasedLine, "Zurich-Milan")
	r.Await("the log says why", func() bool {
		return log.has("patched to a transceiver: pl-1 has port 2, pl-1 has port 3")
	})
}

func TestAClassFindsAnotherWayWhenItsCircuitIsCut(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	stream := r.Send(video)
	r.Crosses("Zurich-Milan")
	r.Testbed.Cut(r.Link("Zurich-Milan"))
	stream.Flows()
	r.Await("it has a lightpath again", func() bool {
		return slices.ContainsFunc(r.LiveLinks(), func(l controller.PacketLink) bool {
			return l.State == controller.Up && l.LoadMbps > 0 && !slices.Contains(l.Circuits[0].Route.Links, "Zurich-Milan")
		})
	})
}

func TestAnIdleCircuitIsReleasedAndComesBackWithTheTraffic(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	if _, err := r.ChangeTrafficClass(t.Context(), "video", controller.TrafficClassChange{IdleS: new(0.5)}); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		stream := r.Send(video)
		r.Crosses("Zurich-Milan")
		stream.WantWhole()
		r.Await("it is released", func() bool { return len(r.LiveLinks()) == 0 && r.Testbed.Stats().CrossConnects == 0 })
	}
}

func TestARestartLeavesClassesOnTheirCircuits(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	streams := []testrig.Stream{r.Send(voice), r.Send(video), r.Send(web)}
	r.Crosses("zrh_tdm-mil_edge", "Zurich-Milan")
	r.Await("no detour is left", func() bool {
		return len(flowsOf(t, r, "fra-sw", "class video"))+len(flowsOf(t, r, "fra-sw", "class voice")) == 0
	})
	r.AwaitQuiet()
	before := r.Testbed.Stats().Writes
	r.Restart()
	r.AwaitAdjacencies(backboneAdjacencies + 2)
	r.AwaitQuiet()
	for _, stream := range streams {
		stream.WantWhole()
	}
	if writes := r.Testbed.Stats().Writes - before; writes != 0 {
		t.Errorf("%d writes", writes)
	}
}

func TestClassesAreAddedAndRemovedUnderTrafficAndOutlastARestart(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	stream := r.Send(testbeds.Traffic{From: "ams-1", To: "mil-1", Port: 9000})
	grid := controller.TrafficClass{
		Name: "grid", Match: []packet.MatchSpec{{UDPDst: new(int64(9000))}}, Policy: packet.OpticalBypass,
	}
	if _, err := r.CreateTrafficClass(t.Context(), grid, controller.Options{}); err != nil {
		t.Fatal(err)
	}
	r.Crosses("Zurich-Milan")
	for _, name := range []string{"grid", "web"} {
		if _, err := r.DeleteTrafficClass(t.Context(), name); err != nil {
			t.Fatal(err)
		}
	}
	r.Await("its circuit is gone", func() bool { return len(r.LiveLinks()) == 0 })
	r.Crosses(leasedLine)
	stream.WantWhole()

	grid.Name = "configured"
	r.Config.TrafficClasses = []controller.TrafficClass{grid}
	r.Restart()
	var names []string
	for _, class := range r.TrafficClasses(controller.Paging{}).Items {
		names = append(names, class.Name)
	}
	if got := strings.Join(names, " "); got != "configured video voice" {
		t.Errorf("the classes are %s", got)
	}
}

func TestAClassThatASwitchCannotMatchIsReportedAndHarmsNoOtherTraffic(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.0"))
	r.AwaitAdjacencies(4)
	six := controller.TrafficClass{Name: "six", Match: []packet.MatchSpec{{IPDst: "2001:db8::/32"}}, Policy: "packet"}
	if _, err := r.CreateTrafficClass(t.Context(), six, controller.Options{}); err != nil {
		t.Fatal(err)
	}
	r.Await("it is counted", func() bool { return r.Faults("refused_entry") > 0 })
	r.Send(testbeds.Traffic{From: "a", To: "c"}).WantWhole()
}

func TestABadClassIsRefusedWithTheFieldsName(t *testing.T) {
	r := start(t, line)
	dns := []packet.MatchSpec{{UDPDst: new(int64(53))}}
	type class = controller.TrafficClass
	for detail, wish := range map[string]class{
		"name: ":               {Name: "a/b", Match: dns, Policy: packet.OverPackets},
		"policy: ":             {Name: "x", Match: dns, Policy: "fast"},
		"match: ":              {Name: "x", Policy: packet.OverPackets},
		"match[0].in_port":     {Name: "x", Match: []packet.MatchSpec{{InPort: new(int64(1))}}, Policy: packet.OverPackets},
		"rank: 33":             {Name: "x", Match: dns, Policy: packet.OverPackets, Rank: 33},
		"idle_s: -1":           {Name: "x", Match: dns, Policy: packet.OverPackets, IdleS: new(-1.0)},
		"bandwidth.grow_above": {Name: "x", Match: dns, Policy: "packet", Bandwidth: &controller.Bandwidth{GrowAbove: 1}},
	} {
		_, err := r.CreateTrafficClass(t.Context(), wish, controller.Options{})
		wantRefusal(t, err, problem.Invalid, detail)
	}
	rival := class{Name: "udp", Match: []packet.MatchSpec{{IPProto: new(int64(17))}}, Policy: packet.OverPackets, Rank: 8}
	_, err := r.CreateTrafficClass(t.Context(), rival, controller.Options{})
	wantRefusal(t, err, problem.Conflict, "match both udp and video")
}
