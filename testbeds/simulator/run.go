package simulator

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/circuit"
	"lightloom/testbeds/simulator/internal/replica"
)

// Options say how a scenario is run, and change none of its figures.
type Options struct {
	// Cores is by default all.
	Cores int
	// Progress, unless it is nil, hears ten times a second how many requests have been played, warm-ups included.
	Progress func(played, all int64)
}

// Run simulates every curve at every load. It ends early only with the context's error.
func (s *Scenario) Run(ctx context.Context, options Options) (*Results, error) {
	p, err := s.prepare()
	if err != nil {
		return nil, err
	}
	curves, loads := s.curves(), s.Loads
	if len(loads) == 0 {
		if loads, err = p.findLoads(ctx, &curves[0], options.Cores); err != nil {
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
	played, err := p.play(ctx, points, options)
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

// play fills in the tallies of points that have equally many, and returns how many requests that took.
func (p *prepared) play(ctx context.Context, points []*point, options Options) (all int64, err error) {
	for _, point := range points {
		for _, job := range point.jobs {
			all += job.WarmUp + job.Requests
		}
	}
	var (
		watch   replica.Watch
		taken   atomic.Int64
		workers sync.WaitGroup
	)
	cores := runtime.GOMAXPROCS(0)
	if options.Cores > 0 {
		cores = min(cores, options.Cores)
	}
	for range cores {
		workers.Go(func() { p.work(points, &taken, &watch) })
	}
	done := make(chan struct{})
	go func() { workers.Wait(); close(done) }()
	for ticks := time.Tick(100 * time.Millisecond); ; {
		select {
		case <-done:
			return all, nil
		case <-ctx.Done():
			watch.Stop.Store(true)
			<-done
			return 0, ctx.Err()
		case <-ticks:
			if options.Progress != nil {
				options.Progress(watch.Played.Load(), all)
			}
		}
	}
}

// work takes replications in their order until none is left. It keeps its planner for as long as their curve is the
// same, so that routes are ranked once.
func (p *prepared) work(points []*point, taken *atomic.Int64, watch *replica.Watch) {
	var planner *circuit.Planner
	var planned *curve
	for each := len(points[0].jobs); !watch.Stop.Load(); {
		next := int(taken.Add(1) - 1)
		if next >= each*len(points) {
			return
		}
		pt, i := points[next/each], next%each
		if planned != pt.curve {
			planned, planner = pt.curve, circuit.Strategy{
				K: pt.k, Policy: pt.Choose, OnlyRanked: !p.SearchAll && p.Lease == nil, Step: p.step, Reach: p.reach,
			}.Planner(p.network)
		}
		pt.tallies[i] = p.model.Play(planner, pt.jobs[i], watch)
	}
}
