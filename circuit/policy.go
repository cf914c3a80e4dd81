package circuit

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"lightloom/internal/suggest"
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
	// Reach is that of requests with a rate. By default, each planner makes its own [Physics].
	Reach Reach
	// Seed starts [Options.Random].
	Seed uint64
}

// Policy picks one of the slots that it is offered, or returns the zero Choice to refuse the request. All that it is
// offered meets the request and is free, so it cannot break anything. It must not keep what it is given, and may be
// called by many planners at once, for a dry run or a what-if too.
type Policy func(*Options) Choice

// FirstFit takes the lowest slot on the first route that has one.
func FirstFit(options *Options) Choice {
	for option := range options.All {
		return option.Lowest()
	}
	return Choice{}
}

// LastFit takes the highest slot on the first route that has one.
func LastFit(options *Options) Choice {
	for option := range options.All {
		return option.Highest()
	}
	return Choice{}
}

// BestFit takes the lowest slot in the narrowest gap that has one, on the first route that has one.
func BestFit(options *Options) (best Choice) {
	for option := range options.All {
		var narrowest topology.Frequency
		for gap, lowest := range option.Gaps {
			if narrowest == 0 || gap.Width() < narrowest {
				best, narrowest = lowest, gap.Width()
			}
		}
		break
	}
	return best
}

// RandomFit takes any slot on the first route that has one, each as likely as the others.
func RandomFit(options *Options) Choice {
	for option := range options.All {
		skip := options.Random().IntN(option.Count())
		for choice := range option.Choices {
			if skip--; skip < 0 {
				return choice
			}
		}
	}
	return Choice{}
}

// MostUsed takes the slot of which most is in use in the whole network, on the first route that has one.
func MostUsed(options *Options) (best Choice) {
	for option := range options.All {
		most := -1
		for choice := range option.Choices {
			if use := options.Use(choice.Slot()); use > most {
				best, most = choice, use
			}
		}
		break
	}
	return best
}

// Policies returns the built-in ones by their names.
func Policies() map[string]Policy {
	return map[string]Policy{
		"first-fit": FirstFit, "last-fit": LastFit, "best-fit": BestFit, "random-fit": RandomFit, "most-used": MostUsed,
	}
}

// PolicyNamed returns a built-in policy, or an error that lists them.
func PolicyNamed(name string) (Policy, error) {
	if policy, found := Policies()[name]; found {
		return policy, nil
	}
	return nil, fmt.Errorf("there is no policy %s; the policies are %s", suggest.Quote(name),
		strings.Join(slices.Sorted(maps.Keys(Policies())), ", "))
}

// Reseed starts the source of chance anew, as if the planner's strategy had this seed.
func (p *Planner) Reseed(seed uint64) { p.strategy.Seed, p.options.random = seed, nil }

// Random returns the planner's own source of chance, which is seeded by its strategy.
func (o *Options) Random() *rand.Rand {
	if o.random == nil {
		o.random = rand.New(rand.NewPCG(o.planner.strategy.Seed, 0)) //nolint:gosec // Choices must be repeatable.
	}
	return o.random
}
