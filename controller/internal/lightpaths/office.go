// Package lightpaths is the kind of service that lights a wavelength between two nodes: its terms, how one is granted,
// changed and shown, and the patches that join one to a switch. Bundles, virtual networks and routers build on it, and
// it knows none of them but by [Bundle].
package lightpaths

import (
	"context"
	"time"

	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/defrag"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/prospect"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/tenancy"
	"lightloom/topology"
)

type service = provision.Service

// Config is what an office starts with.
type Config struct {
	Peers *peering.Exchange
	// PeerHold is how long other islands hold their parts of a lightpath that this one commits at once.
	PeerHold time.Duration
	// Tell says, with the lock, that a lightpath has changed in another island.
	Tell func(*provision.Service)
}

// Office has the lightpaths of one desk. Its methods that take a context take the engine's lock themselves, unless they
// say otherwise, and the others need it.
type Office struct {
	// Abroad has those that cross borders, and Defrag moves some to make room for others.
	Abroad *abroad.Office
	Defrag *defrag.Office

	desk    *desk.Desk
	engine  *provision.Engine
	network *topology.Network
}

// Open comes before the engine resumes its services.
func Open(ctx context.Context, d *desk.Desk, config Config) (_ *Office, err error) {
	o := &Office{desk: d, engine: d.Engine, network: d.Engine.Network}
	o.Defrag = defrag.New(d, movable{o})
	o.Abroad, err = abroad.Open(ctx, d, config.Peers, clerk{o.engine, config.Tell}, config.PeerHold)
	return o, err
}

// For returns the lightpaths as the caller, who may be a peer, sees them.
func (o *Office) For(ctx context.Context) desk.Collection[Lightpath] {
	return desk.Collect(o.desk, Kind, func(s *service) Lightpath { return o.Veil(tenancy.From(ctx), o.View(s)) })
}

// show veils a refusal too.
func (o *Office) show(ctx context.Context, s *service, err error) (Lightpath, error) {
	return o.For(ctx).Show(s, o.Abroad.VeilRefusal(tenancy.From(ctx), intake.AsRefusal(err)))
}

// Find returns a lightpath, live or finished.
func (o *Office) Find(ctx context.Context, id string) (Lightpath, error) {
	s, err := o.engine.Find(ctx, Kind, id)
	return o.show(ctx, s, err)
}

// Delete releases a lightpath, and has the next island told.
func (o *Office) Delete(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	s, err := o.desk.Release(ctx, Kind, id, wait, func(s *service) (<-chan error, error) {
		o.Abroad.Owe(s) // Nothing rides on one that crosses a border, so that is sure to go.
		return o.engine.GiveUp(s)
	})
	return o.show(ctx, s, err)
}

// Commit turns a hold into a booking, and waits up to wait if that begins at once.
func (o *Office) Commit(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return o.goAhead(ctx, o.desk.Commit, id, wait)
}

// Approve lets one go ahead that waits for an administrator.
func (o *Office) Approve(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	return o.goAhead(ctx, o.desk.Approve, id, wait)
}

// goAhead lifts what a lightpath is held for, and waits for other islands to do the same with their parts.
func (o *Office) goAhead(ctx context.Context,
	lift func(context.Context, *provision.Kind, string, time.Duration) (*service, error), id string, wait time.Duration,
) (Lightpath, error) {
	s, err := lift(ctx, Kind, id, 0)
	if err == nil {
		o.Abroad.Await(ctx, s, wait)
	}
	return o.show(ctx, s, err)
}

// Prospector says what could be booked. It needs no lock.
func (o *Office) Prospector() prospect.Prospector {
	return prospect.Prospector{Desk: o.desk, Sample: sampleLightpath}
}
