package bgpls

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"lightloom/controller/internal/bgpls/internal/message"
)

// fibre carries streams without buffers or addresses between two islands, until it is cut.
type fibre struct {
	ends [2]*island

	mu    sync.Mutex
	dark  bool
	conns []net.Conn
}

func newFibre(a, b *island) *fibre { return &fibre{ends: [2]*island{a, b}} }

func (f *fibre) towards(to *island) Neighbour {
	from := f.ends[0]
	if from == to {
		from = f.ends[1]
	}
	return Neighbour{Name: nameOf(to.n), AS: to.config.AS, Dial: func(context.Context) (net.Conn, error) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.dark {
			return nil, errors.New("the fibre is cut")
		}
		near, far := net.Pipe()
		f.conns = append(f.conns, near)
		to.Accept(nameOf(from.n), far)
		return near, nil
	}}
}

func (f *fibre) cut() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.dark = true
	for _, conn := range f.conns {
		_ = conn.Close()
	}
}

func listenNowhere(c *Config) { c.Listen = netip.AddrPort{} }

func TestSessionsRunOverStreams(t *testing.T) {
	t.Parallel()
	w := world{newIsland(t, 1, listenNowhere), newIsland(t, 2, listenNowhere)}
	f := newFibre(w[0], w[1])
	for n, i := range w {
		i.export(sample(i.n, 30))
		i.meet(f.towards(w[1-n]))
	}
	w.awaitAgreement()
	w[0].meet(f.towards(w[1]))
	w.checkUnharmed()
	w[0].meet()
	w[1].awaitGraph(asOf(1), Graph{})
}

func TestOfTwoConnectionsAtOnceTheHigherIdsStays(t *testing.T) {
	t.Parallel()
	for id, oursStays := range map[string]bool{"192.0.2.0": true, "192.0.2.2": false} {
		i := newIsland(t, 1)
		called, caller := newStranger(i, "stranger", strangerAS), newStranger(i, "stranger", strangerAS)
		called.open.ID, caller.open.ID = netip.MustParseAddr(id), netip.MustParseAddr(id)
		near, far := tcpPair(t)
		offered := make(chan net.Conn, 1)
		offered <- near
		called.conn = far
		i.meet(Neighbour{Name: "stranger", AS: strangerAS, Dial: func(ctx context.Context) (net.Conn, error) {
			select {
			case conn := <-offered:
				return conn, nil
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}})
		called.send(called.open.Message())
		if _, err := called.next(message.TypeKeepalive); err != nil {
			t.Fatal(err)
		}
		caller.knock(caller.open.Message())
		winner, loser := called, caller
		if !oursStays {
			winner, loser = caller, called
		}
		loser.awaitNotice(message.Collision)
		winner.send(message.Keepalive())
		i.awaitSession("stranger", func(s Session) bool { return isUp(s) && s.Flaps == 0 })
	}
}

func TestNeighboursOnOneHostAreToldApartByAS(t *testing.T) {
	t.Parallel()
	hostOnly := netip.AddrPortFrom(newHost(), 0)
	sameHost := func(c *Config) { c.Listen = hostOnly }
	hub := newIsland(t, 1)
	spokes := world{newIsland(t, 2, sameHost), newIsland(t, 3, sameHost), newIsland(t, 4, sameHost)}
	var waitedFor []Neighbour
	for _, spoke := range spokes {
		waitedFor = append(waitedFor, Neighbour{Name: nameOf(spoke.n), AS: asOf(spoke.n), Address: hostOnly})
	}
	hub.meet(waitedFor...)
	for _, spoke := range spokes {
		spoke.meet(hub.asNeighbour())
		hub.awaitSession(nameOf(spoke.n), isUp)
	}
	if complaints := hub.complained(); len(complaints) > 0 {
		t.Errorf("%q", complaints)
	}
}

func TestOnlyTheRightPasswordConnects(t *testing.T) {
	t.Parallel()
	a, b := newIsland(t, 1), newIsland(t, 2)
	toA, toB := a.asNeighbour(), b.asNeighbour()
	toA.Address = netip.AddrPortFrom(toA.Address.Addr(), 0)
	toA.Password, toB.Password = "right", "wrong"
	b.meet(toA)
	a.meet(toB)
	unsigned := net.Dialer{LocalAddr: &net.TCPAddr{IP: a.Addr().Addr().AsSlice()}, Timeout: 200 * time.Millisecond}
	if conn, err := unsigned.Dial("tcp", b.Addr().String()); err == nil {
		t.Errorf("%v connected without a password", conn.LocalAddr())
	}
	a.awaitSession(nameOf(2), func(s Session) bool { return strings.Contains(s.Trouble, "passwords differ") })
	for _, password := range []string{"right", ""} {
		toA.Password, toB.Password = password, password
		b.meet(toA)
		a.meet(toB)
		a.awaitSession(nameOf(2), isUp)
	}
}

func TestUnknownAndSilentCallersAreHungUpOn(t *testing.T) {
	t.Parallel()
	i := newIsland(t, 1, func(c *Config) { c.pace.handshake = 50 * time.Millisecond })
	known := newStranger(i, "known", strangerAS)
	i.meet(known.neighbour())
	unknown := newStranger(i, "unknown", strangerAS)
	known.knock(nil)
	unknown.knock(unknown.open.Message())
	for _, s := range []*stranger{known, unknown} {
		if m, err := message.Read(s.conn); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("%s got %x and %v", s.name, m, err)
		}
	}
}

func TestAnAddressThatWasTakenIsListenedOnOnceItIsFreeWithItsPasswords(t *testing.T) {
	t.Parallel()
	former, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(newHost(), 0)))
	if err != nil {
		t.Fatal(err)
	}
	address := addrPort(former.Addr())
	if _, err := Start(Config{AS: 1, RouterID: address.Addr(), Listen: address}); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("a first start got %v", err)
	}
	heir, caller := newIsland(t, 1, func(c *Config) { c.Listen, c.AwaitListen = address, true }), newIsland(t, 2)
	heir.meet(Neighbour{
		Name: nameOf(2), AS: asOf(2), Address: netip.AddrPortFrom(caller.Addr().Addr(), 0), Password: "right",
	})
	if heir.Addr().IsValid() {
		t.Errorf("it says that it listens on %v", heir.Addr())
	}
	_ = former.Close()
	heir.await(func() string { return unless(heir.Addr() == address, "it does not listen") })
	caller.meet(Neighbour{Name: nameOf(1), AS: asOf(1), Address: address, Password: "right"})
	heir.awaitSession(nameOf(2), isUp)
}
