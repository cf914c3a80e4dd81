package fabric

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// world is a fabric with switches of its own, which take their time over each write. It runs in a bubble.
type world struct {
	*Fabric
	t     *testing.T
	ctx   context.Context
	boxes []*box

	mu     sync.Mutex
	rng    *rand.Rand
	cables map[packet.Port]packet.Port
	// stations has the hosts that answer ARP.
	stations map[packet.Port]station
	faults   map[Fault]int
	// written is called, with the lock, after each change to a table.
	written func()
	// emitted is called, with the lock, for each frame that the controller sends.
	emitted func(out packet.Port, frame []byte)
	// build is given the fabric's demands. Only metros make any.
	build   func(context.Context, Demand) error
	control Control
}

type station struct {
	mac topology.MAC
	ip  netip.Addr
}

type box struct {
	*Switch
	w     *world
	table map[packet.Place]converge.Entry
	stop  func()
	// mute says that the connection is dead, and nobody knows yet.
	mute bool
	// gateway makes the switch a metro, whose circuits end at the ports from firstCircuitPort on.
	gateway netip.Prefix
	roles   map[topology.PortNumber]Role

	// extraPort, unless it is zero, is one beyond portsOfBox.
	extraPort     topology.PortNumber
	identity      device.Identity
	anticipations atomic.Int32
}

const portsOfBox, firstCircuitPort = 30, 21

func newWorld(t *testing.T, seed uint64, switches int, apps ...packet.App) *world {
	w := unbootedWorld(t, seed, switches)
	w.boot(apps...)
	return w
}

func unbootedWorld(t *testing.T, seed uint64, switches int) *world {
	w := &world{
		t: t, rng: rand.New(rand.NewPCG(seed, 1)), cables: map[packet.Port]packet.Port{},
		stations: map[packet.Port]station{}, faults: map[Fault]int{}, written: func() {},
		emitted: func(packet.Port, []byte) {},
	}
	for range switches {
		w.boxes = append(w.boxes, &box{w: w, table: map[packet.Place]converge.Entry{}})
	}
	return w
}

// boot starts a new fabric, as a restart does. No switch is connected to it.
func (w *world) boot(apps ...packet.App) {
	for _, b := range w.boxes {
		b.disconnect()
	}
	w.ctx = w.t.Context()
	w.Fabric = New(Config{
		Mark: 1 << 63, Apps: apps, Observe: func(packet.Event) {}, Build: w.build, Control: w.control,
		Recall: func(topology.MAC) netip.Addr { return netip.Addr{} },
	})
	for i, b := range w.boxes {
		ports := map[topology.PortNumber]PortDescription{}
		for number := topology.PortNumber(firstCircuitPort); b.gateway.IsValid() && number <= portsOfBox; number++ {
			ports[number] = PortDescription{Role: ToCircuit}
		}
		for number, role := range b.roles {
			ports[number] = PortDescription{Role: role}
		}
		b.Switch = w.AddSwitch(Description{
			ID: topology.DatapathID(i + 1), Loop: converge.New(keeper{b}),
			Ports: ports, Gateway: b.gateway, Terminal: b.gateway.IsValid(),
			Complain: func(fault Fault, _ error) {
				w.mu.Lock()
				defer w.mu.Unlock()
				w.faults[fault]++
			},
		})
	}
	go w.Run(w.ctx)
}

func (b *box) connect() {
	up := map[topology.PortNumber]bool{}
	for number := range topology.PortNumber(portsOfBox) {
		up[number+1] = true
	}
	if b.extraPort != 0 {
		up[b.extraPort] = true
	}
	b.Attach(b, up)
	ctx, cancel := context.WithCancel(b.w.ctx)
	var running sync.WaitGroup
	running.Go(func() { _ = b.Loop.Run(ctx, b) })
	b.stop = func() {
		cancel()
		running.Wait()
		b.Detach()
	}
}

func (b *box) disconnect() {
	if b.stop != nil {
		b.stop()
		b.stop = nil
	}
}

func (w *world) connectAll() {
	for _, b := range w.boxes {
		b.connect()
	}
	w.pass(time.Second)
}

func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func at(box, port int) packet.Port {
	return packet.Port{Switch: topology.DatapathID(box + 1), Number: topology.PortNumber(port)}
}

func (w *world) box(p packet.Port) *box { return w.boxes[p.Switch-1] }

func (w *world) plug(a, b packet.Port) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.cables[a], w.cables[b] = b, a
}

func (w *world) unplug(a packet.Port) (b packet.Port) {
	w.mu.Lock()
	defer w.mu.Unlock()
	b = w.cables[a]
	delete(w.cables, a)
	delete(w.cables, b)
	return b
}

func ipAt(p packet.Port) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 0, byte(p.Switch), byte(p.Number)})
}

func stationAt(p packet.Port) station {
	return station{mac: topology.MAC{2, 0, 0, 0, byte(p.Switch), byte(p.Number)}, ip: ipAt(p)}
}

// lodge puts a host on a port, which stays silent.
func (w *world) lodge(p packet.Port) station {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stations[p] = stationAt(p)
	return w.stations[p]
}

