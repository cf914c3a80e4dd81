package defrag

import (
	"context"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// Suggest adds a word of defragmentation to a refusal, if the caller could ask for that and it might help.
func (o *Office) Suggest(ctx context.Context, r intake.LightpathRequest, err error) {
	refusal := intake.Refused(err, problem.NoSpectrum)
	if refusal == nil || r.Slice != "" || !tenancy.From(ctx).MayDefragment() {
		return
	}
	if wish, err := intake.ResolveLightpath(o.e.Network, r); err == nil && (&job{Office: o, wish: wish}).mightHelp(ctx) {
		refusal.MayDefragment = true
		refusal.Detail += "; moving other lightpaths may make room: see 'lightloom lightpath defragment'"
	}
}

// mightHelp reports whether some lightpath may move, and the request would fit if nothing were claimed. That costs a
// refusal one more plan, where a search could take seconds. It takes the lock itself.
func (j *job) mightHelp(ctx context.Context) bool {
	j.e.Lock()
	defer j.e.Unlock()
	mayMove := func(s *service) bool {
		_, may := j.mayMove(s)
		return may
	}
	if !j.e.HasLive(mayMove) {
		return false
	}
	outlook, fits := desk.Outlook{Occupancy: j.e.Space(nil).Emptied().Clone(), Now: j.e.Now()}, false
	plan := func() { _, fits = desk.Find(outlook.Planner, outlook.During(j.wish.Window), j.wish, fleet.Doubts{}) }
	return j.desk.Ponder(ctx, &outlook, len(j.wish.Via) > 0, plan) == nil && fits
}
