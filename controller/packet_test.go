package controller_test

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

// square is four packet switches in a ring, with a host on each and a second on A.
const square = `
nodes:
  - {name: A, kind: packet, openflow: "%[1]s"}
  - {name: B, kind: packet, openflow: "%[1]s"}
  - {name: C, kind: packet, openflow: "%[1]s"}
  - {name: D, kind: packet, openflow: "%[1]s"}
links: [{a: A, b: B, km: 1}, {a: B, b: C, km: 1}, {a: C, b: D, km: 2}, {a: D, b: A, km: 2}]
hosts:
  - {name: a, node: A, port: 11}
  - {name: b, node: B, port: 11}
  - {name: c, node: C, port: 11}
  - {name: d, node: D, port: 11}
  - {name: a2, node: A, port: 12}
`

func onSquare(t *testing.T, test func(t *testing.T, r *testrig.Rig)) {
	t.Helper()
	for _, version := range []string{"1.0", "1.3"} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			r := start(t, fmt.Sprintf(square, version))
			r.AwaitAdjacencies(4)
			test(t, r)
		})
	}
}

// asGuests starts a controller again that has not been told of the rig's switches.
func asGuests(t *testing.T, r *testrig.Rig) {
	t.Helper()
	r.Stop()
	r.Config.Network = topology.Empty()
	r.Start()
	r.AwaitAdjacencies(4)
}

func frame(t *testing.T, stack ...gopacket.SerializableLayer) []byte {
	t.Helper()
	buffer := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, stack...); err != nil {
		t.Fatal(err)
	}
	return buffer.Bytes()
}

func macOf(r *testrig.Rig, name string) net.HardwareAddr {
	index, _ := r.Network().FindHost(name)
	return r.Network().Hosts[index].MAC[:]
}

func inject(t *testing.T, r *testrig.Rig, host string, frames ...[]byte) {
	t.Helper()
	for _, f := range frames {
		if err := r.Testbed.Inject(host, f); err != nil {
			t.Fatal(err)
		}
	}
}

func watch(t *testing.T, r *testrig.Rig, host string) <-chan []byte {
	t.Helper()
	frames, err := r.Testbed.Watch(t.Context(), host)
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

func flowsOf(t *testing.T, r *testrig.Rig, node, purpose string) (entries []controller.Entry) {
	t.Helper()
	table, err := r.Table(t.Context(), node)
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(table.Flows, func(e controller.Entry) bool {
		return e.Purpose != purpose || !strings.Contains(e.Text, "eth_dst")
	})
}

func TestAllHostsOfAMeshReachEachOtherAndAreLocated(t *testing.T) {
	network, _ := testbeds.Builtin("i2cat")
	r := testrig.New(t, network)
	r.AwaitAdjacencies(10)
	for _, from := range network.Hosts {
		for _, to := range network.Hosts {
			if from != to {
				r.Ping(from.Name, to.Name)
			}
		}
	}
	for _, want := range network.Hosts {
		for _, name := range []string{want.Name, want.IP.String(), want.MAC.String()} {
			got, err := r.Host(t.Context(), name)
			if err != nil || got.Node != network.Nodes[want.At.Node].Name || got.Port != want.At.Port {
				t.Errorf("%s is at %+v, %v", name, got, err)
			}
		}
	}
	first := r.Hosts(controller.Paging{Limit: 5})
	if rest := r.Hosts(controller.Paging{Cursor: *first.Next}); len(first.Items) != 5 || len(rest.Items) != 3 {
		t.Errorf("the pages are %+v and %+v", first, rest)
	}
}

func TestSwitchesThatTheTopologyLacksAreControlledToo(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		asGuests(t, r)
		r.Config.Network = nil // The ledger remembers that it has none.
		r.Restart()
		r.AwaitAdjacencies(4)
		r.Ping("a", "c")
		_, err := r.CreateLightpath(t.Context(), aToC, waiting)
		wantRefusal(t, err, problem.Invalid, "from: ")
		if entries := flowsOf(t, r, "0x1", "forwarding"); len(entries) == 0 {
			t.Error("the first switch has no entries")
		}
		if nodes := r.Topology().Nodes; len(nodes) != 4 || nodes[1].Kind != "packet" || !nodes[1].Connected {
			t.Errorf("the nodes are %+v", nodes)
		}
	})
}

