package controller

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/ledger"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// CrossConnectRequest asks for one slot to be switched between two ports of one node, both ways.
type CrossConnectRequest struct {
	Name         string              `json:"name,omitempty"`
	Node         string              `json:"node"`
	InPort       topology.PortNumber `json:"in_port"`
	OutPort      topology.PortNumber `json:"out_port"`
	FrequencyTHz *float64            `json:"frequency_thz"`
	// WidthGHz is 50 by default.
	WidthGHz *float64 `json:"width_ghz,omitempty"`
}

// CrossConnect is a two-way cross-connect: one that was asked for by itself, or one node's share of
// a lightpath. In a dry run it has no id or state.
type CrossConnect struct {
	ID     string `json:"id,omitempty"`
	State  State  `json:"state,omitempty"`
	Reason string `json:"reason,omitempty"`
	CrossConnectRequest
	// Lightpath is the id of the lightpath that it belongs to, whose state and name it shares.
	Lightpath string `json:"lightpath,omitempty"`
}

// CreateCrossConnect claims and makes a single cross-connect.
func (c *Controller) CreateCrossConnect(ctx context.Context, r CrossConnectRequest, o Options) (CrossConnect, error) {
	leg, err := resolveCrossConnect(c.network, &r)
	if err != nil {
		return CrossConnect{}, err
	}
	plan := func() (*service, error) {
		for _, claim := range leg.Claims(c.network) {
			if !c.occupancy.Free(claim) {
				return nil, refuse(problem.NoSpectrum, "%v is not free on port %d of %s%s",
					leg.In.Slot, claim.Port.Port, r.Node, c.holderOf(claim))
			}
		}
		return newService(c.network, crossConnectKind, r.Name, []circuit.Leg{leg}), nil
	}
	s, err := c.grant(ctx, order{fingerprint: fingerprintOf(r), plan: plan}, o)
	return c.showCrossConnect(s, 0, err)
}

func resolveCrossConnect(network *topology.Network, r *CrossConnectRequest) (circuit.Leg, error) {
	node, err := findNode(network, "node", r.Node)
	if err != nil {
		return circuit.Leg{}, err
	}
	if r.FrequencyTHz == nil {
		return circuit.Leg{}, invalid("frequency_thz", errors.New("a centre frequency is needed, such as 193.1"))
	}
	centre, width, err := resolveSlot(network.Band, r.FrequencyTHz, r.WidthGHz)
	if err != nil {
		return circuit.Leg{}, err
	}
	r.Node, r.WidthGHz = network.Nodes[node].Name, new(width.GHz())
	leg := circuit.NewLeg(node, r.InPort, r.OutPort, circuit.SlotAround(centre, width))
	if err := leg.Check(network); err != nil {
		return circuit.Leg{}, refuse(problem.Invalid, "%v", err)
	}
	return leg, checkName(r.Name)
}

// holderOf returns the end of a message that names the service with a part of the claim, if one has.
func (c *Controller) holderOf(wanted circuit.Claim) string {
	for _, s := range c.nodes[wanted.Port.Node].services() {
		for _, leg := range s.legs {
			for _, held := range leg.Claims(c.network) {
				if held.Port == wanted.Port && held.Slot.Overlaps(wanted.Slot) {
					return ": " + s.id() + " has it"
				}
			}
		}
	}
	return ""
}

// CrossConnect returns a cross-connect, live or finished.
func (c *Controller) CrossConnect(ctx context.Context, id string) (CrossConnect, error) {
	k, service, leg := splitCrossConnectID(id)
	s, err := c.find(ctx, k, service)
	if _, unknown := errors.AsType[*Refusal](err); unknown || (err == nil && leg >= len(s.terms.Legs)) {
		err = crossConnectKind.notFound(id)
	}
	return c.showCrossConnect(s, leg, err)
}

// CrossConnects lists the live cross-connects of one node or, if its name is empty, of all.
func (c *Controller) CrossConnects(node string, paging Paging) (Page[CrossConnect], error) {
	if node != "" {
		index, err := findNode(c.network, "node", node)
		if err != nil {
			return Page[CrossConnect]{}, err
		}
		node = c.network.Nodes[index].Name
	}
	k, lastService, lastLeg := splitCrossConnectID(paging.Cursor)
	last, err := paging.after(func(string) (ledger.ServiceID, bool) { return k.parse(lastService) })
	if err != nil {
		return Page[CrossConnect]{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	items := []CrossConnect{}
	for _, s := range c.live(func(s *service) bool { return s.ID >= last }) {
		for i, leg := range s.terms.Legs {
			if (s.ID > last || i > lastLeg) && (node == "" || leg.Node == node) && len(items) <= paging.limit() {
				items = append(items, c.crossConnect(s, i))
			}
		}
	}
	return newPage(items, paging, func(x CrossConnect) string { return x.ID }), nil
}

// DeleteCrossConnect releases a cross-connect that was asked for by itself.
func (c *Controller) DeleteCrossConnect(ctx context.Context, id string, wait time.Duration) (CrossConnect, error) {
	if found, err := c.CrossConnect(ctx, id); err == nil && found.Lightpath != "" {
		return CrossConnect{}, refuse(problem.Conflict, "%s is part of %s; delete that lightpath", id, found.Lightpath)
	}
	s, err := c.find(ctx, crossConnectKind, id)
	if err != nil {
		return CrossConnect{}, err
	}
	return c.showCrossConnect(s, 0, c.release(ctx, s, wait))
}

// splitCrossConnectID knows that the second leg of lightpath lp-7 is called lp-7.2.
func splitCrossConnectID(id string) (k kind, service string, leg int) {
	service, suffix, _ := strings.Cut(id, ".")
	if place, err := strconv.Atoi(suffix); err == nil && place > 0 {
		return lightpathKind, service, place - 1
	}
	return crossConnectKind, id, 0
}

func (c *Controller) showCrossConnect(s *service, leg int, err error) (CrossConnect, error) {
	if err != nil {
		return CrossConnect{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.crossConnect(s, leg), nil
}

func (c *Controller) crossConnect(s *service, i int) CrossConnect {
	leg := s.terms.Legs[i]
	x := CrossConnect{State: s.state(), Reason: c.reason(s), CrossConnectRequest: CrossConnectRequest{
		Name: s.Name, Node: leg.Node, InPort: leg.In, OutPort: leg.Out,
		FrequencyTHz: new(leg.slot().Centre().THz()), WidthGHz: new(leg.slot().Width().GHz()),
	}}
	if s.terms.Route != nil {
		x.ID, x.Lightpath = s.id()+"."+strconv.Itoa(i+1), s.id()
	} else if s.ID != 0 {
		x.ID = s.id()
	}
	return x
}
