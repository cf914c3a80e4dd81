package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"lightloom/circuit"
	"lightloom/controller/internal/device"
	"lightloom/controller/internal/door"
	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/controller/internal/handover"
	"lightloom/topology"
)

const (
	// roomForStrangers is how many connections, beyond two for each node, may be waiting to be turned away.
	roomForStrangers = 256
	// rivalPatience is how long the device that is already attached has to show that it is still there.
	rivalPatience = 5 * time.Second
)

// Office is where one fleet follows another.
type Office interface {
	// Fleet returns the one that is in charge.
	Fleet() *Fleet
	// Work runs a job with that fleet. If the job is relieved, it runs it again with the next.
	Work(ctx context.Context, job func(context.Context, *Fleet) error) error
}

// Diversion serves a device that has been greeted until it or ctx ends: by itself, or with direct. To end the context
// of that with [handover.ErrDiverted] gets the connection back.
type Diversion func(ctx context.Context, d ofdriver.Switch, direct func(context.Context) error) error

// Serve takes the connections of devices until ctx ends. It then closes the listener, and returns once
// every device has been let go. The connections outlast a change of fleets.
func Serve(ctx context.Context, listener net.Listener, office Office, divert Diversion) error {
	entrance := door.Door{
		Room: func() int { return office.Fleet().room() },
		Admit: func(ctx context.Context, conn net.Conn) error {
			err := Greet(ctx, conn, office, divert)
			if m := &office.Fleet().counters; err != nil {
				m.connections.WithLabelValues("refused").Inc()
				m.countEnd(err)
			}
			return err
		},
		Complain: func(from net.Addr, cause error) {
			level := slog.LevelWarn
			if errors.Is(cause, io.EOF) {
				level = slog.LevelDebug // Mininet, for one, tries the port and hangs up.
			}
			office.Fleet().Log.Add(level, "turned a device away", "address", from.String(), "cause", cause)
		},
	}
	return entrance.Serve(ctx, listener)
}

func (f *Fleet) room() int {
	room := 2*len(f.Network.Nodes) + roomForStrangers
	if f.admitsGuests {
		room += maxGuests
	}
	return room
}

// Greet serves a connection until it ends. Its error says why the device was turned away. divert may be nil.
func Greet(ctx context.Context, conn net.Conn, office Office, divert Diversion) error {
	find := func(id topology.DatapathID) *topology.Node { return office.Fleet().described(id) }
	d, err := ofdriver.Connect(ctx, conn, find)
	if err != nil {
		return err
	}
	defer d.Close()
	direct := func(ctx context.Context) error {
		return office.Work(ctx, func(ctx context.Context, f *Fleet) error { return f.receive(ctx, d) })
	}
	if divert == nil || !office.Fleet().lets(d.Identity().Datapath) {
		return direct(ctx)
	}
	return divert(ctx, d, direct)
}

func (f *Fleet) lets(id topology.DatapathID) bool {
	return f.admitsGuests || f.described(id) != nil
}

func (f *Fleet) receive(ctx context.Context, d device.Lasting) error {
	id := d.Identity().Datapath
	if !f.lets(id) {
		return fmt.Errorf("no node of the topology has the datapath id %v", id)
	}
	if err := d.Renew(f.described(id)); err != nil {
		return err
	}
	f.lock.Lock()
	n, err := f.nodeFor(id)
	f.lock.Unlock()
	if err != nil {
		return err
	}
	return n.Serve(ctx, d)
}

func (f *Fleet) described(id topology.DatapathID) *topology.Node {
	f.lock.Lock()
	defer f.lock.Unlock()
	if n := f.byDatapath[id]; n != nil && !n.IsGuest() {
		return n.Node
	}
	return nil
}

// Serve is where a device of any protocol meets its node. It converges the node until the device fails or ctx ends.
// Its error says why the device was turned away.
func (n *Node) Serve(ctx context.Context, d device.Device) error {
	ports, err := d.Ports(ctx)
	if err == nil {
		err = n.attach(ctx, d, ports)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", n.Name, err)
	}
	defer func() { n.detach(handover.Relieved(ctx)) }()
	sliced, isSliced := d.(device.Sliced)
	if err := n.readShare(ctx, sliced); err != nil {
		return fmt.Errorf("%s: %w", n.Name, err)
	}
	session, sessionCtx := errgroup.WithContext(ctx)
	context.AfterFunc(sessionCtx, func() {
		if lasting, lasts := d.(device.Lasting); lasts && (handover.Relieved(sessionCtx) || handover.Diverted(sessionCtx)) {
			lasting.Release()
		} else {
			d.Close()
		}
	})
	session.Go(func() error { return d.Watch(watcher{n}) })
	if isSliced {
		session.Go(func() error { return n.followShare(sessionCtx, sliced) })
	}
	session.Go(func() error { return n.Loop.Run(sessionCtx, n.fleet.counters.counting(n.recognising(d))) })
	if err := session.Wait(); ctx.Err() == nil {
		n.fleet.counters.countEnd(err)
		n.fleet.Log.Add(slog.LevelWarn, "lost a device; its entries are taken to stay", "node", n.Name, "cause", err)
	}
	return nil
}

