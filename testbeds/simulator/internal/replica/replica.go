// Package replica plays one replication: it puts a stream of requests to the planner, and counts what is refused.
// It makes no choice of route or spectrum itself.
package replica

import (
	"errors"
	"sync/atomic"

	"lightloom/circuit"
	"lightloom/circuit/planning"
	"lightloom/testbeds/simulator/internal/traffic"
	"lightloom/topology"
)

// Model is all that the replications of a simulation share.
type Model struct {
	Network *topology.Network
	Mix     traffic.Mix
	// Sizes has one for each outcome of the mix.
	Sizes                    []Size
	OneWay, Protect, Convert bool
	// Lease is nil if requests are for lightpaths.
	Lease *Lease
}

// Size is what a request asks for.
type Size struct {
	Width topology.Frequency
	Rate  topology.BitRate
	// Bandwidth is what it counts for in [Tally].
	Bandwidth float64
}

// Job is one replication. Its tally depends on nothing else but the model and the planner's strategy.
type Job struct {
	Load             float64
	Order            circuit.Order
	Seed             uint64
	Number           int
	WarmUp, Requests int64
}

// Tally is what became of the requests after the warm-up.
type Tally struct {
	// Outcomes counts them by what they lacked. Those that were granted are at zero.
	Outcomes [circuit.OutOfReach + 1]int64
	// Offered and Refused are bandwidths.
	Offered, Refused float64
	// Lit sums the spectrum that each request found in use on all fibres, in megahertz. Poisson arrivals see the
	// average over time.
	Lit float64
}

// Watch is shared by the replications under way.
type Watch struct {
	// Played counts requests, with those of warm-ups.
	Played atomic.Int64
	_      [64]byte // Stop is read for every request, and must not share a cache line with what is written.
	Stop   atomic.Bool
}

// desk grants requests, and takes back what has been held long enough.
type desk interface {
	offer(*traffic.Arrival) outcome
}

type outcome struct {
	// shortage is zero if the request was granted.
	shortage  circuit.Shortage
	bandwidth float64
	// lit is the spectrum that was in use when the request came.
	lit topology.Frequency
}

// Play starts from an empty network. The tally is of no use if the watch has stopped it.
func (m *Model) Play(planner *planning.Planner, job Job, watch *Watch) Tally {
	source := traffic.NewSource(&m.Mix, job.Load, job.Seed, job.Number)
	planner.Reseed(source.Seed())
	var d desk
	if m.Lease != nil {
		d = newLeases(m, planner, job, source)
	} else {
		d = newLightpaths(m, planner, job)
	}
	play(source, d, job.WarmUp, watch)
	return play(source, d, job.Requests, watch)
}

func play(source *traffic.Source, d desk, requests int64, watch *Watch) (t Tally) {
	const batch = 1024
	var arrival traffic.Arrival
	for ; requests > 0; requests -= batch {
		for range min(requests, batch) {
			if watch.Stop.Load() {
				return t
			}
			source.Next(&arrival)
			o := d.offer(&arrival)
			t.Outcomes[o.shortage]++
			t.Lit += float64(o.lit)
			if t.Offered += o.bandwidth; o.shortage != 0 {
				t.Refused += o.bandwidth
			}
		}
		watch.Played.Add(min(requests, batch))
	}
	return t
}

// spectrumOf returns what a lightpath takes on all fibres together. A link has two.
func spectrumOf(l *circuit.Lightpath) topology.Frequency {
	fibres := len(l.Route.Links)
	if !l.OneWay {
		fibres *= 2
	}
	return l.Slot.Width() * topology.Frequency(fibres)
}

func shortageOf(err error) circuit.Shortage {
	if refusal, is := errors.AsType[*circuit.Refusal](err); is {
		return refusal.Shortage
	}
	return circuit.NoSpectrum
}
