package abroad

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
)

const (
	// maxChains is how many chains of islands one request tries.
	maxChains = 8
	// An island has answerTime to answer, and timePerIsland more for each behind it. So the one before a silent island
	// gives up first, and says which it was.
	answerTime    = 5 * time.Second
	timePerIsland = time.Second
	// relayTime lets the origin meet two silent islands.
	relayTime = 4 * answerTime
)

func patienceWith(borders int) time.Duration {
	if borders == 0 {
		return relayTime
	}
	return answerTime + time.Duration(borders-1)*timePerIsland
}

// Grant holds the rest of a lightpath in the islands ahead, and then grants this island's part. That commit is the
// decision: before it, all that others hold lapses by itself; after it, the office sees the holds committed.
func (o *Office) Grant(ctx context.Context, w *Wish, options desk.Options) (*service, error) {
	a := &attempt{Office: o, wish: w, caller: tenancy.From(ctx), dryRun: options.DryRun}
	wait := options.Wait
	options.Wait = 0
	s, err := desk.Grant(ctx, o.desk, w.Named, func() (_ *service, err error) {
		if a.schedule, err = w.Schedule(o.engine.Now(), nil); err != nil {
			return nil, err
		}
		o.attempts[a] = struct{}{}
		return a.plan(ctx)
	}, options)
	if a.letGoOfRest(ctx, s, err); err == nil && !options.DryRun {
		o.Await(ctx, s, wait)
	}
	return s, err
}

// Await returns once the islands ahead have committed what this one has, and it has had so long to come up.
func (o *Office) Await(ctx context.Context, s *service, wait time.Duration) {
	o.engine.Lock()
	if f := o.files[s]; f != nil {
		patience, cancel := context.WithTimeout(ctx, patienceWith(len(o.clerk.SpanOf(s).Ahead))+timePerIsland/2)
		o.heard.Until(patience, o.engine, func() bool { return f.promised || isHeld(s) || !s.Wanted() && !s.Booked() })
		cancel()
	}
	o.engine.Unlock()
	o.engine.Await(ctx, s, wait)
}

// attempt is one search for a way. Its methods are called with the lock, and let go of it while they ask others.
type attempt struct {
	*Office
	wish     *Wish
	caller   tenancy.Caller
	dryRun   bool
	schedule provision.Schedule
	// replaces is the lightpath that is being healed, or nil. failed has the chains that have let it down.
	replaces *service
	failed   []atlas.Chain

	holds []part
}

func (a *attempt) plan(ctx context.Context) (*service, error) {
	switch a.wish.role {
	case transit:
		chain := chainOf(a.wish.Named.Transit.Borders)
		return a.along(ctx, &chain[0], chain[1:])
	case relay:
		return a.passOn(ctx)
	default:
		return a.tryChains(ctx)
	}
}

func (a *attempt) tryChains(ctx context.Context) (*service, error) {
	var refusals []*intake.Refusal
	var shut [][2]string
	next, stop := iter.Pull(a.peers.Atlas().Chains(a.wish.near.Place, a.wish.far.Place, func(b atlas.Border) bool {
		return a.wish.avoidsBorder(b) || slices.Contains(shut, [2]string{b.From.Network, b.To.Network})
	}))
	defer stop()
	for len(refusals) < maxChains && ctx.Err() == nil {
		a.engine.Unlock()
		chain, found := next()
		if a.engine.Lock(); !found {
			break
		} else if slices.ContainsFunc(a.failed, func(other atlas.Chain) bool { return slices.Equal(other, chain) }) {
			continue
		}
		s, err := a.along(ctx, nil, chain)
		refusal, refused := errors.AsType[*intake.Refusal](intake.AsRefusal(err))
		if !refused || a.isFinal(refusal) {
			return s, err
		}
		refusals = append(refusals, a.veiled(a.caller, refusal))
		// An island that will not hear its neighbour will not on another of their borders either.
		if i := slices.IndexFunc(chain, func(b atlas.Border) bool { return b.To.Network == refusal.Island }); i >= 0 &&
			(refusal.Code == problem.OverQuota || refusal.Code == problem.Unavailable) {
			shut = append(shut, [2]string{chain[i].From.Network, refusal.Island})
		}
	}
	return nil, cmp.Or(ctx.Err(), a.sumUp(refusals))
}

