package slicer

import (
	"fmt"
	"log/slog"
	"slices"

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
	// refused has the switch's word on the guards of some rules. stale says that the entries have yet to heed it.
	refused map[*flowspace.Rule]error
	stale   bool
}

type lack struct {
	region *flowspace.Region
	why    error
}

func (s *Switch) raiseGuards() {
	s.unlink(s.guards.entries)
	s.guards = guards{refused: s.guards.refused}
	for _, r := range s.Plan.Space.Regions() {
		if r.Level == 0 {
			continue
		}
		entries, err := s.fence(r, r.Pattern, 0, confine.GuardRung)
		if err != nil {
			s.guards.lacking = append(s.guards.lacking, lack{r, err})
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
	if err := s.guards.refused[r.Rule]; err != nil {
		return nil, err
	} else if r.Level >= s.layout.Bands {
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
	if e.region == nil || s.guards.refused[e.region.Rule] != nil {
		return
	} else if s.guards.refused == nil {
		s.guards.refused = map[*flowspace.Rule]error{}
		s.config.Log(slog.LevelWarn, "a switch refused the entry that guards a rule's flowspace, so the flows of "+
			"other slices that reach into it are removed", "switch", s.ID, "rule", e.region.Rule.ID, "cause", err)
	}
	s.guards.refused[e.region.Rule], s.guards.stale = fmt.Errorf("the switch refused it: %w", err), true
}

// isExposed reports whether an entry of a region would take packets from one that has no guard.
func (s *Switch) isExposed(p *packet.Pattern, r *flowspace.Region) bool {
	return slices.ContainsFunc(s.guards.lacking,
		func(l lack) bool { return l.region.Level > r.Level && l.region.Overlaps(p) })
}
