package slicer

import (
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
)

// guest is a slice at one switch. It outlasts its controller's connections.
type guest struct {
	confine.Bounds
	s        *Switch
	lane     *ofrelay.Lane
	since    time.Time
	face     *ofproxy.Face
	connects int
	// gone says that the slice has left, so that the switch's late answers are to nobody.
	gone bool

	flows  flowtable.Table[*flow]
	ladder flowtable.Ladder
	// used counts the slice's entries, and weight the work and the memory that they take.
	used, weight int
	landings     map[openflow.TableID]*landing
	blocks       []*entry
	// unpoliced says why the slice has no meter although it should.
	unpoliced error
	// refusedGroups has those that the switch would not bring in line with the slice's ports and queues.
	refusedGroups []openflow.GroupID

	// early has the first packets, until the controller has been greeted.
	greeted  bool
	early    early
	newFlows *rate.Limiter
	// sent is the packet of a packet-out, which would else be an allocation.
	sent packet.Pattern
}

func newGuest(s *Switch, slice *confine.Slice) *guest {
	g := &guest{
		Bounds: confine.NewBounds(&s.Site, &confine.Slice{ID: slice.ID, Account: slice.Account}),
		s:      s, lane: s.relay.NewLane(), since: time.Now(), landings: map[openflow.TableID]*landing{},
	}
	g.face = ofproxy.NewFace(&s.lock, g, ofproxy.Config{
		Name: fmt.Sprint("the slice of the switch ", s.ID), Version: s.conn.Version(), OnConnection: g.observe,
		OnBurstEnd: s.relief.Ring,
	})
	g.ladder.Refit(s.layout.Rungs())
	return g
}

// follow takes the slice's present terms, and dials its controller if that is another.
func (g *guest) follow(slice *confine.Slice) {
	if slice.NewFlowsPerS != g.NewFlowsPerS {
		if g.newFlows = nil; slice.NewFlowsPerS > 0 {
			g.newFlows = rate.NewLimiter(rate.Limit(slice.NewFlowsPerS), max(1, int(slice.NewFlowsPerS)))
		}
	}
	if slice.MaxKbps != g.MaxKbps {
		g.unpoliced = nil
	}
	if slice.Entries != g.Entries { // It has been removed and put again since the last plan.
		slice.Entries.Add(int64(g.used))
	}
	g.Slice = slice
	g.face.Call(slice.Tenant)
}

func (g *guest) observe(isConnected bool) {
	change := SliceDisconnected
	if isConnected {
		change, g.connects = SliceConnected, g.connects+1
	}
	g.s.config.Observe(Event{change, g.s.ID, g.ID})
}

// Barrier implements [ofproxy.Switch].
func (g *guest) Barrier(done func()) { g.lane.Barrier(done) }

// AppendWays implements [ofproxy.PacketSwitch].
func (g *guest) AppendWays(ways []ofproxy.Way) []ofproxy.Way { return append(ways, g.lane) }

// leave takes all that the slice has off the switch.
func (g *guest) leave() {
	g.face.Call(nil)
	for f := range g.flows.All() {
		g.withdraw(f)
	}
	g.s.unlink(g.blocks)
	g.blocks, g.gone = nil, true
	g.dropGroups(openflow.AllGroups)
	for id := range g.OwnMeters {
		g.dropMeter(id)
	}
	g.s.commit(nil)
	for port := range g.Configured {
		g.record(journal.Port, uint32(port), nil)
	}
}

// derive works out the slice's ports and entries anew. A flow that is no longer allowed is removed.
func (g *guest) derive() {
	if g.gone {
		return
	}
	g.face.ShowPorts(g.LookAtPorts())
	g.policeBandwidth()
	g.rewriteGroups()
	g.raiseFences()
	for f := range g.flows.All() {
		entries, err := g.cut(f, confine.Lenient)
		if _, hasRung := g.ladder.RungOf(f.Priority); err != nil || !hasRung || !g.hasRoom(len(entries)-len(f.entries)) {
			g.remove(f, openflow.RemovedByDelete)
		} else {
			g.settle(f, entries)
		}
	}
}

// limit returns how many entries the slice may have on this switch, if there is a limit.
func (g *guest) limit() (int, bool) {
	if most, named := g.MaxEntriesAt[g.s.ID]; named {
		return most, true
	} else if g.MaxEntriesEach != nil {
		return *g.MaxEntriesEach, true
	}
	return 0, false
}

// maxEntries and maxWeight bound what a slice without a quota takes for one switch.
const maxEntries, maxWeight = 1 << 20, 1 << 22

func (g *guest) use(entries int) {
	g.used += entries
	g.Entries.Add(int64(entries))
}

func (g *guest) hasRoom(more int) bool {
	most, limited := g.limit()
	return more <= 0 || (!limited || g.used+more <= most) && g.used+more <= maxEntries &&
		(g.MaxEntries == nil || int(g.Entries.Load())+more <= *g.MaxEntries)
}

// record adds to the journal what would make a thing, or with nil that it is gone.
func (g *guest) record(kind journal.Kind, id uint32, m openflow.Message) {
	if g.s.isRecording() {
		g.s.journal.Add(journal.Record{Key: g.keyOf(kind, id), Message: m})
	}
}

func (g *guest) recordFlow(f *flow) {
	if g.s.isRecording() {
		g.s.journal.Add(g.recordOf(f))
	}
}

func (g *guest) recordOf(f *flow) journal.Record {
	return journal.Record{Key: g.keyOf(journal.Flow, f.serial), Made: f.Born, Message: g.s.draft.Of(&f.Flow)}
}

func (g *guest) keyOf(kind journal.Kind, id uint32) journal.Key {
	return journal.Key{Kind: kind, Slice: uint64(g.ID), ID: id}
}

func (s *Switch) isRecording() bool { return s.isReady && !s.layout.Unmapped }
