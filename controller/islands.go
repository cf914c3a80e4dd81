package controller

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"

	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/packet"
	"lightloom/topology"
)

// holdersSetting has the island that each contested name of a node means.
const holdersSetting = "contested_nodes"

type (
	// IslandConfig is how the controller appears to its peers.
	IslandConfig = peering.Identity
	// ForeignNetwork is another island, or the routers of one autonomous system.
	ForeignNetwork = atlas.Network
	// ControlPort is a port of the control channel.
	ControlPort = peering.ControlPort
	// AtlasWay is the cheapest that packets could take between two nodes of any networks.
	AtlasWay = atlas.Way
)

// Atlas is what is known beyond the controller's own network.
type Atlas struct {
	// Island, AS and the rest are this controller's own.
	Island      string `json:"island"`
	AS          uint32 `json:"as"`
	RouterID    string `json:"router_id"`
	Listen      string `json:"listen,omitempty"`
	BordersOnly bool   `json:"borders_only"`
	// ControlPorts are all of the island's, also those behind which no peer has been heard.
	ControlPorts []ControlPort     `json:"control_ports,omitempty"`
	Networks     []*ForeignNetwork `json:"networks"`
}

// Atlas returns what the peers have told.
func (c *Controller) Atlas() Atlas {
	x := c.line.peers
	a := Atlas{
		Island: x.Name, AS: x.AS, RouterID: x.RouterID.String(), BordersOnly: x.BordersOnly, Networks: []*ForeignNetwork{},
		ControlPorts: x.ControlPorts(),
	}
	if address := x.Address(); address.IsValid() {
		a.Listen = address.String()
	}
	if known := x.Atlas(); known != nil {
		a.Networks = append(a.Networks, known.Others...)
	}
	return a
}

// WayQuery names two nodes, of this island or of any network in the atlas.
type WayQuery struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Way plans over the links that carry packets, those of islands and of routers alike.
func (c *Controller) Way(_ context.Context, q WayQuery) (AtlasWay, error) {
	known := c.line.peers.Atlas()
	if known == nil {
		return AtlasWay{}, intake.Refuse(problem.NoRoute, "there are no peers, so no other network is known")
	}
	from, fromErr := c.abroad.Locate(q.From)
	to, toErr := c.abroad.Locate(q.To)
	if err := cmp.Or(intake.Invalid("from", fromErr), intake.Invalid("to", toErr)); err != nil {
		return AtlasWay{}, err
	}
	way, err := known.Way(from, to)
	if err != nil {
		return way, intake.Refuse(problem.NoRoute, "%v", err)
	}
	return way, nil
}

// ParseBGPAddress reads an IP address, with a port or else for port 179.
func ParseBGPAddress(text string) (netip.AddrPort, error) { return peering.ParseAddress(text) }

// PeerListener yields the connections that other islands make to the REST API over the control channel.
func (c *Controller) PeerListener() net.Listener { return c.line.peers.Listener() }

// ownPart leaves a network as it is unless islands come into it. It may be nil.
func (config *Config) ownPart(network *topology.Network) (*topology.Network, error) {
	switch name := config.Island.Name; {
	case network == nil || len(network.Nodes) == 0 || name == "" && len(network.Islands()) == 0:
		return network, nil
	case name == "" && network.IsFederation() && !slices.Contains(network.Islands(), network.Name):
		return nil, fmt.Errorf("the network has the islands %v, and a controller takes one; name it with --island",
			network.Islands())
	default:
		return network.Part(cmp.Or(name, network.Name))
	}
}

// openPeers is for the first controller.
func (c *Controller) openPeers(ctx context.Context) (err error) {
	l, id := c.line, c.line.config.Island
	id.Name = cmp.Or(id.Name, c.engine.Network.Name)
	emit := func(port packet.Port, frame []byte) bool { return l.Engine().Fabric.EmitControl(port, frame) }
	if l.peers, err = peering.Open(id, emit, c.engine.Log.Logger()); err != nil {
		return err
	}
	var roster []peering.Settings
	var holders map[string]string
	err = cmp.Or(provision.ReadSetting(ctx, c.engine, peersSetting, &roster),
		provision.ReadSetting(ctx, c.engine, holdersSetting, &holders))
	if err != nil {
		return err
	}
	l.peers.SettleNames(holders)
	return l.peers.SetRoster(roster)
}

