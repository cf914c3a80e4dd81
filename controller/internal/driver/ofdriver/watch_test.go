package ofdriver

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"testing"
	"testing/synctest"

	"lightloom/controller/internal/device"
	"lightloom/internal/testenv"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/topology"
)

func packetIn(port openflow.PortNumber, length int) *openflow.PacketIn {
	return &openflow.PacketIn{InPort: port, TotalLength: uint16(length), Data: bytes.Repeat([]byte{7}, length)}
}

func TestWhatComesBeforeWatchIsPassedOnInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version10}
		p.intercept = func(in ofconn.Incoming) bool {
			_, asksFeatures := in.Message.(*openflow.FeaturesRequest)
			if asksFeatures {
				_ = in.Reply(&p.features)
				_ = in.Reply(packetIn(2, 42))
				_ = in.Reply(&openflow.PortStatus{Reason: openflow.PortDeleted, Port: openflow.Port{Number: 4}})
				_ = in.Reply(packetIn(1, 64))
			}
			return asksFeatures
		}
		d := must(p.dial(t, nil))
		wantSame(t, d.Identity(), device.Identity{Description: "Acme Box", Label: "s1", OpenFlow: topology.OpenFlow10})
		w := watch(d, 3)
		p.send(packetIn(1, 65))
		for _, want := range []string{
			"42 bytes at 2, whole true", "port 4 up false", "64 bytes at 1, whole true", "65 bytes at 1, whole true",
		} {
			wantSame(t, <-w.lines, want)
		}
		for _, length := range []int{42, 64, 65} {
			wantSame(t, len((<-p.told).(*openflow.PacketOut).Data), length)
		}
	})
}

func TestAFloodBeforeWatchIsCutShortButLosesNoPortChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &peer{version: openflow.Version13}
		d := must(p.dial(t, nil))
		for range 100 {
			p.send(packetIn(1, 1024-itemSize))
		}
		p.send(&openflow.PortStatus{Port: openflow.Port{Number: 4}})
		synctest.Wait()
		w := watch(d, 0)
		wantError(t, <-w.faults, nil, "36 messages were dropped")
		for range 64 {
			<-w.lines
		}
		wantSame(t, <-w.lines, "port 4 up true")
	})
}

func TestTheAnswerToAFrameNamesItsBufferOrCarriesIt(t *testing.T) {
	buffered, cut := packetIn(1, 64), packetIn(1, 64)
	buffered.Buffer, buffered.TotalLength, cut.TotalLength = openflow.Some[openflow.BufferID](99_999), 1500, 1500
	for _, c := range []struct {
		name   string
		in     *openflow.PacketIn
		answer topology.PortNumber
		want   string
	}{
		{"buffered", buffered, 2, "[{99999 true} 1 [{2 0}] 0]"},
		{"whole", packetIn(1, 64), 2, "[{0 false} 1 [{2 0}] 64]"},
		{"to its own port", packetIn(1, 64), 1, "[{0 false} 1 [{1 0}] 64]"},
		{"back out", packetIn(1, 64), packet.ToIngress, "[{0 false} 1 [{ingress 0}] 64]"},
		{"dropped", packetIn(1, 64), 0, "[]"},
		{"cut short and not buffered", cut, 2, "[]"},
		{"from the switch itself", packetIn(openflow.PortLocal, 64), 2, "[]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := &peer{version: openflow.Version10}
				p.features.Capabilities = openflow.CapabilityFlowStats
				watch(must(p.dial(t, nil)), c.answer)
				p.send(c.in)
				synctest.Wait()
				var got []string
				for _, m := range p.heard() {
					out := m.(*openflow.PacketOut)
					got = append(got, fmt.Sprint(out.Buffer, out.InPort, out.Actions, len(out.Data)))
				}
				wantSame(t, fmt.Sprint(got), c.want)
			})
		})
	}
}

