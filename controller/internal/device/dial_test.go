package device_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/controller/internal/device"
	"lightloom/topology"
)

// exchange is a dialer and a host, whose attempts end as it is told.
type exchange struct {
	mu sync.Mutex
	// lasts is how long a connection does. If it is zero, there is none.
	lasts                      time.Duration
	dials, closes, unreachable int
}

type connection struct {
	device.Device
	*exchange
}

func (c connection) Close() { c.with(func() { c.closes++ }) }

func (x *exchange) with(do func()) {
	x.mu.Lock()
	defer x.mu.Unlock()
	do()
}

func (*exchange) Drives(node *topology.Node) bool { return node.Name != "other" }

func (x *exchange) Dial(_ context.Context, node topology.NodeIndex) (d device.Device, err error) {
	x.with(func() {
		if x.dials++; node != 0 {
			panic("a node of another driver or island is dialled")
		} else if d = (connection{exchange: x}); x.lasts == 0 {
			d, err = nil, errors.New("refused")
		}
	})
	return d, err
}

func (x *exchange) Serve(ctx context.Context, _ topology.NodeIndex, _ device.Device) error {
	var lasts time.Duration
	x.with(func() { lasts = x.lasts })
	ctx, cancel := context.WithTimeout(ctx, lasts)
	defer cancel()
	<-ctx.Done()
	return nil
}

func (x *exchange) Unreached(topology.NodeIndex, error) { x.with(func() { x.unreachable++ }) }

func TestADeviceIsDialledEverLessOftenUntilItsConnectionsLast(t *testing.T) {
	network := &topology.Network{Nodes: []topology.Node{{Name: "ours"}, {Name: "other"}, {Name: "far", Island: "east"}}}
	for lasts, want := range map[time.Duration][2]int{
		0: {18, 31}, time.Millisecond: {18, 31}, 6*time.Second - time.Millisecond: {11, 11},
	} {
		synctest.Test(t, func(t *testing.T) {
			x := &exchange{lasts: lasts}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			device.Keep(ctx, network, x, x)
			isAccounted := x.closes+x.unreachable == x.dials && (lasts == 0) == (x.closes == 0)
			if x.dials < want[0] || x.dials > want[1] || !isAccounted {
				t.Errorf("with connections of %v: %d dials, %d closed, %d unreached", lasts, x.dials, x.closes, x.unreachable)
			}
		})
	}
}
