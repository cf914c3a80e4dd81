package controller_test

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

type linkRequest = controller.PacketLinkRequest

func addLink(t *testing.T, r *testrig.Rig, wish linkRequest) controller.PacketLink {
	t.Helper()
	link, err := r.CreatePacketLink(t.Context(), wish, waiting)
	if err != nil || link.State != controller.Up {
		t.Fatalf("%+v, %v", link, err)
	}
	return link
}

func removeLink(t *testing.T, r *testrig.Rig, id string) {
	t.Helper()
	if link, err := r.DeletePacketLink(t.Context(), id, testrig.Patience); err != nil || link.State != controller.Ended {
		t.Fatalf("%+v, %v", link, err)
	}
}

func resize(t *testing.T, r *testrig.Rig, id string, members int) {
	t.Helper()
	link, err := r.ChangePacketLink(t.Context(), id, controller.BundleChange{Members: &members}, testrig.Patience)
	if err != nil || len(link.Circuits) != members || link.State != controller.Up {
		t.Fatalf("%+v, %v", link, err)
	}
}

// working returns how many members carry frames in the devices' first VCG.
func working(r *testrig.Rig) int {
	if vcgs := r.Testbed.Counters().VCGs; len(vcgs) > 0 {
		return vcgs[0].Working
	}
	return 0
}

func wantNothingLeft(t *testing.T, r *testrig.Rig) {
	t.Helper()
	if held := r.Testbed.Stats().CrossConnects; held != 0 {
		t.Errorf("the devices hold %d cross-connects", held)
	}
	for _, link := range r.Topology().Links {
		if link.UsedGHz != 0 || link.UsedTimeslots != 0 {
			t.Errorf("something leaked on %+v", link)
		}
	}
}

func TestALinkComesAndGoesWithoutTheLossOfAFrame(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	var streams []testrig.Stream
	for _, pair := range [][2]string{{"ams-1", "mil-1"}, {"mil-2", "ams-2"}, {"fra-1", "mil-1"}, {"ams-2", "fra-2"}} {
		streams = append(streams, r.Send(testbeds.Traffic{From: pair[0], To: pair[1]}))
	}
	for range 2 {
		link := addLink(t, r, linkRequest{From: "ams-sw", To: "mil-sw"})
		r.Crosses("Zurich-Milan")
		removeLink(t, r, link.ID)
	}
	for _, stream := range streams {
		stream.WantWhole()
	}
	wantNothingLeft(t, r)
}

// hybrids has two ways from A to C, and no other link between its hosts.
const hybrids = `
nodes:
  - {name: A, kind: hybrid, read_back: READ_BACK}
  - {name: B, kind: tdm, read_back: READ_BACK}
  - {name: C, kind: hybrid, read_back: READ_BACK, nox_types: true}
  - {name: Old, kind: hybrid, lcas: false}
links:
  - {a: A, b: B, km: 100, oc: 3}
  - {a: B, b: C, km: 100, oc: 12}
  - {a: A, b: C, km: 1200, oc: 3}
  - {a: B, b: Old, km: 10, oc: 3}
hosts: [{name: a, node: A, port: 11}, {name: c, node: C, port: 11}]
`

func onHybrids(t *testing.T, test func(t *testing.T, r *testrig.Rig)) {
	t.Helper()
	for _, readBack := range []string{"true", "false"} {
		t.Run("read-back "+readBack, func(t *testing.T) {
			t.Parallel()
			test(t, start(t, strings.ReplaceAll(hybrids, "READ_BACK", readBack), pollQuickly))
		})
	}
}

func TestAVCGGrowsOverAnotherRouteAndShrinksWithoutAHit(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		id := addLink(t, r, linkRequest{From: "A", To: "C"}).ID
		streams := []testrig.Stream{
			r.Send(testbeds.Traffic{From: "a", To: "c"}), r.Send(testbeds.Traffic{From: "c", To: "a"}),
		}
		for _, members := range []int{3, 5, 2, 1} {
			if resize(t, r, id, members); working(r) != members {
				t.Errorf("%d of %d members work", working(r), members)
			}
			if members == 5 {
				r.Crosses("A-B", "A-C")
			}
		}
		for _, stream := range streams {
			stream.WantWhole()
		}
		removeLink(t, r, id)
		wantNothingLeft(t, r)
	})
}

