package packetvisor_test

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// lab is a hypervisor of all the bridges of a fabric, with virtual networks. Its rig has the slices of bridge 1.
type lab struct {
	*rig
	*fabric
	tb        testing.TB
	customers []*customer
	delegated map[topology.DatapathID]bool
	plan      *virtual.Plan
	// serve connects a bridge anew, and conns has the last connection of each.
	serve    func(topology.DatapathID)
	conns    map[topology.DatapathID]*ofconn.Conn
	tap      tap
	saboteur saboteur
}

// newLab returns one that ends with the test.
func (f *fabric) newLab(t testing.TB) *lab {
	f.reset(t)
	l := &lab{
		rig: &rig{t: t, dir: t.TempDir(), bridge: f.bridges[1]}, fabric: f, tb: t,
		conns: map[topology.DatapathID]*ofconn.Conn{},
	}
	l.only = ask[*of.FeaturesReply](l.peer, &of.FeaturesRequest{}).DatapathID
	l.start()
	t.Cleanup(l.close)
	return l
}

func (l *lab) log(level slog.Level, message string, attributes ...any) {
	if level >= slog.LevelError {
		l.tb.Errorf("%s: %s", message, attributes)
	}
}

func (l *lab) start() {
	l.open(packetvisor.Config{Log: l.log})
	l.publish()
	ctx, cancel := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	visor := l.Visor
	l.stop = func() { cancel(); parts.Wait() }
	l.serve = func(id topology.DatapathID) {
		b := l.bridges[id]
		conn := b.greet(l.tb, &tapped{Conn: l.saboteur.wrap(b.socket()), tap: &l.tap})
		l.conns[id] = conn
		parts.Go(func() { _ = visor.Serve(ctx, conn, id) })
	}
	parts.Go(func() { visor.Run(ctx) })
	l.settle()
	for id := range l.bridges {
		l.serve(id)
	}
	await(l.t, "the switches have been read", func() bool { return len(l.Switches()) == len(l.bridges) })
	if l.production != nil {
		l.production.accept()
	}
}