// isFinal reports whether a refusal is of the request, or of its caller, whatever its way.
// An island on the way judges only what the request says of it.
func (a *attempt) isFinal(r *intake.Refusal) bool {
	if r.Island == "" {
		return r.Code == problem.Invalid || r.Code == problem.OverQuota || r.Code == problem.Forbidden
	}
	isOf := func(name string) bool { return atlas.ParsePlace(name).Network == r.Island }
	return r.Code == problem.Invalid && (r.Island == a.wish.far.Network || slices.ContainsFunc(a.wish.avoidThere, isOf))
}

// sumUp gives the code of the best chain's refusal, and what each has said.
func (a *attempt) sumUp(refusals []*intake.Refusal) error {
	const most = 3
	if len(refusals) == 0 {
		return intake.Refuse(problem.NoRoute, "no route from %s to %s: no chain of islands is known whose fibres join "+
			"them, and work, and are not to be avoided", a.wish.Named.From, a.wish.Named.To)
	}
	var details []string
	for _, r := range refusals {
		if !slices.Contains(details, r.Detail) && len(details) < most {
			details = append(details, r.Detail)
		}
	}
	sum := &intake.Refusal{Code: refusals[0].Code, Island: refusals[0].Island, Detail: strings.Join(details, "; and ")}
	if len(refusals) > 1 {
		sum.Detail = fmt.Sprintf("%d chains of islands were tried: %s", len(refusals), sum.Detail)
	}
	return sum
}

// passOn asks the neighbour that is nearest to the lightpath's start or, if that cannot be asked, to its end.
func (a *attempt) passOn(ctx context.Context) (*service, error) {
	r := a.onwardRequest()
	r.From, r.FromPort, r.MaxLatencyMS = a.wish.near.String(), a.wish.near.port, a.wish.Named.MaxLatencyMS
	r.FrequencyTHz, r.Avoid = a.wish.Named.FrequencyTHz, slices.Concat(a.wish.avoidThere, a.wish.avoidIslands)
	for _, name := range a.wish.avoidHere {
		r.Avoid = append(r.Avoid, atlas.Place{Network: a.peers.Name, Node: name}.String())
	}
	r.Transit.Relays = append(slices.Clone(cmp.Or(a.wish.Named.Transit, r.Transit).Relays), a.peers.Name)
	s, err := a.draft(a.wish.Named, desk.Plan{}, nil, nil)
	if err = cmp.Or(err, a.permit(s, &r)); err != nil {
		return nil, err
	}
	err = intake.Refuse(problem.NoRoute, "no route from %s to %s: no peer leads to either", r.From, r.To)
	for _, peer := range slices.Compact([]string{a.towards(a.wish.near.Network), a.towards(a.wish.far.Network)}) {
		if slices.Contains(r.Transit.Relays, peer) || len(r.Transit.Relays) > atlas.MaxBorders {
			continue
		}
		var onward *Onward
		if onward, err = a.ask(ctx, peer, r); err == nil {
			return a.draft(a.wish.Named, desk.Plan{}, nil, onward)
		} else if !isSilence(peer, err) {
			break
		}
	}
	return nil, err
}

func (a *attempt) towards(island string) string {
	if n := a.peers.Atlas().Network(island); n != nil {
		return n.Via
	}
	return island
}

// onwardRequest has what any island ahead is told. The user's name for the lightpath stays here.
func (a *attempt) onwardRequest() intake.LightpathRequest {
	asked := &a.wish.Named
	r := intake.LightpathRequest{
		To: a.wish.far.String(), ToPort: a.wish.far.port, WidthGHz: asked.WidthGHz, Order: asked.Order,
		Recovery: asked.Recovery, Priority: asked.Priority, RevertAfterS: asked.RevertAfterS,
		When: intake.WhenOf(a.schedule.Window()), Transit: &intake.Transit{},
	}
	if !a.schedule.Start.After(a.engine.Now()) {
		r.Start = ""
	}
	return r
}

