package controller_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller"
	"lightloom/controller/internal/fabric"
	"lightloom/internal/testrig"
	"lightloom/packet"
	"lightloom/testbeds"
	"lightloom/topology"
)

// Island b has a second switch behind its edge, and each edge has one transceiver.
const twoIslands = `
nodes:
  - X
  - Y
  - {name: a, kind: packet, openflow: "%[1]s", gateway: 10.1.0.1/24}
  - {name: b, kind: packet, openflow: "%[1]s", gateway: 10.2.0.1/24}
  - {name: inner, kind: packet, openflow: "%[1]s"}
links: [{a: X, b: Y, km: 200}, {a: a, b: X}, {a: b, b: Y}, {a: b, b: inner, km: 1}]
hosts:
  - {name: a1, node: a, ip: 10.1.0.11}
  - {name: a2, node: a, ip: 10.1.0.12}
  - {name: b1, node: b, ip: 10.2.0.11}
  - {name: b2, node: inner, ip: 10.2.0.12}`

func onIslands(t *testing.T, test func(t *testing.T, r *testrig.Rig)) {
	t.Parallel()
	for _, version := range []string{"1.0", "1.3"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			r := start(t, fmt.Sprintf(twoIslands, version), pollQuickly)
			r.AwaitAdjacencies(1)
			test(t, r)
		})
	}
}

// wantRequests counts the packet links that were ever asked for, whether they were granted or not.
func wantRequests(t *testing.T, r *testrig.Rig, want int) {
	t.Helper()
	over, err := r.PacketLinks(t.Context(), []controller.State{controller.Ended, controller.Failed}, controller.Paging{})
	refused := int(testrig.Metric(t, r.Controller, "lightloom_refusals_total", ""))
	if live := r.LiveLinks(); err != nil || len(live)+len(over.Items)+refused != want {
		t.Errorf("want %d requests; %d were refused, beside %+v and %+v (%v)", want, refused, live, over.Items, err)
	}
}

// toGateway returns a frame from a host to its gateway.
func toGateway(t *testing.T, r *testrig.Rig, from, to string, protocol layers.IPProtocol, payload ...byte) []byte {
	index, _ := r.Network().FindHost(from)
	gateway, sender := fabric.GatewayMAC(), r.Network().Hosts[index]
	return frame(t, &layers.Ethernet{SrcMAC: sender.MAC[:], DstMAC: gateway[:], EthernetType: layers.EthernetTypeIPv4},
		&layers.IPv4{
			Version: 4, TTL: 64, Protocol: protocol, SrcIP: sender.IP.AsSlice(), DstIP: netip.MustParseAddr(to).AsSlice(),
		}, gopacket.Payload(payload))
}

// nextIPv4 returns the next such packet that a host gets, and the headers of the frames before it.
func nextIPv4(t *testing.T, frames <-chan []byte) (headers packet.Headers, before []packet.Headers) {
	t.Helper()
	for deadline := time.After(testrig.Patience); ; before = append(before, headers) {
		select {
		case data := <-frames:
			if _, err := headers.Parse(0, data); err == nil && headers.EtherType == packet.IPv4 {
				return headers, before
			}
		case <-deadline:
			t.Fatalf("no packet came, after %+v", before)
		}
	}
}

func TestTheFirstPingToAnotherSubnetBuildsTheLinkAndIsAnswered(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("b1", "b2")
		wantRequests(t, r, 0)
		frames := watch(t, r, "a1")
		for range 2 { // The first passes the controller, and the second does not.
			r.Ping("b2", "a1")
			got, _ := nextIPv4(t, frames)
			if got.Source != fabric.GatewayMAC() || got.Destination != topology.MAC(macOf(r, "a1")) {
				t.Errorf("a1 got %+v", got)
			}
			r.AwaitQuiet()
		}
		wantRequests(t, r, 1)
		trace := traceAndCount(t, r, testbeds.Traffic{From: "a1", To: "b2", Port: 9})
		if !strings.Contains(trace.Detail, "rewritten to eth_src="+fabric.GatewayMAC().String()) {
			t.Errorf("the trace is %+v", trace)
		}
	})
}

func TestAThousandFirstPacketsInBothDirectionsMakeOneRequest(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		const unassigned = 253 // an IP protocol, for experiments
		hosts, inboxes := r.Network().Hosts, []<-chan []byte{}
		for _, host := range hosts {
			inboxes = append(inboxes, watch(t, r, host.Name))
		}
		for i := range 1000 {
			from := i % 4
			to := from ^ 2 ^ (i / 4 % 2) // each of the other island's two in turn
			inject(t, r, hosts[from].Name, toGateway(t, r, hosts[from].Name, hosts[to].IP.String(), unassigned))
		}
		for _, inbox := range inboxes {
			for range 1000 / len(hosts) {
				nextIPv4(t, inbox)
			}
		}
		wantRequests(t, r, 1)
	})
}

func TestRoutedTrafficHasItsClassAndAnIdleLinkIsReleasedAndBuiltAgain(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		impatient := controller.TrafficClassChange{IdleS: new(0.5)}
		if _, err := r.ChangeTrafficClass(t.Context(), "video", impatient); err != nil {
			t.Fatal(err)
		}
		for range 2 {
			stream := r.Send(testbeds.Traffic{From: "a1", To: "b2", Port: 1234})
			if links := r.LiveLinks(); len(links) != 1 || links[0].Class != "video" {
				t.Errorf("the links are %+v", links)
			}
			r.Await("the entry is the class's", func() bool { return len(flowsOf(t, r, "a", "class video")) == 1 })
			stream.WantWhole()
			r.Await("it is released", func() bool { return len(r.LiveLinks()) == 0 && r.Testbed.Stats().CrossConnects == 0 })
		}
		wantRequests(t, r, 2)
	})
}

