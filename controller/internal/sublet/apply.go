package sublet

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/opticalvisor/proxy"
	"lightloom/internal/problem"
)

// patience is how long a change may take, before the controller's connection is closed for want of an answer.
const patience = time.Minute

// job is what a change asks of one leg.
type job struct {
	leg circuit.CrossConnect
	// service is nil if the leg is new.
	service *provision.Service
	ways    ways
	// asked are the parts of the change that concern the leg.
	asked   []circuit.CrossConnect
	refusal error
}

func (j *job) isRelease() bool { return j.ways == ways{} }

// Apply implements [proxy.Node]. The legs of each stage go side by side, and so share commits and writes to the device.
func (b *branch) Apply(ctx context.Context, change proxy.Change) (proxy.Refusals, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	b.desk.Engine.Lock()
	jobs, caller := b.jobsOf(change), tenancy.Caller{Project: b.slice.Owner, Role: tenancy.Member, Slice: b.slice.ID()}
	b.desk.Engine.Unlock()
	ctx = tenancy.With(ctx, caller)
	for _, releasing := range [2]bool{true, false} {
		var workers sync.WaitGroup
		for _, j := range jobs {
			if j.isRelease() == releasing && b.enter(ctx) {
				workers.Go(func() {
					defer func() { <-b.commits }()
					j.refusal = b.do(ctx, j)
				})
			}
		}
		if workers.Wait(); ctx.Err() != nil {
			return nil, fmt.Errorf("%s has not confirmed a change: %w", b.node.Name, ctx.Err())
		}
	}
	refusals := proxy.Refusals{}
	for _, j := range jobs {
		for _, x := range j.asked {
			if j.refusal != nil {
				refusals[x] = j.refusal
			}
		}
	}
	return refusals, nil
}

func (t *tenant) enter(ctx context.Context) bool {
	select {
	case t.commits <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// jobsOf brings an entry and its reverse together, since one claim covers both.
func (b *branch) jobsOf(change proxy.Change) (jobs []*job) {
	byWay := map[circuit.CrossConnect]*job{}
	file := func(j *job) { byWay[j.leg], byWay[j.leg.Reverse()] = j, j }
	for _, s := range b.services() {
		if isOwn(s) {
			file(&job{leg: s.Legs[0].CrossConnect, service: s, ways: s.Terms.(*entryTerms).Ways})
		}
	}
	set := func(x circuit.CrossConnect, w *way) {
		if byWay[x] == nil {
			file(&job{leg: x})
		}
		j := byWay[x]
		if j.asked = append(j.asked, x); len(j.asked) == 1 {
			jobs = append(jobs, j)
		}
		if x == j.leg {
			j.ways[0] = w
		} else {
			j.ways[1] = w
		}
	}
	for _, x := range change.Remove {
		set(x, nil)
	}
	for _, entry := range change.Add {
		set(entry.CrossConnect, &way{Wording: entry.Wording})
	}
	return jobs
}

// do returns once the device has had its say.
func (b *branch) do(ctx context.Context, j *job) error {
	switch {
	case j.service == nil && j.isRelease():
		return nil
	case j.service == nil:
		return b.grant(ctx, j)
	case j.isRelease():
		_, err := b.desk.Release(ctx, Kind, j.service.ID(), patience, nil)
		return err
	}
	err := b.desk.Edit(j.service, func() (<-chan error, error) {
		return b.desk.Engine.Amend(j.service, provision.Change{Terms: &entryTerms{Ways: j.ways}})
	})
	if err != nil {
		return err
	}
	return b.desk.Engine.AwaitEntries(ctx, j.service)
}

func (b *branch) grant(ctx context.Context, j *job) error {
	e, leg := b.desk.Engine, circuit.Leg{Node: b.node.Index, CrossConnect: j.leg}
	s, err := desk.Grant(ctx, b.desk, leg, func() (*provision.Service, error) {
		if _, err := b.desk.Slice(tenancy.From(ctx), ""); err != nil {
			return nil, fmt.Errorf("%w: %w", proxy.ErrOutside, err)
		}
		s, err := e.NewService(Kind, "", &entryTerms{Ways: j.ways}, []circuit.Leg{leg})
		s.Slice = b.slice
		return s, err
	}, desk.Options{Wait: patience})
	if intake.Refused(err, problem.NoSpectrum) != nil {
		return proxy.ErrTaken
	} else if err != nil {
		return err
	}
	e.Lock()
	defer e.Unlock()
	if !s.Wanted() {
		return errors.New(e.Reason(s))
	}
	return nil
}
