package confine

import (
	"iter"
	"slices"

	"lightloom/openflow"
	"lightloom/packet"
)

// Group is one as a slice's controller wrote it.
type Group struct {
	openflow.GroupDescription
	OnSwitch openflow.GroupID
	// Written are the buckets that the switch has.
	Written []openflow.Bucket
}

// Mod returns the message that would add it.
func (own *Group) Mod() *openflow.GroupMod {
	return &openflow.GroupMod{Kind: own.Kind, ID: own.ID, Buckets: own.Buckets}
}

// Chained yields the groups that one hands packets to.
func (b *Bounds) Chained(from *Group) iter.Seq[*Group] {
	return func(yield func(*Group) bool) {
		for _, bucket := range from.Buckets {
			for _, action := range bucket.Actions {
				if next, is := action.(openflow.Group); is && b.OwnGroups[next.ID] != nil && !yield(b.OwnGroups[next.ID]) {
					return
				}
			}
		}
	}
}

// AppendBehind adds the groups that one leads to and that have not been seen, each after those that it leads to.
func (b *Bounds) AppendBehind(groups []*Group, from *Group, seen map[*Group]bool) []*Group {
	for next := range b.Chained(from) {
		if !seen[next] {
			seen[next] = true
			groups = append(b.AppendBehind(groups, next, seen), next)
		}
	}
	return groups
}

// Translate leaves a bucket that is no longer allowed without actions, if it is lenient.
func (b *Bounds) Translate(buckets []openflow.Bucket, manner Manner) ([]openflow.Bucket, error) {
	out, steps := slices.Clone(buckets), 0
	for i := range out {
		bucket, v := &out[i], vetting{Bounds: b, manner: manner, inSet: true, steps: steps}
		var err error
		bucket.Actions, err = v.actions(bucket.Actions)
		steps = v.steps
		if watched := b.OwnGroups[bucket.WatchGroup.Value]; bucket.WatchGroup.Set && watched != nil {
			bucket.WatchGroup.Value = watched.OnSwitch
		} else if bucket.WatchGroup.Set {
			bucket.WatchGroup, err = openflow.Optional[openflow.GroupID]{}, openflow.ErrBadWatch
		}
		if port := bucket.WatchPort.Value; bucket.WatchPort.Set && (!b.Sees(port) || b.hasFailed(port)) {
			const neverLive = 0xfeff // Open vSwitch takes no higher number.
			if bucket.WatchPort.Value = neverLive; !b.Sees(port) {
				err = openflow.ErrBadWatch
			}
		}
		if err != nil && manner == Strict {
			return nil, err
		}
	}
	return out, nil
}

// PolicerID is that of the meter that holds a slice to its bandwidth. No controller may use the number.
const PolicerID openflow.MeterID = 0

// Meter is one as a slice's controller wrote it.
type Meter struct {
	openflow.MeterConfig
	OnSwitch openflow.MeterID
}

// Mod returns the message that would add it.
func (own *Meter) Mod() *openflow.MeterMod {
	return &openflow.MeterMod{Flags: own.Flags, ID: own.ID, Bands: own.Bands}
}

// MayRemarkAway reports whether a meter with some bands could move a packet into another slice.
func (b *Bounds) MayRemarkAway(bands []openflow.Band) bool {
	return b.s.Plan.Space.Asks(packet.IPDSCP) &&
		slices.ContainsFunc(bands, func(band openflow.Band) bool { return band.Kind != openflow.BandDrop })
}