func TestUnknownSwitchesCanBeKeptOut(t *testing.T) {
	log := newLogBook()
	r := start(t, line, func(c *controller.Config) { c.Log, c.KnownSwitchesOnly = log.Logger, true })
	other := testbeds.Start(testrig.Network(t, "nodes: [{name: X, kind: packet, datapath_id: 0x99}]"),
		testbeds.Options{Controllers: []string{r.OpenFlow}})
	defer other.Close()
	r.Await("it is named in the log", func() bool { return log.has("has the datapath id 0000000000000099") })
	if other.Stats().Writes != 0 || len(r.Topology().Nodes) != 3 {
		t.Error("it was let in")
	}
}

func TestTrafficTakesTheShortestPathAndGoesRoundACut(t *testing.T) {
	onSquare(t, func(_ *testing.T, r *testrig.Rig) {
		stream := r.Send(testbeds.Traffic{From: "a", To: "c"})
		r.Crosses("A-B", "B-C")
		r.Testbed.Cut(r.Link("B-C"))
		r.Crosses("D-A", "C-D")
		stream.Flows()
	})
}

func TestARepairedLinkIsUsedAgainWithoutLoss(t *testing.T) {
	onSquare(t, func(_ *testing.T, r *testrig.Rig) {
		r.Testbed.Cut(r.Link("B-C"))
		r.AwaitAdjacencies(3)
		streams := []testrig.Stream{
			r.Send(testbeds.Traffic{From: "a", To: "c"}), r.Send(testbeds.Traffic{From: "b", To: "c"}),
		}
		r.Testbed.Repair(r.Link("B-C"))
		r.Crosses("B-C")
		r.AwaitQuiet()
		for _, stream := range streams {
			stream.WantWhole()
		}
	})
}

func TestAHostThatMovesIsFollowed(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		stream := r.Send(testbeds.Traffic{From: "a", To: "c"})
		if err := r.Testbed.MoveHost("c", topology.End{Node: r.Node("D"), Port: 20}); err != nil {
			t.Fatal(err)
		}
		r.Await("the silent host is found", func() bool {
			host, _ := r.Host(t.Context(), "c")
			return host.Node == "D" && host.Port == 20
		})
		r.Crosses("D-A")
		stream.Flows()
	})
}

func TestABroadcastReachesEachHostOnceAndARPForAKnownHostReachesNone(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("b", "c")
		seen := watch(t, r, "d")
		r.Ping("a", "c")
		shout := func(word string) []byte {
			return frame(t, &layers.Ethernet{SrcMAC: macOf(r, "a"), DstMAC: layers.EthernetBroadcast, EthernetType: 0x88b5},
				gopacket.Payload(word))
		}
		inject(t, r, "a", shout("first"), shout("second"))
		for _, want := range []string{"first", "second"} {
			got := <-seen
			for bytes.Equal(got[6:12], macOf(r, "b")) { // What was flooded for b may still be on its way.
				got = <-seen
			}
			if !bytes.Equal(got, shout(want)) {
				t.Fatalf("the bystander got % x, and should have got the %s broadcast", got, want)
			}
		}
	})
}

func TestAHostCanForgeNoLink(t *testing.T) {
	log := newLogBook()
	r := start(t, fmt.Sprintf(square, "1.3"), func(c *controller.Config) { c.Log = log.Logger })
	probes := watch(t, r, "a")
	asGuests(t, r) // Now no port is known to lead to a host.
	genuine := <-probes
	r.Ping("c", "b")
	altered := bytes.Replace(genuine, []byte("lightloom 1 11 "), []byte("lightloom 2 11 "), 1)
	if bytes.Equal(altered, genuine) {
		t.Fatalf("the probe is %q", genuine)
	}
	inject(t, r, "a", genuine, altered) // its own again, and one in another switch's name
	inject(t, r, "c", genuine)          // passed on to an accomplice
	r.Await("both forgeries are counted", func() bool {
		return r.Faults("forged_lldp")+r.Faults("late_lldp") >= 2 && log.has("forged_lldp")
	})
	if links := r.Topology().Adjacencies; len(links) != 4 {
		t.Errorf("the links are %+v", links)
	}
	r.Ping("a", "c")
}

