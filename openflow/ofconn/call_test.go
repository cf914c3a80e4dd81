package ofconn

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/openflow"
)

func TestRepliesAndRefusalsFindTheirRequestsInAnyOrder(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	features := request(t.Context(), conn, &openflow.FeaturesRequest{})
	first := p.expect(&openflow.FeaturesRequest{})
	role := request(t.Context(), conn, &openflow.RoleRequest{})
	second := p.expect(&openflow.RoleRequest{})

	p.send(second, &openflow.Error{Code: openflow.ErrRolesUnsupported})
	_, err := role()
	wantError(t, err, openflow.ErrRolesUnsupported, "roles not supported")
	p.send(first, &openflow.FeaturesReply{DatapathID: 42})
	wantEqual[openflow.Message](t, must(features()), &openflow.FeaturesReply{DatapathID: 42})
}

func TestThePeersOwnMessagesAreNotTakenForRepliesByTheirXID(t *testing.T) {
	conn, p := connect(t, Config{})
	events := conn.Listen(4)
	reply := request(t.Context(), conn, &openflow.BarrierRequest{})
	xid := p.expect(&openflow.BarrierRequest{})
	for _, m := range []openflow.Message{&openflow.PortStatus{}, &openflow.Unknown{Version: v13, Number: 0xfe}} {
		p.send(xid, m)
		wantEqual(t, <-events, m)
	}
	p.send(xid, &openflow.BarrierReply{})
	must(reply())
}

func TestAnExtensionsRequestIsAnsweredByAnExtensionsMessage(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	m := &openflow.Experimenter{ID: 7, Body: []byte{0, 0, 0, 1}}
	reply := request(t.Context(), conn, m)
	p.send(p.expect(m), m)
	wantEqual[openflow.Message](t, must(reply()), m)
}

func TestALongReplyDoesNotKeepItsReadBuffer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{})
		conn.Listen(1)
		reply := request(t.Context(), conn, &openflow.FlowStatsRequest{})
		header, _ := p.receive()
		p.send(header.XID, flowStats(300))
		must(reply())
		synctest.Wait()
		wantEqual(t, len(conn.in.buf), minReadBuffer)
	})
}

func TestAskRefusesAReplyOfAnotherType(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	reply := inBackground(func() (*openflow.FeaturesReply, error) {
		return Ask[*openflow.FeaturesReply](t.Context(), conn, &openflow.FeaturesRequest{})
	})
	p.send(p.expect(&openflow.FeaturesRequest{}), &openflow.BarrierReply{})
	if _, err := reply(); err == nil || !strings.Contains(err.Error(), "BarrierReply") {
		t.Errorf("got %v", err)
	}
}

func TestALongReplyIsSplitByTheSwitchAndJoinedByTheController(t *testing.T) {
	want := flowStats(5000)
	controllerEnd, switchEnd := tcpPair(listen(t))
	conn := join(t, controllerEnd, switchEnd, func(in Incoming) { _ = in.Reply(want) })
	wantEqual(t, must(Ask[*openflow.FlowStatsReply](t.Context(), conn, &openflow.FlowStatsRequest{})), want)
}

func TestAReplyPastTheLimitFailsOnlyItsRequest(t *testing.T) {
	conn, p := connect(t, Config{MaxReplyBytes: 100_000})
	events := conn.Listen(1)
	reply := request(t.Context(), conn, &openflow.FlowStatsRequest{})
	p.send(p.expect(&openflow.FlowStatsRequest{}), flowStats(5000))
	_, err := reply()
	wantError(t, err, ErrReplyTooLong, "100000 bytes")
	p.stillTalks()
	wantEqual(t, len(events), 0)
}

func TestAMalformedReplyFailsItsRequest(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	reply := request(t.Context(), conn, &openflow.FeaturesRequest{})
	const featuresReply = 6
	p.send(p.expect(&openflow.FeaturesRequest{}), &openflow.Unknown{Version: v13, Number: featuresReply})
	_, err := reply()
	wantError(t, err, openflow.ErrBadLength, "malformed features reply")
}

func TestARequestEndsWithItsContextAndItsLateReplyIsDropped(t *testing.T) {
	conn, p := connect(t, Config{})
	events := conn.Listen(1)
	ctx, cancel := context.WithCancel(t.Context())
	reply := request(ctx, conn, &openflow.BarrierRequest{})
	xid := p.expect(&openflow.BarrierRequest{})
	cancel()
	_, err := reply()
	wantError(t, err, context.Canceled, "")

	p.send(xid, &openflow.BarrierReply{})
	p.stillTalks()
	wantEqual(t, len(events)+len(conn.calls.calls), 0)
}

func TestRequestsEndWithTheConnection(t *testing.T) {
	conn, p := connect(t, Config{})
	events := conn.Listen(1)
	reply := request(t.Context(), conn, &openflow.BarrierRequest{})
	p.receive()
	p.Close()
	_, err := reply()
	wantError(t, err, io.EOF, "")
	_, err = conn.Batch(t.Context())
	wantError(t, err, io.EOF, "")
	wantEqual(t, <-events, nil)
}

