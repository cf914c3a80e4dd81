package ofconn

import (
	"context"
	"io"
	"net"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"lightloom/openflow"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A peer is the far end of a connection, played message by message by the test.
type peer struct {
	net.Conn
	t       *testing.T
	version openflow.Version
}

// countedConn counts the writes to a connection.
type countedConn struct {
	net.Conn
	writes atomic.Int32
}

func (c *countedConn) Write(b []byte) (int, error) {
	c.writes.Add(1)
	return c.Conn.Write(b)
}

func writes(c *Conn) int { return int(c.transport.(*countedConn).writes.Load()) }

// pipe returns a transport without any buffer, and its far end.
func pipe(t *testing.T) (net.Conn, *peer) {
	near, far := net.Pipe()
	t.Cleanup(func() { near.Close(); far.Close() })
	return &countedConn{Conn: near}, &peer{Conn: far, t: t, version: openflow.Version13}
}

// connect returns a 1.3 connection to a peer.
func connect(t *testing.T, config Config) (*Conn, *peer) {
	t.Helper()
	transport, p := pipe(t)
	handshake := inBackground(func() (*Conn, error) { return Handshake(t.Context(), transport, config) })
	p.receive()
	p.send(0, &openflow.Hello{})
	conn := must(handshake())
	t.Cleanup(func() { conn.Close() })
	return conn, p
}

// inBackground starts f, and returns a function that waits for its results.
func inBackground[T any](f func() (T, error)) func() (T, error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = f()
		done <- err
	}()
	return func() (T, error) {
		err := <-done
		return value, err
	}
}

func request(ctx context.Context, c *Conn, m openflow.Message) func() (openflow.Message, error) {
	return inBackground(func() (openflow.Message, error) { return c.Request(ctx, m) })
}

func (p *peer) encode(xid openflow.XID, m openflow.Message) []byte {
	return must(openflow.AppendParts(nil, p.version, xid, m))
}

func (p *peer) write(b []byte) {
	p.t.Helper()
	if _, err := p.Write(b); err != nil {
		p.t.Fatalf("the peer cannot write: %v", err)
	}
}

func (p *peer) send(xid openflow.XID, m openflow.Message) {
	p.t.Helper()
	p.write(p.encode(xid, m))
}

func (p *peer) receive() (openflow.Header, openflow.Message) {
	p.t.Helper()
	frame := make([]byte, openflow.HeaderLength)
	if _, err := io.ReadFull(p, frame); err != nil {
		p.t.Fatalf("the peer cannot read: %v", err)
	}
	header := must(openflow.DecodeHeader(frame))
	frame = append(frame, make([]byte, header.Length-len(frame))...)
	must(io.ReadFull(p, frame[openflow.HeaderLength:]))
	return header, must(openflow.Decode(frame))
}

// expect receives a message that must equal want, and returns its transaction id.
func (p *peer) expect(want openflow.Message) openflow.XID {
	p.t.Helper()
	header, got := p.receive()
	wantEqual(p.t, got, want)
	return header.XID
}

// stillTalks shows that the connection lasts, has read all that was sent, and has nothing else to say.
func (p *peer) stillTalks() {
	p.t.Helper()
	p.send(77, &openflow.EchoRequest{Data: []byte("there?")})
	wantEqual(p.t, p.expect(&openflow.EchoReply{Data: []byte("there?")}), 77)
}

func wantEqual[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

func listen(t testing.TB) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	return listener
}

func tcpPair(listener net.Listener) (dialled, accepted net.Conn) {
	return must(net.Dial("tcp", listener.Addr().String())), must(listener.Accept())
}

// join makes a listening controller of one transport, and a serving switch of the other.
func join(t testing.TB, controllerEnd, switchEnd net.Conn, handle func(Incoming)) *Conn {
	go func() {
		if conn, err := Handshake(t.Context(), switchEnd, Config{}); err == nil {
			_ = conn.Serve(t.Context(), handle)
		}
	}()
	conn := must(Handshake(t.Context(), controllerEnd, Config{}))
	t.Cleanup(func() { conn.Close() })
	conn.Listen(16)
	return conn
}

// refuseOddCookies is a switch that answers barriers, and has no room for half of all flows.
func refuseOddCookies(in Incoming) {
	switch m := in.Message.(type) {
	case *openflow.BarrierRequest:
		_ = in.Reply(&openflow.BarrierReply{})
	case *openflow.FlowMod:
		if m.Cookie%2 == 1 {
			_ = in.Refuse(openflow.ErrTableFull)
		}
	}
}

func flowMods(n int) []openflow.Message {
	messages := make([]openflow.Message, n)
	for i := range messages {
		messages[i] = &openflow.FlowMod{Cookie: openflow.Cookie(i)}
	}
	return messages
}

func flowStats(n int) *openflow.FlowStatsReply {
	reply := &openflow.FlowStatsReply{Flows: make([]openflow.FlowStats, n)}
	for i := range reply.Flows {
		reply.Flows[i].Cookie = openflow.Cookie(i)
	}
	return reply
}
