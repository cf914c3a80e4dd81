package simulator

import (
	"lightloom/circuit"
	"lightloom/testbeds/simulator/internal/estimate"
)

// Results are those of one run. Package report writes them as a table and as a plot.
type Results struct {
	Title string `json:"title"`
	Seed  uint64 `json:"seed"`
	// RequestsPerSecond counts warm-ups too, on all the cores that were used. It alone differs between two runs.
	RequestsPerSecond float64 `json:"requests_per_second"`
	// Points go curve by curve, each in the order of the loads.
	Points []Point `json:"points"`
	// Warnings say what the GN model leaves out.
	Warnings []string `json:"warnings,omitempty"`
}

// Point is what one way to plan achieves at one load. Shares are fractions, and CI95 is the half-width of an interval.
type Point struct {
	Policy string  `json:"policy"`
	Order  string  `json:"order"`
	K      int     `json:"k"`
	Load   float64 `json:"load_erlang"`

	Requests int64   `json:"requests"`
	Blocked  int64   `json:"blocked"`
	Blocking float64 `json:"blocking"`
	CI95     float64 `json:"ci95"`
	// BlockedBy adds up to Blocked.
	BlockedBy Causes `json:"blocked_by"`
	// BandwidthBlocking weighs each request by its rate, or else by its slots.
	BandwidthBlocking float64 `json:"bandwidth_blocking"`
	BandwidthCI95     float64 `json:"bandwidth_ci95"`
	// Utilisation is the mean share of all fibres' spectrum that is in use, guard bands and standbys included.
	Utilisation float64 `json:"utilisation"`

	Replications int `json:"replications"`
	// WarmUp is that of each replication.
	WarmUp int64 `json:"warm_up"`
}

// Causes counts refusals by the codes that the API would give them.
type Causes struct {
	NoSpectrum int64 `json:"no_spectrum"`
	NoPort     int64 `json:"no_port"`
	NoRoute    int64 `json:"no_route"`
	OutOfReach int64 `json:"out_of_reach"`
}

func (p *prepared) sumUp(pt *point) Point {
	sum := Point{
		Policy: pt.Name, Order: orderNames[pt.order], K: pt.k, Load: pt.jobs[0].Load,
		Replications: len(pt.jobs), WarmUp: pt.jobs[0].WarmUp,
	}
	var byCount, byBandwidth []estimate.Sample
	for i, t := range pt.tallies {
		requests := pt.jobs[i].Requests
		blocked := requests - t.Outcomes[0]
		byCount = append(byCount, estimate.Sample{Part: float64(blocked), Whole: float64(requests)})
		byBandwidth = append(byBandwidth, estimate.Sample{Part: t.Refused, Whole: t.Offered})
		sum.Requests += requests
		sum.Blocked += blocked
		sum.BlockedBy.NoSpectrum += t.Outcomes[circuit.NoSpectrum]
		sum.BlockedBy.NoPort += t.Outcomes[circuit.NoPort]
		sum.BlockedBy.NoRoute += t.Outcomes[circuit.NoRoute]
		sum.BlockedBy.OutOfReach += t.Outcomes[circuit.OutOfReach]
		sum.Utilisation += t.Lit
	}
	sum.Blocking, sum.CI95 = estimate.Fraction(byCount, sum.Requests)
	sum.BandwidthBlocking, sum.BandwidthCI95 = estimate.Fraction(byBandwidth, sum.Requests)
	sum.Utilisation /= float64(sum.Requests) * float64(p.capacity())
	return sum
}
