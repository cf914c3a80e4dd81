package fleet

import (
	"maps"
	"math"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/circuit/tdm"
	"lightloom/topology"
)

// Each failure of a link adds one to its penalty, which halves every dampingHalfLife. A link is damped from when that
// passes dampAbove until it is back at one: a third failure in half a minute does it, for three minutes at most.
const (
	dampingHalfLife = time.Minute
	dampAbove       = 2.4
	maxPenalty      = 8
)

// past is what is remembered of a link's failures.
type past struct {
	changed, dampedUntil time.Time
	// ends count apart, since their reports of one failure may not overlap. A penalty is as of when that end last failed.
	ends [2]struct {
		failed  time.Time
		penalty float64
	}
}

func (p *past) fail(side int, now time.Time) {
	end := &p.ends[side]
	halvings := max(0, now.Sub(end.failed).Seconds()/dampingHalfLife.Seconds())
	end.failed, end.penalty = now, min(end.penalty*math.Exp2(-halvings)+1, maxPenalty)
	until := now.Add(time.Duration(math.Log2(end.penalty) * float64(dampingHalfLife))).Truncate(time.Second)
	if (end.penalty > dampAbove || now.Before(p.dampedUntil)) && until.After(p.dampedUntil) {
		p.dampedUntil = until
	}
}

// noteReport takes the news of one end of a link.
func (f *Fleet) noteReport(link topology.LinkIndex, end topology.End, up bool) {
	p, l := f.pasts[link], &f.Network.Links[link]
	if p.changed = f.now(); !up {
		p.fail(slices.Index([]topology.End{l.A, l.B}, end), p.changed)
	}
	f.pasts[link] = p
}

// DampedUntil returns when a link that has flapped is trusted again, or zero if it is now.
func (f *Fleet) DampedUntil(link topology.LinkIndex) time.Time {
	if until := f.pasts[link].dampedUntil; !until.IsZero() && until.After(f.now()) {
		return until
	}
	return time.Time{}
}

// LastChange returns when a link last failed or came back, or zero if it has not in this process.
func (f *Fleet) LastChange(link topology.LinkIndex) time.Time { return f.pasts[link].changed }

// Doubts are what plans keep away from, unless there is no other way.
type Doubts struct {
	// Nodes are out of reach, and Links are damped.
	Nodes    []topology.NodeIndex
	Links    []topology.LinkIndex
	Closures []circuit.Closure
}

// Doubts returns those of now. A device has its grace before it is among them.
func (f *Fleet) Doubts() Doubts {
	d := Doubts{Closures: f.occupancy.Closures()}
	for index := range f.absent {
		if f.IsLost(index) {
			d.Nodes = append(d.Nodes, index)
		}
	}
	for link := range f.pasts {
		if !f.DampedUntil(link).IsZero() {
			d.Links = append(d.Links, link)
		}
	}
	return d
}

// IsLost reports whether a node has been out of reach for longer than its grace.
func (f *Fleet) IsLost(node topology.NodeIndex) bool {
	since, absent := f.absent[node]
	return absent && time.Since(since) > grace
}

// IsZero reports whether there are none.
func (d Doubts) IsZero() bool { return len(d.Nodes)+len(d.Links)+len(d.Closures) == 0 }

// LinksDuring returns the links that are damped, or are closed at some time in a window.
func (d Doubts) LinksDuring(w circuit.Window) []topology.LinkIndex {
	links := slices.Clone(d.Links)
	for _, closure := range d.Closures {
		if closure.Window.Overlaps(w) {
			links = append(links, closure.Links...)
		}
	}
	return links
}

// Around returns a request for a window that keeps away from the doubts, but for those that it cannot do without.
func (d Doubts) Around(r planning.Request, w circuit.Window) planning.Request {
	isVia := func(link topology.LinkIndex) bool { return slices.Contains(r.Via, circuit.ViaLink(link)) }
	r.AvoidNodes = slices.Concat(r.AvoidNodes, slices.DeleteFunc(slices.Clone(d.Nodes), r.Needs))
	r.AvoidLinks = slices.Concat(r.AvoidLinks, slices.DeleteFunc(d.LinksDuring(w), isVia))
	return r
}

// MembersAround is [Doubts.Around] for the members of a VCG.
func (d Doubts) MembersAround(r tdm.Request) tdm.Request {
	way := d.Around(planning.Request{From: r.From, To: r.To, AvoidNodes: r.AvoidNodes, AvoidLinks: r.AvoidLinks},
		circuit.Window{})
	r.AvoidNodes, r.AvoidLinks = way.AvoidNodes, way.AvoidLinks
	return r
}

// Away returns the nodes whose entries cannot be changed now, grace or not.
func (f *Fleet) Away() []topology.NodeIndex { return slices.Sorted(maps.Keys(f.absent)) }

// Starting reports whether a device has yet to be in sync for the first time, and is within its grace.
func (f *Fleet) Starting() bool {
	for index, since := range f.absent {
		if !f.Nodes[index].everInSync && time.Since(since) < grace {
			return true
		}
	}
	return false
}