// readShare keeps plans out of what a device's ports lack. Those of nil lack nothing.
func (n *Node) readShare(ctx context.Context, d device.Sliced) (err error) {
	var parts []circuit.Termination
	if d != nil {
		if parts, err = d.Lacking(ctx); err != nil {
			return err
		}
	}
	lacking := make([]circuit.CrossConnect, len(parts))
	for i, part := range parts {
		lacking[i] = circuit.CrossConnect{In: part, Out: part}
	}
	n.fleet.lock.Lock()
	defer n.fleet.lock.Unlock()
	n.setUnusable(n.strangers, lacking)
	return nil
}

func (n *Node) followShare(ctx context.Context, d device.Sliced) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-d.PortNews():
		}
		if err := n.readShare(ctx, d); err != nil {
			return err
		}
		_, _ = n.Loop.Inspect(ctx) // It fails only if the loop is about to read anyway, or has ended.
	}
}

// setUnusable takes what no claim covers, and no plan may use.
func (n *Node) setUnusable(strangers, lacking []circuit.CrossConnect) {
	if n.IsGuest() || slices.Equal(strangers, n.strangers) && slices.Equal(lacking, n.lacking) {
		return
	}
	n.strangers, n.lacking = strangers, lacking
	if n.fleet.occupancy.SetForeign(n.Index, slices.Concat(strangers, lacking)); n.inSync {
		n.fleet.client.NodeChanged(n)
	}
}

// attach makes d the node's device. One that has rebooted comes back before its old connection is
// seen to be dead, so that one is asked first: it is replaced only if it does not answer.
func (n *Node) attach(ctx context.Context, d device.Device, ports map[topology.PortNumber]bool) error {
	f := n.fleet
	f.lock.Lock()
	defer f.lock.Unlock()
	for n.device != nil {
		rival := n.device
		f.lock.Unlock()
		err := displace(ctx, rival)
		f.lock.Lock()
		if err != nil {
			return err
		}
		if !n.changed.Until(ctx, f.lock, func() bool { return n.device != rival }) {
			return ctx.Err()
		}
	}
	n.device, n.Identity, n.Ports = d, d.Identity(), maps.Clone(ports)
	if lasting, lasts := d.(device.Lasting); !lasts || !lasting.WasReleased() {
		f.counters.connections.WithLabelValues("accepted").Inc()
	}
	if n.takePorts(); n.Switch != nil {
		n.Switch.Attach(d, ports)
	}
	return nil
}

func displace(ctx context.Context, rival device.Device) error {
	patience, cancel := context.WithTimeout(ctx, rivalPatience)
	defer cancel()
	if rival.Ping(patience) == nil {
		return errDuplicate
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	rival.Close()
	return nil
}

// detach tells nobody of a device that only goes to the next fleet.
func (n *Node) detach(relieved bool) {
	f := n.fleet
	f.lock.Lock()
	defer f.lock.Unlock()
	if n.device, n.leftAt = nil, time.Now(); n.Switch != nil {
		n.Switch.Detach()
	}
	if n.changed.Raise(); relieved {
		return
	}
	if n.inSync {
		if n.inSync = false; !n.IsGuest() {
			f.absent[n.Index] = time.Now()
		}
		f.client.NodeChanged(n)
	}
	f.client.Left(n)
}

func (n *Node) describedPorts() (described []topology.PortNumber) {
	for _, end := range slices.Concat(n.Degrees, n.Cables) {
		described = append(described, end.Port)
	}
	for _, port := range n.AddDrop {
		described = append(described, port.Port)
	}
	return described
}

// takePorts takes a port that the topology describes, and the device lacks, to be down.
func (n *Node) takePorts() {
	described := n.describedPorts()
	for _, port := range described {
		n.portChanged(port, n.Ports[port])
	}
	lacking := slices.DeleteFunc(described, func(port topology.PortNumber) bool {
		_, has := n.Ports[port]
		return has
	})
	if len(lacking) > 0 {
		n.fleet.Log.Add(slog.LevelWarn, "the device lacks ports that the topology gives it",
			"node", n.Name, "ports", lacking)
	}
}

// watcher is a node as its driver sees it. It is called without the lock.
type watcher struct{ *Node }

func (w watcher) PortChanged(port topology.PortNumber, up bool) {
	if w.Switch != nil {
		w.Switch.PortChanged(port, up)
	}
	w.fleet.lock.Lock()
	defer w.fleet.lock.Unlock()
	if _, known := w.Ports[port]; known || len(w.Ports) < 2*topology.MaxPorts {
		w.Ports[port] = up
	}
	w.portChanged(port, up)
}

func (w watcher) Arrived(port topology.PortNumber, frame []byte, whole bool) topology.PortNumber {
	if w.Switch == nil {
		return 0
	}
	return w.Switch.Arrived(port, frame, whole)
}

func (w watcher) Faulted(fault error) { w.complain(badMessage, fault) }
