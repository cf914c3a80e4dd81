package controller_test

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// pipes is a listener within a bubble, where the controller's timeouts take no time.
type pipes struct {
	conns  chan net.Conn
	closed context.Context
	stop   func()
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.conns:
		return conn, nil
	case <-p.closed.Done():
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error   { p.stop(); return nil }
func (p *pipes) Addr() net.Addr { return &net.UnixAddr{Name: "pipes"} }

// scripted is a switch with two ports, whose manners a test can spoil.
type scripted struct {
	net.Conn
	conn         *ofconn.Conn
	deaf, mulish atomic.Bool
	sent         atomic.Int64
	ctx          context.Context
}

func (s *scripted) Read(buffer []byte) (int, error) {
	if s.deaf.Load() {
		<-s.ctx.Done()
		return 0, io.EOF
	}
	return s.Conn.Read(buffer)
}

func dialScripted(t *testing.T, listener *pipes, id openflow.DatapathID) *scripted {
	t.Helper()
	near, far := net.Pipe()
	listener.conns <- far
	s := &scripted{Conn: near, ctx: t.Context()}
	var err error
	config := ofconn.Config{Versions: openflow.Versions(openflow.Version10), KeepAlive: -1}
	if s.conn, err = ofconn.Handshake(t.Context(), s, config); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = s.conn.Serve(t.Context(), func(in ofconn.Incoming) {
			switch m := in.Message.(type) {
			case *openflow.FeaturesRequest:
				_ = in.Reply(&openflow.FeaturesReply{DatapathID: id, Ports: []openflow.Port{{Number: 1}, {Number: 2}}})
			case *openflow.DescriptionRequest:
				_ = in.Reply(&openflow.DescriptionReply{})
			case *openflow.BarrierRequest:
				if !s.mulish.Load() {
					_ = in.Reply(&openflow.BarrierReply{})
				}
			case *openflow.PacketOut:
				if len(m.Data) > 13 && m.Data[13] == 0xb5 {
					s.sent.Add(1)
				}
			}
		})
	}()
	time.Sleep(time.Second)
	return s
}

// speak sends up frames from the host with one number to that with another. Host n is on port n mod 2 + 1.
func (s *scripted) speak(from, to byte, times int) {
	frame := slices.Concat([]byte{2, 0, 0, 0, 0, to, 2, 0, 0, 0, 0, from, 0x88, 0xb5}, make([]byte, 46))
	in := &openflow.PacketIn{InPort: openflow.PortNumber(from%2 + 1), TotalLength: uint16(len(frame)), Data: frame}
	_ = s.conn.Send(s.ctx, slices.Repeat([]openflow.Message{in}, times)...)
}

func TestAnUnrulySwitchIsLoggedAndCountedAndNoOtherNotices(t *testing.T) {
	for kind, c := range map[string]struct {
		misbehave func(t *testing.T, s *scripted, listener *pipes)
		logged    string
	}{
		"garbage": {func(_ *testing.T, s *scripted, _ *pipes) {
			_, _ = s.Write([]byte("\x01\x0a\x00\x01GET / HTTP/1.1"))
		}, "not OpenFlow"},
		"no_answer": {func(_ *testing.T, s *scripted, _ *pipes) {
			s.mulish.Store(true)
			s.speak(2, 1, 1)
		}, "no answer"},
		"not_reading": {func(_ *testing.T, s *scripted, _ *pipes) {
			s.deaf.Store(true)
			go s.speak(2, 1, 5000)
		}, "behind with its reading"},
		"duplicate_datapath": {func(t *testing.T, _ *scripted, listener *pipes) {
			dialScripted(t, listener, 0xbad)
		}, "another device with this datapath id"},
		"packet_in_flood": {func(_ *testing.T, s *scripted, _ *pipes) { s.speak(2, 1, 11_000) }, "packet-ins in a second"},
	} {
		t.Run(kind, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				log := newLogBook()
				r, listener := serveOverPipes(t, log)
				good, bad := dialScripted(t, listener, 0x600d), dialScripted(t, listener, 0xbad)
				bad.speak(1, 99, 1)
				good.speak(11, 99, 1)
				synctest.Wait()
				c.misbehave(t, bad, listener)
				for range 60 {
					before := good.sent.Load()
					good.speak(12, 11, 1)
					if synctest.Wait(); good.sent.Load() != before+1 {
						t.Fatal("the good switch's frame had to wait")
					}
					time.Sleep(time.Second)
				}
				if testrig.Metric(t, r, "lightloom_device_faults_total", kind) == 0 || !log.has(c.logged) {
					t.Errorf("it is not counted, or the log is:\n%s", log.text.String())
				}
			})
		})
	}
}

func serveOverPipes(t *testing.T, log *logBook) (*controller.Controller, *pipes) {
	t.Helper()
	c, err := controller.Open(t.Context(), controller.Config{
		DataDir: t.TempDir(), Network: testrig.Network(t, line), Log: log.Logger,
	})
	if err != nil {
		t.Fatal(err)
	}
	listener := &pipes{conns: make(chan net.Conn)}
	listener.closed, listener.stop = context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() { err = c.ServeOpenFlow(t.Context(), listener) })
	t.Cleanup(func() {
		if serving.Wait(); errors.Join(err, c.Close()) != nil {
			t.Error(err)
		}
	})
	return c, listener
}
