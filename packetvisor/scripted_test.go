package packetvisor_test

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

// scripted is a switch on OpenFlow 1.0 that has buffers and queues, as Open vSwitch has not here. It carries nothing
// out, and lets the test see all that it is told.
type scripted struct {
	*rig
	socket net.Conn
	wire   *ofconn.Conn
	told   chan ofconn.Incoming
	// holding keeps the barriers unanswered, and shows them instead.
	holding atomic.Bool
	// table has the parts of its flow statistics but for the last, which is empty.
	table chan []of.FlowStats
}

func newScripted(t *testing.T) *scripted {
	t.Parallel()
	s := &scripted{told: make(chan ofconn.Incoming, 1<<16), table: make(chan []of.FlowStats, 8)}
	s.rig = &rig{t: t, dir: t.TempDir(), connect: func() *ofconn.Conn {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		defer listener.Close()
		s.socket = must(net.Dial("tcp", listener.Addr().String()))
		greeted := make(chan struct{})
		go func() {
			s.wire = must(ofconn.Handshake(t.Context(), s.socket, ofconn.Config{Versions: of.Versions(of.Version10)}))
			close(greeted)
			_ = s.wire.Serve(context.Background(), s.answer)
		}()
		defer func() { <-greeted }()
		return must(ofconn.Handshake(t.Context(), must(listener.Accept()), ofconn.Config{}))
	}}
	s.start()
	t.Cleanup(s.close)
	return s
}

func (s *scripted) answer(in ofconn.Incoming) {
	switch in.Message.(type) {
	case *of.FeaturesRequest:
		_ = in.Reply(&of.FeaturesReply{
			DatapathID: 1, Buffers: 256, Ports: []of.Port{{Number: 1}, {Number: 2}, {Number: 3}},
			Capabilities: of.CapabilityFlowStats,
		})
	case *of.FlowStatsRequest:
		for len(s.table) > 0 {
			_ = in.Reply(&of.FlowStatsReply{Flows: <-s.table, More: true})
		}
		_ = in.Reply(&of.FlowStatsReply{})
	case *of.BarrierRequest:
		if !s.holding.Load() {
			_ = in.Reply(&of.BarrierReply{})
			return
		}
		s.told <- in
	case *of.SetConfig:
	default:
		s.told <- in
	}
}

// heard returns what the switch has been told by a tenant's next barrier, but for the hypervisor's entry for LLDP.
func heard[M of.Message](s *scripted, from *tenant) (messages []M) {
	for from.do(&of.BarrierRequest{}); len(s.told) > 0; {
		m := (<-s.told).Message
		if mod, is := m.(*of.FlowMod); is && slices.Contains(mod.Match, of.EthType.Is(0x88cc)) {
			continue
		} else if wanted, is := m.(M); is {
			messages = append(messages, wanted)
		}
	}
	return messages
}

func (s *scripted) arrive(buffer of.BufferID, port of.PortNumber, h headers) {
	frame := append(h.frame(), make([]byte, 200)...)
	must(0, s.wire.Send(context.Background(),
		&of.PacketIn{Buffer: of.Some(buffer), InPort: port, Data: frame, TotalLength: uint16(len(frame))}))
}

func buffered(buffer of.BufferID, m *of.FlowMod) *of.FlowMod {
	m.Buffer = of.Some(buffer)
	return m
}

func TestOnlyThePieceThatMatchesABufferedPacketNamesItsBuffer(t *testing.T) {
	s := newScripted(t)
	a := s.owner(1, "in_port=1-3")
	s.arrive(9, 2, headers{})
	in := next[*of.PacketIn](a.peer)
	want(t, "the buffer and the length", []int{int(in.Buffer.Value), len(in.Data)}, []int{9, 128})
	a.do(buffered(9, flow(1, nil, to(1)...)))
	mods := heard[*of.FlowMod](s, a)
	want(t, "pieces", len(mods), 3)
	for _, m := range mods {
		want(t, "a piece has the buffer", m.Buffer.Set, m.Match[0] == of.InPort.Is(2))
	}
}