func TestAVCGOutlastsARestartUnwrittenAndARebootRepaired(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		id := addLink(t, r, linkRequest{From: "A", To: "C", Members: new(4)}).ID
		stream := r.Send(testbeds.Traffic{From: "a", To: "c"})
		r.AwaitQuiet()
		before := r.Testbed.Stats().Writes
		r.Restart()
		r.AwaitQuiet()
		if stream.WantWhole(); r.Testbed.Stats().Writes != before {
			t.Errorf("%d writes", r.Testbed.Stats().Writes-before)
		}
		for _, node := range []string{"A", "B"} {
			r.Testbed.Reboot(r.Node(node))
			r.Await("all members work again", func() bool { return working(r) == 4 })
		}
		stream = r.Send(testbeds.Traffic{From: "a", To: "c"})
		if _, err := r.Testbed.StopTraffic(t.Context(), stream.ID); err != nil {
			t.Fatal(err)
		}
		removeLink(t, r, id)
		wantNothingLeft(t, r)
	})
}

func TestAVCGStaysUpWhileSomeMemberWorks(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		id := addLink(t, r, linkRequest{From: "A", To: "C", Members: new(2), Diverse: true, Recovery: "none"}).ID
		stands := func(state controller.State, mbps float64, reason string) {
			t.Helper()
			r.Await("the link is "+string(state), func() bool {
				link, _ := r.PacketLink(t.Context(), id)
				return link.State == state && link.CapacityMbps == mbps && strings.Contains(link.Reason, reason)
			})
		}
		r.Testbed.Cut(r.Link("A-B"))
		stands(controller.Up, 48.384, "link A-B is down")
		r.Send(testbeds.Traffic{From: "a", To: "c"})
		r.Testbed.Cut(r.Link("A-C"))
		stands(controller.Down, 0, "is down")
		r.AwaitAdjacencies(0)
		r.Testbed.Repair(r.Link("A-B"))
		r.Crosses("A-B")
	})
}

func TestARefusedMemberRollsTheWholeLinkBack(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		for _, node := range []string{"A", "B", "C"} {
			r.Testbed.Refuse(r.Node(node), 1)
			link, err := r.CreatePacketLink(t.Context(), linkRequest{From: "A", To: "C", Members: new(3)}, waiting)
			if err != nil || link.State != controller.Failed || !strings.Contains(link.Reason, node+" refused") {
				t.Fatalf("%+v, %v", link, err)
			}
			wantNothingLeft(t, r)
		}
	})
}

func TestALinkThatADeviceWillNotLetGrowStaysUpAndSaysWhy(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		id := addLink(t, r, linkRequest{From: "A", To: "C"}).ID
		r.Testbed.Refuse(r.Node("B"), 1)
		link, err := r.ChangePacketLink(t.Context(), id, controller.BundleChange{Members: new(2)}, testrig.Patience)
		if err != nil || link.State != controller.Up || !strings.Contains(link.Reason, "could not grow: B refused") {
			t.Errorf("%+v, %v", link, err)
		}
	})
}

func TestABundleThatCannotBeHadIsRefusedWithTheCause(t *testing.T) {
	r := start(t, strings.ReplaceAll(hybrids, "READ_BACK", "true"))
	for _, c := range []struct {
		wish   linkRequest
		code   problem.Code
		detail string
	}{
		{linkRequest{To: "B"}, problem.Invalid, "to: B is a TDM switch"},
		{linkRequest{To: "A"}, problem.Invalid, "both A"},
		{linkRequest{To: "C", Members: new(0)}, problem.Invalid, "members: 0"},
		{linkRequest{To: "C", Signal: "STS-3"}, problem.Invalid, "signal: "},
		{linkRequest{To: "C", Class: "radio"}, problem.Invalid, "class: "},
		{linkRequest{To: "C", Class: "web"}, problem.Invalid, "would never take this link"},
		{linkRequest{To: "C", Members: new(7)}, problem.NoSpectrum, "timeslots"},
		{linkRequest{To: "C", Members: new(4), DifferentialDelayMS: new(1.0)}, problem.NoSpectrum, "differential delay"},
		{linkRequest{To: "C", Circuit: controller.OverLightpaths}, problem.NoPort, "A has no Ethernet port"},
		{linkRequest{To: "Old", Bandwidth: &controller.Bandwidth{}}, problem.Conflict, "Old has no LCAS"},
	} {
		c.wish.From = "A"
		_, err := r.CreatePacketLink(t.Context(), c.wish, waiting)
		wantRefusal(t, err, c.code, c.detail)
	}
	id := addLink(t, r, linkRequest{From: "A", To: "Old"}).ID
	_, err := r.ChangePacketLink(t.Context(), id, controller.BundleChange{Members: new(2)}, 0)
	wantRefusal(t, err, problem.Conflict, "Old has no LCAS")
}

