package sublet_test

import (
	"context"
	"errors"
	"net"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"lightloom/circuit"
	"lightloom/controller"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/internal/testrig"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/opticalvisor"
	"lightloom/topology"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The networks are the line A, B, C with sixteen channels, and a spur to D. The line ports of B are 1 to 3.
const (
	links = `
band: {low_thz: 193.075, high_thz: 193.875}
links: [{a: A, b: B, km: 100}, {a: B, b: C, km: 100}, {a: B, b: D, km: 100}]
`
	in13 = "nodes: [A, B, C, D]" + links
	in10 = `nodes: [A, {name: B, openflow: "1.0", grid_ghz: 50, origin_thz: 194}, C, D]` + links
)

var (
	waiting  = controller.Options{Wait: testrig.Patience}
	dialects = []topology.OpenFlowVersion{topology.OpenFlow13, topology.OpenFlow10}
)

// channel returns the nth of 50 GHz from 193.1 THz up.
func channel(n int) circuit.Slot {
	return circuit.Slot{Low: circuit.Slice(8*n - 4), High: circuit.Slice(8*n + 4)}
}

func thz(n int) float64 { return channel(n).Centre().THz() }

// span returns some channels of a link.
func span(from, to string, first, last int) controller.SliceLink {
	low, high := channel(first).Centre()-25*topology.GHz, channel(last).Centre()+25*topology.GHz
	return controller.SliceLink{From: from, To: to, LowTHz: low.THz(), HighTHz: high.THz()}
}

func line(first, last int) []controller.SliceLink {
	return []controller.SliceLink{span("A", "B", first, last), span("B", "C", first, last)}
}

func join(in, out topology.PortNumber, slot circuit.Slot) circuit.CrossConnect {
	return circuit.NewLeg(0, in, out, slot).CrossConnect
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func listen(t testing.TB) *net.TCPListener {
	t.Helper()
	listener := must(net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))(t)
	t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// tenant is a slice, and a controller that does what a test tells it to.
type tenant struct {
	controller.Slice
	t        testing.TB
	listener *net.TCPListener
	shown    *topology.Network
	// early has the switches that connected while another was waited for.
	early map[topology.DatapathID]*remote
}

func newTenant(t testing.TB, r *testrig.Rig, request controller.SliceRequest) *tenant {
	t.Helper()
	ten := &tenant{t: t, listener: listen(t), early: map[topology.DatapathID]*remote{}}
	request.Controller = ten.listener.Addr().String()
	ten.Slice = must(r.CreateSlice(t.Context(), request, waiting))(t)
	ten.shown = must(r.SliceTopology(t.Context(), ten.ID))(t)
	return ten
}

// remote is a connection from one of a slice's switches.
type remote struct {
	*ofconn.Conn
	label.Scheme
	t      testing.TB
	raw    net.Conn
	events <-chan openflow.Message
}

// accept returns the next connection from a node.
func (ten *tenant) accept(name string) *remote {
	ten.t.Helper()
	t, node := ten.t, &ten.shown.Nodes[must(ten.shown.FindNode(name))(ten.t)]
	for ten.early[node.Datapath] == nil {
		_ = ten.listener.SetDeadline(time.Now().Add(testrig.Patience))
		s := &remote{t: t, raw: must(ten.listener.Accept())(t)}
		s.Conn = must(ofconn.Handshake(t.Context(), s.raw, ofconn.Config{}))(t)
		t.Cleanup(func() { _ = s.Close() })
		s.events = s.Listen(1024)
		ten.early[topology.DatapathID(ask[*openflow.FeaturesReply](s, &openflow.FeaturesRequest{}).DatapathID)] = s
	}
	s := ten.early[node.Datapath]
	s.Node = node
	delete(ten.early, node.Datapath)
	return s
}

func ask[Reply openflow.Message](s *remote, request openflow.Message) Reply {
	s.t.Helper()
	return must(ofconn.Ask[Reply](s.t.Context(), s.Conn, request))(s.t)
}

// add returns the request for a cross-connect, which in the addendum works both ways.
func (s *remote) add(x circuit.CrossConnect) openflow.Message {
	if s.Node.SpeaksAddendum() {
		return s.cflowMod(addendum.Add, addendum.Connect{In: s.End(x.In), Out: s.End(x.Out)})
	}
	return s.Flow(x)
}

func (s *remote) remove(x circuit.CrossConnect) openflow.Message {
	if s.Node.SpeaksAddendum() {
		return s.cflowMod(addendum.DeleteStrict, addendum.Connect{In: s.End(x.In), Out: s.End(x.Out)})
	}
	return &openflow.FlowMod{Command: openflow.FlowDeleteStrict, Match: s.Flow(x).Match}
}

func (s *remote) removeAll() openflow.Message {
	if s.Node.SpeaksAddendum() {
		return s.cflowMod(addendum.Delete)
	}
	return &openflow.FlowMod{Command: openflow.FlowDelete, Table: openflow.AllTables}
}

func (s *remote) cflowMod(command addendum.Command, connects ...addendum.Connect) openflow.Message {
	return must((&addendum.CFlowMod{Command: command, Connects: connects}).Encode(addendum.StandardTypes))(s.t)
}

// try sends requests and a barrier, and returns the refusals together.
func (s *remote) try(requests ...openflow.Message) error {
	s.t.Helper()
	return errors.Join(must(s.Batch(s.t.Context(), requests...))(s.t)...)
}

func (s *remote) do(requests ...openflow.Message) {
	s.t.Helper()
	if err := s.try(requests...); err != nil {
		s.t.Fatal(err)
	}
}

// listed returns how many one-way entries the switch reads back.
func (s *remote) listed() int {
	s.t.Helper()
	if s.Node.SpeaksAddendum() {
		reply := ask[*openflow.ExperimenterStatsReply](s, addendum.ReadBackRequest())
		return 2 * len(must(addendum.DecodeReadBack(reply))(s.t))
	}
	return len(ask[*openflow.FlowStatsReply](s, &openflow.FlowStatsRequest{}).Flows)
}

func await[T any](t testing.TB, what string, channel <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-channel:
	case <-time.After(testrig.Patience):
		t.Fatalf("gave up waiting for %s", what)
	}
	return value
}

func wantEntries(t testing.TB, r *testrig.Rig, want int) {
	t.Helper()
	if got := r.Testbed.Stats().CrossConnects; got != want {
		t.Fatalf("the devices hold %d entries, want %d", got, want)
	}
}

// nested is a Lightloom whose devices are the switches of a slice of another.
type nested struct {
	*controller.Controller
	slice string
}

func nest(
	t *testing.T, r *testrig.Rig, outer *controller.Controller, dialect topology.OpenFlowVersion,
	share []controller.SliceLink,
) nested {
	t.Helper()
	return nestIn(t, r, outer, controller.SliceRequest{Links: share, Settings: opticalvisor.Settings{OpenFlow: dialect}})
}

// nestIn returns once the new controller has read all its switches.
func nestIn(t *testing.T, r *testrig.Rig, outer *controller.Controller, request controller.SliceRequest) nested {
	t.Helper()
	listener := listen(t)
	request.Controller = listener.Addr().String()
	slice := must(outer.CreateSlice(t.Context(), request, waiting))(t)
	network := must(outer.SliceTopology(t.Context(), slice.ID))(t)
	c := must(controller.Open(t.Context(), controller.Config{DataDir: t.TempDir(), Network: network}))(t)
	ctx, stop := context.WithCancel(context.Background())
	var server sync.WaitGroup
	server.Go(func() {
		if err := errors.Join(c.ServeOpenFlow(ctx, listener), c.Close()); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		stop()
		server.Wait()
	})
	r.Await("the inner controller has read its switches", func() bool { return c.Absent() == 0 })
	return nested{c, slice.ID}
}

func (n nested) light(t *testing.T, from, to string) controller.Lightpath {
	t.Helper()
	lightpath := must(n.CreateLightpath(t.Context(), controller.LightpathRequest{From: from, To: to}, waiting))(t)
	if lightpath.State != controller.Up {
		t.Fatalf("%s is %s: %s", lightpath.ID, lightpath.State, lightpath.Reason)
	}
	return lightpath
}
