package slicer

import (
	"cmp"
	"log/slog"
	"maps"
	"slices"
	"time"

	"lightloom/internal/openflow/ofrelay"
	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/annex"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/journal"
)

// resumption matches what a switch holds with what the journal says of it. A flow lives on if the switch still has an
// entry of it. Then all is derived as after any change, so a switch that is as it should be is written nothing.
type resumption struct {
	*Switch
	// found has the entries on the switch that no flow has claimed yet, and stats what the switch says of them.
	found map[trace][]*entry
	stats map[*entry]*openflow.FlowStats
	// recorded has production's flows by their cookies.
	recorded map[openflow.Cookie][]*flow
}

// trace is what an entry is known by: a tenant's by its cookie, and production's by its match too.
type trace struct {
	cookie openflow.Cookie
	match  ofmatch.Match
	table  openflow.TableID
}

func (s *Switch) traceOf(at *place, cookie openflow.Cookie) trace {
	if s.isMarked(cookie) {
		return trace{cookie: cookie}
	}
	return trace{cookie, at.Match, at.Table}
}

func (s *Switch) isMarked(cookie openflow.Cookie) bool { return cookie&markMask == s.cookieOf(0, 0) }

func (s *Switch) resume(found *ofrelay.Survey) {
	if found == nil {
		return
	}
	s.Features, s.Dialect.Ports = found.Features, slices.Sorted(maps.Keys(s.Ports))
	var records map[journal.Key]journal.Record
	var err error
	s.journal, records, err = journal.Open(s.config.JournalPath, s.Dialect.Version)
	s.complainOfJournal(err)
	s.seatGuests()
	s.arrange()
	s.resumeSettings(found, records)
	s.rederive()
	r := resumption{s, map[trace][]*entry{}, map[*entry]*openflow.FlowStats{}, map[openflow.Cookie][]*flow{}}
	isAnnexed := false
	for i := range found.Flows {
		if annex.HasCookie(found.Flows[i].Cookie) {
			isAnnexed = true
		} else {
			r.note(&found.Flows[i])
		}
	}
	r.reviveAll(records)
	r.settleRest()
	s.isReady = true
	s.rewriteJournal()
	s.commit(nil)
	s.routeEarly()
	s.config.Annex.Attach(isAnnexed)
	s.settled(func() { close(s.ready) })
	s.config.Observe(Event{Change: SwitchConnected, Switch: s.ID})
}

// resumeSettings is for groups, meters and ports. Those that the journal does not know are somebody else's.
func (s *Switch) resumeSettings(found *ofrelay.Survey, records map[journal.Key]journal.Record) {
	buckets := map[uint32][]openflow.Bucket{}
	for _, held := range found.Groups {
		s.groupIDs.taken[uint32(held.ID)], buckets[uint32(held.ID)] = true, held.Buckets
	}
	for _, held := range found.Meters {
		s.meterIDs.taken[uint32(held.ID)] = true
	}
	for key, record := range records {
		g := s.guests[flowspace.SliceID(key.Slice)]
		switch m := record.Message.(type) {
		case *openflow.PortMod:
			if g != nil {
				g.Configured[m.Port] = m.Config
			}
		case *openflow.GroupMod:
			if written, held := buckets[key.ID]; held && g != nil {
				description := openflow.GroupDescription{Kind: m.Kind, ID: m.ID, Buckets: m.Buckets}
				g.OwnGroups[m.ID] = &confine.Group{
					GroupDescription: description, OnSwitch: openflow.GroupID(key.ID), Written: written,
				}
			} else if held {
				s.groupIDs.spend(key.ID)
			}
		case *openflow.MeterMod:
			if held := s.meterIDs.taken[key.ID]; held && g != nil {
				g.OwnMeters[m.ID] = &confine.Meter{
					MeterConfig: openflow.MeterConfig{Flags: m.Flags, ID: m.ID, Bands: m.Bands},
					OnSwitch:    openflow.MeterID(key.ID),
				}
			} else if held {
				s.meterIDs.spend(key.ID)
			}
		}
	}
}

func (r *resumption) note(stats *openflow.FlowStats) {
	at, isSound := flowtable.PlaceOf(stats.Table, stats.Priority, stats.Match)
	if !isSound {
		r.strangers++
		return
	}
	e := &entry{place: at, cookie: stats.Cookie, idle: stats.IdleTimeout}
	if e.instructions = stats.Instructions; r.Dialect.Version == openflow.Version10 {
		e.Table = 0
	}
	t := r.traceOf(&e.place, e.cookie)
	if r.found[t], r.stats[e] = append(r.found[t], e), stats; r.isMarked(e.cookie) {
		r.serial = max(r.serial, uint32(e.cookie))
	}
}

