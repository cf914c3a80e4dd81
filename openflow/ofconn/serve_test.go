package ofconn

import (
	"context"
	"io"
	"net"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/openflow"
)

func serve(ctx context.Context, conn *Conn, handle func(Incoming)) (wait func() error) {
	done := make(chan error, 1)
	go func() { done <- conn.Serve(ctx, handle) }()
	return func() error { return <-done }
}

func TestTheRepliesToABurstLeaveInOneWriteWithTheirXIDs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{})
		serve(t.Context(), conn, refuseOddCookies)
		synctest.Wait() // a writer that is still busy with the hello would take the first reply along
		before := writes(conn)
		refused := p.encode(11, &openflow.FlowMod{Cookie: 1, Instructions: output(2, 0)})
		p.write(slices.Concat(refused, p.encode(12, &openflow.EchoRequest{}), p.encode(13, &openflow.BarrierRequest{})))

		wantEqual(t, p.expect(&openflow.Error{Code: openflow.ErrTableFull, Data: refused[:64]}), 11)
		wantEqual(t, p.expect(&openflow.EchoReply{}), 12)
		wantEqual(t, p.expect(&openflow.BarrierReply{}), 13)
		wantEqual(t, writes(conn)-before, 1)
	})
}

func TestARequestMayBeAnsweredAfterItsHandlerHasReturned(t *testing.T) {
	conn, p := connect(t, Config{})
	kept := make(chan Incoming, 1)
	serve(t.Context(), conn, func(in Incoming) { kept <- in })
	barrier := p.encode(5, &openflow.BarrierRequest{})
	p.write(barrier)
	p.stillTalks()
	wantEqual(t, (<-kept).Refuse(openflow.ErrBadType), nil)
	wantEqual(t, p.expect(&openflow.Error{Code: openflow.ErrBadType, Data: barrier}), 5)
}

func TestWhatAHandlerSendsKeepsItsPlaceAmongTheReplies(t *testing.T) {
	conn, p := connect(t, Config{})
	serve(t.Context(), conn, func(in Incoming) {
		_ = in.Reply(&openflow.BarrierReply{})
		_ = conn.Send(t.Context(), &openflow.PortStatus{})
	})
	p.send(5, &openflow.BarrierRequest{})
	p.expect(&openflow.BarrierReply{})
	wantEqual(t, p.expect(&openflow.PortStatus{}), 0)
}

func TestMessagesAreFoundWhereverReadsCutThem(t *testing.T) {
	conn, p := connect(t, Config{})
	events := conn.Listen(4)
	long := &openflow.Unknown{Version: v13, Number: 99, Body: make([]byte, openflow.MaxLength-openflow.HeaderLength)}
	stream := slices.Concat(p.encode(0, &openflow.PortStatus{}), p.encode(0, long))
	for _, size := range []int{3, 1000, len(stream)} {
		for piece := range slices.Chunk(stream, size) {
			p.write(piece)
		}
		wantEqual(t, (<-events).Type(), openflow.TypePortStatus)
		wantEqual(t, len((<-events).(*openflow.Unknown).Body), len(long.Body))
	}
}

func TestAMalformedMessageIsRefusedAndTheConnectionLasts(t *testing.T) {
	discarded := make(chan error, 1)
	conn, p := connect(t, Config{OnDiscard: func(reason error) { discarded <- reason }})
	events := conn.Listen(1)
	for frame, want := range map[string]openflow.ErrorCode{
		"\x04\x14\x00\x09\x00\x00\x00\x05!": openflow.ErrBadLength,
		"\x01\x12\x00\x08\x00\x00\x00\x05":  openflow.ErrBadVersion,
	} {
		p.write([]byte(frame))
		wantEqual(t, p.expect(&openflow.Error{Code: want, Data: []byte(frame)}), 5)
		wantError(t, <-discarded, want, "malformed barrier request")
	}
	p.stillTalks()
	wantEqual(t, len(events), 0)
}

func TestAnErrorIsNeverAnsweredWithAnError(t *testing.T) {
	conn, p := connect(t, Config{})
	serve(t.Context(), conn, func(in Incoming) { _ = in.Refuse(openflow.ErrBadType) })
	p.send(4, &openflow.Error{Code: openflow.ErrBadType})
	p.write([]byte("\x04\x01\x00\x08\x00\x00\x00\x05"))
	p.stillTalks()
}

func TestLostFramingEndsTheConnectionAfterAnError(t *testing.T) {
	conn, p := connect(t, Config{})
	served := serve(t.Context(), conn, func(Incoming) {})
	header := []byte("\x04\x0e\x00\x04\x00\x00\x00\x05")
	p.write(header)
	p.expect(&openflow.Error{Code: openflow.ErrBadLength, Data: header})
	wantError(t, served(), openflow.ErrBadLength, "lost track")
}

