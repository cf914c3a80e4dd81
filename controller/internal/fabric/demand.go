package fabric

import (
	"maps"
	"slices"
	"time"

	"lightloom/packet"
	"lightloom/topology"
)

const (
	// shortHold is how long frames wait for their circuit if the packet topology could take them. If it
	// could not, they wait for as long as the circuit is being built.
	shortHold = 50 * time.Millisecond
	// Traffic does without a circuit that could not be had for firstRetry, and for twice as long after each
	// further refusal, up to lastRetry.
	firstRetry = time.Second
	lastRetry  = time.Minute
	// lightTimeout is how long after a circuit has been built its ports may take to come up.
	lightTimeout = 3 * time.Second
)

// Demand asks for a circuit between two metros.
type Demand struct {
	// Class is empty, and Policy is OverPackets, if the metros have no way between them at all.
	Class  string
	Policy packet.Policy
	// From and To are the terminals of the two metros, those nearest to the traffic first.
	From, To []topology.DatapathID
}

type demandKey struct {
	class string
	a, b  topology.DatapathID
}

type demand struct {
	Demand
	// lane, from and to are those of the frame that asked.
	lane         *lane
	from, to     *Switch
	asked, built time.Time
	// early marks a demand from a time when links were still being discovered, which may yet serve it.
	early, begun bool
	// retry is when traffic may ask again, and is zero until the demand is refused. backoff is how long
	// that was after the last refusal of this circuit.
	retry   time.Time
	backoff time.Duration
}

// stands reports whether there is a demand that is being built, or whose refusal still holds.
func (d *demand) stands(now time.Time) bool {
	return d != nil && (d.retry.IsZero() || now.Before(d.retry))
}

// awaitsCircuit asks for the circuit that frames from a switch need, and reports whether they wait for it.
func (f *Fabric) awaitsCircuit(l *lane, from, to *Switch, now time.Time) bool {
	if !f.survey.lacks(l, from, to) {
		return false
	}
	key := f.survey.between(l, from, to)
	if former := f.demands[key]; !former.stands(now) {
		f.demands[key] = &demand{
			Demand: Demand{
				Class: key.class, Policy: l.policy, From: f.survey.terminalsNear(from), To: f.survey.terminalsNear(to),
			},
			lane: l, from: from, to: to, asked: now, early: f.discovering(now),
		}
		if former != nil {
			f.demands[key].backoff = former.backoff
		}
		f.wake.Ring()
	}
	d := f.demands[key]
	return d.retry.IsZero() && (now.Sub(d.asked) < shortHold || !f.survey.reaches(l, from, to))
}

func (f *Fabric) newDemands() (demands []*demand) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for key, d := range f.demands {
		switch {
		case d.begun || (d.early && f.discovering(time.Now())):
		case !f.survey.lacks(d.lane, d.from, d.to):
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
	if err == nil {
		d.built = now
	} else {
		d.refuse(now)
	}
	f.closeDemands(now)
	f.wake.Ring()
}

func (d *demand) refuse(now time.Time) {
	d.backoff = min(max(2*d.backoff, firstRetry), lastRetry)
	d.built, d.retry = time.Time{}, now.Add(d.backoff)
}

// closeDemands forgets those that are met, be it by a repair, and the refusals after which nothing has asked
// again. A circuit that was built and does not come to serve counts as refused.
func (f *Fabric) closeDemands(now time.Time) {
	for key, d := range f.demands {
		switch isBuilt := !d.built.IsZero(); {
		case !d.stands(now.Add(-lastRetry)), (isBuilt || !d.retry.IsZero()) && !f.survey.lacks(d.lane, d.from, d.to):
			delete(f.demands, key)
		case isBuilt && now.Sub(d.built) > lightTimeout:
			d.refuse(now)
		}
	}
}

// sweepDetours takes the entries away from traffic that does without its circuit, so that its next frame,
// if there ever is one, asks for it again.
func (f *Fabric) sweepDetours(now time.Time) {
	mayBorrow := slices.ContainsFunc(slices.Collect(maps.Values(f.circuits)), (*circuit).lends)
	for to := range f.destinations {
		for _, t := range to.trees {
			if (t.lane.wantsCircuit() || mayBorrow) && !t.lane.closed && to.port != nil {
				f.dropDetours(t, now)
			}
		}
	}
}

func (f *Fabric) dropDetours(t *tree, now time.Time) {
	for s, h := range t.hops {
		goal := t.to.goal()
		if !h.origin || !s.trusted.IsZero() || !f.survey.lacks(t.lane, s, goal) {
			continue
		}
		isDetour := t.lane.wantsCircuit() || f.survey.reaches(t.lane, s, goal)
		if isDetour && !f.demands[f.survey.between(t.lane, s, goal)].stands(now) {
			h.origin, f.unsettled[t] = false, struct{}{}
		}
	}
}
