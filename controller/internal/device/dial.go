package device

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"lightloom/topology"
)

// Attempts at one node begin at least a pause apart. It doubles while they fail, or their connections do not last.
const firstPause, longestPause = 50 * time.Millisecond, 5 * time.Second

// Dialer is the driver of devices that do not connect by themselves.
type Dialer interface {
	// Drives reports whether a node's device is one of those.
	Drives(node *topology.Node) bool
	// Dial connects to it. It may wait for the device until ctx ends.
	Dial(ctx context.Context, node topology.NodeIndex) (Device, error)
}

// Host is whoever devices are dialled for.
type Host interface {
	// Serve returns once the device has failed, or ctx has ended. Its error says why the device was turned away.
	Serve(ctx context.Context, node topology.NodeIndex, d Device) error
	// Unreached hears of each attempt that gave no device, or one that was turned away.
	Unreached(node topology.NodeIndex, cause error)
}

// Keep has a host serve a device for each node that a dialer drives, until ctx ends.
func Keep(ctx context.Context, network *topology.Network, dialer Dialer, host Host) {
	var nodes sync.WaitGroup
	defer nodes.Wait()
	for i := range network.Nodes {
		if node := &network.Nodes[i]; !node.IsForeign() && dialer.Drives(node) {
			nodes.Go(func() { keep(ctx, topology.NodeIndex(i), dialer, host) })
		}
	}
}

func keep(ctx context.Context, node topology.NodeIndex, dialer Dialer, host Host) {
	for pause := firstPause; ctx.Err() == nil; pause = min(2*pause, longestPause) {
		next := time.After(pause - rand.N(pause/2)) // Devices that failed together are not all dialled together.
		d, err := dialer.Dial(ctx, node)
		if began := time.Now(); err == nil {
			err = host.Serve(ctx, node, d)
			if d.Close(); time.Since(began) > longestPause {
				pause = firstPause / 2
			}
		}
		if err != nil && ctx.Err() == nil {
			host.Unreached(node, err)
		}
		select {
		case <-next:
		case <-ctx.Done():
		}
	}
}
