package controller_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

func towards(host string, traffic testbeds.Traffic) testbeds.Traffic {
	traffic.To = host
	return traffic
}

// awaitClassLink returns a class's newest link, once that meets a condition.
func awaitClassLink(
	r *testrig.Rig, class, what string, condition func(controller.PacketLink, controller.Member) bool,
) (link controller.PacketLink) {
	r.Await(fmt.Sprintf("the link of %q %s", class, what), func() bool {
		link = controller.PacketLink{}
		for _, other := range r.LiveLinks() {
			if other.Class == class {
				link = other
			}
		}
		return len(link.Circuits) > 0 && condition(link, link.Circuits[0])
	})
	return link
}

func linkWorks(_ controller.PacketLink, m controller.Member) bool { return m.State == controller.Up }

func linkIsProtected(l controller.PacketLink, m controller.Member) bool {
	return m.State == controller.Up && m.StandbyState == controller.Up && l.Reason == ""
}

func linkWorksOver(link string, want bool) func(controller.PacketLink, controller.Member) bool {
	return func(_ controller.PacketLink, m controller.Member) bool {
		return m.State == controller.Up && slices.Contains(m.Route.Links, link) == want
	}
}

// wantLinksEver fails the test unless so many packet links have been granted, finished ones included.
func wantLinksEver(t *testing.T, r *testrig.Rig, count int) {
	t.Helper()
	states := []controller.State{
		controller.Activating, controller.Up, controller.Down, controller.Releasing, controller.Ended, controller.Failed,
	}
	if page, err := r.PacketLinks(t.Context(), states, controller.Paging{}); err != nil || len(page.Items) != count {
		t.Errorf("there should have been %d links: %+v, %v", count, page.Items, err)
	}
}

func changeClass(t *testing.T, r *testrig.Rig, name string, to controller.TrafficClassChange) controller.TrafficClass {
	t.Helper()
	class, err := r.ChangeTrafficClass(t.Context(), name, to)
	if err != nil {
		t.Fatal(err)
	}
	return class
}

func adjacencyEventsAfter(r *testrig.Rig, last controller.EventID) (adjacencies []controller.Adjacency) {
	for _, event := range testrig.EventsSince(r.Controller, last) {
		if event.Adjacency != nil {
			adjacencies = append(adjacencies, *event.Adjacency)
		}
	}
	return adjacencies
}

func TestOneCutReroutesVoiceSwitchesVideoAndSendsWebOverThePacketTopology(t *testing.T) {
	t.Parallel()
	const fibre, sonet = "Paris-Madrid", "mad_edge-mil_edge"
	var clock testrig.Clock
	r := backbone(t, clock.Use)
	shared := addLink(t, r, linkRequest{From: "ams-sw", To: "mad-sw", Recovery: "none"})
	addLink(t, r, linkRequest{From: "mil-edge", To: "mad-edge"})
	var streams []testrig.Stream
	for _, traffic := range []testbeds.Traffic{voice, video, web} {
		streams = append(streams, r.Send(towards("mad-1", traffic)))
	}
	spoken := awaitClassLink(r, "voice", "works", linkWorksOver(fibre, true))
	shown := awaitClassLink(r, "video", "is protected", linkIsProtected)
	if spoken.Circuits[0].StandbyRoute != nil || !slices.Contains(shown.Circuits[0].Route.Links, fibre) {
		t.Fatalf("the links are %+v and %+v", spoken, shown)
	}
	patchOf := func(link controller.PacketLink) string { return r.PatchAt("ams-sw", link.Circuits[0].FromPort) }
	r.Crosses(patchOf(spoken), patchOf(shown), patchOf(shared))

	first := r.LastEvent()
	r.Testbed.Cut(r.Link(fibre))
	rerouted := awaitClassLink(r, "voice", "has a new route", linkWorksOver(fibre, false)).Circuits[0]
	switched := awaitClassLink(r, "video", "has switched", linkWorksOver(fibre, false)).Circuits[0]
	if rerouted.ID != spoken.Circuits[0].ID || rerouted.Route.KM <= spoken.Circuits[0].Route.KM {
		t.Errorf("voice has %+v", rerouted)
	}
	if !slices.Equal(switched.Route.Links, shown.Circuits[0].StandbyRoute.Links) {
		t.Errorf("video has %+v, and its standby was %+v", switched.Route, shown.Circuits[0].StandbyRoute)
	}
	r.Await("web alone is on the packet topology", func() bool {
		return len(flowsOf(t, r, "fra-sw", "class web")) == 1 &&
			len(flowsOf(t, r, "fra-sw", "class voice"))+len(flowsOf(t, r, "fra-sw", "class video")) == 0
	})
	r.Crosses(patchOf(spoken), patchOf(shown), leasedLine, sonet)
	for _, stream := range streams {
		stream.Flows()
	}

	r.Testbed.Repair(r.Link(fibre))
	r.Crosses(patchOf(shared))
	awaitClassLink(r, "video", "is protected again", linkIsProtected)
	r.AwaitQuiet()
	away := r.LastEvent()
	clock.Set(testrig.Hour(1))
	awaitClassLink(r, "voice", "is home", linkWorksOver(fibre, true))
	r.AwaitQuiet()
	for _, stream := range streams {
		stream.Flows()
	}
	if news := adjacencyEventsAfter(r, away); len(news) > 0 {
		t.Errorf("the packet layer has noticed the way home: %+v", news)
	}
	if decisions := decisionsAfter(r, first); len(decisions) > 0 {
		t.Errorf("the governor has decided %+v", decisions)
	}
	wantLinksEver(t, r, 4)
}

