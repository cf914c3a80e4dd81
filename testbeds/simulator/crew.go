package simulator

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"lightloom/circuit/planning"
	"lightloom/testbeds/simulator/internal/replica"
)

// crew spreads replications over the cores.
type crew struct {
	*prepared
	workers  []worker
	progress func(played, all int64)
}

// worker keeps its planner for as long as the curve is the same, so that routes are ranked once.
type worker struct {
	curve   *curve
	planner *planning.Planner
}

func newCrew(p *prepared, options Options) *crew {
	cores := runtime.GOMAXPROCS(0)
	if options.Cores > 0 {
		cores = min(cores, options.Cores)
	}
	return &crew{p, make([]worker, cores), options.Progress}
}

// play fills in the tallies of points that have equally many, and returns how many requests that took.
func (c *crew) play(ctx context.Context, points []*point) (all int64, err error) {
	for _, point := range points {
		for _, job := range point.jobs {
			all += job.WarmUp + job.Requests
		}
	}
	var (
		watch replica.Watch
		taken atomic.Int64
		busy  sync.WaitGroup
	)
	for i := range c.workers {
		busy.Go(func() { c.work(&c.workers[i], points, &taken, &watch) })
	}
	done := make(chan struct{})
	go func() { busy.Wait(); close(done) }()
	for ticks := time.Tick(100 * time.Millisecond); ; {
		select {
		case <-done:
			return all, nil
		case <-ctx.Done():
			watch.Stop.Store(true)
			<-done
			return 0, ctx.Err()
		case <-ticks:
			if c.progress != nil {
				c.progress(watch.Played.Load(), all)
			}
		}
	}
}

// work takes replications in their order until none is left.
func (c *crew) work(w *worker, points []*point, taken *atomic.Int64, watch *replica.Watch) {
	for each := len(points[0].jobs); !watch.Stop.Load(); {
		next := int(taken.Add(1) - 1)
		if next >= each*len(points) {
			return
		}
		pt, i := points[next/each], next%each
		if w.curve != pt.curve {
			w.curve, w.planner = pt.curve, planning.Strategy{
				K: pt.k, Policy: pt.Choose, OnlyRanked: !c.SearchAll && c.Lease == nil, Step: c.step, Reach: c.reach,
			}.Planner(c.network)
		}
		pt.tallies[i] = c.model.Play(w.planner, pt.jobs[i], watch)
	}
}
