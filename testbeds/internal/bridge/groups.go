package bridge

import (
	"maps"
	"slices"
	"time"

	"lightloom/openflow"
)

const maxGroups, maxBuckets = 1 << 16, 1 << 10

type group struct {
	openflow.GroupDescription
	sets    []actionSet        // by bucket, as are counts
	chained []openflow.GroupID // that the buckets send to

	added  time.Duration
	total  openflow.BucketStats
	counts []openflow.BucketStats
}

func (b *Bridge) writeGroup(mod *openflow.GroupMod) (removals []openflow.Message, err error) {
	old := b.groups[mod.ID]
	switch {
	case mod.Command > openflow.GroupDelete:
		return nil, refuse(openflow.ErrBadGroupCommand, "there is no command %d", mod.Command)
	case mod.Command == openflow.GroupDelete:
		return b.deleteGroups(mod.ID), nil
	case mod.ID > openflow.MaxGroup:
		return nil, refuse(openflow.ErrInvalidGroup, "the id %#x is reserved", mod.ID)
	case mod.Command == openflow.GroupAdd && old != nil:
		return nil, refuse(openflow.ErrGroupExists, "there is a group %d", mod.ID)
	case mod.Command == openflow.GroupModify && old == nil:
		return nil, refuse(openflow.ErrUnknownGroup, "there is no group %d", mod.ID)
	case old == nil && len(b.groups) >= maxGroups:
		return nil, refuse(openflow.ErrOutOfGroups, "the switch takes %d groups", maxGroups)
	}
	g, err := b.groupOf(mod)
	if err != nil {
		return nil, err
	}
	if old != nil {
		g.added, g.total = old.added, old.total
	}
	if b.groups == nil {
		b.groups = map[openflow.GroupID]*group{}
	}
	b.groups[g.ID] = g
	return nil, nil
}

func (b *Bridge) groupOf(mod *openflow.GroupMod) (*group, error) {
	switch {
	case mod.Kind > openflow.GroupFailover:
		return nil, refuse(openflow.ErrBadGroupType, "there is no type of group %d", mod.Kind)
	case mod.Kind == openflow.GroupIndirect && len(mod.Buckets) != 1:
		return nil, refuse(openflow.ErrInvalidGroup, "an indirect group has one bucket, not %d", len(mod.Buckets))
	case len(mod.Buckets) > maxBuckets:
		return nil, refuse(openflow.ErrOutOfBuckets, "a group takes %d buckets", maxBuckets)
	}
	g := &group{
		GroupDescription: openflow.GroupDescription{Kind: mod.Kind, ID: mod.ID, Buckets: mod.Buckets},
		added:            b.clock.Now(), counts: make([]openflow.BucketStats, len(mod.Buckets)),
	}
	var all []openflow.Action
	for _, bucket := range mod.Buckets {
		if err := b.checkBucket(mod.Kind, &bucket); err != nil {
			return nil, err
		}
		g.sets, all = append(g.sets, actionSet(nil).with(bucket.Actions)), append(all, bucket.Actions...)
	}
	if g.chained = groupsIn(all); b.leadsTo(g, g.ID, map[openflow.GroupID]bool{}) {
		return nil, refuse(openflow.ErrGroupLoop, "group %d would send to itself, or watch itself", g.ID)
	}
	_, err := b.compile(all, false)
	return g, err
}

func (b *Bridge) checkBucket(kind openflow.GroupType, bucket *openflow.Bucket) error {
	switch watches := bucket.WatchPort.Set || bucket.WatchGroup.Set; {
	case bucket.Weight != 0 && kind != openflow.GroupSelect:
		return refuse(openflow.ErrInvalidGroup, "only the buckets of a select group have weights")
	case watches && (kind == openflow.GroupAll || kind == openflow.GroupIndirect):
		return refuse(openflow.ErrWatchUnsupported, "only the buckets of select and failover groups watch")
	case !watches && kind == openflow.GroupFailover:
		return refuse(openflow.ErrInvalidGroup, "each bucket of a failover group watches a port or a group")
	case bucket.WatchPort.Set && !b.HasPort(bucket.WatchPort.Value):
		return refuse(openflow.ErrBadWatch, "there is no port %v to watch", bucket.WatchPort.Value)
	}
	return nil
}

// leadsTo reports whether a group sends to a target or watches it, by way of any others.
func (b *Bridge) leadsTo(g *group, target openflow.GroupID, seen map[openflow.GroupID]bool) bool {
	if g == nil || seen[g.ID] {
		return false
	}
	seen[g.ID] = true
	leads := func(id openflow.GroupID) bool { return id == target || b.leadsTo(b.groups[id], target, seen) }
	return slices.ContainsFunc(g.chained, leads) || slices.ContainsFunc(g.Buckets, func(bucket openflow.Bucket) bool {
		return bucket.WatchGroup.Set && leads(bucket.WatchGroup.Value)
	})
}

// deleteGroups takes the entries that use them too (6.5). A bucket that uses one stays, and leads nowhere.
func (b *Bridge) deleteGroups(id openflow.GroupID) (removals []openflow.Message) {
	for _, g := range choose(b.groups, id, openflow.AllGroups) {
		delete(b.groups, g.ID)
		users := filter{outGroup: openflow.Some(g.ID)}
		removals = append(removals, b.delete(openflow.AllTables, &users, openflow.RemovedWithGroup)...)
	}
	return removals
}

// choose returns the group or meter with an id, if there is one, or all in the order of their ids.
func choose[ID ~uint32, T any](held map[ID]*T, id, all ID) (chosen []*T) {
	if id == all {
		for _, each := range slices.Sorted(maps.Keys(held)) {
			chosen = append(chosen, held[each])
		}
	} else if held[id] != nil {
		chosen = []*T{held[id]}
	}
	return chosen
}
