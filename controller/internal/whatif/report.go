package whatif

import (
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/quality"
	"lightloom/topology"
)

// Report is what a failure would do. It leaves out what is down already.
type Report struct {
	Places
	// FailedLinks includes those of the nodes and the risk groups.
	FailedLinks []string `json:"failed_links"`
	Summary     Summary  `json:"summary"`
	// Services has those with entries of their own, in the order in which they are recovered.
	Services    []Service   `json:"services"`
	Bundles     []Bundle    `json:"bundles"`
	Leases      []Lease     `json:"leases"`
	Adjacencies []Adjacency `json:"adjacencies"`
	Classes     []Class     `json:"classes"`
	Hosts       []Host      `json:"hosts"`
}

// Summary counts a report.
type Summary struct {
	// Hit counts the services that are interrupted, which the next four divide.
	Hit      int `json:"hit"`
	Down     int `json:"down"`
	Switched int `json:"switched"`
	Rerouted int `json:"rerouted"`
	Carried  int `json:"carried"`
	// StandbysLost counts those that lose no more than that, and Unprotected all that work but are left without one.
	StandbysLost int `json:"standbys_lost"`
	Unprotected  int `json:"unprotected"`

	BundlesDown     int `json:"bundles_down"`
	BundlesDegraded int `json:"bundles_degraded"`
	LeasesHit       int `json:"leases_hit"`
	AdjacenciesLost int `json:"adjacencies_lost"`
	HostsCutOff     int `json:"hosts_cut_off"`
}

// Outcome is what becomes of a service.
type Outcome string

// The outcomes.
const (
	Down     Outcome = "down"
	Switched Outcome = "switched"
	Rerouted Outcome = "rerouted"
	// Carried keeps its route, and is back as soon as the TDM link under it is.
	Carried     Outcome = "carried"
	StandbyLost Outcome = "standby_lost"
	// Degraded and Recovered are for what has several parts: some of those stay down, or none.
	Degraded  Outcome = "degraded"
	Recovered Outcome = "recovered"
)

// Identity says which service is meant.
type Identity struct {
	ID      string `json:"id"`
	Kind    string `json:"kind"`
	Name    string `json:"name,omitempty"`
	Project string `json:"project,omitempty"`
	// PartOf is the id of a member's bundle, and Within that of a lease or slice.
	PartOf string `json:"part_of,omitempty"`
	Within string `json:"slice,omitempty"`
}

func identityOf(s *service) Identity {
	return Identity{
		ID: s.ID(), Kind: s.Kind.Name, Name: s.Name, Project: s.Owner, PartOf: s.Layout().PartOf, Within: s.Layout().Within,
	}
}

// Way is where a circuit ends up.
type Way struct {
	Route        *intake.Route `json:"route,omitempty"`
	FrequencyTHz float64       `json:"frequency_thz,omitempty"`
	StandbyRoute *intake.Route `json:"standby_route,omitempty"`
	// WidthGHz and Signal are only for a lightpath with a rate.
	WidthGHz float64 `json:"width_ghz,omitempty"`
	quality.Signal
}

// Service is a lightpath, a member of a VCG, a cross-connect or a flow that a failure touches.
type Service struct {
	Identity
	Outcome Outcome `json:"outcome"`
	// Reason says why it stays down, or is left without a standby.
	Reason string `json:"reason,omitempty"`
	Way
	Unprotected bool `json:"unprotected,omitempty"`
	// DependsOnTiming says that it would fare otherwise if the devices let go of old routes sooner.
	DependsOnTiming bool `json:"depends_on_timing,omitempty"`
}

// Bundle is a packet link, a VCG or a TDM link, of which a member is interrupted.
type Bundle struct {
	Identity
	Outcome      Outcome `json:"outcome"`
	Members      int     `json:"members"`
	MembersLeft  int     `json:"members_left"`
	CapacityMbps float64 `json:"capacity_mbps"`
	LeftMbps     float64 `json:"left_mbps"`
}

// Lease is a lease or a slice that loses a part of its share, which is never moved.
type Lease struct {
	Identity
	Outcome Outcome `json:"outcome"`
	// Links are the failed ones that it has a share of.
	Links []string `json:"links"`
	// Channels counts those of all the links of a lease. A slice has none.
	Channels     int `json:"channels,omitempty"`
	ChannelsLost int `json:"channels_lost,omitempty"`
}

// Adjacency is a link that the packet topology loses: the Link of the network, or a wavelength or the VCG of a
// PacketLink, or one that was discovered at a switch that fails.
type Adjacency struct {
	A          string              `json:"a"`
	B          string              `json:"b"`
	APort      topology.PortNumber `json:"a_port"`
	BPort      topology.PortNumber `json:"b_port"`
	Link       string              `json:"link,omitempty"`
	PacketLink string              `json:"packet_link,omitempty"`
	// Joined says that the traffic in question still has a way between the two switches.
	Joined bool `json:"joined"`
}

// Class is a traffic class, with the links that it could use and loses.
type Class struct {
	Name   string      `json:"name"`
	Policy string      `json:"policy"`
	Lost   []Adjacency `json:"lost"`
}

// Host is one that is cut off from the greater part of those that it could reach.
type Host struct {
	MAC  string `json:"mac"`
	Name string `json:"name,omitempty"`
	Node string `json:"node"`
	// Reaches counts the other hosts that it still has a way to.
	Reaches int `json:"reaches"`
}

func (r *Report) summarise() {
	s := Summary{LeasesHit: len(r.Leases), AdjacenciesLost: len(r.Adjacencies), HostsCutOff: len(r.Hosts)}
	counts := map[Outcome]int{}
	for _, service := range r.Services {
		if counts[service.Outcome]++; service.Unprotected {
			s.Unprotected++
		}
	}
	s.Down, s.Switched, s.Rerouted, s.Carried = counts[Down], counts[Switched], counts[Rerouted], counts[Carried]
	s.Hit, s.StandbysLost = len(r.Services)-counts[StandbyLost], counts[StandbyLost]
	clear(counts)
	for _, bundle := range r.Bundles {
		counts[bundle.Outcome]++
	}
	s.BundlesDown, s.BundlesDegraded = counts[Down], counts[Degraded]
	r.Summary = s
}
