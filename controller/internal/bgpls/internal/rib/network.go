package rib

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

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
}

// Networks returns one for each AS, in order. Only those that may have changed are made anew.
func (t *Table) Networks() []Network {
	var networks []Network
	for _, as := range slices.Sorted(maps.Keys(t.origins)) {
		origin := t.origins[as]
		if origin.network == nil {
			origin.network = t.network(as, origin)
		}
		if origin.network.Via != "" {
			networks = append(networks, *origin.network)
		}
	}
	return networks
}

func (t *Table) network(as uint32, origin *origin) *Network {
	var items, routes []*offer
	for o := range origin.offers {
		switch {
		case o.prefix.IsValid() && t.believed(o):
			routes = append(routes, o)
		case !o.prefix.IsValid() && t.best(o.destination) == o:
			items = append(items, o)
		}
	}
	slices.SortFunc(items, (*offer).compare)
	slices.SortFunc(routes, func(a, b *offer) int { return cmp.Or(a.prefix.Compare(b.prefix), a.compare(b)) })
	n := &Network{AS: as, Graph: graph(as, items)}
	chosen := items
	for i, o := range routes {
		n.Routes = append(n.Routes, Route{o.prefix, o.source.name, o.Path})
		if i == 0 || routes[i-1].prefix != o.prefix {
			chosen = append(chosen, o)
		}
	}
	if len(chosen) > 0 {
		best := slices.MinFunc(chosen, (*offer).compare)
		n.Via, n.Path, n.Stale = best.source.name, best.Path, slices.ContainsFunc(chosen, (*offer).stale)
	}
	return n
}

// graph makes one of all that a router describes twice, as in two areas or levels, and adds the nodes that it only
// mentions. The offers come best first.
func graph(as uint32, offers []*offer) (g linkstate.Graph) {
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
