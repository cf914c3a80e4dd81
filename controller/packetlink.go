package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/intake"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	defaultIdle = time.Minute
	// terminalsTried bounds the plans for one demand, and demandPatience the wait for its devices.
	terminalsTried = 4
	demandPatience = time.Minute
)

// PacketLinkRequest asks for a link between two packet or hybrid switches. Only From and To are needed.
type PacketLinkRequest = intake.PacketLinkRequest

// PacketLink is a packet link as it stands.
type PacketLink struct {
	Status
	// PacketLinkRequest has the defaults filled in, and the number of members that are now wanted.
	PacketLinkRequest
	// OnDemand marks a link that was built because traffic needed it, and that goes when it is idle.
	OnDemand bool `json:"on_demand"`
	// FromPort and ToPort are the ports of a VCG. Wavelengths have their own.
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
	// CapacityMbps is that of the members that work. LoadMbps is that of the busier direction.
	CapacityMbps float64  `json:"capacity_mbps"`
	LoadMbps     float64  `json:"load_mbps"`
	Circuits     []Member `json:"circuits"`
	Times
}

// CreatePacketLink builds a circuit, and adds it to the packet topology once it is up.
func (c *Controller) CreatePacketLink(ctx context.Context, r PacketLinkRequest, o Options) (PacketLink, error) {
	return desk.Shown(c.desk, c.packetLink)(c.createBundle(ctx, packetLinkKind, r, o))
}

// PacketLink returns a packet link, live or finished.
func (c *Controller) PacketLink(ctx context.Context, id string) (PacketLink, error) {
	return desk.Shown(c.desk, c.packetLink)(c.engine.Find(ctx, packetLinkKind, id))
}

// PacketLinks lists packet links as [Controller.Lightpaths] does lightpaths.
func (c *Controller) PacketLinks(ctx context.Context, states []State, paging Paging) (Page[PacketLink], error) {
	return desk.List(ctx, c.desk, packetLinkKind, states, paging, c.packetLink)
}

// ChangePacketLink changes a link's name or size, without losing a frame.
func (c *Controller) ChangePacketLink(
	ctx context.Context, id string, change BundleChange, wait time.Duration,
) (PacketLink, error) {
	return desk.Shown(c.desk, c.packetLink)(c.changeBundle(ctx, packetLinkKind, id, change, wait))
}

// DeletePacketLink moves a link's flows elsewhere, and then releases its circuits.
func (c *Controller) DeletePacketLink(ctx context.Context, id string, wait time.Duration) (PacketLink, error) {
	return desk.Shown(c.desk, c.packetLink)(c.release(ctx, packetLinkKind, id, wait))
}

func (c *Controller) packetLink(s *service) PacketLink {
	t := s.Terms.(*bundleTerms)
	link := PacketLink{
		Status: c.desk.Status(s), PacketLinkRequest: t.Request, OnDemand: t.OnDemand,
		FromPort: t.Ports[0], ToPort: t.Ports[1], Times: desk.TimesOf(s),
	}
	var capacity topology.BitRate
	link.Circuits, capacity = c.members(s)
	link.Name, link.CapacityMbps = s.Name, capacity.Mbps()
	if watch := c.bundles[s]; watch != nil && s.Wanted() {
		link.Members, link.LoadMbps = new(len(wantedMembers(s))), watch.load.Mbps()
		for _, member := range s.Members {
			if link.Reason == "" && member.Hindrance() != "" {
				link.Reason = fmt.Sprintf("member %s: %s", member.ID(), member.Hindrance())
			}
		}
		if link.Reason == "" && time.Now().Before(watch.stalled) {
			link.Reason = "it could not grow: " + watch.setback
		}
	}
	return link
}

// followPacketLink tells the fabric which ports the link joins.
func (c *Controller) followPacketLink(s *service) {
	defer c.line.peers.Stir() // Its rate may have changed.
	t := s.Terms.(*bundleTerms)
	state := fabric.Circuit{Class: t.Request.Class, Lent: t.OnDemand, Length: lengthOf(s)}
	for _, member := range s.Members {
		switch wire, found := c.wireOf(member); {
		case !found:
		case member.Kind == memberKind && len(state.Wires) > 0:
			group := &state.Wires[0]
			group.Dark, group.Mended = group.Dark && wire.Dark, group.Mended || wire.Mended
		default:
			state.Wires = append(state.Wires, wire)
		}
	}
	c.engine.Fabric.SetCircuit(s.ID(), state)
	if watch := c.bundles[s]; watch != nil {
		watch.changed.Raise()
	}
}

// wireOf returns the wire that a member of a packet link is, or is a part of.
func (c *Controller) wireOf(member *service) (wire fabric.Wire, found bool) {
	t := member.Bundle.Terms.(*bundleTerms)
	ports, draining := t.Ports, !member.Bundle.Wanted()
	if member.Kind == lightpathKind {
		if checkClients(c.network, member) != nil {
			return wire, false
		}
		clients, _ := clientsOf(c.network, member)
		ports, draining = [2]topology.PortNumber{clients[0].Port, clients[1].Port}, draining || !member.Wanted()
	}
	if len(t.ends) == 0 {
		return wire, false
	}
	return fabric.Wire{
		A:    packet.Port{Switch: c.network.Nodes[t.ends[0]].Datapath, Number: ports[0]},
		B:    packet.Port{Switch: c.network.Nodes[t.ends[1]].Datapath, Number: ports[1]},
		Dark: !member.Carrying(), Draining: draining, Mended: c.isMended(member),
	}, true
}

// Drained lets a member go once no frame depends on it. One that leaves a VCG behind has LCAS for that.
func (o observer) Drained(member *service) bool {
	if member.Bundle.Kind != packetLinkKind {
		return true
	}
	wire, found := o.wireOf(member)
	return !found || !wire.Draining || o.engine.Fabric.Drained(wire.A)
}

