package abroad

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/internal/lists"
	"lightloom/internal/problem"
	"lightloom/topology"
)

const (
	// maxRoutes is how many routes of this island, each with other frequencies free, are offered to the islands ahead.
	maxRoutes = 3
	// maxRaces is how often another request may take the frequency while they are being asked.
	maxRaces = 16
)

// along plans this island's stretch of a chain, from a border or from the near end, and has the rest held. As in GMPLS,
// the frequencies that are free travel forwards, the last island picks one, and each takes it on the way back.
func (a *attempt) along(ctx context.Context, entry *atlas.Border, ahead atlas.Chain) (*service, error) {
	stretch, err := a.stretchOf(entry, ahead)
	if err != nil {
		return nil, err
	} else if len(ahead) == 0 {
		return a.finish(stretch)
	}
	var refusal error
	for routes, races := 0, 0; routes < maxRoutes; {
		planned, err := a.find(stretch)
		if err != nil {
			return nil, cmp.Or(refusal, err)
		}
		room := a.room(stretch, planned)
		onward, err := a.askAhead(ctx, stretch, planned, room, ahead)
		if r, _ := errors.AsType[*intake.Refusal](err); r != nil && r.Code == problem.NoSpectrum {
			routes, refusal, stretch.Centres = routes+1, cmp.Or(refusal, err), a.without(stretch, room)
			continue
		} else if err != nil {
			return nil, err
		}
		s, raced, err := a.join(stretch, room, ahead, onward)
		if err == nil || a.dryRun {
			return s, err
		}
		a.engine.Unlock()
		a.letGo(ctx, onward.part())
		a.engine.Lock()
		if races++; !raced || races == maxRaces {
			return nil, err
		}
	}
	return nil, refusal
}

// stretchOf returns the request for the part within this island, which ends at the far nodes of its borders.
func (a *attempt) stretchOf(entry *atlas.Border, ahead atlas.Chain) (stretch intake.LightpathWish, err error) {
	w, r := a.wish, a.wish.Named
	r.From, r.FromPort, r.To, r.ToPort = w.near.Node, w.near.port, w.far.Node, w.far.port
	r.Avoid, r.MaxLatencyMS, r.When, r.Transit = w.avoidHere, nil, intake.When{}, nil
	if entry != nil {
		r.From, r.FromPort, err = a.beyond(entry.ID, entry.To, entry.From)
	}
	if err == nil && len(ahead) > 0 {
		r.To, r.ToPort, err = a.beyond(ahead[0].ID, ahead[0].From, ahead[0].To)
	}
	if err == nil {
		stretch, err = intake.ResolveStretch(a.network, r)
	}
	if err != nil {
		return stretch, err
	}
	if stretch.Window = a.schedule.Window(); entry != nil {
		stretch.Centres = w.Named.Transit.Free(a.allCentres())
	}
	if a.replaces != nil {
		now, _ := circuit.LightpathOf(a.network, a.replaces.Legs) // A service that is wanted has all its legs.
		stretch.Request = stretch.ForClientsOf(a.network, now)
	}
	return stretch, nil
}

// beyond returns the foreign node of a border, and the port there that stands for all that lies behind it.
func (a *attempt) beyond(id string, near, far atlas.Place) (node string, _ topology.PortNumber, _ error) {
	var fibres []topology.Degree
	if own := a.node(near.Node); own != nil && !own.IsForeign() {
		fibres = slices.DeleteFunc(slices.Clone(own.Degrees), func(d topology.Degree) bool {
			return placeOf(&a.network.Nodes[d.Neighbour]) != far
		})
	}
	if len(fibres) > 1 {
		fibres = slices.DeleteFunc(fibres, func(d topology.Degree) bool { return a.network.Links[d.Link].ID != id })
	}
	if len(fibres) == 1 {
		foreign := &a.network.Nodes[fibres[0].Neighbour]
		line, _ := a.network.Links[fibres[0].Link].From(fibres[0].Neighbour)
		for _, port := range foreign.AddDrop {
			if slices.Equal(port.Towards, []topology.PortNumber{line.Port}) {
				return foreign.Name, port.Port, nil
			}
		}
	}
	return "", 0, intake.Refuse(problem.NoRoute, "its topology has no border %s between %v and %v; where several join "+
		"two nodes, both islands need the same ids", id, near, far)
}

func (a *attempt) allCentres() []topology.Frequency {
	return circuit.Centres(a.network.Band, &topology.Node{}, a.wish.Width)
}

// without returns the frequencies that a stretch may still take. It is never nil, which would mean all.
func (a *attempt) without(stretch intake.LightpathWish, spent []topology.Frequency) []topology.Frequency {
	if stretch.Centres == nil {
		stretch.Centres = a.allCentres()
	}
	return append([]topology.Frequency{}, lists.Without(stretch.Centres, spent)...)
}

