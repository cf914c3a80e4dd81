package atlas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lightloom/controller/internal/bgpls"
	"lightloom/internal/suggest"
	"lightloom/topology"
)

// maxHolders limits the contested names that are remembered. Any more mean no node.
const maxHolders = 10_000

// noteOf returns what a network's first node says of its island, which is nothing if it is a router.
func noteOf(told bgpls.Network) nodeNote {
	for _, node := range told.Nodes {
		if len(node.Opaque) == 0 {
			continue
		}
		var note nodeNote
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
	claims := map[uint32]string{}
	for _, told := range learned {
		claims[told.AS] = noteOf(told).Island
	}
	distance := func(told bgpls.Network) int {
		if told.AS == DefaultAS(claims[told.AS]) {
			return 0
		}
		return len(told.Path)
	}
	nearestFirst := func(x, y bgpls.Network) int { return cmp.Compare(distance(x), distance(y)) }
	for _, told := range slices.SortedStableFunc(slices.Values(learned), nearestFirst) {
		claimed := cmp.Or(claims[told.AS], names[told.AS], fmt.Sprintf("AS%d", told.AS))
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

// settleNames leaves a name that several networks give to a node with the one that had it first, so that no newcomer
// can draw requests to itself, or spoil the name. That lasts until the holder is seen to give it up. The island's own
// names are always its own.
func (e *Editor) settleNames(a *Atlas) (disputes []Dispute) {
	for _, n := range append([]*Network{a.Home}, a.Others...) {
		for _, node := range n.Nodes {
			key := strings.ToLower(node.Name)
			a.claimants[key] = append(a.claimants[key], Place{n.Name, node.Name})
		}
	}
	a.holders = map[string]string{}
	for key, holder := range e.Holders {
		if a.claims(holder, key) || a.networks[holder] == nil || e.last == nil || !e.last.claims(holder, key) {
			a.holders[key] = holder
		}
	}
	taken := map[[2]string][]string{} // by the rival and the holder
	for key, claimants := range a.claimants {
		if len(claimants) == 1 {
			continue
		}
		holder := e.holderOf(a, key)
		for _, rival := range claimants {
			if holder != "" && rival.Network != holder {
				taken[[2]string{rival.Network, holder}] = append(taken[[2]string{rival.Network, holder}], rival.Node)
			}
		}
	}
	for pair, nodes := range taken {
		first := Place{pair[0], slices.Min(nodes)}
		what := fmt.Sprintf("%s has a node %s, like %s before it; its own is found only as %s", pair[0],
			suggest.Quote(first.Node), pair[1], suggest.Quote(first.String()))
		if len(nodes) > 1 {
			what += fmt.Sprintf("; and so are %d more", len(nodes)-1)
		}
		disputes = append(disputes, Dispute{a.networks[pair[0]].Via, what})
	}
	slices.SortFunc(disputes, func(x, y Dispute) int { return strings.Compare(x.What, y.What) })
	return disputes
}

func (a *Atlas) claims(network, key string) bool {
	return slices.ContainsFunc(a.claimants[key], func(p Place) bool { return p.Network == network })
}

// holderOf returns none for a name whose claimants all came at once.
func (e *Editor) holderOf(a *Atlas, key string) string {
	if a.claims(a.Home.Name, key) {
		return a.Home.Name
	}
	if a.holders[key] == "" && len(a.holders) < maxHolders && e.last != nil && len(e.last.claimants[key]) == 1 {
		if first := e.last.claimants[key][0].Network; a.claims(first, key) {
			a.holders[key] = first
		}
	}
	return a.holders[key]
}
