// Package channel joins the controllers of neighbouring islands through the control ports of their switches. It greets
// each port with OpenFlow's Hello, watches it with Echo, and uses one live port for each neighbour. Over that it runs
// streams, which are QUIC's, and outlast a change of port.
//
// It knows neither how a frame reaches a port, nor what the streams carry. docs/control-channel.md has the protocol.
package channel

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"lightloom/internal/wait"
	"lightloom/packet"
)

// Config is what a channel works with.
type Config struct {
	// Island is the name of our own. It must pass [CheckName].
	Island string
	// Emit sends a frame out of a port, or reports false. It never waits, and is called from many goroutines.
	Emit func(packet.Port, []byte) bool
	// Changed says that [Channel.Ports] has news other than a round trip, or that a neighbour has restarted. It never
	// waits. It may be nil, as may Log.
	Changed func()
	Log     *slog.Logger
}

// Channel is the control ports of one island. Its methods may be called from many goroutines.
type Channel struct {
	config Config
	// unfit says why the island's name will not do.
	unfit error
	wake  wait.Bell

	// mu guards the rest, and all links and neighbours. Nothing outside the package is called under it.
	mu sync.Mutex
	// links is in the order of ports.
	links      []*link
	neighbours map[string]*neighbour
	listeners  map[string]*listener
	// unstarted has the sessions that Run has yet to see.
	unstarted []*session
	ended     bool
}

// New returns a channel without ports or neighbours.
func New(config Config) *Channel {
	if config.Changed == nil {
		config.Changed = func() {}
	}
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	return &Channel{
		config: config, unfit: CheckName(config.Island), wake: wait.NewBell(),
		neighbours: map[string]*neighbour{}, listeners: map[string]*listener{},
	}
}

// Run greets and watches the ports until ctx ends. Then it closes all streams and listeners. It is called once.
func (c *Channel) Run(ctx context.Context) {
	var sessions sync.WaitGroup
	defer c.end()
	defer sessions.Wait()
	var reported []PortStatus
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-c.wake:
		case <-timer.C:
		}
		work := c.tick(time.Now())
		for _, e := range work.emissions {
			c.config.Emit(e.Port, e.Frame)
		}
		for _, s := range work.sessions {
			sessions.Go(func() { s.run(ctx) })
		}
		if c.report(reported, work.ports) || len(work.sessions) > 0 {
			c.config.Changed()
		}
		reported = work.ports
		timer.Reset(time.Until(work.next))
	}
}

// chores is what Run does without the lock.
type chores struct {
	emissions []packet.Emission
	sessions  []*session
	ports     []PortStatus
	next      time.Time
}

func (c *Channel) tick(now time.Time) (work chores) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, l := range c.links {
		l.tick(now)
	}
	c.review()
	work.next = now.Add(time.Hour)
	for _, l := range c.links {
		for _, frame := range l.outbox {
			work.emissions = append(work.emissions, packet.Emission{Port: l.port, Frame: frame})
		}
		if l.outbox = nil; l.up && l.due.Before(work.next) {
			work.next = l.due
		}
	}
	work.sessions, c.unstarted, work.ports = c.unstarted, nil, c.ports()
	return work
}

// review gives each neighbour its port, and a new session if it is another process than before.
func (c *Channel) review() {
	for _, n := range c.neighbours {
		former := n.active
		switch n.active = n.choose(c.links); {
		case n.active == nil:
		case n.session == nil || n.session.epoch != n.active.far.epoch:
			n.endSession(errRestarted)
			n.session, n.recent = newSession(c, n, n.active.far.epoch), nil
			c.unstarted = append(c.unstarted, n.session)
		case n.active != former:
			n.repeat()
		}
	}
}

func (c *Channel) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ended = true
	for _, l := range c.links {
		l.setUp(false)
	}
	for _, n := range c.neighbours {
		n.active = nil
		n.endSession(errEnded)
	}
	for _, l := range c.listeners {
		l.shut()
	}
}

// SetNeighbours replaces the neighbours, which are given by name with the secret that each shares with us. One whose
// secret stays the same keeps its streams. One that cannot be used is left out, and the log says why.
func (c *Channel) SetNeighbours(secrets map[string]string) {
	next := map[string]*neighbour{}
	for name, secret := range secrets {
		if err := c.checkNeighbour(name, secret); err != nil {
			c.config.Log.Error("a neighbour is left out of the control channel", "island", name, "cause", err)
		} else {
			next[name] = newNeighbour(pact{c.config.Island, name, secret}, epoch(randomNumber()))
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for name, n := range c.neighbours {
		if next[name] != nil && next[name].pact == n.pact {
			next[name] = n
		} else {
			n.endSession(errDismissed)
		}
	}
	for _, l := range c.links {
		if l.neighbour != nil && l.neighbour != next[l.far.island] {
			l.forgetNeighbour()
		}
	}
	c.neighbours = next
	c.wake.Ring()
}

func (c *Channel) checkNeighbour(name, secret string) error {
	switch {
	case name == c.config.Island:
		return errors.New("it has this island's own name")
	case secret == "":
		return errors.New("its secret is empty")
	default:
		return CheckName(name)
	}
}

func (c *Channel) find(p packet.Port) (index int, found bool) {
	return slices.BinarySearchFunc(c.links, p, func(l *link, p packet.Port) int {
		return cmp.Or(cmp.Compare(l.port.Switch, p.Switch), cmp.Compare(l.port.Number, p.Number))
	})
}

// SetPort says that there is a control port, and whether it is up. It neither waits nor calls anything.
func (c *Channel) SetPort(p packet.Port, up bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i, found := c.find(p)
	if !found {
		c.links = slices.Insert(c.links, i, &link{port: p, island: c.config.Island, end: endID(randomNumber())})
	}
	c.links[i].setUp(up && !c.ended && c.unfit == nil)
	c.review()
	c.wake.Ring()
}

// Arrived takes a frame that came in by a control port. It neither waits, calls anything, nor keeps the frame.
func (c *Channel) Arrived(p packet.Port, frame []byte) {
	f, err := decode(frame)
	c.mu.Lock()
	defer c.mu.Unlock()
	i, found := c.find(p)
	if !found || !c.links[i].up {
		return
	}
	l, now := c.links[i], time.Now()
	if err != nil {
		l.complain(now, "%v", err)
		return
	}
	wasAlive, wasFar := l.alive, l.far
	datagram := l.receive(&f, c.neighbours[f.from.island], now)
	if isNews := l.alive != wasAlive || l.far != wasFar; isNews {
		c.review()
		c.wake.Ring()
	} else if len(l.outbox) > 0 {
		c.wake.Ring()
	}
	if datagram != nil && l.neighbour.session.epoch == l.far.epoch {
		l.neighbour.session.wire.deliver(datagram)
	}
}

// send drops the datagram of a session that has been replaced.
func (c *Channel) send(s *session, datagram []byte) {
	var out packet.Emission
	c.mu.Lock()
	if n := s.neighbour; n.session == s {
		if out.Frame = n.carry(datagram); out.Frame != nil {
			out.Port = n.active.port
		}
	}
	c.mu.Unlock()
	if out.Frame != nil {
		c.config.Emit(out.Port, out.Frame)
	}
}
