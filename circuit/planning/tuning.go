package planning

import (
	"cmp"
	"slices"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/topology"
)

// tuning is a slot's width, and the mode that is sent in it. A request without a rate has one, whose mode is nil.
type tuning struct {
	width topology.Frequency
	mode  *qot.Mode
	// bit is the mode's in [verdicts], where those are kept for it.
	bit uint64
}

const tunedPlaces = 1024

// tuned is the tunings of one rate and width.
type tuned struct {
	rate    topology.BitRate
	width   topology.Frequency
	tunings []tuning
}

// tunings returns those that a request may have, the narrowest first. They last until the next call.
func (p *Planner) tunings(r *Request) []tuning {
	if r.Rate == 0 {
		p.untuned[0].width = r.Width
		return p.untuned[:]
	}
	if p.tuned == nil {
		p.tuned = new([tunedPlaces]tuned)
	}
	// A place for each whole number of gigabits is three times as quick as a map, and bounds the memory.
	known := &p.tuned[(uint64(r.Rate)/uint64(topology.Gbps)+uint64(r.Width))%tunedPlaces]
	if known.rate != r.Rate || known.width != r.Width {
		*known = tuned{r.Rate, r.Width, p.listTunings(r.Rate, r.Width)}
	}
	return known.tunings
}

// listTunings puts each mode in the width that is asked for, or else in its own and in the channels of the fixed grids.
func (p *Planner) listTunings(rate topology.BitRate, width topology.Frequency) (all []tuning) {
	for _, mode := range p.Reach().Modes(rate) {
		add := func(width topology.Frequency) {
			if t := (tuning{width, &mode, 1 << uint(mode.ID)}); mode.Width <= width && !slices.Contains(all, t) {
				all = append(all, t)
			}
		}
		if add(cmp.Or(width, mode.Width)); width == 0 {
			for spacing := range p.fit.channels {
				add(spacing)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b tuning) int {
		return cmp.Or(cmp.Compare(a.width, b.width), cmp.Compare(p.reach.Budget(b.mode.ID), p.reach.Budget(a.mode.ID)))
	})
	return all
}

// Reach returns that of the planner's strategy, or else the physics of its network.
func (p *Planner) Reach() qot.Reach {
	if p.reach == nil {
		p.reach = qot.NewPhysics(p.network)
	}
	return p.reach
}

// carries reports whether a tuning keeps its margin along a whole route, without a relay.
func (p *Planner) carries(mode *qot.Mode, route *circuit.Route) bool {
	return mode == nil || p.reach.Carries(mode.ID, route, 0)
}

// verdicts remembers which of the first 64 modes one route carries.
type verdicts struct{ known, carried uint64 }

func (v *verdicts) carries(p *Planner, t *tuning, route *circuit.Route) bool {
	if v.known&t.bit != 0 {
		return v.carried&t.bit != 0
	}
	return v.learn(p, t, route)
}

func (v *verdicts) learn(p *Planner, t *tuning, route *circuit.Route) bool {
	carries := p.carries(t.mode, route)
	if v.known |= t.bit; carries {
		v.carried |= t.bit
	}
	return carries
}

// hopeless counts the first tunings that are known not to be carried, without a branch on any of them.
func (v *verdicts) hopeless(tunings []tuning) (count int) {
	lost, still := v.known&^v.carried, 1
	for i := range tunings {
		still &= int(min(lost&tunings[i].bit, 1))
		count += still
	}
	return count
}
