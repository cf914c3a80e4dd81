// Package defrag makes room for a blocked lightpath in a live network. It decides which lightpaths may move, has
// circuit/defrag search on a copy, and has the engine make the moves one by one. It keeps nothing: what a crash leaves
// half done is a standby that nobody needs, and recovery drops that.
package defrag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/internal/wait"
)

// maxPlans is how many plans one request gets, if the network keeps changing under them.
const maxPlans = 3

type service = provision.Service

// Client is whoever knows lightpaths. It is called with the engine's lock.
type Client interface {
	// RequestOf reports false for a service that is no lightpath, or is not its user's alone.
	RequestOf(s *service) (intake.LightpathRequest, bool)
	// Plan is what any request for a lightpath gets. It may let go of the lock.
	Plan(ctx context.Context, wish intake.LightpathWish) (*service, error)
	// Sketch returns the planned service that has a way.
	Sketch(wish intake.LightpathWish, plan desk.Plan) (*service, error)
}

// Office serves one engine. Its methods take the engine's lock themselves.
type Office struct {
	desk   *desk.Desk
	e      *provision.Engine
	client Client
	// turns lets one request at a time make moves, since two would take each other's room.
	turns wait.Locks
}

// New returns an office that has no work of its own.
func New(d *desk.Desk, client Client) *Office { return &Office{desk: d, e: d.Engine, client: client} }

// Grant grants a lightpath, and returns the moves that it took, or in a dry run would take.
func (o *Office) Grant(
	ctx context.Context, r intake.LightpathRequest, limits Limits, options desk.Options,
) (*service, []Move, error) {
	if r.Slice != "" {
		return nil, nil, intake.Invalid("slice", errors.New("nothing within a lease or a slice is moved"))
	}
	wish, err := intake.ResolveLightpath(o.e.Network, r)
	if err := cmp.Or(err, intake.CheckRate(o.e.Physics(), r.RateGbps)); err != nil {
		return nil, nil, err
	}
	j := &job{Office: o, wish: wish, limits: limits, dryRun: options.DryRun, moves: []Move{}}
	// The moves are made as the request is planned, so that its key holds off a repeat, and the last is followed by its
	// claim under one hold of the lock.
	s, err := desk.Grant(ctx, o.desk, wish.Named, func() (*service, error) { return j.plan(ctx) }, options)
	if refusal, refused := errors.AsType[*intake.Refusal](err); refused && len(j.moves) > 0 && !j.dryRun {
		refusal.Detail += "; these were moved, and stay so: " + strings.Join(idsOf(j.moves), ", ")
	}
	return s, j.moves, err
}

// job is one request. Its methods are called with the lock, and may let go of it.
type job struct {
	*Office
	wish   intake.LightpathWish
	limits Limits
	dryRun bool
	moves  []Move
}

func (j *job) plan(ctx context.Context) (*service, error) {
	if err := j.limits.check(j.e); err != nil {
		return nil, err
	}
	if j.dryRun {
		j.moves = j.moves[:0] // Just after a start, a request is planned again once its devices have been read.
	} else {
		j.e.Unlock()
		err := j.turns.Lock(ctx, "")
		if j.e.Lock(); err != nil {
			return nil, err
		}
		defer j.turns.Unlock("")
	}
	for plans := 0; ctx.Err() == nil; plans++ {
		s, err := j.client.Plan(ctx, j.wish)
		refusal := intake.Refused(err, problem.NoSpectrum, problem.NoPort)
		if refusal == nil {
			return s, err
		} else if plans == maxPlans {
			refusal.Detail += fmt.Sprintf("; the network changed under each of %d plans to make room", maxPlans)
			return nil, refusal
		}
		p, err := j.propose(ctx, refusal)
		if err != nil {
			return nil, err
		} else if j.dryRun {
			j.moves = p.moves
			return p.granted, nil
		} else if err := j.carryOut(ctx, p); err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

// carryOut makes a proposal's moves for as long as all the rest of it is still possible.
func (j *job) carryOut(ctx context.Context, p *proposal) error {
	for i, move := range p.moves {
		if ctx.Err() != nil || !j.stillAllows(p, i) {
			return ctx.Err()
		}
		s, to := p.movers[i], p.Moves[i].To.Legs(j.e.Network)
		err := j.e.Relocate(ctx, s, to)
		if slices.Equal(s.Legs, to) {
			j.moves = append(j.moves, move)
			j.e.Log.Add(slog.LevelInfo, "moved to make room", "id", move.Lightpath, "retuned", move.Retunes,
				"token", tenancy.From(ctx).Token)
		}
		_, isLedgers := errors.AsType[*problem.Problem](err)
		switch {
		case err == nil:
		case ctx.Err() != nil, errors.Is(err, provision.ErrOvertaken):
			return ctx.Err()
		case isLedgers:
			return err
		default:
			return intake.Refuse(problem.Conflict, "the move of %s failed: %v", move.Lightpath, err)
		}
	}
	return nil
}
