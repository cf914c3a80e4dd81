package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	// readingTimeout is how long a user waits for a device to show its table or its counters.
	readingTimeout = 5 * time.Second
	// tablesAtOnce keeps an audit from making its own readings late.
	tablesAtOnce = 32
)

// Inspect reads the device now. What it finds wrong is then repaired.
func (n *Node) Inspect(ctx context.Context) (converge.Inspection, error) {
	n.fleet.lock.Lock()
	n.awaitInGrace(ctx, n.Connected)
	n.fleet.lock.Unlock()
	ctx, cancel := context.WithTimeout(ctx, readingTimeout)
	defer cancel()
	switch found, err := n.Loop.Inspect(ctx); {
	case errors.Is(err, converge.ErrNotConnected):
		return found, fmt.Errorf("%s is not connected, so its table cannot be read", n.Name)
	case err != nil:
		return found, fmt.Errorf("%s did not show its table within %v", n.Name, readingTimeout)
	default:
		return found, nil
	}
}

// Reading is what a node's device has shown, or why it has not.
type Reading struct {
	*Node
	Found converge.Inspection
	Err   error
}

// InspectAll reads every device of [Fleet.Controlled].
func (f *Fleet) InspectAll(ctx context.Context) []Reading {
	f.lock.Lock()
	nodes := f.Controlled()
	f.lock.Unlock()
	readings := make([]Reading, len(nodes))
	var readers errgroup.Group
	readers.SetLimit(tablesAtOnce)
	for i, n := range nodes {
		readers.Go(func() error {
			found, err := n.Inspect(ctx)
			readings[i] = Reading{n, found, err}
			return nil
		})
	}
	_ = readers.Wait()
	return readings
}

// PortCounters returns nothing from a device that switches no packets, is away, or does not answer in time.
func (n *Node) PortCounters(ctx context.Context) map[topology.PortNumber]packet.PortCounters {
	return count(ctx, n, device.Device.PortCounters)
}

// FlowCounters is like [Node.PortCounters]. It goes by rules, since an adopted flow has another cookie on its switch.
func (n *Node) FlowCounters(ctx context.Context) map[converge.Rule]packet.Counters {
	return byRule(count(ctx, n, device.Device.FlowCounters))
}

// InspectCounting is [Node.Inspect] and [Node.FlowCounters], in one reading if the device can do that.
func (n *Node) InspectCounting(ctx context.Context) (converge.Inspection, map[converge.Rule]packet.Counters, error) {
	var tally <-chan map[converge.Entry]packet.Counters
	n.fleet.lock.Lock()
	if tallying, is := n.device.(device.Tallying); is {
		tally = tallying.Tally()
	}
	n.fleet.lock.Unlock()
	found, err := n.Inspect(ctx)
	if err != nil {
		return found, nil, err
	}
	select {
	case counters := <-tally:
		return found, byRule(counters), nil
	default:
		return found, n.FlowCounters(ctx), nil
	}
}

func byRule(byEntry map[converge.Entry]packet.Counters) map[converge.Rule]packet.Counters {
	counters := make(map[converge.Rule]packet.Counters, len(byEntry))
	for entry, counted := range byEntry {
		counters[entry.Rule] = counted
	}
	return counters
}

func count[T any](ctx context.Context, n *Node, read func(device.Device, context.Context) (T, error)) (counters T) {
	n.fleet.lock.Lock()
	device := n.device
	n.fleet.lock.Unlock()
	if device != nil && n.Switch != nil {
		ctx, cancel := context.WithTimeout(ctx, readingTimeout)
		defer cancel()
		counters, _ = read(device, ctx) // A device that has failed is noticed by its loop.
	}
	return counters
}
