package whatif

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/trail"
	"lightloom/topology"
)

// pace is how quick the devices are, beside the mender. A real recovery lies between the two.
type pace uint8

const (
	// slow devices let go of no old route while the mender has anything else to do, which is the usual case.
	slow pace = iota
	// quick ones are done with each change before the next is planned.
	quick
)

// play is one course of events on a snapshot, which it leaves as it is.
type play struct {
	*Snapshot
	ctx     context.Context
	planner *planning.Planner
	area    Area
	pace    pace
	// terse spares the work of saying why, and of naming routes.
	terse bool

	whole  *circuit.Occupancy
	spaces map[*service]*circuit.Occupancy
	doubts fleet.Doubts
	failed []topology.NodeIndex
	// cast has the services that have been drawn in, which roles finds.
	cast  []*role
	roles map[*Subject]*role
	// carriers has the lightpaths of the TDM links that are in the cast.
	carriers map[string]*role
	// news counts the times that something was let go, or came back.
	news int
}

// role is a service as a play has left it so far.
type role struct {
	*Subject
	legs, standby, former []circuit.Leg
	booking               *circuit.Booking
	// down and turning say that its devices have yet to confirm a way that works, and any change.
	down, turning bool
	// hit says that the play has taken its way, and bereft that it has taken its standby for good.
	hit, bereft bool
	// step is how it came by the way that it has, or is empty.
	step provision.Step
	// stuck says that it has found nothing since the news were at triedAt, and why.
	stuck   bool
	triedAt int
	why     string
}

func (s *Snapshot) newPlay(ctx context.Context, planner *planning.Planner, a Area) *play {
	return &play{
		Snapshot: s, ctx: ctx, planner: planner, area: a, pace: slow, whole: s.occupancy.Clone(), doubts: s.doubts,
		spaces: map[*service]*circuit.Occupancy{}, roles: map[*Subject]*role{}, carriers: map[string]*role{},
	}
}

// fail takes the area down, all at one moment. Plans need not be told that its nodes are away: no link leads there.
func (p *play) fail() {
	for _, link := range p.area.Links {
		p.whole.SetDown(p.Network.Links[link].A, true)
		p.whole.SetDown(p.Network.Links[link].B, true)
	}
	p.failed = p.area.Nodes
	for _, subject := range p.In(p.area) {
		if !subject.Booked() {
			p.draw(subject)
		}
	}
	for _, subject := range p.ailing {
		if p.roles[subject] == nil {
			p.draw(subject).stuck = subject.Hindrance() != ""
		}
	}
	for _, r := range p.cast { // Those that this adds ride TDM links, and carry none.
		if len(p.faults(r.legs)) > 0 {
			p.darken(r)
		}
	}
	for _, r := range p.cast {
		r.down = len(p.faults(r.legs)) > 0 || r.nodeIn(p.area) >= 0
		if r.hit = r.down && !r.failing; p.pace == quick {
			p.release(r)
		}
	}
}

func (p *play) draw(s *Subject) *role {
	if p.roles[s] == nil {
		r := &role{Subject: s, legs: s.Legs, standby: s.Standby, former: s.Former(), booking: s.Booking()}
		p.roles[s], p.cast = r, append(p.cast, r)
	}
	return p.roles[s]
}

// lineOf returns the TDM link that a lightpath carries, if any.
func (p *play) lineOf(r *role) (circuit.Line, bool) {
	if r.Bundle != nil {
		for _, line := range p.whole.Lines() {
			if line.ID == r.PartOf {
				return line, true
			}
		}
	}
	return circuit.Line{}, false
}

func (p *play) darken(r *role) {
	if line, carries := p.lineOf(r); carries {
		line.Down, p.carriers[line.ID] = true, r
		p.whole.SetLine(line)
		for _, rider := range p.riders[line.ID] {
			p.draw(rider)
		}
	}
}

func (p *play) faults(legs []circuit.Leg) []trail.Fault {
	return trail.Faults(p.Network, p.whole, legs)
}

// run goes on until nothing is left to do, or to let go of.
func (p *play) run() {
	for freed := true; freed && p.ctx.Err() == nil; {
		for p.round() {
		}
		news := p.news
		for _, r := range p.cast {
			p.release(r)
		}
		freed = p.news > news
	}
}

