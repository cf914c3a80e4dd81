package fabric

import (
	"cmp"
	"slices"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

const (
	// Frames wait for their circuit for shortHold if the packet topology could take them, or else for
	// longHold. Past maxHeld of them, they wait no longer.
	shortHold = 50 * time.Millisecond
	longHold  = 2 * time.Second
	maxHeld   = 512
	// demandRetry is how long traffic does without a circuit that could not be had.
	demandRetry = 30 * time.Second
)

// Demand asks for a circuit between two islands.
type Demand struct {
	// Class is empty, and Policy is OverPackets, if the islands have no way between them at all.
	Class  string
	Policy packet.Policy
	// From and To are the gateways of the two islands, those nearest to the traffic first.
	From, To []topology.DatapathID
}

type demandKey struct {
	class string
	a, b  topology.DatapathID
}

type demand struct {
	Demand
	held      []*arrival
	holdUntil time.Time
	// early marks a demand from a time when links were still being discovered, which may yet serve it.
	early, begun bool
	// expires is zero while the circuit is being built.
	expires time.Time
}

// lacks reports whether a lane needs a circuit between two switches that it does not have.
func (f *Fabric) lacks(l *lane, from, to *Switch) (demandKey, bool) {
	a, b := f.islandOf(from), f.islandOf(to)
	if a == b || len(a.gateways) == 0 || len(b.gateways) == 0 {
		return demandKey{}, false
	}
	key := demandKey{l.bearing(to).class, min(a.name, b.name), max(a.name, b.name)}
	if l.wantsCircuit() {
		return key, !f.joins(l.class, a, b)
	}
	return key, !f.reaches(l, from, to)
}

func (f *Fabric) reaches(l *lane, from, to *Switch) bool {
	return f.distances(l.bearing(to))[from.index] != unreachable
}

// hold asks for the circuit that a frame needs, and reports whether the frame is kept until then.
func (f *Fabric) hold(a *arrival, l *lane, to *Switch, now time.Time) bool {
	from := a.at.sw
	key, lacks := f.lacks(l, from, to)
	if !lacks {
		return false
	}
	d := f.demands[key]
	if d == nil {
		d = &demand{
			Demand:    Demand{Class: key.class, Policy: l.policy, From: f.gatewaysNear(from), To: f.gatewaysNear(to)},
			holdUntil: now.Add(longHold), early: f.discovering(now),
		}
		if f.reaches(l, from, to) {
			d.holdUntil = now.Add(shortHold)
		}
		f.demands[key] = d
		f.nudge()
	}
	if len(d.held) == maxHeld {
		f.release(d, now)
	}
	if !a.whole || !now.Before(d.holdUntil) {
		return false
	}
	d.held = append(d.held, &arrival{at: a.at, headers: a.headers, frame: slices.Clone(a.frame), whole: true})
	return true
}

func (f *Fabric) gatewaysNear(s *Switch) (ids []topology.DatapathID) {
	distances := f.distances(bearing{to: s})
	for _, gateway := range slices.SortedFunc(slices.Values(f.islandOf(s).gateways), func(a, b *Switch) int {
		return cmp.Or(cmp.Compare(distances[a.index], distances[b.index]), cmp.Compare(a.ID, b.ID))
	}) {
		ids = append(ids, gateway.ID)
	}
	return ids
}

// release sends the frames that wait, by whatever way there now is.
func (f *Fabric) release(d *demand, now time.Time) {
	held := d.held
	d.held, d.holdUntil = nil, now
	for _, a := range held {
		if destination := f.located(a.headers.Destination); destination != nil {
			if hop := f.extend(destination, f.laneOf(&a.headers), a.at, now); hop != nil && hop.exit(a.at) != 0 {
				a.at.sw.emit(a.frame, hop.out.number)
			}
		}
	}
}

func (f *Fabric) releaseServed(now time.Time) {
	for _, d := range f.demands {
		if len(d.held) == 0 {
			continue
		}
		first := d.held[0]
		if destination := f.located(first.headers.Destination); destination != nil {
			if _, lacks := f.lacks(f.laneOf(&first.headers), first.at.sw, destination.port.sw); !lacks {
				f.release(d, now)
			}
		}
	}
}

// releaseOverdue reports whether any frames still wait.
func (f *Fabric) releaseOverdue(now time.Time) (holding bool) {
	f.releaseServed(now)
	for _, d := range f.demands {
		if now.After(d.holdUntil) {
			f.release(d, now)
		}
		holding = holding || len(d.held) > 0
	}
	return holding
}

func (f *Fabric) newDemands() (demands []*demand) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for key, d := range f.demands {
		switch {
		case d.begun || (d.early && f.discovering(time.Now())):
		case d.early && len(d.held) == 0:
			delete(f.demands, key)
		default:
			d.begun, demands = true, append(demands, d)
		}
	}
	return demands
}

func (f *Fabric) concluded(d *demand, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := time.Now()
	if f.release(d, now); err != nil {
		now = now.Add(demandRetry)
	}
	d.expires = now
}

// sweepDemands forgets the demands that are over. It also takes the entries away from classes that do
// without their circuit, so that their next frame, if there ever is one, asks for it again.
func (f *Fabric) sweepDemands(now time.Time) {
	for key, d := range f.demands {
		if !d.expires.IsZero() && now.After(d.expires) {
			delete(f.demands, key)
		}
	}
	for _, h := range f.hosts {
		for _, t := range h.trees {
			if t.lane.wantsCircuit() && !t.lane.closed && h.port != nil {
				f.dropDetours(t)
			}
		}
	}
}

func (f *Fabric) dropDetours(t *tree) {
	for s, h := range t.hops {
		if !h.origin || !s.trusted.IsZero() {
			continue
		}
		if key, lacks := f.lacks(t.lane, s, t.host.port.sw); lacks && f.demands[key] == nil {
			h.origin, f.unsettled[t] = false, struct{}{}
		}
	}
}
