package rib

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"lightloom/controller/internal/bgpls/internal/linkstate"
	"lightloom/controller/internal/bgpls/internal/message"
)

// Own is a graph that is ready to be exported.
type Own struct {
	routes   map[message.Key]*message.Route
	order    []message.Key // Nodes come before what refers to them.
	nodes    map[linkstate.NodeID]bool
	prefixes map[netip.Prefix]bool
	// exclusive says that no other topology of our AS is passed on.
	exclusive bool
}

// Prepare checks and encodes the graph of an AS.
func Prepare(as uint32, g linkstate.Graph) (Own, error) {
	own := Own{
		routes: map[message.Key]*message.Route{}, nodes: map[linkstate.NodeID]bool{}, prefixes: map[netip.Prefix]bool{},
		exclusive: g.Exclusive,
	}
	for _, item := range items(g) {
		if item.Local().AS != as {
			return Own{}, fmt.Errorf("%v cannot be exported by AS %d, which may describe only itself", item, as)
		}
		nlri, attribute, err := item.Encode()
		if err != nil {
			return Own{}, err
		}
		if !own.add(message.Key{Family: message.LinkState, NLRI: string(nlri)}, attribute) && item.Prefix == nil {
			return Own{}, fmt.Errorf("%v is there twice; each node needs its own id, and each link its own ports", item)
		}
		own.nodes[item.Local()] = true
		if item.Prefix != nil {
			own.prefixes[item.Prefix.Prefix] = true
			own.add(message.Unicast(item.Prefix.Prefix), nil)
		}
	}
	return own, nil
}

func items(g linkstate.Graph) []linkstate.Item {
	list := make([]linkstate.Item, 0, len(g.Nodes)+len(g.Links)+len(g.Prefixes))
	for i := range g.Nodes {
		list = append(list, linkstate.Item{Node: &g.Nodes[i]})
	}
	for i := range g.Links {
		list = append(list, linkstate.Item{Link: &g.Links[i]})
	}
	for i := range g.Prefixes {
		list = append(list, linkstate.Item{Prefix: &g.Prefixes[i]})
	}
	return list
}

func (own *Own) add(key message.Key, attribute []byte) (isNew bool) {
	if own.routes[key] != nil {
		return false
	}
	own.routes[key] = &message.Route{Key: key, Attributes: message.Attributes{LinkState: attribute}}
	own.order = append(own.order, key)
	return true
}

// conflict says how an offer claims what is ours. Only an internal neighbour gets this far with a node of our AS.
func (own *Own) conflict(o *offer) error {
	if !o.prefix.IsValid() {
		if own.nodes[o.item.Local()] {
			return fmt.Errorf("it describes %v, and that node is one of ours", o.item)
		}
		return nil
	}
	for bits := range o.prefix.Bits() + 1 {
		if ours, _ := o.prefix.Addr().Prefix(bits); own.prefixes[ours] {
			return fmt.Errorf("AS %d claims %v, which lies within our own %v", o.origin, o.prefix, ours)
		}
	}
	return nil
}

// Rejection is a route that was accepted and no longer is, or that its origin disowns.
type Rejection struct {
	Source *Source
	Why    error
}

// Export replaces what we export.
func (t *Table) Export(own Own) []Rejection {
	old := t.own
	t.own = own
	for _, key := range own.order {
		if before := old.routes[key]; before == nil || !before.Equal(own.routes[key].Attributes) {
			t.touch(t.destination(key), &t.ownQueue)
		}
	}
	for _, key := range slices.Backward(old.order) {
		if own.routes[key] == nil {
			t.touch(t.destination(key), &t.ownQueue)
		}
	}
	if own.exclusive != old.exclusive {
		t.reconsider(t.as, &t.ownQueue)
	}
	var rejections []Rejection
	samePrefixes := maps.Equal(old.prefixes, own.prefixes)
	for as, origin := range t.origins {
		if !samePrefixes || as == t.as && !maps.Equal(old.nodes, own.nodes) {
			rejections = append(rejections, t.judgeAgain(origin)...)
		}
	}
	return rejections
}

func (t *Table) judgeAgain(origin *origin) (rejections []Rejection) {
	for o := range origin.offers {
		err := t.own.conflict(o)
		if o.ours == (err != nil) {
			continue
		}
		if t.amend(o, func() { o.ours = err != nil }); o.ours {
			rejections = append(rejections, Rejection{o.source, err})
		}
	}
	return rejections
}
