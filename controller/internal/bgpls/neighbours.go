package bgpls

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"lightloom/controller/internal/bgpls/internal/message"
	"lightloom/controller/internal/bgpls/internal/rib"
	"lightloom/internal/wait"
)

// The states of a session.
const (
	StateConnecting  = "connecting"
	StateEstablished = "established"
	StateDamped      = "damped" // It has flapped or sent too much, and is refused for a while.
)

// Session is how things stand with a neighbour.
type Session struct {
	Name, State string
	Since       time.Time
	// Nodes, Links, Prefixes and Routes count what is now accepted from it, of any origin.
	Nodes, Links, Prefixes, Routes int
	// Rejected and Flaps count announcements and lost sessions, since it became a neighbour.
	Rejected, Flaps int
	// Restarting says that routes of an earlier session are still held.
	Restarting bool
	// Trouble is the last thing that went wrong since the session was last established.
	Trouble string
}

var errRemoved = message.Deconfigured.Because("the neighbour is no longer configured")

// peer is a neighbour and all that outlasts a session with it. The speaker's lock guards it.
type peer struct {
	// neighbour's Dial and MaxPrefixes may change; a change to any other field makes another peer.
	neighbour Neighbour
	ctx       context.Context
	remove    context.CancelCauseFunc
	source    *rib.Source
	wake      wait.Bell // For its dialler.

	current    *session // The one whose OPEN was accepted.
	handshakes int      // Under way on connections that it has made.
	arrivals   *rate.Limiter
	heard      bool // It has sent its table since our start, or is not to be waited for.
	lostAt     time.Time
	staleSince time.Time // Since when some routes have been held, through however many sessions.
	staleUntil time.Time
	damping    damping

	state           string
	since           time.Time
	rejected, flaps int
	trouble         string
	graveTrouble    bool // It was complained of, and so outranks a failure to connect.
	complaints      [subjects]*rate.Limiter
}

// SetNeighbours makes these the neighbours. Sessions with those whose AS, kind, address and password are as before stay
// up. Those that go are told to forget our routes, and theirs are forgotten.
func (s *Speaker) SetNeighbours(neighbours []Neighbour) error {
	wanted := map[string]Neighbour{}
	for _, n := range neighbours {
		n, err := n.completed(s.config.Listen.Addr())
		for _, other := range wanted {
			if err == nil {
				err = n.clash(other)
			}
		}
		if err != nil {
			return fmt.Errorf("neighbour %q: %w", n.Name, err)
		}
		wanted[n.Name] = n
	}
	return s.change(func() error { return s.setNeighbours(wanted) })
}

func (s *Speaker) setNeighbours(wanted map[string]Neighbour) error {
	if err := s.setPasswords(wanted); err != nil {
		return err
	}
	for name, p := range s.peers {
		if n, stays := wanted[name]; !stays || !n.sameSession(p.neighbour) {
			p.remove(errRemoved)
			p.current = nil
			s.table.Remove(p.source)
			delete(s.peers, name)
		}
	}
	for name, n := range wanted {
		if s.peers[name] == nil {
			s.add(n)
		}
		s.adjust(s.peers[name], n)
	}
	s.peered = true
	return nil
}

func (s *Speaker) add(n Neighbour) {
	p := &peer{
		neighbour: n, source: s.table.Add(n.Name, n.AS), wake: wait.NewBell(), arrivals: rate.NewLimiter(10, 20),
		state: StateConnecting, since: time.Now(),
	}
	for i := range p.complaints {
		p.complaints[i] = rate.NewLimiter(rate.Every(10*time.Second), 3)
	}
	p.ctx, p.remove = context.WithCancelCause(s.ctx)
	s.peers[n.Name] = p
	if n.Dial != nil || n.Address.Port() != 0 {
		s.work.Go(func() { s.keepDialling(p) })
	}
}

func (s *Speaker) adjust(p *peer, n Neighbour) {
	if n.MaxPrefixes > p.neighbour.MaxPrefixes && p.state == StateDamped {
		p.damping = damping{}
		p.enter(StateConnecting)
	}
	p.neighbour.Dial, p.neighbour.MaxPrefixes, p.source.Limit = n.Dial, n.MaxPrefixes, n.MaxPrefixes
	if p.source.Overrun() {
		s.part(p.current, p.tooMany())
	}
}

func (p *peer) enter(state string) {
	p.state, p.since = state, time.Now()
	p.wake.Ring()
}

func (p *peer) tooMany() error {
	return message.TooManyPrefixes.Because(fmt.Sprintf(
		"it has originated more than %d routes; have it send fewer, or raise its prefix limit", p.source.Limit))
}

func (s *Speaker) peerOf(source *rib.Source) *peer {
	for _, p := range s.peers {
		if p.source == source {
			return p
		}
	}
	return nil
}

func (s *Speaker) peersAt(host netip.Addr) (found []*peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.peers {
		if p.neighbour.Address.Addr() == host {
			found = append(found, p)
		}
	}
	return found
}

// Sessions returns one for each neighbour, in order of name.
func (s *Speaker) Sessions() []Session {
	s.mu.Lock()
	defer s.mu.Unlock()
	sessions := make([]Session, 0, len(s.peers))
	for name, p := range s.peers {
		sessions = append(sessions, Session{
			Name: name, State: p.state, Since: p.since,
			Nodes: p.source.Nodes, Links: p.source.Links, Prefixes: p.source.Prefixes, Routes: p.source.Routes,
			Rejected: p.rejected, Flaps: p.flaps, Restarting: p.source.Held > 0, Trouble: p.trouble,
		})
	}
	slices.SortFunc(sessions, func(a, b Session) int { return strings.Compare(a.Name, b.Name) })
	return sessions
}
