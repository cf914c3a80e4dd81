package atlas

import (
	"cmp"
	"encoding/json"
	"math"
	"net/netip"
	"slices"
	"strings"

	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

func read(name string, told bgpls.Network, g *gazetteer) *Network {
	island := noteOf(told)
	n := &Network{
		Name: name, Kind: Routers, AS: told.AS, Via: told.Via, Path: told.Path, Stale: told.Stale,
		BordersOnly: island.BordersOnly, Nodes: []Node{}, Links: []Link{}, Prefixes: []netip.Prefix{},
	}
	if island.Island != "" || told.Via == "" {
		n.Kind = Island
	}
	r := reader{Network: n, gazetteer: g, own: map[bgpls.NodeID]string{}, taken: map[string]bool{}}
	r.addNodes(told.Nodes)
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
	gazetteer *gazetteer
	own       map[bgpls.NodeID]string
	taken     map[string]bool
}

// addNodes takes an island's own first, so that no router of its system gets the name of one. It leaves out what are
// only the far ends of borders within one system.
func (r *reader) addNodes(nodes []bgpls.Node) {
	var routers []bgpls.Node
	for _, node := range nodes {
		switch {
		case r.gazetteer.isHome(node.ID):
		case r.Kind == Island && json.Valid(node.Opaque):
			r.addNode(node)
		case r.Kind == Routers || node.Name != "":
			routers = append(routers, node)
		}
	}
	for _, node := range routers {
		r.addNode(node)
	}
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
	switch isBorder := note.Island != "" && note.Island != r.Name; {
	case isBorder && told.To.AS == r.AS && r.Via != "" && r.taken[note.Node]: // To a router of that island's system.
		link.B = note.Node
	case isBorder && told.To.AS == r.AS:
		link.BNetwork, link.B = Tidy(note.Island, topology.MaxNameLength), Tidy(note.Node, topology.MaxNameLength)
	case isBorder:
		link.BNetwork, link.B = r.gazetteer.network(told.To.AS, note.Island), Tidy(note.Node, topology.MaxNameLength)
	case r.Via != "" && (told.To.AS != r.AS || r.gazetteer.isHome(told.To)):
		far := r.gazetteer.place(told.To)
		link.BNetwork, link.B = far.Network, far.Node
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
