package controller

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/overlay"
	"lightloom/controller/internal/provision"
	"lightloom/gmpls-uni/rsvp"
	"lightloom/gmpls-uni/uniconn"
	"lightloom/topology"
)

// firstFitTries is how many refusals a lightpath meets before it picks its wavelength by lot. Requests that
// come together cannot see one another inside a domain, and would all go for the lowest again and again.
const firstFitTries = 2

// newOverlay returns the client of the network's domains. port is that of the core nodes that name none.
func (c *Controller) newOverlay(port uint16) *overlay.Client {
	return overlay.NewClient(c.network, port, c.wishOfDomain)
}

// serveDomains converges the domains until ctx ends.
func (c *Controller) serveDomains(ctx context.Context, client *overlay.Client, conn *uniconn.Conn) {
	var domains sync.WaitGroup
	defer domains.Wait()
	for _, index := range c.network.Domains() {
		c.engine.Lock()
		n := c.engine.Nodes[index]
		c.engine.Unlock()
		domains.Go(func() {
			for {
				device, err := client.Connect(ctx, conn, index)
				if err != nil {
					return
				}
				_ = n.Serve(ctx, device) // It has no rival, so only the end of ctx turns it away.
				device.Close()
			}
		})
	}
}

// wishOfDomain takes the lock.
func (c *Controller) wishOfDomain(domain topology.NodeIndex, entry converge.Entry) (wish overlay.Wish, wanted bool) {
	c.engine.Lock()
	defer c.engine.Unlock()
	s, leg := c.engine.LiveByCookie(entry.Cookie), entry.Rule.(circuit.Crossing).CrossConnect
	wish = overlay.Wish{Payload: rsvp.PayloadLambda, Rate: topology.DefaultRate}
	crossing := circuit.Leg{Node: domain, CrossConnect: leg}
	if s == nil || !s.Wanted() || !slices.Contains(s.Legs, crossing) && !slices.Contains(s.Standby, crossing) {
		return wish, false
	}
	wish.Name, wish.New = s.ID(), s.IsNew()
	if clients, patched := clientsOf(c.network, s); patched {
		if wish.Payload, wish.Rate = rsvp.PayloadEthernet, c.rateOf(s); clients[0].patch.Timeslots > 0 {
			wish.Payload = rsvp.PayloadSONET
		}
	}
	light, err := c.wishOf(s)
	wish.Inside = light.Insides[domain]
	if err == nil && State(s.State()) == Activating && len(s.Standby) == 0 {
		planned := c.planOf(s).Lightpath
		c.engine.Without(s, func() { wish.Room = c.desk.Planner.Room(c.vacancyFor(s), light.Request, planned) })
	}
	return wish, true
}

func (c *Controller) vacancyFor(s *service) *circuit.Occupancy {
	return c.engine.Vacancy(s.Slice, s.Layout().Window())
}

// requestOf returns what was asked of a lightpath, without the places to avoid that the network no longer has.
func (c *Controller) requestOf(s *service) LightpathRequest {
	request := s.Terms.(*lightpathTerms).Request
	request.Avoid = c.stillThere(request.Avoid)
	return request
}

func (c *Controller) stillThere(places []string) []string {
	return slices.DeleteFunc(slices.Clone(places), func(name string) bool {
		_, gone := c.network.FindPlace(name)
		return gone != nil
	})
}

// wishOf returns what was asked of a lightpath, with all that domains have refused it since. It fails if
// an edit to the topology has taken away something that the request needs.
func (c *Controller) wishOf(s *service) (intake.LightpathWish, error) {
	t := s.Terms.(*lightpathTerms)
	wish, err := intake.ResolveStretch(c.network, c.requestOf(s))
	wish.Window = s.Layout().Window()
	for _, cause := range s.Refusals {
		if refusal, is := errors.AsType[*overlay.Refusal](cause); is {
			wish.Bars = append(wish.Bars, refusal.Bar)
		}
	}
	if first, last := s.Legs[0], s.Legs[len(s.Legs)-1]; t.Signalled != nil { // The routers have been told these.
		wish.Centre, wish.FromPort, wish.ToPort = first.In.Slot.Centre(), first.In.Port, last.Out.Port
	}
	return wish, err
}

// Detour plans a lightpath round what domains have refused. The refusal of one of our own devices is final.
func (o observer) Detour(s *service) (provision.Change, bool) {
	last, byDomain := errors.AsType[*overlay.Refusal](s.Refusals[len(s.Refusals)-1])
	if !byDomain {
		return provision.Change{}, false
	}
	wish, planned, found := o.planAgain(s)
	if !found {
		return provision.Change{}, false
	}
	if len(s.Refusals) >= firstFitTries && len(last.Bar.Spared) > 0 && !wish.Protected() {
		room := o.desk.Planner.Room(o.vacancyFor(s), wish.Request, planned.Lightpath)
		planned.Slot = circuit.SlotAround(room[rand.N(len(room))], wish.Width)
	}
	return o.changeTo(s, wish, planned), true
}

// planAgain lets a member of a bundle move to other patches.
func (c *Controller) planAgain(s *service) (wish intake.LightpathWish, planned desk.Plan, found bool) {
	wish, err := c.wishOf(s)
	if err != nil {
		return wish, planned, false
	}
	if s.Bundle == nil {
		planned, found = c.desk.FindQuickly(nil, c.vacancyFor(s), wish, c.planOf(s))
		return wish, planned, found
	}
	whole, err := intake.ResolveBundle(c.network, s.Bundle.Kind, s.Bundle.Terms.(*bundleTerms).Request)
	if whole.Bars = wish.Bars; err == nil {
		wish, planned, err = c.planWavelength(whole)
	}
	return wish, planned, err == nil
}
