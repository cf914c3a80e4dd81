// Package registrar keeps the tenants' records: projects and their quotas, tokens, what each project has used,
// and the journal of who did what. It knows no kind of service, and nothing of HTTP.
package registrar

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"lightloom/circuit"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
)

type service = provision.Service

// Registrar serves one engine. Its methods that take a context take the engine's lock themselves.
type Registrar struct {
	engine *provision.Engine
	ledger *ledger.Ledger
	// configured has the projects that the configuration needs.
	configured           []string
	lastToken, lastEntry atomic.Int64
	// editing is held from a look at the projects or the tokens until the change to them is durable.
	editing sync.Mutex
	// deleted has the names of the projects that are no more. editing guards it.
	deleted map[string]bool
	// scanning lets one long reading of the ledger run at a time, so that tokens can always be looked up.
	scanning chan struct{}

	// The engine's lock guards these.
	spells map[ledger.ServiceID]ledger.Spell
	// spent has each project's channel-hours in the spells that are over.
	spent map[string]float64
	held  map[*service]struct{}
	// bookings has each project's live services, and newest the highest number that has been followed.
	bookings map[string]*tenancy.Bookings
	newest   ledger.ServiceID

	// mu guards the rest. It may be taken under the engine's lock, and never the other way round.
	mu       sync.Mutex
	accounts map[string]*account
	watches  map[*watch]struct{}
	refusals map[string]*refusalLog
}

// Open reads the records before the engine resumes its services. It makes those of the configured projects that
// do not exist.
func Open(ctx context.Context, engine *provision.Engine, configured []string) (*Registrar, error) {
	r := &Registrar{
		engine: engine, ledger: engine.Ledger(), configured: configured, scanning: make(chan struct{}, 1),
		spells: map[ledger.ServiceID]ledger.Spell{}, spent: map[string]float64{}, held: map[*service]struct{}{},
		bookings: map[string]*tenancy.Bookings{}, deleted: map[string]bool{},
		accounts: map[string]*account{}, watches: map[*watch]struct{}{}, refusals: map[string]*refusalLog{},
	}
	lastToken, tokenErr := r.ledger.LastToken(ctx)
	lastEntry, entryErr := r.ledger.LastEntry(ctx)
	r.lastToken.Store(lastToken)
	r.lastEntry.Store(lastEntry)
	return r, errors.Join(tokenErr, entryErr, r.resumeProjects(ctx), r.resumeSpells(ctx))
}

// Inherit takes what the ledger does not have from the registrar of a retired engine: how fast each project has been
// asking, and how often.
func (r *Registrar) Inherit(former *Registrar) {
	former.mu.Lock()
	defer former.mu.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	for name, was := range former.accounts {
		if a := r.accounts[name]; a != nil {
			a.limiter, a.admitted, a.limited = was.limiter, was.admitted, was.limited
		}
	}
	for project, log := range former.refusals {
		r.refusals[project] = new(*log)
	}
}

// Follow is told of every service that is resumed or has changed, with the engine's lock.
func (r *Registrar) Follow(s *provision.Service) {
	r.meter(s)
	r.followHold(s)
	r.followBooking(s)
}

// scan runs a reading that may be long, and that sees all the notes made before it.
func scan[T any](ctx context.Context, r *Registrar, read func() (T, error)) (none T, _ error) {
	select {
	case r.scanning <- struct{}{}:
		defer func() { <-r.scanning }()
	case <-ctx.Done():
		return none, ctx.Err()
	}
	r.ledger.Flush()
	return read()
}

func (r *Registrar) store(change ledger.Change) error {
	return intake.AsRefusal(r.engine.Store(change))
}

// Period picks the records of a project and of a time. What is left empty is not narrowed.
type Period struct {
	Project string `json:"project,omitempty"`
	// Start and End are RFC 3339 times with a zone. End itself is left out.
	Start string `json:"start,omitempty"`
	End   string `json:"end,omitempty"`
}

// resolve returns the project that is meant, which is empty for all, and the window.
func (p Period) resolve(ctx context.Context) (project string, w circuit.Window, err error) {
	if w.Start, err = intake.ResolveTime("start", p.Start); err != nil {
		return "", w, err
	}
	if w.End, err = intake.ResolveTime("end", p.End); err != nil {
		return "", w, err
	}
	if !w.Start.IsZero() && w.EndedBy(w.Start) {
		return "", w, intake.Invalid("end", errors.New(intake.FormatTime(w.End)+" is not after start"))
	}
	project, err = scope(ctx, p.Project)
	return project, w, err
}
