package rib

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"sync"

	"lightloom/controller/internal/bgpls/internal/linkstate"
)

// Network is what is believed of one AS.
type Network struct {
	AS    uint32
	Via   string   // The neighbour with the best path.
	Path  []uint32 // From that neighbour's AS to this one. It is empty for our own AS, heard by iBGP.
	Stale bool     // Some of it is only remembered, here or on the way, from a session that has ended.
	linkstate.Graph
	Routes []Route
}

// Route is a neighbour's offer of a subnet.
type Route struct {
	Prefix netip.Prefix
	Via    string
	Path   []uint32
	// FromRouter says that it leads through a router, to which no island forwards.
	FromRouter bool
}

// Snapshot is the table at one moment. It can be read while the table changes.
type Snapshot []func() Network

// Snapshot costs little for an AS that has not changed, and leaves the sorting of the others to its reader.
func (t *Table) Snapshot() Snapshot {
	snapshot := make(Snapshot, 0, len(t.origins))
	for _, as := range slices.Sorted(maps.Keys(t.origins)) {
		origin := t.origins[as]
		if origin.network == nil {
			items, routes := t.chosen(origin)
			origin.network = sync.OnceValue(func() Network { return network(as, items, routes) })
		}
		snapshot = append(snapshot, origin.network)
	}
	return snapshot
}

// Networks returns one for each AS of which anything is believed, in order.
func (s Snapshot) Networks() []Network {
	networks := make([]Network, 0, len(s))
	for _, network := range s {
		if n := network(); n.Via != "" {
			networks = append(networks, n)
		}
	}
	return networks
}

func (t *Table) chosen(origin *origin) (items, routes []ranked) {
	for o := range origin.offers {
		switch {
		case o.prefix.IsValid() && t.believed(o):
			routes = append(routes, o.rank())
		case !o.prefix.IsValid() && t.best(o.destination, true) == o:
			items = append(items, o.rank())
		}
	}
	return items, routes
}

func network(as uint32, items, routes []ranked) Network {
	slices.SortFunc(items, ranked.compare)
	slices.SortFunc(routes, func(a, b ranked) int {
		if a.prefix != b.prefix {
			return cmp.Or(a.prefix.Addr().Compare(b.prefix.Addr()), a.prefix.Bits()-b.prefix.Bits())
		}
		return a.compare(b)
	})
	n := Network{AS: as, Graph: graph(as, items)}
	used := items
	for i, o := range routes {
		n.Routes = append(n.Routes, Route{o.prefix, o.source.name, o.Path, o.RouterAt != 0})
		if i == 0 || routes[i-1].prefix != o.prefix {
			used = append(used, o)
		}
	}
	if len(used) > 0 {
		best := slices.MinFunc(used, ranked.compare)
		n.Via, n.Path = best.source.name, best.Path
		n.Stale = slices.ContainsFunc(used, func(o ranked) bool { return o.wasStale })
	}
	return n
}

// graph makes one of all that a router describes twice, as in two areas or levels, and adds the nodes that it only
// mentions. The offers come best first.
func graph(as uint32, offers []ranked) (g linkstate.Graph) {
	nodes := map[linkstate.NodeID]linkstate.Node{}
	describe := func(n linkstate.Node) {
		if known := nodes[n.ID]; n.ID.AS == as && known.Name == "" && known.Opaque == nil {
			nodes[n.ID] = n
		}
	}
	for _, o := range offers {
		describe(linkstate.Node{ID: o.item.Local()})
		switch item := o.item; {
		case item.Node != nil:
			describe(*item.Node)
		case item.Link != nil:
			describe(linkstate.Node{ID: item.Link.To})
			g.Links = append(g.Links, *item.Link)
		default:
			g.Prefixes = append(g.Prefixes, *item.Prefix)
		}
	}
	g.Nodes = slices.SortedFunc(maps.Values(nodes), func(a, b linkstate.Node) int { return a.ID.Compare(b.ID) })
	slices.SortStableFunc(g.Links, linkstate.Link.Compare)
	slices.SortFunc(g.Prefixes, linkstate.Prefix.Compare)
	g.Links = slices.CompactFunc(g.Links, func(a, b linkstate.Link) bool { return a.Compare(b) == 0 })
	g.Prefixes = slices.Compact(g.Prefixes)
	return g
}
