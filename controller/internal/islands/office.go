// Package islands is the controller among its peers: it keeps their roster in the ledger, describes this island to
// them, and gives what they tell to the fabric and to the lightpaths that cross borders. It speaks no protocol.
package islands

import (
	"cmp"
	"context"
	"sync"

	"lightloom/controller/internal/abroad"
	"lightloom/controller/internal/atlas"
	"lightloom/controller/internal/bundles"
	"lightloom/controller/internal/peering"
	"lightloom/controller/internal/provision"
	"lightloom/controller/internal/registrar"
	"lightloom/packet"
	"lightloom/topology"
)

// Peers outlast a change of the network.
type Peers struct {
	*peering.Exchange
	// editing is held from a look at the roster until the change to it is in force.
	editing sync.Mutex
}

// OpenPeers takes the roster from the ledger of an engine that has loaded its network. emit sends a frame of the
// control channel.
func OpenPeers(
	ctx context.Context, e *provision.Engine, id peering.Identity, emit func(packet.Port, []byte) bool,
) (*Peers, error) {
	var roster []peering.Settings
	var holders map[string]string
	err := cmp.Or(provision.ReadSetting(ctx, e, peersSetting, &roster),
		provision.ReadSetting(ctx, e, holdersSetting, &holders))
	if err != nil {
		return nil, err
	}
	id.Name = cmp.Or(id.Name, e.Network.Name)
	x, err := peering.Open(id, emit, e.Log.Logger())
	if err != nil {
		return nil, err
	}
	x.SettleNames(holders)
	if err := x.SetRoster(roster); err != nil {
		x.Close()
		return nil, err
	}
	return &Peers{Exchange: x}, nil
}

// Office joins the peers to one engine. Its methods take the engine's lock themselves.
type Office struct {
	peers     *Peers
	engine    *provision.Engine
	network   *topology.Network
	registrar *registrar.Registrar
	abroad    *abroad.Office
	bundles   *bundles.Office
	tell      func(peering.Peer)

	// What was last learnt belongs to the goroutine of [Office.Run].
	last    *atlas.Atlas
	holders map[string]string
	routes  []peering.Route
}

// New returns an office that has tell hear of each change to a peer.
func New(
	peers *Peers, e *provision.Engine, r *registrar.Registrar, a *abroad.Office, b *bundles.Office,
	tell func(peering.Peer),
) *Office {
	return &Office{peers: peers, engine: e, network: e.Network, registrar: r, abroad: a, bundles: b, tell: tell}
}

// Run tells the peers of this island, and learns of theirs, until ctx ends.
func (o *Office) Run(ctx context.Context) { o.peers.Serve(ctx, o) }
