// Package atlas is the map beyond one controller: what its own island tells others over BGP-LS, what other islands and
// routers have told it, and the ways across them all. It does no I/O, and knows nothing of what is taken or lit.
package atlas

import (
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Network is an island, or the routers of one autonomous system.
type Network struct {
	Name string `json:"name"`
	// Kind is "island" or "routers".
	Kind string `json:"kind"`
	AS   uint32 `json:"as"`
	// Via is the peer that told of it, and Path has the systems that the news came through.
	Via  string   `json:"via,omitempty"`
	Path []uint32 `json:"as_path,omitempty"`
	// Stale says that it is kept while that peer restarts.
	Stale bool `json:"stale,omitempty"`
	// BordersOnly says that it keeps its other nodes and links to itself.
	BordersOnly bool           `json:"borders_only,omitempty"`
	Nodes       []Node         `json:"nodes"`
	Links       []Link         `json:"links"`
	Prefixes    []netip.Prefix `json:"prefixes"`
}

// The kinds of network.
const (
	Island  = "island"
	Routers = "routers"
)

// Node is a node of a [Network].
type Node struct {
	Name string `json:"name"`
	// Kind is that of a node of the topology, or "router".
	Kind      string   `json:"kind"`
	RouterID  string   `json:"router_id"`
	Latitude  *float64 `json:"latitude,omitempty"`
	Longitude *float64 `json:"longitude,omitempty"`
}

// Link is a link that works, both ways.
type Link struct {
	ID string `json:"id"`
	// Kind is that of a link of the topology, "packet_link", or "ip" between routers.
	Kind string `json:"kind"`
	A    string `json:"a"`
	B    string `json:"b"`
	// BNetwork is set in a border, and is the network that B belongs to.
	BNetwork string   `json:"b_network,omitempty"`
	KM       float64  `json:"km,omitempty"`
	Metric   uint32   `json:"metric"`
	Mbps     float64  `json:"mbps,omitempty"`
	Risks    []uint32 `json:"risks,omitempty"`
}

// Place is a node of some network.
type Place struct{ Network, Node string }

// ParsePlace undoes [Place.String].
func ParsePlace(text string) Place {
	network, node, _ := strings.Cut(text, "/")
	return Place{network, node}
}

func (p Place) String() string { return p.Network + "/" + p.Node }

// Atlas is all that was known at one moment. It is safe for concurrent use.
type Atlas struct {
	// Home is the controller's own island, whole.
	Home *Network
	// Others are in the order of their names.
	Others []*Network

	networks map[string]*Network
	// islands has those among the others, by their systems.
	islands map[uint32]*Network
	// claimants has the networks with a node of each name, which is in small letters.
	claimants map[string][]Place
	// holders says whose a name is that several have, where that has been settled.
	holders map[string]string
	// light has the fibres, by their lengths, and traffic all links, by their metrics.
	light, traffic func() *roads
}

// Network returns the one with a name, or nil.
func (a *Atlas) Network(name string) *Network { return a.networks[name] }

// KindOf returns that of a node, or nothing if it is not known.
func (a *Atlas) KindOf(p Place) string {
	if n := a.networks[p.Network]; n != nil {
		if i := slices.IndexFunc(n.Nodes, func(node Node) bool { return node.Name == p.Node }); i >= 0 {
			return n.Nodes[i].Kind
		}
	}
	return ""
}

// Holders returns the network that each contested name of a node means, as far as that has been settled.
func (a *Atlas) Holders() map[string]string { return a.holders }

// Find finds a node by "network/node", or by its name alone if that means just one. Any node may be in an island that
// shows only its borders.
func (a *Atlas) Find(name string) (Place, error) {
	if place := ParsePlace(name); place.Node != "" && a.networks[place.Network] != nil {
		return a.networks[place.Network].find(place.Node)
	}
	key := strings.ToLower(name)
	claimants := a.claimants[key]
	if i := slices.IndexFunc(claimants, func(p Place) bool { return p.Network == a.holders[key] }); i >= 0 {
		return claimants[i], nil
	} else if len(claimants) == 1 && a.holders[key] == "" {
		return claimants[0], nil
	}
	unknown := &topology.NameError{Kind: "node", Name: name, Ambiguous: len(claimants) > 0}
	for _, place := range claimants {
		unknown.Suggestions = append(unknown.Suggestions, place.String())
	}
	if unknown.Ambiguous {
		return Place{}, unknown
	}
	for _, near := range suggest.Closest(key, maps.Keys(a.claimants)) {
		unknown.Suggestions = append(unknown.Suggestions, a.claimants[near][0].Node)
	}
	if i := slices.IndexFunc(a.Others, func(n *Network) bool { return n.BordersOnly }); i >= 0 {
		return Place{}, fmt.Errorf("%w; a node of an island that shows only its borders is written as %s", unknown,
			suggest.Quote(Place{a.Others[i].Name, name}.String()))
	}
	return Place{}, unknown
}

func (n *Network) find(name string) (Place, error) {
	names := make([]string, len(n.Nodes))
	for i, node := range n.Nodes {
		names[i] = node.Name
	}
	i := slices.Index(names, name)
	if i < 0 {
		i = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	switch {
	case i >= 0:
		return Place{n.Name, names[i]}, nil
	case n.BordersOnly:
		return Place{n.Name, name}, nil
	default:
		return Place{}, fmt.Errorf("%s has no node %s%s", n.Name, suggest.Quote(name), suggest.Hint(name, names))
	}
}

// Same reports whether two networks are alike in all.
func Same(a, b *Network) bool { return a == b || reflect.DeepEqual(a, b) }

// IsLike reports whether an atlas, which may be nil, has the same networks.
func (a *Atlas) IsLike(other *Atlas) bool {
	return other != nil && Same(a.Home, other.Home) && slices.EqualFunc(a.Others, other.Others, Same)
}
