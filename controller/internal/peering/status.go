package peering

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bgpls"
	"lightloom/controller/internal/driver/channel"
	"lightloom/topology"
)

// The states of a peer.
const (
	// Up has its BGP session and, in an island, its API; Degraded has one of the two.
	Up       = "up"
	Degraded = "degraded"
	Down     = "down"
	// Deleted is only in the answer to a deletion, and in its event.
	Deleted = "deleted"
)

// Peer is a peer as it stands. It shows no secret.
type Peer struct {
	Name string `json:"name"`
	// Kind is "island" or "router".
	Kind  string `json:"kind"`
	State string `json:"state"`
	// Reason says why it is not up.
	Reason      string `json:"reason,omitempty"`
	AS          uint32 `json:"as"`
	Address     string `json:"address,omitempty"`
	API         string `json:"api,omitempty"`
	MaxPrefixes int    `json:"max_prefixes,omitempty"`
	// Signed says that the session has a password.
	Signed bool    `json:"signed,omitempty"`
	BGP    Session `json:"bgp"`
	// Networks names those that are known through it, and HeardAt is when one of them last changed.
	Networks []string  `json:"networks"`
	HeardAt  time.Time `json:"heard_at,omitzero"`
	// Disputes are what it tells that is not believed. Complaint is the last fault that it has made.
	Disputes  []string   `json:"disputes,omitempty"`
	Complaint *Complaint `json:"complaint,omitempty"`
	// ControlPorts are those that lead to it.
	ControlPorts []ControlPort `json:"control_ports,omitempty"`
}

// Session is a BGP session, with counts of what was taken from it.
type Session struct {
	// State is "connecting", "established", or "damped" for a while after it has flapped or sent too much.
	State    string    `json:"state"`
	Since    time.Time `json:"since,omitzero"`
	Nodes    int       `json:"nodes"`
	Links    int       `json:"links"`
	Prefixes int       `json:"prefixes"`
	Routes   int       `json:"routes"`
	Rejected int       `json:"rejected"`
	Flaps    int       `json:"flaps"`
	// Restarting says that what it has sent is kept until it is back.
	Restarting bool `json:"restarting,omitempty"`
}

// Complaint is a fault that a peer has made.
type Complaint struct {
	At   time.Time `json:"at"`
	Text string    `json:"text"`
}

// ControlPort is a port of the control channel.
type ControlPort struct {
	DatapathID string              `json:"datapath_id"`
	Port       topology.PortNumber `json:"port"`
	State      string              `json:"state"`
	// Active marks the one that carries the traffic.
	Active      bool    `json:"active"`
	RoundTripMS float64 `json:"round_trip_ms,omitempty"`
	Reason      string  `json:"reason,omitempty"`
}

// standing is what has been seen of a peer. The exchange's lock guards it.
type standing struct {
	following bool
	apiFault  string
	heard     time.Time
	disputes  []string
	complaint *Complaint
}

// Reached says that the events of an island are being followed or, with an error, why they are not.
func (x *Exchange) Reached(client *Client, err error) {
	defer x.stirs.Ring()
	x.mu.Lock()
	defer x.mu.Unlock()
	if p := x.peers[client.island]; p != nil && p.client == client {
		if p.following, p.apiFault = err == nil, ""; err != nil {
			p.apiFault = err.Error()
		}
	}
}

func (x *Exchange) complain(name string, cause error) {
	defer x.stirs.Ring()
	x.log.Warn("a peer is at fault", "peer", name, "cause", cause)
	x.mu.Lock()
	defer x.mu.Unlock()
	if p := x.peers[name]; p != nil {
		p.complaint = &Complaint{time.Now().UTC().Truncate(time.Millisecond), atlas.Tidy(cause.Error(), longestReason)}
	}
}

// Peers returns them all, by name.
func (x *Exchange) Peers() []Peer {
	sessions := map[string]bgpls.Session{}
	if speaker := x.currentSpeaker(); speaker != nil {
		for _, s := range speaker.Sessions() {
			sessions[s.Name] = s
		}
	}
	ports, known, peers := x.Channel.Ports(), x.Atlas(), []Peer{}
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(x.peers)) {
		view := x.peers[name].view(sessions[name])
		for _, network := range toldBy(known, name) {
			view.Networks = append(view.Networks, network.Name)
		}
		for _, port := range ports {
			if port.Island == name {
				view.ControlPorts = append(view.ControlPorts, controlPort(port))
			}
		}
		peers = append(peers, view)
	}
	return peers
}