func TestStaticFlowsCanUseAVCGThatIsNoPacketLink(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		vcg, err := r.CreateVCG(t.Context(), controller.VCGRequest{From: "A", To: "C", Signal: "VC-4"}, waiting)
		if err != nil || vcg.CapacityMbps != 149.76 {
			t.Fatalf("%+v, %v", vcg, err)
		}
		for node, ports := range map[string][2]int64{"A": {11, int64(vcg.FromPort)}, "C": {int64(vcg.ToPort), 11}} {
			addFlow(t, r, controller.FlowRequest{
				Node: node, Match: packet.MatchSpec{InPort: &ports[0], UDPDst: new(int64(7))},
				Actions: packet.ActionsSpec{Output: ports[1:]},
			})
		}
		r.Send(testbeds.Traffic{From: "a", To: "c", Port: 7}).WantWhole()
		if links := r.Topology().Adjacencies; len(links) != 0 {
			t.Errorf("the packet topology is %+v", links)
		}
		table, _ := r.Table(t.Context(), "A")
		if len(table.CrossConnects) != 3 || !slices.ContainsFunc(table.Flows, func(e controller.Entry) bool {
			return e.Service != ""
		}) {
			t.Errorf("the table is %+v", table)
		}
		_, err = r.DeleteVCG(t.Context(), vcg.ID, 0)
		wantRefusal(t, err, problem.Conflict, vcg.ID+" carries fl-")
	})
}

func TestATDMLinkRidesALightpathAndCarriesVCGs(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	wish := controller.TDMLinkRequest{From: "ams-edge", To: "mad-edge", Recovery: "none"}
	line, err := r.CreateTDMLink(t.Context(), wish, waiting)
	if err != nil || line.State != controller.Up || line.Timeslots != 48 {
		t.Fatalf("%+v, %v", line, err)
	}
	link := addLink(t, r, linkRequest{From: "ams-edge", To: "mad-edge", Recovery: "none"})
	if route := link.Circuits[0].Route; !slices.Equal(route.Links, []string{line.ID}) || route.KM != 1850 {
		t.Errorf("the route is %+v", route)
	}
	stream := r.Send(testbeds.Traffic{From: "ams-1", To: "mad-1"})
	r.Restart()
	r.Crosses("Paris-Madrid")
	stream.WantWhole()

	_, err = r.DeleteTDMLink(t.Context(), line.ID, 0)
	wantRefusal(t, err, problem.Conflict, "carries "+link.ID)
	_, err = r.DeleteLightpath(t.Context(), line.Circuits[0].ID, 0)
	wantRefusal(t, err, problem.Conflict, "is part of "+line.ID)
	r.Testbed.Cut(r.Link("Paris-Madrid"))
	r.Await("the cut has climbed two layers", func() bool {
		link, _ = r.PacketLink(t.Context(), link.ID)
		return link.State == controller.Down && strings.Contains(link.Reason, line.ID)
	})
	removeLink(t, r, link.ID)
	if line, err = r.DeleteTDMLink(t.Context(), line.ID, testrig.Patience); err != nil || line.State != controller.Ended {
		t.Fatalf("%+v, %v", line, err)
	}
	wantNothingLeft(t, r)
}

func TestAVCGDoesNotGoFromUnderAFlowThatIsBeingCommitted(t *testing.T) {
	onHybrids(t, func(t *testing.T, r *testrig.Rig) {
		for round := range int64(8) {
			vcg, err := r.CreateVCG(t.Context(), controller.VCGRequest{From: "A", To: "C"}, waiting)
			if err != nil {
				t.Fatal(err)
			}
			var flow controller.Flow
			var flowErr error
			var asking sync.WaitGroup
			asking.Go(func() {
				flow, flowErr = r.CreateFlow(t.Context(), controller.FlowRequest{
					Node: "A", Match: packet.MatchSpec{UDPDst: new(round + 1)},
					Actions: packet.ActionsSpec{Output: []int64{int64(vcg.FromPort)}},
				}, controller.Options{})
			})
			runtime.Gosched()
			_, err = r.DeleteVCG(t.Context(), vcg.ID, testrig.Patience)
			if asking.Wait(); (err == nil) == (flowErr == nil) {
				t.Fatalf("just one should be refused: the flow got %v, and the delete %v", flowErr, err)
			} else if err != nil {
				_, flowErr = r.DeleteFlow(t.Context(), flow.ID, testrig.Patience)
				if _, err = r.DeleteVCG(t.Context(), vcg.ID, testrig.Patience); err != nil || flowErr != nil {
					t.Fatal(flowErr, err)
				}
			}
		}
	})
}
