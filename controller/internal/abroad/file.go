package abroad

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"time"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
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
	failed           []atlas.Chain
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
	if s.Leaving() && !f.settled && (f.far == nil || !f.far.IsFinished()) {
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
	o.stir()
}

func (o *Office) refile(f *file, span *Span) {
	if f.span != nil {
		delete(o.byPart, f.span.Onward.part())
	}
	f.span, f.far, f.lost, f.troubledSince = span, nil, "", time.Time{}
	if o.byPart[span.Onward.part()] = f; span.Onward.fresh {
		f.far = span.Onward.Held
	}
}

// hear takes what the next island says of a lightpath.
func (o *Office) hear(f *file, far *peering.Lightpath) {
	if reflect.DeepEqual(f.far, far) {
		return
	}
	if f.far = far; far.HeldUntil.IsZero() && !far.IsOver() {
		f.lost = "" // The commit has arrived, whatever became of its answer.
	}
	o.review(f)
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
	o.stir()
}

// ailmentOf leaves a lightpath that is up as it is while the next island is silent, since the light stays on.
func (o *Office) ailmentOf(f *file) provision.Ailment {
	peer := f.span.Onward.Peer
	awaited := func(what string) provision.Ailment { return provision.Ailment{Why: peer + " " + what, Awaited: true} }
	switch owed := o.debts[f.span.Onward.part()]; {
	case !f.s.Wanted() && !f.s.Booked():
		if owed != nil && !owed.tried {
			return awaited("has not yet let go of it")
		}
	case f.far == nil:
		if desk.State(f.s.State()) != desk.Up {
			return awaited("has not been heard since the start")
		}
	case f.complaint() != "":
		return provision.Ailment{Why: f.complaint(), Awaited: f.isNew()}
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
func (f *file) complaint() string {
	switch peer := f.span.Onward.Peer; {
	case f.lost != "" || f.far == nil:
		return f.lost
	case f.far.IsOver():
		return fmt.Sprintf("%s has ended it: %s", peer, cmp.Or(f.far.Reason, "it was deleted there"))
	case f.far.State == desk.Down:
		return fmt.Sprintf("in %s, %s", peer, f.far.Reason)
	default:
		return ""
	}
}

// tend takes a lightpath's next step, and returns in how long it needs another look even if nothing changes, or zero.
func (o *Office) tend(f *file, now time.Time, start starter) time.Duration {
	switch s := f.s; {
	case f.busy || s.Leaving():
	case f.far != nil && f.complaint() == "" && !f.far.HeldUntil.IsZero():
		if !isHeld(s) {
			f.busy = true
			start(func(ctx context.Context) { o.commit(ctx, f) })
		}
	case f.span.Role == origin:
		return o.tendOrigin(f, now, start)
	case f.lost != "" || f.far != nil && f.far.IsOver():
		o.engine.Abandon(s, f.complaint())
		return lastPause // If that cannot be written, it is tried again.
	}
	return 0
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
	f.promised = f.promised || f.complaint() == ""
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
