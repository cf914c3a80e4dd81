package circuit

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"lightloom/topology"
)

// Mode is a way in which a transceiver can send.
type Mode struct {
	// ID is the mode's number in its [Reach].
	ID   int
	Name string
	Rate topology.BitRate
	// Width is that of the narrowest slot that holds the signal.
	Width topology.Frequency
	// Centres are the frequencies to which the transceiver can be tuned. Zero is all.
	Centres topology.Band
}

func (m *Mode) tunesTo(centre topology.Frequency) bool {
	return m.Centres == topology.Band{} || m.Centres.Low <= centre && centre <= m.Centres.High
}

// Reach knows how far each mode carries. It is a [*Physics] or a [*ReachTable], and serves many planners at once.
type Reach interface {
	// Modes returns those that carry at least a rate, in a slice that is the caller's.
	Modes(rate topology.BitRate) []Mode

	// check says why nothing is known of the network, or returns nil.
	check() error
	// wear adds up along a stretch, with that of its converters. Past a mode's budget, the stretch is out of reach.
	// Below it, it still may be, so these only steer a search.
	wear(mode int, index topology.LinkIndex, link *topology.Link) float64
	conversionWear(node topology.NodeIndex) float64
	budget(mode int) float64
	// judge takes a route without regenerators, and the wear of its converters. carries is whether the margin is kept.
	judge(mode int, route *Route, conversions float64) (gsnr, margin topology.Decibels)
	carries(mode int, route *Route, conversions float64) bool
}

// Rates returns those that the modes have of their own, each once, from the fastest down. A table's have none.
func Rates(reach Reach) (rates []topology.BitRate) {
	for _, mode := range reach.Modes(0) {
		if mode.Rate > 0 {
			rates = append(rates, mode.Rate)
		}
	}
	slices.Sort(rates)
	slices.Reverse(rates)
	return slices.Compact(rates)
}

// noMode is the reference channel, by which a lightpath without a rate is judged.
const noMode = -1

// Quality is how a signal arrives, in the worse of its two directions.
type Quality struct {
	Mode Mode
	// GSNR is the ratio of the signal to all noise, in 0.1 nm.
	GSNR topology.Decibels
	// Margin is what is left above the mode's threshold and the system's margin. A planned lightpath's is not negative.
	Margin topology.Decibels
}

// Assess returns the quality of a lightpath's worst section, in the mode with the best margin among those that carry a
// rate in its slot. Without a rate, there is only the GSNR. It reports false if there is no such mode, or if the way is
// not known well enough.
func Assess(reach Reach, network *topology.Network, rate topology.BitRate, l Lightpath) (Quality, bool) {
	sections, known := AssessSections(reach, network, rate, l)
	if !known {
		return Quality{}, false
	}
	return worst(sections), true
}

// AssessSections is [Assess] for each section, which is the way from one end or regenerator to the next.
func AssessSections(
	reach Reach, network *topology.Network, rate topology.BitRate, l Lightpath,
) (best []Quality, known bool) {
	modes := []Mode{{ID: noMode}}
	if rate != 0 {
		modes = slices.DeleteFunc(reach.Modes(rate), func(mode Mode) bool { return !l.holds(&mode) })
	}
	for _, mode := range modes {
		if sections := l.judge(reach, network, mode); best == nil || worst(sections).Margin > worst(best).Margin {
			best = sections
		}
	}
	return best, best != nil && len(l.Route.Links) > 0 && !math.IsInf(float64(worst(best).GSNR), -1)
}

func worst(sections []Quality) Quality {
	return slices.MinFunc(sections, func(a, b Quality) int {
		return cmp.Or(cmp.Compare(a.Margin, b.Margin), cmp.Compare(a.GSNR, b.GSNR))
	})
}

// holds reports whether a mode can be sent in the lightpath's slots.
func (l Lightpath) holds(mode *Mode) bool {
	return mode.Width <= l.Slot.Width() && mode.tunesTo(l.Slot.Centre()) &&
		!slices.ContainsFunc(l.Relays, func(relay Relay) bool { return !mode.tunesTo(relay.Slot.Centre()) })
}

// judge returns the quality of each section.
func (l Lightpath) judge(reach Reach, network *topology.Network, mode Mode) (sections []Quality) {
	first, conversions := 0, 0.0
	end := func(last int) {
		q := Quality{Mode: mode}
		q.GSNR, q.Margin = reach.judge(mode.ID, new(l.Route.part(network, first, last)), conversions)
		sections, first, conversions = append(sections, q), last, 0
	}
	for _, relay := range l.Relays {
		if relay.Kind == topology.Regenerator {
			end(relay.Hop)
		} else {
			conversions += reach.conversionWear(l.Route.Nodes[relay.Hop])
		}
	}
	end(len(l.Route.Links))
	return sections
}

// tuning is a slot's width, and the mode that is sent in it. A request without a rate has one, whose mode is nil.
type tuning struct {
	width topology.Frequency
	mode  *Mode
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
		return cmp.Or(cmp.Compare(a.width, b.width), cmp.Compare(p.reach.budget(b.mode.ID), p.reach.budget(a.mode.ID)))
	})
	return all
}

// Reach returns that of the planner's strategy, or else the physics of its network.
func (p *Planner) Reach() Reach {
	if p.reach == nil {
		p.reach = NewPhysics(p.network)
	}
	return p.reach
}

// carries reports whether a tuning keeps its margin along a whole route, without a relay.
func (p *Planner) carries(mode *Mode, route *Route) bool {
	return mode == nil || p.reach.carries(mode.ID, route, 0)
}

// verdicts remembers which of the first 64 modes one route carries.
type verdicts struct{ known, carried uint64 }

func (v *verdicts) carries(p *Planner, t *tuning, route *Route) bool {
	if v.known&t.bit != 0 {
		return v.carried&t.bit != 0
	}
	return v.learn(p, t, route)
}

func (v *verdicts) learn(p *Planner, t *tuning, route *Route) bool {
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
		still &= bits.OnesCount64(lost & tunings[i].bit)
		count += still
	}
	return count
}
