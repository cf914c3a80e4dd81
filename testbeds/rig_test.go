package testbeds_test

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds"
	"lightloom/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience only bounds a test that is about to fail.
const patience = 30 * time.Second

// The nodes, links and ports of the test network, which is a line: West, Hub, Fixed.
const (
	west, hub, fixed  topology.NodeIndex = 0, 1, 2
	westHub, hubFixed topology.LinkIndex = 0, 1

	toWest, toEast openflow.PortNumber = 1, 2
	mux            openflow.PortNumber = 10
	// Only Hub has these.
	westOnlyMux, tunable, untunable openflow.PortNumber = 11, 20, 21
)

func line(t testing.TB) *topology.Network {
	t.Helper()
	multiplexer := topology.AddDropPort{Port: 10}
	network, err := topology.New(topology.Network{
		Nodes: []topology.Node{
			west: {Name: "West End/1", Aliases: []string{"edge"}, AddDrop: []topology.AddDropPort{multiplexer}},
			hub: {Name: "Hub", Datapath: 0xabc, AddDrop: []topology.AddDropPort{
				multiplexer,
				{Port: 11, Towards: []topology.PortNumber{1}},
				{Port: 20, Kind: topology.Transceiver},
				{Port: 21, Kind: topology.Transceiver, Frequency: topology.GridAnchor},
			}},
			fixed: {
				Name: "Fixed", Aliases: []string{"edge"}, AddDrop: []topology.AddDropPort{multiplexer},
				Grid: 50 * topology.GHz, Origin: 191700 * topology.GHz,
			},
		},
		Links: []topology.Link{
			westHub:  {ID: "duct 7/a", A: topology.End{Node: west, Port: 2}, B: topology.End{Node: hub, Port: 1}},
			hubFixed: {A: topology.End{Node: hub, Port: 2}, B: topology.End{Node: fixed, Port: 1}},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// rig is a testbed of the test network, and a controller that does only what the test says.
type rig struct {
	*testbeds.Testbed
	*controller
}

func newRig(t testing.TB) rig {
	c := newController(t, line(t), listen(t))
	return rig{start(t, c.network, testbeds.Options{Controllers: []string{c.address}}), c}
}

func start(t testing.TB, network *topology.Network, options testbeds.Options) *testbeds.Testbed {
	testbed := testbeds.Start(network, options)
	t.Cleanup(testbed.Close)
	return testbed
}

func listen(t testing.TB) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

type controller struct {
	t        testing.TB
	network  *topology.Network
	address  string
	arrivals map[openflow.DatapathID]chan *device
}

func newController(t testing.TB, network *topology.Network, listener net.Listener) *controller {
	c := &controller{t, network, listener.Addr().String(), map[openflow.DatapathID]chan *device{}}
	for _, node := range network.Nodes {
		c.arrivals[openflow.DatapathID(node.Datapath)] = make(chan *device)
	}
	var running sync.WaitGroup
	running.Go(func() {
		for {
			transport, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { c.welcome(t.Context(), transport) })
		}
	})
	t.Cleanup(func() { listener.Close(); running.Wait() })
	return c
}

// welcome offers a connection to the test for as long as it lasts.
func (c *controller) welcome(ctx context.Context, transport net.Conn) {
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{StallTimeout: time.Hour})
	if err != nil {
		return
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	d := &device{t: c.t, Conn: conn, events: conn.Listen(16)}
	features, err := ofconn.Ask[*openflow.FeaturesReply](ctx, conn, &openflow.FeaturesRequest{})
	if err != nil {
		return
	}
	select {
	case c.arrivals[features.DatapathID] <- d:
	case <-conn.Done():
	}
	<-conn.Done()
}

// accept waits for the node's next connection.
func (c *controller) accept(node topology.NodeIndex) *device {
	c.t.Helper()
	return await(c.t, c.arrivals[openflow.DatapathID(c.network.Nodes[node].Datapath)])
}

func await[T any](t testing.TB, channel <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-channel:
	case <-time.After(patience):
		t.Fatalf("waited in vain for a %T", value)
	}
	return value
}

// device is an emulated device, as its controller sees it.
type device struct {
	t testing.TB
	*ofconn.Conn
	events <-chan openflow.Message
}

func ask[Reply openflow.Message](d *device, request openflow.Message) Reply {
	d.t.Helper()
	reply, err := ofconn.Ask[Reply](d.t.Context(), d.Conn, request)
	if err != nil {
		d.t.Fatalf("%T: %v", request, err)
	}
	return reply
}

// try returns the device's refusals.
func (d *device) try(messages ...openflow.Message) error {
	d.t.Helper()
	refusals, err := d.Batch(d.t.Context(), messages...)
	if err != nil {
		d.t.Fatal(err)
	}
	return errors.Join(refusals...)
}

func (d *device) write(messages ...openflow.Message) {
	d.t.Helper()
	if err := d.try(messages...); err != nil {
		d.t.Fatal(err)
	}
}

func (d *device) read(request openflow.FlowStatsRequest) []openflow.FlowStats {
	d.t.Helper()
	flows := ask[*openflow.FlowStatsReply](d, &request).Flows
	for i := range flows {
		flows[i].Age = 0
	}
	return flows
}

func (d *device) table() []openflow.FlowStats {
	d.t.Helper()
	return d.read(openflow.FlowStatsRequest{})
}

// news returns the events so far, all of which come before the reply to a barrier.
func (d *device) news() (events []openflow.Message) {
	d.t.Helper()
	for d.write(); len(d.events) > 0; {
		events = append(events, <-d.events)
	}
	return events
}

func expect[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
