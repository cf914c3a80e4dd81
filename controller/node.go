package controller

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/ledger"
	"lightloom/controller/internal/wait"
	"lightloom/topology"
)

// grace is how long a device may be out of reach, as in a restart, before plans go round it.
const grace = 2 * time.Second

// node is a node of the network and the loop that converges it, whose [converge.Owner] it is.
type node struct {
	c     *Controller
	index topology.NodeIndex
	loop  *converge.Loop

	// The controller's lock guards the rest.
	device   device // nil while there is no connection
	everRead bool
	foreign  int
	changed  wait.Signal
}

func newNode(c *Controller, index topology.NodeIndex) *node {
	n := &node{c: c, index: index}
	n.loop = converge.New(n)
	return n
}

func (n *node) described() *topology.Node { return &n.c.network.Nodes[n.index] }

func (n *node) name() string { return n.described().Name }

// connected reports whether the device is there, and has been brought up to date since it came.
func (n *node) connected() bool {
	_, absent := n.c.absent[n.index]
	return !absent
}

// services returns the live services that have a leg on the node.
func (n *node) services() []*service {
	cookies := n.loop.Services()
	slices.Sort(cookies)
	var services []*service
	for _, cookie := range cookies {
		if s := n.c.services[idIn(cookie)]; s != nil {
			services = append(services, s)
		}
	}
	return services
}

// Owns knows a finished service's entries too: a device may come back with an old table.
func (n *node) Owns(ctx context.Context, entry converge.Entry) (bool, error) {
	if _, isCrossConnect := entry.Rule.(circuit.CrossConnect); !isCrossConnect {
		return false, nil
	}
	s, err := n.c.service(ctx, idIn(entry.Cookie))
	if errors.Is(err, ledger.ErrNotFound) {
		return false, nil
	}
	return err == nil && s.cookie() == entry.Cookie, err
}

func (n *node) Collide(a, b converge.Rule) bool {
	first, firstIs := a.(circuit.CrossConnect)
	second, secondIs := b.(circuit.CrossConnect)
	return firstIs && secondIs && first.Collides(second)
}

func (n *node) Read(foreign, orphans []converge.Entry) {
	var crossConnects []circuit.CrossConnect
	for _, entry := range slices.Concat(foreign, orphans) {
		if crossConnect, is := entry.Rule.(circuit.CrossConnect); is {
			crossConnects = append(crossConnects, crossConnect)
		}
	}
	n.c.mu.Lock()
	defer n.c.mu.Unlock()
	if len(foreign) > n.foreign {
		n.c.log.Add(slog.LevelWarn, "entries that are not ours count as occupied, and are left alone",
			"node", n.name(), "entries", len(foreign))
	}
	n.c.occupancy.SetForeign(n.index, crossConnects)
	n.foreign, n.everRead = len(foreign), true
	n.changed.Raise()
}

func (n *node) Moved(services []converge.Cookie) {
	n.c.mu.Lock()
	defer n.c.mu.Unlock()
	for _, cookie := range services {
		if s := n.c.services[idIn(cookie)]; s != nil {
			n.c.advance(s)
		}
	}
}

func (n *node) CaughtUp() {
	n.c.mu.Lock()
	defer n.c.mu.Unlock()
	delete(n.c.absent, n.index)
	n.changed.Raise()
	n.c.log.Add(slog.LevelInfo, "device in sync", "node", n.name())
	n.c.publish(Event{Type: "node", Node: new(n.view())})
}

// portChanged takes a device's word on one of its ports.
func (n *node) portChanged(port topology.PortNumber, up bool) {
	c := n.c
	c.mu.Lock()
	defer c.mu.Unlock()
	degree, isLine := n.described().Degree(port)
	wasDown := isLine && c.occupancy.LinkDown(degree.Link)
	if !c.occupancy.SetDown(topology.End{Node: n.index, Port: port}, !up) {
		return
	}
	services := n.services()
	if isLine {
		if _, far := c.network.Links[degree.Link].From(n.index); up && !c.nodes[far.Node].connected() {
			c.occupancy.SetDown(far, false) // The light is back, and the far end cannot say so.
		}
		if wasDown == c.occupancy.LinkDown(degree.Link) {
			return
		}
		link := c.link(degree.Link)
		c.log.Add(slog.LevelWarn, "link "+link.State, "link", link.ID, "seen_at", n.name())
		c.publish(Event{Type: "link", Link: &link})
		services = append(services, c.nodes[degree.Neighbour].services()...)
	} else {
		c.publish(Event{Type: "node", Node: new(n.view())})
	}
	for _, s := range services {
		c.advance(s)
	}
}

// lostNodes returns the nodes that have been out of reach for longer than the grace.
func (c *Controller) lostNodes() []topology.NodeIndex {
	var lost []topology.NodeIndex
	for index, since := range c.absent {
		if time.Since(since) > grace {
			lost = append(lost, index)
		}
	}
	return lost
}

// awaitFirstReading gives the devices of a plan that was made just after start-up their grace to
// connect, since what they hold may change the plan. It reports whether it let go of the lock.
func (c *Controller) awaitFirstReading(ctx context.Context, legs []circuit.Leg) bool {
	return slices.ContainsFunc(legs, func(leg circuit.Leg) bool {
		n := c.nodes[leg.Node]
		return n.awaitInGrace(ctx, func() bool { return n.everRead })
	})
}

// awaitInGrace waits for a condition that an absent device is about to meet, for as long as its grace
// lasts. It reports whether it let go of the lock.
func (n *node) awaitInGrace(ctx context.Context, condition func() bool) bool {
	end := n.c.absent[n.index].Add(grace)
	if condition() || ctx.Err() != nil || !time.Now().Before(end) {
		return false
	}
	ctx, cancel := context.WithDeadline(ctx, end)
	defer cancel()
	n.changed.Until(ctx, &n.c.mu, condition)
	return true
}

// Absent returns the number of nodes whose device is not connected, or not yet up to date.
func (c *Controller) Absent() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.absent)
}