func TestARestartLosesNoFrameAndWritesNothing(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		r.Ping("a", "c")
		stream := r.Send(testbeds.Traffic{From: "a", To: "c"})
		r.AwaitQuiet()
		before := r.Testbed.Stats().Writes
		r.Stop()
		stream.Flows()
		r.Start()
		r.AwaitAdjacencies(4)
		r.AwaitQuiet()
		stream.WantWhole()
		if host, err := r.Host(t.Context(), "10.0.0.3"); err != nil || host.Node != "C" {
			t.Errorf("the tables say where c is, and the controller says %+v, %v", host, err)
		}
		if writes := r.Testbed.Stats().Writes - before; writes != 0 {
			t.Errorf("%d writes", writes)
		}
		r.Testbed.Cut(r.Link("A-B")) // What was adopted is rerouted like anything else.
		r.Send(testbeds.Traffic{From: "c", To: "a"})
		r.Crosses("D-A")
	})
}

func TestARebootedSwitchGetsItsEntriesBack(t *testing.T) {
	onSquare(t, func(_ *testing.T, r *testrig.Rig) {
		stream := r.Send(testbeds.Traffic{From: "a", To: "c"})
		r.AwaitQuiet()
		before := r.Testbed.Stats()
		r.Testbed.Reboot(r.Node("B"))
		r.Await("the table is full again", func() bool {
			now := r.Testbed.Stats()
			return now.Writes > before.Writes && now.Flows == before.Flows
		})
		stream.Flows()
	})
}

func TestBadFramesAreCountedAndHarmNobody(t *testing.T) {
	onSquare(t, func(t *testing.T, r *testrig.Rig) {
		header := func(source net.HardwareAddr, etherType layers.EthernetType) []byte {
			return frame(t, &layers.Ethernet{SrcMAC: source, DstMAC: macOf(r, "d"), EthernetType: etherType})[:14]
		}
		inject(t, r, "a",
			append(header(macOf(r, "a"), layers.EthernetTypeIPv4), 0x45, 0),
			append(header(macOf(r, "a"), layers.EthernetTypeARP), 0, 1, 8, 0, 200, 200, 0, 1),
			append(header(macOf(r, "a"), layers.EthernetTypeDot1Q), 0),
			append(header(layers.EthernetBroadcast, 0x88b5), make([]byte, 46)...),
			append(header(macOf(r, "a"), layers.EthernetTypeLinkLayerDiscovery), 0xff, 0xff, 1))
		r.Await("they are counted", func() bool { return r.Faults("bad_frame") == 4 })
		r.Ping("a", "c")
	})
}

func TestAFullTableIsReportedAndFramesStillArrive(t *testing.T) {
	log := newLogBook()
	r := start(t, fmt.Sprintf(square, "1.3"), func(c *controller.Config) { c.Log = log.Logger })
	r.AwaitAdjacencies(4)
	r.Testbed.LimitTable(r.Node("B"), 1)
	r.Ping("a", "c")
	r.Await("it is reported", func() bool {
		return r.Faults("table_full") > 0 && log.has("node=B kind=table_full")
	})
	r.Send(testbeds.Traffic{From: "a", To: "c"}).WantWhole()
	flow, err := r.CreateFlow(t.Context(), controller.FlowRequest{Node: "B", Actions: drop}, waiting)
	if err != nil || flow.State != controller.Failed || !strings.Contains(flow.Reason, "table full") {
		t.Errorf("a static flow is %+v, %v", flow, err)
	}
	r.Testbed.LimitTable(r.Node("B"), 100)
	r.AwaitQuiet()
}

func TestABroadcastStormIsCutShortOnItsOwnSwitch(t *testing.T) {
	r := start(t, fmt.Sprintf(square, "1.3"))
	r.AwaitAdjacencies(4)
	shout := frame(t, &layers.Ethernet{SrcMAC: macOf(r, "a"), DstMAC: layers.EthernetBroadcast, EthernetType: 0x88b5})
	r.Await("the storm is counted", func() bool {
		inject(t, r, "a", slices.Repeat([][]byte{shout}, 200)...)
		return r.Faults("broadcast_storm") > 0
	})
	r.Ping("b", "d")
}

func TestLinksThatTheTopologyLacksCanBeDisbelieved(t *testing.T) {
	text := fmt.Sprintf(square, "1.3")
	r := start(t, text)
	r.Stop()
	r.Config.Network = testrig.Network(t, strings.Replace(text, ", {a: D, b: A, km: 2}", "", 1))
	r.Config.KnownLinksOnly = true
	r.Start()
	r.AwaitAdjacencies(3)
	r.Send(testbeds.Traffic{From: "a", To: "d"})
	r.Crosses("A-B", "B-C", "C-D")
	if links := r.Topology().Adjacencies; len(links) != 3 {
		t.Errorf("the links are %+v", links)
	}
}
