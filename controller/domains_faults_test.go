package controller_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

// twoWays joins A to a domain by two fibres, of which the one to port 1 is the shorter.
const twoWays = `
nodes:
  - A
  - B
  - C
  - name: cloud
    kind: domain
    core_nodes: [{name: north}, {name: south}, {name: east}, {name: hub}]
    attachments: [{port: 1, core_node: north}, {port: 2, core_node: south}, {port: 3, core_node: east}]
links:
  - {id: long, a: A, b: cloud, km: 20, a_port: 2, b_port: 2}
  - {id: far, a: B, b: cloud, km: 10, a_port: 1, b_port: 3}
  - {id: spur, a: B, b: C, km: 10, a_port: 2, b_port: 1}
  - {id: short, a: A, b: cloud, km: 10, a_port: 1, b_port: 1}
`

func startTwoWays(t *testing.T) abroad { return abroad{testrig.New(t, testrig.Network(t, twoWays)), t} }

// edit stops the controller, and changes its network by pairs of old and new text. The testbed stays as it is.
func (r abroad) edit(pairs ...string) {
	r.Stop()
	r.Config.Network = testrig.Network(r.t, strings.NewReplacer(pairs...).Replace(twoWays))
}

func (r abroad) wantNoStart(words string) {
	r.t.Helper()
	c, err := controller.Open(r.t.Context(), r.Config)
	if err == nil {
		_ = c.Close()
	}
	if !strings.Contains(fmt.Sprint(err), words) {
		r.t.Errorf("got %v, want %q", err, words)
	}
}

// muteNorth stops the controller, and has it look for that core node at a socket that never answers.
func (r abroad) muteNorth() {
	mute, err := net.ListenPacket("udp4", "127.0.0.1:0")
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = mute.Close() })
	r.edit("{name: north}", fmt.Sprintf("{name: north, address: %q}", mute.LocalAddr()))
}

func TestACoreNodeThatIsDownFromTheStartIsGoneRound(t *testing.T) {
	t.Parallel()
	r := startTwoWays(t)
	r.muteNorth()
	r.Start()
	r.AwaitDevices()
	l := r.Light(request{From: "A", To: "B"})
	if l.Route.Links[0] != "long" {
		t.Errorf("it goes by %v", l.Route.Links)
	}
	r.remove(l)
	r.wantOnly()
}