// settle puts a host on a port, and has it announce itself.
func (w *world) settle(p packet.Port) station {
	s := w.lodge(p)
	w.request(p, s, s.ip)
	return s
}

func (w *world) request(p packet.Port, s station, wanted netip.Addr) {
	message := ether.ARP{Request: true, SenderMAC: s.mac, SenderIP: s.ip, TargetIP: wanted}
	w.box(p).Arrived(p.Number, message.Frame(ether.Everybody, packet.Untagged), true)
}

func frameToUs(from topology.MAC, carried layers.EthernetType, rest ...gopacket.SerializableLayer) []byte {
	var ethernet gopacket.SerializableLayer = &layers.Ethernet{
		SrcMAC: from[:], DstMAC: ether.OwnMAC[:], EthernetType: carried,
	}
	buffer, options := gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buffer, options, slices.Insert(rest, 0, ethernet)...); err != nil {
		panic(err)
	}
	return buffer.Bytes()
}

func unicast(from, to topology.MAC) []byte {
	return slices.Concat(to[:], from[:], []byte{0x88, 0xb5}, make([]byte, 46))
}

// walk follows the tables, with the lock. It returns the links that a frame crosses, and where it ends.
func (w *world) walk(from packet.Port, to topology.MAC) (links int, end packet.Port, err error) {
	return w.walkAs(from, packet.Headers{Destination: to})
}

func (w *world) walkAs(from packet.Port, headers packet.Headers) (links int, end packet.Port, err error) {
	for in := from; links <= len(w.boxes); links++ {
		var best packet.Flow
		for place, entry := range w.box(in).table {
			if place.Match.Selects(&headers) && place.Priority >= best.Priority {
				best = entry.Rule.(packet.Flow)
			}
		}
		outs := best.Actions.Output.List()
		if len(outs) != 1 || outs[0] == in.Number {
			return links, in, fmt.Errorf("it is dropped at %v", in)
		}
		out := packet.Port{Switch: in.Switch, Number: outs[0]}
		far, isLink := w.cables[out]
		if !isLink {
			return links, out, nil
		}
		in = far
	}
	return links, from, errors.New("it goes round in a loop")
}

func (b *box) Check(converge.Rule) error { return nil }

func (b *box) Ping(context.Context) error {
	b.w.mu.Lock()
	defer b.w.mu.Unlock()
	if b.mute {
		return errors.New("no answer")
	}
	return nil
}

func (b *box) Identity() device.Identity { return b.identity }

func (b *box) Anticipate() { b.anticipations.Add(1) }

func (b *box) Emit(frame []byte, ports ...topology.PortNumber) bool {
	b.w.mu.Lock()
	defer b.w.mu.Unlock()
	for _, number := range ports {
		out := packet.Port{Switch: b.ID, Number: number}
		if b.w.emitted(out, frame); b.mute {
			continue
		}
		if far, isLink := b.w.cables[out]; isLink && !b.w.box(far).mute {
			go b.w.box(far).Arrived(far.Number, slices.Clone(frame), true)
		}
		s, isThere := b.w.stations[out]
		if request, is := ownRequest(frame); is && isThere && request.TargetIP == s.ip && s.hears(frame) {
			go b.Arrived(number, request.Reply(s.mac).Frame(ether.OwnMAC, packet.Untagged), true)
		}
	}
	return true
}

func (s station) hears(frame []byte) bool {
	return topology.MAC(frame) == s.mac || topology.MAC(frame) == ether.Everybody
}

// ownRequest reads an ARP request of the controller's.
func ownRequest(frame []byte) (ether.ARP, bool) {
	var headers packet.Headers
	payload, _ := headers.Parse(0, frame)
	message, err := ether.ParseARP(payload)
	return message, err == nil && headers.EtherType == packet.ARP && headers.Source == ether.OwnMAC && message.Request
}

func (b *box) Read(context.Context, func() []converge.Entry) (entries []converge.Entry, err error) {
	b.w.mu.Lock()
	defer b.w.mu.Unlock()
	for _, entry := range b.table {
		entries = append(entries, entry)
	}
	return entries, nil
}

func (b *box) Apply(ctx context.Context, change converge.Change) (converge.Refusals, error) {
	b.w.mu.Lock()
	delay := time.Duration(b.w.rng.IntN(300)) * time.Millisecond
	b.w.mu.Unlock()
	select {
	case <-time.After(delay):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	b.w.mu.Lock()
	defer b.w.mu.Unlock()
	for _, entry := range change.Remove {
		delete(b.table, entry.Rule.(packet.Flow).Place())
	}
	for _, entry := range change.Add {
		b.table[entry.Rule.(packet.Flow).Place()] = entry
	}
	b.w.written()
	return nil, nil
}

// keeper is a box as its loop sees it.
type keeper struct{ *box }

func (keeper) Owns(context.Context, converge.Entry) (bool, error) { return true, nil }
func (keeper) Collide(_, _ converge.Rule) bool                    { return false }
func (k keeper) Read(_, orphans []converge.Entry)                 { k.Adopt(orphans) }
func (k keeper) Moved([]converge.Cookie)                          { k.Confirmed() }
