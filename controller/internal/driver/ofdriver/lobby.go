package ofdriver

import (
	"context"
	"errors"
	"net"
	"sync"

	"lightloom/internal/openflow/ofswitch"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// Lobby keeps devices connected to a standby, as their slave, since one that is turned away may not dial again for many
// seconds. It passes their connections on when the process becomes the leader. Its zero value is ready.
type Lobby struct {
	mu      sync.Mutex
	changed wait.Signal
	// generation is that of the leader, or zero.
	generation uint64
	// entrance is nil in a standby.
	entrance *entrance
}

// guest is a connection on its way from the lobby to [Connect].
type guest struct {
	net.Conn
	// greeted is nil if no hellos have been exchanged.
	greeted *ofconn.Conn
	mandate *mandate
}

// Follow tells the devices that a generation leads, and that this process is its standby.
func (l *Lobby) Follow(generation uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.generation != generation {
		l.generation = generation
		l.changed.Raise()
	}
}

// Lead returns a listener with the connections that wait, and all that come until it is closed. Those that [Connect] is
// given from it are fenced with the generation, and held back by the authority.
func (l *Lobby) Lead(address net.Addr, generation uint64, authority Authority) net.Listener {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entrance = &entrance{
		lobby: l, address: address, guests: make(chan *guest), closed: make(chan struct{}),
		mandate: &mandate{Authority: authority, generation: generation, masters: map[topology.DatapathID]*agent{}},
	}
	l.changed.Raise()
	return l.entrance
}

// Keep takes over a connection, and returns once it has been passed on, or it or ctx has ended.
func (l *Lobby) Keep(ctx context.Context, transport net.Conn) error {
	g := &guest{Conn: transport}
	for {
		l.mu.Lock()
		e := l.entrance
		l.mu.Unlock()
		if e == nil {
			if err := l.park(ctx, g); err != nil {
				_ = transport.Close()
				return classify(err)
			}
			continue
		}
		g.mandate = e.mandate
		select {
		case e.guests <- g:
			return nil
		case <-e.closed:
		case <-ctx.Done():
			return transport.Close()
		}
	}
}

// park answers a device's echoes, and ignores all else, until the process leads.
func (l *Lobby) park(ctx context.Context, g *guest) (err error) {
	if g.greeted == nil {
		if g.greeted, err = ofconn.Handshake(ctx, g.Conn, ofconn.Config{AskAgain: askAgain}); err != nil {
			return err
		}
	}
	var following sync.WaitGroup
	defer following.Wait()
	parked, leave := context.WithCancel(ctx)
	defer leave()
	following.Go(func() { l.follow(parked, g.greeted) })
	if err := g.greeted.Serve(ctx, func(ofconn.Incoming) {}); !errors.Is(err, ofconn.ErrYielded) {
		return err
	}
	return nil
}

// follow spares a device the sending of packets that nobody reads. A refusal does no harm, so none is waited for.
func (l *Lobby) follow(ctx context.Context, conn *ofconn.Conn) {
	l.mu.Lock()
	var told uint64
	for l.changed.Until(ctx, &l.mu, func() bool { return l.entrance != nil || l.generation != told }) {
		if told = l.generation; l.entrance != nil {
			l.mu.Unlock()
			conn.Yield()
			return
		}
		if conn.Version() != openflow.Version10 {
			conn.TrySend(&openflow.RoleRequest{Role: openflow.RoleSlave, Generation: told})
		}
	}
	l.mu.Unlock()
}

// entrance is the listener of one term.
type entrance struct {
	lobby   *Lobby
	address net.Addr
	mandate *mandate
	guests  chan *guest
	closed  chan struct{}
	closing sync.Once
}

func (e *entrance) Addr() net.Addr { return e.address }

func (e *entrance) Accept() (net.Conn, error) {
	select {
	case g := <-e.guests:
		return g, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *entrance) Close() error {
	e.closing.Do(func() {
		e.lobby.mu.Lock()
		defer e.lobby.mu.Unlock()
		if close(e.closed); e.lobby.entrance == e {
			e.lobby.entrance = nil
		}
	})
	return nil
}

// greet exchanges hellos unless the lobby has. It returns nil for a mandate if the connection is not from there.
func (d *agent) greet(ctx context.Context, transport net.Conn) (_ *mandate, err error) {
	config := ofconn.Config{
		AskAgain: askAgain, MaxMalformed: ofswitch.MaxMalformed,
		OnPacketIn: d.onPacketIn, OnBurstEnd: d.onBurstEnd, OnDiscard: d.onFault,
	}
	g, isGuest := transport.(*guest)
	if !isGuest {
		g = &guest{Conn: transport}
	}
	if d.conn = g.greeted; d.conn != nil {
		d.conn.Reconfigure(config)
	} else if d.conn, err = ofconn.Handshake(ctx, g.Conn, config); err != nil {
		return nil, err
	}
	if isGuest {
		d.guard(gate{g.mandate.Authority, false})
	}
	return g.mandate, nil
}
