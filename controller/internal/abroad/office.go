// Package abroad gives lightpaths that cross borders. Each is a lightpath of this island, and one more in the next
// island's ledger, which is reserved by the hold and commit that any user has, and may itself go on to a third. The
// package reserves them, follows what the next island says, heals borders, and sees that nothing is left behind.
package abroad

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/internal/wait"
	"lightloom/topology"
)

// defaultHold is how long the islands ahead wait for a commit that this one makes at once.
const defaultHold = 15 * time.Second

type service = provision.Service

// Clerk knows the terms of a lightpath. It is called with the engine's lock.
type Clerk interface {
	// SpanOf returns nil for any service that stays within the island.
	SpanOf(*provision.Service) *Span
	// Draft returns a planned lightpath, even with an error. It is given the request for this island's part.
	Draft(r intake.LightpathRequest, legs []circuit.Leg, span *Span) (*provision.Service, error)
	// Tell says that a lightpath has changed in another island.
	Tell(*provision.Service)
}

// Office serves one engine, whose lock guards it. Its methods that take a context take that lock themselves.
type Office struct {
	desk    *desk.Desk
	engine  *provision.Engine
	network *topology.Network
	peers   *peering.Exchange
	clerk   Clerk
	hold    time.Duration
	stirs   wait.Bell

	// files and byPart have the live lightpaths that go on to another island, and due those that need a look.
	files  map[*service]*file
	byPart map[part]*file
	due    map[*file]struct{}
	// heard is raised when a file has changed.
	heard wait.Signal
	// healing has the files that are being healed, and since when. attempts has all searches that are under way.
	healing  map[*file]time.Time
	attempts map[*attempt]struct{}
	// unsure has the peers that may hold something for long, of which the answer was lost.
	unsure map[string]bool
	strays []strays
	// debts are the parts to be given back. paid says that the ledger has one which is no more.
	debts  map[part]*debt
	paid   bool
	paying int
	// followers has the way to stop following each island.
	followers map[*peering.Client]context.CancelFunc
}

// Open comes before the engine resumes its services. A hold of zero is the default.
func Open(
	ctx context.Context, d *desk.Desk, peers *peering.Exchange, clerk Clerk, hold time.Duration,
) (*Office, error) {
	o := &Office{
		desk: d, engine: d.Engine, network: d.Engine.Network, peers: peers, clerk: clerk, hold: cmp.Or(hold, defaultHold),
		stirs: wait.NewBell(), files: map[*service]*file{}, byPart: map[part]*file{}, due: map[*file]struct{}{},
		debts: map[part]*debt{}, followers: map[*peering.Client]context.CancelFunc{},
		healing: map[*file]time.Time{}, attempts: map[*attempt]struct{}{}, unsure: map[string]bool{},
	}
	return o, o.resumeDebts(ctx)
}

// Stir has the office look at its peers and its work again. It needs no lock, and never waits.
func (o *Office) Stir() {
	o.stirs.Ring()
}

// Reconsider says that the atlas has changed, so that there may be a way where there was none, or none where there was
// one. It needs the lock.
func (o *Office) Reconsider() {
	for _, f := range o.files {
		if !f.retryAt.IsZero() {
			f.retryAt, o.due[f] = f.triedAt.Add(firstPause), struct{}{}
		} else if f.span.Role == origin {
			o.due[f] = struct{}{}
		}
	}
	o.Stir()
}

// Through returns a live lightpath that goes on to a peer, or nil. It needs the lock.
func (o *Office) Through(peer string) *provision.Service {
	for p, f := range o.byPart {
		if p.Peer == peer {
			return f.s
		}
	}
	return nil
}

// Owed counts the lightpaths that a peer is yet to be told to delete. It needs the lock.
func (o *Office) Owed(peer string) (count int) {
	for p := range o.debts {
		if p.Peer == peer {
			count++
		}
	}
	return count
}

// Run does what needs the other islands until ctx ends. Like the mender it keeps no plan: it compares each lightpath
// with what the next island has said of it, and takes one step.
func (o *Office) Run(ctx context.Context) {
	var jobs sync.WaitGroup
	defer jobs.Wait()
	// start runs a job, with the lock, which it lets go of while it waits.
	start := func(job func(context.Context)) {
		jobs.Go(func() {
			o.engine.Lock()
			defer o.engine.Unlock()
			job(ctx)
			o.Stir()
		})
	}
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-o.stirs:
		case <-alarm.C:
		}
		o.followIslands(ctx, &jobs)
		o.engine.Lock()
		again := min(o.tendFiles(start), o.tendDebts(start))
		o.engine.Unlock()
		alarm.Reset(again)
	}
}

// starter runs a job in the background.
type starter func(job func(context.Context))

// idle is how long to sleep when nothing is due.
const idle = time.Hour

// tendFiles returns when it should be called again. The higher priority is healed first, and then the older.
func (o *Office) tendFiles(start starter) time.Duration {
	again, now := idle, time.Now()
	for _, f := range slices.SortedFunc(maps.Keys(o.due), func(a, b *file) int {
		return cmp.Or(cmp.Compare(b.span.Asked.Priority, a.span.Asked.Priority), cmp.Compare(a.s.Number, b.s.Number))
	}) {
		delete(o.due, f)
		for _, rest := range [2]time.Duration{o.watchBorders(f, now), o.tend(f, now, start)} {
			if rest > 0 {
				o.due[f], again = struct{}{}, min(again, rest)
			}
		}
	}
	return again
}
