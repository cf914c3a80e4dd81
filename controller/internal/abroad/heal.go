package abroad

import (
	"context"
	"errors"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
)

const (
	// islandsTime is how long the islands have to heal a cut within themselves, before another chain is sought.
	islandsTime = time.Second
	// lightingTime is how long they have to light a way.
	lightingTime = 10 * time.Second
	// The pause between two tries doubles from the first to the last.
	firstPause = 250 * time.Millisecond
	lastPause  = 30 * time.Second
	// maxHealing is how many lightpaths are healed at once. More would only race for the same frequencies.
	maxHealing = 4
	// maxSetbacks is how many chains may let a new lightpath down.
	maxSetbacks = 4
	poll        = 20 * time.Millisecond
)

func longer(pause time.Duration) time.Duration { return min(max(firstPause, 2*pause), lastPause) }

// isNew reports whether nobody has been told that the lightpath is up, or is booked for sure.
func (f *file) isNew() bool { return f.s.MayFail() || !f.promised && !isHeld(f.s) }

func (o *Office) mayHeal(f *file) bool {
	return f.span.Role == origin && (f.span.Asked.Recovery != intake.NoRecovery || f.isNew() || f.s.Booked())
}

// watchBorders believes an atlas that has lacked a border for a while, since news comes piece by piece. That tells of a
// cut beside an island whose controller is away. It returns in how long to look again, or zero.
func (o *Office) watchBorders(f *file, now time.Time) (rest time.Duration) {
	switch {
	case f.span.Role != origin || !f.s.Wanted() || !o.peers.Atlas().IsBroken(chainOf(f.span.Ahead[1:])):
		f.brokenSince = time.Time{}
	case f.brokenSince.IsZero():
		f.brokenSince, rest = now, islandsTime
	default:
		rest = max(0, f.brokenSince.Add(islandsTime).Sub(now))
	}
	if dark := !f.brokenSince.IsZero() && rest == 0; dark != f.dark {
		f.dark = dark
		o.review(f)
	}
	return rest
}

// tendOrigin finds another way for a lightpath whose own is broken, or has been in trouble for too long.
func (o *Office) tendOrigin(f *file, now time.Time, start starter) time.Duration {
	patience, troubled := o.patienceFor(f)
	if !troubled {
		if f.troubledSince = (time.Time{}); f.far != nil && (f.far.State == desk.Up || f.far.State == desk.Scheduled) {
			f.failed, f.pause, f.retryAt = nil, 0, time.Time{}
		}
		return 0
	} else if f.troubledSince.IsZero() {
		f.troubledSince = now
	}
	switch rest := max(f.troubledSince.Add(patience).Sub(now), f.retryAt.Sub(now)); {
	case rest > 0:
		return rest
	case f.s.Busy() || o.isCrowded(now) || o.engine.Starting() || o.engine.Ready() != nil:
		return poll
	}
	f.busy, o.healing[f] = true, now
	start(func(ctx context.Context) {
		o.heal(ctx, f)
		if delete(o.healing, f); o.files[f.s] == f {
			f.busy, o.due[f] = false, struct{}{}
		}
	})
	return 0
}

// isCrowded does not count those that wait for a silent island, which must not hold up the others.
func (o *Office) isCrowded(now time.Time) bool {
	count := 0
	for _, since := range o.healing {
		if now.Sub(since) < firstPause {
			count++
		}
	}
	return count >= maxHealing
}

// patienceFor returns how long a lightpath's trouble may last, if it has any.
func (o *Office) patienceFor(f *file) (_ time.Duration, troubled bool) {
	switch {
	case o.isGone(f):
		return 0, true
	case f.s.Booked():
		return 0, false
	case o.complaint(f) == "" && o.engine.Trouble(f.s).IsZero():
		return lightingTime, f.far != nil && f.far.State == desk.Activating && !f.far.NeedsApproval
	case o.hasLostBorder(f):
		return 0, true
	default:
		return islandsTime, true
	}
}

func (o *Office) hasLostBorder(f *file) bool {
	return o.engine.HasLostBorder(f.s) || o.peers.Atlas().IsBroken(chainOf(f.span.Ahead))
}

// isBeyondHope reports whether a lightpath's chain has failed between its ends. If an end has, no other would do
// better.
func (o *Office) isBeyondHope(f *file) bool {
	if f.far == nil || f.far.IsOver() {
		return false
	}
	ahead := f.far.Islands
	return o.hasLostBorder(f) || f.far.State == desk.Down && len(ahead) > 1 && ahead[len(ahead)-1].State == desk.Up
}

// heal makes the new way before it breaks the old, unless the old one is beyond hope, and is itself in the way.
func (o *Office) heal(ctx context.Context, f *file) {
	cause := o.complaint(f)
	if f.isNew() || cause == "" && !f.s.IsDown() {
		f.failed = append(f.failed, chainOf(f.span.Ahead))
	}
	err := errors.New("no other way was tried")
	if len(f.failed) <= maxSetbacks {
		err = o.resettle(ctx, f)
	}
	if r, is := errors.AsType[*intake.Refusal](err); is && r.Island != "" && isShortage(r) && o.isBeyondHope(f) &&
		o.engine.Ready() == nil {
		if far, failed := call(ctx, o, f.span.Onward.part(), patienceWith(len(f.span.Ahead)), giveBack); failed == nil {
			o.hear(f, far)
			err = o.resettle(ctx, f)
		}
	}
	f.triedAt, f.pause = time.Now(), longer(f.pause)
	switch f.retryAt = f.triedAt.Add(f.pause); {
	case ctx.Err() != nil || f.s.Leaving():
	case err == nil && f.isNew():
		f.retryAt = time.Time{}
	case err == nil:
	case f.isNew() && cause != "":
		o.abandon(f, cause+"; and there is no other way: "+err.Error())
	case !f.isNew():
		f.failed = nil
		o.engine.Hinder(f.s, "it cannot be restored across islands: "+err.Error())
	}
}

// resettle gives a lightpath new holds ahead, and the stretch that goes with them. The old are owed from before that.
func (o *Office) resettle(ctx context.Context, f *file) error {
	w, err := o.wishOf(f.span)
	if err != nil {
		return err
	}
	s := f.s
	a := &attempt{Office: o, wish: w, schedule: s.Layout().Schedule, replaces: s, failed: slices.Clone(f.failed)}
	o.attempts[a] = struct{}{}
	var outcome <-chan error
	next, err := a.plan(ctx)
	if err == nil && (s.Leaving() || s.Busy()) {
		err = provision.ErrBusy
	} else if err == nil {
		o.Owe(s)
		outcome, err = o.engine.Resettle(s, next.Terms, next.Legs)
	}
	o.engine.Unlock()
	defer o.engine.Lock()
	if err == nil {
		err = <-outcome
	}
	a.letGoOfRest(ctx, s, err)
	return err
}

func isShortage(r *intake.Refusal) bool {
	return r.Code == problem.NoSpectrum || r.Code == problem.NoPort || r.Code == problem.OverQuota
}
