package bridge

import (
	"math/rand/v2"
	"slices"

	"lightloom/openflow"
	"lightloom/testbeds/internal/headers"
)

// maxBucketsTried bounds the work on one frame, which a chain of groups can double with each link.
const maxBucketsTried = 4 * maxBuckets

// try reports whether there is time for one more bucket.
func (p *packet) try() bool {
	p.buckets++
	return p.buckets <= maxBucketsTried
}

func count(stats *openflow.BucketStats, bytes int) {
	stats.Packets++
	stats.Bytes += uint64(bytes)
}

// toGroup leaves the frame as it is: each bucket works on a copy (5.6.1).
func (b *Bridge) toGroup(departures []departure, id openflow.GroupID, p *packet) []departure {
	g := b.groups[id]
	if g == nil {
		return departures
	}
	count(&g.total, len(p.data))
	switch g.Kind {
	case openflow.GroupSelect:
		return b.toBucket(departures, g, b.selectBucket(g, p), p)
	case openflow.GroupFailover:
		return b.toBucket(departures, g, b.firstLive(g, p), p)
	}
	for i := range g.Buckets {
		departures = b.toBucket(departures, g, i, p)
	}
	return departures
}

// toBucket takes -1 for no bucket.
func (b *Bridge) toBucket(departures []departure, g *group, bucket int, p *packet) []departure {
	if bucket < 0 || !p.try() {
		b.Switched.Dropped.Add(1)
		return departures
	}
	count(&g.counts[bucket], len(p.data))
	clone := *p
	clone.inBucket = true
	departures = b.apply(departures, g.sets[bucket], &clone)
	p.buckets = clone.buckets
	return departures
}

// selectBucket draws among the live buckets by their weights, and alike for all frames of a flow.
func (b *Bridge) selectBucket(g *group, p *packet) int {
	var parsed headers.Parsed
	parsed.Parse(b.model, 0, p.data)
	var dice rand.PCG
	dice.Seed(parsed.Key.Hash(), uint64(g.ID))
	chosen, total := -1, uint64(0)
	for i, bucket := range g.Buckets {
		throw, weight := dice.Uint64(), uint64(bucket.Weight)
		if !b.isLive(g, bucket, p) {
			continue
		}
		if total += weight; throw%total < weight {
			chosen = i
		}
	}
	return chosen
}

func (b *Bridge) firstLive(g *group, p *packet) int {
	return slices.IndexFunc(g.Buckets, func(bucket openflow.Bucket) bool { return b.isLive(g, bucket, p) })
}

// isLive asks for a watched port with a carrier, or a watched group with a live bucket (6.5).
func (b *Bridge) isLive(g *group, bucket openflow.Bucket, p *packet) bool {
	switch {
	case !p.try(), g.Kind == openflow.GroupSelect && bucket.Weight == 0:
		return false
	case bucket.WatchPort.Set && !b.port(bucket.WatchPort.Value).isDown():
		return true
	case bucket.WatchGroup.Set:
		watched := b.groups[bucket.WatchGroup.Value]
		return watched != nil && b.firstLive(watched, p) >= 0
	}
	return !bucket.WatchPort.Set
}
