package flowtable

import (
	"time"

	"lightloom/openflow"
)

func duration(s openflow.Seconds) time.Duration { return time.Duration(s) * time.Second }

// IsOld reports whether the flow's hard timeout has run out.
func (f *Flow) IsOld(now time.Time) bool { return f.Hard > 0 && now.Sub(f.Born) >= duration(f.Hard) }

// IdleWatch keeps a flow's idle time where no switch can: it has several entries, or shares one. Its counters are read
// twice in that time, so it goes after one to one and a half of those. tick is how often its owner looks at the clock.
type IdleWatch struct {
	PolledAt time.Time
	// packets is what the flow had counted at activeAt.
	packets  uint64
	activeAt time.Time
}

// NewIdleWatch returns that of a flow that is new.
func NewIdleWatch(now time.Time) *IdleWatch { return &IdleWatch{PolledAt: now, activeAt: now} }

// IsDue reports whether the counters should be read.
func (w *IdleWatch) IsDue(now time.Time, idle openflow.Seconds, tick time.Duration) bool {
	return now.Sub(w.PolledAt) >= duration(idle)/2-tick/2
}

// HasIdled takes a reading.
func (w *IdleWatch) HasIdled(packets uint64, now time.Time, idle openflow.Seconds, tick time.Duration) bool {
	if packets != w.packets {
		w.packets, w.activeAt = packets, now
	}
	return now.Sub(w.activeAt) >= duration(idle)-tick/2
}
