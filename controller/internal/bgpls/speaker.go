// Package bgpls exchanges topology with other islands and with routers in BGP-LS, and subnets as ordinary routes.
// It knows nothing of the controller.
//
// A session's connection is ours. What arrives on it is checked and goes into a table (rib). The best of the table
// goes into an embedded GoBGP (engine), which runs the sessions and says what each neighbour should be sent.
package bgpls

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"lightloom/controller/internal/bgpls/internal/engine"
	"lightloom/controller/internal/bgpls/internal/rib"
	"lightloom/internal/wait"
)

var errClosed = errors.New("the BGP speaker is closed")

// Speaker is a BGP speaker. Its methods may be called from any goroutine.
type Speaker struct {
	config     Config
	engine     *engine.Engine
	started    time.Time
	ctx        context.Context
	stop       context.CancelCauseFunc
	work       sync.WaitGroup
	closing    sync.Once
	pending    wait.Bell // The table has something to pass on.
	complaints chan complaint

	mu       sync.Mutex
	listener *net.TCPListener // Nil until the address is ours.
	table    *rib.Table
	peers    map[string]*peer
	exported bool // Export has been called.
	peered   bool // SetNeighbours has been called.
	settled  bool // We have all that we are going to pass on after our start.
}

// Start returns a speaker without neighbours. Those who remember routes from before a restart keep them until both
// SetNeighbours and Export have been called, and all neighbours have been heard, or for ten seconds.
func Start(config Config) (*Speaker, error) {
	config, err := config.completed()
	if err != nil {
		return nil, err
	}
	s := &Speaker{
		config: config, started: time.Now(), pending: wait.NewBell(), complaints: make(chan complaint, 64),
		table: rib.New(config.AS), peers: map[string]*peer{},
	}
	if s.engine, err = engine.Start(config.AS, config.RouterID, config.HoldTime, config.Log); err != nil {
		return nil, err
	}
	s.ctx, s.stop = context.WithCancelCause(context.Background())
	if err := s.listen(); err != nil && config.AwaitListen {
		config.Log.Warn("taking no BGP sessions until the address can be had", "cause", err)
		s.work.Go(s.awaitAddress)
	} else if err != nil {
		s.Close()
		return nil, err
	}
	s.work.Go(s.publish)
	s.work.Go(s.keepHouse)
	s.work.Go(s.deliverComplaints)
	return s, nil
}

// Addr returns where the speaker listens, or the zero value.
func (s *Speaker) Addr() netip.AddrPort {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.listener == nil {
		return netip.AddrPort{}
	}
	return netip.AddrPortFrom(s.config.Listen.Addr(), addrPort(s.listener.Addr()).Port())
}

// Close ends all sessions without a word, so that neighbours keep our routes as in a graceful restart.
func (s *Speaker) Close() {
	s.closing.Do(func() {
		s.mu.Lock()
		s.stop(errClosed)
		if s.listener != nil {
			_ = s.listener.Close()
		}
		s.mu.Unlock()
		s.work.Wait()
		s.engine.Close()
	})
}

// change runs an edit under the lock, and then tells those who care. After Close, nothing changes any more.
func (s *Speaker) change(edit func() error) error {
	s.mu.Lock()
	if s.ctx.Err() != nil {
		s.mu.Unlock()
		return errClosed
	}
	err := edit()
	if s.table.Pending() || !s.settled {
		s.pending.Ring()
	}
	s.mu.Unlock()
	s.config.Changed()
	return err
}

// amend is change for an edit that cannot fail.
func (s *Speaker) amend(edit func()) {
	_ = s.change(func() error {
		edit()
		return nil
	})
}

// Export makes the graph what we say of our AS. After an error, the last one stands. It keeps nothing of its argument.
func (s *Speaker) Export(g Graph) error {
	own, err := rib.Prepare(s.config.AS, g)
	if err != nil {
		return err
	}
	return s.change(func() error {
		s.exported = true
		s.rejectAll(s.table.Export(own))
		return nil
	})
}

// Learned returns what is believed of each AS, in order of AS. Results share memory, and must not be modified.
func (s *Speaker) Learned() []Network {
	s.mu.Lock()
	snapshot := s.table.Snapshot()
	s.mu.Unlock()
	return snapshot.Networks()
}

// publish keeps GoBGP's table the same as the best of ours.
func (s *Speaker) publish() {
	for s.ctx.Err() == nil {
		s.mu.Lock()
		due := s.table.Advance(time.Now())
		change, found := s.table.Next()
		if !found {
			s.settle()
		}
		s.mu.Unlock()
		if found {
			s.passOn(change)
			continue
		}
		var alarm <-chan time.Time
		if !due.IsZero() {
			alarm = time.After(time.Until(due))
		}
		select {
		case <-alarm:
		case <-s.pending:
		case <-s.ctx.Done():
		}
	}
}

func (s *Speaker) passOn(change rib.Change) {
	var err error
	if change.Route == nil {
		err = s.engine.Withdraw(change.Key)
	} else {
		err = s.engine.Advertise(*change.Route)
	}
	if err == nil {
		return
	}
	err = fmt.Errorf("a route of the family %v is not passed on: %w", change.Key.Family, err)
	if change.From == nil {
		s.config.Log.Error("BGP export failed", "cause", err)
		return
	}
	s.amend(func() {
		if p := s.peerOf(change.From); p != nil {
			s.complain(p, aboutRoutes, err)
		}
	})
}
