package planning

import (
	"lightloom/circuit/qot"
	"lightloom/topology"
)

// Strategy is how a planner chooses. The zero value takes the lowest slot on the best of all routes that has one.
type Strategy struct {
	// K is the number of shortest routes that a policy is offered, by default [DefaultK].
	K int
	// Policy is [FirstFit] by default.
	Policy Policy
	// OnlyRanked refuses what fits none of the K routes, as published simulations do, where the planner would otherwise
	// search the whole network. It does not hold for waypoints and standbys, which always need a search.
	OnlyRanked bool
	// Step keeps the lower edges of slots on its multiples, from the band's.
	Step topology.Frequency
	// Reach is that of requests with a rate. By default, each planner makes its own [qot.Physics].
	Reach qot.Reach
	// Seed starts [Options.Random].
	Seed uint64
}

// Reseed starts the source of chance anew, as if the planner's strategy had this seed.
func (p *Planner) Reseed(seed uint64) { p.strategy.Seed, p.options.random = seed, nil }

// DefaultK is a good number of routes to remember for each pair of nodes.
const DefaultK = 5
