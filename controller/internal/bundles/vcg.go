package bundles

import (
	"context"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/topology"
)

// VCGRequest asks for a virtual concatenation group between two hybrid switches. Only From and To are needed.
type VCGRequest struct {
	Name string `json:"name,omitempty"`
	From string `json:"from"`
	To   string `json:"to"`
	// Signal is that of each member; by default STS-1. Members is 1 by default.
	Signal  string `json:"signal,omitempty"`
	Members *int   `json:"members,omitempty"`
	// DifferentialDelayMS is how far apart the members' latencies may be; by default, and at most, what
	// both switches can make up for.
	DifferentialDelayMS *float64 `json:"differential_delay_ms,omitempty"`
	// Diverse spreads the members over routes. Without it, they take another only when the best is full.
	Diverse      bool     `json:"diverse,omitempty"`
	Avoid        []string `json:"avoid,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Recovery, Priority and RevertAfterS are as for a lightpath.
	Recovery     string   `json:"recovery,omitempty"`
	Priority     int      `json:"priority,omitempty"`
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
}

// VCG is a virtual concatenation group as it stands: one that was asked for by itself, and that static
// flows can send to, or that of a packet link, whose id it has.
type VCG struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	VCGRequest
	FromPort     topology.PortNumber `json:"from_port"`
	ToPort       topology.PortNumber `json:"to_port"`
	CapacityMbps float64             `json:"capacity_mbps"`
	Circuits     []Member            `json:"circuits"`
	desk.Times
}

// CreateVCG builds a VCG, which does not become part of the packet topology.
func (o *Office) CreateVCG(ctx context.Context, r VCGRequest, options desk.Options) (VCG, error) {
	whole := recast[intake.PacketLinkRequest](r)
	whole.Circuit = intake.OverVCG
	return o.vcgs(VCGKind).Show(o.create(ctx, VCGKind, whole, options))
}

func (o *Office) vcgs(k *provision.Kind) desk.Collection[VCG] { return desk.Collect(o.desk, k, o.VCG) }

// vcgKindOf knows that the id of a packet link names its VCG.
func (o *Office) vcgKindOf(ctx context.Context, id string) *provision.Kind {
	if link, err := o.PacketLinks().Find(ctx, id); err == nil && link.Circuit == intake.OverVCG {
		return PacketLinkKind
	}
	return VCGKind
}

// FindVCG returns a VCG, live or finished.
func (o *Office) FindVCG(ctx context.Context, id string) (VCG, error) {
	return o.vcgs(o.vcgKindOf(ctx, id)).Find(ctx, id)
}

// VCGs lists those of packet links too.
func (o *Office) VCGs(ctx context.Context, states []desk.State, paging desk.Paging) (desk.Page[VCG], error) {
	return o.vcgs(VCGKind).ListOf(ctx, provision.Selection{
		Kinds: []*provision.Kind{VCGKind, PacketLinkKind},
		Only:  func(s *service) bool { return s.Terms.(*Terms).Request.Circuit == intake.OverVCG },
	}, states, paging)
}

// ChangeVCG changes a VCG's name or size, without losing a frame.
func (o *Office) ChangeVCG(ctx context.Context, id string, change BundleChange, wait time.Duration) (VCG, error) {
	k := o.vcgKindOf(ctx, id)
	return o.vcgs(k).Show(o.change(ctx, k, id, change, wait))
}

// DeleteVCG releases a VCG that was asked for by itself.
func (o *Office) DeleteVCG(ctx context.Context, id string, wait time.Duration) (VCG, error) {
	if o.vcgKindOf(ctx, id) == PacketLinkKind {
		return VCG{}, intake.Refuse(problem.Conflict, "%s is the VCG of a packet link; delete that", id)
	}
	return o.vcgs(VCGKind).Delete(ctx, id, wait)
}

// VCG is the view of one, or of a packet link's.
func (o *Office) VCG(s *provision.Service) VCG {
	l := o.PacketLink(s)
	return VCG{
		Status: l.Status, VCGRequest: recast[VCGRequest](l.PacketLinkRequest), FromPort: l.FromPort, ToPort: l.ToPort,
		Troubles: l.Troubles, CapacityMbps: l.CapacityMbps, Circuits: l.Circuits, Times: l.Times,
	}
}
