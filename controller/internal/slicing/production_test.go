package slicing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const twoSwitches = `
nodes: [{name: old, kind: packet, openflow: "1.0"}, {name: new, kind: packet, openflow: "1.3"}]
links: [{id: trunk, a: old, b: new}]
hosts: [{name: a, node: old, ip: 10.0.0.1}, {name: b, node: new, ip: 10.0.0.2}, {name: c, node: new, ip: 10.0.0.3}]
`

type rig struct {
	*testrig.Rig
	t *testing.T
}

func start(t *testing.T, edits ...func(*controller.Config)) rig {
	t.Parallel()
	r := rig{testrig.New(t, testrig.Network(t, twoSwitches), edits...), t}
	r.AwaitAdjacencies(1)
	r.Ping("a", "b")
	r.Ping("a", "c")
	return r
}

func (r rig) rule(request controller.RuleRequest) string {
	r.t.Helper()
	rule, err := r.Flowspace().CreateRule(r.t.Context(), request, controller.Options{})
	if err != nil {
		r.t.Fatal(err)
	}
	r.awaitSliced(2)
	return rule.ID
}

// awaitSliced returns once production has all its entries on every switch, of which so many are sliced.
func (r rig) awaitSliced(count int) {
	r.t.Helper()
	r.Await(fmt.Sprint(count, " switches are sliced, and in sync"), func() bool {
		return len(r.Flowspace().AllSwitches(r.t.Context(), "")) == count && r.Absent() == 0 &&
			len(r.Audit(r.t.Context()).Differences) == 0
	})
	r.AwaitAdjacencies(1)
}

func (r rig) wantCutOff(to string) {
	r.t.Helper()
	stream, _ := r.Testbed.StartTraffic(testbeds.Traffic{From: "a", To: to, Mbps: 1, FrameBytes: 100})
	r.Await("frames are sent", func() bool {
		stream, _ = r.Testbed.Stream(stream.ID)
		return stream.Sent > 100
	})
	if stream.Received > 0 {
		r.t.Fatalf("%d frames got to %s", stream.Received, to)
	}
}

func TestProductionLosesNoFrameWhenItsSwitchesAreSlicedAndRestarted(t *testing.T) {
	r := start(t)
	stream := r.Send(testbeds.Traffic{From: "a", To: "b"})
	stream.Flows()
	r.rule(controller.RuleRequest{Match: packet.Selector{IPDst: "10.0.0.3", IPProto: "17"}, Deny: true})
	stream.Flows()
	writes := r.Testbed.Stats().Writes
	r.Restart()
	r.awaitSliced(2)
	if stream.Flows(); r.Testbed.Stats().Writes != writes {
		t.Errorf("the restart made %d writes", r.Testbed.Stats().Writes-writes)
	}
	stream.WantWhole()
	r.wantCutOff("c")
}

func TestFlowsThatAreOptedOutAreProductionsAgain(t *testing.T) {
	r := start(t)
	r.rule(controller.RuleRequest{Match: packet.Selector{IPDst: "10.0.0.0/24", IPProto: "17"}, Deny: true})
	r.wantCutOff("b")
	r.rule(controller.RuleRequest{Priority: 1, Match: packet.Selector{IP: "10.0.0.2"}, Allow: []string{"production"}})
	r.Send(testbeds.Traffic{From: "a", To: "b"})
	r.wantCutOff("c")
}

func TestASwitchWhoseLastRuleHasGoneIsAsItWasEvenIfItWasAwayThen(t *testing.T) {
	r := start(t)
	tables := func() (entries []string) {
		for _, name := range []string{"old", "new"} {
			table, _ := r.Table(t.Context(), name)
			for _, f := range table.Flows {
				entries = append(entries, name+" "+f.Text)
			}
		}
		slices.Sort(entries)
		return entries
	}
	before := tables()
	id := r.rule(controller.RuleRequest{Match: packet.Selector{VLAN: "10-19"}, Deny: true})
	r.Disconnect("old")
	if _, err := r.Flowspace().DeleteRule(t.Context(), id); err != nil {
		t.Fatal(err)
	}
	r.Testbed.Reconnect(r.Node("old"))
	r.awaitSliced(2)
	writes := r.Testbed.Stats().Writes
	r.Restart()
	r.awaitSliced(0)
	if after := tables(); !slices.Equal(after, before) || r.Testbed.Stats().Writes != writes {
		t.Errorf("after %d writes the tables are %v, and they were %v", r.Testbed.Stats().Writes-writes, after, before)
	}
}

