package simulator

import (
	"cmp"
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/testbeds/simulator/internal/replica"
)

// Options say how a scenario is run, and change none of its figures.
type Options struct {
	// Cores is by default all.
	Cores int
	// Progress, unless it is nil, hears ten times a second how many requests have been played, warm-ups included.
	// Each trial run that looks for a load has a count of its own.
	Progress func(played, all int64)
}

// Run simulates every curve at every load. It ends early only with the context's error.
func (s *Scenario) Run(ctx context.Context, options Options) (*Results, error) {
	p, err := s.prepare()
	if err != nil {
		return nil, err
	}
	crew, curves, loads := newCrew(p, options), s.curves(), s.Loads
	if len(loads) == 0 {
		if loads, err = crew.findLoads(ctx, &curves[0]); err != nil {
			return nil, err
		}
	}
	var points []*point
	for i := range curves {
		for _, load := range loads {
			points = append(points, p.newPoint(&curves[i], load, s.Requests, s.Replications))
		}
	}
	began := time.Now()
	played, err := crew.play(ctx, points)
	if err != nil {
		return nil, err
	}
	results := &Results{Title: cmp.Or(s.Title, s.Network.Name), Seed: s.Seed, Warnings: p.warnings}
	results.RequestsPerSecond = round(float64(played)/max(time.Since(began), time.Microsecond).Seconds(), 4)
	for _, point := range points {
		results.Points = append(results.Points, p.sumUp(point))
	}
	return results, nil
}

// curve is one way to plan.
type curve struct {
	Policy
	order circuit.Order
	k     int
}

func (s *Scenario) curves() (all []curve) {
	for _, policy := range s.Policies {
		for _, order := range s.Orders {
			for _, k := range s.K {
				all = append(all, curve{policy, order, k})
			}
		}
	}
	return all
}

// point is a curve at a load. Its replications are the same whichever cores play them, and are summed in their order.
type point struct {
	*curve
	jobs    []replica.Job
	tallies []replica.Tally
}

func (p *prepared) newPoint(c *curve, load float64, requests int64, replications int) *point {
	n := min(int64(replications), requests)
	pt := &point{curve: c, tallies: make([]replica.Tally, n)}
	for i := range n {
		pt.jobs = append(pt.jobs, replica.Job{
			Load: load, Order: c.order, Seed: p.Seed, Number: int(i), WarmUp: p.warmUp(load), Requests: (requests + i) / n,
		})
	}
	return pt
}