func TestVoiceOnAVCGIsReroutedOverOtherLines(t *testing.T) {
	t.Parallel()
	const sonet = "zrh_tdm-mil_edge"
	r := backbone(t)
	stream := r.Send(voice)
	r.Crosses(sonet)
	r.Testbed.Cut(r.Link(sonet))
	awaitClassLink(r, "voice", "has a new route", linkWorksOver(sonet, false))
	r.Crosses("fra_edge-mil_edge")
	stream.Flows()
	wantLinksEver(t, r, 1)
}

// triangle has transceivers to spare, and two routes between its metros. What is added may be a leased line.
const triangle = `
nodes: [X, Y, Z, {name: A, kind: packet}, {name: C, kind: packet}]
hosts: [{name: a, node: A}, {name: c, node: C}]
links:
  - {a: X, b: Y, km: 100}
  - {a: X, b: Z, km: 100}
  - {a: Z, b: Y, km: 100}
  - {a: A, b: X, mbps: 100}
  - {a: A, b: X, mbps: 100}
  - {a: C, b: Y, mbps: 100}
  - {a: C, b: Y, mbps: 100}
`

func leasedTriangle(t *testing.T, edits ...func(*controller.Config)) *testrig.Rig {
	t.Helper()
	r := start(t, triangle+"  - {a: A, b: C, km: 500}\n", append(edits, pollQuickly)...)
	r.AwaitAdjacencies(1)
	return r
}

func awaitFibre(r *testrig.Rig, id, state string) {
	r.Await(id+" is known to be "+state, func() bool { return r.Topology().Links[r.Link(id)].State == state })
}

func fromAToC(traffic testbeds.Traffic) testbeds.Traffic {
	traffic.From, traffic.To = "a", "c"
	return traffic
}

// refusals counts the times that traffic has been refused a circuit. It asks again after 1 s, 2 s, 4 s and so on.
func (b *logBook) refusals() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Count(b.text.String(), "does without its circuit")
}

func TestAClassWhoseCircuitIsStuckTakesThePacketTopologyUntilTheRepair(t *testing.T) {
	t.Parallel()
	log := newLogBook()
	r := leasedTriangle(t, func(c *controller.Config) { c.Log = log.Logger })
	changeClass(t, r, "voice", controller.TrafficClassChange{IdleS: new(3.0)})
	stream := r.Send(fromAToC(voice))
	r.Crosses("X-Y")
	r.Testbed.Cut(r.Link("X-Z"))
	awaitFibre(r, "X-Z", "down")
	r.Testbed.Cut(r.Link("X-Y"))
	awaitClassLink(r, "voice", "says why it is down", func(l controller.PacketLink, _ controller.Member) bool {
		return l.State == controller.Down && strings.Contains(l.Reason, "cannot be restored")
	})
	r.Await("traffic has asked for another for longer than the idle time", func() bool { return log.refusals() >= 3 })
	r.Crosses("A-C")
	r.Testbed.Repair(r.Link("X-Z"))
	r.Crosses("X-Z", "Z-Y")
	stream.Flows()
	wantLinksEver(t, r, 1)
}

func TestAClassWithoutRecoveryGetsNoOtherCircuit(t *testing.T) {
	t.Parallel()
	log := newLogBook()
	r := leasedTriangle(t, func(c *controller.Config) { c.Log = log.Logger })
	changeClass(t, r, "video", controller.TrafficClassChange{Recovery: "none"})
	stream := r.Send(fromAToC(video))
	r.Crosses("X-Y")
	r.Testbed.Cut(r.Link("X-Y"))
	r.Crosses("A-C")
	r.Await("traffic has asked for another", func() bool { return log.has("pl-1 is down") })
	r.Testbed.Repair(r.Link("X-Y"))
	r.Crosses("X-Y")
	stream.Flows()
	wantLinksEver(t, r, 1)
}

