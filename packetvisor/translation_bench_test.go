package packetvisor_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// sink is a switch that takes everything at once.
func sink(ctx context.Context, transport net.Conn) {
	conn := must(ofconn.Handshake(ctx, transport, ofconn.Config{}))
	replies := map[string]of.Message{
		"*openflow.FeaturesRequest": &of.FeaturesReply{Tables: 254}, "*openflow.FlowStatsRequest": &of.FlowStatsReply{},
		"*openflow.PortDescriptionRequest": &of.PortDescriptionReply{},
	}
	_ = conn.Serve(ctx, func(in ofconn.Incoming) {
		switch t := in.Message.Type(); {
		case t == of.TypeBarrierRequest:
			_ = in.Reply(&of.BarrierReply{})
		case t != of.TypeMultipartRequest && t != of.TypeFeaturesRequest:
		case replies[fmt.Sprintf("%T", in.Message)] != nil:
			_ = in.Reply(replies[fmt.Sprintf("%T", in.Message)])
		default:
			_ = in.Refuse(of.ErrBadMultipart)
		}
	})
}

// timeRules returns how long some rules and a barrier take, through a translator to the middle of three switches, or
// without a policy straight to the switch.
func timeRules(b *testing.B, rules []byte, policies []virtual.Policy) time.Duration {
	ctx, cancel := context.WithCancel(b.Context())
	var parts sync.WaitGroup
	defer parts.Wait()
	defer cancel()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	transport := must(net.Dial("tcp", listener.Addr().String()))
	far := must(listener.Accept())
	parts.Go(func() { sink(ctx, far) })
	if policies != nil {
		n := shape{links: [][2]topology.DatapathID{{1, 2}, {2, 3}}}.copyFor(0, policies...)
		n.Controller.Address = listener.Addr().String()
		plan := &virtual.Plan{Mark: 1, VLANs: virtual.DefaultVLANs, Networks: []*virtual.Network{&n}}
		plan.Rank()
		translator := must(packetvisor.OpenTranslator(packetvisor.TranslatorConfig{Dir: b.TempDir()}))
		conn := must(ofconn.Handshake(ctx, transport, ofconn.Config{}))
		translator.Follow(plan.For(2))
		parts.Go(func() { translator.Run(ctx) })
		parts.Go(func() { _ = translator.Serve(ctx, conn, 2) })
		transport = must(listener.Accept())
	}
	defer transport.Close()
	exchange := func(messages []byte, reply of.Type) {
		must(transport.Write(messages))
		want(b, "the answer", nextType(transport), reply)
	}
	exchange(must(of.Append(nil, of.Version13, 0, &of.Hello{})), of.TypeHello)
	began := time.Now()
	exchange(must(of.Append(slices.Clip(rules), of.Version13, 0, &of.BarrierRequest{})), of.TypeBarrierReply)
	return time.Since(began)
}

// BenchmarkTranslation fills an empty virtual switch with the rules of connections, six for each pair of hosts.
func BenchmarkTranslation(b *testing.B) {
	for _, count := range []int{1_000, 10_000, 100_000} {
		var rules []byte
		for i := range uint32(count) {
			var host of.IPv4
			binary.BigEndian.PutUint32(host[:], 10<<24|i/connectionsPerPair)
			in := of.PortNumber(1 + i/connectionsPerPair%2)
			rules = must(of.Append(rules, of.Version13, 0, flow(10, of.Match{
				of.InPort.Is(in), of.EthDst.Is(mac(host[3])), of.EthSrc.Is(mac(host[2])), ipv4, tcp,
				of.IPv4Src.Is(of.IPv4{10, 255, 0, 1}), of.IPv4Dst.Is(host),
				of.TCPSrc.Is(uint16(40000 + i%connectionsPerPair)), of.TCPDst.Is(5201),
			}, to(3-in)...)))
		}
		for _, kind := range virtual.Types {
			b.Run(fmt.Sprint(count, "/", kind), func(b *testing.B) {
				var through, direct []time.Duration
				for b.Loop() {
					through = append(through, timeRules(b, rules, []virtual.Policy{everywhere(kind)}))
					direct = append(direct, timeRules(b, rules, nil))
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(microseconds(through)/float64(count), "µs/rule")
				b.ReportMetric(microseconds(direct)/float64(count), "µs/rule-direct")
			})
		}
	}
}

// microseconds returns the median.
func microseconds(times []time.Duration) float64 {
	slices.Sort(times)
	return float64(times[len(times)/2]) / float64(time.Microsecond)
}
