// Package slicer shares one switch among slices. Each slice's controller is shown a switch of its own, whose flows,
// groups and meters are kept here as the controller wrote them. The entries of the real switch are derived from those
// and from the flowspace, and derived anew when either changes.
//
// One lock guards a [Switch] with all its guests. Nothing waits while it is held.
package slicer

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/packet/ofmatch"
	"lightloom/internal/wait"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
	"lightloom/topology"
)

// Config is what a switch is served with.
type Config struct {
	// Mark tells this hypervisor's entries and probes from those of others.
	Mark        uint32
	JournalPath string
	// ClearsForeign has the entries that this hypervisor has not written removed, and not adopted or left alone.
	ClearsForeign bool
	Log           func(level slog.Level, message string, attributes ...any)
	// Observe and FoundLink are called with the switch's lock, and must not wait.
	Observe   func(Event)
	FoundLink func(from, to confine.Port, size int)
	// Annex shares the connection.
	Annex annex.Listener
}

// Switch is a real one, for as long as its connection lasts.
type Switch struct {
	config Config
	conn   *ofconn.Conn
	// ready is closed once the switch has been read, and made to match the plan.
	ready chan struct{}
	// relief is signalled when a guest has dealt with a burst.
	relief wait.Bell

	lock    ofproxy.Lock
	relay   *ofrelay.Switch
	journal *journal.Journal
	isReady bool
	confine.Site
	guests   map[flowspace.SliceID]*guest
	received [openflow.TypeCount]uint64
	dropped  [openflow.TypeCount]uint64

	table
	layout confine.Layout
	guards guards
	// flows has the tenants' by their cookies on the switch, and serial is the last one's.
	flows  map[openflow.Cookie]*flow
	serial uint32
	// leaving has the flows whose last counters are awaited.
	leaving            map[*flow]struct{}
	timers             flowtable.Timers[*flow]
	groupIDs, meterIDs idPool
	strangers          int
	complainedAt       time.Time

	arrivals
}

// New takes over a connection to a packet switch, which nobody serves. It needs a plan before it is run.
func New(conn *ofconn.Conn, id topology.DatapathID, config Config) *Switch {
	s := &Switch{
		config: config, conn: conn, ready: make(chan struct{}), relief: wait.NewBell(),
		Site:   confine.Site{ID: id, Dialect: ofmatch.Dialect{Version: conn.Version()}},
		guests: map[flowspace.SliceID]*guest{}, guards: guards{trouble: &trouble{}},
		flows: map[openflow.Cookie]*flow{}, leaving: map[*flow]struct{}{},
		groupIDs: idPool{taken: map[uint32]bool{}}, meterIDs: idPool{taken: map[uint32]bool{}},
		arrivals: arrivals{
			exactDrops: rate.NewLimiter(exactDropsPerS, exactDropsPerS), strays: rate.NewLimiter(straysPerS, straysPerS),
		},
	}
	s.relay, s.lock.Record, s.lock.Fault = ofrelay.New(conn, &s.lock, ofrelay.First), s.flushJournal, s.fail
	s.entries.Outranks = (*entry).precedes
	s.timers = flowtable.Timers[*flow]{Tick: time.Second, IsPolled: (*flow).isPolled, Count: s.poll, End: s.end}
	return s
}

// Run serves the switch until it or ctx ends, and returns the cause. The entries stay. heard has the packet-ins that
// came before the connection was taken over.
func (s *Switch) Run(ctx context.Context, heard []openflow.PacketIn) error {
	for i := range heard {
		s.packetIn(&heard[i])
	}
	ofrelay.TakeOver(s.conn, ofconn.Config{
		OnPacketIn: s.packetIn,
		OnBurstEnd: func() {
			s.config.Annex.Flush()
			s.lock.Flush()
			s.awaitRelief()
		},
	})
	s.lock.Do(func() {
		s.relay.Own.Command(&openflow.SetConfig{MissLength: openflow.WholePacket}, nil)
		s.relay.Survey(&s.Ports, &openflow.FlowStatsRequest{}, s.resume)
	})
	var clock sync.WaitGroup
	life, end := context.WithCancel(ctx)
	clock.Go(func() { s.keepTime(life) })
	err := s.conn.Serve(ctx, s.handle)
	end()
	clock.Wait()
	defer s.lock.Wait()
	s.lock.Do(s.close)
	return err
}

func (s *Switch) close() {
	for _, g := range s.guests {
		g.face.Call(nil)
		g.Entries.Add(-int64(g.used))
	}
	if clear(s.guests); s.isReady {
		s.isReady = false
		s.complainOfJournal(s.journal.Close())
		s.config.Observe(Event{Change: SwitchLost, Switch: s.ID})
	}
}

// fail ends this connection, and not the process: the switch comes back, and is resumed from its journal.
func (s *Switch) fail(fault error, stack []byte) {
	s.config.Log(slog.LevelError, "a fault in the hypervisor", "switch", s.ID, "fault", fault, "stack", stack)
	s.conn.Abort(fmt.Errorf("a fault in the hypervisor: %w", fault))
}