// round gives every service a turn, has the devices confirm what came of that, and reports whether anything did.
func (p *play) round() (changed bool) {
	slices.SortFunc(p.cast, p.inLine)
	restored := false
	for _, r := range p.cast {
		if p.ctx.Err() != nil || p.pace == quick && restored && !r.down {
			break // Those that have just come up, or may now, go first.
		}
		if !r.Mendable || r.stuck && r.triedAt == p.news {
			continue
		}
		runtime.Gosched() // A real recovery may be waiting for this core.
		if p.treat(r); r.turning {
			if changed, restored = true, restored || r.down; p.pace == quick {
				p.confirm(r)
				p.release(r)
			}
		}
	}
	for _, r := range p.cast {
		if r.turning {
			p.confirm(r)
		}
	}
	return (p.relight() || changed) && p.ctx.Err() == nil
}

// inLine is the mender's order. Those that have been down get to their standbys as their devices let them.
func (p *play) inLine(a, b *role) int {
	rank := func(r *role) int {
		switch {
		case r.down:
			return 0
		case r.hit == (p.pace == quick):
			return 1
		default:
			return 2
		}
	}
	if p.pace == quick && rank(a) == 1 && rank(b) == 1 {
		return b.turn.Compare(a.turn)
	}
	return cmp.Or(rank(a)-rank(b), a.turn.Compare(b.turn))
}

func (p *play) confirm(r *role) {
	r.turning, r.down = false, false
	if line, carries := p.lineOf(r); carries {
		route, _ := circuit.RouteOf(p.Network, r.legs) // It has been planned.
		line.Down, line.Length, line.Under = false, route.Length, circuit.Under(route.Links)
		p.whole.SetLine(line)
		p.news++
	}
}

// release lets go of what a service had before, but for what is on a device that is away.
func (p *play) release(r *role) {
	goes := func(leg circuit.Leg) bool {
		return r.Booked() || !slices.Contains(p.away, leg.Node) && !slices.Contains(p.failed, leg.Node)
	}
	if slices.ContainsFunc(r.former, goes) {
		p.without(r, func(*circuit.Occupancy) { r.former = slices.DeleteFunc(slices.Clone(r.former), goes) })
		p.news++
	}
}

// relight brings back those whose TDM links are back, and reports whether there were any.
func (p *play) relight() (some bool) {
	for _, r := range p.cast {
		if r.down && len(p.carriers) > 0 && len(p.faults(r.legs)) == 0 && r.nodeIn(p.area) < 0 {
			r.down, r.stuck, some = false, false, true
		}
	}
	return some
}

// space returns the occupancy that a service is planned in. That of a slice is made when it is first needed.
func (p *play) space(slice *service) *circuit.Occupancy {
	if slice == nil {
		return p.whole
	}
	if p.spaces[slice] == nil {
		inside := p.whole.Inside(slice.Share.Usable)
		for _, s := range p.inside[slice] {
			r := p.roles[s]
			if r == nil {
				r = &role{Subject: s, legs: s.Legs, standby: s.Standby, former: s.Former()}
			}
			p.book(inside, r)
		}
		p.spaces[slice] = inside
	}
	return p.spaces[slice]
}

func (p *play) book(space *circuit.Occupancy, r *role) {
	claims := circuit.ClaimsOf(p.Network, slices.Concat(r.legs, r.standby, r.former)...)
	if r.booking = space.Book(r.Layout().Window(), claims); !r.Booked() {
		space.Begin(r.booking)
	}
}

// without runs work as if a service claimed nothing, and then claims what it has.
func (p *play) without(r *role, work func(space *circuit.Occupancy)) {
	space := p.space(r.Slice)
	space.Cancel(r.booking)
	work(space)
	p.book(space, r)
}

// wishOf returns a service's wish, as it and the other members of its VCG stand in the play.
func (p *play) wishOf(r *role) recovery.Wish {
	w := r.wish
	w.Legs = r.legs
	if course, isMember := w.Course.(recovery.Member); isMember {
		var others [][]circuit.Leg
		for _, other := range r.Bundle.Members {
			if cast := p.roles[p.of[other]]; cast == nil {
				others = append(others, other.Legs)
			} else if cast != r {
				others = append(others, cast.legs)
			}
		}
		w.Course = course.Among(p.Network, p.whole, others)
	}
	return w
}

func (p *play) closed(legs []circuit.Leg) string { return trail.Closed(p.Network, p.whole, legs) }

func (r *role) protected() bool { return r.wish.Mode == intake.Protect }
