package whatif

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// The kinds of place that a sweep fails.
const (
	linkKind = "link"
	nodeKind = "node"
	riskKind = "risk"
)

// SweepQuery narrows a sweep.
type SweepQuery struct {
	// Kind is "link", "node" or "risk". Without it, all are tried.
	Kind string `json:"kind,omitempty"`
	// Limit is how many of the worst are listed: 100 by default.
	Limit *int `json:"limit,omitempty"`
}

// Sweep is every single failure, the worst first.
type Sweep struct {
	// Tried counts the failures, and Harmless those of them that touch nothing, which are not listed.
	Tried    int        `json:"tried"`
	Harmless int        `json:"harmless"`
	Items    []WeakSpot `json:"items"`
}

// WeakSpot is one link, node or risk group, and what its failure would do.
type WeakSpot struct {
	Kind    string  `json:"kind"`
	Name    string  `json:"name"`
	Summary Summary `json:"summary"`
}

func (q SweepQuery) check() error {
	switch {
	case !slices.Contains([]string{"", linkKind, nodeKind, riskKind}, q.Kind):
		return intake.Invalid("kind", fmt.Errorf(`%s is not "link", "node" or "risk"`, suggest.Quote(q.Kind)))
	case q.Limit != nil && (*q.Limit < 1 || *q.Limit > desk.MaxLimit):
		return intake.Invalid("limit", fmt.Errorf("%d is not from 1 to %d", *q.Limit, desk.MaxLimit))
	default:
		return nil
	}
}

// Sweep fails each place in turn. One sweep runs at a time, on all cores, and ends with ctx.
func (f Forecaster) Sweep(ctx context.Context, q SweepQuery) (Sweep, error) {
	if err := q.check(); err != nil {
		return Sweep{}, err
	}
	spots := spotsOf(f.Engine.Network)
	spots = slices.DeleteFunc(spots, func(w WeakSpot) bool { return q.Kind != "" && q.Kind != w.Kind })
	if err := f.look(ctx, sweeping, nil, func(s *Snapshot) { s.try(ctx, spots) }); err != nil {
		return Sweep{}, err
	}
	tried := len(spots)
	spots = slices.DeleteFunc(spots, func(w WeakSpot) bool { return w.Summary == Summary{} })
	slices.SortStableFunc(spots, func(a, b WeakSpot) int { return slices.Compare(b.Summary.harm(), a.Summary.harm()) })
	listed := min(len(spots), desk.SizeOf(desk.Paging{Limit: *cmp.Or(q.Limit, new(0))}))
	return Sweep{Tried: tried, Harmless: tried - len(spots), Items: append([]WeakSpot{}, spots[:listed]...)}, nil
}

// try fills in the summaries.
func (s *Snapshot) try(ctx context.Context, spots []WeakSpot) {
	var taken atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			planner := s.newPlanner()
			for i := taken.Add(1) - 1; int(i) < len(spots) && ctx.Err() == nil; i = taken.Add(1) - 1 {
				p := s.newPlay(ctx, planner, spots[i].area(s.Network))
				p.terse = true
				spots[i].Summary = p.failure().Summary
			}
		})
	}
	workers.Wait()
}

// harm puts what lasts until the repair before what passes.
func (s Summary) harm() []int {
	return []int{s.Down + s.LeasesHit, s.HostsCutOff, s.Hit, s.Unprotected, s.AdjacenciesLost, s.StandbysLost}
}

func spotsOf(network *topology.Network) (spots []WeakSpot) {
	for i := range network.Links {
		spots = append(spots, WeakSpot{Kind: linkKind, Name: network.Links[i].ID})
	}
	for _, risk := range risksOf(network) {
		spots = append(spots, WeakSpot{Kind: riskKind, Name: risk})
	}
	for i := range network.Nodes {
		spots = append(spots, WeakSpot{Kind: nodeKind, Name: network.Nodes[i].Name})
	}
	return spots
}

func (w WeakSpot) area(network *topology.Network) Area {
	name := []string{w.Name}
	places := map[string]Places{linkKind: {Links: name}, nodeKind: {Nodes: name}, riskKind: {Risks: name}}
	area, _ := places[w.Kind].Resolve(network) // The name is the network's own.
	return area
}
