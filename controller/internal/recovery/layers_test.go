package recovery_test

import (
	"slices"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

// lines has three ways for timeslots from A to Z, of which the last is too long for a group that has another.
const lines = `
nodes:
  - {name: A, kind: hybrid}
  - {name: B, kind: tdm}
  - {name: C, kind: tdm}
  - {name: Z, kind: hybrid}
links:
  - {a: A, b: B, km: 10, oc: 3}
  - {a: B, b: Z, km: 10, oc: 3}
  - {a: A, b: C, km: 20, oc: 3}
  - {a: C, b: Z, km: 20, oc: 3}
  - {a: A, b: Z, km: 2000, oc: 3}
`

func (r rig) group(wish controller.VCGRequest) string {
	r.t.Helper()
	wish.From, wish.To = "A", "Z"
	vcg, err := r.CreateVCG(r.t.Context(), wish, waiting)
	if err != nil || vcg.State != controller.Up {
		r.t.Fatalf("%+v, %v", vcg, err)
	}
	return vcg.ID
}

// awaitMembers wants standings such as "up A B Z", and the devices to carry just those that are up.
func (r rig) awaitMembers(id string, want ...string) {
	r.t.Helper()
	var got, carried []string
	defer func() {
		if r.t.Failed() {
			r.t.Logf("they are %q, and the devices carry %q", got, carried)
		}
	}()
	r.Await(id+" has "+strings.Join(want, ", "), func() bool {
		vcg, _ := r.VCG(r.t.Context(), id)
		var up []string
		got, carried = nil, nil
		for _, m := range vcg.Circuits {
			got = append(got, standing(lightpath{Status: m.Status, Route: m.Route, Protection: m.Protection}))
			if m.State == controller.Up {
				up = append(up, strings.Join(m.Route.Nodes, " "))
			}
		}
		for _, circuit := range r.Testbed.Circuits() {
			if circuit.Complete && circuit.Ends[0].VCG == vcg.FromPort && circuit.Ends[1].VCG == vcg.ToPort {
				carried = append(carried, strings.Join(circuit.Nodes, " "))
			}
		}
		slices.Sort(up)
		slices.Sort(carried)
		return slices.Equal(got, want) && slices.Equal(up, carried)
	})
}

func TestMembersAreRestoredWithinTheDifferentialDelay(t *testing.T) {
	r := start(t, lines)
	id := r.group(controller.VCGRequest{Members: new(4), DifferentialDelayMS: new(1.0)})
	r.awaitMembers(id, "up A B Z", "up A B Z", "up A B Z", "up A C Z")
	r.cut("B-Z")
	r.awaitMembers(id, "up A C Z", "up A C Z", "down A B Z", "up A C Z")
	r.cut("C-Z")
	r.Await("three are up", func() bool { return r.Testbed.Counters().VCGs[0].Working == 3 })
}

func TestProtectedMembersAreNotCaughtInATrap(t *testing.T) {
	r := start(t, `
nodes: [{name: A, kind: hybrid}, {name: B, kind: tdm}, {name: C, kind: tdm}, {name: Z, kind: hybrid}]
links:
  - {a: A, b: B, km: 10, oc: 3}
  - {a: B, b: C, km: 10, oc: 3}
  - {a: C, b: Z, km: 10, oc: 3}
  - {a: A, b: C, km: 30, oc: 3}
  - {a: B, b: Z, km: 40, oc: 3}
`)
	id := r.group(controller.VCGRequest{Members: new(2), Recovery: "protect"})
	r.awaitMembers(id, "up A C Z | up A B Z", "up A C Z | up A B Z")
	two := controller.VCGRequest{From: "A", To: "Z", Members: new(2), Recovery: "protect"}
	if _, err := r.CreateVCG(t.Context(), two, waiting); err == nil || !strings.Contains(err.Error(), "member 2 of 2") {
		t.Errorf("with one timeslot left, got %v", err)
	}
}

func TestProtectedMembersSwitchAndGoHome(t *testing.T) {
	r := start(t, lines)
	id := r.group(controller.VCGRequest{
		Members: new(2), DifferentialDelayMS: new(1.0), Recovery: "protect", RevertAfterS: new(0.001),
	})
	r.awaitMembers(id, "up A B Z | up A C Z", "up A B Z | up A C Z")
	mend := testrig.BreakLedger(t, r.Config.DataDir)
	r.cut("B-Z")
	r.awaitMembers(id, "up A C Z | down A B Z", "up A C Z | down A B Z")
	mend()
	r.repair("B-Z")
	r.awaitMembers(id, "up A B Z | up A C Z", "up A B Z | up A C Z")
	r.Restart()
	if vcg, err := r.DeleteVCG(t.Context(), id, testrig.Patience); err != nil || vcg.State != controller.Ended {
		t.Fatalf("%+v, %v", vcg, err)
	}
	r.awaitOnly()
}

// riding has a way for timeslots by B, and patches for a shorter one over a lightpath.
const riding = `
nodes:
  - {name: A, kind: hybrid}
  - {name: Z, kind: hybrid}
  - {name: a, add_drop: [{port: 10, kind: transceiver}]}
  - {name: z, add_drop: [{port: 10, kind: transceiver}]}
  - {name: B, kind: tdm}
links:
  - {a: A, b: a, b_port: 10, oc: 3}
  - {a: Z, b: z, b_port: 10, oc: 3}
  - {id: short, a: a, b: z, km: 10}
  - {id: long, a: a, b: z, km: 20}
  - {a: A, b: B, km: 100, oc: 3}
  - {a: B, b: Z, km: 100, oc: 3}
`

func TestAMemberThatRidesAYoungerLinkIsResumed(t *testing.T) {
	r := start(t, riding)
	id := r.group(controller.VCGRequest{})
	if _, err := r.CreateTDMLink(t.Context(), controller.TDMLinkRequest{From: "A", To: "Z"}, waiting); err != nil {
		t.Fatal(err)
	}
	r.cut("B-Z")
	r.awaitMembers(id, "up A Z")
	r.Restart()
	r.awaitMembers(id, "up A Z")
}

func TestMembersWaitForTheLightpathThatTheyRide(t *testing.T) {
	r := start(t, riding)
	link, err := r.CreateTDMLink(t.Context(), controller.TDMLinkRequest{From: "A", To: "Z"}, waiting)
	if err != nil {
		t.Fatal(err)
	}
	restoring, guarded := r.group(controller.VCGRequest{}), r.group(controller.VCGRequest{Recovery: "protect"})
	r.cut("short")
	r.Await("the link is restored", func() bool {
		link, _ = r.TDMLink(t.Context(), link.ID)
		return link.State == controller.Up && link.Circuits[0].Route.Links[0] == "long"
	})
	r.awaitMembers(restoring, "up A Z")
	r.awaitMembers(guarded, "up A Z | up A B Z")
	r.cut("long")
	r.awaitMembers(restoring, "up A B Z")
	r.awaitMembers(guarded, "up A B Z | down A Z")
}

func startGMPLS(t *testing.T) rig {
	t.Helper()
	t.Parallel()
	network, _ := testbeds.Builtin("gmpls")
	return rig{testrig.New(t, network), t}
}

func (r rig) cutInside(spans ...string) {
	r.t.Helper()
	for _, id := range spans {
		span, err := r.Testbed.FindLink("carrier/" + id)
		if err != nil {
			r.t.Fatal(err)
		}
		r.Testbed.Cut(span)
	}
}

func (r rig) awaitInside(coreNodes string) {
	r.t.Helper()
	r.Await("the light goes through "+coreNodes, func() bool {
		lights := r.Testbed.Light()
		return len(lights) == 1 && lights[0].Lit && strings.Join(lights[0].Inside[0].CoreNodes, " ") == coreNodes
	})
}

func TestAConnectionThatFailsInsideADomainIsAskedForAnew(t *testing.T) {
	r := startGMPLS(t)
	link, err := r.CreatePacketLink(t.Context(), controller.PacketLinkRequest{From: "metro-a", To: "metro-b"}, waiting)
	if err != nil {
		t.Fatal(err)
	}
	r.awaitInside("madrid paris frankfurt")
	last := r.LastEvent()
	r.cutInside("paris-frankfurt")
	r.awaitInside("madrid milan frankfurt")
	r.AwaitState(link.Circuits[0].ID, controller.Up)
	events, _ := r.EventsAfter(t.Context(), last)
	if ups := slices.DeleteFunc(events, func(event controller.Event) bool {
		return event.Lightpath == nil || event.Lightpath.State != controller.Up
	}); len(ups) != 1 {
		t.Errorf("it came up %d times", len(ups))
	}
}

func TestALightpathEntersADomainElsewhere(t *testing.T) {
	r := startGMPLS(t)
	l := r.await(r.Light(request{From: "Lisbon", To: "Prague"}), "up Lisbon carrier Prague")
	r.cutInside("madrid-paris", "milan-madrid")
	r.await(l, "up Lisbon Porto carrier Prague")
	r.cut("Prague-carrier")
	r.await(l, "up Lisbon Porto carrier Vienna Prague")
	r.awaitInside("paris frankfurt milan")
}

func TestAStandbyThroughADomainIsSignalledAhead(t *testing.T) {
	r := start(t, `
nodes: [A, Z, {name: cloud, kind: domain}]
links:
  - {a: A, b: Z, km: 10}
  - {a: A, b: cloud, km: 10}
  - {a: cloud, b: Z, km: 10}
`)
	l := r.await(r.Light(protected), "up A Z | up A cloud Z")
	r.Testbed.Refuse(r.Node("cloud"), 1000)
	r.cut("A-Z")
	if r.await(l, "up A cloud Z | down A Z", "not protected"); !r.isLit("A cloud Z") {
		t.Errorf("the light is %+v", r.Testbed.Light())
	}
}

// Many transceivers put their client's port down while they have no light. A cut of the patch stands in for that here.
func TestAPatchThatIsDownKeepsNoLightpathOnAFibreThatIsCut(t *testing.T) {
	r := start(t, `
nodes: [{name: p, kind: packet}, {name: q, kind: packet}, A, B, C, D, Z]`+fan+`
  - {a: p, b: A}
  - {a: q, b: Z}
`)
	wish := controller.PacketLinkRequest{From: "p", To: "q", Recovery: "protect"}
	link, err := r.CreatePacketLink(t.Context(), wish, waiting)
	if err != nil {
		t.Fatal(err)
	}
	l := lightpath{Status: link.Circuits[0].Status}
	r.cut("p-A")
	r.await(l, "down A B Z | down A C Z", "link p-A is down; it cannot be restored")
	r.cut("B-Z")
	r.await(l, "down A C Z | down A B Z", "link p-A is down")
	r.repair("p-A")
	r.await(l, "up A C Z | up A D Z")
}

func TestCutsInsideADomainAndBeyondItAreBothGoneRound(t *testing.T) {
	r := start(t, `
nodes:
  - A
  - B
  - Z
  - name: carrier
    kind: domain
    core_nodes: [west, east, north]
    attachments: [{port: 1, core_node: west}, {port: 2, core_node: east}]
    inside: [{a: west, b: east, km: 10}, {a: west, b: north, km: 10}, {a: north, b: east, km: 10}]
links:
  - {a: A, b: carrier, km: 10, b_port: 1}
  - {a: B, b: carrier, km: 10, b_port: 2}
  - {id: short, a: B, b: Z, km: 10}
  - {id: long, a: B, b: Z, km: 20}
`)
	l := r.Light(request{From: "A", To: "Z", FrequencyTHz: new(193.1)})
	r.Disconnect("Z")
	r.cut("short")
	r.cutInside("west-east")
	r.Testbed.Reconnect(r.Node("Z"))
	r.awaitInside("west north east")
	r.await(l, "up A carrier B Z")
}

func TestTheRecoveryOfABundleIsChangedForAllItsMembers(t *testing.T) {
	r := start(t, lines)
	id := r.group(controller.VCGRequest{Members: new(2)})
	for _, step := range [][2]string{{"protect", "up A B Z | up A C Z"}, {"none", "up A B Z"}} {
		change := controller.BundleChange{RecoveryChange: recoverBy(step[0]).RecoveryChange}
		if _, err := r.ChangeVCG(t.Context(), id, change, 0); err != nil {
			t.Fatal(err)
		}
		r.awaitMembers(id, step[1], step[1])
	}
}

func TestAStandbyIsNoneOnceItsLinkHasMovedIntoTheSameFibre(t *testing.T) {
	var clock testrig.Clock
	r := start(t, `
nodes: [{name: A, kind: hybrid}, {name: Z, kind: hybrid}, x, y]
links:
  - {a: A, b: x, oc: 3}
  - {a: Z, b: y, oc: 3}
  - {a: A, b: x, oc: 3}
  - {a: Z, b: y, oc: 3}
  - {id: short, a: x, b: y, km: 10}
  - {id: long, a: x, b: y, km: 20}
`, clock.Use)
	wish := controller.TDMLinkRequest{From: "A", To: "Z", RevertAfterS: new(60.0)}
	away, err := r.CreateTDMLink(t.Context(), wish, waiting)
	if err != nil {
		t.Fatal(err)
	}
	r.cut("short")
	r.Await("it has moved", func() bool {
		away, _ = r.TDMLink(t.Context(), away.ID)
		return away.State == controller.Up && away.Circuits[0].Route.Links[0] == "long"
	})
	r.repair("short")
	r.Await("its old channel is free", func() bool { return r.Topology().Links[r.Link("short")].UsedGHz == 0 })
	other := r.Light(request{From: "x", To: "y"}) // It keeps that channel from the next link.
	if _, err := r.CreateTDMLink(t.Context(), wish, waiting); err != nil {
		t.Fatal(err)
	}
	r.remove(other)
	id := r.group(controller.VCGRequest{Recovery: "protect"})
	r.awaitMembers(id, "up A Z | up A Z")
	clock.Set(testrig.Hour(1))
	r.awaitMembers(id, "up A Z")
}
