package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/recovery"
)

// Lightpaths, and the requests for them.
type (
	// LightpathRequest asks for a lightpath. Only From and To are needed.
	LightpathRequest = intake.LightpathRequest
	// LightpathChange holds the fields of a lightpath that are to change.
	LightpathChange = intake.LightpathChange
	// Lightpath is a lightpath as it stands.
	Lightpath = lightpaths.Lightpath
)

// Ways through the network, and what physics says of them.
type (
	// Route is a way through the network.
	Route = intake.Route
	// Protection is what a circuit has to fall back on, and where it came from.
	Protection = recovery.Protection
	// Stretch is the part of a lightpath that lies in one island.
	Stretch = peering.Stretch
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

var lightpathKind = kind{lightpaths.Kind, func(c *Controller) manner {
	return manner{
		event:  func(s *service) Event { return Event{Type: "lightpath", Lightpath: new(c.lightpaths.View(s))} },
		detour: c.lightpaths.Detour,
		follow: func(s *service) {
			c.uni.Follow(s)
			c.lightpaths.Abroad.Follow(s)
		},
	}
}}

// CreateLightpath plans a lightpath, commits it and hands it to the devices.
func (c *Controller) CreateLightpath(ctx context.Context, r LightpathRequest, o Options) (Lightpath, error) {
	return c.lightpaths.Create(ctx, r, o)
}

// Lightpath returns a lightpath, live or finished.
func (c *Controller) Lightpath(ctx context.Context, id string) (Lightpath, error) {
	return c.lightpaths.Find(ctx, id)
}

// Lightpaths lists the lightpaths that are in one of states, oldest first. With no states, it lists
// those that have neither ended nor failed.
func (c *Controller) Lightpaths(ctx context.Context, states []State, paging Paging) (Page[Lightpath], error) {
	return c.lightpaths.For(ctx).List(ctx, states, paging)
}

// ChangeLightpath renames, retunes, extends, shortens or moves a lightpath, or changes how it is recovered, and
// waits up to wait for its devices. A change that is refused leaves it as it was. One that has begun keeps its route
// and frequency, unless it is retuned; one that has not is planned again if it must be.
func (c *Controller) ChangeLightpath(
	ctx context.Context, id string, change LightpathChange, wait time.Duration,
) (Lightpath, error) {
	return c.lightpaths.Change(ctx, id, change, wait)
}

// DeleteLightpath releases a lightpath, and waits up to wait for the devices to let go of it.
// Deleting one that is already leaving or finished changes nothing. A router that signalled for it
// first gets a moment to delete it gracefully.
func (c *Controller) DeleteLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	c.uni.Evict(ctx, id)
	return c.lightpaths.Delete(ctx, id, wait)
}

// CommitLightpath turns a hold into a booking, and waits up to wait if that begins at once.
func (c *Controller) CommitLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return c.lightpaths.Commit(ctx, id, wait)
}

// ApproveLightpath lets one go ahead that waits for an administrator.
func (c *Controller) ApproveLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return c.lightpaths.Approve(ctx, id, wait)
}

// RejectLightpath ends one that waits for an administrator.
func (c *Controller) RejectLightpath(ctx context.Context, id string, rejection Rejection) (Lightpath, error) {
	return c.lightpaths.For(ctx).Reject(ctx, id, rejection)
}
