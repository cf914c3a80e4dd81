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

// isNew reports whether nobody has been told that the lightpath is up, or is booked for sure.
func (f *file) isNew() bool { return f.s.MayFail() || !f.promised && !isHeld(f.s) }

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
	case f.span.Asked.Recovery == intake.NoRecovery && !f.isNew() && !f.s.Booked():
		return 0
	case rest > 0:
		return rest
	case f.s.Busy() || o.healing >= maxHealing || o.engine.Starting():
		return poll
	}
	f.busy = true
	o.healing++
	start(func(ctx context.Context) {
		o.heal(ctx, f)
		if f.busy, o.healing = false, o.healing-1; o.files[f.s] == f {
			o.due[f] = struct{}{}
		}
	})
	return 0
}

// patienceFor returns how long a lightpath's trouble may last, if it has any.
func (o *Office) patienceFor(f *file) (_ time.Duration, troubled bool) {
	switch {
	case f.lost != "" || f.far != nil && f.far.IsOver():
		return 0, true
	case f.s.Booked():
		return 0, false
	case f.complaint() == "" && o.engine.Trouble(f.s).IsZero():
		return lightingTime, f.far != nil && f.far.State == desk.Activating
	case o.hasLostBorder(f):
		return 0, true
	default:
		return islandsTime, true
	}
}

func (o *Office) hasLostBorder(f *file) bool {
	return o.engine.HasLostBorder(f.s) || o.peers.Atlas().IsBroken(chainOf(f.span.Ahead))
}

// heal makes the new way before it breaks the old, unless the old one has lost a border and is itself in the way.
func (o *Office) heal(ctx context.Context, f *file) {
	cause := f.complaint()
	if f.isNew() || cause == "" && !f.s.IsDown() {
		f.failed = append(f.failed, chainOf(f.span.Ahead))
	}
	err := errors.New("no other way was tried")
	if len(f.failed) <= maxSetbacks {
		err = o.resettle(ctx, f)
	}
	if r, is := errors.AsType[*intake.Refusal](err); is && r.Island != "" && isShortage(r) && o.hasLostBorder(f) &&
		f.far != nil && !f.far.IsOver() {
		if far, failed := call(ctx, o, f.span.Onward.part(), patienceWith(len(f.span.Ahead)), giveBack); failed == nil {
			o.hear(f, far)
			err = o.resettle(ctx, f)
		}
	}
	f.triedAt, f.pause = time.Now(), min(max(firstPause, 2*f.pause), lastPause)
	switch f.retryAt = f.triedAt.Add(f.pause); {
	case ctx.Err() != nil || f.s.Leaving():
	case err == nil && f.isNew():
		f.retryAt = time.Time{}
	case err == nil:
	case f.isNew() && cause != "":
		o.engine.Abandon(f.s, cause+"; and there is no other way: "+err.Error())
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
