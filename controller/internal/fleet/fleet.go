// Package fleet keeps the nodes: it takes their devices' connections, runs a converge loop for each, and knows which
// are away, which links are down or flap, and what others have written. It knows entries by their cookies, and no
// service.
//
// One lock guards a fleet and its nodes. Functions that take a context take it themselves, and the others are called
// with it unless they say otherwise.
package fleet

import (
	"context"
	"sync"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric"
	"lightloom/controller/internal/logqueue"
	"lightloom/topology"
)

// Client is whoever has entries on the nodes. All but Owns are called with the lock.
type Client interface {
	// Owns reports whether an entry with a cookie is, or ever was, the client's.
	Owns(ctx context.Context, cookie converge.Cookie) (bool, error)
	// Moved says that a device has confirmed, refused or lost entries with some cookies.
	Moved(cookies []converge.Cookie)
	// NodeChanged and LinkChanged come before the PortsChanged or the Left that goes with them.
	NodeChanged(n *Node)
	LinkChanged(link topology.LinkIndex)
	// PortsChanged says that a port, or the two ends of a link, have failed or come back.
	PortsChanged(up bool, ports ...topology.End)
	// Left says that a node's device has gone.
	Left(n *Node)
	// Needs reports whether the client has entries on a node.
	Needs(n *Node) bool
}

// Config is what a fleet starts with.
type Config struct {
	Client Client
	// Lock is the client's too.
	Lock sync.Locker
	Now  func() time.Time
	// KnownSwitchesOnly turns away the packet switches that are not in the network.
	KnownSwitchesOnly bool
}

// Fleet has the nodes of one network. Its Log and Network are set, and [Fleet.Weave] is called, before [Fleet.Muster].
type Fleet struct {
	Network *topology.Network
	Fabric  *fabric.Fabric
	Log     *logqueue.Log

	client       Client
	now          func() time.Time
	admitsGuests bool
	counters     counters
	// mark is in the cookies of the fabric's entries.
	mark converge.Cookie
	// names leaves out the guests, so that it never changes.
	names map[topology.DatapathID]string

	// lock guards the rest.
	lock sync.Locker
	// Nodes has those of the network in their order, and then the guests.
	Nodes      []*Node
	byDatapath map[topology.DatapathID]*Node
	occupancy  *circuit.Occupancy
	// absent holds the nodes of the network that are not connected, and since when.
	absent map[topology.NodeIndex]time.Time
	// pasts has the links that have failed since this process began.
	pasts map[topology.LinkIndex]past
}

// New returns a fleet that has no nodes yet.
func New(config Config) *Fleet {
	return &Fleet{
		client: config.Client, lock: config.Lock, now: config.Now, admitsGuests: !config.KnownSwitchesOnly,
		counters: newCounters(), byDatapath: map[topology.DatapathID]*Node{},
		absent: map[topology.NodeIndex]time.Time{}, pasts: map[topology.LinkIndex]past{},
	}
}

// Weave makes the fabric. It needs no lock.
func (f *Fleet) Weave(config fabric.Config) { f.mark, f.Fabric = config.Mark, fabric.New(config) }

// Mark tells this ledger, and the copies of it, from others.
func (f *Fleet) Mark() uint32 { return uint32(f.mark >> 32) }

// Muster makes the network's nodes, all absent. What their devices say of failures and of foreign entries goes into the
// occupancy.
func (f *Fleet) Muster(occupancy *circuit.Occupancy) {
	hostPorts := map[topology.NodeIndex][]topology.PortNumber{}
	for _, host := range f.Network.Hosts {
		hostPorts[host.At.Node] = append(hostPorts[host.At.Node], host.At.Port)
	}
	f.occupancy, f.names = occupancy, map[topology.DatapathID]string{}
	for i := range topology.NodeIndex(len(f.Network.Nodes)) {
		if n := f.addNode(&f.Network.Nodes[i], hostPorts[i]); !n.IsForeign() {
			f.absent[i], f.names[n.Datapath] = time.Now(), n.Name
		}
	}
}
