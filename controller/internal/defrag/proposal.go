package defrag

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fleet"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/circuit/defrag"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// searchPatience ends a search in a network so large that even its bounded effort takes long.
const searchPatience = 3 * time.Second

// proposal is a plan. For each of its moves, it has the service, and what users see.
type proposal struct {
	defrag.Plan
	movers []*service
	moves  []Move
	// granted is planned, and no more.
	granted *service
}

// candidate is a lightpath that may move, as it was under the lock.
type candidate struct {
	s       *service
	request intake.LightpathRequest
	legs    []circuit.Leg
	window  circuit.Window
}

// survey is a copy of the network, without the candidates.
type survey struct {
	*desk.Outlook
	network    *topology.Network
	candidates []candidate
	// shunned has the nodes that no new way passes.
	shunned []topology.NodeIndex
}

func (j *job) survey(services []*service) *survey {
	v := &survey{Outlook: j.desk.Outlook(nil), network: j.e.Network, shunned: j.e.Away()}
	for _, s := range services {
		if r, may := j.mayMove(s); may {
			s.LeaveOut(v.Occupancy)
			v.candidates = append(v.candidates, candidate{s, r, s.Legs, s.Layout().Window()})
		}
	}
	for i := range v.network.Nodes {
		if v.network.Nodes[i].Kind == topology.Domain { // What is free in one is known only by asking for it.
			v.shunned = append(v.shunned, topology.NodeIndex(i))
		}
	}
	return v
}

// ground needs no lock. It gives up the candidates whose requests the network no longer understands, and those that
// would have to keep several frequencies, which no request can say.
func (v *survey) ground(keepFrequencies bool) defrag.Ground {
	g := defrag.Ground{Network: v.network, Fixed: v.Occupancy, Now: v.Now}
	v.candidates = slices.DeleteFunc(v.candidates, func(c candidate) bool {
		wish, unsound := intake.ResolveLightpath(v.network, c.request)
		way, err := circuit.LightpathOf(v.network, c.legs)
		changesSlot := func(relay circuit.Relay) bool { return relay.Slot != way.Slot }
		if cmp.Or(unsound, err) != nil || keepFrequencies && slices.ContainsFunc(way.Relays, changesSlot) {
			g.Fixed.Take(c.legs...)
			return true
		}
		if wish.Width = way.Slot.Width(); keepFrequencies { // Another mode's width could take its project over its quota.
			wish.Centre = way.Slot.Centre()
		}
		isOwn := func(link topology.LinkIndex) bool { return slices.Contains(way.Route.Links, link) }
		off := fleet.Doubts{Nodes: v.shunned, Links: slices.DeleteFunc(v.Doubts.LinksDuring(c.window), isOwn)}
		request := off.Around(wish.Request, c.window)
		g.Residents = append(g.Residents, defrag.Resident{Request: request, Way: way, Window: c.window})
		return false
	})
	return g
}

// search keeps the request away from what is doubtful if it can, as its grant will.
func (v *survey) search(ctx context.Context, wish intake.LightpathWish, limits Limits, moves int) (defrag.Plan, error) {
	ctx, cancel := context.WithTimeout(ctx, searchPatience)
	defer cancel()
	g := v.ground(limits.KeepFrequencies)
	b := defrag.Blocked{Protected: wish.Protected(), Window: wish.Window}
	b.Request = v.Doubts.Around(wish.Request, wish.Window)
	plan, err := g.Search(ctx, v.Planner, b, moves)
	if b.Request = wish.Request; err != nil && !v.Doubts.IsZero() {
		return g.Search(ctx, v.Planner, b, moves)
	}
	return plan, err
}

// whyNoMoves says what a search that has failed had to work with.
func whyNoMoves(why error, movable, budget int) string {
	movers, them, moves := fmt.Sprint(movable, " lightpaths"), "them", fmt.Sprint(budget, " moves are")
	if movable == 1 {
		movers, them = "1 lightpath", "it"
	}
	if budget == 1 {
		moves = "1 move is"
	}
	switch {
	case movable == 0:
		return "no lightpath may move"
	case errors.Is(why, defrag.ErrNoRoom):
		return fmt.Sprintf("%s may move, but there would be no room even without %s", movers, them)
	default:
		return fmt.Sprintf("%s may move and %s allowed, but %v", movers, moves, why)
	}
}

// propose returns a plan for a lightpath that the caller would be permitted, or else adds to its refusal.
func (j *job) propose(ctx context.Context, refusal *intake.Refusal) (*proposal, error) {
	v := j.survey(j.e.Live(func(s *service) bool { return len(s.Legs) > 0 }))
	p, budget := &proposal{moves: []Move{}}, cmp.Or(j.limits.MaxMoves, defaultMoves)-len(j.moves)
	var why error
	search := func() { p.Plan, why = v.search(ctx, j.wish, j.limits, budget) }
	if err := j.desk.Ponder(ctx, v.Outlook, true, search); err != nil {
		return nil, err
	} else if why != nil {
		refusal.Detail += "; " + whyNoMoves(why, len(v.candidates), budget)
		return nil, refusal
	}
	for _, move := range p.Moves {
		c := v.candidates[move.Resident]
		p.movers, p.moves = append(p.movers, c.s), append(p.moves, moveOf(j.e, c, move))
	}
	var err error
	if p.granted, err = j.sketch(ctx, p.Ways); err == nil && len(p.moves) > 0 {
		err = j.checkDevices(p.granted)
	}
	return p, err
}

// checkDevices spares others their moves for a lightpath that would then wait for a device, and be rolled back.
func (j *job) checkDevices(granted *service) error {
	away := j.e.Away()
	for _, leg := range slices.Concat(granted.Legs, granted.Standby) {
		if slices.Contains(away, leg.Node) && !j.wish.Window.Start.After(j.e.Now()) {
			return intake.Refuse(problem.Conflict, "%s is not connected, and nothing is moved for a lightpath that needs it",
				j.e.Network.Nodes[leg.Node].Name)
		}
	}
	return nil
}

func (j *job) sketch(ctx context.Context, ways []circuit.Lightpath) (*service, error) {
	plan := desk.Plan{Lightpath: ways[0]}
	if len(ways) > 1 {
		plan.Standby = ways[1]
	}
	s, err := j.client.Sketch(j.wish, plan)
	if err == nil {
		s.Layout().Schedule, err = j.wish.Schedule(j.e.Now(), nil)
	}
	if err == nil {
		err = j.e.Permit(tenancy.From(ctx), s, nil)
	}
	return s, err
}

// stillAllows reports whether a proposal can be carried out from one of its moves on. It keeps the lock.
func (j *job) stillAllows(p *proposal, from int) bool {
	v := j.survey(p.movers[from:])
	g, rest := v.ground(false), defrag.Plan{Moves: slices.Clone(p.Moves[from:]), Ways: p.Ways}
	for i := range rest.Moves {
		rest.Moves[i].Resident = i
	}
	return len(g.Residents) == len(rest.Moves) && g.Allows(rest, j.wish.Window)
}