// reviveAll goes from the highest priority down, since two of production's flows may differ in nothing else.
func (r *resumption) reviveAll(records map[journal.Key]journal.Record) {
	var flows []*flow
	for key, record := range records {
		g := r.guests[flowspace.SliceID(key.Slice)]
		if m, is := record.Message.(*openflow.FlowMod); is && g != nil {
			match, _ := ofmatch.From(m.Match) // It has been read before.
			f := g.newFlow(m, match)
			f.serial, f.Born, r.serial = key.ID, record.Made, max(r.serial, key.ID)
			if flows = append(flows, f); g.IsProduction() {
				r.recorded[f.Cookie] = append(r.recorded[f.Cookie], f)
			}
		}
	}
	slices.SortFunc(flows, func(a, b *flow) int { return cmp.Compare(b.Priority, a.Priority) })
	for _, entries := range r.found {
		slices.SortFunc(entries, func(a, b *entry) int { return cmp.Compare(b.Priority, a.Priority) })
	}
	// One without an entry lives on only if it was waiting for the places of others.
	for _, f := range slices.DeleteFunc(flows, r.revive) {
		isHead := func(e *entry) bool { return r.entries.Top(&e.place) == e }
		if r.enter(f, f.g.ladder.Natural(f.Priority)) && slices.ContainsFunc(f.entries, isHead) {
			f.g.withdraw(f)
		}
	}
}

// revive reports whether the switch has an entry of a flow.
func (r *resumption) revive(f *flow) bool {
	t := r.traceOf(&f.Place, f.switchCookie())
	held := r.found[t]
	switch {
	case len(held) == 0:
		return false
	case !r.enter(f, flowtable.Rung(int(held[0].Priority)%r.layout.Width())):
		return true
	case f.g.IsProduction():
		held = held[:1]
	}
	for _, e := range held {
		e.flow = f
		r.entries.Found(e)
	}
	r.found[t] = r.found[t][len(held):]
	return true
}

// isOurs reports whether an entry is a tenant's, the hypervisor's, or a piece that was cut from a flow of production.
func (r *resumption) isOurs(e *entry) bool {
	return r.isMarked(e.cookie) || slices.ContainsFunc(r.recorded[e.cookie], func(f *flow) bool {
		return f.Table == e.Table && f.Match.Includes(&e.Match) && e.cookie != 0
	})
}

func (r *resumption) enter(f *flow, wish flowtable.Rung) bool {
	entries, err := f.g.cut(f, confine.Lenient)
	if err != nil || f.g.flows.At(&f.Place) != nil || !f.g.ladder.HasRoom(f.Priority) {
		return false
	}
	f.g.enter(f, entries, wish)
	return true
}

// settleRest has the entries of flows that are no more removed. One that was there before the hypervisor becomes a
// flow of the slice that it lies in. If there is none, it is left alone.
func (r *resumption) settleRest() {
	for _, entries := range r.found {
		for _, e := range entries {
			if wanted := r.entries.Top(&e.place); wanted != nil && wanted.cookie == e.cookie {
				e.flow = wanted.flow
			} else if !r.isOurs(e) && !r.config.ClearsForeign && !r.adopt(e) {
				r.strangers++
				continue
			}
			r.entries.Found(e)
		}
	}
	if r.strangers > 0 {
		r.config.Log(slog.LevelWarn, "a switch has entries that lie in no one slice; they are left alone, and may "+
			"outrank the slices' own", "switch", r.ID, "entries", r.strangers)
	}
}

func (r *resumption) adopt(e *entry) bool {
	g, stats := r.production(), r.stats[e]
	if region := r.Plan.Space.Cover(&e.Match.Pattern); g == nil && region != nil && len(region.Rule.Writers) == 1 {
		g = r.guests[region.Rule.Writers[0]]
	}
	if g == nil {
		return false
	}
	f := g.newFlow(&openflow.FlowMod{
		Table: e.Table, Priority: e.Priority, Instructions: e.instructions, Cookie: e.cookie,
		IdleTimeout: stats.IdleTimeout, HardTimeout: stats.HardTimeout, Flags: stats.Flags,
	}, e.Match)
	if f.Born = f.Born.Add(-stats.Age); f.Idle == 0 && f.Hard == 0 && g.IsProduction() {
		e.flow = f // Any other is written again, so that the switch reports its end.
	}
	return r.enter(f, g.ladder.Natural(f.Priority))
}

func (s *Switch) rewriteJournal() {
	if s.layout.Unmapped {
		s.complainOfJournal(s.journal.Remove())
		return
	}
	s.complainOfJournal(s.journal.Rewrite(func(add func(journal.Record)) {
		for _, g := range s.guests {
			for port, config := range g.Configured {
				m := &openflow.PortMod{Port: port, Config: config}
				add(journal.Record{Key: g.keyOf(journal.Port, uint32(port)), Message: m})
			}
			for _, own := range g.OwnGroups {
				add(journal.Record{Key: g.keyOf(journal.Group, uint32(own.OnSwitch)), Message: own.Mod()})
			}
			for _, own := range g.OwnMeters {
				add(journal.Record{Key: g.keyOf(journal.Meter, uint32(own.OnSwitch)), Message: own.Mod()})
			}
			for f := range g.flows.All() {
				add(g.recordOf(f))
			}
		}
	}))
}

func (s *Switch) complainOfJournal(err error) {
	if err != nil && time.Since(s.complainedAt) > time.Minute {
		s.complainedAt = time.Now()
		s.config.Log(slog.LevelError, "the slices' flows cannot be recorded, so a restart would remove the newer ones",
			"switch", s.ID, "cause", err)
	}
}
