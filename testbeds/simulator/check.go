package simulator

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// Limits of a scenario.
const (
	minLoad, maxLoad = 1e-6, 1e6
	maxChannels      = int(topology.MaxBandWidth / circuit.WidthStep)
	maxRequests      = 1e12
	maxReplications  = 1000
	maxK             = 100
	maxGbps          = 100_000
	maxLeaseLinks    = 64
	maxAhead         = 100
	// maxListed limits each list, and the points of a sweep.
	maxListed = 1000
)

// fault is an error in one setting, whose text begins with the setting's key.
type fault struct{ key, complaint string }

func (f *fault) Error() string { return f.key + " " + f.complaint }

func faultf(key, format string, args ...any) error { return &fault{key, fmt.Sprintf(format, args...)} }

func within[N int | int64 | float64](key string, low, high N, values ...N) error {
	for _, value := range values {
		if value < low || value > high || math.IsNaN(float64(value)) {
			return faultf(key, "must be from %s to %s, not %s", plain(low), plain(high), plain(value))
		}
	}
	return nil
}

func plain[N int | int64 | float64](n N) string {
	if x := float64(n); x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return fmt.Sprint(int64(n))
	}
	return fmt.Sprint(n)
}

// unlessZero is for settings whose zero asks for the default.
func unlessZero[N comparable](value N) []N {
	return slices.DeleteFunc([]N{value}, func(n N) bool { return n == *new(N) })
}

// checkEach finds what is wrong with a setting whatever the others are.
func (s *Scenario) checkEach() error {
	return cmp.Or(
		s.checkLoads(),
		within("channels", 1, maxChannels, unlessZero(s.Channels)...),
		s.checkGrid(),
		within("slots", 1, maxChannels, s.Slots...),
		within("gbps", 0.001, maxGbps, s.Gbps...),
		within("weights", 0, 1e15, s.Weights...),
		within("guard_slots", 0, maxChannels, s.GuardSlots),
		within("truncate_holding", 0.01, 1000, unlessZero(s.Truncation)...),
		within("k", 1, maxK, s.K...),
		within("requests", 1, maxRequests, s.Requests),
		within("replications", 2, maxReplications, s.Replications),
		within("warm_up", 1, maxRequests, unlessZero(s.WarmUp)...),
		s.checkFormats(), s.checkLease(),
	)
}

func (s *Scenario) checkLoads() error {
	if i := slices.IndexFunc(s.Loads, func(load float64) bool { return load <= 0 }); i >= 0 {
		return faultf("load", "must be above 0 Erlang, not %s", plain(s.Loads[i]))
	}
	return within("load", minLoad, maxLoad, s.Loads...)
}

func (s *Scenario) checkGrid() error {
	if s.Grid != "" && s.Grid != Fixed && s.Grid != Flexible {
		return faultf("grid", "must be %s or %s, not %q", Fixed, Flexible, s.Grid)
	}
	if step := circuit.WidthStep.GHz(); math.Mod(s.ChannelGHz, step) != 0 {
		return faultf("channel_ghz", "must be a multiple of %v, not %v", step, s.ChannelGHz)
	}
	return within("channel_ghz", circuit.WidthStep.GHz(), topology.MaxBandWidth.GHz(), unlessZero(s.ChannelGHz)...)
}

func (s *Scenario) checkFormats() (err error) {
	for i, format := range s.Formats {
		key := fmt.Sprintf("formats[%d]", i)
		err = cmp.Or(err, within(key+".bits_per_hz", 0.01, 100, format.BitsPerHertz),
			within(key+".km", 0.001, topology.MaxLinkLength.KM(), unlessZero(format.Reach.KM())...))
	}
	return err
}

func (s *Scenario) checkLease() error {
	switch l := s.Lease; {
	case l == nil:
		return nil
	case len(l.Links) == 0 || len(l.Channels) == 0:
		return faultf("lease", "needs links and channels")
	default:
		return cmp.Or(within("lease.links", 1, maxLeaseLinks, l.Links...),
			within("lease.channels", 1, maxChannels, l.Channels...), within("lease.ahead", 0, maxAhead, l.Ahead))
	}
}

// checkTogether finds settings that do not go with each other.
func (s *Scenario) checkTogether() error {
	sizes, curves := len(s.Slots)+len(s.Gbps), len(s.Policies)*len(s.Orders)*len(s.K)
	switch {
	case len(s.Slots) > 0 && len(s.Gbps) > 0:
		return faultf("slots", "and gbps both give the sizes of requests; keep one")
	case len(s.Slots) > 0 && s.Grid == Fixed:
		return faultf("slots", "needs the flexible grid; on the fixed one, a request takes one channel")
	case len(s.Weights) > 0 && len(s.Weights) != sizes:
		return faultf("weights", "must be as many as the sizes in slots or gbps: %d, not %d", sizes, len(s.Weights))
	case len(s.Weights) > 0 && slices.Max(s.Weights) == 0:
		return faultf("weights", "are all 0")
	case len(s.Formats) > 0 && len(s.Gbps) == 0:
		return faultf("formats", "are for requests with a rate; give gbps")
	case s.GuardSlots > 0 && len(s.Formats) == 0:
		return faultf("guard_slots", "go with formats; without those, a request's width has its guard band in it")
	case s.Lease != nil && (s.OneWay || s.Protect):
		return faultf("lease", "is for links that go both ways and have no standby; leave out one_way and protect")
	case s.Lease != nil && !slices.Equal(s.Orders, []circuit.Order{circuit.ByLength}):
		return faultf("order", "must be km for leases, whose links take the shortest routes that have room")
	case curves == 0 || slices.ContainsFunc(s.Policies, func(p Policy) bool { return p.Choose == nil }):
		return faultf("policy", "needs a function, an order and a k")
	case curves*max(len(s.Loads), 1) > maxListed:
		return faultf("load", "with policy, order and k makes %d points; the limit is %d",
			curves*max(len(s.Loads), 1), maxListed)
	}
	return nil
}
