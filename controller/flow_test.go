package controller_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
)

func addFlow(t *testing.T, r *testrig.Rig, wish controller.FlowRequest) controller.Flow {
	t.Helper()
	flow, err := r.CreateFlow(t.Context(), wish, waiting)
	if err != nil || flow.State != controller.Up {
		t.Fatalf("%+v, %v", flow, err)
	}
	return flow
}

var drop = packet.ActionsSpec{Drop: true}

// dnsTheLongWay sends DNS from A towards D, which is port 2.
var dnsTheLongWay = controller.FlowRequest{
	Node: "A", Match: packet.MatchSpec{UDPDst: new(int64(53))}, Actions: packet.ActionsSpec{Output: []int64{2}},
}

func TestAStaticFlowOutranksForwardingAndOutlastsARestartAndAReboot(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("a", "c")
		flow := addFlow(t, r, dnsTheLongWay)
		stream := r.Send(testbeds.Traffic{From: "a", To: "c", Port: 53})
		r.Crosses("D-A")
		if got, _ := r.Flow(t.Context(), flow.ID); got.Counters == nil || got.Counters.Packets < 20 {
			t.Errorf("its counters are %+v", got.Counters)
		}
		r.Stop()
		r.Testbed.Reboot(r.Node("A"))
		r.Start()
		r.AwaitAdjacencies(4)
		r.Crosses("D-A")
		table, _ := r.Table(t.Context(), "A")
		if !slices.ContainsFunc(table.Flows, func(e controller.Entry) bool { return e.Service == flow.ID }) {
			t.Errorf("the table is %+v", table)
		}
		if gone, err := r.DeleteFlow(t.Context(), flow.ID, testrig.Patience); err != nil || gone.State != controller.Ended {
			t.Fatalf("%+v, %v", gone, err)
		}
		r.Crosses("A-B")
		stream.Flows()
	})
}

func TestAStaticFlowOnASwitchThatTheTopologyLacksOutlastsARestart(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.0"))
	asGuests(t, r)
	wish := dnsTheLongWay
	wish.Node = "0000000000000001"
	addFlow(t, r, wish)
	r.Stop()
	r.Testbed.Reboot(0)
	r.Start()
	r.AwaitAdjacencies(4)
	r.Send(testbeds.Traffic{From: "a", To: "b", Port: 53})
	r.Crosses("D-A")
}

func TestAFlowOnASwitchThatHasLeftCanBeDeletedAndGoesWhenItIsBack(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.3"))
	asGuests(t, r)
	id := addFlow(t, r, controller.FlowRequest{Node: "0x1", Actions: drop}).ID
	r.Stop()
	r.Testbed.Disconnect(0)
	r.Config.SetupTimeout = 100 * time.Millisecond
	r.Start()
	if flow, err := r.DeleteFlow(t.Context(), id, testrig.Patience); err != nil || flow.State != controller.Ended {
		t.Fatalf("%+v, %v", flow, err)
	}
	r.Testbed.Reconnect(0)
	r.AwaitAdjacencies(4)
	r.AwaitQuiet()
	r.Ping("a", "c")
}

func TestAnEditThatTurnsAFlowsPortElsewhereIsRefused(t *testing.T) {
	text := fmt.Sprintf(square, "1.3")
	r := start(t, text)
	addFlow(t, r, dnsTheLongWay)
	r.Stop()
	r.Config.Network = testrig.Network(t, strings.Replace(text, "links: [", "links: [{a: A, b: C, km: 1}, ", 1))
	const want = "fl-1: port 2 of A led to D, and now leads to B"
	if _, err := controller.Open(t.Context(), r.Config); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}

func TestNeitherAFlowNorADropCanTakeAPortThatOthersDisposeOf(t *testing.T) {
	t.Parallel()
	r := backbone(t)
	r.Send(voice)
	r.Crosses("zrh_tdm-mil_edge")
	link := r.LiveLinks()[0]
	_, err := r.CreateFlow(t.Context(), controller.FlowRequest{
		Node: link.From, Actions: packet.ActionsSpec{Output: []int64{int64(link.FromPort)}},
	}, waiting)
	wantRefusal(t, err, problem.Invalid, "built on demand")
	_, err = r.CreateCrossConnect(t.Context(), controller.CrossConnectRequest{
		Node: "ams-edge", InPort: 2, OutPort: 1, Signal: "STS-1", InTimeslot: new(circuit.Timeslot(40)),
	}, waiting)
	wantRefusal(t, err, problem.Conflict, "between ams-sw and ams-edge")
}

func TestABadFlowIsRefusedWithTheFieldsName(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.0"))
	addFlow(t, r, dnsTheLongWay)
	type (
		match   = packet.MatchSpec
		actions = packet.ActionsSpec
	)
	for detail, wish := range map[string]controller.FlowRequest{
		"match.in_port: A has no port 9":      {Match: match{InPort: new(int64(9))}},
		"actions.output: A has no port 9":     {Actions: actions{Output: []int64{1, 9}}},
		"actions.output: 0 is not from 1":     {Actions: actions{Output: []int64{0}}},
		"match.udp_dst: no packet has this":   {Match: match{TCPSrc: new(int64(1)), UDPDst: new(int64(2))}},
		"match.ip_dst: an entry cannot match": {Match: match{EthType: new(int64(0x806)), IPDst: "10.0.0.1"}},
		"priority: 5 is not from 100":         {Priority: new(int64(5))},
		"A cannot hold this flow: ip_dst":     {Match: match{IPDst: "2001:db8::/32"}},
	} {
		wish.Node, wish.Actions.Drop = "A", wish.Actions.Output == nil
		_, err := r.CreateFlow(t.Context(), wish, waiting)
		wantRefusal(t, err, problem.Invalid, detail)
	}
	_, err := r.CreateFlow(t.Context(), controller.FlowRequest{Node: "A"}, waiting)
	wantRefusal(t, err, problem.Invalid, `actions.output: a list of ports is needed, or else "drop"`)
	_, err = r.CreateFlow(t.Context(), dnsTheLongWay, waiting)
	wantRefusal(t, err, problem.Conflict, "fl-1 has the same priority and match")
}
