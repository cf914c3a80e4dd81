package bundles

import (
	"context"
	"fmt"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/lightpaths"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/whatif"
	"lightloom/packet"
	"lightloom/topology"
)

// PacketLink is a packet link as it stands.
type PacketLink struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	// PacketLinkRequest has the defaults filled in, and the number of members that are now wanted.
	intake.PacketLinkRequest
	// OnDemand marks a link that was built because traffic needed it, and that goes when it is idle.
	OnDemand bool `json:"on_demand"`
	// FromPort and ToPort are the ports of a VCG. Wavelengths have their own.
	FromPort topology.PortNumber `json:"from_port,omitempty"`
	ToPort   topology.PortNumber `json:"to_port,omitempty"`
	// CapacityMbps is that of the members that work. LoadMbps is that of the busier direction.
	CapacityMbps float64  `json:"capacity_mbps"`
	LoadMbps     float64  `json:"load_mbps"`
	Circuits     []Member `json:"circuits"`
	desk.Times
}

// PacketLinks returns them all. It needs no lock.
func (o *Office) PacketLinks() desk.Collection[PacketLink] {
	return desk.Collect(o.desk, PacketLinkKind, o.PacketLink)
}

// CreatePacketLink builds a circuit, and adds it to the packet topology once it is up.
func (o *Office) CreatePacketLink(
	ctx context.Context, r intake.PacketLinkRequest, options desk.Options,
) (PacketLink, error) {
	return o.PacketLinks().Show(o.create(ctx, PacketLinkKind, r, options))
}

// ChangePacketLink changes a link's name or size, without losing a frame.
func (o *Office) ChangePacketLink(
	ctx context.Context, id string, change BundleChange, wait time.Duration,
) (PacketLink, error) {
	return o.PacketLinks().Show(o.change(ctx, PacketLinkKind, id, change, wait))
}

// PacketLink is the view of one.
func (o *Office) PacketLink(s *provision.Service) PacketLink {
	t := s.Terms.(*Terms)
	link := PacketLink{
		Status: o.desk.Status(s), Troubles: recovery.TroublesOf(s), PacketLinkRequest: t.Request, OnDemand: t.OnDemand,
		FromPort: t.Ports[0], ToPort: t.Ports[1], Times: desk.TimesOf(s),
	}
	var capacity topology.BitRate
	link.Circuits, capacity = o.Members(s)
	link.Name, link.CapacityMbps = s.Name, capacity.Mbps()
	if watch := o.watches[s]; watch != nil && s.Wanted() {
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
func (o *Office) followPacketLink(s *service) {
	defer o.config.Stirred() // Its rate may have changed.
	t := s.Terms.(*Terms)
	state := fabric.Circuit{Class: t.Request.Class, Lent: t.OnDemand, Length: LengthOf(s)}
	for _, member := range s.Members {
		switch wire, found := o.wireOf(member); {
		case !found:
		case member.Kind == MemberKind && len(state.Wires) > 0:
			group := &state.Wires[0]
			group.Dark, group.Mended = group.Dark && wire.Dark, group.Mended || wire.Mended
		default:
			state.Wires = append(state.Wires, wire)
		}
	}
	o.engine.Fabric.SetCircuit(s.ID(), state)
	if watch := o.watches[s]; watch != nil {
		watch.changed.Raise()
	}
}

// wireOf returns the wire that a member of a packet link is, or is a part of.
func (o *Office) wireOf(member *service) (wire fabric.Wire, found bool) {
	t := member.Bundle.Terms.(*Terms)
	ports, draining := t.Ports, !member.Bundle.Wanted()
	if member.Kind == lightpaths.Kind {
		patches, joins := t.patchesOf(o.network, member)
		if !joins {
			return wire, false
		}
		ports, draining = [2]topology.PortNumber{patches[0].Port, patches[1].Port}, draining || !member.Wanted()
	}
	if len(t.ends) == 0 {
		return wire, false
	}
	return fabric.Wire{
		A:    packet.Port{Switch: o.network.Nodes[t.ends[0]].Datapath, Number: ports[0]},
		B:    packet.Port{Switch: o.network.Nodes[t.ends[1]].Datapath, Number: ports[1]},
		Dark: !member.Carrying(), Draining: draining, Mended: o.isMended(member),
	}, true
}

// Drained lets a member of a packet link go once no frame depends on it. One that leaves a VCG behind has LCAS for
// that.
func (o *Office) Drained(member *provision.Service) bool {
	wire, found := o.wireOf(member)
	return !found || !wire.Draining || o.engine.Fabric.Drained(wire.A)
}

// ShareOf implements [whatif.Client].
func (o *Office) ShareOf(member *provision.Service) whatif.Share {
	share := whatif.Share{Rate: rateOf(o.network, member), Lent: IsOnDemand(member.Bundle)}
	if member.Bundle.Kind == PacketLinkKind {
		wire, _ := o.wireOf(member)
		share.Port = wire.A
	}
	return share
}

// Classes implements [whatif.Client].
func (o *Office) Classes() (all []packet.Class) {
	for _, class := range o.classes.All() {
		all = append(all, packet.Class{Name: class.Name, Policy: class.Policy})
	}
	return all
}
