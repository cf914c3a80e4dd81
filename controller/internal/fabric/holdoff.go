package fabric

import "time"

// holdOff is how long a class's entries stay on its own circuit while that is being mended. It is the time in which
// a circuit is expected back, so within it only one layer acts on a failure.
const holdOff = 50 * time.Millisecond

// lead returns the end of a link that stands for both.
func (p *port) lead() *port {
	if p.leads() {
		return p
	}
	return p.peer
}

// overlooks reports whether a link that does not work is still to be used. The hold-off begins with the first news
// of the failure, from either layer, and later news does not prolong it.
func (p *port) overlooks() bool {
	if !p.live || !p.mended || p.circuit.class == "" {
		return false
	}
	f, now := p.sw.f, time.Now()
	if _, begun := f.faltering[p.lead()]; !begun {
		f.faltering[p.lead()] = now.Add(holdOff)
		f.wake.Ring()
	}
	return now.Before(f.faltering[p.lead()])
}

// endHoldOffs takes down the circuits that have not come back in time, and returns how soon the next may be due.
func (f *Fabric) endHoldOffs(now time.Time) time.Duration {
	next := slowTick
	for p, until := range f.faltering {
		if now.Before(until) {
			next = min(next, until.Sub(now))
		} else {
			p.review()
		}
	}
	return next
}
