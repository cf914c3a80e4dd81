package controller

import (
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/prospect"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/tenancy"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// LightpathRequest asks for a lightpath. Only From and To are needed.
type LightpathRequest = intake.LightpathRequest

// Lightpath is a lightpath as it stands.
type Lightpath struct {
	Status
	// LightpathRequest is the request with all that was left to the controller filled in.
	LightpathRequest
	Route Route `json:"route"`
	Signal
	Protection
	StandbySignal
	// StandbyFromPort and StandbyToPort are the add/drop ports of the standby.
	StandbyFromPort topology.PortNumber `json:"standby_from_port,omitempty"`
	StandbyToPort   topology.PortNumber `json:"standby_to_port,omitempty"`
	// PartOf is the id of the packet link, TDM link or virtual network that the lightpath was built for.
	PartOf string `json:"part_of,omitempty"`
	// Project owns the lightpath.
	Project string `json:"project,omitempty"`
	// Signalled is set if a router asked for the lightpath over the UNI.
	Signalled *Signalled `json:"signalled,omitempty"`
	// Islands has those that the lightpath crosses, in order, if it leaves this one.
	Islands []Stretch `json:"islands,omitempty"`
	Pending
	Times
}

// Ways through the network, and what physics says of them.
type (
	// Route is a way through the network.
	Route = intake.Route
	// Signal is how a channel arrives: its mode, GSNR and margin, and the relays on its way.
	Signal = quality.Signal
	// StandbySignal is the same of a standby.
	StandbySignal = quality.Standby
	// Relay is a regenerator or a converter on the way.
	Relay = quality.Relay
	// Modes are those of the network's transceivers, with what the model of its physics leaves out.
	Modes = quality.Catalogue
	// Mode is a way in which a transceiver can send.
	Mode = quality.Mode
)

// Modes returns those that a rate is carried in.
func (c *Controller) Modes() Modes { return quality.CatalogueOf(c.engine.Physics()) }

type lightpathTerms struct {
	provision.Layout
	Request LightpathRequest `json:"request"`
	routes
	// Signal and StandbySignal follow from the ways, and are kept for when those are gone.
	Signal        Signal `json:"signal,omitzero"`
	StandbySignal Signal `json:"standby_signal,omitzero"`
	// Signalled is nil unless a router asked for the lightpath.
	Signalled *Signalled `json:"signalled,omitempty"`
	// Dedicated marks one that was built for a virtual link, and goes with it.
	Dedicated bool `json:"dedicated,omitempty"`
	// Span is nil unless the lightpath crosses a border. Request and the routes are then for this island's part.
	Span *abroad.Span `json:"span,omitempty"`
}

// Channels counts a standby too.
func (t *lightpathTerms) Channels() float64 {
	channels := t.widthGHz() / intake.DefaultWidth.GHz()
	if t.Request.Recovery == intake.Protect {
		return 2 * channels
	}
	return channels
}

func (t *lightpathTerms) widthGHz() float64 {
	if t.Request.WidthGHz != nil {
		return *t.Request.WidthGHz
	}
	return t.Legs[0].CrossConnect().In.Slot.Width().GHz()
}

func (t *lightpathTerms) Lacks() (own, standby string) {
	if len(t.Standby) > 0 {
		standby = t.StandbySignal.Lack(t.Request.RateGbps)
	}
	return t.Signal.Lack(t.Request.RateGbps), standby
}

func (t *lightpathTerms) Place(e *provision.Engine, s *service) error {
	if len(s.Legs) != len(t.Legs) || len(s.Legs) == 0 {
		return nil // It is leaving, and has lost nodes; or it lies wholly in other islands.
	}
	err := t.name(s, func(legs []circuit.Leg) (Route, error) {
		route, err := circuit.RouteOf(e.Network, legs)
		return intake.NameRoute(e.Network, route), err
	})
	t.assess(e, s)
	if err == nil && s.Bundle != nil {
		return checkClients(e.Network, s)
	}
	return err
}

func (t *lightpathTerms) assess(e *provision.Engine, s *service) {
	rate := intake.RateOf(t.Request.RateGbps)
	t.Signal = quality.OfLegs(e.Physics(), e.Network, rate, s.Legs)
	t.StandbySignal = quality.OfLegs(e.Physics(), e.Network, rate, s.Standby)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// CreateLightpath plans a lightpath, commits it and hands it to the devices.
func (c *Controller) CreateLightpath(ctx context.Context, r LightpathRequest, options Options) (Lightpath, error) {
	if err := intake.CheckRate(c.engine.Physics(), r.RateGbps); err != nil {
		return Lightpath{}, err
	}
	var s *service
	across, r, err := c.abroad.Resolve(tenancy.From(ctx), r)
	if across != nil && err == nil {
		s, err = c.abroad.Grant(ctx, across, options)
	} else if err == nil {
		s, err = c.grantLightpath(ctx, r, options)
		c.defrag.Suggest(ctx, r, err)
	}
	return c.shownTo(ctx)(s, err)
}

func (c *Controller) grantLightpath(ctx context.Context, r LightpathRequest, options Options) (*service, error) {
	wish, err := intake.ResolveLightpath(c.network, r)
	if err != nil {
		return nil, err
	}
	plan := func() (*service, error) { return c.planLightpath(ctx, wish) }
	s, err := desk.Grant(ctx, c.desk, wish.Named, plan, options)
	if refusal := prospect.Refused(err, problem.OverQuota); refusal != nil {
		refusal.Offers = c.offersWithinQuota(tenancy.From(ctx), wish, s)
	}
	return s, err
}

// Lightpath returns a lightpath, live or finished.
func (c *Controller) Lightpath(ctx context.Context, id string) (Lightpath, error) {
	return c.shownTo(ctx)(c.engine.Find(ctx, lightpathKind, id))
}

// Lightpaths lists the lightpaths that are in one of states, oldest first. With no states, it lists
// those that have neither ended nor failed.
func (c *Controller) Lightpaths(ctx context.Context, states []State, paging Paging) (Page[Lightpath], error) {
	return desk.List(ctx, c.desk, lightpathKind, states, paging, c.viewFor(ctx))
}

// DeleteLightpath releases a lightpath, and waits up to wait for the devices to let go of it.
// Deleting one that is already leaving or finished changes nothing. A router that signalled for it
// first gets a moment to delete it gracefully.
func (c *Controller) DeleteLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	c.evict(ctx, id)
	return c.shownTo(ctx)(c.release(ctx, lightpathKind, id, wait))
}

func (c *Controller) followLightpath(s *service) {
	c.followSignalled(s)
	c.abroad.Follow(s)
}

func (c *Controller) lightpath(s *service) Lightpath {
	t := s.Terms.(*lightpathTerms)
	l := Lightpath{
		Status: c.desk.Status(s), LightpathRequest: t.Request, Route: t.Route, PartOf: t.PartOf, Times: desk.TimesOf(s),
	}
	l.Project, l.Signalled, l.Protection = s.Owner, t.Signalled, t.protection(s)
	if t.Dedicated {
		if user := c.networks.UserOf(s); user != nil {
			l.PartOf = user.ID()
		}
	} else if s.Bundle != nil {
		r := &s.Bundle.Terms.(*bundleTerms).Request
		l.Recovery, l.Priority, l.RevertAfterS = r.Recovery, r.Priority, r.RevertAfterS
	}
	l.When, l.Pending, l.Slice = intake.WhenOf(s.Window()), desk.PendingOf(s), t.Within
	if s.Slice != nil {
		l.Slice = s.Slice.ID() // A dry run has no terms for it.
	}
	if t.Span != nil {
		whole := c.abroad.Whole(s, t.Route)
		whole.Request.Name, whole.Request.When = s.Name, l.When
		l.LightpathRequest, l.Route, l.Islands = whole.Request, whole.Route, whole.Islands
		l.NeedsApproval = l.NeedsApproval || whole.NeedsApproval
		return l
	}
	first, last := t.Legs[0], t.Legs[len(t.Legs)-1]
	l.Name, l.FromPort, l.ToPort = s.Name, first.In, last.Out
	if len(t.Standby) > 0 {
		l.StandbyFromPort, l.StandbyToPort = t.Standby[0].In, t.Standby[len(t.Standby)-1].Out
	}
	l.FrequencyTHz, l.WidthGHz = new(first.CrossConnect().In.Slot.Centre().THz()), new(t.widthGHz())
	l.Signal, l.StandbySignal = t.Signal, t.StandbySignal.AsStandby()
	return l
}

// The inquiries into what could be booked, and their answers.
type (
	// Demand is what every inquiry says of the channels that it asks about.
	Demand = prospect.Demand
	// AvailabilityQuery asks what is free between two nodes.
	AvailabilityQuery = prospect.AvailabilityQuery
	// Availability is what is free between two nodes over a period.
	Availability = prospect.Availability
	// FreeRoute is a route with the channels that requests would get on it.
	FreeRoute = prospect.FreeRoute
	// AvailabilityStep is a part of a period, and how many channels are free throughout it.
	AvailabilityStep = prospect.Step
	// EarliestQuery asks when some channels could first be had, for a duration or to carry a volume of data.
	EarliestQuery = prospect.EarliestQuery
	// Opening is a window in which the channels are free, with the requests that would book them.
	Opening = prospect.Opening
)

// Availability says how many lightpaths could be booked between two nodes for a period, and for each part of it.
func (c *Controller) Availability(ctx context.Context, q AvailabilityQuery) (Availability, error) {
	return c.prospector().Availability(ctx, q)
}

// Earliest finds the first opening that the caller could book.
func (c *Controller) Earliest(ctx context.Context, q EarliestQuery) (Opening, error) {
	return c.prospector().Earliest(ctx, q)
}

func (c *Controller) prospector() prospect.Prospector {
	return prospect.Prospector{Desk: c.desk, Sample: sampleLightpath}
}

// sampleLightpath is not planned, and is good only for asking whether it would be permitted.
func sampleLightpath(width topology.Frequency) *service {
	return &service{Kind: lightpathKind, Terms: &lightpathTerms{Request: LightpathRequest{WidthGHz: new(width.GHz())}}}
}
