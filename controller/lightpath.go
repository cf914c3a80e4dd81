package controller

import (
	"context"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
	"lightloom/topology"
)

// Lightpath is a lightpath as it stands. In a dry run it has no id, state or times.
type Lightpath struct {
	ID    string `json:"id,omitempty"`
	State State  `json:"state,omitempty"`
	// Reason says why the lightpath is down or failed, or what it is waiting for.
	Reason string `json:"reason,omitempty"`
	// LightpathRequest is the request with all that was left to the controller filled in.
	LightpathRequest
	Route     Route     `json:"route"`
	CreatedAt time.Time `json:"created_at,omitzero"`
	UpdatedAt time.Time `json:"updated_at,omitzero"`
}

// Route is a way through the network.
type Route struct {
	Nodes     []string `json:"nodes"`
	Links     []string `json:"links"`
	KM        float64  `json:"km"`
	LatencyMS float64  `json:"latency_ms"`
}

// LightpathChange holds the fields of a lightpath that are to change.
type LightpathChange struct {
	Name *string `json:"name,omitempty"`
}

// CreateLightpath plans a lightpath, commits it and hands it to the devices.
func (c *Controller) CreateLightpath(ctx context.Context, r LightpathRequest, options Options) (Lightpath, error) {
	wish, err := resolveLightpath(c.network, r)
	if err != nil {
		return Lightpath{}, err
	}
	plan := func() (*service, error) { return c.planLightpath(ctx, wish) }
	return c.showLightpath(c.grant(ctx, order{fingerprint: fingerprintOf(wish.named), plan: plan}, options))
}

// Lightpath returns a lightpath, live or finished.
func (c *Controller) Lightpath(ctx context.Context, id string) (Lightpath, error) {
	return c.showLightpath(c.find(ctx, lightpathKind, id))
}

// Lightpaths lists the lightpaths that are in one of states, oldest first. With no states, it lists
// those that have neither ended nor failed.
func (c *Controller) Lightpaths(ctx context.Context, states []State, paging Paging) (Page[Lightpath], error) {
	after, err := paging.after(lightpathKind.parse)
	if err != nil {
		return Page[Lightpath]{}, err
	}
	services, err := c.list(ctx, lightpathKind, states, after, paging.limit()+1)
	if err != nil {
		return Page[Lightpath]{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	lightpaths := make([]Lightpath, len(services))
	for i, s := range services {
		lightpaths[i] = c.lightpath(s)
	}
	return newPage(lightpaths, paging, func(l Lightpath) string { return l.ID }), nil
}

// ChangeLightpath changes a lightpath without touching its light.
func (c *Controller) ChangeLightpath(ctx context.Context, id string, change LightpathChange) (Lightpath, error) {
	s, err := c.find(ctx, lightpathKind, id)
	if err != nil || change.Name == nil {
		return c.showLightpath(s, err)
	}
	if err := checkName(*change.Name); err != nil {
		return Lightpath{}, err
	}
	c.mu.Lock()
	outcome := c.write(ledger.Rename{Service: s.ID, Name: *change.Name}, func(err error) {
		if err == nil {
			s.Name = *change.Name
			c.report(s)
		}
	})
	c.mu.Unlock()
	return c.showLightpath(s, <-outcome)
}

// DeleteLightpath releases a lightpath, and waits up to wait for the devices to let go of it.
// Deleting one that is already leaving or finished changes nothing.
func (c *Controller) DeleteLightpath(ctx context.Context, id string, wait time.Duration) (Lightpath, error) {
	s, err := c.find(ctx, lightpathKind, id)
	if err != nil {
		return Lightpath{}, err
	}
	return c.showLightpath(s, c.release(ctx, s, wait))
}

func newRoute(network *topology.Network, route circuit.Route) *Route {
	named := &Route{
		Nodes: make([]string, len(route.Nodes)), Links: make([]string, len(route.Links)),
		KM: route.Length.KM(), LatencyMS: float64(route.Latency()) / float64(time.Millisecond),
	}
	for i, node := range route.Nodes {
		named.Nodes[i] = network.Nodes[node].Name
	}
	for i, link := range route.Links {
		named.Links[i] = network.Links[link].ID
	}
	return named
}

func (c *Controller) showLightpath(s *service, err error) (Lightpath, error) {
	if err != nil {
		return Lightpath{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.lightpath(s), nil
}

func (c *Controller) lightpath(s *service) Lightpath {
	l := Lightpath{
		State: s.state(), Reason: c.reason(s), LightpathRequest: *s.terms.Request, Route: *s.terms.Route,
		CreatedAt: s.Created, UpdatedAt: s.Updated,
	}
	if s.ID != 0 {
		l.ID = s.id()
	}
	first, last := s.terms.Legs[0], s.terms.Legs[len(s.terms.Legs)-1]
	l.Name, l.FromPort, l.ToPort = s.Name, first.In, last.Out
	l.FrequencyTHz = new(first.slot().Centre().THz())
	return l
}
