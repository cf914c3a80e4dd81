package lightpaths

import (
	"lightloom/controller/internal/corenode"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/recovery"
	"lightloom/controller/internal/tenancy"
	"lightloom/topology"
)

// StandbySignal is how the channel of a standby arrives.
type StandbySignal = quality.Standby

// Lightpath is a lightpath as it stands.
type Lightpath struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	// LightpathRequest is the request with all that was left to the controller filled in.
	intake.LightpathRequest
	Route intake.Route `json:"route"`
	quality.Signal
	recovery.Protection
	StandbySignal
	// StandbyFromPort and StandbyToPort are the add/drop ports of the standby.
	StandbyFromPort topology.PortNumber `json:"standby_from_port,omitempty"`
	StandbyToPort   topology.PortNumber `json:"standby_to_port,omitempty"`
	// PartOf is the id of the packet link, TDM link or virtual network that the lightpath was built for.
	PartOf string `json:"part_of,omitempty"`
	// Project owns the lightpath.
	Project string `json:"project,omitempty"`
	// Signalled is set if a router asked for the lightpath over the UNI.
	Signalled *corenode.Signal `json:"signalled,omitempty"`
	// Islands has those that the lightpath crosses, in order, if it leaves this one.
	Islands []peering.Stretch `json:"islands,omitempty"`
	desk.Pending
	desk.Times
}

// View returns all of a lightpath, whoever asks.
func (o *Office) View(s *provision.Service) Lightpath {
	t := s.Terms.(*Terms)
	l := Lightpath{
		Status: o.desk.Status(s), LightpathRequest: t.Request, Route: t.Route, PartOf: t.PartOf, Times: desk.TimesOf(s),
	}
	l.Project, l.Signalled, l.Protection, l.Troubles = s.Owner, t.Signalled, t.Protection(s), recovery.TroublesOf(s)
	if l.Recovery, l.Priority, l.RevertAfterS = t.recovery(s); t.Dedicated {
		for _, network := range o.engine.Riders(s) {
			l.PartOf = network.ID()
		}
	}
	l.When, l.Pending, l.Slice = intake.WhenOf(s.Window()), desk.PendingOf(s), t.Within
	if s.Slice != nil {
		l.Slice = s.Slice.ID() // A dry run has no terms for it.
	}
	if t.Span != nil {
		whole := o.Abroad.Whole(s, t.Route)
		whole.Request.Name, whole.Request.When = s.Name, l.When
		l.LightpathRequest, l.Route, l.Islands = whole.Request, whole.Route, whole.Islands
		l.NeedsApproval = l.NeedsApproval || whole.NeedsApproval
		return l
	}
	first, last := t.Legs[0], t.Legs[len(t.Legs)-1]
	l.Name, l.FromPort, l.ToPort = s.Name, first.In, last.Out
	if len(t.Standby) > 0 {
		l.StandbyFromPort, l.StandbyToPort = t.Standby[0].In, t.Standby[len(t.Standby)-1].Out
	}
	l.FrequencyTHz, l.WidthGHz = new(first.CrossConnect().In.Slot.Centre().THz()), new(t.widthGHz())
	l.Signal, l.StandbySignal = t.Signal, t.StandbySignal.AsStandby()
	return l
}

// Veil keeps the inside of an island that shows only its borders out of what a peer is told of a lightpath.
func (o *Office) Veil(caller tenancy.Caller, l Lightpath) Lightpath {
	if !o.Abroad.HidesFrom(caller) {
		return l
	}
	l.Signal, l.StandbySignal, l.Troubles = quality.Signal{}, quality.Standby{}, nil
	if l.Route, l.Protection = o.Abroad.Veil(l.Route), (recovery.Protection{}); l.Reason != "" {
		l.Reason = "the reason is not shown to peers"
	}
	return l
}
