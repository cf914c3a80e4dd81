package bundles

import (
	"context"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
)

// TDMLinkRequest asks for a SONET/SDH line over a lightpath, between two TDM or hybrid switches.
type TDMLinkRequest struct {
	Name         string   `json:"name,omitempty"`
	From         string   `json:"from"`
	To           string   `json:"to"`
	Avoid        []string `json:"avoid,omitempty"`
	MaxLatencyMS *float64 `json:"max_latency_ms,omitempty"`
	// Recovery, Priority and RevertAfterS are as for a lightpath.
	Recovery     string   `json:"recovery,omitempty"`
	Priority     int      `json:"priority,omitempty"`
	RevertAfterS *float64 `json:"revert_after_s,omitempty"`
}

// TDMLink is a TDM link as it stands. VCGs are planned over it as over the topology's own lines.
type TDMLink struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	TDMLinkRequest
	Timeslots     int `json:"timeslots"`
	UsedTimeslots int `json:"used_timeslots"`
	// Circuits has the lightpath, until the link has ended.
	Circuits []Member `json:"circuits"`
	desk.Times
}

// TDMLinks returns them all. It needs no lock.
func (o *Office) TDMLinks() desk.Collection[TDMLink] {
	return desk.Collect(o.desk, TDMLinkKind, o.TDMLink)
}

// CreateTDMLink builds a lightpath between SONET/SDH ports, and adds it to the TDM network once it is up.
func (o *Office) CreateTDMLink(ctx context.Context, r TDMLinkRequest, options desk.Options) (TDMLink, error) {
	whole := recast[intake.PacketLinkRequest](r)
	whole.Circuit = intake.OverLightpaths
	return o.TDMLinks().Show(o.create(ctx, TDMLinkKind, whole, options))
}

// TDMLink is the view of one.
func (o *Office) TDMLink(s *provision.Service) TDMLink {
	l := o.PacketLink(s)
	link := TDMLink{
		Status: l.Status, Troubles: l.Troubles, TDMLinkRequest: recast[TDMLinkRequest](l.PacketLinkRequest),
		Circuits: l.Circuits, Times: l.Times,
	}
	if line, found := o.lineOf(s); found {
		link.Timeslots, link.UsedTimeslots = line.Timeslots, o.engine.Occupancy.UsedTimeslots(line.A)
	}
	return link
}

func (o *Office) lineOf(s *service) (circuit.Line, bool) {
	if len(s.Members) == 0 {
		return circuit.Line{}, false
	}
	member := s.Members[0]
	patches, joins := s.Terms.(*Terms).patchesOf(o.network, member)
	if !joins {
		return circuit.Line{}, false
	}
	route, _ := circuit.RouteOf(o.network, member.Legs) // It has all its legs.
	return circuit.Line{
		ID: s.ID(), A: patches[0].End, B: patches[1].End, Length: LengthOf(s), Timeslots: patches[0].Link.Timeslots,
		Down: s.Leaving() || !member.Carrying(), Under: circuit.Under(route.Links),
	}, true
}

func (o *Office) followTDMLink(s *service) {
	if line, found := o.lineOf(s); found {
		o.engine.SetLine(line)
	} else {
		o.engine.RemoveLine(s.ID())
	}
}