func TestAClassGetsAnotherCircuitOnceItsOwnIsBeyondRecovery(t *testing.T) {
	t.Parallel()
	r := start(t, triangle)
	stream := r.Send(fromAToC(voice))
	link := awaitClassLink(r, "voice", "works", linkWorks)
	r.Testbed.Cut(r.Link(r.PatchAt("A", link.Circuits[0].FromPort)))
	awaitClassLink(r, "voice", "is another", func(l controller.PacketLink, m controller.Member) bool {
		return l.ID != link.ID && linkWorks(l, m)
	})
	stream.Flows()
	wantLinksEver(t, r, 2)
}

// stallLedger keeps every commit waiting, and with it every restoration.
func stallLedger(t *testing.T, r *testrig.Rig) (resume func()) {
	t.Helper()
	db, err := sql.Open("sqlite3", filepath.Join(r.Config.DataDir, "ledger.db")+"?_txlock=immediate&_busy_timeout=30000")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	writing, err := db.BeginTx(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return func() { _ = writing.Rollback() }
}

func TestASlowRecoveryBringsNeitherASecondLinkNorARelease(t *testing.T) {
	for _, traffic := range []testbeds.Traffic{voice, web} {
		t.Run(fmt.Sprint("port ", traffic.Port), func(t *testing.T) {
			t.Parallel()
			r := start(t, triangle, pollQuickly, func(c *controller.Config) { c.IdleTimeout = time.Second })
			stream := r.Send(fromAToC(traffic))
			first := r.LastEvent()
			resume := stallLedger(t, r)
			r.Testbed.Cut(r.Link("X-Y"))
			r.Await("frames have waited for longer than the idle time", func() bool {
				counts, _ := r.Testbed.Stream(stream.ID)
				return counts.Lost > 100
			})
			resume()
			r.Crosses("X-Z", "Z-Y")
			stream.Flows()
			if decisions := decisionsAfter(r, first); len(decisions) > 0 {
				t.Errorf("the governor has decided %+v", decisions)
			}
			wantLinksEver(t, r, 1)
		})
	}
}

func TestTrafficLeavesARepairToTheCircuitThatWasStuck(t *testing.T) {
	t.Parallel()
	log := newLogBook()
	r := start(t, triangle, func(c *controller.Config) { c.Log = log.Logger })
	stream := r.Send(fromAToC(voice))
	r.Testbed.Cut(r.Link("X-Z"))
	awaitFibre(r, "X-Z", "down")
	r.Testbed.Cut(r.Link("X-Y"))
	r.Await("traffic has been refused another", func() bool { return log.refusals() > 0 })
	resume := stallLedger(t, r)
	r.Testbed.Repair(r.Link("X-Z"))
	time.Sleep(1300 * time.Millisecond) // It asks again meanwhile.
	resume()
	stream.Flows()
	wantLinksEver(t, r, 1)
}

func TestALinkKeepsItsSizeWhileAMemberIsRecovering(t *testing.T) {
	t.Parallel()
	r := start(t, triangle, pollQuickly)
	r.Testbed.Cut(r.Link("X-Y"))
	awaitFibre(r, "X-Y", "down")
	id := addLink(t, r, linkRequest{From: "A", To: "C"}).ID
	r.Testbed.Repair(r.Link("X-Y"))
	awaitFibre(r, "X-Y", "up")
	stream := r.Send(testbeds.Traffic{From: "a", To: "c", Mbps: 2, FrameBytes: 1000})
	change := controller.BundleChange{
		Members: new(2), Bandwidth: &controller.Bandwidth{MaxMembers: 2, ShrinkBelow: 0.001, ShrinkAfterS: 1},
	}
	if _, err := r.ChangePacketLink(t.Context(), id, change, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	resume, first := stallLedger(t, r), r.LastEvent()
	r.Testbed.Cut(r.Link("X-Y"))
	r.Await("one member is down", func() bool { return r.LiveLinks()[0].CapacityMbps == 100 })
	setLoad(t, r, stream, 0)
	time.Sleep(1300 * time.Millisecond) // A governor that took no heed would have decided by now.
	if decisions := decisionsAfter(r, first); len(decisions) > 0 {
		t.Errorf("the governor has decided %+v", decisions)
	}
	resume()
	r.Await("it shrinks afterwards", func() bool { return len(r.LiveLinks()[0].Circuits) == 1 })
}

func TestVideoThatCanHaveNoStandbyIsBuiltSaysSoAndIsProtectedLater(t *testing.T) {
	t.Parallel()
	r := start(t, triangle)
	r.Testbed.Cut(r.Link("X-Z"))
	awaitFibre(r, "X-Z", "down")
	stream := r.Send(fromAToC(video))
	awaitClassLink(r, "video", "says that it is not protected", func(l controller.PacketLink, _ controller.Member) bool {
		return l.State == controller.Up && l.Recovery == "protect" && strings.Contains(l.Reason, "not protected")
	})
	r.Testbed.Repair(r.Link("X-Z"))
	awaitClassLink(r, "video", "is protected", linkIsProtected)
	stream.WantWhole()
}

func TestTheCircuitsOfAClassFollowAChangeOfItsRecovery(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	streams := []testrig.Stream{r.Send(testbeds.Traffic{From: "fra-1", To: "mil-1", Port: 5060}), r.Send(video)}
	awaitClassLink(r, "voice", "works", linkWorks)
	awaitClassLink(r, "video", "is protected", linkIsProtected)
	changeClass(t, r, "voice", controller.TrafficClassChange{Recovery: "protect"})
	changeClass(t, r, "video", controller.TrafficClassChange{Recovery: "restore", Priority: new(1)})
	awaitClassLink(r, "voice", "is protected", linkIsProtected)
	link := awaitClassLink(r, "video", "has no standby", func(_ controller.PacketLink, m controller.Member) bool {
		return m.StandbyRoute == nil
	})
	if link.Recovery != "restore" || link.Priority != 1 {
		t.Errorf("the link is %+v", link)
	}
	for _, stream := range streams {
		stream.WantWhole()
	}
}

func TestLostControlConnectionsMoveNothingAndLoseNoFrame(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	addLink(t, r, linkRequest{From: "ams-sw", To: "mad-sw"}) // With these two, web has a way round fra-sw.
	addLink(t, r, linkRequest{From: "mil-edge", To: "mad-edge"})
	streams := []testrig.Stream{r.Send(voice), r.Send(video), r.Send(web)}
	awaitClassLink(r, "voice", "works", linkWorks)
	awaitClassLink(r, "video", "is protected", linkIsProtected)
	r.Await("no detour is left", func() bool {
		return len(flowsOf(t, r, "fra-sw", "class video"))+len(flowsOf(t, r, "fra-sw", "class voice")) == 0
	})
	r.AwaitQuiet()
	before, first := r.Testbed.Stats().Writes, r.LastEvent()
	nodes := []string{"Zurich", "Amsterdam", "zrh-tdm", "ams-edge", "fra-sw"}
	for _, node := range nodes {
		r.Disconnect(node)
	}
	for end := time.Now().Add(3500 * time.Millisecond); time.Now().Before(end); { // Past every grace.
		r.Crosses("zrh_tdm-mil_edge", "Zurich-Milan", leasedLine)
	}
	for _, node := range nodes {
		r.Testbed.Reconnect(r.Node(node))
	}
	r.AwaitDevices()
	r.AwaitQuiet()
	for _, stream := range streams {
		stream.WantWhole()
	}
	if writes, news := r.Testbed.Stats().Writes-before, adjacencyEventsAfter(r, first); writes > 0 || len(news) > 0 {
		t.Errorf("%d writes, and the news %+v", writes, news)
	}
}

func TestAClassHasTheRecoveryOfItsPolicyUnlessItSaysOtherwise(t *testing.T) {
	r := start(t, line)
	type change = controller.TrafficClassChange
	for _, step := range []struct {
		class string
		change
		want string
	}{
		{"voice", change{}, "restore"},
		{"video", change{}, "protect"},
		{"web", change{}, "none"},
		{"web", change{Policy: packet.OpticalBypass}, "protect"},
		{"web", change{Recovery: "none"}, "none"},
		{"web", change{Policy: packet.LowestLatency}, "none"},
		{"video", change{Recovery: "restore"}, "restore"},
		{"video", change{Policy: packet.OverPackets}, "none"},
	} {
		if class := changeClass(t, r, step.class, step.change); class.Recovery != step.want {
			t.Errorf("after %+v, the class is %+v", step, class)
		}
	}
	if c := changeClass(t, r, "voice", change{Priority: new(0), RevertAfterS: new(0.0)}); c.Priority != 0 ||
		c.RevertAfterS != nil {
		t.Errorf("the class is %+v", c)
	}
	for detail, bad := range map[string]change{
		`recovery: "fast"`:         {Recovery: "fast"},
		"recovery: with the polic": {Policy: packet.OverPackets, Recovery: "protect"},
		"priority: 8":              {Priority: new(8)},
		"revert_after_s: -1":       {RevertAfterS: new(-1.0)},
	} {
		_, err := r.ChangeTrafficClass(t.Context(), "voice", bad)
		wantRefusal(t, err, problem.Invalid, detail)
	}
}
