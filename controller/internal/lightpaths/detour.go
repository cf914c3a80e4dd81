package lightpaths

import (
	"errors"
	"math/rand/v2"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/overlay"
	"lightloom/controller/internal/provision"
	"lightloom/topology"
)

// firstFitTries is how many refusals a lightpath meets before it picks its wavelength by lot. Requests that
// come together cannot see one another inside a domain, and would all go for the lowest again and again.
const firstFitTries = 2

func (o *Office) vacancyFor(s *service) *circuit.Occupancy {
	return o.engine.Vacancy(s.Slice, s.Layout().Window())
}

// Replanning finds a lightpath another way, for its wish or for one that would do as well.
type Replanning func(*provision.Service, intake.LightpathWish) (intake.LightpathWish, desk.Plan, bool)

// Detour plans a lightpath round what domains have refused. The refusal of one of our own devices is final.
func (o *Office) Detour(s *provision.Service) (provision.Change, bool) {
	return o.DetourBy(s, func(s *service, wish intake.LightpathWish) (intake.LightpathWish, desk.Plan, bool) {
		planned, found := o.desk.FindQuickly(nil, o.vacancyFor(s), wish, o.planOf(s))
		return wish, planned, found
	})
}

// DetourBy is [Office.Detour] for a member of a bundle, which may move to other patches.
func (o *Office) DetourBy(s *provision.Service, planAgain Replanning) (provision.Change, bool) {
	last, byDomain := errors.AsType[*overlay.Refusal](s.Refusals[len(s.Refusals)-1])
	if !byDomain {
		return provision.Change{}, false
	}
	wish, err := WishOf(o.network, s)
	if err != nil {
		return provision.Change{}, false
	}
	wish, planned, found := planAgain(s, wish)
	if !found {
		return provision.Change{}, false
	}
	if len(s.Refusals) >= firstFitTries && len(last.Bar.Spared) > 0 && !wish.Protected() {
		room := o.desk.Planner.Room(o.vacancyFor(s), wish.Request, planned.Lightpath)
		planned.Slot = circuit.SlotAround(room[rand.N(len(room))], wish.Width)
	}
	return o.changeTo(s, wish, planned), true
}

// Room returns the wavelengths that a lightpath could have just as well on its route.
func (o *Office) Room(s *provision.Service, wish intake.LightpathWish) (room []topology.Frequency) {
	planned := o.planOf(s).Lightpath
	o.engine.Without(s, func() { room = o.desk.Planner.Room(o.vacancyFor(s), wish.Request, planned) })
	return room
}
