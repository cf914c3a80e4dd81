package controller

import (
	"context"

	"lightloom/controller/internal/defrag"
	"lightloom/controller/internal/holdings"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/prospect"
)

type (
	// SpectrumQuery narrows a list of holdings to a fibre, or to a period.
	SpectrumQuery = holdings.Query
	// SpectrumHolding is the spectrum that one service has claimed.
	SpectrumHolding = holdings.Holding
	// HeldBand is a run of frequencies that is held on each of some fibres.
	HeldBand = holdings.Band
)

// Spectrum lists who holds which frequencies on which fibres, now and in the future, as far as the caller sees.
func (c *Controller) Spectrum(ctx context.Context, q SpectrumQuery, paging Paging) (Page[SpectrumHolding], error) {
	return holdings.List(ctx, c.engine, q, paging)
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
	return c.lightpaths.Prospector().Availability(ctx, q)
}

// Earliest finds the first opening that the caller could book.
func (c *Controller) Earliest(ctx context.Context, q EarliestQuery) (Opening, error) {
	return c.lightpaths.Prospector().Earliest(ctx, q)
}

// How broken up the free spectrum is, and the moves that make room in it.
type (
	// Fragmentation is that of the network, and of each fibre.
	Fragmentation = defrag.Fragmentation
	// LinkFragmentation is how the free spectrum of one fibre lies.
	LinkFragmentation = defrag.Link
	// MoveLimits say what may be done to make room.
	MoveLimits = defrag.Limits
	// Move takes a lightpath from one place to another.
	Move = defrag.Move
	// Defragmentation is some moves in their order, and the lightpath that they make room for.
	Defragmentation = lightpaths.Defragmentation
	// Placement is a lightpath's route, slot and ports, and how its signal arrives there.
	Placement = defrag.Placement
)

// Fragmentation measures the spectrum that is free from now on for good.
func (c *Controller) Fragmentation() Fragmentation { return c.lightpaths.Defrag.Measure() }

// Defragment is [Controller.CreateLightpath] that first moves other lightpaths, if the request has no room. A dry run
// only proposes the moves. Those that were made before an error stay, and the error names them.
func (c *Controller) Defragment(
	ctx context.Context, r LightpathRequest, limits MoveLimits, o Options,
) (Defragmentation, error) {
	return c.lightpaths.Defragment(ctx, r, limits, o)
}