// withProduction returns production's controller of bridge 1. That of the others is not there.
func (l *lab) withProduction() *tenant {
	l.production = &tenant{r: l.rig, listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	l.restart()
	return l.production
}

// restart returns once the bridges have carried out what the start has written.
func (l *lab) restart() {
	l.stop()
	l.start()
	for _, c := range l.customers {
		c.accept()
	}
	l.apply()
}

func (l *lab) publish() {
	plan := virtual.Plan{VLANs: virtual.DefaultVLANs, Delegated: l.delegated}
	for _, c := range l.customers {
		plan.Networks = append(plan.Networks, new(c.Network))
	}
	l.plan = l.SetNetworks(plan)
}

// apply brings the customers' networks to the bridges as they now are.
func (l *lab) apply() {
	l.publish()
	l.settle()
	<-l.Translator().Follow(l.plan) // The hypervisor does not wait long for a slow switch.
}

// customer is a virtual network with its controller.
type customer struct {
	virtual.Network
	l        *lab
	listener net.Listener
	// switches has the controller's end of each virtual one.
	switches map[topology.DatapathID]peer
}

// admit returns once the controller has all the network's switches.
func (l *lab) admit(n virtual.Network) *customer {
	c := l.expect(n, must(net.Listen("tcp", "127.0.0.1:0")))
	l.apply()
	c.accept()
	return c
}

// expect leaves a network for the next plan.
func (l *lab) expect(n virtual.Network, listener net.Listener) *customer {
	c := &customer{Network: n, l: l, listener: listener}
	c.Controller.Address, l.customers = listener.Addr().String(), append(l.customers, c)
	l.tb.Cleanup(func() {
		listener.Close()
		c.hangUp()
	})
	return c
}

func (l *lab) dismiss(c *customer) {
	l.customers = slices.DeleteFunc(l.customers, func(other *customer) bool { return other == c })
	l.apply()
}

// become changes the network, and keeps its controller.
func (c *customer) become(n virtual.Network) {
	n.Controller = c.Controller
	c.Network = n
	c.l.apply()
}

func (c *customer) hangUp() {
	for _, p := range c.switches {
		p.conn.Close()
	}
}

func (c *customer) accept() {
	c.hangUp()
	for c.switches = map[topology.DatapathID]peer{}; len(c.switches) < len(c.Switches); {
		c.acceptOne()
	}
}

func (c *customer) acceptOne() {
	defer time.AfterFunc(patience, func() { c.listener.Close() }).Stop()
	p := newPeer(c.l.t, must(ofconn.Handshake(context.Background(), must(c.listener.Accept()), ofconn.Config{})))
	id := topology.DatapathID(ask[*of.FeaturesReply](p, &of.FeaturesRequest{}).DatapathID)
	if former, had := c.switches[id]; had {
		former.conn.Close()
	}
	c.switches[id] = p
}

// host returns the customer port that a virtual one is.
func (c *customer) host(end virtual.End) virtual.Socket {
	s := c.Switches[slices.IndexFunc(c.Switches, func(s virtual.Switch) bool { return s.ID == end.Switch })]
	return s.Ports[slices.IndexFunc(s.Ports, func(p virtual.Port) bool { return p.Number == end.Port })].At
}

// own names the ports of some frames as the tenant does. No frame may be at any other.
func (c *customer) own(left []parcel) []parcel {
	c.l.t.Helper()
	ends := map[virtual.Socket]virtual.Socket{}
	for _, s := range c.Switches {
		for _, port := range s.Ports {
			ends[port.At] = at(s.ID, port.Number)
		}
	}
	for i, p := range left {
		if left[i].at = ends[p.at]; left[i].at.Port == 0 {
			c.l.t.Fatalf("a frame of network %d has left by %v: %x", c.ID, p.at, p.frame)
		}
	}
	slices.SortStableFunc(left, func(a, b parcel) int {
		return cmp.Or(cmp.Compare(a.at.Switch, b.at.Switch), cmp.Compare(a.at.Port, b.at.Port))
	})
	return left
}

// send is [fabric.carry] in the tenant's terms.
func (c *customer) send(parcels ...parcel) []parcel {
	c.l.t.Helper()
	parcels = slices.Clone(parcels)
	for i, p := range parcels {
		parcels[i].at = c.host(virtual.End(p.at))
	}
	return c.own(c.l.carry(parcels...))
}

// wantHosts checks who gets a packet, and that it is unchanged.
func (c *customer) wantHosts(from virtual.Socket, h headers, hosts ...virtual.Socket) {
	c.l.t.Helper()
	var wanted []parcel
	for _, host := range hosts {
		wanted = append(wanted, parcel{host, h.frame()})
	}
	want(c.l.t, fmt.Sprintf("the deliveries of %+v from %v", h, from), c.send(parcel{from, h.frame()}), wanted)
}

func (p parcel) String() string { return fmt.Sprintf("%d/%d:%x", p.at.Switch, p.at.Port, p.frame) }

func (c *customer) rules() []packetvisor.VirtualRule {
	return c.l.Translator().Rules(c.ID, "", 0, virtual.MaxRules)
}

// tap has the messages that have changed the bridges' entries, groups and meters.
type tap struct {
	mu     sync.Mutex
	frames [][]byte
}

// take returns those since the last call.
func (t *tap) take() (frames [][]byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	frames, t.frames = t.frames, nil
	return frames
}

// wantNoWrites is about the time since the last [tap.take].
func (l *lab) wantNoWrites() {
	l.t.Helper()
	if frames := l.tap.take(); len(frames) > 0 {
		l.t.Fatalf("the bridges were written %d messages, such as %+v", len(frames), must(of.Decode(frames[0])))
	}
}

// tapped is a hypervisor's connection to a bridge.
type tapped struct {
	net.Conn
	tap  *tap
	rest []byte
}

func (c *tapped) Write(b []byte) (int, error) {
	const flowMod, groupMod, meterMod = 14, 15, 29
	c.tap.mu.Lock()
	for c.rest = append(c.rest, b...); len(c.rest) >= of.HeaderLength; {
		size := int(binary.BigEndian.Uint16(c.rest[2:]))
		if size > len(c.rest) {
			break
		} else if kind := c.rest[1]; kind == flowMod || kind == groupMod || kind == meterMod {
			c.tap.frames = append(c.tap.frames, c.rest[:size])
		}
		c.rest = c.rest[size:]
	}
	c.tap.mu.Unlock()
	return c.Conn.Write(b)
}