func TestARequestThatWaitsForItsDomainGoesRoundACoreNodeThatStaysDown(t *testing.T) {
	t.Parallel()
	r := startTwoWays(t)
	r.muteNorth()
	r.stage("cloud", testbeds.Conditions{Loss: 1})
	r.Start()
	l, err := r.CreateLightpath(t.Context(), request{From: "A", To: "B"}, controller.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r.stage("cloud", testbeds.Conditions{})
	r.wantOnly(r.AwaitState(l.ID, controller.Up))
}

func TestAFailureInsideADomainIsStillShownAfterARestart(t *testing.T) {
	r := startGMPLS(t)
	l := r.Light(request{From: "Lisbon", To: "Prague", Recovery: "none"})
	span, err := r.Testbed.FindLink("carrier/paris-frankfurt")
	if err != nil {
		t.Fatal(err)
	}
	r.Testbed.Cut(span)
	r.AwaitState(l.ID, controller.Down)
	r.Restart()
	// The domain answers in order, so it has granted the first again once it has granted another.
	other := r.Light(request{From: "Lisbon", To: "Vienna", Via: []string{"carrier/milan"}})
	r.AwaitState(l.ID, controller.Down)
	r.Testbed.Repair(span)
	r.wantOnly(r.AwaitState(l.ID, controller.Up), other)
}

func TestALightpathThatIsLeavingEndsThoughItsAttachmentIsTakenOut(t *testing.T) {
	r := startTwoWays(t)
	l := r.Light(request{From: "A", To: "B"})
	r.stage("cloud", testbeds.Conditions{Loss: 1})
	if _, err := r.DeleteLightpath(t.Context(), l.ID, 0); err != nil {
		t.Fatal(err)
	}
	r.edit("{port: 1, core_node: north}, ", "", "- {id: short", "# ")
	r.stage("cloud", testbeds.Conditions{})
	r.Start()
	r.AwaitState(l.ID, controller.Ended)
}

func TestAnEditThatWouldRenameAConnectionStopsTheStart(t *testing.T) {
	r := startTwoWays(t)
	l := r.Light(request{From: "A", To: "B"})
	r.edit("core_node: east", "core_node: east, address: 10.9.9.9")
	r.wantNoStart("attachment 3 of cloud had the address 10.128.0.3, and now has 10.9.9.9")
	r.edit("core_node: south", "core_node: south, address: 10.9.9.9")
	r.Start()
	r.AwaitDevices()
	r.wantOnly(l)
}

func TestANodeWithServicesCannotBecomeADomain(t *testing.T) {
	r := startTwoWays(t)
	wish := controller.CrossConnectRequest{Node: "B", InPort: 1, OutPort: 2, FrequencyTHz: new(193.1)}
	if _, err := r.CreateCrossConnect(t.Context(), wish, controller.Options{Wait: testrig.Patience}); err != nil {
		t.Fatal(err)
	}
	r.edit("  - B\n", "  - {name: B, kind: domain}\n")
	r.wantNoStart("B has become a domain")
}

func TestAnEditToSomethingThatIsAvoidedLeavesTheWayInsideADomainAlone(t *testing.T) {
	r := startTwoWays(t)
	l := r.Light(request{From: "A", To: "B", Avoid: []string{"spur", "cloud/south"}})
	r.edit("id: spur", "id: branch")
	r.Start()
	r.AwaitDevices()
	r.wantOnly(l, r.Light(request{From: "A", To: "B"}))
	if d := r.domain("cloud"); d.Requests != 2 || d.Removals != 0 {
		t.Errorf("the domain had %d requests, and removed %d cross-connects", d.Requests, d.Removals)
	}
}

func TestABookingAsksADomainAtItsStartAndItsDetourKeepsClearOfOtherBookings(t *testing.T) {
	network, _ := testbeds.Builtin("gmpls")
	var clock testrig.Clock
	r := abroad{testrig.New(t, network, clock.Use), t}
	l := create(t, r.Rig, request{From: "Lisbon", To: "Prague", When: between(1, 3)}, waiting)
	create(t, r.Rig, request{From: "Lisbon", To: "Prague", When: between(2, 4)}, waiting)
	if r.stage("carrier", testbeds.Conditions{Barred: barred(191.35)}); r.domain("carrier").Requests > 0 {
		t.Fatal("the domain was asked before the start")
	}
	clock.Set(testrig.Hour(1))
	l = r.AwaitState(l.ID, controller.Up)
	wantWay(t, l, "Lisbon carrier Prague", 191.45)
	if r.wantOnly(l); l.When != between(1, 3) {
		t.Errorf("its window is now %+v", l.When)
	}
	clock.Set(testrig.Hour(4))
	r.AwaitState(l.ID, controller.Ended)
	r.wantOnly()
}

func TestADomainThatStaysSilentBeyondItsRestartTimeTakesItsLightpathsDown(t *testing.T) {
	network, _ := testbeds.Builtin("gmpls")
	r := testrig.New(t, network, func(c *controller.Config) { c.UNI.Hello = 300 * time.Millisecond })
	r.Testbed.Close()
	r.Testbed = testbeds.Start(network, testbeds.Options{
		Controllers: []string{r.OpenFlow}, UNI: testbeds.UNI{RestartTime: 100 * time.Millisecond},
	})
	r.Restart()
	l := r.Light(request{From: "Lisbon", To: "Prague", Recovery: "none"})
	r.Testbed.Disconnect(r.Node("carrier"))
	r.AwaitState(l.ID, controller.Down)
	r.Testbed.Reconnect(r.Node("carrier"))
	r.WantLit(r.AwaitState(l.ID, controller.Up))
}
