package registrar

import (
	"context"
	"errors"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

// Authenticate returns whose a secret is. If its token is no longer active, it says so as well.
func (r *Registrar) Authenticate(ctx context.Context, secret string) (tenancy.Caller, error) {
	t, err := r.ledger.TokenByHash(ctx, hash(secret))
	if errors.Is(err, ledger.ErrNotFound) {
		return tenancy.Caller{}, problem.New(problem.Unauthorized,
			"the token is not valid here; the administrator's is the data directory's admin.token")
	} else if err != nil {
		return tenancy.Caller{}, err
	}
	switch r.state(t) {
	case "revoked":
		err = problem.New(problem.Unauthorized, "the token was revoked at %s", t.Revoked.Format(time.RFC3339))
	case "expired":
		err = problem.New(problem.Unauthorized, "the token expired at %s", intake.FormatTime(t.Expires))
	case "ended":
		err = problem.New(problem.Unauthorized, "the token ended with %s", t.Slice)
	}
	return bearer(t), err
}

// Admit counts a request against its project's rate, and says why it may not go ahead, if that is so.
func (r *Registrar) Admit(caller tenancy.Caller, action tenancy.Action, right tenancy.Right) error {
	if err := r.throttle(caller); err != nil {
		return err
	}
	return caller.Authorise(action, right)
}

// throttle never holds back the founder, who must be able to lift a limit.
func (r *Registrar) throttle(caller tenancy.Caller) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	a := r.accounts[caller.Project]
	switch {
	case a == nil:
		return problem.New(problem.Unauthorized, "the project %s has been deleted", caller.Project)
	case a.limiter == nil || caller == tenancy.Founder || a.limiter.Allow():
		a.admitted++
		return nil
	}
	a.limited++
	perSecond := *a.Quota.RequestsPerS
	refusal := problem.New(problem.RateLimited, "the project %s has a quota of %v requests a second; slow down",
		a.Name, perSecond)
	refusal.RetryAfter = max(time.Duration((1-a.limiter.Tokens())/perSecond*float64(time.Second)), time.Second)
	return refusal
}

// watch is something that lasts only as long as its caller's token.
type watch struct {
	caller tenancy.Caller
	end    context.CancelCauseFunc
}

// ErrSliceOver is the cause with which the context of a token ends, once its lease or slice has.
var ErrSliceOver = errors.New("the lease or slice is over")

// WhileValid returns a context that ends when its caller's token is revoked, or its lease or slice ends.
func (r *Registrar) WhileValid(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, end := context.WithCancelCause(ctx)
	w := &watch{tenancy.From(ctx), end}
	r.mu.Lock()
	r.watches[w] = struct{}{}
	r.mu.Unlock()
	if _, isStored := tokenIDs.Parse(w.caller.Token); isStored {
		if t, err := r.Token(ctx, w.caller.Token); err != nil || t.State != active {
			end(nil) // It died after it was shown, and before it was watched.
		}
	}
	return ctx, func() { r.endWatches(nil, func(other *watch) bool { return other == w }) }
}

// Dismiss is told of every service that has changed, with the engine's lock, once the event of that can be read.
func (r *Registrar) Dismiss(s *provision.Service) {
	if s.Kind.Slice && s.State().Finished() {
		r.endWatches(ErrSliceOver, func(w *watch) bool { return w.caller.Slice == s.ID() })
	}
}

// EndStreams ends what a token has open.
func (r *Registrar) EndStreams(token string) {
	r.endWatches(nil, func(w *watch) bool { return w.caller.Token == token })
}

func (r *Registrar) endWatches(cause error, over func(*watch) bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for w := range r.watches {
		if over(w) {
			w.end(cause)
			delete(r.watches, w)
		}
	}
}
