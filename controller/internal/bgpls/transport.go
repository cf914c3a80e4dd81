package bgpls

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

const (
	dialTimeout   = 3 * time.Second
	maxHandshakes = 8

	// The pause between attempts doubles from the first. It stays brisk while the neighbour may just be starting, and
	// one that starts later connects to us.
	firstPause, briskPause, longPause = 20 * time.Millisecond, 250 * time.Millisecond, 2 * time.Second
	briskAttempts                     = 240
)

func addrPort(a net.Addr) netip.AddrPort {
	if tcp, isTCP := a.(*net.TCPAddr); isTCP {
		return unmapped(tcp.AddrPort())
	}
	return netip.AddrPort{}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// Accept runs a session over a stream that a neighbour has opened, or closes it. It does not wait.
func (s *Speaker) Accept(neighbour string, conn net.Conn) {
	var candidates []*peer
	s.mu.Lock()
	if p := s.peers[neighbour]; p != nil {
		candidates = []*peer{p}
	}
	s.mu.Unlock()
	s.admit(candidates, conn)
}

// admit takes a connection that comes from one of some peers.
func (s *Speaker) admit(candidates []*peer, conn net.Conn) {
	s.mu.Lock()
	i := slices.IndexFunc(candidates, func(p *peer) bool {
		return p.ctx.Err() == nil && p.state != StateDamped && p.handshakes < maxHandshakes && p.arrivals.Allow()
	})
	if i >= 0 {
		candidates[i].handshakes++
		s.work.Go(func() { s.greet(candidates, candidates[i], conn) })
	}
	s.mu.Unlock()
	if i < 0 {
		_ = conn.Close()
	}
}

// greet waits for the first message, so that a silent connection costs little, and so that its AS can tell neighbours
// on one host apart.
func (s *Speaker) greet(candidates []*peer, p *peer, conn net.Conn) {
	ctx, cancel := context.WithTimeout(p.ctx, s.config.pace.handshake)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	var first bytes.Buffer
	m, err := message.Read(io.TeeReader(conn, &first))
	s.mu.Lock()
	p.handshakes--
	s.mu.Unlock()
	if _, spoke := errors.AsType[*message.Fault](err); !stop() || err != nil && !spoke {
		_ = conn.Close()
		return
	}
	if err == nil && m.Type() == message.TypeOpen {
		open, _ := message.ParseOpen(m) // The session finds the fault again.
		if i := slices.IndexFunc(candidates, func(p *peer) bool { return p.neighbour.AS == open.AS }); i >= 0 {
			p = candidates[i]
		}
	}
	s.newSession(p, conn, io.MultiReader(&first, conn), false).run()
}

// keepDialling connects whenever the peer has no session and may have one.
func (s *Speaker) keepDialling(p *peer) {
	for attempts := 0; p.ctx.Err() == nil; {
		s.mu.Lock()
		n, wanted := p.neighbour, p.current == nil && p.state != StateDamped
		s.mu.Unlock()
		if !wanted {
			attempts = 0
			select {
			case <-p.wake:
			case <-p.ctx.Done():
			}
			continue
		}
		attempts = s.attempt(p, n, attempts)
		pause := longPause
		if attempts < briskAttempts {
			pause = min(firstPause<<min(attempts, 8), briskPause)
		}
		sleep(p.ctx, pause/2+rand.N(pause/2))
	}
}

// attempt returns how many have now failed in a row.
func (s *Speaker) attempt(p *peer, n Neighbour, failed int) int {
	conn, err := s.dial(p.ctx, n)
	if err != nil {
		s.noteTrouble(p, err)
		return failed + 1
	}
	x := s.newSession(p, conn, conn, true)
	if x.run(); x.established {
		return 0
	}
	if code, spoken := codeOf(context.Cause(x.ctx)); spoken && code != message.Collision {
		return failed + briskAttempts/8 // One end is configured wrongly, and each attempt fills the other's log.
	}
	return failed + 1
}

func (s *Speaker) dial(ctx context.Context, n Neighbour) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if n.Dial != nil {
		return n.Dial(ctx)
	}
	conn, err := n.dialFrom(ctx, s.config.Listen.Addr())
	if errors.Is(err, syscall.EADDRNOTAVAIL) && !s.Addr().IsValid() { // The address has not moved to this host yet.
		conn, err = n.dialFrom(ctx, netip.Addr{})
	}
	if failure, is := errors.AsType[net.Error](err); is && failure.Timeout() {
		return nil, fmt.Errorf("%v does not answer: it is out of reach, or the two ends' passwords differ", n.Address)
	}
	return conn, err
}

func (n Neighbour) dialFrom(ctx context.Context, from netip.Addr) (net.Conn, error) {
	var dialer net.Dialer
	dialer.SetMultipathTCP(false)
	if from.IsValid() && !from.IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(from, 0))
	}
	if n.Password != "" {
		dialer.Control = func(_, _ string, c syscall.RawConn) error { return sign(c, n.Address.Addr(), n.Password) }
	}
	return dialer.DialContext(ctx, "tcp", n.Address.String())
}

// noteTrouble shows why there is no session, unless something graver is known.
func (s *Speaker) noteTrouble(p *peer, cause error) {
	s.mu.Lock()
	isNews := p.current == nil && !p.graveTrouble && p.trouble != cause.Error()
	if isNews {
		p.trouble = cause.Error()
	}
	s.mu.Unlock()
	if isNews {
		s.config.Changed()
	}
}