// permit sees that this island would grant a draft, before others are troubled, and has them hold for as long as it
// may wait, and then some.
func (a *attempt) permit(draft *service, r *intake.LightpathRequest) error {
	if a.replaces == nil {
		if err := a.engine.Permit(a.caller, draft, nil); err != nil {
			return err
		}
	}
	hold, schedule := a.hold, draft.Layout().Schedule
	switch {
	case schedule.Unapproved:
		hold = intake.MaxHold
	case schedule.HeldUntil.IsZero():
	case a.caller.Role == tenancy.Peer:
		hold = schedule.HeldUntil.Sub(a.engine.Now()) + timePerIsland
	default:
		hold += schedule.HeldUntil.Sub(a.engine.Now())
	}
	r.HoldS = new(min(max(hold, timePerIsland), intake.MaxHold).Round(time.Millisecond).Seconds())
	return nil
}

// ask returns only refusals.
func (a *attempt) ask(ctx context.Context, peer string, r intake.LightpathRequest) (*Onward, error) {
	client, err := a.peers.Client(peer)
	if err != nil {
		return nil, err
	}
	a.engine.Unlock()
	ctx, cancel := context.WithTimeout(ctx, patienceWith(len(r.Transit.Borders)))
	defer cancel()
	held, err := client.Ask(ctx, r, a.dryRun)
	if a.engine.Lock(); err != nil && !a.dryRun && *r.HoldS > 2*a.hold.Seconds() && isSilence(peer, err) {
		a.unsure[peer] = true
	}
	switch refusal, _ := errors.AsType[*intake.Refusal](err); {
	case err != nil && refusal.Code == problem.NotFound:
		return nil, misbehaved(peer, refusal.Detail)
	case err != nil:
		return nil, err
	case !a.dryRun && (held.ID == "" || held.State != desk.Held || a.isKnown(part{peer, held.ID})):
		return nil, misbehaved(peer, "it has answered with something that is no new hold")
	}
	onward := &Onward{Peer: peer, Held: held, fresh: true}
	if !a.dryRun {
		a.holds = append(a.holds, onward.part())
	}
	return onward, nil
}

// isSilence reports whether a peer has given no answer of its own, whether or not it has heard the request.
func isSilence(peer string, err error) bool {
	refusal, _ := errors.AsType[*intake.Refusal](err)
	return refusal.Island == peer && refusal.Code == problem.Unavailable
}

// isKnown is for an island that has lost its ledger, and gives out ids again.
func (o *Office) isKnown(p part) bool { return o.byPart[p] != nil || o.debts[p] != nil }

func misbehaved(peer, what string) error {
	return &intake.Refusal{Code: problem.Unavailable, Island: peer, Detail: peer + " cannot be asked: " + what}
}

// letGo gives back a hold, so that it need not lapse first.
func (a *attempt) letGo(ctx context.Context, p part) {
	a.holds = slices.DeleteFunc(a.holds, func(held part) bool { return held == p })
	if client, err := a.peers.Client(p.Peer); err == nil {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timePerIsland)
		defer cancel()
		_, _ = client.Delete(ctx, p.ID, timePerIsland/2) // If this fails, it lapses.
	}
}

// letGoOfRest keeps the hold of a service that was granted. It is called without the lock.
func (a *attempt) letGoOfRest(ctx context.Context, granted *service, err error) {
	var kept part
	if a.engine.Lock(); err == nil {
		if span := a.clerk.SpanOf(granted); span != nil && span.Onward != nil {
			kept = span.Onward.part()
		}
	}
	delete(a.attempts, a)
	a.Stir()
	a.engine.Unlock()
	for _, held := range slices.Clone(a.holds) {
		if held != kept {
			a.letGo(ctx, held)
		}
	}
}

func isHeld(s *service) bool { return desk.State(s.State()) == desk.Held }
