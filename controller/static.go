package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/static"
	"lightloom/controller/internal/sublet"
)

// Entries that users spell out themselves.
type (
	// CrossConnectRequest asks one node to join two of its ports, both ways.
	CrossConnectRequest = intake.CrossConnectRequest
	// CrossConnect is one that was asked for by itself or by a slice's controller, or one node's share of a circuit.
	CrossConnect = static.CrossConnect
	// CrossConnectChange holds the fields of a cross-connect that are to change.
	CrossConnectChange = static.CrossConnectChange
	// FlowRequest asks for a static entry in a packet switch's table.
	FlowRequest = static.FlowRequest
	// Flow is a static flow as it stands.
	Flow = static.Flow
	// AdoptionRequest picks foreign entries by just one of its fields.
	AdoptionRequest = static.AdoptionRequest
	// Adoption says what has become of foreign entries.
	Adoption = static.Adoption
	// Foundling is foreign entries that belong together.
	Foundling = static.Foundling
)

var crossConnectKind = kind{static.CrossConnectKind, func(c *Controller) manner {
	return manner{event: func(s *service) Event {
		return Event{Type: "cross_connect", CrossConnect: new(c.static.Alone(s))}
	}}
}}

// subletKind is that of a cross-connect which a slice's controller has asked for.
var subletKind = kind{sublet.Kind, crossConnectKind.manner}

var flowKind = kind{static.FlowKind, func(c *Controller) manner {
	return manner{follow: static.FollowFlow, event: func(s *service) Event {
		return Event{Type: "flow", Flow: new(c.static.Flow(s))}
	}}
}}

// CreateCrossConnect claims and makes a single cross-connect.
func (c *Controller) CreateCrossConnect(ctx context.Context, r CrossConnectRequest, o Options) (CrossConnect, error) {
	return c.static.CreateCrossConnect(ctx, r, o)
}

// CrossConnect returns a cross-connect, live or finished.
func (c *Controller) CrossConnect(ctx context.Context, id string) (CrossConnect, error) {
	return c.static.CrossConnect(ctx, id)
}

// CrossConnects lists the live cross-connects of one node or, if its name is empty, of all.
func (c *Controller) CrossConnects(node string, paging Paging) (Page[CrossConnect], error) {
	return c.static.CrossConnects(node, paging)
}

// ChangeCrossConnect renames a cross-connect that was asked for by itself, or turns it to another output.
// The old output stays claimed until the device has confirmed the new one.
func (c *Controller) ChangeCrossConnect(
	ctx context.Context, id string, change CrossConnectChange, wait time.Duration,
) (CrossConnect, error) {
	return c.static.ChangeCrossConnect(ctx, id, change, wait)
}

// DeleteCrossConnect releases a cross-connect that was asked for by itself, or by a slice's controller.
func (c *Controller) DeleteCrossConnect(ctx context.Context, id string, wait time.Duration) (CrossConnect, error) {
	return c.static.DeleteCrossConnect(ctx, id, wait)
}

// CreateFlow commits a static flow and hands it to its switch.
func (c *Controller) CreateFlow(ctx context.Context, r FlowRequest, o Options) (Flow, error) {
	return c.static.CreateFlow(ctx, r, o)
}

// Flow returns a static flow, live or finished.
func (c *Controller) Flow(ctx context.Context, id string) (Flow, error) {
	return c.static.FindFlow(ctx, id)
}

// Flows lists static flows as [Controller.Lightpaths] does lightpaths.
func (c *Controller) Flows(ctx context.Context, states []State, paging Paging) (Page[Flow], error) {
	return c.static.Flows().List(ctx, states, paging)
}

// DeleteFlow releases a static flow.
func (c *Controller) DeleteFlow(ctx context.Context, id string, wait time.Duration) (Flow, error) {
	return c.static.Flows().Delete(ctx, id, wait)
}

// Adopt reads every device, and makes services of foreign entries, without writing to any. Of the options, only
// DryRun counts.
func (c *Controller) Adopt(ctx context.Context, r AdoptionRequest, o Options) (Adoption, error) {
	return c.static.Adopt(ctx, r, o)
}
