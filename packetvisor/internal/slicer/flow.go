package slicer

import (
	"time"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
)

type counters = flowtable.Counters

// flow is an entry as a slice's controller wrote it.
type flow struct {
	flowtable.Flow
	flowtable.Version[*flow]
	g      *guest
	serial uint32

	entries []*entry
	lands   openflow.Optional[openflow.TableID]
	// wording is nil until the flow is modified.
	wording *wording
	// past has the counts of the entries that the flow no longer has. awaited is how many have yet to report theirs.
	past    counters
	awaited int
	// reason and leftAt are those of a flow that is leaving.
	reason openflow.RemovalReason
	leftAt time.Time
}

// wording is what a modification changes. The flow itself stays, with its counters and its timers.
type wording struct {
	flowtable.Version[*wording]
	instructions []openflow.Instruction
	cookie       openflow.Cookie
}

// The cookie of an entry has the hypervisor's mark, the low bits of the slice, and the flow's serial number.
const (
	markMask  openflow.Cookie = 0xffff << 48
	sliceMask openflow.Cookie = 0xffff << 32
)

func (s *Switch) cookieOf(slice flowspace.SliceID, serial uint32) openflow.Cookie {
	return openflow.Cookie(s.config.Mark)<<48 | openflow.Cookie(slice)<<32&sliceMask | openflow.Cookie(serial)
}

// switchCookie is its own for production, which so finds its entries again when the switch is no longer sliced.
func (f *flow) switchCookie() openflow.Cookie {
	if f.g.IsProduction() {
		return f.Cookie
	}
	return f.g.s.cookieOf(f.g.ID, f.serial)
}

func (f *flow) switchFlags() openflow.FlowFlags {
	flags := f.Flags & (openflow.ResetCounts | openflow.NoPacketCounts | openflow.NoByteCounts)
	if f.isPolled() {
		flags &^= openflow.NoPacketCounts
	}
	if !f.g.IsProduction() || f.Idle > 0 || f.Hard > 0 {
		flags |= openflow.SendFlowRemoved
	}
	return flags
}

// newFlow returns one that is in no table yet.
func (g *guest) newFlow(m *openflow.FlowMod, match ofmatch.Match) *flow {
	s := g.s
	for s.serial++; s.serial == 0 || s.flows[s.cookieOf(g.ID, s.serial)] != nil; {
		s.serial++
	}
	return &flow{Flow: flowtable.New(m, match), g: g, serial: s.serial}
}

// enter puts a flow in the slice's table, whose place is free, with its entries and on a rung if that is in order.
func (g *guest) enter(f *flow, entries []*entry, wish flowtable.Rung) {
	g.flows.Add(f)
	if !g.IsProduction() {
		g.s.flows[f.switchCookie()] = f
	}
	g.recordFlow(f)
	moved := g.ladder.Hold(f.Priority, wish)
	if g.settle(f, entries); moved {
		g.derive()
	}
}

// settle gives a flow other entries, which come from cut.
func (g *guest) settle(f *flow, entries []*entry) {
	s := g.s
	s.unlink(f.entries)
	g.use(len(entries) - len(f.entries))
	g.weight += weigh(entries) - weigh(f.entries)
	if f.entries = entries; f.isPolled() {
		s.timers.Watch(f)
	} else {
		s.timers.Forget(f)
	}
	if g.land(f); len(entries) == 0 {
		return
	}
	at, _ := g.ladder.RungOf(f.Priority)
	if f.OnlyAsks() && f.Priority == 0 && !s.layout.Unmapped {
		at = confine.MissRung
	}
	for _, e := range entries {
		if e.place, e.cookie = s.placeOf(e.Match, f.Table, e.region, at), f.switchCookie(); !f.isPolled() {
			e.idle = f.Idle
		}
	}
	s.link(entries)
}

// withdraw takes a flow out, and tells nobody.
func (g *guest) withdraw(f *flow) {
	g.settle(f, nil)
	g.ladder.Release(f.Priority)
	g.flows.Remove(f)
	delete(g.s.flows, g.s.cookieOf(g.ID, f.serial))
	g.record(journal.Flow, f.serial, nil)
}

func (f *flow) isLive() bool { return f.g.flows.Has(f) }
