package islands

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/peering"
	"lightloom/packet"
	"lightloom/topology"
)

// holdersSetting has the island that each contested name of a node means.
const holdersSetting = "contested_nodes"

// The methods of this file make the office the home of a [peering.Exchange].

// HasBorders reports whether the network has any.
func (o *Office) HasBorders() bool { return len(o.network.Islands()) > 0 }

// Describe fills in what the peers are told.
func (o *Office) Describe(island *atlas.Home) {
	var built []packet.Link
	o.engine.Fabric.Look(func(view packet.View) { built = view.Links() })
	o.engine.Lock()
	defer o.engine.Unlock()
	island.Network = o.network
	for i := range topology.LinkIndex(len(o.network.Links)) {
		if o.engine.Occupancy.LinkDown(i) {
			island.Down = append(island.Down, i)
		}
	}
	for _, link := range built {
		if described, isNew := o.describePacketLink(link); isNew {
			island.PacketLinks = append(island.PacketLinks, described)
		}
	}
}

// describePacketLink is for one that the network does not have itself, between two of its nodes. It needs the lock.
func (o *Office) describePacketLink(link packet.Link) (described topology.Link, isNew bool) {
	a, b := o.engine.At(link.A.Switch), o.engine.At(link.B.Switch)
	if a == nil || b == nil || a.IsGuest() || b.IsGuest() {
		return described, false
	}
	described = topology.Link{
		ID: cmp.Or(link.PacketLink, a.Name+"-"+b.Name), Rate: topology.DefaultRate,
		A: topology.End{Node: a.Index, Port: link.A.Number}, B: topology.End{Node: b.Index, Port: link.B.Number},
	}
	cable, isCabled := a.Cable(link.A.Number)
	if s := o.engine.Lookup(link.PacketLink); s != nil {
		described.Length = bundles.LengthOf(s)
		if _, described.Rate = o.bundles.Members(s); isCabled { // Each wavelength is a link of its own.
			described.Rate = o.network.Links[cable.Link].Rate
		}
	}
	return described, !isCabled || o.network.Links[cable.Link].Kind != topology.Ethernet
}

// Learn takes what they have told.
func (o *Office) Learn(known *atlas.Atlas, routes []peering.Route) {
	isSame := func(a, b peering.Route) bool { return a.Prefix == b.Prefix && a.Via == b.Via }
	if !slices.EqualFunc(routes, o.routes, isSame) {
		o.routes = routes
		o.engine.Fabric.SetForeignRoutes(o.foreignRoutes(routes))
	}
	o.engine.Lock()
	defer o.engine.Unlock()
	if o.abroad.Stir(); !known.IsLike(o.last) {
		o.abroad.Reconsider()
	}
	if o.last = known; !maps.Equal(known.Holders(), o.holders) {
		o.holders = known.Holders()
		text, _ := json.Marshal(o.holders) // It has only names.
		o.engine.Ledger().Note(ledger.Set{Name: holdersSetting, Value: string(text)})
	}
}

// foreignRoutes leads each prefix to the Ethernet borders with the peers that offer it.
func (o *Office) foreignRoutes(routes []peering.Route) (foreign []fabric.ForeignRoute) {
	borders := map[string][]packet.Port{}
	for i := range o.network.Nodes {
		node := &o.network.Nodes[i]
		for _, cable := range node.Cables {
			if far := &o.network.Nodes[cable.Neighbour]; far.IsForeign() && !o.network.IsControlLink(cable.Link) {
				borders[far.Island] = append(borders[far.Island], packet.Port{Switch: node.Datapath, Number: cable.Port})
			}
		}
	}
	for _, route := range routes {
		if via := borders[route.Via]; len(via) > 0 {
			foreign = append(foreign, fabric.ForeignRoute{Prefix: route.Prefix, Via: via})
		}
	}
	return foreign
}

// Tell hears of a change to a peer.
func (o *Office) Tell(peer peering.Peer) { o.tell(peer) }
