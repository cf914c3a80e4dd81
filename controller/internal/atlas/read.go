package atlas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"

	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

// read is given the names of the systems, and the way to find that of another network's node.
func read(told bgpls.Network, names map[uint32]string, abroad func(bgpls.NodeID) string) *Network {
	island := noteOf(told)
	n := &Network{
		Name: names[told.AS], Kind: Routers, AS: told.AS, Via: told.Via, Path: told.Path, Stale: told.Stale,
		BordersOnly: island.BordersOnly, Nodes: []Node{}, Links: []Link{}, Prefixes: []netip.Prefix{},
	}
	if island.Island != "" || told.Via == "" {
		n.Kind = Island
	}
	r := reader{Network: n, names: names, abroad: abroad, own: map[bgpls.NodeID]string{}, taken: map[string]bool{}}
	for _, node := range told.Nodes {
		r.addNode(node)
	}
	r.addLinks(told.Links)
	for _, prefix := range told.Prefixes {
		n.Prefixes = append(n.Prefixes, prefix.Prefix)
	}
	for _, route := range told.Routes {
		n.Prefixes = append(n.Prefixes, route.Prefix)
	}
	slices.SortFunc(n.Prefixes, netip.Prefix.Compare)
	n.Prefixes = slices.Compact(n.Prefixes)
	slices.SortFunc(n.Nodes, func(x, y Node) int { return strings.Compare(x.Name, y.Name) })
	slices.SortStableFunc(n.Links, func(x, y Link) int { return strings.Compare(x.ID, y.ID) })
	return n
}

type reader struct {
	*Network
	names  map[uint32]string
	own    map[bgpls.NodeID]string
	abroad func(bgpls.NodeID) string
	taken  map[string]bool
}

// addNode calls a node by its id if it has no name of its own.
func (r *reader) addNode(told bgpls.Node) string {
	name := Tidy(told.Name, topology.MaxNameLength)
	if name == "" || r.taken[name] {
		name = told.ID.Router
	}
	node, note := Node{Name: name, Kind: "router", RouterID: told.ID.Router}, nodeNote{}
	if r.Kind == Island && json.Unmarshal(told.Opaque, &note) == nil {
		node.Kind = Tidy(note.Kind, longestKind)
		if note.Latitude != nil && note.Longitude != nil && math.Abs(*note.Latitude) <= 90 &&
			math.Abs(*note.Longitude) <= 180 {
			node.Latitude, node.Longitude = note.Latitude, note.Longitude
		}
	}
	r.Nodes, r.own[told.ID], r.taken[name] = append(r.Nodes, node), name, true
	return name
}

const longestKind = 20

// nameOf adds a node that only links tell of.
func (r *reader) nameOf(id bgpls.NodeID) string {
	if name, known := r.own[id]; known {
		return name
	}
	return r.addNode(bgpls.Node{ID: id})
}

// addLinks makes one link of the two directions.
func (r *reader) addLinks(links []bgpls.Link) {
	type direction struct {
		from, to         bgpls.NodeID
		fromPort, toPort uint32
	}
	unpaired := map[direction]int{}
	for _, told := range links {
		if back := (direction{told.To, told.From, told.ToPort, told.FromPort}); unpaired[back] > 0 {
			unpaired[back]--
			continue
		}
		unpaired[direction{told.From, told.To, told.FromPort, told.ToPort}]++
		r.Links = append(r.Links, r.link(told))
	}
}

func (r *reader) link(told bgpls.Link) Link {
	link, note := Link{Kind: "ip", A: r.nameOf(told.From), Metric: told.Metric, Risks: told.Risks}, linkNote{}
	if told.Mbps > 0 && !math.IsInf(told.Mbps, 0) {
		link.Mbps = told.Mbps
	}
	if r.Kind == Island && json.Unmarshal(told.Opaque, &note) == nil {
		link.Kind, link.KM = Tidy(note.Kind, longestKind), min(max(note.KM, 0), topology.MaxLinkLength.KM())
	}
	switch {
	case note.Island != "" && note.Island != r.Name:
		link.BNetwork, link.B = Tidy(note.Island, topology.MaxNameLength), Tidy(note.Node, topology.MaxNameLength)
	case told.To.AS != told.From.AS && r.abroad != nil:
		link.BNetwork = cmp.Or(r.names[told.To.AS], fmt.Sprintf("AS%d", told.To.AS))
		link.B = cmp.Or(Tidy(r.abroad(told.To), topology.MaxNameLength), told.To.Router)
	default:
		link.B = r.nameOf(told.To)
	}
	link.ID = cmp.Or(Tidy(told.Name, topology.MaxNameLength), link.A+"-"+link.B)
	return link
}

// Tidy makes a peer's text one line of at most so many bytes.
func Tidy(text string, most int) string {
	text = strings.ToValidUTF8(text[:min(len(text), most)], "")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return ' '
		}
		return r
	}, text))
}