func TestAnIdleLinkOfNoClassIsReleasedAndBuiltAgain(t *testing.T) {
	t.Parallel()
	impatient := func(c *controller.Config) { c.IdleTimeout = time.Second / 4 }
	r := start(t, fmt.Sprintf(twoIslands, "1.3"), pollQuickly, impatient)
	for range 2 {
		if _, err := r.Testbed.StopTraffic(t.Context(), r.Send(testbeds.Traffic{From: "a1", To: "b1"}).ID); err != nil {
			t.Fatal(err)
		}
		r.Await("it is released", func() bool { return len(r.LiveLinks()) == 0 && r.Testbed.Stats().CrossConnects == 0 })
	}
}

func TestOtherTrafficSharesTheLinkOfAClassThatHasTakenTheOnlyTransceiver(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		video := r.Send(testbeds.Traffic{From: "a1", To: "b2", Port: 1234})
		r.Ping("a1", "b2")
		video.WantWhole()
		if links := r.LiveLinks(); len(links) != 1 || links[0].Class != "video" {
			t.Errorf("the links are %+v", links)
		}
	})
}

func TestAPacketThatComesWhileItsLinkIsBeingReleasedWaitsForTheNextOne(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("a1", "b1")
		r.AwaitQuiet()
		r.Disconnect("X")
		if _, err := r.DeletePacketLink(t.Context(), r.LiveLinks()[0].ID, 0); err != nil {
			t.Fatal(err)
		}
		r.Await("the entry is gone", func() bool { return len(flowsOf(t, r, "a", "forwarding")) == 1 })
		frames := watch(t, r, "b1")
		inject(t, r, "a1", toGateway(t, r, "a1", "10.2.0.11", layers.IPProtocolNoNextHeader))
		r.Await("the transceivers are found to be taken", func() bool {
			return testrig.Metric(t, r.Controller, "lightloom_refusals_total", "") > 0
		})
		r.Testbed.Reconnect(r.Node("X"))
		nextIPv4(t, frames)
	})
}

func TestARefusedRequestDropsWhatWaitedAndIsMadeAgainLater(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		r.Testbed.Refuse(r.Node("X"), 1)
		inject(t, r, "a1", toGateway(t, r, "a1", "10.2.0.11", layers.IPProtocolNoNextHeader))
		r.Await("the packet is dropped", func() bool { return r.Faults("no_circuit") == 1 })
		r.Send(testbeds.Traffic{From: "a1", To: "b1"})
		wantRequests(t, r, 2)
	})
}

func TestAGatewayAnswersPingAndDropsWhatIsForNoIsland(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		frames, echoRequest := watch(t, r, "b2"), []byte{8, 0, 0xf7, 0xff, 0, 0, 0, 0}
		for _, to := range []string{"192.0.2.1", "10.1.0.1", "10.2.0.1"} {
			inject(t, r, "b2", toGateway(t, r, "b2", to, layers.IPProtocolICMPv4, echoRequest...))
		}
		reply, _ := nextIPv4(t, frames)
		if reply.Protocol != packet.ICMP || reply.SourceIP.String() != "10.2.0.1" || r.Faults("no_route") != 2 {
			t.Errorf("%v packets had no route, and b2 got %+v", r.Faults("no_route"), reply)
		}
		wantRequests(t, r, 0)
	})
}

func TestBroadcastsStayInTheirIsland(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("a1", "b1")
		frames := watch(t, r, "b2")
		r.Ping("a1", "a2")
		r.Ping("a2", "b2")
		_, before := nextIPv4(t, frames)
		if slices.ContainsFunc(before, func(h packet.Headers) bool { return h.Source != fabric.GatewayMAC() }) {
			t.Errorf("b2 got %+v", before)
		}
	})
}

func TestARestartLeavesRoutedTrafficOnItsLink(t *testing.T) {
	onIslands(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("a1", "b2")
		there, back := r.Send(testbeds.Traffic{From: "a1", To: "b2"}), r.Send(testbeds.Traffic{From: "b2", To: "a1"})
		r.AwaitQuiet()
		before := r.Testbed.Stats().Writes
		r.Restart()
		r.AwaitAdjacencies(2)
		r.AwaitQuiet()
		there.WantWhole()
		back.WantWhole()
		if writes := r.Testbed.Stats().Writes - before; writes != 0 {
			t.Errorf("%d writes", writes)
		}
		r.Ping("b1", "a2")
		wantRequests(t, r, 1)
	})
}

func TestFirstPingsCrossASlowDomainAndAreTraced(t *testing.T) {
	r := startGMPLS(t)
	r.stage("carrier", testbeds.Conditions{DelayMS: 30})
	r.Ping("a1", "b1")
	r.Ping("a1", "c1")
	r.Ping("b1", "c1") // by way of metro-a
	wantRequests(t, r.Rig, 2)
	trace := awaitTrace(t, r.Rig, probe{From: "b1", To: "c1"}, "delivered", "c1")
	crossings := slices.DeleteFunc(trace.Steps, func(s controller.TraceStep) bool { return s.Node != "carrier" })
	if len(crossings) != 2 || crossings[0].FrequencyTHz != 193.1 || crossings[1].FrequencyTHz != 193.2 {
		t.Errorf("the crossings are %+v", crossings)
	}
}
