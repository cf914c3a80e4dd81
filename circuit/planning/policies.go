package planning

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Policy picks one of the slots that it is offered, or returns the zero Choice to refuse the request. All that it is
// offered meets the request and is free, so it cannot break anything. It must not keep what it is given, and may be
// called by many planners at once, for a dry run or a what-if too.
type Policy func(*Options) Choice

// policies are those that can be asked for by name, in a scenario and of a controller. The default comes first.
var policies = []struct {
	name   string
	choose Policy
}{
	{DefaultPolicy, FirstFit},
	{"last-fit", LastFit},
	{"best-fit", BestFit},
	{"random-fit", RandomFit},
	{"most-used", MostUsed},
}

// DefaultPolicy is the name of [FirstFit].
const DefaultPolicy = "first-fit"

// PolicyNames returns those that [PolicyNamed] knows, the default first.
func PolicyNames() (names []string) {
	for _, policy := range policies {
		names = append(names, policy.name)
	}
	return names
}

// PolicyNamed returns a built-in policy, which is the default if there is no name, or an error that lists them.
func PolicyNamed(name string) (Policy, error) {
	if i := slices.Index(PolicyNames(), cmp.Or(name, DefaultPolicy)); i >= 0 {
		return policies[i].choose, nil
	}
	return nil, fmt.Errorf("there is no policy %s; the policies are %s", suggest.Quote(name),
		strings.Join(slices.Sorted(slices.Values(PolicyNames())), ", "))
}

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
