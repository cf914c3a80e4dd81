package atlas

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"lightloom/controller/internal/bgpls"
	"lightloom/topology"
)

// gazetteer finds the places of the nodes that routers know only by their ids.
type gazetteer struct {
	// names has those of the systems. That of the island's own is for the routers in it, if it has any.
	names  map[uint32]string
	homeAS uint32
	home   map[bgpls.NodeID]Place
	nodes  func() map[bgpls.NodeID]string
}

func newGazetteer(home *Network, learned []bgpls.Network, names map[uint32]string) *gazetteer {
	g := &gazetteer{names: names, homeAS: home.AS, home: map[bgpls.NodeID]Place{}}
	for _, node := range home.Nodes {
		g.home[bgpls.NodeID{AS: home.AS, Router: node.RouterID}] = Place{home.Name, node.Name}
	}
	g.nodes = sync.OnceValue(func() map[bgpls.NodeID]string {
		nodes := map[bgpls.NodeID]string{}
		for _, told := range learned {
			for _, node := range told.Nodes {
				nodes[node.ID] = node.Name
			}
		}
		return nodes
	})
	return g
}

// bearsOn reports whether a network may read otherwise when the nodes of others have changed.
func (g *gazetteer) bearsOn(n *Network) bool {
	return n.AS == g.homeAS ||
		slices.ContainsFunc(n.Links, func(l Link) bool { return l.Kind == "ip" && l.BNetwork != "" })
}

func (g *gazetteer) isHome(id bgpls.NodeID) bool { return g.home[id] != Place{} }

func (g *gazetteer) place(id bgpls.NodeID) Place {
	if g.isHome(id) {
		return g.home[id]
	}
	return Place{
		cmp.Or(g.names[id.AS], fmt.Sprintf("AS%d", id.AS)), cmp.Or(Tidy(g.nodes()[id], topology.MaxNameLength), id.Router),
	}
}

// network returns what is here called the system that another island has a name for. Each names routers as it likes.
func (g *gazetteer) network(as uint32, theirName string) string {
	if name := g.names[as]; name != "" && as != g.homeAS {
		return name
	}
	return Tidy(theirName, topology.MaxNameLength)
}
