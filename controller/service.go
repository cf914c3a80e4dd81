package controller

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/wait"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// service is anything that a user was granted. Its kind decides how it is planned and shown. From
// its legs on, all services are treated alike.
type service struct {
	ledger.Service
	kind  kind
	terms terms
	legs  []circuit.Leg

	// writes counts the changes of state that are on their way to the disk.
	writes int
	// deadline ends the set-up. It is zero in a service that an earlier process began, since that
	// one may have told the user that it is up.
	deadline time.Time
	timer    *time.Timer
	changed  wait.Signal
}

// terms is the stored JSON of a service. It names things, so that it outlasts edits to the topology.
type terms struct {
	Request *LightpathRequest `json:"request,omitempty"`
	Route   *Route            `json:"route,omitempty"`
	Legs    []namedLeg        `json:"legs"`
}

type namedLeg struct {
	Node string              `json:"node"`
	In   topology.PortNumber `json:"in"`
	Out  topology.PortNumber `json:"out"`
	Low  circuit.Slice       `json:"low"`
	High circuit.Slice       `json:"high"`
}

func (l namedLeg) slot() circuit.Slot { return circuit.Slot{Low: l.Low, High: l.High} }

func newService(network *topology.Network, k kind, name string, legs []circuit.Leg) *service {
	s := &service{Service: ledger.Service{Kind: k.name, Owner: administrator, Name: name}, kind: k, legs: legs}
	s.terms.Legs = make([]namedLeg, len(legs))
	for i, leg := range legs {
		s.terms.Legs[i] = namedLeg{
			Node: network.Nodes[leg.Node].Name, In: leg.In.Port, Out: leg.Out.Port,
			Low: leg.In.Slot.Low, High: leg.In.Slot.High,
		}
	}
	return s
}

func decodeService(record ledger.Service) (*service, error) {
	known := slices.IndexFunc(kinds, func(k kind) bool { return k.name == record.Kind })
	if known < 0 {
		return nil, fmt.Errorf("service %d in the ledger is of the unknown kind %q", record.ID, record.Kind)
	}
	s := &service{Service: record, kind: kinds[known]}
	if err := json.Unmarshal(record.Terms, &s.terms); err != nil {
		return nil, fmt.Errorf("service %d in the ledger: %w", record.ID, err)
	}
	s.Terms = nil
	return s, nil
}

func (s *service) claims(network *topology.Network) []ledger.Claim {
	claims := make([]ledger.Claim, 0, 2*len(s.legs))
	for _, leg := range s.legs {
		for _, claim := range leg.Claims(network) {
			claims = append(claims, ledger.Claim{
				Resource: network.Nodes[leg.Node].Name + "/" + strconv.FormatUint(uint64(claim.Port.Port), 10),
				Low:      int(claim.Slot.Low), High: int(claim.Slot.High),
				Window: ledger.Window{Start: s.Created},
			})
		}
	}
	return claims
}

// rules returns all that a node should hold for the service.
func (s *service) rules(node topology.NodeIndex) (rules []converge.Rule) {
	for _, leg := range s.legs {
		if leg.Node == node && s.State.Wanted() {
			rules = append(rules, leg.CrossConnect, leg.Reverse())
		}
	}
	return rules
}

// A cookie is a service's id under random bits. An entry is ours only if the ledger has a service
// with that very cookie, so neither a new ledger nor an old backup takes others' entries for strays.
const idBits = 40

func newCookie(id ledger.ServiceID) uint64 {
	return (1+rand.Uint64N(1<<(63-idBits)-1))<<idBits | uint64(id)
}

func idIn(cookie converge.Cookie) ledger.ServiceID { return ledger.ServiceID(cookie & (1<<idBits - 1)) }

func (s *service) cookie() converge.Cookie { return converge.Cookie(s.Cookie) }

// administrator owns every service.
const administrator = "admin"

// kind is a sort of service.
type kind struct {
	name, prefix string
	event        func(*Controller, *service) Event
}

var (
	lightpathKind = kind{"lightpath", "lp-", func(c *Controller, s *service) Event {
		return Event{Type: "lightpath", Lightpath: new(c.lightpath(s))}
	}}
	crossConnectKind = kind{"cross-connect", "xc-", func(c *Controller, s *service) Event {
		return Event{Type: "cross_connect", CrossConnect: new(c.crossConnect(s, 0))}
	}}
	kinds = []kind{lightpathKind, crossConnectKind}
)

func (k kind) id(id ledger.ServiceID) string { return k.prefix + strconv.FormatInt(int64(id), 10) }

func (k kind) parse(id string) (ledger.ServiceID, bool) {
	number, err := strconv.ParseInt(strings.TrimPrefix(id, k.prefix), 10, 64)
	return ledger.ServiceID(number), err == nil && k.id(ledger.ServiceID(number)) == id
}

func (k kind) notFound(id string) error {
	return refuse(problem.NotFound, "there is no %s %s; ids look like %s", k.name, suggest.Quote(id), k.id(1))
}

func (s *service) id() string { return s.kind.id(s.ID) }

// find returns a service by the id that users know.
func (c *Controller) find(ctx context.Context, k kind, id string) (*service, error) {
	number, wellFormed := k.parse(id)
	if !wellFormed {
		return nil, k.notFound(id)
	}
	s, err := c.service(ctx, number)
	if errors.Is(err, ledger.ErrNotFound) || (err == nil && s.Kind != k.name) {
		return nil, k.notFound(id)
	}
	return s, err
}

// service returns a live service, or a copy of a finished one from the ledger.
func (c *Controller) service(ctx context.Context, id ledger.ServiceID) (*service, error) {
	c.mu.Lock()
	s := c.services[id]
	c.mu.Unlock()
	if s != nil {
		return s, nil
	}
	record, err := c.ledger.Service(ctx, id)
	if err != nil {
		return nil, err
	}
	if !record.State.Finished() {
		return nil, ledger.ErrNotFound // It was committed a moment ago, and nobody has been told yet.
	}
	return decodeService(record)
}
