package controller

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"

	"lightloom/controller/internal/roadm"
	"lightloom/topology"
)

const (
	// spareConnections is the room, beyond two for each node, for strangers that have yet to be
	// turned away. Further ones wait in the listener's queue.
	spareConnections = 256
	// acceptPause lets file descriptors come free before a failed accept is tried again.
	acceptPause = 100 * time.Millisecond
	// maxComplaints is how many different causes are logged in a minute.
	maxComplaints = 20
)

// ServeOpenFlow takes the connections of devices, plain or TLS as the listener is, until ctx ends.
// It then closes the listener, and returns once every device has been let go.
func (c *Controller) ServeOpenFlow(ctx context.Context, listener net.Listener) error {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = listener.Close() })
	door := c.newDoor()
	room := make(chan struct{}, 2*len(c.nodes)+spareConnections)
	for {
		room <- struct{}{}
		transport, err := listener.Accept()
		switch {
		case err == nil:
			sessions.Go(func() {
				defer func() { <-room }()
				door.admit(ctx, transport)
			})
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return err
		default:
			<-room
			door.complain(listener.Addr(), err)
			time.Sleep(acceptPause)
		}
	}
}

// door leads a device's connection to its node.
type door struct {
	c     *Controller
	nodes map[topology.DatapathID]*node

	// A stranger who dials again and again must neither fill the log nor hide another.
	mu         sync.Mutex
	complaints map[string]bool
	since      time.Time
}

func (c *Controller) newDoor() *door {
	d := &door{c: c, nodes: map[topology.DatapathID]*node{}}
	for _, n := range c.nodes {
		d.nodes[n.described().Datapath] = n
	}
	return d
}

func (d *door) admit(ctx context.Context, transport net.Conn) {
	device, err := roadm.Connect(ctx, transport, func(id topology.DatapathID) *topology.Node {
		if n := d.nodes[id]; n != nil {
			return n.described()
		}
		return nil
	})
	if err == nil {
		err = d.nodes[device.Datapath()].serve(ctx, device)
	}
	if err != nil && ctx.Err() == nil {
		d.c.metrics.connections.WithLabelValues("refused").Inc()
		d.complain(transport.RemoteAddr(), err)
	}
}

func (d *door) complain(address net.Addr, cause error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if time.Since(d.since) > time.Minute {
		d.complaints, d.since = map[string]bool{}, time.Now()
	}
	root := cause // An error of the network is wrapped in the address, which differs every time.
	for errors.Unwrap(root) != nil {
		root = errors.Unwrap(root)
	}
	if !d.complaints[root.Error()] && len(d.complaints) < maxComplaints {
		d.complaints[root.Error()] = true
		d.c.log.Add(slog.LevelWarn, "turned a device away", "address", address.String(), "cause", cause)
	}
}
