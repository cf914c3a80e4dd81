package incident

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"lightloom/topology"
)

// survey finds what the engine does not announce: the passing of time, and what was mended while the controller was
// down or has left the network.
func (r *Recorder) survey() {
	r.engine.Lock()
	defer r.engine.Unlock()
	now := r.engine.Now()
	for _, name := range slices.SortedFunc(maps.Keys(r.lost), func(a, b string) int {
		return cmp.Or(r.lost[a].Compare(r.lost[b]), cmp.Compare(a, b))
	}) {
		if since := r.lost[name]; now.Sub(since) >= contactGrace {
			if delete(r.lost, name); !r.works(now, Cause{Kind: Control, Name: name}) {
				r.tracker.fail(since, Cause{Kind: Control, Name: name})
			}
		}
	}
	for c := range r.tracker.byCause {
		if r.tracker.failing(c) && r.works(now, c) {
			r.clear(now, c)
		}
	}
	r.surveyTraffic()
	r.tracker.tick(now)
}

// works reports whether something is known to work, or is no longer in the network.
func (r *Recorder) works(now time.Time, c Cause) bool {
	e := r.engine
	if c.Kind == Link {
		index, err := e.Network.FindLink(c.Name)
		if err != nil {
			return true
		}
		link := &e.Network.Links[index]
		a, b := e.Nodes[link.A.Node].EverRead(), e.Nodes[link.B.Node].EverRead()
		// After a start, the other end may be about to say that it is down.
		return !e.Occupancy.LinkDown(index) && (a && b || (a || b) && now.Sub(r.started) >= contactGrace)
	}
	if c.Kind.isToldByServices() {
		return false
	}
	index, err := e.Network.FindNode(c.Name)
	switch {
	case err != nil:
		return true
	case c.Kind == Control:
		return e.Nodes[index].Connected()
	default:
		return e.Nodes[index].EverRead() && !e.Occupancy.PortDown(topology.End{Node: index, Port: c.Port})
	}
}

// reconcile settles the services of resumed incidents of which the engine will say nothing: those that finished, and
// the bundles and slices that came back, just before the last process ended.
func (r *Recorder) reconcile() {
	r.engine.Lock()
	defer r.engine.Unlock()
	now := r.engine.Now()
	for id := range r.tracker.byService {
		if s := r.engine.Lookup(id); s == nil {
			r.tracker.ended(now, id)
		} else if s.Kind.Bundle || s.Kind.Slice {
			r.examine(now, s, nil)
		}
	}
}
