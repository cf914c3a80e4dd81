package controller

import (
	"context"
	"net"
	"net/netip"

	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/islands"
	"lightloom/controller/internal/peering"
	"lightloom/packet"
)

// Other islands, and what they tell.
type (
	// IslandConfig is how the controller appears to its peers.
	IslandConfig = peering.Identity
	// PeerRequest asks for a peer. An island gets a project of its name, which owns what it asks for.
	PeerRequest = islands.PeerRequest
	// PeerSettings are what an administrator says of another island's controller, or of a router.
	PeerSettings = peering.Settings
	// PeerChange holds the settings of a peer that are to change.
	PeerChange = peering.Change
	// Peer is a peer as it stands.
	Peer = peering.Peer
	// ControlPort is a port of the control channel.
	ControlPort = peering.ControlPort
	// Atlas is what is known beyond the controller's own network.
	Atlas = islands.Atlas
	// ForeignNetwork is another island, or the routers of one autonomous system.
	ForeignNetwork = atlas.Network
	// WayQuery names two nodes, of this island or of any network in the atlas.
	WayQuery = islands.WayQuery
	// AtlasWay is the cheapest that packets could take between two nodes of any networks.
	AtlasWay = atlas.Way
)

// ParseBGPAddress reads an IP address, with a port or else for port 179.
func ParseBGPAddress(text string) (netip.AddrPort, error) { return peering.ParseAddress(text) }

// PeerListener yields the connections that other islands make to the REST API over the control channel.
func (c *Controller) PeerListener() net.Listener { return c.line.peers.Listener() }

// CreatePeer stores a peer, and begins to call it.
func (c *Controller) CreatePeer(_ context.Context, r PeerRequest) (Peer, error) {
	return c.islands.Create(r)
}

// Peer returns one as it stands.
func (c *Controller) Peer(_ context.Context, name string) (Peer, error) { return c.islands.Peer(name) }

// Peers lists them by name.
func (c *Controller) Peers(paging Paging) Page[Peer] { return c.islands.Peers(paging) }

// ChangePeer leaves the lightpaths as they are. The quota of an island is changed in its project.
func (c *Controller) ChangePeer(_ context.Context, name string, change PeerChange) (Peer, error) {
	return c.islands.Change(name, change)
}

// DeletePeer deletes one that shares no live lightpath with this island, and its project.
func (c *Controller) DeletePeer(ctx context.Context, name string) (Peer, error) {
	return c.islands.Delete(ctx, name)
}

// Atlas returns what the peers have told.
func (c *Controller) Atlas() Atlas { return c.islands.Atlas() }

// Way plans over the links that carry packets, those of islands and of routers alike.
func (c *Controller) Way(_ context.Context, q WayQuery) (AtlasWay, error) { return c.islands.Way(q) }

// controlPorts passes the fabric's control ports to the channel, which is there before any switch is.
type controlPorts struct{ *line }

func (p controlPorts) Arrived(port packet.Port, frame []byte) { p.peers.Channel.Arrived(port, frame) }

func (p controlPorts) SetPort(port packet.Port, up bool) { p.peers.Channel.SetPort(port, up) }

func (p controlPorts) emit(port packet.Port, frame []byte) bool {
	return p.Engine().Fabric.EmitControl(port, frame)
}
