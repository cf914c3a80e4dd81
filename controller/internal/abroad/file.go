package abroad

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
)

const (
	clockSkew = 2 * time.Second
	// rounding is the error of a latency in milliseconds.
	rounding = 1e-6
)

// file is what is known of a lightpath's way beyond this island.
type file struct {
	s    *service
	span *Span
	// far is what the next island has last said, and lost why it could not be told to commit. After a start, far is
	// nil until that island has been heard.
	far  *peering.Lightpath
	lost string
	// promised says that all the islands have committed, at least once.
	promised bool
	// settled says that the next island has been told to let go.
	settled bool
	busy    bool

	// failed has the chains that have let it down since it was last up.
	failed []atlas.Chain
	// brokenSince is since when the atlas lacks one of its borders, and dark says that that is now believed.
	brokenSince      time.Time
	dark             bool
	troubledSince    time.Time
	triedAt, retryAt time.Time
	pause            time.Duration
}

// Follow is told of every lightpath that is resumed or has changed, with the lock.
func (o *Office) Follow(s *provision.Service) {
	span, f := o.clerk.SpanOf(s), o.files[s]
	if span == nil || span.Onward == nil {
		return
	}
	if f == nil {
		f = &file{s: s, promised: !span.Onward.fresh && !isHeld(s)}
		o.files[s] = f
	}
	if f.span == nil || f.span.Onward != span.Onward {
		o.refile(f, span)
	}
	if s.Leaving() {
		o.Owe(s)
	}
	if s.State().Finished() {
		delete(o.files, s)
		delete(o.byPart, span.Onward.part())
		delete(o.due, f)
	} else {
		s.SetAilment(o.ailmentOf(f))
		o.due[f] = struct{}{}
	}
	o.heard.Raise()
	o.Stir()
}

func (o *Office) refile(f *file, span *Span) {
	if f.span != nil {
		delete(o.byPart, f.span.Onward.part())
	}
	f.span, f.far, f.lost, f.troubledSince = span, nil, "", time.Time{}
	f.brokenSince, f.dark = time.Time{}, false
	if o.byPart[span.Onward.part()] = f; span.Onward.fresh {
		f.far = span.Onward.Held
	}
}

// hear takes what the next island says of a lightpath.
func (o *Office) hear(f *file, far *peering.Lightpath) {
	if !far.IsOver() && (!far.CreatedAt.Equal(f.span.Onward.Held.CreatedAt) || f.far != nil && f.far.IsOver()) {
		far = lacking(far.ID) // An island that has lost its ledger gives out ids again.
	}
	if reflect.DeepEqual(f.far, far) {
		return
	}
	if f.far = far; far.HeldUntil.IsZero() && !far.IsOver() {
		f.lost = "" // The commit has arrived, whatever became of its answer.
	}
	o.review(f)
}

func lacking(id string) *peering.Lightpath {
	return &peering.Lightpath{Status: desk.Status{ID: id, State: desk.Ended, Reason: "its ledger lacks " + id}}
}

// review makes a lightpath follow its file.
func (o *Office) review(f *file) {
	was := o.desk.Status(f.s)
	if o.engine.Ail(f.s, o.ailmentOf(f)); o.desk.Status(f.s) == was {
		o.clerk.Tell(f.s)
	}
	if o.files[f.s] == f {
		o.due[f] = struct{}{}
	}
	o.heard.Raise()
	o.Stir()
}

// ailmentOf leaves a lightpath that is up as it is while the next island is silent, since the light stays on.
func (o *Office) ailmentOf(f *file) provision.Ailment {
	peer := f.span.Onward.Peer
	awaited := func(what string) provision.Ailment { return provision.Ailment{Why: peer + " " + what, Awaited: true} }
	if !f.s.Wanted() && !f.s.Booked() {
		if owed := o.debts[f.span.Onward.part()]; owed != nil && !owed.tried {
			return awaited("has not yet let go of it")
		}
		return provision.Ailment{}
	}
	switch complaint := o.complaint(f); {
	case f.far == nil:
		if desk.State(f.s.State()) != desk.Up {
			return awaited("has not been heard since the start")
		}
	case complaint != "":
		return provision.Ailment{Why: complaint, Island: peer, Awaited: f.isNew()}
	case f.far.NeedsApproval:
		return provision.Ailment{Why: "an administrator beyond this island has to approve it", Awaited: true, Untimed: true}
	case f.far.State != desk.Up && f.far.Reason != "":
		return awaited("is " + f.far.Reason)
	case f.far.State != desk.Up:
		return awaited("has not yet lit it")
	}
	return provision.Ailment{}
}

