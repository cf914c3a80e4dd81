package fabric

import (
	"maps"
	"slices"
	"time"
)

// drainTime is how long frames are taken to be on their way: that of 20,000 km of fibre.
const drainTime = 100 * time.Millisecond

// fate is what becomes of a frame that follows a tree's entries from some switch on.
type fate uint8

const (
	isLost fate = iota
	arrives
	// isUnknown holds after a restart, while the way leads where nothing has been discovered yet.
	isUnknown
	// isDoubtful holds for some minutes more. Such a way is left for any other, but not for none.
	isDoubtful
)

// uncharted is the fate of a frame that has come where nothing is known yet.
func (s *Switch) uncharted() fate {
	switch {
	case !s.trusted.IsZero():
		return isUnknown
	case !s.tolerated.IsZero():
		return isDoubtful
	default:
		return isLost
	}
}

func (t *tree) fate(s *Switch) fate {
	for range len(t.hops) + 1 {
		switch h := t.hops[s]; {
		case h == nil && !s.read:
			return s.uncharted()
		case h == nil || !h.out.live && (!h.out.up || h.out.dark):
			return isLost
		case h.delivers && (h.out == t.to.port || h.out.Role == ToBorder): // A former border serves until it is left.
			return arrives
		case h.delivers:
			return isLost
		case h.out.live:
			s = h.out.peer.sw
		case !h.out.proven && len(h.out.hosts) == 0:
			return s.uncharted()
		default:
			return isLost
		}
	}
	return isLost // It goes round in a loop.
}

// steering moves one tree towards the shortest paths, as far as it can without losing a frame. An entry
// whose frames arrive is turned only once the whole new way behind it is confirmed. One whose frames are
// lost anyway is turned at once.
type steering struct {
	*tree
	now   time.Time
	fates map[*Switch]fate
	// needed has the switches on the new ways, and whether the entry of each still waits to be turned.
	needed map[*Switch]bool
	// heedless leaves the tree on switches that are out of reach.
	heedless bool
}

func (f *Fabric) steerAll(to *destination, now time.Time) {
	for _, t := range slices.Clone(to.trees) {
		f.steer(t, now)
	}
}

func (f *Fabric) steer(t *tree, now time.Time) {
	if t.lane.closed {
		f.wither(t, now)
		return
	}
	w := steering{tree: t, now: now, fates: make(map[*Switch]fate, len(t.hops)), needed: map[*Switch]bool{}}
	switches := slices.SortedFunc(maps.Keys(t.hops), func(a, b *Switch) int { return a.index - b.index })
	for _, s := range switches {
		w.fates[s] = t.fate(s)
	}
	w.heedless = slices.ContainsFunc(switches, func(s *Switch) bool { return s.lost }) &&
		!slices.ContainsFunc(switches, w.mustHeed)
	for _, s := range switches {
		if h := t.hops[s]; h != nil && h.origin {
			w.follow(s)
		}
	}
	if !w.prune() {
		f.unsettled[t] = struct{}{}
	}
	t.fellIfBare()
}

// mustHeed reports whether the frames that enter at a switch are lost, or their shortest way needs a change to one
// that is out of reach. Such a switch goes on forwarding, so by itself it is no reason to move anything.
func (w *steering) mustHeed(first *Switch) bool {
	if !w.hops[first].origin {
		return false
	}
	for s := first; w.fates[first] == arrives; {
		current := w.current(s)
		switch out := w.exit(s, current, true); {
		case out == nil || s.lost && (out != current || !w.confirmedAt(s)):
			return true
		case out == w.to.port:
			return false
		default:
			s = out.peer.sw
		}
	}
	return true
}

// current returns the port by which a switch's entry sends, or nil if it has none that can stay.
func (t *tree) current(s *Switch) *port {
	if h := t.hops[s]; h != nil && h.delivers == (h.out == t.to.port) {
		return h.out
	}
	return nil
}

// follow sees to the entry of a switch, after those that lie behind it.
func (w *steering) follow(s *Switch) {
	if _, seen := w.needed[s]; seen {
		return
	}
	if w.needed[s] = false; w.fates[s] == isUnknown {
		return
	}
	current := w.current(s)
	out := w.exit(s, current, w.heedless)
	if out == nil {
		if w.fates[s] != isDoubtful {
			w.cut(s)
		}
		return
	}
	delivers := out == w.to.port
	if !delivers {
		w.follow(out.peer.sw)
	}
	switch {
	case out == current:
	case w.fates[s] != arrives || delivers || w.ready(out):
		w.point(out, delivers, w.now)
	default:
		w.needed[s] = true
	}
}

// ready reports whether frames that leave by a port are sure to arrive.
func (w *steering) ready(out *port) bool {
	next := out.peer.sw
	if h := w.hops[next]; h != nil && h.former == out.sw && !h.resting(w.now) {
		return false // Frames are still coming from there, and a switch sends none back the way it came.
	}
	return w.arrivesBy(next, func(s *Switch) bool { return !w.needed[s] && w.confirmedAt(s) && !w.mayBounce(s) })
}

// mayBounce reports whether packets that came in by the tree's new border may still be on their way to the former one.
// To turn them now would send them out where they came in.
func (w *steering) mayBounce(s *Switch) bool {
	h := w.hops[s]
	return h.delivers && w.to.isForeign() && !h.resting(w.now)
}

// arrivesBy reports whether frames arrive from a switch on, and every switch on their way passes a test.
func (t *tree) arrivesBy(first *Switch, passes func(*Switch) bool) bool {
	if t.fate(first) != arrives {
		return false
	}
	for s := first; passes(s); s = t.hops[s].out.peer.sw {
		if t.hops[s].delivers {
			return true
		}
	}
	return false
}

func (t *tree) confirmedAt(s *Switch) bool { return s.confirmed(t.hops[s].cookie) }

// prune removes the entries that no frame reaches any more, and reports whether the tree is at rest.
func (w *steering) prune() bool {
	var idle []*Switch
	moving := false
	for s, h := range w.hops {
		waits, isNeeded := w.needed[s]
		if waits {
			return false
		}
		if !isNeeded {
			idle = append(idle, s)
		}
		moving = !h.resting(w.now) || moving
	}
	if moving {
		return len(idle) == 0
	}
	for _, s := range idle {
		w.cut(s)
	}
	return true
}

// wither removes the tree of a former class from its leaves inwards. No trap is left to catch a frame
// that meets a gap, and the plain lane may lead back the way that it came.
func (f *Fabric) wither(t *tree, now time.Time) {
	if t.fallen = slices.DeleteFunc(t.fallen, func(h *hop) bool { return h.resting(now) }); len(t.fallen) == 0 {
		fed := map[*Switch]bool{}
		for s, h := range t.hops {
			if !h.delivers && t.fate(s) == arrives {
				fed[h.out.peer.sw] = true
			}
		}
		for s, h := range t.hops {
			if !fed[s] {
				t.cut(s)
				h.turning, t.fallen = true, append(t.fallen, h)
			}
		}
	}
	if t.fellIfBare(); len(t.hops) > 0 {
		f.unsettled[t] = struct{}{}
	}
}