func (p *peer) view(s bgpls.Session) Peer {
	view := Peer{
		Name: p.Name, Kind: "router", State: Up, AS: p.AS, Address: p.Address, API: p.API, MaxPrefixes: p.MaxPrefixes,
		Signed: p.Password != "", Networks: []string{}, HeardAt: p.heard, Disputes: p.disputes, Complaint: p.complaint,
		BGP: Session{
			State: cmp.Or(s.State, bgpls.StateConnecting), Since: s.Since.UTC(), Flaps: s.Flaps, Restarting: s.Restarting,
			Nodes: s.Nodes, Links: s.Links, Prefixes: s.Prefixes, Routes: s.Routes, Rejected: s.Rejected,
		},
	}
	if p.IsIsland() {
		view.Kind = "island"
	}
	noSession := "the BGP session is down: " + cmp.Or(s.Trouble, "it has yet to answer")
	switch noAPI := cmp.Or(p.apiFault, "its API has yet to answer"); {
	case s.State == bgpls.StateEstablished && (p.following || !p.IsIsland()):
	case s.State == bgpls.StateEstablished:
		view.State, view.Reason = Degraded, noAPI
	case p.following:
		view.State, view.Reason = Degraded, noSession
	case p.IsIsland():
		view.State, view.Reason = Down, noSession+"; "+noAPI
	default:
		view.State, view.Reason = Down, noSession
	}
	return view
}

// ControlPorts returns them all.
func (x *Exchange) ControlPorts() (ports []ControlPort) {
	for _, port := range x.Channel.Ports() {
		ports = append(ports, controlPort(port))
	}
	return ports
}

func controlPort(p channel.PortStatus) ControlPort {
	return ControlPort{
		DatapathID: p.Port.Switch.String(), Port: p.Port.Number, State: p.State, Active: p.Active, Reason: p.Trouble,
		RoundTripMS: float64(p.RoundTrip.Microseconds()) / 1000,
	}
}

// withoutMeasures leaves out what changes all the time, and is no news.
func (p Peer) withoutMeasures() Peer {
	p.ControlPorts = slices.Clone(p.ControlPorts)
	for i := range p.ControlPorts {
		p.ControlPorts[i].RoundTripMS = 0
	}
	return p
}

var (
	downMetric = prometheus.NewDesc("lightloom_peers_not_up",
		"Peers that lack their BGP session or, if they are islands, their API.", nil, nil)
	routesMetric = prometheus.NewDesc("lightloom_peer_routes",
		"What has been taken from a peer, and what has been rejected.", []string{"peer", "kind"}, nil)
	flapsMetric = prometheus.NewDesc("lightloom_peer_flaps_total",
		"How often a peer's BGP session has ended.", []string{"peer"}, nil)
)

// Describe and Collect make the exchange a [prometheus.Collector].
func (x *Exchange) Describe(descriptions chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{downMetric, routesMetric, flapsMetric} {
		descriptions <- description
	}
}

// Collect gives the figures of each peer.
func (x *Exchange) Collect(metrics chan<- prometheus.Metric) {
	down := 0.0
	defer func() { metrics <- prometheus.MustNewConstMetric(downMetric, prometheus.GaugeValue, down) }()
	for _, p := range x.Peers() {
		if p.State != Up {
			down++
		}
		metrics <- prometheus.MustNewConstMetric(flapsMetric, prometheus.CounterValue, float64(p.BGP.Flaps), p.Name)
		for kind, count := range map[string]int{
			"node": p.BGP.Nodes, "link": p.BGP.Links, "prefix": p.BGP.Prefixes, "unicast": p.BGP.Routes,
			"rejected": p.BGP.Rejected,
		} {
			metrics <- prometheus.MustNewConstMetric(routesMetric, prometheus.GaugeValue, float64(count), p.Name, kind)
		}
	}
}