func TestABatchIsOneWriteAndEachMessageGetsItsOwnRefusal(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	before := writes(conn)
	remove, add := &openflow.FlowMod{Command: openflow.FlowDelete}, &openflow.FlowMod{}
	batch := inBackground(func() ([]error, error) {
		return conn.Batch(t.Context(), remove, &openflow.BarrierRequest{}, add, add)
	})
	p.expect(remove)
	p.send(p.expect(&openflow.BarrierRequest{}), &openflow.BarrierReply{})
	refused := p.expect(add)
	p.expect(add)
	barrier := p.expect(&openflow.BarrierRequest{})
	p.send(refused, &openflow.Error{Code: openflow.ErrOverlap})
	p.send(barrier, &openflow.BarrierReply{})

	wantEqual(t, must(batch()), []error{nil, nil, &openflow.Error{Code: openflow.ErrOverlap}, nil})
	wantEqual(t, writes(conn)-before, 1)
}

func TestABatchWhoseBarrierIsRefusedFailsAsAWhole(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	batch := inBackground(func() ([]error, error) { return conn.Batch(t.Context()) })
	p.send(p.expect(&openflow.BarrierRequest{}), &openflow.Error{Code: openflow.ErrBadType})
	_, err := batch()
	wantError(t, err, openflow.ErrBadType, "")
}

func TestNothingIsSentOfMessagesThatCannotAllBeEncoded(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	messages := []openflow.Message{&openflow.FlowMod{}, &openflow.FlowMod{Flags: openflow.Emergency}}
	_, err := conn.Batch(t.Context(), messages...)
	wantError(t, err, openflow.ErrInexpressible, "message 2 of 2")
	wantError(t, conn.Send(t.Context(), messages...), openflow.ErrInexpressible, "emergency")
	p.stillTalks()
}

func TestTransactionIDsWrapWithoutUsingZero(t *testing.T) {
	conn, p := connect(t, Config{})
	conn.Listen(1)
	conn.calls.lastXID = math.MaxUint32 - 1
	batch := inBackground(func() ([]error, error) { return conn.Batch(t.Context(), &openflow.FlowMod{}) })
	wantEqual(t, p.expect(&openflow.FlowMod{}), 1)
	p.send(p.expect(&openflow.BarrierRequest{}), &openflow.BarrierReply{})
	must(batch())
}

// The refusals of these batches outgrow every buffer on the way, so both sides must read while they write.
func TestLongBatchesFromManyGoroutinesKeepTheirRefusalsApart(t *testing.T) {
	for name, transports := range map[string]func() (net.Conn, net.Conn){
		"pipe": net.Pipe,
		"TCP":  func() (net.Conn, net.Conn) { return tcpPair(listen(t)) },
	} {
		t.Run(name, func(t *testing.T) {
			controllerEnd, switchEnd := transports()
			conn := join(t, controllerEnd, switchEnd, refuseOddCookies)
			var callers sync.WaitGroup
			for _, size := range []int{1, 2, 3, 100, 5000, 20_000} {
				callers.Go(func() {
					for range 3 {
						for i, refusal := range must(conn.Batch(t.Context(), flowMods(size)...)) {
							if errors.Is(refusal, openflow.ErrTableFull) != (i%2 == 1) {
								t.Errorf("message %d of %d: got %v", i, size, refusal)
								return
							}
						}
					}
				})
			}
			callers.Wait()
		})
	}
}

func TestACallerIsNotHeldBeyondItsContextByAPeerThatDoesNotRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{})
		conn.Listen(1)
		// The first is being written, the second fills the queue, and the third finds no room.
		for range 3 {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			_, err := conn.Batch(ctx, flowMods(2000)...)
			cancel()
			wantError(t, err, context.DeadlineExceeded, "")
		}
		for range 2 * 2001 {
			p.receive()
		}
		p.stillTalks()
	})
}

func TestAPeerThatStopsReadingLosesItsConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, _ := connect(t, Config{StallTimeout: 3 * time.Second})
		start := time.Now()
		wantError(t, conn.Send(t.Context(), &openflow.PortStatus{}), ErrPeerStalled, "3s")
		wantEqual(t, time.Since(start), 3*time.Second)
	})
}

func TestAPeerThatStopsReadingATCPSocketLosesOnlyItsOwnConnection(t *testing.T) {
	listener := listen(t)
	controllerEnd, switchEnd := tcpPair(listener)
	healthy := join(t, controllerEnd, switchEnd, refuseOddCookies)

	near, far := tcpPair(listener)
	defer far.Close()
	(&peer{Conn: far, t: t, version: v13}).send(0, &openflow.Hello{})
	stalled := must(Handshake(t.Context(), near, Config{StallTimeout: 10 * time.Millisecond}))
	for stalled.Send(t.Context(), &openflow.PacketOut{Data: make([]byte, 60_000)}) == nil {
		must(healthy.Batch(t.Context()))
	}
	wantError(t, stalled.Err(), ErrPeerStalled, "")
	must(healthy.Batch(t.Context()))
}

func TestAPeerThatReadsSlowlyKeepsItsConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{StallTimeout: 3 * time.Second})
		sent := inBackground(func() (bool, error) { return true, conn.Send(t.Context(), flowMods(10)...) })
		for range 10 {
			<-time.After(2 * time.Second)
			p.receive()
		}
		must(sent())
	})
}
