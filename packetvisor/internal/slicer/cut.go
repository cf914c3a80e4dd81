package slicer

import (
	"errors"
	"fmt"
	"slices"

	"lightloom/internal/packet/ofmatch"
	"lightloom/openflow"
	"lightloom/packet"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/flowtable"
)

const (
	// MaxPieces is how many entries one flow may become.
	MaxPieces = 4096
	// tidyUpTo is the number of pieces up to which each is compared with each.
	tidyUpTo = 128
)

var (
	errOutside = fmt.Errorf("no packet of the match is in the slice's flowspace (%w)", openflow.ErrFlowModNotPermitted)
	errPieces  = fmt.Errorf("the flow would become more than %d entries (%w)", MaxPieces, openflow.ErrTableFull)
	errExposed = fmt.Errorf("the flow reaches into another slice's flowspace, which this switch cannot guard (%w)",
		openflow.ErrFlowModNotPermitted)
)

// cut returns the entries that a flow becomes, without their priorities and cookies. It changes nothing.
func (g *guest) cut(f *flow, manner confine.Manner) ([]*entry, error) {
	var entries []*entry
	var room [2]packet.Pattern
	regions, err := g.regionsOf(&f.Match.Pattern)
	if err != nil {
		return nil, err
	}
	for _, r := range regions {
		common := f.Match.And(r.Pattern)
		pieces, err := g.s.Dialect.Split(room[:0], &common, &f.Match.Pattern, MaxPieces-len(entries))
		if errors.Is(err, ofmatch.ErrTooMany) {
			return nil, errPieces
		}
		for i := range pieces {
			e := &entry{place: place{Match: f.Match}, flow: f, region: r}
			if e.Match.Pattern = pieces[i]; g.s.Plan.Space.Cover(&e.Match.Pattern) == r {
				entries = append(entries, e)
			}
		}
	}
	if entries = withoutRepeats(entries); len(entries) == 0 && !g.IsProduction() {
		return nil, errOutside
	}
	for _, e := range entries {
		if e.region.Level >= g.s.layout.Bands || !g.IsProduction() && g.s.isExposed(&e.Match.Pattern, e.region) {
			return nil, errExposed
		}
	}
	return g.instruct(entries, manner)
}

// instruct gives entries their instructions. One whose packets may take an output only in some VLANs is halved, until
// each part either has that output or lacks it.
func (g *guest) instruct(entries []*entry, manner confine.Manner) ([]*entry, error) {
	steps, whole := 0, len(entries)
	for i := 0; i < len(entries); i++ {
		var err error
		e := entries[i]
		if i == whole {
			manner = confine.Lenient
		}
		e.instructions, e.weight, err = g.VetEntry(&e.flow.Flow, &e.Match.Pattern, e.region.Rule, manner, steps)
		switch steps += e.weight; {
		case errors.Is(err, confine.ErrMixed):
			for _, half := range confine.Halve(&e.Match.Pattern) {
				part := *e
				part.Match.Pattern, entries = half, append(entries, &part)
			}
			entries[i] = nil
		case err != nil:
			return nil, err
		case e.Match.Mask.Get(packet.InPort) != 0 && g.IsDeaf(openflow.PortNumber(e.Match.Value.Get(packet.InPort))):
			e.instructions = nil // On 1.0 it may outrank the fence.
		}
	}
	if entries = slices.DeleteFunc(entries, func(e *entry) bool { return e == nil }); len(entries) > MaxPieces {
		return nil, errPieces
	}
	return entries, nil
}

func weigh(entries []*entry) (weight int) {
	for _, e := range entries {
		weight += e.weight
	}
	return weight
}

// regionsOf returns those of the slice in which a pattern needs entries. If one has all of it, that leaves only those
// on higher levels.
func (g *guest) regionsOf(p *packet.Pattern) (regions []*flowspace.Region, _ error) {
	space := g.s.Plan.Space
	whole := space.Cover(p)
	isOwn := whole != nil && whole.Rule.Allows(g.ID)
	if isOwn {
		if regions = append(regions, whole); whole.Level == space.Levels()-1 {
			return regions, nil
		}
	}
	for r := range space.Own(g.ID, p) {
		if whole != nil && (flowspace.ByRank(r, whole) >= 0 || isOwn && r.Level == whole.Level) {
			continue
		} else if regions = append(regions, r); len(regions) > 4*MaxPieces {
			return nil, errPieces
		}
	}
	return regions, nil
}

// withoutRepeats leaves out the entries that another one of the same level covers.
func withoutRepeats(entries []*entry) []*entry {
	if len(entries) < 2 || len(entries) > tidyUpTo {
		return entries
	}
	all := slices.Clone(entries)
	return slices.DeleteFunc(entries, func(e *entry) bool {
		return slices.ContainsFunc(all, func(other *entry) bool {
			return other.region.Level == e.region.Level && other.Match != e.Match && other.Match.Covers(&e.Match.Pattern)
		})
	})
}

// isSlow reports whether most hardware leaves an entry to its CPU: it sends to several ports, or rewrites more than
// the Ethernet header and the DSCP.
func (e *entry) isSlow() bool {
	outputs := 0
	for action := range flowtable.ActionsOf(e.instructions) {
		if port, is := flowtable.PortOf(action); is && port != openflow.PortController {
			outputs++
		} else if set, is := action.(openflow.SetField); is && set.Field.ID() > openflow.IPECN.ID() &&
			set.Field.ID() < openflow.MPLSLabel.ID() {
			return true
		}
	}
	return outputs > 1
}
