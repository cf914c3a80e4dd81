package controller

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/sublet"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/packet"
	"lightloom/topology"
)

// CrossConnectRequest asks one node to join two of its ports, both ways.
type CrossConnectRequest = intake.CrossConnectRequest

// CrossConnect is one that was asked for by itself or by a slice's controller, or one node's share of
// a lightpath or of a VCG's member, whose state it shares.
type CrossConnect struct {
	Status
	CrossConnectRequest
	// Lightpath or VCG is the id of what it belongs to.
	Lightpath string `json:"lightpath,omitempty"`
	VCG       string `json:"vcg,omitempty"`
	// Slice is the id of the lease or slice that it is within.
	Slice string `json:"slice,omitempty"`
	// OneWay says that light goes only from InPort to OutPort, as a slice's controller may ask.
	OneWay bool `json:"one_way,omitempty"`
	// Standby says that it is part of a standby. Those at its two ends are made only in a switch.
	Standby bool `json:"standby,omitempty"`
}

// CrossConnectChange holds the fields of a cross-connect that are to change.
type CrossConnectChange struct {
	Name        *string             `json:"name,omitempty"`
	OutPort     topology.PortNumber `json:"out_port,omitempty"`
	OutTimeslot *circuit.Timeslot   `json:"out_timeslot,omitempty"`
}

type crossConnectTerms struct{ provision.Layout }

func (*crossConnectTerms) Place(*provision.Engine, *service) error { return nil }

// CreateCrossConnect claims and makes a single cross-connect.
func (c *Controller) CreateCrossConnect(ctx context.Context, r CrossConnectRequest, o Options) (CrossConnect, error) {
	leg, err := intake.ResolveCrossConnect(c.network, r)
	if err != nil {
		return CrossConnect{}, err
	}
	plan := func() (*service, error) {
		if err := c.checkFree(leg, nil); err != nil {
			return nil, err
		}
		return c.engine.NewService(crossConnectKind, r.Name, &crossConnectTerms{}, []circuit.Leg{leg})
	}
	r = intake.RequestFor(r.Name, c.network.Nodes[leg.Node].Name, leg.CrossConnect)
	return desk.Shown(c.desk, c.firstCrossConnect)(desk.Grant(ctx, c.desk, r, plan, o))
}

// checkFree refuses a leg that claims what is taken, other than the claims that are its own already.
func (c *Controller) checkFree(leg circuit.Leg, own []circuit.Claim) error {
	for i, claim := range leg.Claims(c.network) {
		if slices.Contains(own, claim) || c.engine.Occupancy.Free(claim) {
			continue
		}
		side, holder := [2]circuit.Termination{leg.In, leg.Out}[i], ""
		if holders := c.holdersOf(claim); len(holders) > 0 {
			holder = ": " + holders[0] + " has it"
		}
		return intake.Refuse(problem.NoSpectrum, "%s is not free on port %d of %s%s",
			side.Part(), claim.Port.Port, c.network.Nodes[leg.Node].Name, holder)
	}
	return c.checkNoLinkAt(leg)
}

// checkNoLinkAt keeps a dropped circuit from taking a port that routes depend on.
func (c *Controller) checkNoLinkAt(leg circuit.Leg) (err error) {
	if leg.In.Signal == leg.Out.Signal {
		return nil
	}
	node := &c.network.Nodes[leg.Node]
	port := packet.Port{Switch: node.Datapath, Number: leg.Out.Port}
	c.engine.Fabric.Look(func(view packet.View) {
		for _, link := range view.Links() {
			if link.A == port || link.B == port {
				err = intake.Refuse(problem.Conflict, "out_port: port %d of %s is the packet link between %s and %s, "+
					"whose frames would be lost", port.Number, node.Name, c.roll.node(link.A.Switch), c.roll.node(link.B.Switch))
			}
		}
	})
	return err
}