func TestABufferIsOneSlicesAndIsUsedOnce(t *testing.T) {
	s := newScripted(t)
	a, b, monitor := s.owner(1, "vlan=10"), s.owner(1, "vlan=20"), s.slice(packetvisor.Terms{})
	s.rule(flowspace.Rule{Priority: 9, Readers: []flowspace.SliceID{monitor.ID}, Watch: true}, "")
	monitor.accept()
	s.arrive(9, 1, headers{vlan: 10})
	next[*of.PacketIn](a.peer)
	want(t, "the monitor has the buffer", next[*of.PacketIn](monitor.peer).Buffer.Set, false)
	release := &of.PacketOut{Buffer: of.Some[of.BufferID](9), InPort: 1, Actions: to(2)}
	b.wantRefusal(of.ErrBufferUnknown, release)
	a.do(release)
	a.wantRefusal(of.ErrBufferUnknown, release)
	want(t, "packet-outs", len(heard[*of.PacketOut](s, a)), 1)

	s.arrive(9, 1, headers{vlan: 10})
	s.arrive(9, 1, headers{vlan: 20}) // The switch has filled it anew.
	next[*of.PacketIn](b.peer)
	a.wantRefusal(of.ErrBufferUnknown, release)
}

func TestTheSwitchsRefusalGoesBackUnderTheSendersIDAndQuotesItsMessage(t *testing.T) {
	s := newScripted(t)
	a := s.owner(1, "vlan=10")
	heard[*of.FlowMod](s, a)
	for _, m := range []of.Message{
		flow(1, nil), &of.PacketOut{InPort: 1, Data: headers{vlan: 10}.frame(), Actions: to(2)},
	} {
		s.holding.Store(true)
		refused := make(chan error)
		go func() { refused <- a.try(m) }()
		for in := range s.told {
			if in.Message.Type() == m.Type() {
				must(0, in.Refuse(of.ErrTooManyActions))
				break
			}
		}
		s.holding.Store(false)
		refusal, _ := errors.AsType[*of.Error](s.release(refused))
		want(t, "the quoted body", refusal.Data[8:], must(of.Append(nil, of.Version10, 0, m))[8:64])
	}
}

// release answers the barriers that were held, until there is a result.
func (s *scripted) release(result <-chan error) error {
	for {
		select {
		case err := <-result:
			return err
		case in := <-s.told:
			if in.Message.Type() == of.TypeBarrierRequest {
				_ = in.Reply(&of.BarrierReply{})
			}
		}
	}
}

func TestAReplyInPartsIsGivenWholeWhicheverPartsAreTheSlices(t *testing.T) {
	s := newScripted(t)
	a := s.owner(1, "in_port=2-3")
	go func() {
		for in := range s.told {
			if _, is := in.Message.(*of.PortStatsRequest); is {
				for port := range of.PortNumber(4) {
					_ = in.Reply(&of.PortStatsReply{Ports: []of.PortStats{{Port: port + 1}}, More: port < 3})
				}
				return
			}
		}
	}()
	want(t, "ports", ask[*of.PortStatsReply](a.peer, &of.PortStatsRequest{}).Ports, []of.PortStats{{Port: 2}, {Port: 3}})
}

func TestFlowsAreListedWholeThoughTheyTakeSeveralMessagesOnEitherSide(t *testing.T) {
	const count = 1000 // More than one reply holds.
	s := newScripted(t)
	a := s.owner(1, "vlan=10")
	for port := range uint16(count) {
		a.do(flow(1, toPort(port), to(2)...))
	}
	var held []of.FlowStats
	for _, m := range heard[*of.FlowMod](s, a) {
		held = append(held, of.FlowStats{Match: m.Match, Priority: m.Priority, Cookie: m.Cookie, Packets: 7})
	}
	for _, part := range [][]of.FlowStats{{{Priority: 9}}, held[:count/2], held[count/2:]} {
		s.table <- part
	}
	counted := slices.DeleteFunc(a.flows(), func(f of.FlowStats) bool { return f.Packets != 7 })
	want(t, "flows with their counts", len(counted), count)
}

func TestASlicesTrafficGoesThroughItsQueue(t *testing.T) {
	s := newScripted(t)
	a := s.slice(packetvisor.Terms{Queue: new(uint32(4))})
	a.allow(1, "in_port=1-3")
	a.accept()
	a.wantRefusal(of.ErrBadQueue, flow(1, nil, of.Enqueue{Port: 2, Queue: 5}))
	a.do(flow(1, of.Match{of.InPort.Is(1)}, to(of.PortFlood)...))
	want(t, "the instructions", heard[*of.FlowMod](s, a)[0].Instructions,
		[]of.Instruction{of.ApplyActions{of.Enqueue{Port: 2, Queue: 4}, of.Enqueue{Port: 3, Queue: 4}}})
}

