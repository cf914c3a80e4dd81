package channel

import (
	"context"
	"crypto/tls"
	"errors"
	"sync"
	"time"

	"github.com/quic-go/quic-go"
)

const (
	// outageTimeout is how long streams outlast the loss of every port.
	outageTimeout = 30 * time.Second
	// maxStreams is how many streams one neighbour may have dialled at once.
	maxStreams = 256
	// streamWindow bounds what a stream has on its way, and so how long an echo can wait behind it.
	streamWindow = 256 << 10
)

var (
	errRestarted = errors.New("the neighbour has restarted")
	errDismissed = errors.New("the neighbour was removed, or given another secret")
	errEnded     = errors.New("the control channel has ended")
)

func quicConfig() *quic.Config {
	return &quic.Config{
		MaxIdleTimeout: outageTimeout, KeepAlivePeriod: time.Second,
		InitialPacketSize: maxDatagram, DisablePathMTUDiscovery: true,
		MaxIncomingStreams: maxStreams, MaxIncomingUniStreams: -1,
		InitialStreamReceiveWindow: streamWindow, MaxStreamReceiveWindow: streamWindow,
		// There is room for every stream's window, so those that nobody reads hold up no other.
		InitialConnectionReceiveWindow: maxStreams * streamWindow, MaxConnectionReceiveWindow: maxStreams * streamWindow,
	}
}

// session is the streams with one process of a neighbour. Each side dials a QUIC connection for the streams that it
// opens, so there is no tie to break.
type session struct {
	channel   *Channel
	neighbour *neighbour
	// epoch is the neighbour's.
	epoch epoch
	wire  *wire
	ctx   context.Context
	end   context.CancelCauseFunc
	// wishes asks for our connection.
	wishes chan chan<- dialled
}

type dialled struct {
	conn *quic.Conn
	err  error
}

func newSession(c *Channel, n *neighbour, far epoch) *session {
	s := &session{channel: c, neighbour: n, epoch: far, wishes: make(chan chan<- dialled)}
	s.wire = newWire(n.pact, func(datagram []byte) { c.send(s, datagram) })
	s.ctx, s.end = context.WithCancelCause(context.Background())
	return s
}

func (n *neighbour) endSession(cause error) {
	if n.session != nil {
		n.session.end(cause)
		n.session = nil
	}
}

// run returns when the session or ctx has ended, and all of the session's goroutines have.
func (s *session) run(ctx context.Context) {
	defer context.AfterFunc(ctx, func() { s.end(errEnded) })()
	transport := &quic.Transport{Conn: s.wire}
	defer transport.Close()
	defer s.wire.Close()
	var arrivals *quic.Listener
	credentials, err := s.neighbour.tlsConfig()
	if err == nil {
		arrivals, err = transport.Listen(credentials, quicConfig())
	}
	if err != nil {
		s.channel.config.Log.Error("a neighbour can have no streams", "island", s.neighbour.other, "cause", err)
		s.end(err)
		return
	}
	var work sync.WaitGroup
	defer work.Wait()
	work.Go(func() { s.grantWishes(transport, credentials) })
	// The neighbour dials again only when it has given its connection up.
	var current *quic.Conn
	for {
		conn, err := arrivals.Accept(s.ctx)
		if s.hangUp(current); err != nil {
			return
		}
		current = conn
		work.Go(func() { s.serve(conn, &work) })
	}
}

func (s *session) hangUp(conn *quic.Conn) {
	if conn != nil {
		reason := "another connection has taken its place"
		if cause := context.Cause(s.ctx); cause != nil {
			reason = cause.Error()
		}
		_ = conn.CloseWithError(0, reason) // It has no way to fail.
	}
}

func (s *session) grantWishes(transport *quic.Transport, credentials *tls.Config) {
	var last dialled
	for {
		select {
		case <-s.ctx.Done():
			s.hangUp(last.conn)
			return
		case wish := <-s.wishes:
			if last.conn == nil || last.conn.Context().Err() != nil {
				last.conn, last.err = transport.Dial(s.ctx, s.wire.other, credentials, quicConfig())
			}
			wish <- last
		}
	}
}

// connection returns the one that we have dialled. A caller who gives up does not spoil its handshake for others.
func (s *session) connection(ctx context.Context) (*quic.Conn, error) {
	answer := make(chan dialled, 1)
	for wishes := s.wishes; ; wishes = nil {
		select {
		case wishes <- answer:
		case got := <-answer:
			return got.conn, got.err
		case <-s.ctx.Done():
			return nil, context.Cause(s.ctx)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *session) serve(conn *quic.Conn, work *sync.WaitGroup) {
	for {
		opened, err := conn.AcceptStream(s.ctx)
		if err != nil {
			return
		}
		work.Go(func() { s.channel.admit(&stream{quic: opened, wire: s.wire}) })
	}
}
