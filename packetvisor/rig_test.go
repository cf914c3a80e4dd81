package packetvisor_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/packetvisor"
	"lightloom/packetvisor/flowspace"
)

// patience bounds every wait. Only a test that fails ever uses it up.
const patience = 30 * time.Second

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// failer is a test, or one case of a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func want[T any](t failer, what string, got, wanted T) {
	if t.Helper(); !reflect.DeepEqual(got, wanted) {
		t.Fatalf("%s: got %+v, want %+v", what, got, wanted)
	}
}

func await(t failer, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// peer is a controller's end of a connection.
type peer struct {
	t      failer
	conn   *ofconn.Conn
	events <-chan of.Message
}

func newPeer(t failer, conn *ofconn.Conn) peer { return peer{t, conn, conn.Listen(8192)} }

// try returns the first refusal.
func (p peer) try(messages ...of.Message) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	refusals, err := p.conn.Batch(ctx, messages...)
	return errors.Join(append(refusals, err)...)
}

func (p peer) do(messages ...of.Message) {
	if p.t.Helper(); len(messages) == 1 && messages[0].Type() == of.TypeEchoRequest {
		ask[*of.EchoReply](p, messages[0])
	} else if err := p.try(messages...); err != nil {
		p.t.Fatalf("%+v: %v", messages[0], err)
	}
}

func (p peer) wantRefusal(code of.ErrorCode, m of.Message) {
	p.t.Helper()
	if err := p.try(m); !errors.Is(err, code) {
		p.t.Fatalf("%+v: got %v, want %v", m, err, code)
	}
}

func ask[Reply of.Message](p peer, request of.Message) Reply {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	reply, err := ofconn.Ask[Reply](ctx, p.conn, request)
	if err != nil {
		p.t.Fatalf("%T: %v", request, err)
	}
	return reply
}

// next skips the events of other types.
func next[M of.Message](p peer) M {
	p.t.Helper()
	for timeout := time.After(patience); ; {
		select {
		case m, open := <-p.events:
			if wanted, is := m.(M); is {
				return wanted
			} else if !open {
				p.t.Fatalf("no %T came: %v", *new(M), p.conn.Err())
			}
		case <-timeout:
			p.t.Fatalf("no %T came", *new(M))
		}
	}
}

// pending returns the events of a type that have come before a barrier's reply, and drops the others.
func pending[M of.Message](p peer) (events []M) {
	p.t.Helper()
	for p.do(&of.BarrierRequest{}); len(p.events) > 0; {
		if m, is := (<-p.events).(M); is {
			events = append(events, m)
		}
	}
	return events
}

func (p peer) flows() []of.FlowStats {
	flows := ask[*of.FlowStatsReply](p, &of.FlowStatsRequest{}).Flows
	slices.SortFunc(flows, func(a, b of.FlowStats) int { return int(b.Priority) - int(a.Priority) })
	return flows
}

func (p peer) ports() (numbers []of.PortNumber) {
	ports := ask[*of.FeaturesReply](p, &of.FeaturesRequest{}).Ports
	if p.conn.Version() == of.Version13 {
		ports = ask[*of.PortDescriptionReply](p, &of.PortDescriptionRequest{}).Ports
	}
	for _, port := range ports {
		numbers = append(numbers, port.Number)
	}
	return numbers
}

// rig is a hypervisor of one switch.
type rig struct {
	t       failer
	dir     string
	tenants []*tenant
	rules   []*flowspace.Rule
	// production is nil if there is none.
	production *tenant
	clears     bool
	// only is the datapath id of the one switch that the controllers take, unless it is zero.
	only of.DatapathID
	// connect returns a new connection to the switch.
	connect func() *ofconn.Conn
	*packetvisor.Visor
	stop func()
	*bridge
}

func (r *rig) open(config packetvisor.Config) {
	config.Dir, config.ClearsForeign = r.dir, r.clears
	if p := r.production; p != nil {
		config.Production = func(context.Context) (net.Conn, error) { return net.Dial("tcp", p.listener.Addr().String()) }
	}
	r.Visor = must(packetvisor.Open(config))
	for _, s := range r.tenants {
		r.PutSlice(s.Slice)
	}
	r.ChangeRules(nil, r.rules...)
}

func (r *rig) start() {
	if r.open(packetvisor.Config{}); r.production != nil {
		defer r.production.accept()
	}
	ctx, cancel := context.WithCancel(context.Background())
	var parts sync.WaitGroup
	visor, conn := r.Visor, r.connect()
	r.stop = func() { cancel(); parts.Wait() }
	parts.Go(func() { visor.Run(ctx) })
	parts.Go(func() { _ = visor.Serve(ctx, conn, 1) })
	await(r.t, "the switch has been read", func() bool { return len(r.Switches()) == 1 })
}

func (r *rig) close() {
	r.stop()
	for _, s := range r.tenants {
		s.close()
	}
	if r.production != nil {
		r.production.close()
	}
}