func TestASlowPathFlowBecomesAPacketOut(t *testing.T) {
	s := newScripted(t)
	a := s.slice(packetvisor.Terms{NoSlowPath: true})
	a.allow(1, "")
	a.accept()
	s.arrive(9, 1, headers{})
	next[*of.PacketIn](a.peer)
	a.do(buffered(9, flow(1, nil, to(2, 3)...)))
	want(t, "what the switch was told", heard[of.Message](s, a),
		[]of.Message{&of.PacketOut{Buffer: of.Some[of.BufferID](9), InPort: 1, Actions: to(2, 3)}})
}

func TestNewFlowsPastASlicesRateAreDroppedAtTheSwitchAndTheOthersAreNot(t *testing.T) {
	s := newScripted(t)
	a, b := s.slice(packetvisor.Terms{NewFlowsPerS: 0.001}), s.owner(1, "vlan=20")
	a.allow(1, "vlan=10")
	a.accept()
	a.do(flow(0, of.Match{of.InPort.Is(3)}, to(2)...))
	own := heard[*of.FlowMod](s, a)[0]
	for buffer := range of.BufferID(20) {
		s.arrive(buffer, 1, headers{vlan: 10 + 10*uint16(buffer%2)})
	}
	want(t, "packet-ins", []int{len(pending[*of.PacketIn](a.peer)), len(pending[*of.PacketIn](b.peer))}, []int{1, 10})
	drop := heard[*of.FlowMod](s, a)[0]
	want(t, "the match", drop.Match, of.Match{vlan(10)})
	want(t, "it drops, for a second, below the slice's flows",
		drop.Instructions == nil && drop.HardTimeout == 1 && drop.Priority < own.Priority, true)
}

func TestTheNewFlowsOfASliceWhoseControllerIsDeadAreDroppedOneByOne(t *testing.T) {
	s := newScripted(t)
	a, b := s.owner(1, "vlan=10"), s.owner(1, "vlan=20")
	a.close()
	var drops []*of.FlowMod
	await(t, "the switch is told to drop", func() bool {
		s.arrive(1, 1, headers{vlan: 10, dstPort: 80})
		s.arrive(2, 1, headers{vlan: 20})
		next[*of.PacketIn](b.peer)
		drops = heard[*of.FlowMod](s, b)
		return len(drops) > 0
	})
	want(t, "it is exact", slices.Contains(drops[0].Match, of.TCPDst.Is(80)), true)
}

func TestTheFirstPacketsWaitForAControllerThatIsOnItsWay(t *testing.T) {
	s := newScripted(t)
	a, began := s.slice(packetvisor.Terms{}), time.Now()
	a.allow(1, "vlan=10")
	s.arrive(9, 1, headers{vlan: 10})
	await(t, "the packet has come", func() bool { return s.status().Received[of.TypePacketIn] == 1 })
	a.accept()
	if kept := pending[*of.PacketIn](a.peer); len(kept) != 1 && time.Since(began) < 2*time.Second {
		t.Error("the packet was not kept, though the controller came in time")
	} else if time.Since(began) < time.Second {
		want(t, "its buffer", kept[0].Buffer, of.Some[of.BufferID](9))
	}
}

func TestAPacketThatHasWaitedGivesNoRightToABufferThatWasFilledAnew(t *testing.T) {
	s := newScripted(t)
	b, a := s.owner(1, "vlan=20"), s.slice(packetvisor.Terms{})
	a.allow(1, "vlan=10")
	s.arrive(9, 1, headers{vlan: 10})
	s.arrive(9, 1, headers{vlan: 20})
	next[*of.PacketIn](b.peer)
	a.accept()
	release := &of.PacketOut{Buffer: of.Some[of.BufferID](9), InPort: 1, Actions: to(2)}
	a.wantRefusal(of.ErrBufferUnknown, release)
	b.do(release)
}

func TestAFloodOfPacketsThatAreNobodysIsDroppedAtTheSwitch(t *testing.T) {
	s := newScripted(t)
	a := s.owner(1, "vlan=10")
	await(t, "the switch is told to drop", func() bool {
		for range 50 {
			s.arrive(1, 1, headers{vlan: 30})
		}
		return slices.ContainsFunc(heard[*of.FlowMod](s, a),
			func(m *of.FlowMod) bool { return slices.Contains(m.Match, vlan(30)) })
	})
}

