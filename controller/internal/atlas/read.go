package atlas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"sync"

	"lightloom/controller/internal/bgpls"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// Dispute is something that a peer has told, and that is not believed, or not wholly.
type Dispute struct{ Peer, What string }

// Editor makes one atlas after another. It serves one goroutine at a time.
type Editor struct {
	// Holders settles contested names from the start. It is what the last [Atlas.Holders] returned.
	Holders map[string]string

	last *Atlas
	// What the last atlas was made of, by which the next can keep the networks that have not changed.
	home  *Home
	names map[uint32]string
	told  map[uint32]bgpls.Network
}

// Compile makes an atlas of the island and of what its speaker has learned. Neither is changed afterwards.
func (e *Editor) Compile(home *Home, learned []bgpls.Network) (*Atlas, []Dispute) {
	a := &Atlas{networks: map[string]*Network{}, claimants: map[string][]Place{}, holders: map[string]string{}}
	names, disputes := nameNetworks(home, learned)
	if e.home == home {
		a.Home = e.last.Home
	} else {
		a.Home = read(bgpls.Network{AS: home.AS, Graph: home.Describe(false)},
			map[uint32]string{home.AS: home.Name}, nil)
	}
	a.Others, a.networks[home.Name] = e.readOthers(learned, names), a.Home
	for _, n := range a.Others {
		a.networks[n.Name] = n
	}
	a.light = sync.OnceValue(func() *roads { return newRoads(a, lengthOfFibre) })
	a.traffic = sync.OnceValue(func() *roads { return newRoads(a, metricOf) })
	disputes = append(disputes, e.settleNames(a)...)
	e.last, e.Holders, e.home, e.names = a, a.holders, home, names
	return a, disputes
}

func (e *Editor) readOthers(learned []bgpls.Network, names map[uint32]string) (others []*Network) {
	nameOf := func(id bgpls.NodeID) string {
		for _, told := range learned {
			if told.AS != id.AS {
				continue
			} else if i := slices.IndexFunc(told.Nodes, func(n bgpls.Node) bool { return n.ID == id }); i >= 0 {
				return told.Nodes[i].Name
			}
		}
		return ""
	}
	before, sameNames := e.told, maps.Equal(names, e.names)
	e.told = map[uint32]bgpls.Network{}
	for _, told := range learned {
		name, believed := names[told.AS]
		if !believed {
			continue
		}
		if e.told[told.AS] = told; sameNames && isSame(before[told.AS], told) && e.last.networks[name].Kind == Island {
			others = append(others, e.last.networks[name])
		} else {
			others = append(others, read(told, names, nameOf))
		}
	}
	slices.SortFunc(others, func(x, y *Network) int { return strings.Compare(x.Name, y.Name) })
	return others
}

// isSame is quick where the two share their memory, as the speaker's results do while nothing changes.
func isSame(a, b bgpls.Network) bool { return reflect.DeepEqual(a, b) }

// noteOf returns what a network's first node says of its island, which is nothing if it is a router.
func noteOf(told bgpls.Network) (note nodeNote) {
	for _, node := range told.Nodes {
		if json.Unmarshal(node.Opaque, &note) == nil && topology.CheckIslandName(note.Island) == nil {
			return note
		}
	}
	return nodeNote{}
}

// nameNetworks leaves out those that take the name of another. A name is that of the peer who was given it, or else of
// the system that follows from it, or else of the nearest.
func nameNetworks(home *Home, learned []bgpls.Network) (names map[uint32]string, disputes []Dispute) {
	names, owners := map[uint32]string{}, map[string]uint32{home.Name: home.AS}
	for _, name := range slices.Sorted(maps.Keys(home.Peers)) {
		if owners[name] = home.Peers[name]; names[home.Peers[name]] == "" {
			names[home.Peers[name]] = name
		}
	}
	distance := func(told bgpls.Network) int {
		if told.AS == DefaultAS(noteOf(told).Island) {
			return 0
		}
		return len(told.Path)
	}
	nearestFirst := func(x, y bgpls.Network) int { return cmp.Compare(distance(x), distance(y)) }
	for _, told := range slices.SortedStableFunc(slices.Values(learned), nearestFirst) {
		claimed := cmp.Or(noteOf(told).Island, names[told.AS], fmt.Sprintf("AS%d", told.AS))
		switch owner, taken := owners[claimed]; {
		case taken && owner != told.AS || claimed == home.Name:
			disputes = append(disputes, Dispute{told.Via, fmt.Sprintf("AS %d claims to be %s, which is AS %d; what it "+
				"tells is left out", told.AS, claimed, owner)})
			delete(names, told.AS)
		case names[told.AS] != "" && names[told.AS] != claimed:
			disputes = append(disputes, Dispute{told.Via, fmt.Sprintf("AS %d calls itself %s, and is known here as %s; "+
				"what it tells is left out", told.AS, claimed, names[told.AS])})
			delete(names, told.AS)
		default:
			names[told.AS], owners[claimed] = claimed, told.AS
		}
	}
	return names, disputes
}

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

// settleNames leaves a name that several networks give to a node with the one that had it first, so that no newcomer
// can draw requests to itself, or spoil the name. The island's own names are always its own.
func (e *Editor) settleNames(a *Atlas) (disputes []Dispute) {
	for _, n := range append([]*Network{a.Home}, a.Others...) {
		for _, node := range n.Nodes {
			key := strings.ToLower(node.Name)
			a.claimants[key] = append(a.claimants[key], Place{n.Name, node.Name})
		}
	}
	for key, claimants := range a.claimants {
		holder := e.holderOf(key, claimants, a.Home.Name)
		for _, rival := range claimants {
			if holder == "" || rival.Network == holder {
				continue
			}
			a.holders[key] = holder
			disputes = append(disputes, Dispute{a.networks[rival.Network].Via, fmt.Sprintf("%s has a node %s, like %s "+
				"before it; its own is found only as %s", rival.Network, suggest.Quote(rival.Node), holder,
				suggest.Quote(rival.String()))})
		}
	}
	return disputes
}

func (e *Editor) holderOf(key string, claimants []Place, home string) string {
	switch {
	case claimants[0].Network == home:
		return home
	case e.Holders[key] != "":
		return e.Holders[key]
	case e.last != nil && len(e.last.claimants[key]) == 1 && slices.Contains(claimants, e.last.claimants[key][0]):
		return e.last.claimants[key][0].Network
	default:
		return ""
	}
}
