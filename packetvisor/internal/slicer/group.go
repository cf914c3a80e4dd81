package slicer

import (
	"fmt"
	"reflect"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/confine"
	"lightloom/packetvisor/internal/journal"
)

// maxGroups is how many a slice may have on a switch.
const maxGroups = 1024

// GroupMod implements [ofproxy.GroupSwitch].
func (g *guest) GroupMod(r *ofproxy.Request, m *openflow.GroupMod) error {
	if m.Command == openflow.GroupDelete {
		return g.deleteGroups(m.ID)
	} else if err := ofproxy.CheckGroup(m, g.OwnGroups, maxGroups); err != nil {
		return err
	}
	former := g.OwnGroups[m.ID]
	own := &confine.Group{GroupDescription: openflow.GroupDescription{Kind: m.Kind, ID: m.ID, Buckets: m.Buckets}}
	if err := g.tryGroup(own, former); err != nil {
		return err
	}
	if former == nil {
		own.OnSwitch = openflow.GroupID(g.s.groupIDs.take())
	}
	g.putGroup(own)
	r.UndoWith(func() {
		if g.OwnGroups[m.ID] == own && former != nil {
			g.putGroup(former)
		} else if g.OwnGroups[m.ID] == own {
			g.forgetGroup(own)
			g.s.groupIDs.free(uint32(own.OnSwitch))
		}
		g.derive()
		g.s.commit(nil)
	})
	g.lane.Command(&openflow.GroupMod{Command: m.Command, Kind: m.Kind, ID: own.OnSwitch, Buckets: own.Written}, r.Fail)
	r.Stall() // Only so is the former one that which the switch has.
	return nil
}

// tryGroup translates a group's buckets, and says why it or the flows that lead to it would not be allowed.
func (g *guest) tryGroup(own, former *confine.Group) (err error) {
	if own.Written, err = g.Translate(own.Buckets, confine.Strict); err != nil || former == nil {
		return err
	}
	own.OnSwitch, g.OwnGroups[own.ID] = former.OnSwitch, own
	defer func() { g.OwnGroups[own.ID] = former }()
	if slices.Contains(g.AppendBehind(nil, own, map[*confine.Group]bool{}), own) {
		return openflow.ErrGroupLoop
	}
	weight := g.weight
	for f := range g.flows.All() {
		if !f.UsesGroup(openflow.AllGroups) {
			continue
		}
		entries, err := g.cut(f, confine.Lenient)
		if weight += weigh(entries) - weigh(f.entries); err != nil {
			return err
		} else if weight > maxWeight {
			return fmt.Errorf("the entries that lead to the group have too many actions (%w)", openflow.ErrOutOfBuckets)
		}
	}
	return nil
}

// rewriteGroups follows a change to the slice's ports or queues.
func (g *guest) rewriteGroups() {
	refused := g.refusedGroups
	g.refusedGroups = nil
	for id, own := range g.OwnGroups {
		now, _ := g.Translate(own.Buckets, confine.Lenient)
		if !reflect.DeepEqual(now, own.Written) || slices.Contains(refused, id) {
			own.Written = now
			g.lane.Command(&openflow.GroupMod{
				Command: openflow.GroupModify, Kind: own.Kind, ID: own.OnSwitch, Buckets: now,
			}, func(error) { g.refusedGroups = append(g.refusedGroups, id) })
		}
	}
}

func (g *guest) putGroup(own *confine.Group) {
	g.OwnGroups[own.ID] = own
	g.record(journal.Group, uint32(own.OnSwitch), own.Mod())
}

func (g *guest) forgetGroup(own *confine.Group) {
	delete(g.OwnGroups, own.ID)
	g.record(journal.Group, uint32(own.OnSwitch), nil)
}

// deleteGroups removes the flows that use them too (OpenFlow 1.3, 6.5).
func (g *guest) deleteGroups(which openflow.GroupID) error {
	for _, other := range g.OwnGroups {
		for next := range g.Chained(other) {
			if next.ID == which {
				return openflow.ErrChainedGroup
			}
		}
	}
	for f := range g.flows.All() {
		if f.UsesGroup(which) {
			g.remove(f, openflow.RemovedWithGroup)
		}
	}
	g.dropGroups(which)
	g.s.commit(&cause{lane: g.lane})
	return nil
}

// dropGroups drops each before those that it leads to, as some switches demand. A commit must follow.
func (g *guest) dropGroups(which openflow.GroupID) {
	var groups []*confine.Group
	seen := map[*confine.Group]bool{}
	for _, own := range g.OwnGroups {
		if which == openflow.AllGroups && !seen[own] {
			seen[own] = true
			groups = append(g.AppendBehind(groups, own, seen), own)
		} else if own.ID == which {
			groups = append(groups, own)
		}
	}
	for _, own := range slices.Backward(groups) {
		g.forgetGroup(own)
		g.s.groupIDs.spend(uint32(own.OnSwitch))
	}
}

// Groups implements [ofproxy.GroupSwitch].
func (g *guest) Groups() (groups []openflow.GroupDescription) {
	for _, own := range g.OwnGroups {
		groups = append(groups, own.GroupDescription)
	}
	return groups
}

func (g *guest) groupStats(r *ofproxy.Request, which openflow.GroupID) {
	numbers := map[openflow.GroupID]openflow.GroupID{}
	for _, own := range g.face.Groups(which) {
		numbers[g.OwnGroups[own.ID].OnSwitch] = own.ID
	}
	ask(g, r, &openflow.GroupStatsRequest{ID: openflow.AllGroups}, func(reply *openflow.GroupStatsReply) {
		reply.Groups = renumbered(reply.Groups, numbers, func(s *openflow.GroupStats) *openflow.GroupID { return &s.ID })
	})
}