// controlPorts passes the fabric's control ports to the channel, which is there before any switch is.
type controlPorts struct{ *line }

func (p controlPorts) Arrived(port packet.Port, frame []byte) { p.peers.Channel.Arrived(port, frame) }
func (p controlPorts) SetPort(port packet.Port, up bool)      { p.peers.Channel.SetPort(port, up) }

func (c *Controller) tendIsland(ctx context.Context) {
	var parts sync.WaitGroup
	defer parts.Wait()
	parts.Go(func() { c.abroad.Run(ctx) })
	c.line.peers.Serve(ctx, &c.home)
}

// home is the controller as its peers' exchange sees it.
type home struct {
	c       *Controller
	last    *atlas.Atlas
	holders map[string]string
	routes  []peering.Route
}

func (h *home) HasBorders() bool { return len(h.c.network.Islands()) > 0 }

func (h *home) Describe(island *atlas.Home) {
	c := h.c
	var built []packet.Link
	c.engine.Fabric.Look(func(view packet.View) { built = view.Links() })
	c.engine.Lock()
	defer c.engine.Unlock()
	island.Network = c.network
	for i := range topology.LinkIndex(len(c.network.Links)) {
		if c.engine.Occupancy.LinkDown(i) {
			island.Down = append(island.Down, i)
		}
	}
	for _, link := range built {
		if described, isNew := c.describePacketLink(link); isNew {
			island.PacketLinks = append(island.PacketLinks, described)
		}
	}
}

// describePacketLink is for one that the network does not have itself, between two of its nodes. It needs the lock.
func (c *Controller) describePacketLink(link packet.Link) (described topology.Link, isNew bool) {
	a, b := c.engine.At(link.A.Switch), c.engine.At(link.B.Switch)
	if a == nil || b == nil || a.IsGuest() || b.IsGuest() {
		return described, false
	}
	described = topology.Link{
		ID: cmp.Or(link.PacketLink, a.Name+"-"+b.Name), Rate: topology.DefaultRate,
		A: topology.End{Node: a.Index, Port: link.A.Number}, B: topology.End{Node: b.Index, Port: link.B.Number},
	}
	cable, isCabled := a.Cable(link.A.Number)
	if s := c.engine.Lookup(link.PacketLink); s != nil {
		described.Length = lengthOf(s)
		if _, described.Rate = c.members(s); isCabled { // Each wavelength is a link of its own.
			described.Rate = c.network.Links[cable.Link].Rate
		}
	}
	return described, !isCabled || c.network.Links[cable.Link].Kind != topology.Ethernet
}

func (h *home) Learn(known *atlas.Atlas, routes []peering.Route) {
	c := h.c
	isSame := func(a, b peering.Route) bool { return a.Prefix == b.Prefix && a.Via == b.Via }
	if !slices.EqualFunc(routes, h.routes, isSame) {
		h.routes = routes
		c.engine.Fabric.SetForeignRoutes(c.foreignRoutes(routes))
	}
	c.engine.Lock()
	defer c.engine.Unlock()
	if c.abroad.Stir(); !known.IsLike(h.last) {
		c.abroad.Reconsider()
	}
	if h.last = known; !maps.Equal(known.Holders(), h.holders) {
		h.holders = known.Holders()
		text, _ := json.Marshal(h.holders) // It has only names.
		c.engine.Ledger().Note(ledger.Set{Name: holdersSetting, Value: string(text)})
	}
}

// foreignRoutes leads each prefix to the Ethernet borders with the peers that offer it.
func (c *Controller) foreignRoutes(routes []peering.Route) (foreign []fabric.ForeignRoute) {
	borders := map[string][]packet.Port{}
	for i := range c.network.Nodes {
		node := &c.network.Nodes[i]
		for _, cable := range node.Cables {
			if far := &c.network.Nodes[cable.Neighbour]; far.IsForeign() && !c.network.IsControlLink(cable.Link) {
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

func (h *home) Tell(peer Peer) { h.c.publish(Event{Type: "peer", Peer: &peer}) }

func (c *Controller) openAbroad(ctx context.Context) (err error) {
	c.home.c = c
	c.abroad, err = abroad.Open(ctx, c.desk, c.line.peers, spanning{c}, c.line.config.PeerHold)
	return err
}
