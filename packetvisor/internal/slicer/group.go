package slicer

import (
	"fmt"
	"iter"
	"reflect"
	"slices"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/openflow"
	"lightloom/packetvisor/internal/journal"
)

// maxGroups is how many a slice may have on a switch.
const maxGroups = 1024

// group is one as a slice's controller wrote it.
type group struct {
	openflow.GroupDescription
	onSwitch openflow.GroupID
	// written are the buckets that the switch has.
	written []openflow.Bucket
}

func (own *group) mod() *openflow.GroupMod {
	return &openflow.GroupMod{Kind: own.Kind, ID: own.ID, Buckets: own.Buckets}
}

// GroupMod implements [ofproxy.GroupSwitch].
func (g *guest) GroupMod(r *ofproxy.Request, m *openflow.GroupMod) error {
	if m.Command == openflow.GroupDelete {
		return g.deleteGroups(m.ID)
	} else if err := ofproxy.CheckGroup(m, g.groups, maxGroups); err != nil {
		return err
	}
	former := g.groups[m.ID]
	own := &group{GroupDescription: openflow.GroupDescription{Kind: m.Kind, ID: m.ID, Buckets: m.Buckets}}
	if err := g.tryGroup(own, former); err != nil {
		return err
	}
	if former == nil {
		own.onSwitch = openflow.GroupID(g.s.groupIDs.take())
	}
	g.putGroup(own)
	r.UndoWith(func() {
		if g.groups[m.ID] == own && former != nil {
			g.putGroup(former)
		} else if g.groups[m.ID] == own {
			g.forgetGroup(own)
		}
		g.derive()
		g.s.commit(nil)
	})
	g.lane.Command(&openflow.GroupMod{Command: m.Command, Kind: m.Kind, ID: own.onSwitch, Buckets: own.written}, r.Fail)
	r.Stall() // Only so is the former one that which the switch has.
	return nil
}

// tryGroup translates a group's buckets, and says why it or the flows that lead to it would not be allowed.
func (g *guest) tryGroup(own, former *group) (err error) {
	if own.written, err = g.translate(own.Buckets, strict); err != nil || former == nil {
		return err
	}
	own.onSwitch, g.groups[own.ID] = former.onSwitch, own
	defer func() { g.groups[own.ID] = former }()
	if slices.Contains(g.appendBehind(nil, own, map[*group]bool{}), own) {
		return openflow.ErrGroupLoop
	}
	weight := g.weight
	for f := range g.flows.All() {
		if !f.UsesGroup(openflow.AllGroups) {
			continue
		}
		entries, err := g.cut(f, lenient)
		if weight += weigh(entries) - weigh(f.entries); err != nil {
			return err
		} else if weight > maxWeight {
			return fmt.Errorf("the entries that lead to the group have too many actions (%w)", openflow.ErrOutOfBuckets)
		}
	}
	return nil
}

// chained yields the groups that one hands packets to.
func (g *guest) chained(from *group) iter.Seq[*group] {
	return func(yield func(*group) bool) {
		for _, bucket := range from.Buckets {
			for _, action := range bucket.Actions {
				if next, is := action.(openflow.Group); is && g.groups[next.ID] != nil && !yield(g.groups[next.ID]) {
					return
				}
			}
		}
	}
}

// appendBehind adds the groups that one leads to and that have not been seen, each after those that it leads to.
func (g *guest) appendBehind(groups []*group, from *group, seen map[*group]bool) []*group {
	for next := range g.chained(from) {
		if !seen[next] {
			seen[next] = true
			groups = append(g.appendBehind(groups, next, seen), next)
		}
	}
	return groups
}

// translate leaves a bucket that is no longer allowed without actions, if it is lenient.
func (g *guest) translate(buckets []openflow.Bucket, manner manner) ([]openflow.Bucket, error) {
	out, steps := slices.Clone(buckets), 0
	for i := range out {
		b, v := &out[i], vetting{guest: g, manner: manner, inSet: true, steps: steps}
		var err error
		b.Actions, err = v.actions(b.Actions)
		steps = v.steps
		if watched := g.groups[b.WatchGroup.Value]; b.WatchGroup.Set && watched != nil {
			b.WatchGroup.Value = watched.onSwitch
		} else if b.WatchGroup.Set {
			b.WatchGroup, err = openflow.Optional[openflow.GroupID]{}, openflow.ErrBadWatch
		}
		if port := b.WatchPort.Value; b.WatchPort.Set && (!g.sees(port) || g.hasFailed(port)) {
			const neverLive = 0xfeff // Open vSwitch takes no higher number.
			if b.WatchPort.Value = neverLive; !g.sees(port) {
				err = openflow.ErrBadWatch
			}
		}
		if err != nil && manner == strict {
			return nil, err
		}
	}
	return out, nil
}

// rewriteGroups follows a change to the slice's ports or queues.
func (g *guest) rewriteGroups() {
	for _, own := range g.groups {
		if now, _ := g.translate(own.Buckets, lenient); !reflect.DeepEqual(now, own.written) {
			own.written = now
			g.lane.Command(&openflow.GroupMod{
				Command: openflow.GroupModify, Kind: own.Kind, ID: own.onSwitch, Buckets: now,
			}, nil)
		}
	}
}

func (g *guest) putGroup(own *group) {
	g.groups[own.ID] = own
	g.record(journal.Group, uint32(own.onSwitch), own.mod())
}

func (g *guest) forgetGroup(own *group) {
	delete(g.groups, own.ID)
	delete(g.s.groupIDs, uint32(own.onSwitch))
	g.record(journal.Group, uint32(own.onSwitch), nil)
}

// deleteGroups removes the flows that use them too (OpenFlow 1.3, 6.5).
func (g *guest) deleteGroups(which openflow.GroupID) error {
	for _, other := range g.groups {
		for next := range g.chained(other) {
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
	g.s.commit(&cause{lane: g.lane})
	g.dropGroups(which)
	return nil
}

// dropGroups drops each before those that it leads to, as some switches demand.
func (g *guest) dropGroups(which openflow.GroupID) {
	var groups []*group
	seen := map[*group]bool{}
	for _, own := range g.groups {
		if which == openflow.AllGroups && !seen[own] {
			seen[own] = true
			groups = append(g.appendBehind(groups, own, seen), own)
		} else if own.ID == which {
			groups = append(groups, own)
		}
	}
	for _, own := range slices.Backward(groups) {
		g.forgetGroup(own)
		g.lane.DeleteGroup(own.onSwitch)
	}
}

// Groups implements [ofproxy.GroupSwitch].
func (g *guest) Groups() (groups []openflow.GroupDescription) {
	for _, own := range g.groups {
		groups = append(groups, own.GroupDescription)
	}
	return groups
}

func (g *guest) groupStats(r *ofproxy.Request, which openflow.GroupID) {
	numbers := map[openflow.GroupID]openflow.GroupID{}
	for _, own := range g.face.Groups(which) {
		numbers[g.groups[own.ID].onSwitch] = own.ID
	}
	ask(g, r, &openflow.GroupStatsRequest{ID: openflow.AllGroups}, func(reply *openflow.GroupStatsReply) {
		reply.Groups = renumbered(reply.Groups, numbers, func(s *openflow.GroupStats) *openflow.GroupID { return &s.ID })
	})
}