func (r *rig) withProduction() *tenant {
	r.production = &tenant{r: r, listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	r.production.ID = flowspace.Production
	r.restart()
	return r.production
}

func (r *rig) restart() {
	r.stop()
	r.start()
	for _, s := range r.tenants {
		s.accept()
		s.do(&of.BarrierRequest{}) // The switch has then carried out what the start has written.
	}
}

func (r *rig) settle() {
	asked, _ := r.Revisions()
	r.Await(context.Background(), asked)
}

func (r *rig) status() packetvisor.SwitchStatus { return r.Switches()[0] }

// tenant is a slice with its controller.
type tenant struct {
	packetvisor.Slice
	r        *rig
	listener net.Listener
	peer
}

// slice returns one that has nothing yet.
func (r *rig) slice(terms packetvisor.Terms) *tenant {
	s := &tenant{r: r, listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	s.Slice = packetvisor.Slice{
		ID: flowspace.SliceID(len(r.tenants) + 1), Controller: s.listener.Addr().String(), Terms: terms,
	}
	r.tenants = append(r.tenants, s)
	r.PutSlice(s.Slice)
	return s
}

// owner returns a slice that has some matches at one priority, and is connected.
func (r *rig) owner(priority int64, matches ...string) *tenant {
	s := r.slice(packetvisor.Terms{})
	for _, match := range matches {
		s.allow(priority, match)
	}
	s.accept()
	return s
}

func (s *tenant) accept() {
	if s.conn != nil {
		s.conn.Close()
	}
	_ = s.listener.(*net.TCPListener).SetDeadline(time.Now().Add(patience))
	for isOurs := false; !isOurs; {
		isOurs = s.greet(must(s.listener.Accept()))
	}
}

// greet turns away the other bridges of a lab, and what a hypervisor that has stopped has left.
func (s *tenant) greet(socket net.Conn) bool {
	conn, err := ofconn.Handshake(context.Background(), socket, ofconn.Config{})
	if err == nil {
		s.peer = newPeer(s.r.t, conn)
		features, err := ofconn.Ask[*of.FeaturesReply](context.Background(), conn, &of.FeaturesRequest{})
		if err == nil && (s.r.only == 0 || s.r.only == features.DatapathID) {
			return true
		}
	}
	socket.Close()
	return false
}

func (s *tenant) close() {
	if s.listener.Close(); s.conn != nil {
		s.conn.Close()
	}
}

func (s *tenant) change(edit func(*packetvisor.Slice)) {
	edit(&s.Slice)
	s.r.PutSlice(s.Slice)
	s.r.settle()
}

func (s *tenant) allow(priority int64, match string) *flowspace.Rule {
	return s.r.rule(flowspace.Rule{Priority: priority, Writers: []flowspace.SliceID{s.ID}}, match)
}

func patterns(text string) []packet.Pattern {
	var match packet.Selector
	for word := range strings.FieldsSeq(text) {
		if name, value, _ := strings.Cut(word, "="); !match.Set(name, packet.Value(value)) {
			panic("there is no field " + name)
		}
	}
	return must(match.Patterns())
}

func (r *rig) rule(rule flowspace.Rule, match string) *flowspace.Rule {
	if rule.ID, rule.Patterns = 1, patterns(match); len(r.rules) > 0 {
		rule.ID += r.rules[len(r.rules)-1].ID
	}
	r.rules = append(r.rules, &rule)
	r.ChangeRules(nil, &rule)
	r.settle()
	return &rule
}

func (r *rig) withdraw(rule *flowspace.Rule) {
	r.rules = slices.DeleteFunc(r.rules, func(other *flowspace.Rule) bool { return other == rule })
	r.ChangeRules([]int64{rule.ID})
	r.settle()
}

// wantPorts checks where a packet leaves.
func (r *rig) wantPorts(in int, h headers, ports ...int) {
	r.t.Helper()
	want(r.t, fmt.Sprintf("the ports of %+v from %d", h, in), r.inject(in, h.frame()).ports(), ports)
}

type scenario struct {
	name string
	run  func(*testing.T, *rig)
}

// onOpenVSwitch runs each scenario with a new hypervisor on an empty bridge.
func onOpenVSwitch(t *testing.T, versions []of.Version, scenarios []scenario) {
	t.Parallel()
	ovs := testenv.StartVswitch(t)
	for _, version := range versions {
		b := newBridge(t, ovs, fmt.Sprint("br", int(version)), version, portCount)
		for _, s := range scenarios {
			t.Run(version.String()+"/"+s.name, func(t *testing.T) {
				r := b.newRig(t, t)
				defer r.close()
				s.run(t, r)
			})
		}
	}
}

func (b *bridge) newRig(t *testing.T, f failer) *rig {
	b.t = f
	b.clear()
	b.drain()
	r := &rig{t: f, dir: t.TempDir(), bridge: b, connect: func() *ofconn.Conn { return b.dial(t) }}
	r.start()
	return r
}

var bothVersions, only13 = []of.Version{of.Version10, of.Version13}, []of.Version{of.Version13}

func to(ports ...of.PortNumber) (actions []of.Action) {
	for _, port := range ports {
		if actions = append(actions, of.Output{Port: port}); port == of.PortController {
			actions[len(actions)-1] = of.Output{Port: port, MaxLength: of.WholePacket}
		}
	}
	return actions
}

func flow(priority of.Priority, match of.Match, actions ...of.Action) *of.FlowMod {
	mod := &of.FlowMod{Priority: priority, Match: match}
	if len(actions) > 0 {
		mod.Instructions = []of.Instruction{of.ApplyActions(actions)}
	}
	return mod
}

func with[T any](value *T, edit func(*T)) *T {
	edit(value)
	return value
}

func vlan(id uint16) of.Field { return of.VLANID.Is(of.VLANPresent | id) }

var ipv4, tcp = of.EthType.Is(0x800), of.IPProto.Is(6)

// askOnMiss gives a controller on 1.3 what one on 1.0 has by itself.
func (p peer) askOnMiss() {
	if p.conn.Version() == of.Version13 {
		p.do(flow(0, nil, to(of.PortController)...))
	}
}
