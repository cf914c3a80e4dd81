package acceptance

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const (
	fourBridges = `
nodes: [{name: s1, kind: packet}, {name: s2, kind: packet}, {name: s3, kind: packet}, {name: s4, kind: packet}]
hosts: [{name: h, node: s1}]`
	ringSize = 4
	// The ring's frames leave by one port and come in by the other.
	onwards, backwards = 1, 2
)

// loop sends a frame round the ring until it is stopped.
type loop struct{ start, stop func() }

var circling = append([]byte{2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, 0x88, 0xb5}, make([]byte, 84)...)

// BenchmarkHopLatency is SPARC's ring of four switches, which are joined by veths and not by emulated links. One frame
// goes round and round, so the time of a hop follows from how many it makes. The three loops take turns.
func BenchmarkHopLatency(b *testing.B) {
	testenv.Lab(b)
	network, listener := testrig.Network(b, fourBridges), listen(b)
	c := startController(b, network, listener)
	r := startLab(b, network, topology.OpenFlow13, listener.Addr())
	for i := 1; i <= ringSize; i++ {
		r.run("s1", fmt.Sprintf("ip link add o%d mtu 1600 up type veth peer name b%d mtu 1600 && ip link set b%[2]d up && "+
			"ovs-vsctl add-port br%[1]d o%[1]d -- set interface o%[1]d ofport_request=%[3]d "+
			"-- add-port br%[2]d b%[2]d -- set interface b%[2]d ofport_request=%[4]d", i, i%ringSize+1, onwards, backwards))
	}
	await(b, func() error {
		if found := c.Topology().Adjacencies; len(found) < ringSize {
			return fmt.Errorf("the ring has only %v", found)
		}
		return nil
	})
	names := []string{"plain", string(virtual.VLAN), string(virtual.Pseudowire)}
	loops := []loop{r.plainLoop(), virtualLoop(b, c, virtual.VLAN), virtualLoop(b, c, virtual.Pseudowire)}
	times := make([][]float64, len(loops))
	for b.Loop() {
		for i, l := range slices.Repeat(loops, 5) {
			l.start()
			times[i%len(loops)] = append(times[i%len(loops)], r.timeHop())
			l.stop()
		}
	}
	median := func(i int) float64 { return slices.Sorted(slices.Values(times[i]))[len(times[i])/2] }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(0), "µs/hop-plain")
	plain := slices.Sorted(slices.Values(times[0]))
	b.ReportMetric(100*(plain[3*len(plain)/4]-plain[len(plain)/4])/median(0), "%between-quartiles")
	for i := 1; i < len(names); i++ {
		b.ReportMetric(100*median(i)/median(0)-100, "%more-"+names[i])
	}
}

// timeHop returns microseconds.
func (r rig) timeHop() float64 {
	const look = `date +%s%N; awk '$1 == "o1:" {print $11}' /proc/net/dev`
	var from, until, before, after float64
	must(fmt.Sscan(r.run("s1", "sleep 0.05; "+look+"; sleep 0.3; "+look), &from, &before, &until, &after))
	if after-before < 10 {
		r.t.Fatal("the frame is not going round")
	}
	return (until - from) / 1000 / (after - before) / ringSize
}

func (r rig) plainLoop() loop {
	const ofctl, match = "ovs-ofctl -O OpenFlow13 ", "dl_type=0x88b5"
	var add []string
	for i := 1; i <= ringSize; i++ {
		add = append(add, fmt.Sprintf(ofctl+"add-flow br%d priority=65000,%s,actions=%d", i, match, onwards))
	}
	return loop{
		start: func() {
			r.run("s1", strings.Join(add, " && ")+fmt.Sprintf(" && sleep 0.05 && %spacket-out br1 controller %d %x",
				ofctl, onwards, circling))
		},
		stop: func() { r.run("s1", ofctl+"mod-flows br1 "+match+",actions=drop && sleep 0.05") },
	}
}

func virtualLoop(b *testing.B, c *controller.Controller, e virtual.Encapsulation) loop {
	listener := listen(b)
	request := controller.VirtualNetworkRequest{Controller: listener.Addr().String(), Encapsulation: e}
	for i := 1; i <= ringSize; i++ {
		name := fmt.Sprint("s", i)
		request.Switches = append(request.Switches, controller.VirtualSwitch{Name: name})
		request.Links = append(request.Links,
			controller.VirtualLink{From: name, To: fmt.Sprint("s", i%ringSize+1), FromPort: onwards, ToPort: backwards})
	}
	must(c.VirtualNetworks().Create(b.Context(), request, controller.Options{}))
	out := openflow.ApplyActions{openflow.Output{Port: onwards}}
	forward := &openflow.FlowMod{Instructions: []openflow.Instruction{out}}
	var conn *ofconn.Conn
	for range ringSize {
		conn = must(ofconn.Handshake(b.Context(), must(listener.Accept()), ofconn.Config{}))
		conn.Listen(64)
		must(conn.Batch(b.Context(), forward))
	}
	settle := func(m openflow.Message) {
		must(conn.Batch(b.Context(), m))
		time.Sleep(50 * time.Millisecond) // Open vSwitch's cache follows its tables.
	}
	return loop{
		start: func() {
			settle(forward)
			must(conn.Batch(b.Context(), &openflow.PacketOut{InPort: openflow.PortController, Data: circling, Actions: out}))
		},
		stop: func() { settle(&openflow.FlowMod{}) },
	}
}
