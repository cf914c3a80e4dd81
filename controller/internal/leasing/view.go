package leasing

import (
	"context"
	"slices"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/quality"
	"lightloom/controller/internal/sublet"
	"lightloom/internal/problem"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

// Tenure is what leases and slices have in common, as they stand.
type Tenure struct {
	desk.Status
	Troubles []desk.Trouble `json:"troubles,omitempty"`
	Name     string         `json:"name,omitempty"`
	Project  string         `json:"project,omitempty"`
	// Token sees and uses the lease or slice alone, and dies with it. Only the answer to its creation has one.
	Token string `json:"token,omitempty"`
	// Channels is what counts against the project's quota.
	Channels float64 `json:"channels"`
	intake.When
	desk.Pending
	opticalvisor.Settings
	Switches []sublet.Switch `json:"switches,omitempty"`
	desk.Times
}

// Lease is a leased network as it stands.
type Lease struct {
	Tenure
	Sites map[string][]string `json:"sites,omitempty"`
	// Chosen has the node that each site has become.
	Chosen map[string]string `json:"chosen,omitempty"`
	Links  []LeasedLink      `json:"links"`
}

// LeasedLink is a link of a lease, with what it was given.
type LeasedLink struct {
	intake.LeaseLink
	quality.Signal
	Route          intake.Route `json:"route"`
	FrequenciesTHz []float64    `json:"frequencies_thz"`
	// Domains are those on the route. Nothing is reserved inside them, so they may refuse a lightpath.
	Domains []string `json:"domains,omitempty"`
}

// Slice is a slice as it stands. Its fields are those of [intake.SliceRequest].
type Slice struct {
	Tenure
	Links          []intake.SliceLink `json:"links"`
	Ports          []intake.SlicePort `json:"ports,omitempty"`
	OnlyNamedPorts bool               `json:"only_named_ports,omitempty"`
	GuardGHz       float64            `json:"guard_ghz,omitempty"`
	Packets        intake.Packets     `json:"packets,omitzero"`
}

// Lease needs the lock.
func (o Office) Lease(s *provision.Service) Lease {
	t := s.Terms.(*Terms)
	l := Lease{Tenure: o.tenure(s), Sites: t.Sites, Links: make([]LeasedLink, len(t.Trunks)), Chosen: t.Chosen()}
	for i, trunk := range t.Trunks {
		route := intake.Route{
			Nodes: trunk.Nodes, Links: trunk.Fibres,
			KM: trunk.Length.KM(), LatencyMS: intake.LatencyMS(trunk.Length),
		}
		l.Links[i] = LeasedLink{trunk.LeaseLink, trunk.Signal, route, trunk.FrequenciesTHz(), o.domainsAmong(trunk.Nodes)}
		l.Links[i].WidthGHz = new(trunk.GrantedGHz())
	}
	return l
}

func (o Office) domainsAmong(nodes []string) (domains []string) {
	network := o.Desk.Engine.Network
	for _, domain := range network.Domains() {
		if name := network.Nodes[domain].Name; slices.Contains(nodes, name) {
			domains = append(domains, name)
		}
	}
	return domains
}

// Slice needs the lock.
func (o Office) Slice(s *provision.Service) Slice {
	t := s.Terms.(*Terms)
	links := append([]intake.SliceLink{}, t.Links...)
	for i, ends := range t.Cables {
		links[i].From, links[i].To = ends[0].Node, ends[1].Node
	}
	return Slice{
		Tenure: o.tenure(s), Links: links, Ports: t.Ports,
		OnlyNamedPorts: t.OnlyNamedPorts, GuardGHz: t.GuardGHz, Packets: t.Packets,
	}
}

func (o Office) tenure(s *service) Tenure {
	t := s.Terms.(*Terms)
	return Tenure{
		Status: o.Desk.Status(s), Name: s.Name, Project: s.Owner, Channels: t.Channels(), When: intake.WhenOf(s.Window()),
		Pending: desk.PendingOf(s), Settings: t.Settings, Switches: o.Proxies.Switches(s), Times: desk.TimesOf(s),
		Troubles: o.troublesOf(s),
	}
}

// troublesOf is all that tells of a cut, since a lease or slice keeps its share through one.
func (o Office) troublesOf(s *service) (troubles []desk.Trouble) {
	if s.State() != ledger.Up {
		return nil
	}
	e := o.Desk.Engine
	if slices.ContainsFunc(s.Share.Usable, func(claim circuit.Claim) bool {
		link, isLink := linkAt(e.Network, claim.Port)
		return isLink && e.Occupancy.LinkDown(link)
	}) {
		troubles = append(troubles, desk.Degraded)
	}
	if s.LacksMargin() {
		troubles = append(troubles, desk.NoMargin)
	}
	return troubles
}

// Topology returns the network that the controller of a live lease or slice sees.
func (o Office) Topology(ctx context.Context, k *provision.Kind, id string) (*topology.Network, error) {
	s, err := o.Desk.Engine.Find(ctx, k, id)
	if err != nil {
		return nil, intake.AsRefusal(err)
	}
	o.Desk.Engine.Lock()
	leaving, usable, dialect := s.Leaving(), s.Share.Usable, s.Terms.(*Terms).Settings.OpenFlow
	o.Desk.Engine.Unlock()
	if leaving {
		return nil, intake.Refuse(problem.Conflict, "%s is over, and has no network any more", id)
	} else if len(usable) == 0 {
		return nil, intake.Refuse(problem.Conflict, "%s has no circuits; its packet switches need no topology file", id)
	}
	network, err := opticalvisor.Topology(o.Desk.Engine.Network, usable, dialect)
	if err != nil {
		return nil, intake.Refuse(problem.Conflict, "%s cannot be described to a controller: %v", id, err)
	}
	network.Name = id
	return network, nil
}
