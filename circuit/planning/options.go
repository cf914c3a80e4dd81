package planning

import (
	"math/rand/v2"

	"lightloom/circuit"
	"lightloom/circuit/qot"
	"lightloom/internal/circuit/bitset"
	"lightloom/topology"
)

// none is what a set gives for a member that it lacks, and a layout for a place.
const none = -1

// Options are what a [Policy] chooses from. Each is worked out only when the policy comes to it.
type Options struct {
	planner *Planner
	request *Request
	tunings []tuning
	source  source
	// route is that of oneRoute.
	route circuit.Route
	// pool is reused from one request to the next. The first so many are offered.
	pool    []*Option
	offered int
	// declined says that the policy had options, and took none.
	declined bool

	census census
	random *rand.Rand
}

// source says where the options come from.
type source uint8

const (
	allRoutes source = iota
	oneRoute
	// prepared is the first of the pool alone, which the planner has filled in.
	prepared
)

// Option is a route with at least one slot that the request could have on it.
type Option struct {
	Route *circuit.Route
	// Width is that of the slots.
	Width topology.Frequency
	// Mode is the narrowest that reaches, or nil if the request has no rate.
	Mode *qot.Mode

	band circuit.Slot
	// free has the slices that are free from end to end, and starts those at which a slot may begin.
	free, starts bitset.Set
	// found holds a route that is not among the ranked ones.
	found circuit.Route
}

// Choice is one slot of an option. The zero value is none.
type Choice struct {
	option *Option
	start  int
}

// Option returns the one that the choice is of, or nil.
func (c Choice) Option() *Option { return c.option }

// Slot returns the chosen slot.
func (c Choice) Slot() circuit.Slot {
	low := c.option.band.Low + circuit.Slice(c.start)
	return circuit.Slot{Low: low, High: low + circuit.Slice(c.option.Width/topology.GridStep)}
}

// Lowest returns the option's lowest slot.
func (o *Option) Lowest() Choice { return Choice{o, o.starts.First()} }

// Highest returns the option's highest slot.
func (o *Option) Highest() Choice { return Choice{o, o.starts.Last()} }

// Count returns the number of the option's slots, which may overlap.
func (o *Option) Count() int { return o.starts.Count() }

// Choices yields the option's slots from the lowest up.
func (o *Option) Choices(yield func(Choice) bool) {
	for start := o.starts.First(); start != none && yield(Choice{o, start}); {
		start = o.starts.Next(start+1, true)
	}
}

// Gaps yields the runs of spectrum that are free along the whole route and hold a slot, each with its lowest slot.
func (o *Option) Gaps(yield func(circuit.Slot, Choice) bool) {
	for low, high := range o.free.Runs {
		start := o.starts.Next(low, true)
		gap := circuit.Slot{Low: o.band.Low + circuit.Slice(low), High: o.band.Low + circuit.Slice(high)}
		if start != none && start < high && !yield(gap, Choice{o, start}) {
			return
		}
	}
}

// Network returns the one that is planned in.
func (o *Options) Network() *topology.Network { return o.planner.network }

// Occupancy returns what is taken. Do not change it.
func (o *Options) Occupancy() *circuit.Occupancy { return o.planner.fit.occupancy }

// Request returns what is asked for.
func (o *Options) Request() Request { return *o.request }

// All yields the options in the order of the request: those of the K shortest routes that have room, or else the best
// of all other routes. Where the planner has had to settle on the way, for a standby or a relay, there is only one.
func (o *Options) All(yield func(*Option) bool) {
	earlier := o.offered // A policy that looks again gets the same, and may choose from either time.
	switch o.offered = 0; o.source {
	case prepared:
		yield(o.pool[0])
	case oneRoute:
		o.offer(&o.route, &verdicts{}, yield)
	default:
		o.offerAll(yield)
	}
	o.offered = max(o.offered, earlier)
}

// Random returns the planner's own source of chance, which is seeded by its strategy.
func (o *Options) Random() *rand.Rand {
	if o.random == nil {
		o.random = rand.New(rand.NewPCG(o.planner.strategy.Seed, 0)) //nolint:gosec // Choices must be repeatable.
	}
	return o.random
}