// complaint says what is wrong beyond this island, if anything is.
func (o *Office) complaint(f *file) string {
	switch peer := f.span.Onward.Peer; {
	case f.lost != "":
		return f.lost
	case o.isGone(f):
		return fmt.Sprintf("%s has ended it: %s", peer, cmp.Or(f.far.Reason, "it was deleted there"))
	case f.far != nil && f.far.State == desk.Down:
		return fmt.Sprintf("in %s, %s", peer, f.far.Reason)
	case f.dark:
		return "an island has withdrawn a border that it crosses"
	default:
		return o.slowness(f)
	}
}

// isGone reports whether the way ahead cannot be had. An island whose clock is a little ahead ends it a little early.
func (o *Office) isGone(f *file) bool {
	return f.lost != "" || f.far != nil && f.far.IsOver() && !f.s.Window().EndedBy(o.engine.Now().Add(clockSkew))
}

// slowness is for a lightpath that islands have restored over longer ways, each knowing only its own.
func (o *Office) slowness(f *file) string {
	limit := f.span.Asked.MaxLatencyMS
	if limit == nil || f.span.Role != origin || f.far == nil || f.far.IsOver() {
		return ""
	}
	route, _ := circuit.RouteOf(o.network, f.s.Legs) // One that has lost nodes is leaving.
	if ms := intake.LatencyMS(o.lengthWith(route, f.far)); ms > *limit+rounding {
		return fmt.Sprintf("as it was restored it takes %.3f ms, and the limit is %v ms", ms, *limit)
	}
	return ""
}

// tend takes a lightpath's next step, and returns in how long it needs another look even if nothing changes, or zero.
func (o *Office) tend(f *file, now time.Time, start starter) time.Duration {
	switch s := f.s; {
	case f.busy || s.Leaving():
	case f.far != nil && f.lost == "" && !f.far.IsOver() && !f.far.HeldUntil.IsZero():
		if !isHeld(s) {
			f.busy = true
			start(func(ctx context.Context) { o.commit(ctx, f) })
		}
	case o.mayHeal(f):
		return o.tendOrigin(f, now, start)
	case !o.isGone(f):
	case f.retryAt.After(now):
		return f.retryAt.Sub(now)
	default:
		o.abandon(f, o.complaint(f))
	}
	return 0
}

// abandon is tried again in a while if it cannot be written.
func (o *Office) abandon(f *file, reason string) {
	f.triedAt = time.Now()
	f.retryAt = f.triedAt.Add(time.Second)
	o.Owe(f.s)
	o.engine.Abandon(f.s, reason)
}

func (o *Office) commit(ctx context.Context, f *file) {
	onward := f.span.Onward
	far, err := call(ctx, o, onward.part(), patienceWith(len(f.span.Ahead))+timePerIsland/4,
		func(ctx context.Context, client *peering.Client, id string) (*peering.Lightpath, error) {
			return client.Commit(ctx, id)
		})
	if f.busy = false; ctx.Err() != nil || o.files[f.s] != f {
		return
	}
	switch isUnheard := !f.far.HeldUntil.IsZero() && !f.far.IsOver(); {
	case err != nil && isUnheard:
		f.lost = err.Error()
	case err == nil && !far.HeldUntil.IsZero() && !far.IsOver():
		f.lost = onward.Peer + " has not committed it"
	case err == nil && isUnheard: // Otherwise an event has overtaken the answer.
		f.far = far
	}
	f.promised = f.promised || !o.isGone(f)
	o.review(f)
}

// call is made with the lock, and lets go of it until the peer has answered.
func call(ctx context.Context, o *Office, p part, patience time.Duration,
	method func(context.Context, *peering.Client, string) (*peering.Lightpath, error),
) (*peering.Lightpath, error) {
	o.engine.Unlock()
	defer o.engine.Lock()
	client, err := o.peers.Client(p.Peer)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return method(ctx, client, p.ID)
}
