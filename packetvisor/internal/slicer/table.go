package slicer

import (
	"cmp"
	"log/slog"
	"math"
	"reflect"
	"slices"
	"time"

	"lightloom/internal/openflow/ofproxy"
	"lightloom/internal/openflow/ofrelay"
	"lightloom/openflow"
	"lightloom/packetvisor/flowspace"
	"lightloom/packetvisor/internal/flowtable"
	"lightloom/packetvisor/internal/shelf"
)

type place = flowtable.Place

// entry is a piece of a flow, or else one of the hypervisor's own.
type entry struct {
	place
	cookie       openflow.Cookie
	instructions []openflow.Instruction
	idle         openflow.Seconds

	flow   *flow
	region *flowspace.Region
	// fencer is the slice of an entry that is no flow's, if it has one.
	fencer *guest
	// weight counts the actions that were followed for it.
	weight int
	// written is the number of the commit that put the entry on the switch.
	written uint64
}

// precedes puts the slices' entries before the hypervisor's, and then goes by their flows' priorities and ages.
func (e *entry) precedes(other *entry) bool {
	if e.flow == nil || other.flow == nil {
		return e.flow != nil
	}
	return cmp.Or(cmp.Compare(other.flow.Priority, e.flow.Priority), cmp.Compare(e.flow.serial, other.flow.serial)) < 0
}

// table is what the switch should hold. Entries are linked and unlinked, and a commit then writes the difference.
type table struct {
	entries shelf.Shelf[place, *entry]
	draft   flowtable.Draft
	// commits and retries are counts.
	commits, retries uint64
	// left has the flows that have gone since the last commit, and whose controllers want to hear of it.
	left []*flow
}

func (t *table) link(entries []*entry) {
	for _, e := range entries {
		t.entries.Put(e)
	}
}

func (t *table) unlink(entries []*entry) {
	for _, e := range entries {
		t.entries.Drop(e)
	}
}

// cause is the request that a commit carries out.
type cause struct {
	lane *ofrelay.Lane
	// request fails if the switch refuses an entry of some flows, which it writes.
	request *ofproxy.Request
	flows   []*flow
	// carrier is the entry that releases buffer, if it is written.
	carrier *entry
	buffer  openflow.Optional[openflow.BufferID]
	// isRetry says that the switch has refused the entries before.
	isRetry bool
}

// commit writes the new entries from the highest down, and then deletes the old from the lowest up. So no packet
// meets another slice's entry on the way, even while all move to other bands.
func (s *Switch) commit(why *cause) {
	if s.commits++; why == nil {
		why = &cause{lane: s.relay.Own}
	}
	fresh, stale := s.entries.Changes(func(was, now *entry) bool {
		now.written = was.written
		return now.continues(was) && reflect.DeepEqual(now.instructions, was.instructions)
	})
	slices.SortFunc(fresh, func(a, b shelf.Change[*entry]) int { return cmp.Compare(b.Now.Priority, a.Now.Priority) })
	slices.SortFunc(stale, func(a, b *entry) int { return cmp.Compare(a.Priority, b.Priority) })
	for _, c := range fresh {
		s.write(c.Now, c.Was, why)
	}
	if len(stale) > 0 && len(fresh) > 0 {
		why.lane.Barrier(nil)
	}
	for _, e := range stale {
		s.erase(e, why.lane)
	}
	s.dropSpent(why.lane)
	s.seeOff()
}

// continues reports whether an entry can take over the counters and timers of the one that is in its place.
func (e *entry) continues(was *entry) bool {
	return was != nil && e.flow == was.flow && e.cookie == was.cookie && e.idle == was.idle
}

func (s *Switch) write(e, was *entry, why *cause) {
	mod := s.draft.At(&e.place)
	mod.Instructions, mod.Cookie, mod.IdleTimeout = e.instructions, e.cookie, e.idle
	if e.written = s.commits; e.continues(was) {
		mod.Command = openflow.FlowModifyStrict
	}
	if f := e.flow; f != nil {
		mod.Flags = f.switchFlags()
		if f.Hard > 0 {
			mod.HardTimeout = openflow.Seconds(max(1, math.Ceil(float64(f.Hard)-time.Since(f.Born).Seconds())))
		}
		if was != nil && (was.flow == nil || was.flow.g != f.g) && s.Dialect.Version != openflow.Version10 {
			mod.Flags |= openflow.ResetCounts
		}
	}
	if e == why.carrier {
		mod.Buffer, why.buffer = why.buffer, openflow.Optional[openflow.BufferID]{}
	}
	why.lane.Command(mod, func(err error) { s.writeRefused(e, why, err) })
}

func (s *Switch) erase(e *entry, lane *ofrelay.Lane) {
	if e.flow != nil {
		e.flow.awaited++
	}
	lane.Command(s.draft.Deletion(&e.place), func(error) {
		if s.entries.Refused(e, false); e.flow != nil {
			e.flow.awaited = max(0, e.flow.awaited-1)
		}
	})
}

// writeRefused gives an entry that no request waits for a second try at once. The reason may have been a passing one,
// or the commit may have made room since.
func (s *Switch) writeRefused(e *entry, why *cause, err error) {
	switch f := e.flow; {
	case f != nil && slices.Contains(why.flows, f):
		why.request.Fail(err)
	case e.fencer != nil && e.Table != 0 && why.request != nil: // The request's flows lead there.
		why.request.Fail(err)
		e.fencer.fenceRefused(e, err)
	case !why.isRetry:
		if now := s.entries.Top(&e.place); now != nil {
			s.retries++
			s.write(now, nil, &cause{lane: s.relay.Own, isRetry: true})
		}
	case e.fencer != nil:
		s.entries.Refused(e, false)
		e.fencer.fenceRefused(e, err)
	case f == nil:
		s.entries.Refused(e, false)
		s.guardRefused(e, err)
	case slices.Contains(f.entries, e):
		s.config.Log(slog.LevelWarn, "a switch refused a slice's entry, so its flow is removed",
			"switch", s.ID, "cause", err)
		f.g.remove(f, openflow.RemovedByDelete)
		s.commit(nil)
	}
}

// settled calls done when the switch has dealt with all that was sent, and with the second try of what it has refused.
func (s *Switch) settled(done func()) {
	retries := s.retries
	s.relay.Own.Barrier(func() {
		if s.retries == retries {
			done()
		} else {
			s.relay.Own.Barrier(done)
		}
	})
}