func TestADenialOutlastsTheSliceThatMayReadIt(t *testing.T) {
	r := start(t)
	monitor := r.slice("monitor", testrig.FreeAddress(t, "127.0.0.1"))
	r.rule(controller.RuleRequest{Match: packet.Selector{IPProto: "17"}, Deny: true, ReadOnly: []string{"monitor"}})
	if _, err := r.DeleteSlice(t.Context(), monitor, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	r.wantCutOff("c")
}

func TestARuleThatCannotBeKeptFromProductionIsRefusedOrWarnedOf(t *testing.T) {
	r := start(t)
	create := func(match packet.Selector) (controller.Rule, error) {
		return r.Flowspace().CreateRule(t.Context(), controller.RuleRequest{Match: match, Deny: true}, controller.Options{})
	}
	if _, err := create(packet.Selector{UDPDst: "1024-65535"}); !strings.Contains(fmt.Sprint(err), "cannot mask ports") {
		t.Errorf("a range of 64,512 ports: %v", err)
	}
	r.rule(controller.RuleRequest{Match: packet.Selector{UDPDst: "5000-5010"}, Deny: true})
	const want = "on old, fs-2 has no guard"
	six := packet.Selector{IPDst: "2001:db8::1"}
	if rule, err := create(six); err != nil || !strings.Contains(fmt.Sprint(rule.Warnings), want) {
		t.Errorf("IPv6 on OpenFlow 1.0: %v, %v", rule.Warnings, err)
	}
	for name, warns := range map[string]bool{"old": true, "new": false} {
		x, err := r.Flowspace().Explain(t.Context(), controller.PacketQuestion{Switch: name, Selector: six})
		if err != nil || strings.Contains(x.Summary, want) != warns {
			t.Errorf("on %s: %s, %v", name, x.Summary, err)
		}
	}
}

func TestAFailedLinkThatTheNetworkHasLostDoesNotBlockOtherChanges(t *testing.T) {
	r := start(t)
	request := controller.SliceRequest{Packets: controller.SlicePackets{FailedLinks: []string{"trunk"}}}
	request.Controller = testrig.FreeAddress(t, "127.0.0.1")
	slice, err := r.CreateSlice(t.Context(), request, controller.Options{Wait: testrig.Patience})
	if err != nil {
		t.Fatal(err)
	}
	r.Change(`{"remove": {"links": ["trunk"]}}`)
	for link, isTaken := range map[string]bool{"trunk": true, "other": false} {
		packets := controller.SlicePackets{LLDP: true, FailedLinks: []string{"trunk", link}}
		_, err := r.ChangeSlice(t.Context(), slice.ID, controller.SliceChange{Packets: &packets}, 0)
		if (err == nil) != isTaken {
			t.Errorf("with %s: %v", link, err)
		}
	}
}

func TestASlicedSwitchThatRebootsIsFilledAgain(t *testing.T) {
	r := start(t)
	r.rule(controller.RuleRequest{Match: packet.Selector{IPDst: "10.0.0.3", IPProto: "17"}, Deny: true})
	r.Disconnect("new")
	r.Testbed.Reboot(r.Node("new"))
	r.Testbed.Reconnect(r.Node("new"))
	r.awaitSliced(2)
	r.Ping("a", "b")
	r.wantCutOff("c")
	if connected := testrig.Metric(t, r.Controller, "lightloom_slice_connected", "production"); connected != 2 {
		t.Errorf("production is connected to %v switches", connected)
	}
}

func TestADeletionThatASlicedSwitchRefusesIsTriedAgain(t *testing.T) {
	r := start(t)
	r.rule(controller.RuleRequest{Match: packet.Selector{IPDst: "10.0.0.3", IPProto: "17"}, Deny: true})
	drop := controller.FlowRequest{
		Node: "new", Match: packet.MatchSpec{IPDst: "10.0.0.2"}, Actions: packet.ActionsSpec{Drop: true},
	}
	flow, err := r.CreateFlow(t.Context(), drop, controller.Options{Wait: testrig.Patience})
	if err != nil {
		t.Fatal(err)
	}
	r.wantCutOff("b")
	r.AwaitQuiet()
	r.Testbed.Refuse(r.Node("new"), 2)
	if _, err := r.DeleteFlow(t.Context(), flow.ID, testrig.Patience); err != nil {
		t.Fatal(err)
	}
	r.Send(testbeds.Traffic{From: "a", To: "b"})
}
