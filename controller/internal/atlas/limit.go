package atlas

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"lightloom/controller/internal/bgpls"
)

// maxNetworks is how many one peer may bring. A router with the Internet's table tells of tens of thousands, and every
// change of any island would wait for them.
const maxNetworks = 2000

// withinLimit prefers the networks that have nodes, and then the nearer.
func withinLimit(learned []bgpls.Network) (kept []bgpls.Network, disputes []Dispute) {
	if len(learned) <= maxNetworks {
		return learned, nil
	}
	byPeer := map[string][]*bgpls.Network{}
	for i := range learned {
		byPeer[learned[i].Via] = append(byPeer[learned[i].Via], &learned[i])
	}
	for _, peer := range slices.Sorted(maps.Keys(byPeer)) {
		brought := byPeer[peer]
		if len(brought) > maxNetworks {
			slices.SortFunc(brought, func(x, y *bgpls.Network) int {
				return cmp.Or(min(len(y.Nodes), 1)-min(len(x.Nodes), 1), len(x.Path)-len(y.Path), cmp.Compare(x.AS, y.AS))
			})
			brought = brought[:maxNetworks]
			disputes = append(disputes, Dispute{peer, fmt.Sprintf("it tells of more than %d autonomous systems; the "+
				"furthest are left out", maxNetworks)})
		}
		for _, told := range brought {
			kept = append(kept, *told)
		}
	}
	return kept, disputes
}
