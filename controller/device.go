package controller

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/door"
	"lightloom/controller/internal/roadm"
	"lightloom/topology"
)

const (
	// roomForStrangers is how many connections, beyond two for each node, may be waiting to be turned away.
	roomForStrangers = 256
	// rivalPatience is how long the device that is already attached has to show that it is still there.
	rivalPatience = 5 * time.Second
)

// device is all that the controller asks of a connection to a node, in whatever protocol.
type device interface {
	converge.Driver
	Description() string
	// Ports says which ports the device has, and whether each is up.
	Ports(ctx context.Context) (map[topology.PortNumber]bool, error)
	// Watch reports each later change of a port, until the connection ends.
	Watch(report func(port topology.PortNumber, up bool)) error
	Ping(ctx context.Context) error
	Close()
}

// ServeOpenFlow takes the connections of devices, plain or TLS as the listener is, until ctx ends.
// It then closes the listener, and returns once every device has been let go.
func (c *Controller) ServeOpenFlow(ctx context.Context, listener net.Listener) error {
	nodes := map[topology.DatapathID]*node{}
	for _, n := range c.nodes {
		nodes[n.described().Datapath] = n
	}
	find := func(id topology.DatapathID) *topology.Node {
		if n := nodes[id]; n != nil {
			return n.described()
		}
		return nil
	}
	entrance := door.Door{
		Room: 2*len(c.nodes) + roomForStrangers,
		Admit: func(ctx context.Context, conn net.Conn) error {
			d, err := roadm.Connect(ctx, conn, find)
			if err == nil {
				err = nodes[d.Datapath()].serve(ctx, d)
			}
			if err != nil {
				c.metrics.connections.WithLabelValues("refused").Inc()
			}
			return err
		},
		Complain: func(from net.Addr, cause error) {
			c.log.Add(slog.LevelWarn, "turned a device away", "address", from.String(), "cause", cause)
		},
	}
	return entrance.Serve(ctx, listener)
}

// serve converges the node through a device until their connection ends. Its error says why the
// device was turned away; it is nil for one that was served.
func (n *node) serve(ctx context.Context, d device) error {
	defer d.Close()
	ports, err := d.Ports(ctx)
	if err == nil {
		err = n.attach(ctx, d)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", n.name(), err)
	}
	defer n.detach()
	n.takePorts(ports)
	session, sessionCtx := errgroup.WithContext(ctx)
	session.Go(func() error { return d.Watch(n.portChanged) })
	session.Go(func() error {
		defer d.Close()
		return n.loop.Run(sessionCtx, countingDriver{d, n.c.metrics})
	})
	if err := session.Wait(); ctx.Err() == nil {
		n.c.log.Add(slog.LevelWarn, "lost a device; its light is taken to stay on", "node", n.name(), "cause", err)
	}
	return nil
}

// attach makes d the node's device. One that has rebooted comes back before its old connection is
// seen to be dead, so that one is asked first: it is replaced only if it does not answer.
func (n *node) attach(ctx context.Context, d device) error {
	c := n.c
	c.mu.Lock()
	defer c.mu.Unlock()
	for n.device != nil {
		rival := n.device
		c.mu.Unlock()
		err := displace(ctx, rival)
		c.mu.Lock()
		if err != nil {
			return err
		}
		if !n.changed.Until(ctx, &c.mu, func() bool { return n.device != rival }) {
			return ctx.Err()
		}
	}
	n.device = d
	c.metrics.connections.WithLabelValues("accepted").Inc()
	return nil
}

func displace(ctx context.Context, rival device) error {
	ctx, cancel := context.WithTimeout(ctx, rivalPatience)
	defer cancel()
	if rival.Ping(ctx) == nil {
		return errors.New("another device with this datapath id is connected")
	}
	rival.Close()
	return nil
}

func (n *node) detach() {
	c := n.c
	c.mu.Lock()
	defer c.mu.Unlock()
	n.device = nil
	n.changed.Raise()
	if n.connected() {
		c.absent[n.index] = time.Now()
		c.publish(Event{Type: "node", Node: new(n.view())})
	}
}

// takePorts takes a port that the topology describes, and the device lacks, to be down.
func (n *node) takePorts(up map[topology.PortNumber]bool) {
	var described []topology.PortNumber
	for _, degree := range n.described().Degrees {
		described = append(described, degree.Port)
	}
	for _, port := range n.described().AddDrop {
		described = append(described, port.Port)
	}
	for _, port := range described {
		n.portChanged(port, up[port])
	}
	lacking := slices.DeleteFunc(described, func(port topology.PortNumber) bool {
		_, has := up[port]
		return has
	})
	if len(lacking) > 0 {
		n.c.log.Add(slog.LevelWarn, "the device lacks ports that the topology gives it", "node", n.name(), "ports", lacking)
	}
}

// countingDriver counts the writes to a device.
type countingDriver struct {
	converge.Driver
	metrics *metrics
}

func (d countingDriver) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	refusals, err := d.Driver.Apply(ctx, change)
	result, rest := "confirmed", len(change.Add)+len(change.Remove)-len(refusals)
	if err != nil {
		result = "unanswered"
	}
	d.metrics.writes.WithLabelValues(result).Add(float64(rest))
	if len(refusals) > 0 {
		d.metrics.writes.WithLabelValues("refused").Add(float64(len(refusals)))
	}
	return refusals, err
}
