package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/maintenance"
	"lightloom/controller/internal/whatif"
)

// Failures on paper, and what comes of them.
type (
	// Places names links, nodes and risk groups.
	Places = whatif.Places
	// Forecast is what a failure would do.
	Forecast = whatif.Report
	// ForecastSummary counts a forecast.
	ForecastSummary = whatif.Summary
	// ForecastService is a lightpath, a member of a VCG, a cross-connect or a flow that a failure touches.
	ForecastService = whatif.Service
	// ForecastBundle is a packet link, a VCG or a TDM link, of which a member is interrupted.
	ForecastBundle = whatif.Bundle
	// ForecastLease is a lease or a slice that loses a part of its share.
	ForecastLease = whatif.Lease
	// ForecastAdjacency is a link that the packet topology loses.
	ForecastAdjacency = whatif.Adjacency
	// ForecastClass is a traffic class, with the links that it loses.
	ForecastClass = whatif.Class
	// ForecastHost is a host that is cut off.
	ForecastHost = whatif.Host
	// Way is where a circuit ends up.
	Way = whatif.Way
	// SweepQuery narrows a sweep.
	SweepQuery = whatif.SweepQuery
	// Sweep is every single failure, the worst first.
	Sweep = whatif.Sweep
	// WeakSpot is one link, node or risk group, and what its failure would do.
	WeakSpot = whatif.WeakSpot
)

// WhatIf tells what would happen if some places failed now. It changes nothing.
func (c *Controller) WhatIf(ctx context.Context, failing Places) (Forecast, error) {
	return c.forecaster().Fail(ctx, failing)
}

// Sweep fails each link, node and risk group in turn on paper, and ranks them by the harm.
func (c *Controller) Sweep(ctx context.Context, q SweepQuery) (Sweep, error) {
	return c.forecaster().Sweep(ctx, q)
}

func (c *Controller) forecaster() whatif.Forecaster {
	return whatif.Forecaster{Engine: c.engine, Client: c.bundles}
}

// Windows in which links and nodes are worked on.
type (
	// MaintenanceRequest asks for a window. It needs at least one link, node or risk group.
	MaintenanceRequest = maintenance.Request
	// MaintenanceChange holds the fields of a window that are to change.
	MaintenanceChange = maintenance.Change
	// Maintenance is a window as it stands.
	Maintenance = maintenance.Window
	// Affected is a service or an Ethernet link that is, or was, in the way of a window.
	Affected = maintenance.Affected
)

var maintenanceKind = kind{maintenance.Kind, func(c *Controller) manner {
	return manner{follow: c.works().Follow, event: func(s *service) Event {
		return Event{Type: "maintenance", Maintenance: new(c.works().Outline(s))}
	}}
}}

func (c *Controller) works() maintenance.Office {
	return maintenance.Office{Desk: c.desk, Mender: c.mender, Client: c.bundles}
}

// CreateMaintenance plans a window. The options' Wait is for the traffic that has to move at once.
func (c *Controller) CreateMaintenance(ctx context.Context, r MaintenanceRequest, o Options) (Maintenance, error) {
	return c.works().Create(ctx, r, o)
}

// Maintenance returns a window, live or finished, with those of the caller's services that it affects.
func (c *Controller) Maintenance(ctx context.Context, id string) (Maintenance, error) {
	return c.works().Find(ctx, id)
}

// Maintenances lists the windows that are in one of states or, with no states, are live, oldest first.
func (c *Controller) Maintenances(ctx context.Context, states []State, paging Paging) (Page[Maintenance], error) {
	return c.works().List(ctx, states, paging)
}

// ChangeMaintenance renames, moves, extends or widens a window. A change that is refused leaves it as it was.
func (c *Controller) ChangeMaintenance(
	ctx context.Context, id string, change MaintenanceChange, wait time.Duration,
) (Maintenance, error) {
	return c.works().Change(ctx, id, change, wait)
}

// DeleteMaintenance calls a window off, or ends it early.
func (c *Controller) DeleteMaintenance(ctx context.Context, id string, wait time.Duration) (Maintenance, error) {
	return c.works().Delete(ctx, id, wait)
}
