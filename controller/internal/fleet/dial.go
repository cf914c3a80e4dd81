package fleet

import (
	"context"

	"lightloom/controller/internal/device"
	"lightloom/topology"
)

// Dial keeps a device attached to each node that a dialer drives, until ctx ends.
func (f *Fleet) Dial(ctx context.Context, dialer device.Dialer) {
	device.Keep(ctx, f.Network, dialer, host{f})
}

// host is a fleet as [device.Keep] sees it. It is called without the lock.
type host struct{ *Fleet }

func (h host) node(index topology.NodeIndex) *Node {
	h.lock.Lock()
	defer h.lock.Unlock()
	return h.Nodes[index]
}

func (h host) Serve(ctx context.Context, index topology.NodeIndex, d device.Device) error {
	return h.node(index).Serve(ctx, d)
}

func (h host) Unreached(index topology.NodeIndex, cause error) {
	h.node(index).complain(noAnswer, cause)
}