func TestPacketOutsToCbenchHaveAnEtherTypeAndEndOnEightBytes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, in := &peer{version: openflow.Version10}, packetIn(1, 64)
		d := must(p.dial(t, nil))
		watch(d, 2)
		in.Buffer = openflow.Some[openflow.BufferID](7)
		p.send(in)
		synctest.Wait()
		d.Emit(make([]byte, 65), 1)
		synctest.Wait()
		heard := p.heard()
		answer, emitted := heard[0].(*openflow.PacketOut), heard[1].(*openflow.PacketOut)
		wantSame(t, answer.Buffer, in.Buffer)
		wantSame(t, string(answer.Data), string(in.Data[:16]))
		wantSame(t, len(emitted.Data), 72)
	})
}

func TestFramesReachAVCGByTheCircuitAction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		d := must(p.dial(t, node))
		watch(d, vcg)
		p.send(packetIn(1, 64))
		d.Emit([]byte("frame"), vcg)
		for range 2 {
			action := must(addendum.DecodeAction((<-p.told).(*openflow.PacketOut).Actions[0]))
			wantSame(t, *action, addendum.CircuitAction{Port: uint16(vcg)})
		}
	})
}

type toPort2 struct{ device.Watcher }

func (toPort2) Arrived(topology.PortNumber, []byte, bool) topology.PortNumber { return 2 }

// forwarding returns a function that sends a driver a burst of packet-ins over TCP, and reads its answers.
func forwarding(t testing.TB, v openflow.Version, burst int) func() {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	far := must(net.Dial("tcp", listener.Addr().String()))
	near := must(listener.Accept())
	t.Cleanup(func() { far.Close() })
	go func() {
		if d, err := Connect(t.Context(), near, func(topology.DatapathID) *topology.Node { return nil }); err == nil {
			_ = d.Watch(toPort2{})
		}
	}()
	greetByHand(far, v)
	in := packetIn(1, 64)
	out := &openflow.PacketOut{Actions: []openflow.Action{openflow.Output{}}, Data: in.Data}
	questions := bytes.Repeat(must(openflow.Append(nil, v, 1, in)), burst)
	answers := bytes.Repeat(must(openflow.Append(nil, v, 0, out)), burst)
	exchange := func() {
		must(far.Write(questions))
		must(io.ReadFull(far, answers))
	}
	for range 10 { // so that the buffers have grown
		exchange()
	}
	return exchange
}

// greetByHand plays a switch up to the end of Connect, and leaves the transport to the caller.
func greetByHand(transport net.Conn, v openflow.Version) {
	for {
		frame := make([]byte, openflow.HeaderLength)
		must(io.ReadFull(transport, frame))
		header := must(openflow.DecodeHeader(frame))
		must(io.CopyN(io.Discard, transport, int64(header.Length-len(frame))))
		var reply openflow.Message = &openflow.Error{Code: openflow.ErrBadMultipart}
		switch header.Type {
		case openflow.TypeSetConfig:
			return
		case openflow.TypeHello:
			reply = &openflow.Hello{}
		case openflow.TypeFeaturesRequest:
			reply = &openflow.FeaturesReply{}
		default:
		}
		must(transport.Write(must(openflow.Append(nil, v, header.XID, reply))))
	}
}

func TestAnsweringPacketInsAllocatesNothing(t *testing.T) {
	for _, v := range []openflow.Version{openflow.Version10, openflow.Version13} {
		for _, burst := range []int{1, 100} {
			limit := 0.0
			if testenv.Racing() {
				limit = 2 + float64(burst)*3/4 // It makes pools forget one item in four.
			}
			if n := testing.AllocsPerRun(100, forwarding(t, v, burst)); n > limit {
				t.Errorf("%v allocations for %d packet-ins of OpenFlow %v", n, burst, v)
			}
		}
	}
}

func BenchmarkPacketIn(b *testing.B) {
	for _, v := range []openflow.Version{openflow.Version10, openflow.Version13} {
		for _, burst := range []int{1, 500} {
			b.Run(fmt.Sprintf("%v/burst=%d", v, burst), func(b *testing.B) {
				exchange := forwarding(b, v, burst)
				b.ReportAllocs()
				for b.Loop() {
					exchange()
				}
				b.ReportMetric(float64(b.N*burst)/b.Elapsed().Seconds(), "frames/s")
			})
		}
	}
}