// holdersOf returns the ids of the services that have a part of the claim, or of their bundles. If there are none,
// it returns those of the leases and slices that keep it dark.
func (c *Controller) holdersOf(wanted circuit.Claim) (ids []string) {
	for _, s := range c.engine.Nodes[wanted.Port.Node].Services() {
		for _, held := range s.Claims(c.network) {
			id := cmp.Or(s.Bundle, s).ID()
			if held.Port == wanted.Port && held.Slot.Overlaps(wanted.Slot) && !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
	}
	if len(ids) == 0 {
		for _, s := range c.engine.Live(func(s *service) bool { return opticalvisor.Touches(s.Share.Claimed, wanted) }) {
			ids = append(ids, s.ID())
		}
	}
	return ids
}

// CrossConnect returns a cross-connect, live or finished.
func (c *Controller) CrossConnect(ctx context.Context, id string) (CrossConnect, error) {
	k, whole, leg := splitCrossConnectID(id)
	s, err := c.engine.Find(ctx, k, whole)
	c.engine.Lock()
	defer c.engine.Unlock()
	if _, unknown := errors.AsType[*problem.Problem](err); unknown || (err == nil && leg >= len(allLegs(s))) {
		err = crossConnectKind.NotFound(id)
	}
	if err != nil {
		return CrossConnect{}, intake.AsRefusal(err)
	}
	return c.crossConnect(s, leg), nil
}

// CrossConnects lists the live cross-connects of one node or, if its name is empty, of all.
func (c *Controller) CrossConnects(node string, paging Paging) (Page[CrossConnect], error) {
	if node != "" {
		index, err := intake.FindNode(c.network, "node", node)
		if err != nil {
			return Page[CrossConnect]{}, err
		}
		node = c.network.Nodes[index].Name
	}
	k, lastService, lastLeg := splitCrossConnectID(paging.Cursor)
	last, err := desk.After(paging, func(string) (ledger.ServiceID, bool) { return k.Parse(lastService) })
	if err != nil {
		return Page[CrossConnect]{}, err
	}
	c.engine.Lock()
	defer c.engine.Unlock()
	items := []CrossConnect{}
	for _, s := range c.engine.Live(func(s *service) bool { return s.Number >= last }) {
		for i, leg := range allLegs(s) {
			if index, known := c.network.NodeNamed(leg.Node); known && c.network.Nodes[index].IsForeign() {
				continue
			}
			if (s.Number > last || i > lastLeg) && (node == "" || leg.Node == node) && len(items) <= desk.SizeOf(paging) {
				items = append(items, c.crossConnect(s, i))
			}
		}
	}
	return desk.NewPage(items, paging, func(x CrossConnect) string { return x.ID }), nil
}

// ChangeCrossConnect renames a cross-connect that was asked for by itself, or turns it to another output.
// The old output stays claimed until the device has confirmed the new one.
func (c *Controller) ChangeCrossConnect(
	ctx context.Context, id string, change CrossConnectChange, wait time.Duration,
) (CrossConnect, error) {
	if err := c.checkAlone(ctx, id); err != nil {
		return CrossConnect{}, err
	}
	if k, _, _ := splitCrossConnectID(id); k == sublet.Kind {
		return CrossConnect{}, intake.Refuse(problem.Conflict, "%s belongs to its slice's controller, and can only be "+
			"deleted here", id)
	}
	s, err := c.engine.Find(ctx, crossConnectKind, id)
	if err == nil {
		err = c.desk.Change(ctx, s, change.Name, wait, func() (<-chan error, error) { return c.turn(s, change) })
	}
	return desk.Shown(c.desk, c.firstCrossConnect)(s, err)
}

func (c *Controller) turn(s *service, change CrossConnectChange) (<-chan error, error) {
	if change.OutPort == 0 && change.OutTimeslot == nil {
		return nil, nil
	} else if !s.Wanted() {
		return nil, provision.ErrBusy
	}
	r := c.crossConnect(s, 0).CrossConnectRequest
	r.OutPort, r.OutTimeslot = cmp.Or(change.OutPort, r.OutPort), change.OutTimeslot
	leg, err := intake.ResolveCrossConnect(c.network, r)
	if err != nil || leg == s.Legs[0] {
		return nil, err
	}
	own := s.Legs[0].Claims(c.network)
	if err := c.checkFree(leg, own[:]); err != nil {
		return nil, err
	}
	return c.engine.Amend(s, provision.Change{Name: change.Name, Legs: []circuit.Leg{leg}})
}

// DeleteCrossConnect releases a cross-connect that was asked for by itself, or by a slice's controller.
func (c *Controller) DeleteCrossConnect(ctx context.Context, id string, wait time.Duration) (CrossConnect, error) {
	if err := c.checkAlone(ctx, id); err != nil {
		return CrossConnect{}, err
	}
	k, _, _ := splitCrossConnectID(id)
	return desk.Shown(c.desk, c.firstCrossConnect)(c.release(ctx, k, id, wait))
}

func (c *Controller) checkAlone(ctx context.Context, id string) error {
	switch found, err := c.CrossConnect(ctx, id); {
	case found.Lightpath != "":
		return intake.Refuse(problem.Conflict, "%s is part of %s; delete that lightpath", id, found.Lightpath)
	case found.VCG != "":
		return intake.Refuse(problem.Conflict, "%s is part of %s; change or delete that", id, found.VCG)
	default:
		return err
	}
}

// splitCrossConnectID knows that the second leg of lightpath lp-7 is called lp-7.2.
func splitCrossConnectID(id string) (k *provision.Kind, whole string, leg int) {
	whole, suffix, _ := strings.Cut(id, ".")
	switch place, err := strconv.Atoi(suffix); {
	case strings.HasPrefix(id, sublet.Kind.Prefix):
		return sublet.Kind, id, 0
	case err != nil || place < 1:
		return crossConnectKind, id, 0
	case strings.HasPrefix(whole, memberKind.Prefix):
		return memberKind, whole, place - 1
	default:
		return lightpathKind, whole, place - 1
	}
}

func allLegs(s *service) []provision.NamedLeg {
	return append(slices.Clip(s.Layout().Legs), s.Layout().Standby...)
}

func (c *Controller) firstCrossConnect(s *service) CrossConnect { return c.crossConnect(s, 0) }

func (c *Controller) crossConnect(s *service, i int) CrossConnect {
	leg, x := allLegs(s)[i], CrossConnect{Status: c.desk.Status(s), Slice: s.Layout().Within}
	x.Standby = i >= len(s.Layout().Legs)
	joins := leg.CrossConnect()
	if directed, is := s.Terms.(provision.Directed); is {
		forwards, backwards := directed.Directions()
		if x.OneWay = forwards != backwards; !forwards {
			joins = joins.Reverse()
		}
	}
	x.CrossConnectRequest = intake.RequestFor(s.Name, leg.Node, joins)
	switch s.Kind {
	case lightpathKind:
		x.ID, x.Lightpath = s.ID()+"."+strconv.Itoa(i+1), s.ID()
	case memberKind:
		x.ID, x.VCG = s.ID()+"."+strconv.Itoa(i+1), s.Layout().PartOf
	}
	return x
}