func (s *Switch) flushJournal() {
	if s.isReady {
		s.complainOfJournal(s.journal.Flush())
	}
}

func (s *Switch) handle(in ofconn.Incoming) {
	if s.config.Annex.Handle(in) {
		return
	}
	s.lock.Lock()
	defer s.lock.Unlock()
	s.received[in.Message.Type()]++
	switch m := in.Message.(type) {
	case *openflow.PortStatus:
		s.portChanged(m)
	case *openflow.FlowRemoved:
		s.entryRemoved(m)
	default:
		s.relay.Receive(in)
	}
}

// Follow makes the switch match another plan. The channel is closed once it has confirmed that, unless it goes first.
func (s *Switch) Follow(plan confine.Plan) <-chan struct{} {
	done := s.ready
	s.lock.Do(func() {
		if plan.Revision < s.Plan.Revision {
			return
		}
		same := plan.Space == s.Plan.Space && plan.Annexed == s.Plan.Annexed && maps.Equal(plan.Slices, s.Plan.Slices) &&
			maps.Equal(plan.Trunks, s.Plan.Trunks)
		if s.Plan = plan; s.isReady && !same {
			s.guards.trouble = &trouble{}
			s.seatGuests()
			s.derive()
			done = make(chan struct{})
			s.settled(func() { close(done) })
		}
	})
	return done
}

// Done is closed when the connection ends.
func (s *Switch) Done() <-chan struct{} { return s.conn.Done() }

// Displace ends the connection unless the switch answers before ctx ends, and reports whether it has.
func (s *Switch) Displace(ctx context.Context) bool {
	answered := make(chan struct{})
	s.lock.Do(func() { s.relay.Own.Barrier(func() { close(answered) }) })
	select {
	case <-answered:
		return false
	case <-s.Done():
	case <-ctx.Done():
		s.conn.Close()
	}
	return true
}

// seatGuests gives a guest to each slice that has a part of the switch, and to no other.
func (s *Switch) seatGuests() {
	present := slices.DeleteFunc(s.Plan.Space.Slices(),
		func(id flowspace.SliceID) bool { return s.Plan.Slices[id] == nil })
	for id, g := range s.guests {
		if !slices.Contains(present, id) {
			g.leave()
			delete(s.guests, id)
		}
	}
	for _, id := range present {
		if s.guests[id] == nil {
			s.guests[id] = newGuest(s, s.Plan.Slices[id])
		}
		s.guests[id].follow(s.Plan.Slices[id])
	}
	for id, g := range s.guests {
		g.face.IsShared = len(present) > 1 && id != flowspace.Production
		g.lane.Share(g.face.IsShared)
	}
}

// derive works out all entries anew, and writes those that differ.
func (s *Switch) derive() {
	s.arrange()
	s.rederive()
	s.commit(nil)
}

// arrange settles on the bands of priorities.
func (s *Switch) arrange() {
	was := s.layout
	levels := s.Plan.Space.Levels()
	if s.Plan.Annexed {
		levels++
	}
	s.layout = confine.LayoutFor(levels, s.guests[flowspace.Production] != nil && len(s.guests) == 1)
	if s.layout == was {
		return
	}
	for _, g := range s.guests {
		g.ladder.Refit(s.layout.Rungs())
	}
	if s.isReady && s.layout.Unmapped != was.Unmapped {
		s.rewriteJournal()
	}
}

func (s *Switch) rederive() {
	s.throttled = nil
	s.raiseGuards()
	for _, g := range s.guests {
		g.derive()
	}
}

func (s *Switch) keepTime(ctx context.Context) {
	ticker := time.NewTicker(s.timers.Tick)
	defer ticker.Stop()
	for ticks := 1; ; ticks++ {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			s.lock.Do(func() { s.tick(now, ticks) })
		}
	}
}

// retry repeats all that the switch has refused, and that no request has been failed for.
func (s *Switch) retry(now time.Time) {
	s.groupIDs.retry()
	s.meterIDs.retry()
	for _, g := range s.guests {
		if g.retryPolicer(); len(g.refusedGroups) > 0 {
			g.rewriteGroups()
		}
	}
	if s.entries.Retry(); s.guards.trouble.isDue(now) {
		s.tryGuards()
	} else {
		s.commit(&cause{lane: s.relay.Own, isRetry: true})
	}
}

func (s *Switch) tick(now time.Time, ticks int) {
	const bufferPeriod = 4
	if s.relay.Tick(); !s.isReady {
		return
	}
	s.retry(now)
	s.timers.Expire(now)
	s.giveUpWaiting(now)
	kept := 0
	for _, g := range s.guests {
		kept += g.flows.Len() + len(g.OwnGroups)
	}
	if ticks%bufferPeriod == 0 {
		s.buffers.Age()
	}
	if s.journal.IsDue(kept) {
		s.rewriteJournal()
	}
}