func TestServingEndsWithItsContextOrWithClose(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	conn, p := connect(t, Config{})
	served := serve(ctx, conn, func(Incoming) {})
	cancel()
	wantError(t, served(), context.Canceled, "")
	_, err := p.Read(make([]byte, 1))
	wantError(t, err, io.EOF, "")

	conn, p = connect(t, Config{})
	served = serve(t.Context(), conn, func(Incoming) { conn.Close() })
	p.send(1, &openflow.BarrierRequest{})
	wantError(t, served(), ErrClosed, "")
}

func TestASilentPeerIsProbedAndThenGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{KeepAlive: 5 * time.Second})
		conn.Listen(1)
		start := time.Now()
		p.send(p.expect(&openflow.EchoRequest{}), &openflow.EchoReply{})
		wantEqual(t, time.Since(start), 5*time.Second)
		p.expect(&openflow.EchoRequest{})
		<-conn.Done()
		wantError(t, conn.Err(), ErrPeerSilent, "10s")
		wantEqual(t, time.Since(start), 15*time.Second)
	})
}

func TestKeepAliveCanBeTurnedOff(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{KeepAlive: -1})
		conn.Listen(1)
		<-time.After(time.Hour)
		p.stillTalks()
	})
}

func TestAQuietConnectionGivesBackTheMemoryOfABurst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{})
		served := serve(t.Context(), conn, func(Incoming) {})
		p.send(1, &openflow.PacketOut{Data: make([]byte, 60_000)})
		p.expect(&openflow.EchoRequest{})
		conn.Close()
		wantError(t, served(), ErrClosed, "")
		wantEqual(t, len(conn.in.buf), minReadBuffer)
	})
}

func TestAPeerThatAsksWithoutReadingIsSlowedDownAndThenDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{})
		conn.Listen(1)
		echo, taken := p.encode(1, &openflow.EchoRequest{Data: make([]byte, 1000)}), 0
		for err := error(nil); err == nil; taken += len(echo) {
			_, err = p.Write(echo)
		}
		wantError(t, conn.Err(), ErrPeerStalled, "")
		if taken > 3*maxQueued { // one buffer being written, one queued, and a little in hand
			t.Errorf("%d bytes were taken", taken)
		}
	})
}

func TestAFloodOfPacketInsLeavesRoomForOtherNewsInOrder(t *testing.T) {
	dropped := 0
	conn, p := connect(t, Config{OnDiscard: func(error) { dropped++ }})
	events := conn.Listen(8)
	var want []openflow.Message
	for port := range openflow.PortNumber(20) {
		want = append(want, &openflow.PacketIn{InPort: port})
		p.send(0, want[port])
	}
	want = append(want[:6], &openflow.PortStatus{}, &openflow.Error{Code: openflow.ErrTableFull})
	p.send(0, want[6])
	p.send(0, want[7])
	p.Close()
	<-conn.Done()

	var got []openflow.Message
	for m := range events {
		got = append(got, m)
	}
	wantEqual(t, got, want)
	wantEqual(t, dropped, 14)
}

func TestAFullQueuePausesReadingAndThenEndsTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{StallTimeout: 3 * time.Second})
		events := conn.Listen(1)
		p.send(0, &openflow.PortStatus{})
		p.send(0, &openflow.PortStatus{})
		<-time.After(2 * time.Second)
		<-events
		p.stillTalks()

		start := time.Now()
		p.send(0, &openflow.PortStatus{})
		<-conn.Done()
		wantError(t, conn.Err(), ErrBacklog, "")
		wantEqual(t, time.Since(start), 3*time.Second)
	})
}

// Whatever a peer sends, the connection ends when the peer leaves, and leaves no goroutine behind.
func FuzzServe(f *testing.F) {
	const hello = "\x04\x00\x00\x08\x00\x00\x00\x01"
	f.Add([]byte(hello + "\x04\x02\x00\x09\x00\x00\x00\x02!" + "\x04\x14\x00\x08\x00\x00\x00\x03"))
	f.Add([]byte(hello + "\x04\x0e\x00\x04\x00\x00\x00\x02"))
	f.Add(must(openflow.AppendParts([]byte(hello), v13, 1, flowStats(2))))
	f.Add([]byte("\x03\x00\x00\x08\x00\x00\x00\x01"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			go io.Copy(io.Discard, far) //nolint:errcheck // it ends when the pipe is closed
			go func() {
				defer far.Close()
				_, _ = far.Write(stream)
				<-time.After(time.Second)
			}()
			if conn, err := Handshake(t.Context(), near, Config{}); err == nil {
				conn.calls.add(&call{request: &openflow.FlowStatsRequest{}})
				_ = conn.Serve(t.Context(), refuseOddCookies)
			}
			<-time.After(time.Minute)
		})
	})
}
