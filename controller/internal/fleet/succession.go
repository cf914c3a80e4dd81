package fleet

import (
	"context"
	"time"

	"lightloom/topology"
)

// Succeed gives a new fleet the log and the counters of the one that it follows.
func (f *Fleet) Succeed(old *Fleet) {
	f.Log, f.counters = old.Log, old.counters
	if old.Fabric != nil { // One that could not be loaded has none.
		f.counters.formerPacketIns += old.Fabric.Census().PacketIns
	}
}

// Inherit gives a fleet that has its nodes what the ledger does not have of a retired one: the links that have flapped,
// what devices last said, and which are away. Only those that were there get their grace. It takes the locks itself.
func (f *Fleet) Inherit(old *Fleet, wasThere map[topology.DatapathID]bool) {
	old.lock.Lock()
	defer old.lock.Unlock()
	f.lock.Lock()
	defer f.lock.Unlock()
	for link, p := range old.pasts {
		if index, err := f.Network.FindLink(old.Network.Links[link].ID); err == nil {
			f.pasts[index] = p
		}
	}
	for _, n := range f.Nodes[:len(f.Network.Nodes)] {
		if !wasThere[n.Datapath] && !n.IsForeign() {
			f.absent[n.Index] = time.Now().Add(-grace)
		}
		if former := old.byDatapath[n.Datapath]; former != nil && former.Name == n.Name {
			n.Identity = former.Identity
			n.setUnusable(former.strangers, former.lacking)
			for _, port := range former.describedPorts() {
				f.occupancy.SetDown(topology.End{Node: n.Index, Port: port},
					!former.IsGuest() && old.occupancy.PortDown(topology.End{Node: former.Index, Port: port}))
			}
		}
	}
}

// Attended returns the ids of the devices that are connected.
func (f *Fleet) Attended() map[topology.DatapathID]bool {
	ids := map[topology.DatapathID]bool{}
	for _, n := range f.Nodes {
		if n.device != nil {
			ids[n.Datapath] = true
		}
	}
	return ids
}

// AwaitDevices returns once those of some devices that the network has are in sync, or ctx ends.
func (f *Fleet) AwaitDevices(ctx context.Context, ids map[topology.DatapathID]bool) {
	f.lock.Lock()
	defer f.lock.Unlock()
	for _, n := range f.Nodes[:len(f.Network.Nodes)] {
		if ids[n.Datapath] && !n.IsForeign() {
			n.changed.Until(ctx, f.lock, n.Connected)
		}
	}
}
