package atlas

import (
	"encoding/json"
	"hash/fnv"
	"math"
	"net/netip"
	"slices"
	"strconv"

	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

// The private numbers of autonomous systems that have four bytes (RFC 6996).
const (
	firstPrivateAS = 4_200_000_000
	privateASes    = 94_967_295
)

// stsMbps is the line rate of one timeslot of SONET.
const stsMbps = 51.84

// DefaultAS returns the number that an island has unless it is given one. It follows from the name.
func DefaultAS(island string) uint32 { return firstPrivateAS + hash(island)%privateASes }

func hash(name string) uint32 {
	h := fnv.New32a()
	_, _ = h.Write([]byte(name)) // A hash never fails.
	return h.Sum32()
}

// nodeNote and linkNote are what BGP-LS has no attribute for. They travel as JSON in its opaque ones.
type (
	nodeNote struct {
		Island      string   `json:"island"`
		BordersOnly bool     `json:"borders_only,omitempty"`
		Kind        string   `json:"kind"`
		Latitude    *float64 `json:"latitude,omitempty"`
		Longitude   *float64 `json:"longitude,omitempty"`
	}
	linkNote struct {
		Kind string  `json:"kind"`
		KM   float64 `json:"km,omitempty"`
		// Island and Node are the far end of a border.
		Island string `json:"island,omitempty"`
		Node   string `json:"node,omitempty"`
	}
)

func encode[Note nodeNote | linkNote](note Note) []byte {
	text, _ := json.Marshal(note) // A network has only finite numbers.
	return text
}

// Home is the controller's own island as it stands.
type Home struct {
	Name    string
	AS      uint32
	Network *topology.Network
	// Down has the links that have failed.
	Down []topology.LinkIndex
	// PacketLinks are those that were built or discovered, and that the network does not describe.
	PacketLinks []topology.Link
	// Prefixes are announced beside the subnets of the gateways.
	Prefixes []netip.Prefix
	// Peers has the system of each, by name.
	Peers map[string]uint32
}

// Describe returns what the island tells its peers: all that works, or only its borders and their nodes.
func (h *Home) Describe(bordersOnly bool) (g bgpls.Graph) {
	g.Exclusive = bordersOnly
	shown := make([]bool, len(h.Network.Nodes))
	for i := range topology.LinkIndex(len(h.Network.Links)) {
		link := &h.Network.Links[i]
		if h.Network.IsControlLink(i) || bordersOnly && !h.Network.IsBorder(i) {
			continue
		}
		if shown[link.A.Node], shown[link.B.Node] = true, true; !slices.Contains(h.Down, i) {
			g.Links = h.appendLink(g.Links, link, link.Kind.String())
		}
	}
	for _, built := range h.PacketLinks {
		if !bordersOnly {
			g.Links = h.appendLink(g.Links, &built, "packet_link")
		}
	}
	prefixes := slices.Clone(h.Prefixes)
	for i := range h.Network.Nodes {
		switch node := &h.Network.Nodes[i]; {
		case node.IsForeign():
		case shown[i] || !bordersOnly:
			if g.Nodes = append(g.Nodes, h.node(node, bordersOnly)); node.Gateway.IsValid() {
				g.Prefixes = append(g.Prefixes, bgpls.Prefix{At: h.id(node), Prefix: node.Gateway.Masked()})
			}
		case node.Gateway.IsValid():
			prefixes = append(prefixes, node.Gateway.Masked())
		}
	}
	if len(g.Nodes) == 0 { // The island itself stands for what it hides.
		g.Nodes = append(g.Nodes, h.node(&topology.Node{Name: h.Name, Kind: topology.Domain}, bordersOnly))
	}
	for _, prefix := range prefixes {
		g.Prefixes = append(g.Prefixes, bgpls.Prefix{At: g.Nodes[0].ID, Prefix: prefix})
	}
	return g
}

func (h *Home) id(node *topology.Node) bgpls.NodeID {
	if !node.IsForeign() {
		return bgpls.NodeID{AS: h.AS, Router: bgpls.RouterID(node.Name)}
	}
	as, isPeer := h.Peers[node.Island]
	if !isPeer {
		as = DefaultAS(node.Island)
	}
	return bgpls.NodeID{AS: as, Router: bgpls.RouterID(node.NameAtHome())}
}

func (h *Home) node(node *topology.Node, bordersOnly bool) bgpls.Node {
	note := nodeNote{Island: h.Name, BordersOnly: bordersOnly, Kind: node.Kind.String()}
	if p := node.Position; p != nil {
		note.Latitude, note.Longitude = &p.Latitude, &p.Longitude
	}
	return bgpls.Node{ID: h.id(node), Name: node.Name, Opaque: encode(note)}
}

// appendLink adds each direction that leaves one of the island's own nodes. Its metric is its length in kilometres.
func (h *Home) appendLink(links []bgpls.Link, link *topology.Link, kind string) []bgpls.Link {
	for _, ends := range [2][2]topology.End{{link.A, link.B}, {link.B, link.A}} {
		near, far := &h.Network.Nodes[ends[0].Node], &h.Network.Nodes[ends[1].Node]
		if near.IsForeign() {
			continue
		}
		note := linkNote{Kind: kind, KM: link.Length.KM()}
		if far.IsForeign() {
			note.Island, note.Node = far.Island, far.NameAtHome()
		}
		links = append(links, bgpls.Link{
			From: h.id(near), To: h.id(far), FromPort: uint32(ends[0].Port), ToPort: uint32(ends[1].Port), Name: link.ID,
			Metric: uint32(max(1, math.Round(note.KM))), Mbps: link.Rate.Mbps() + stsMbps*float64(link.Timeslots),
			Risks: riskNumbers(link.Risks), Opaque: encode(note),
		})
	}
	return links
}

// riskNumbers keeps a name that is a number, and hashes any other, so that islands which share a duct agree.
func riskNumbers(risks []string) (numbers []uint32) {
	for _, risk := range risks {
		number, err := strconv.ParseUint(risk, 10, 32)
		if err != nil {
			number = uint64(hash(risk))
		}
		numbers = append(numbers, uint32(number))
	}
	return numbers
}
