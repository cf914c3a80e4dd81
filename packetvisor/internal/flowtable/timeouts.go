package flowtable

import (
	"slices"
	"time"

	"lightloom/openflow"
)

// AskedApart is how many things a switch is asked about one by one. For more, its whole table is read.
const AskedApart = 4

// Timers end the flows whose time no switch can keep: they have several entries, or share one. The counters of such a
// flow are read twice in its idle time, so it goes after one to one and a half of those.
type Timers[F Holder] struct {
	// Tick is how often [Timers.Expire] is called.
	Tick time.Duration
	// IsPolled reports whether a flow's idle time is kept here.
	IsPolled func(F) bool
	// Count gives then the counters of some flows in their order, and [Uncounted] for those that it could not read.
	Count func(flows []F, then func([]Counters))
	// End is given at least one flow, and must [Timers.Forget] them.
	End func(flows []F, reason openflow.RemovalReason)

	watches    map[F]*watch
	isPolling  bool
	restsUntil time.Time
}

type watch struct {
	// packets is what the flow had counted at activeAt.
	packets            uint64
	activeAt, polledAt time.Time
}

// Watch does nothing for a flow that has no timeout, or is watched already.
func (t *Timers[F]) Watch(f F) {
	if w := f.Written(); w.Idle == 0 && w.Hard == 0 || t.watches[f] != nil {
		return
	} else if t.watches == nil {
		t.watches = map[F]*watch{}
	}
	now := time.Now()
	t.watches[f] = &watch{activeAt: now, polledAt: now}
}

// Forget undoes [Timers.Watch].
func (t *Timers[F]) Forget(f F) { delete(t.watches, f) }

func duration(s openflow.Seconds) time.Duration { return time.Duration(s) * time.Second }

// Expire ends the flows whose time is up.
func (t *Timers[F]) Expire(now time.Time) {
	var old, polled, due []F
	for f, w := range t.watches {
		switch written := f.Written(); {
		case written.Hard > 0 && now.Sub(written.Born) >= duration(written.Hard):
			old = append(old, f)
		case written.Idle == 0 || !t.IsPolled(f):
		case now.Sub(w.polledAt) >= duration(written.Idle)/2-t.Tick/2:
			due = append(due, f)
			fallthrough
		default:
			polled = append(polled, f)
		}
	}
	if len(old) > 0 {
		t.End(old, openflow.RemovedHardTimeout)
	}
	if len(due) > AskedApart {
		due = polled // The whole table will be read, so none need be due again soon.
	}
	if len(due) > 0 && !t.isPolling && now.After(t.restsUntil) {
		t.poll(due, now)
	}
}

// poll looks at a large table less often than is due, so that reading it takes about a tenth of the switch's time.
func (t *Timers[F]) poll(due []F, now time.Time) {
	const longestRest = 5 * time.Second
	due = slices.DeleteFunc(due, func(f F) bool { return t.watches[f] == nil }) // It may have gone with an old one.
	for _, f := range due {
		t.watches[f].polledAt = now
	}
	began := time.Now()
	t.isPolling = true
	t.Count(due, func(counted []Counters) {
		t.isPolling, t.restsUntil = false, began.Add(min(10*time.Since(began), longestRest))
		var idle []F
		for i, f := range due {
			switch w := t.watches[f]; {
			case w == nil || counted[i] == Uncounted:
			case counted[i].Packets != w.packets:
				w.packets, w.activeAt = counted[i].Packets, now
			case now.Sub(w.activeAt) >= duration(f.Written().Idle)-t.Tick/2:
				idle = append(idle, f)
			}
		}
		if len(idle) > 0 {
			t.End(idle, openflow.RemovedIdle)
		}
	})
}
