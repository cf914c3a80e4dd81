package slicer

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"lightloom/internal/packet/ofmatch"
	"lightloom/internal/packetvisor/fit"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
)

var toController = []openflow.Instruction{openflow.ApplyActions{flowtable.ToController}}

// guards are the entries at the foot of each band but the lowest. A packet that finds no entry of its own slice stops
// there, and is treated as a miss, before it can meet one of a slice below.
type guards struct {
	entries []*entry
	// lacking has the regions that have no guard, and why. No slice below may write an entry that reaches into them.
	lacking []lack
	trouble *trouble
}

// maxGuardPause is the longest between two trials, each of which derives all entries twice.
const maxGuardPause = time.Minute

// trouble is what has come of a switch's refusals of guards, under one plan. A refused guard is tried again at the next
// tick. If that fails, it is taken down, and the flows that it was to hold back are removed. Later trials come at
// growing intervals.
type trouble struct {
	// refused has the switch's word on the guards of some rules, and heeded those that have been taken down.
	refused, heeded refusals
	// anew is nil but during a trial, and has the refusals since that began.
	anew  refusals
	dueAt time.Time
	pause time.Duration
}

type refusals map[*flowspace.Rule]error

func (t *trouble) isDue(now time.Time) bool {
	return len(t.refused) > 0 && t.anew == nil && !now.Before(t.dueAt)
}

type lack struct {
	region *flowspace.Region
	why    error
}

func (s *Switch) raiseGuards() {
	s.unlink(s.guards.entries)
	t := s.guards.trouble
	s.guards = guards{trouble: t}
	for _, r := range s.Plan.Space.Regions() {
		if r.Level == 0 {
			continue
		}
		entries, err := s.fence(r, r.Pattern, 0, confine.GuardRung)
		if err != nil {
			s.guards.lacking = append(s.guards.lacking, lack{r, err})
		}
		if t.heeded[r.Rule] != nil && t.anew != nil { // It counts as lacking until the switch has taken it.
			entries, _ = s.fenceAnyway(r, r.Pattern, 0, confine.GuardRung)
		}
		if s.Dialect.Version == openflow.Version10 && len(r.Rule.Writers)+len(r.Rule.Readers) > 0 {
			for _, e := range entries {
				e.instructions = toController
			}
		}
		s.guards.entries = append(s.guards.entries, entries...)
	}
	if !s.layout.Unmapped && len(s.guests) > 0 {
		s.guards.entries = append(s.guards.entries, s.probeTrap())
	}
	s.link(s.guards.entries)
}

// probeTrap brings LLDP frames here, whatever the slices' entries would do with them. Those of virtual networks
// outrank it.
func (s *Switch) probeTrap() *entry {
	match := ofmatch.Match{Pattern: packet.Pattern{}.With(packet.EthType, uint64(packet.LLDP))}
	at := place{Match: match, Priority: flowtable.Priorities - 1}
	if s.Plan.Annexed { // The highest band is free.
		at.Priority = s.layout.Priority(s.layout.Bands-1, confine.GuardRung)
	}
	return &entry{place: at, cookie: s.cookieOf(0, 0), instructions: toController}
}

// fence returns entries that drop a part of a region.
func (s *Switch) fence(
	r *flowspace.Region, p *packet.Pattern, table openflow.TableID, at flowtable.Rung,
) ([]*entry, error) {
	if err := s.guards.trouble.heeded[r.Rule]; err != nil {
		return nil, err
	}
	return s.fenceAnyway(r, p, table, at)
}

func (s *Switch) fenceAnyway(
	r *flowspace.Region, p *packet.Pattern, table openflow.TableID, at flowtable.Rung,
) ([]*entry, error) {
	if r.Level >= s.layout.Bands {
		return nil, fmt.Errorf("the rules of different slices lie more than %d deep", confine.MaxBands)
	}
	patterns, err := s.Dialect.Split(nil, p, &packet.Pattern{}, fit.MaxGuardEntries)
	entries := make([]*entry, len(patterns))
	for i := range patterns {
		entries[i] = &entry{region: r, cookie: s.cookieOf(0, 0)}
		entries[i].place = s.placeOf(ofmatch.Match{Pattern: patterns[i]}, table, r, at)
	}
	return entries, err
}

func (s *Switch) placeOf(match ofmatch.Match, table openflow.TableID, r *flowspace.Region, at flowtable.Rung) place {
	if s.Dialect.IsExact(&match.Pattern) && !s.layout.Unmapped {
		return place{Match: match, Priority: flowtable.Priorities - 1, Table: table}
	}
	return place{Match: match, Priority: s.layout.Priority(r.Level, at), Table: table}
}

// guardRefused leaves the consequences to the next tick, since a full table refuses many at once.
func (s *Switch) guardRefused(e *entry, err error) {
	if e.region == nil {
		return
	}
	t, rule := s.guards.trouble, e.region.Rule
	if t.refused == nil {
		t.refused = refusals{}
	}
	if t.refused[rule] == nil {
		t.refused[rule], t.dueAt = fmt.Errorf("the switch refused it: %w", err), time.Time{}
	}
	if t.anew != nil {
		t.anew[rule] = t.refused[rule]
	}
}

// tryGuards writes those that have been refused, and goes by the switch's answers.
func (s *Switch) tryGuards() {
	t := s.guards.trouble
	t.anew = refusals{}
	s.derive()
	s.settled(func() {
		if s.guards.trouble != t {
			return
		}
		for rule, why := range t.anew {
			if t.heeded[rule] == nil {
				s.config.Log(slog.LevelWarn, "a switch refused the entry that guards a rule's flowspace, so the flows of "+
					"other slices that reach into it are removed", "switch", s.ID, "rule", rule.ID, "cause", why)
			}
		}
		t.refused, t.heeded, t.anew = maps.Clone(t.anew), t.anew, nil
		if t.pause = min(max(time.Second, 2*t.pause), maxGuardPause); len(t.refused) == 0 {
			t.pause = 0
		}
		t.dueAt = time.Now().Add(t.pause)
		s.derive()
	})
}

// isExposed reports whether an entry of a region would take packets from one that has no guard.
func (s *Switch) isExposed(p *packet.Pattern, r *flowspace.Region) bool {
	return slices.ContainsFunc(s.guards.lacking,
		func(l lack) bool { return l.region.Level > r.Level && l.region.Overlaps(p) })
}
