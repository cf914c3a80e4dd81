// Package traffic draws the requests of a simulation: when each comes, how long it stays, between which nodes, and how
// large it is. It knows nothing of what becomes of them, so every policy meets the same requests.
package traffic

import (
	"encoding/binary"
	"math"
	"math/bits"
	"math/rand/v2"

	"lightloom/topology"
)

// Pair is the two ends of a request.
type Pair struct{ From, To topology.NodeIndex }

// Mix is what requests are drawn from. Any number of sources may share one.
type Mix struct {
	// Ends are the nodes of uniform traffic, which is what there is without Pairs.
	Ends []topology.NodeIndex
	// PairOdds has one outcome for each of Pairs.
	Pairs    []Pair
	PairOdds Odds
	SizeOdds Odds
	// Truncation, unless it is zero, is the multiple of the mean that no holding time reaches.
	Truncation float64
}

// Arrival is one request. The unit of time is the mean gap between two, so the mean holding time is the load.
type Arrival struct {
	Pair
	Time, Holding float64
	// Size is an outcome of [Mix.SizeOdds].
	Size int
}

// Source is one Poisson stream of requests.
type Source struct {
	mix       *Mix
	load, now float64
	pcg       rand.PCG
	random    *rand.Rand
}

// NewSource returns the stream that a seed and a replication's number stand for.
func NewSource(mix *Mix, load float64, seed uint64, replication int) *Source {
	// PCG takes its seed as its state, so the streams of neighbouring numbers would be alike.
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(replication))
	scrambled := rand.NewChaCha8(key)
	s := &Source{mix: mix, load: load}
	s.pcg.Seed(scrambled.Uint64(), scrambled.Uint64())
	s.random = rand.New(&s.pcg)
	return s
}

// Next draws the next request into a.
func (s *Source) Next(a *Arrival) {
	s.now += s.random.ExpFloat64()
	holding := s.random.ExpFloat64()
	if limit := s.mix.Truncation; limit != 0 {
		// An exponential time has no memory, so its remainder is distributed as if long ones were drawn again.
		holding -= limit * math.Floor(holding/limit)
	}
	a.Time, a.Holding, a.Pair, a.Size = s.now, holding*s.load, s.Pair(), s.mix.SizeOdds.draw(s.pcg.Uint64())
}

// Pair draws two ends.
func (s *Source) Pair() Pair {
	if s.mix.Pairs != nil {
		return s.mix.Pairs[s.mix.PairOdds.draw(s.pcg.Uint64())]
	}
	last := uint64(len(s.mix.Ends) - 1)
	from, rest := bits.Mul64(s.pcg.Uint64(), last+1)
	to, _ := bits.Mul64(rest, last)
	if to == from {
		to = last
	}
	return Pair{s.mix.Ends[from], s.mix.Ends[to]}
}

// Among draws one of some numbers, each as likely as the others.
func (s *Source) Among(numbers []int) int { return numbers[s.random.IntN(len(numbers))] }

// Wait draws an exponential time, whose mean is given in mean holding times.
func (s *Source) Wait(mean float64) float64 { return s.random.ExpFloat64() * mean * s.load }

// Seed draws one for something else that is random.
func (s *Source) Seed() uint64 { return s.pcg.Uint64() }
