package uni

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"lightloom/gmpls-uni/rsvp"
	"lightloom/topology"
)

// network is a chain of speakers on a fake clock. It holds each of them to the contract of its events.
type network struct {
	testing.TB
	random *rand.Rand
	now    time.Time
	nodes  []*node
	// agenda has what is to happen, such as the arrival of a datagram, by rising time.
	agenda []appointment
	// loss is the chance that no copy of a datagram arrives, and duplication that one more does. Each takes a
	// millisecond, and up to disorder longer.
	loss, duplication float64
	disorder          time.Duration
	fates             fates
	// drops, unless it is nil, decides which datagrams are lost.
	drops func(passage) bool
	// log has all that was sent, unless the network is quiet.
	log   []passage
	quiet bool
	// unreduced clears the flag by which each node says that it takes summaries.
	unreduced bool
}

// fates counts datagrams. The first copy of a reordered one arrives before that of an earlier one.
type fates struct{ lost, arrived, duplicated, reordered float64 }

type appointment struct {
	at   time.Time
	work func()
}

// passage is a datagram on its way.
type passage struct {
	rsvp.Message
	at       time.Time
	from, to *node
	data     []byte
}

// node is a speaker and its owner. Without a speaker it is dead, or is played by the test.
type node struct {
	*Speaker
	net            *network
	address        netip.AddrPort
	config         Config
	previous, next *node
	// owner hears of each event. By default it forwards all that it can, and grants the rest.
	owner  func(Event)
	events []Event
	// lastDue is when all that it has sent to a node will have arrived.
	lastDue map[*node]time.Time
	// inbounds and outbounds are the halves that the owner knows of, with the labels that it has been granted.
	inbounds  map[rsvp.LSP]bool
	outbounds map[rsvp.LSP]rsvp.Label
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// layOut returns a chain whose nodes have not been started.
func layOut(t testing.TB, seed uint64, length int, config Config) *network {
	w := &network{TB: t, random: rand.New(rand.NewPCG(seed, 1)), now: time.Unix(1_800_000_000, 0)}
	for i := range length {
		address := netip.AddrFrom4([4]byte{192, 0, 2, byte(1 + i)})
		n := &node{net: w, config: config, address: netip.AddrPortFrom(address, 1698), lastDue: map[*node]time.Time{}}
		n.config.Address, n.owner = address, n.oblige
		if i > 0 {
			n.previous, w.nodes[i-1].next = w.nodes[i-1], n
			n.config.Neighbours = []Neighbour{{Name: "previous", Address: n.previous.address}}
			n.previous.config.Neighbours = append(n.previous.config.Neighbours, Neighbour{Name: "next", Address: n.address})
		}
		w.nodes = append(w.nodes, n)
	}
	return w
}

// start starts all nodes, and lets them meet.
func (w *network) start() *network {
	for _, n := range w.nodes {
		n.start()
	}
	w.run(moment)
	w.forget()
	return w
}

// moment is time enough for all that needs no timer.
const moment = 100 * time.Millisecond

func pair(t testing.TB, config Config) (w *network, ingress, egress *node) {
	w = layOut(t, 1, 2, config).start()
	return w, w.nodes[0], w.nodes[1]
}

func chain(t testing.TB, config Config) (w *network, ingress, transit, egress *node) {
	w = layOut(t, 1, 3, config).start()
	return w, w.nodes[0], w.nodes[1], w.nodes[2]
}

// forget clears the log and the events, so that a test sees only what follows.
func (w *network) forget() {
	w.log = nil
	for _, n := range w.nodes {
		n.events = nil
	}
}

func (w *network) after(wait time.Duration, work func()) {
	at := w.now.Add(wait)
	place, _ := slices.BinarySearchFunc(w.agenda, at, func(a appointment, at time.Time) int {
		return cmp.Or(a.at.Compare(at), -1)
	})
	w.agenda = slices.Insert(w.agenda, place, appointment{at, work})
}

func (w *network) run(period time.Duration) {
	end := w.now.Add(period)
	for _, n := range w.nodes {
		n.flush()
	}
	for {
		next, due := end, (*node)(nil)
		for _, n := range w.nodes {
			if n.Speaker != nil && !n.Deadline().After(next) {
				next, due = n.Deadline(), n
			}
		}
		switch {
		case len(w.agenda) > 0 && !w.agenda[0].at.After(next):
			first := w.agenda[0]
			w.agenda, w.now = w.agenda[1:], first.at
			first.work()
		case due != nil:
			w.now = next
			due.Advance(w.now)
			due.flush()
		default:
			w.now = end
			return
		}
	}
}

func (w *network) carry(from *node, datagram Datagram) {
	to := w.nodes[datagram.To.Addr().As4()[3]-1]
	if len(datagram.Data) > maxDatagram {
		w.Fatalf("%v has sent %d bytes", from.address, len(datagram.Data))
	}
	if w.unreduced {
		datagram.Data[0], datagram.Data[2], datagram.Data[3] = 0x10, 0, 0
	}
	if !w.quiet {
		p := passage{must(from.sender(to.address).decode(datagram.Data)), w.now, from, to, datagram.Data}
		if w.log = append(w.log, p); w.drops != nil && w.drops(p) {
			return
		}
	}
	if w.random.Float64() < w.loss {
		w.fates.lost++
		return
	}
	w.deliver(from, to, datagram.Data)
}

func (w *network) deliver(from, to *node, data []byte) {
	var delays []time.Duration
	for again := true; again; again = w.random.Float64() < w.duplication {
		delay := time.Millisecond + time.Duration(w.random.Int64N(1+int64(w.disorder)))
		w.after(delay, func() { to.hear(from, data) })
		delays = append(delays, delay)
	}
	if w.fates.arrived++; len(delays) > 1 {
		w.fates.duplicated++
	}
	if due := w.now.Add(slices.Min(delays)); due.Before(from.lastDue[to]) {
		w.fates.reordered++
	} else {
		from.lastDue[to] = due
	}
}

// sent returns what a node has sent of one type.
func (w *network) sent(from *node, kind rsvp.Type) []passage {
	return slices.DeleteFunc(slices.Clone(w.log), func(p passage) bool { return p.from != from || p.Body.Type() != kind })
}

// lose makes the network drop all messages of these types, and no others.
func (w *network) lose(kinds ...rsvp.Type) {
	w.drops = func(p passage) bool { return slices.Contains(kinds, p.Body.Type()) }
}

// start gives the node a new speaker, as after kill -9.
func (n *node) start() {
	n.config.Seed = n.net.random.Uint64()
	n.Speaker = must(NewSpeaker(n.config, n.net.now))
	n.inbounds, n.outbounds = map[rsvp.LSP]bool{}, map[rsvp.LSP]rsvp.Label{}
}

func (n *node) kill() { n.Speaker = nil }

func (n *node) hear(from *node, data []byte) {
	if n.Speaker != nil {
		n.Receive(n.net.now, from.address, data)
		n.flush()
	}
}

// say sends a message in the node's name, and waits for what follows.
func (n *node) say(to *node, m rsvp.Message) {
	to.hear(n, must(rsvp.Append(nil, &m, nil)))
	n.net.run(moment)
}

func (n *node) flush() {
	if n.Speaker == nil {
		return
	}
	for event, more := n.NextEvent(); more; event, more = n.NextEvent() {
		n.track(event)
		n.owner(event)
	}
	for _, datagram := range n.Outbox(n.net.now) {
		n.net.carry(n, datagram)
	}
}

func (n *node) track(event Event) {
	if !n.net.quiet && event.Kind != Disowned { // That one is no news of any half.
		n.events = append(n.events, event)
	}
	_, known := n.outbounds[event.LSP]
	switch event.Kind {
	case Requested:
		n.inbounds[event.LSP], known = true, true
	case Rejected:
		known = n.inbounds[event.LSP]
	case Abandoned:
		known = n.inbounds[event.LSP]
		delete(n.inbounds, event.LSP)
	case Disowned:
		known = !n.inbounds[event.LSP]
	case Granted:
		n.outbounds[event.LSP] = event.Resv.Label
	case Revoked:
		n.outbounds[event.LSP] = rsvp.Label{}
	case Released:
		delete(n.outbounds, event.LSP)
	case Recalled:
		known = !known
	case NeighbourUp, NeighbourDown, Recovered:
		known = true
	}
	if !known {
		n.net.Fatalf("%v has the event %v out of turn, for %v", n.address, event.Kind, event.LSP)
	}
}

func (n *node) oblige(event Event) {
	switch {
	case event.Kind == Requested && n.next != nil:
		n.forward(*event.Path)
	case event.Kind == Requested:
		n.Grant(n.net.now, event.LSP, cmp.Or(event.Path.Recovery, event.Path.Labels[0].Labels[0]))
	case event.Kind == Granted:
		n.Grant(n.net.now, event.LSP, event.Resv.Label)
	}
}

func ignore(Event) {}

func (n *node) hold(lsp rsvp.LSP) {
	if _, known := n.outbounds[lsp]; !known {
		n.outbounds[lsp] = rsvp.Label{}
	}
}

func (n *node) request(path rsvp.Path) {
	n.hold(path.LSP)
	n.Request(n.net.now, n.next.address, path)
}

func (n *node) forward(path rsvp.Path) {
	if n.inbound[path.LSP] != nil {
		n.hold(path.LSP)
	}
	n.Forward(n.net.now, n.next.address, path)
}

func (n *node) tear(path rsvp.Path) {
	n.hold(path.LSP)
	n.Tear(n.net.now, n.next.address, path)
}

// connect sets up connections, and forgets how that went.
func (n *node) connect(paths ...rsvp.Path) {
	n.net.Helper()
	for _, path := range paths {
		n.request(path)
	}
	n.net.run(moment + time.Duration(len(paths))*moment/100)
	n.net.expectAgreement(len(n.outbounds))
	n.net.forget()
}

func channel(n int) rsvp.Label {
	const spacing = 50 * topology.GHz
	return rsvp.FixedLabel(rsvp.Channel{Centre: topology.GridAnchor + topology.Frequency(n)*spacing, Width: spacing})
}

func lsp(tunnel int) rsvp.LSP {
	return rsvp.LSP{
		From: netip.AddrFrom4([4]byte{192, 0, 2, 1}), To: netip.AddrFrom4([4]byte{198, 51, 100, 1}),
		Tunnel: uint16(tunnel), ID: 1,
	}
}

// lambda asks for a connection on one channel, in both directions.
func lambda(tunnel, on int) rsvp.Path {
	return rsvp.Path{
		LSP: lsp(tunnel), Hop: rsvp.Hop{Address: lsp(0).From, Handle: 7}, Refresh: 30 * time.Second,
		Request: rsvp.LabelRequest{Encoding: rsvp.EncodingLambda, Switching: rsvp.SwitchingLambda},
		Traffic: rsvp.Traffic{Kind: rsvp.RateTraffic, Rate: 10 * topology.Gbps},
		Labels:  rsvp.Only(channel(on)), Upstream: channel(on), Notify: lsp(0).From,
		Attribute: &rsvp.Attribute{Setup: 7, Holding: 7, Name: fmt.Sprint("lp-", tunnel)},
	}
}

func lambdas(count int) []rsvp.Path {
	paths := make([]rsvp.Path, count)
	for i := range paths {
		paths[i] = lambda(1+i, i%40)
	}
	return paths
}
