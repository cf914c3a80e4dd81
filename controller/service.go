package controller

import (
	"context"
	"time"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/leasing"
	"lightloom/controller/internal/maintenance"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/sublet"
	"lightloom/controller/internal/vnet"
	"lightloom/internal/problem"
)

type service = provision.Service

var (
	lightpathKind    = provision.NewKind[lightpathTerms]("lightpath", "lp-", provision.Plain)
	crossConnectKind = provision.NewKind[crossConnectTerms]("cross-connect", "xc-", provision.Plain)
	flowKind         = provision.NewKind[flowTerms]("flow", "fl-", provision.Plain)
	memberKind       = provision.NewKind[memberTerms]("VCG member", "tdm-", provision.Plain)
	packetLinkKind   = provision.NewKind[bundleTerms](intake.PacketLink, "pl-", provision.Bundle)
	vcgKind          = provision.NewKind[bundleTerms](intake.VCG, "vcg-", provision.Bundle)
	tdmLinkKind      = provision.NewKind[bundleTerms](intake.TDMLink, "tl-", provision.Bundle)

	kinds = append([]*provision.Kind{
		lightpathKind, crossConnectKind, flowKind, memberKind, packetLinkKind, vcgKind, tdmLinkKind,
		leasing.LeaseKind, leasing.SliceKind, maintenance.Kind, vnet.Kind,
	}, sublet.Kinds...)
)

// manner is what is particular to a kind of service once it has been granted.
// A kind that is only ever a member has none. In the others, all but event may be nil.
type manner struct {
	event func(*service) Event
	// follow passes on to the layer above how the service now stands.
	follow func(*service)
	// checkUnneeded refuses to pull the service from under another.
	checkUnneeded func(*service) error
}

func (c *Controller) newManners() map[*provision.Kind]manner {
	crossConnect := manner{event: func(s *service) Event {
		return Event{Type: "cross_connect", CrossConnect: new(c.firstCrossConnect(s))}
	}}
	return map[*provision.Kind]manner{
		lightpathKind: {follow: c.followLightpath, checkUnneeded: c.checkNoVirtualLink, event: func(s *service) Event {
			return Event{Type: "lightpath", Lightpath: new(c.lightpath(s))}
		}},
		leasing.LeaseKind: {event: func(s *service) Event { return Event{Type: "lease", Lease: new(c.lease(s))} }},
		leasing.SliceKind: {event: func(s *service) Event { return Event{Type: "slice", Slice: new(c.slice(s))} }},
		crossConnectKind:  crossConnect,
		sublet.Kind:       crossConnect,
		flowKind: {follow: followFlow, event: func(s *service) Event {
			return Event{Type: "flow", Flow: new(c.flow(s))}
		}},
		packetLinkKind: {follow: c.followPacketLink, checkUnneeded: c.checkNoFlowNames, event: func(s *service) Event {
			return Event{Type: "packet_link", PacketLink: new(c.packetLink(s))}
		}},
		vcgKind: {checkUnneeded: c.checkNoFlowNames, event: func(s *service) Event {
			return Event{Type: "vcg", VCG: new(c.vcg(s))}
		}},
		tdmLinkKind: {follow: c.followTDMLink, checkUnneeded: c.checkLineEmpty, event: func(s *service) Event {
			return Event{Type: "tdm_link", TDMLink: new(c.tdmLink(s))}
		}},
		vnet.Kind: {event: func(s *service) Event {
			return Event{Type: "virtual_network", VirtualNetwork: new(c.networks.View(s))}
		}},
		maintenance.Kind: {follow: func(s *service) { c.works().Follow(s) }, event: func(s *service) Event {
			return Event{Type: "maintenance", Maintenance: new(c.works().Outline(s))}
		}},
	}
}

// Refusal is the error of a request that the controller understood and did not grant.
type Refusal = intake.Refusal

// Code is one of the API's stable codes, such as "invalid" or "no_spectrum".
type Code = problem.Code

// Offer is a request that would succeed now, of the type of the one that was refused.
type Offer = intake.Offer

// The parts that services of all kinds have, and that their requests and lists have.
type (
	// State is a service's place in its life.
	State = desk.State
	// Status is how a service stands. It is empty in a dry run.
	Status = desk.Status
	// Times are a service's dates. They are empty in a dry run.
	Times = desk.Times
	// Pending is what a held service waits for.
	Pending = desk.Pending
	// When says for which time a request is.
	When = intake.When
	// WhenChange moves, extends or shortens a booking.
	WhenChange = intake.WhenChange
	// Rejection is an administrator's answer to a request that is not approved.
	Rejection = desk.Rejection
	// Options say how a request that creates something is to be treated.
	Options = desk.Options
	// Paging asks for one page of a list.
	Paging = desk.Paging
	// Page is a part of a list. Next is nil in the last one.
	Page[T any] = desk.Page[T]
)

// MaxLimit is the size of the largest page.
const MaxLimit = desk.MaxLimit

// The states of a service.
const (
	Held       = desk.Held
	Scheduled  = desk.Scheduled
	Activating = desk.Activating
	Up         = desk.Up
	Down       = desk.Down
	Releasing  = desk.Releasing
	Ended      = desk.Ended
	Failed     = desk.Failed
)

// release ends a service that no other needs.
func (c *Controller) release(ctx context.Context, k *provision.Kind, id string, wait time.Duration) (*service, error) {
	return c.desk.Release(ctx, k, id, wait, func(s *service) (<-chan error, error) {
		if err := c.checkUnneeded(s); err != nil {
			return nil, err
		}
		c.abroad.Owe(s)
		outcome := c.engine.Release(s)
		c.follow(s) // Nothing new is to be planned over it while that is written.
		return outcome, nil
	})
}

func (c *Controller) checkUnneeded(s *service) error {
	switch check := c.manners[s.Kind].checkUnneeded; {
	case s.Bundle != nil:
		return intake.Refuse(problem.Conflict, "%s is part of %s; change or delete that %s",
			s.ID(), s.Bundle.ID(), s.Bundle.Kind.Name)
	case check != nil:
		return check(s)
	default:
		return nil
	}
}
