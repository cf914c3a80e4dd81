package engine

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	api "github.com/osrg/gobgp/v3/api"

	"lightloom/controller/internal/bgpls/internal/message"
)

// Link is GoBGP's end of one session. Each has a peer of its own there, under a made-up address, because a peer that
// has lost a session refuses the next for five seconds.
type Link struct {
	// Open is what GoBGP says first.
	Open message.Open

	engine   *Engine
	as       uint32
	address  netip.Addr
	conn     *net.TCPConn
	unbind   func() // Keeps the context from setting any more deadlines.
	reader   *bufio.Reader
	contents map[message.Key]message.Key // The key in each envelope.
}

// Attach begins a session with a neighbour in an AS. The link is good until ctx ends, and must be closed.
func (e *Engine) Attach(ctx context.Context, as uint32) (*Link, error) {
	address, err := e.addPeer(as)
	if err != nil {
		return nil, fmt.Errorf("add a peer to GoBGP: %w", err)
	}
	l := &Link{engine: e, as: as, address: address, contents: map[message.Key]message.Key{}}
	if err = l.awaitActive(ctx); err == nil {
		err = l.connect(ctx)
	}
	if err != nil {
		l.Close()
		return nil, fmt.Errorf("connect to GoBGP: %w", err)
	}
	return l, nil
}

// awaitActive waits out the first moment of a peer, in which it is idle and hangs up. To try and fail would show the
// address to all who can list the machine's sockets, while GoBGP still waits for it.
func (l *Link) awaitActive(ctx context.Context) error {
	for pause := 100 * time.Microsecond; ; pause *= 2 {
		var active bool
		err := l.engine.loop.server.ListPeer(ctx, &api.ListPeerRequest{Address: l.address.String()}, func(p *api.Peer) {
			active = p.GetState().GetSessionState() == api.PeerState_ACTIVE
		})
		if active || err != nil {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// addPeer returns an address that no other process can guess in the moment for which GoBGP waits for it.
func (e *Engine) addPeer(as uint32) (address netip.Addr, err error) {
	for range 4 { // It may be taken.
		var random [3]byte
		rand.Read(random[:])
		address = netip.AddrFrom4([4]byte{127, 1 + random[0]%254, random[1], random[2]})
		peer := &api.Peer{
			// Otherwise GoBGP keeps quiet about a route that now passes the peer, and does not withdraw the old one.
			Conf:            &api.PeerConf{NeighborAddress: address.String(), PeerAsn: as, AllowAspathLoopLocal: true},
			Transport:       &api.Transport{PassiveMode: true},
			Timers:          &api.Timers{Config: &api.TimersConfig{HoldTime: uint64(e.hold / time.Second)}},
			GracefulRestart: &api.GracefulRestart{Enabled: true},
		}
		for _, f := range message.Families {
			family := &api.AfiSafiConfig{Family: apiFamily(f), Enabled: true}
			peer.AfiSafis = append(peer.AfiSafis, &api.AfiSafi{Config: family})
		}
		if err = e.loop.server.AddPeer(context.Background(), &api.AddPeerRequest{Peer: peer}); err == nil {
			break
		}
	}
	return address, err
}

func (l *Link) connect(ctx context.Context) error {
	dialer := net.Dialer{LocalAddr: net.TCPAddrFromAddrPort(netip.AddrPortFrom(l.address, 0))}
	conn, err := dialer.DialContext(ctx, "tcp4", l.engine.address.String())
	if err != nil {
		return err
	}
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = conn.SetDeadline(time.Now())
		close(interrupted)
	})
	reader := bufio.NewReader(conn)
	m, err := message.Read(reader)
	if err == nil {
		l.Open, err = message.ParseOpen(m)
	}
	if err != nil {
		stop()
		_ = conn.Close()
		return err
	}
	l.conn, l.reader = conn.(*net.TCPConn), reader
	l.unbind = func() {
		if !stop() {
			<-interrupted
		}
	}
	return nil
}

// Close ends the session. No other call may be under way.
func (l *Link) Close() {
	if l.conn != nil {
		// GoBGP hangs up once it has read everything. Deleted with a message unread, a peer would leak a goroutine.
		l.unbind()
		_ = l.conn.SetDeadline(time.Now().Add(5 * time.Second))
		_ = l.conn.CloseWrite()
		_, _ = io.Copy(io.Discard, l.conn)
		_ = l.conn.Close()
	}
	_ = l.engine.loop.server.DeletePeer(context.Background(), &api.DeletePeerRequest{Address: l.address.String()})
}

// Offer has GoBGP judge the neighbour's OPEN. A refusal is a *message.Fault.
func (l *Link) Offer(theirs message.Open) error {
	if theirs.Hold == 0 { // GoBGP would give each of its writes no time.
		return l.fault(message.BadHoldTime, theirs)
	}
	// With these two, GoBGP marks the end of a table and sends it again on request, whatever the neighbour can do.
	theirs.Restart, theirs.Refresh = &message.Restart{}, true
	if _, err := l.conn.Write(theirs.Message()); err != nil {
		return err
	}
	answer, err := message.Read(l.reader)
	if err == nil && answer.Type() == message.TypeNotification {
		return l.fault(message.ParseNotice(answer).Code, theirs)
	}
	return err
}

func (l *Link) fault(code message.Code, theirs message.Open) *message.Fault {
	switch code {
	case message.BadAS:
		return code.Because(fmt.Sprintf("it is in AS %d, and is configured here as AS %d", theirs.AS, l.as))
	case message.BadIdentifier:
		return code.Because(fmt.Sprintf("its router id is %v, and must be neither zero nor ours", theirs.ID))
	case message.BadHoldTime:
		return code.Because(fmt.Sprintf("its hold time is %v, and must be at least 3s", theirs.Hold))
	case message.HoldTimeOver:
		return code.Because("it has sent nothing for the whole hold time")
	}
	return code.Because(fmt.Sprintf("GoBGP ended the session with %v", code))
}

// Alive says that the neighbour has been heard. The first call establishes the session.
func (l *Link) Alive() error {
	_, err := l.conn.Write(message.Keepalive())
	return err
}

// Repeat asks for a family's whole table again.
func (l *Link) Repeat(f message.Family) error {
	_, err := l.conn.Write(message.Refresh(f))
	return err
}

// Next waits for what the neighbour should be told. Without changes, that is a KEEPALIVE. If GoBGP ends the session,
// the error is a *message.Fault.
func (l *Link) Next() ([]Change, error) {
	m, err := message.Read(l.reader)
	switch {
	case err != nil:
		return nil, fmt.Errorf("read from GoBGP: %w", err)
	case m.Type() == message.TypeNotification:
		return nil, l.fault(message.ParseNotice(m).Code, message.Open{})
	case m.Type() == message.TypeUpdate:
		return l.unwrap(m)
	}
	return nil, nil
}
