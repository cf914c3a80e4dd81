package controller_test

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
	"lightloom/topology"
)

// BenchmarkFirstPacket times a class's first frame from Amsterdam to Milan, which waits while its circuit
// is planned, committed and confirmed. Each is the first of a new controller with a new ledger.
func BenchmarkFirstPacket(b *testing.B) {
	for _, c := range []struct {
		circuit controller.CircuitKind
		port    layers.UDPPort
	}{{controller.OverVCG, 5060}, {controller.OverLightpaths, 1234}} {
		b.Run(string(c.circuit), func(b *testing.B) {
			var firsts, seconds []float64
			for b.Loop() {
				first, second := timeFirstPackets(b, c.circuit, c.port)
				firsts, seconds = append(firsts, first), append(seconds, second)
			}
			slices.Sort(firsts)
			slices.Sort(seconds)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(firsts[len(firsts)/2], "ms-first")
			b.ReportMetric(firsts[len(firsts)*9/10], "ms-first-p90")
			b.ReportMetric(seconds[len(seconds)/2], "ms-second")
		})
	}
}

// timeFirstPackets returns the milliseconds from host to host of two frames, less the delay of the fibre.
func timeFirstPackets(b *testing.B, circuit controller.CircuitKind, port layers.UDPPort) (first, second float64) {
	network, _ := testbeds.Builtin("backbone")
	r := testrig.New(b, network)
	defer r.Testbed.Close()
	defer r.Stop()
	r.Await("the six Ethernet links are known", func() bool { return len(r.Topology().Adjacencies) == 6 })
	from, to := benchHost(b, network, "ams-1"), benchHost(b, network, "mil-1")
	if _, err := r.Testbed.Ping(b.Context(), from.Name, to.Name); err != nil {
		b.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(b.Context(), testrig.Patience)
	defer cancel()
	arrivals, err := r.Testbed.Watch(ctx, to.Name)
	if err != nil {
		b.Fatal(err)
	}
	frame := benchDatagram(b, from, to, port)
	cross := func() float64 {
		began := time.Now()
		err := r.Testbed.Inject(from.Name, frame)
		for arrived := []byte(nil); err == nil && !bytes.Equal(arrived, frame); err = ctx.Err() {
			select {
			case arrived = <-arrivals:
			case <-ctx.Done():
			}
		}
		if err != nil {
			b.Fatalf("the frame did not arrive: %v", err)
		}
		return time.Since(began).Seconds() * 1000
	}
	first, second = cross(), cross()
	var links controller.Page[controller.PacketLink]
	r.Await("the circuit is up", func() bool {
		links, _ = r.PacketLinks(ctx, []controller.State{controller.Up}, controller.Paging{})
		return len(links.Items) == 1 && links.Items[0].Circuit == circuit
	})
	fibre := links.Items[0].Circuits[0].Route.LatencyMS
	// A frame that gave up waiting, and took the leased lines, shows as 50 ms or more.
	return first - fibre, second - fibre
}

func benchHost(b *testing.B, network *topology.Network, name string) topology.Host {
	index, err := network.FindHost(name)
	if err != nil {
		b.Fatal(err)
	}
	return network.Hosts[index]
}

func benchDatagram(b *testing.B, from, to topology.Host, port layers.UDPPort) []byte {
	frame := gopacket.NewSerializeBuffer()
	if err := gopacket.SerializeLayers(frame, gopacket.SerializeOptions{FixLengths: true},
		&layers.Ethernet{SrcMAC: from.MAC[:], DstMAC: to.MAC[:], EthernetType: layers.EthernetTypeIPv4},
		&layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: from.IP.AsSlice(), DstIP: to.IP.AsSlice()},
		&layers.UDP{SrcPort: 40_000, DstPort: port}, make(gopacket.Payload, 160),
	); err != nil {
		b.Fatal(err)
	}
	return frame.Bytes()
}
