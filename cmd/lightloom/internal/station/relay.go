package station

import (
	"context"
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"lightloom/controller"
	"lightloom/internal/problem"
)

// relay is the API of a process that is elected: its controller's while it leads, and else a standby's.
type relay struct {
	// leader returns the URL of the other process that leads, if any.
	leader func() string
	office atomic.Pointer[office]
}

// office is the API of one term.
type office struct {
	http.Handler
	term *controller.Term
	life context.Context //nolint:containedctx // It is a signal, and no call's.
}

// open passes requests to a handler until ctx ends, which ends them too. The function lets go of the handler.
func (f *relay) open(ctx context.Context, term *controller.Term, handler http.Handler) (shut func()) {
	f.office.Store(&office{handler, term, ctx})
	return func() { f.office.Store(nil) }
}

func (f *relay) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/healthz" {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"status":"ok"}`+"\n") // It fails only when the client has gone.
		return
	}
	// What was asked of a frozen leader is answered only once it knows whether it still is one.
	o := f.office.Load()
	if o == nil || o.term.Await(r.Context()) != nil || o.life.Err() != nil {
		f.refuse(w)
		return
	}
	ctx, end := context.WithCancel(r.Context())
	defer end()
	defer context.AfterFunc(o.life, end)()
	o.ServeHTTP(w, r.WithContext(ctx))
}

// referral is a standby's refusal.
type referral struct {
	*problem.Problem
	Leader string `json:"leader,omitempty"`
}

func (f *relay) refuse(w http.ResponseWriter) {
	r := referral{Leader: f.leader()}
	if r.Leader == "" {
		r.Problem = problem.New(problem.Unavailable, "this is a standby, and it knows of no leader: a takeover is under "+
			"way, or the database is out of reach")
	} else {
		r.Problem = problem.New(problem.Unavailable, "this is a standby; the leader is at %s", r.Leader)
	}
	r.RetryAfter = time.Second
	r.WriteExtended(w, r)
}