func TestAControllerThatDoesNotReadHoldsUpNoOther(t *testing.T) {
	s := newScripted(t)
	a, b := s.slice(packetvisor.Terms{}), s.owner(1, "vlan=20")
	a.allow(1, "vlan=10")
	deaf := must(ofconn.Handshake(t.Context(), must(a.listener.Accept()), ofconn.Config{}))
	defer deaf.Close()
	must(0, deaf.Send(t.Context(), &of.FeaturesRequest{}))
	await(t, "A is connected", func() bool { return s.status().Guests[a.ID].Connected })
	large := &of.PacketIn{InPort: 1, Data: append(headers{vlan: 10}.frame(), make([]byte, 60_000)...)}
	await(t, "A goes without", func() bool {
		must(0, s.wire.Send(t.Context(), slices.Repeat([]of.Message{large}, 20)...))
		s.arrive(1, 1, headers{vlan: 20})
		next[*of.PacketIn](b.peer)
		return s.status().Guests[a.ID].Dropped[of.TypePacketIn] > 0
	})
}

func TestAFloodingControllerHasLittleAtTheSwitchAheadOfAnother(t *testing.T) {
	s := newScripted(t)
	a, b := s.owner(1, "vlan=10"), s.owner(1, "vlan=20")
	heard[*of.FlowMod](s, a)
	s.holding.Store(true)
	flooded := make(chan error)
	go func() { flooded <- a.try(slices.Repeat([]of.Message{flow(1, nil)}, 1000)...) }()
	ahead := 0
	for in := range s.told {
		if in.Message.Type() == of.TypePacketOut {
			break
		} else if ahead++; ahead == 30 {
			must(0, b.conn.Send(t.Context(), &of.PacketOut{InPort: 1, Data: headers{vlan: 20}.frame(), Actions: to(2)}))
		}
	}
	if ahead > 40 {
		t.Errorf("%d messages were ahead of B's", ahead)
	}
	s.holding.Store(false)
	want(t, "the flood's end", s.release(flooded), nil)
}

func TestAMalformedMessageGetsItsErrorAndEightCloseOnlyTheirSender(t *testing.T) {
	s := newScripted(t)
	a, b := s.owner(1, "vlan=10"), s.owner(1, "vlan=20")
	const flowMod, packetIn = 14, 10
	garbage := slices.Repeat([]of.Message{&of.Unknown{Version: of.Version10, Number: flowMod, Body: []byte{1}}}, 8)
	a.wantRefusal(of.ErrBadLength, garbage[0])
	must(0, a.conn.Send(t.Context(), garbage...))
	<-a.conn.Done()
	b.do(flow(1, nil))
	a.accept()
	garbage = slices.Repeat([]of.Message{&of.Unknown{Version: of.Version10, Number: packetIn}}, 8)
	must(0, s.wire.Send(t.Context(), garbage[0]))
	s.arrive(1, 1, headers{vlan: 10})
	next[*of.PacketIn](a.peer)
	want(t, "the errors that the switch got", len(heard[*of.Error](s, a)), 1)
	must(0, s.wire.Send(t.Context(), garbage...))
	<-s.wire.Done()
	await(t, "the switch is gone", func() bool { return len(s.Switches()) == 0 })
}

func TestAReplyThatCannotBeReadEndsTheSwitchsConnection(t *testing.T) {
	s := newScripted(t)
	const statsReply = 17
	must(0, s.wire.Send(t.Context(), &of.Unknown{Version: of.Version10, Number: statsReply}))
	await(t, "the switch is gone", func() bool { return len(s.Switches()) == 0 })
}

func TestASliceHasNoTableForEmergencies(t *testing.T) {
	a := newScripted(t).owner(1, "vlan=10")
	a.do(flow(1, nil), &of.FlowMod{Command: of.FlowDelete, Flags: of.Emergency})
	want(t, "the ordinary flows", a.r.status().Guests[a.ID].Flows, 1)
	a.wantRefusal(of.ErrTableFull, &of.FlowMod{Flags: of.Emergency})
	a.wantRefusal(of.ErrBadTimeout, &of.FlowMod{Flags: of.Emergency, IdleTimeout: 1})
	a.wantRefusal(of.ErrBadTimeout, &of.FlowMod{Flags: of.Emergency, HardTimeout: 1})
}

func TestASecondSwitchWithTheSameIDIsTurnedAwayWhileTheFirstAnswers(t *testing.T) {
	s := newScripted(t)
	first := s.wire
	if err := s.Serve(t.Context(), s.connect(), 1); err == nil || first.Err() != nil {
		t.Errorf("the second got %v, and the first %v", err, first.Err())
	}
}