// inVacancy runs a plan as if the lightpath that is being healed had nothing.
func (a *attempt) inVacancy(plan func(*circuit.Occupancy)) {
	run := func() { plan(a.engine.Vacancy(nil, a.schedule.Window())) }
	if a.replaces == nil || a.replaces.State().Finished() {
		run()
	} else {
		a.engine.Without(a.replaces, run)
	}
}

func (a *attempt) find(stretch intake.LightpathWish) (planned desk.Plan, err error) {
	a.inVacancy(func(vacancy *circuit.Occupancy) {
		var found bool
		if planned, found = a.desk.FindQuickly(nil, vacancy, stretch, desk.Plan{}); !found {
			planned, err = desk.Explain(a.desk.Planner, vacancy, stretch)
		}
	})
	return planned, intake.AsRefusal(err)
}

func (a *attempt) room(stretch intake.LightpathWish, planned desk.Plan) (room []topology.Frequency) {
	a.inVacancy(func(vacancy *circuit.Occupancy) {
		room = a.desk.Planner.Room(vacancy, stretch.Request, planned.Lightpath)
	})
	return room
}

// finish plans the stretch of the last island.
func (a *attempt) finish(stretch intake.LightpathWish) (*service, error) {
	if preferred := stretch; stretch.Centre == 0 {
		preferred.Centre = topology.FromTHz(a.wish.Named.Transit.PreferredTHz)
		if slices.Contains(stretch.Centres, preferred.Centre) {
			if planned, err := a.find(preferred); err == nil {
				return a.draft(stretch.Named, planned, nil, nil)
			}
		}
	}
	planned, err := a.find(stretch)
	if err != nil {
		return nil, err
	}
	return a.draft(stretch.Named, planned, nil, nil)
}

func (a *attempt) askAhead(
	ctx context.Context, stretch intake.LightpathWish, planned desk.Plan, room []topology.Frequency, ahead atlas.Chain,
) (*Onward, error) {
	r := a.onwardRequest()
	r.From, r.Transit.Borders, r.Transit.FreeTHz = ahead[0].From.String(), bordersOf(ahead), intake.RangesOf(room)
	r.Avoid = slices.DeleteFunc(slices.Clone(a.wish.avoidThere), func(name string) bool {
		return !ahead.Visits(atlas.ParsePlace(name).Network)
	})
	if a.replaces != nil {
		r.Transit.PreferredTHz = a.replaces.Legs[0].In.Slot.Centre().THz()
		held := a.clerk.SpanOf(a.replaces).Onward.Held
		if last := len(held.Islands) - 1; last >= 0 && held.Islands[last].Transceiver {
			r.ToPort = held.ToPort
		}
	} else if a.wish.role == transit {
		r.Transit.PreferredTHz = a.wish.Named.Transit.PreferredTHz
	}
	draft, err := a.draft(stretch.Named, planned, ahead, nil)
	if err = cmp.Or(err, a.permit(draft, &r)); err != nil {
		return nil, err
	}
	return a.ask(ctx, ahead[0].To.Network, r)
}

// join plans the stretch on the frequency that the islands ahead hold. raced says that it has been taken meanwhile.
func (a *attempt) join(
	stretch intake.LightpathWish, room []topology.Frequency, ahead atlas.Chain, onward *Onward,
) (s *service, raced bool, _ error) {
	if stretch.Centre = topology.FromTHz(onward.Held.FrequencyTHz); !slices.Contains(room, stretch.Centre) {
		return nil, false, misbehaved(onward.Peer, fmt.Sprintf("it has picked %v, which was not offered", stretch.Centre))
	}
	planned, err := a.find(stretch)
	if err != nil {
		return nil, true, err
	}
	latency := circuit.Latency(a.lengthWith(planned.Route, onward.Held))
	if a.wish.MaxLatency > 0 && latency > a.wish.MaxLatency {
		return nil, false, intake.Refuse(problem.NoRoute, "no route from %s to %s: by way of %s it takes %v, and the "+
			"limit is %v", a.wish.Named.From, a.wish.Named.To, onward.Peer, latency.Round(time.Microsecond),
			a.wish.MaxLatency)
	}
	s, err = a.draft(stretch.Named, planned, ahead, onward)
	return s, false, err
}

// draft pins the frequency, so that the island's own recovery keeps it. A relay has no plan.
func (a *attempt) draft(r intake.LightpathRequest, planned desk.Plan, ahead atlas.Chain, o *Onward) (*service, error) {
	var legs []circuit.Leg
	if a.wish.role != relay {
		legs, r.FrequencyTHz = planned.Legs(a.network), new(planned.Slot.Centre().THz())
	}
	s, err := a.clerk.Draft(r, legs, &Span{
		Role: a.wish.role, Asked: a.wish.Named.Lasting(), Reversed: a.wish.reversed, Ahead: bordersOf(ahead), Onward: o,
	})
	s.Layout().Schedule = a.schedule
	return s, err
}
