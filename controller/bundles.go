package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/loadlog"
)

// Bundles are packet links, VCGs and TDM links. Their members are services of their own, lightpaths or TDM circuits,
// which come and go without touching one another.
type (
	// PacketLinkRequest asks for a link between two packet or hybrid switches. Only From and To are needed.
	PacketLinkRequest = intake.PacketLinkRequest
	// PacketLink is a packet link as it stands.
	PacketLink = bundles.PacketLink
	// VCGRequest asks for a virtual concatenation group between two hybrid switches. Only From and To are needed.
	VCGRequest = bundles.VCGRequest
	// VCG is one as it stands: by itself, for static flows to send to, or that of a packet link, whose id it has.
	VCG = bundles.VCG
	// TDMLinkRequest asks for a SONET/SDH line over a lightpath, between two TDM or hybrid switches.
	TDMLinkRequest = bundles.TDMLinkRequest
	// TDMLink is a TDM link as it stands. VCGs are planned over it as over the topology's own lines.
	TDMLink = bundles.TDMLink
	// Member is one wavelength of a packet link, or one signal of a VCG.
	Member = bundles.Member
	// CircuitKind is what a bundle is made of.
	CircuitKind = intake.CircuitKind
	// BundleChange holds the fields of a packet link or a VCG that are to change.
	BundleChange = bundles.BundleChange
	// RecoveryChange holds the fields of a circuit's recovery that are to change.
	RecoveryChange = intake.RecoveryChange
	// Bandwidth makes a packet link follow its load. Fields that are zero take their defaults.
	Bandwidth = intake.Bandwidth
	// BandwidthDecision is a change to the size of a bundle that the controller made by itself.
	BandwidthDecision = bundles.BandwidthDecision
	// TrafficQuery narrows a list of traffic to one packet link, and to what is later than a time.
	TrafficQuery = bundles.TrafficQuery
	// Traffic is what this process remembers of a live packet link, oldest first.
	Traffic = bundles.Traffic
	// TrafficSample is the load and the capacity of a packet link up to a moment.
	TrafficSample = loadlog.Sample
	// CapacityChange is a moment at which a packet link grew, shrank, or could not grow.
	CapacityChange = loadlog.Change
)

// The kinds of circuit.
const (
	OverLightpaths = intake.OverLightpaths
	OverVCG        = intake.OverVCG
)

var packetLinkKind = kind{bundles.PacketLinkKind, func(c *Controller) manner {
	return manner{
		follow: c.bundles.Follow, detour: c.bundles.Detour, drained: c.bundles.Drained,
		event: func(s *service) Event { return Event{Type: "packet_link", PacketLink: new(c.bundles.PacketLink(s))} },
	}
}}

var vcgKind = kind{bundles.VCGKind, func(c *Controller) manner {
	return manner{follow: c.bundles.Follow, event: func(s *service) Event {
		return Event{Type: "vcg", VCG: new(c.bundles.VCG(s))}
	}}
}}

var tdmLinkKind = kind{bundles.TDMLinkKind, func(c *Controller) manner {
	return manner{follow: c.bundles.Follow, detour: c.bundles.Detour, event: func(s *service) Event {
		return Event{Type: "tdm_link", TDMLink: new(c.bundles.TDMLink(s))}
	}}
}}

// memberKind is shown only as a part of its bundle.
var memberKind = kind{bundles.MemberKind, nil}

// CreatePacketLink builds a circuit, and adds it to the packet topology once it is up.
func (c *Controller) CreatePacketLink(ctx context.Context, r PacketLinkRequest, o Options) (PacketLink, error) {
	return c.bundles.CreatePacketLink(ctx, r, o)
}

// PacketLink returns a packet link, live or finished.
func (c *Controller) PacketLink(ctx context.Context, id string) (PacketLink, error) {
	return c.bundles.PacketLinks().Find(ctx, id)
}

// PacketLinks lists packet links as [Controller.Lightpaths] does lightpaths.
func (c *Controller) PacketLinks(ctx context.Context, states []State, paging Paging) (Page[PacketLink], error) {
	return c.bundles.PacketLinks().List(ctx, states, paging)
}

// ChangePacketLink changes a link's name or size, without losing a frame.
func (c *Controller) ChangePacketLink(
	ctx context.Context, id string, change BundleChange, wait time.Duration,
) (PacketLink, error) {
	return c.bundles.ChangePacketLink(ctx, id, change, wait)
}

// DeletePacketLink moves a link's flows elsewhere, and then releases its circuits.
func (c *Controller) DeletePacketLink(ctx context.Context, id string, wait time.Duration) (PacketLink, error) {
	return c.bundles.PacketLinks().Delete(ctx, id, wait)
}

// Traffic lists the load and the capacity of live packet links over time.
func (c *Controller) Traffic(ctx context.Context, q TrafficQuery, paging Paging) (Page[Traffic], error) {
	return c.bundles.Traffic(ctx, q, paging)
}

// CreateVCG builds a VCG, which does not become part of the packet topology.
func (c *Controller) CreateVCG(ctx context.Context, r VCGRequest, o Options) (VCG, error) {
	return c.bundles.CreateVCG(ctx, r, o)
}

// VCG returns a VCG, live or finished.
func (c *Controller) VCG(ctx context.Context, id string) (VCG, error) {
	return c.bundles.FindVCG(ctx, id)
}

// VCGs lists VCGs, those of packet links too, as [Controller.Lightpaths] does lightpaths.
func (c *Controller) VCGs(ctx context.Context, states []State, paging Paging) (Page[VCG], error) {
	return c.bundles.VCGs(ctx, states, paging)
}

// ChangeVCG changes a VCG's name or size, without losing a frame.
func (c *Controller) ChangeVCG(ctx context.Context, id string, change BundleChange, wait time.Duration) (VCG, error) {
	return c.bundles.ChangeVCG(ctx, id, change, wait)
}

// DeleteVCG releases a VCG that was asked for by itself.
func (c *Controller) DeleteVCG(ctx context.Context, id string, wait time.Duration) (VCG, error) {
	return c.bundles.DeleteVCG(ctx, id, wait)
}

// CreateTDMLink builds a lightpath between SONET/SDH ports, and adds it to the TDM network once it is up.
func (c *Controller) CreateTDMLink(ctx context.Context, r TDMLinkRequest, o Options) (TDMLink, error) {
	return c.bundles.CreateTDMLink(ctx, r, o)
}

// TDMLink returns a TDM link, live or finished.
func (c *Controller) TDMLink(ctx context.Context, id string) (TDMLink, error) {
	return c.bundles.TDMLinks().Find(ctx, id)
}

// TDMLinks lists TDM links as [Controller.Lightpaths] does lightpaths.
func (c *Controller) TDMLinks(ctx context.Context, states []State, paging Paging) (Page[TDMLink], error) {
	return c.bundles.TDMLinks().List(ctx, states, paging)
}

// DeleteTDMLink releases a TDM link that carries nothing.
func (c *Controller) DeleteTDMLink(ctx context.Context, id string, wait time.Duration) (TDMLink, error) {
	return c.bundles.TDMLinks().Delete(ctx, id, wait)
}
