package controller

import (
	"context"
	"errors"
	"slices"

	"lightloom/circuit"
	"lightloom/topology"
)

// planLightpath is called with the lock, and keeps it only for work that is sure to be quick. A search
// through waypoints and the explanation of a refusal are worked out on a copy, while the rest goes on.
func (c *Controller) planLightpath(ctx context.Context, wish lightpathWish) (*service, error) {
	var planned circuit.Lightpath
	found := false
	if len(wish.Via) == 0 {
		planned, found = c.planner.Find(c.occupancy, around(wish.Request, c.lostNodes()))
	}
	for !found {
		c.mu.Unlock()
		route, err := c.ponder(ctx, wish)
		c.mu.Lock()
		if err != nil {
			return nil, err
		}
		planned, found = c.planner.Fit(c.occupancy, wish.Request, route)
	}
	s := newService(c.network, lightpathKind, wish.named.Name, planned.Legs(c.network))
	wish.named.Name = "" // The name can change, so it has a column of its own.
	s.terms.Request, s.terms.Route = new(wish.named), newRoute(c.network, planned.Route)
	return s, nil
}

// ponder returns a route that had room a moment ago, or the refusal with its offers.
func (c *Controller) ponder(ctx context.Context, wish lightpathWish) (circuit.Route, error) {
	if len(wish.Via) > 0 {
		select {
		case c.pondering <- struct{}{}:
			defer func() { <-c.pondering }()
		case <-ctx.Done():
			return circuit.Route{}, ctx.Err()
		}
	}
	c.mu.Lock()
	occupancy, lost := c.occupancy.Clone(), c.lostNodes()
	c.mu.Unlock()
	planner := circuit.NewPlanner(c.network, 1)
	if len(lost) > 0 {
		if planned, found := planner.Find(occupancy, around(wish.Request, lost)); found {
			return planned.Route, nil
		}
	}
	planned, err := planner.Plan(occupancy, wish.Request)
	shortage, refused := errors.AsType[*circuit.Refusal](err)
	if !refused {
		return planned.Route, err
	}
	refusal := refuse(codeOf(shortage.Shortage), "%s", shortage.Detail)
	for _, alternative := range planner.Alternatives(occupancy, wish.Request, shortage.Shortage) {
		refusal.Offers = append(refusal.Offers, wish.relaxedTo(alternative))
	}
	return circuit.Route{}, refusal
}

// around returns a request that keeps away from the nodes that are out of reach, as far as it can.
func around(r circuit.Request, lost []topology.NodeIndex) circuit.Request {
	r.AvoidNodes = slices.Concat(r.AvoidNodes, slices.DeleteFunc(lost, r.Needs))
	return r
}