// buildOnDemand builds the packet link that some traffic needs.
func (c *Controller) buildOnDemand(ctx context.Context, demand fabric.Demand) error {
	link, err := desk.Shown(c.desk, c.packetLink)(c.grantOnDemand(ctx, demand))
	if err == nil && link.State != Up {
		err = fmt.Errorf("%s is %s: %s", link.ID, link.State, link.Reason)
	}
	if err != nil && ctx.Err() == nil {
		c.engine.Log.Add(slog.LevelWarn, "traffic does without its circuit, and takes the packet topology if it can",
			"class", demand.Class, "from", c.roll.node(demand.From[0]), "to", c.roll.node(demand.To[0]), "cause", err)
	}
	return err
}

// grantOnDemand returns the link for a demand, once that has settled. It may be one that was on its way already.
func (c *Controller) grantOnDemand(ctx context.Context, demand fabric.Demand) (*service, error) {
	c.awaitRecovery(ctx, demand)
	var twin, leaving *service
	plan := func() (*service, error) {
		if twin, leaving = c.twinsOf(demand); twin != nil {
			return nil, fmt.Errorf("%s serves it", twin.ID())
		}
		return c.planOnDemand(demand)
	}
	s, err := desk.Grant(ctx, c.desk, demand, plan, Options{Wait: demandPatience})
	if err != nil && twin == nil && leaving != nil {
		c.engine.Await(ctx, leaving, demandPatience) // It may have the only transceivers.
		s, err = desk.Grant(ctx, c.desk, demand, plan, Options{Wait: demandPatience})
	}
	if twin != nil {
		c.engine.Await(ctx, twin, demandPatience)
		return twin, nil
	}
	return s, err
}

// awaitRecovery lets the circuit layer finish with a link that would serve a demand.
func (c *Controller) awaitRecovery(ctx context.Context, demand fabric.Demand) {
	ctx, cancel := context.WithTimeout(ctx, demandPatience)
	defer cancel()
	c.engine.Lock()
	defer c.engine.Unlock()
	if twin, _ := c.twinsOf(demand); twin != nil {
		c.bundles[twin].changed.Until(ctx, c.engine, func() bool { return !twin.IsDown() || !c.isRecovering(twin) })
	}
}

// planOnDemand would rather have a link that is not protected yet than none.
func (c *Controller) planOnDemand(demand fabric.Demand) (*service, error) {
	class, _ := c.class(demand.Class) // Traffic of no class has the defaults.
	s, err := c.planForClass(class, demand)
	if err != nil && class.Recovery == intake.Protect {
		class.Recovery = intake.Restore
		if s, err = c.planForClass(class, demand); err == nil {
			s.Terms.(*bundleTerms).Request.Recovery = intake.Protect
		}
	}
	return s, err
}

func (c *Controller) planForClass(class TrafficClass, demand fabric.Demand) (*service, error) {
	var plans []*service
	refusal := errors.New("the islands have no switches that a circuit of this kind can join")
	for _, from := range demand.From[:min(terminalsTried, len(demand.From))] {
		for _, to := range demand.To[:min(terminalsTried, len(demand.To))] {
			wish, err := intake.ResolveBundle(c.network, packetLinkKind, c.requestOnDemand(class, from, to))
			if err != nil {
				continue
			}
			if s, err := c.planBundle(wish); err == nil {
				plans = append(plans, s)
			} else if from == demand.From[0] && to == demand.To[0] {
				refusal = err
			}
		}
	}
	if len(plans) == 0 {
		return nil, refusal
	}
	s := slices.MinFunc(plans, byLatency)
	terms := s.Terms.(*bundleTerms)
	terms.OnDemand, terms.IdleS = true, *cmp.Or(class.IdleS, new(c.idleTimeout.Seconds()))
	return s, nil
}

func (c *Controller) requestOnDemand(class TrafficClass, from, to topology.DatapathID) PacketLinkRequest {
	a, b := c.engine.At(from), c.engine.At(to)
	r := PacketLinkRequest{From: a.Name, To: b.Name, Class: class.Name, Bandwidth: cmp.Or(class.Bandwidth, &Bandwidth{})}
	r.Recovery, r.Priority, r.RevertAfterS = class.Recovery, class.Priority, class.RevertAfterS
	if class.Policy == packet.OpticalBypass {
		r.Circuit = OverLightpaths
	} else if a.Addendum.NoLCAS || b.Addendum.NoLCAS {
		r.Members, r.Bandwidth = new(max(1, r.Bandwidth.MinMembers)), nil
	}
	return r
}

// twinsOf returns a link that is, or is about to be, what a demand asks for, and one that is leaving the
// same two islands. One that is down counts while it is being recovered, and for good if its class would rather
// wait for the repair.
func (c *Controller) twinsOf(demand fabric.Demand) (twin, leaving *service) {
	class, _ := c.class(demand.Class)
	for s := range c.bundles {
		t := s.Terms.(*bundleTerms)
		if s.Kind != packetLinkKind || len(t.ends) == 0 {
			continue
		}
		a, b := c.network.Nodes[t.ends[0]].Datapath, c.network.Nodes[t.ends[1]].Datapath
		joins := slices.Contains(demand.From, a) && slices.Contains(demand.To, b) ||
			slices.Contains(demand.From, b) && slices.Contains(demand.To, a)
		switch {
		case !joins:
		case s.Leaving():
			leaving = s
		case t.Request.Class != demand.Class:
		case !s.IsDown(), twin == nil && (c.isRecovering(s) || class.Recovery == intake.NoRecovery):
			twin = s
		}
	}
	return twin, leaving
}
