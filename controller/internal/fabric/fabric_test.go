package fabric

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"

	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

const hostPort = portsOfBox

// ring joins the switches by their ports 1 and 2, puts a host on each, and has each host send to all others.
func (w *world) ring() {
	for i := range w.boxes {
		w.plug(at(i, 1), at((i+1)%len(w.boxes), 2))
	}
	w.connectAll()
	for i := range w.boxes {
		w.settle(at(i, hostPort))
	}
	w.talk()
}

func (w *world) talk() {
	for from, source := range w.stations {
		for to, destination := range w.stations {
			if from != to {
				w.box(from).Arrived(from.Number, unicast(source.mac, destination.mac), true)
			}
		}
	}
	w.pass(2 * time.Second)
}

// wantDelivery fails the test unless the tables take every host's frames to every other. It needs the lock.
func (w *world) wantDelivery(shortest bool) {
	w.t.Helper()
	graph := simple.NewUndirectedGraph()
	for a, b := range w.cables {
		graph.SetEdge(simple.Edge{F: simple.Node(a.Switch), T: simple.Node(b.Switch)})
	}
	for from := range w.stations {
		var distances path.Shortest
		if shortest {
			distances = path.DijkstraFrom(simple.Node(from.Switch), graph)
		}
		for to, destination := range w.stations {
			links, end, err := w.walk(from, destination.mac)
			if from != to && (err != nil || end != to || shortest && float64(links) != distances.WeightTo(int64(to.Switch))) {
				w.t.Errorf("from %v to %v, a frame crosses %d links to %v: %v", from, to, links, end, err)
			}
		}
	}
}

func (w *world) wantShortestPaths() {
	w.t.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.wantDelivery(true)
}

func (w *world) onWrite(written func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.written = written
}

func seeds(t *testing.T, test func(t *testing.T, seed uint64)) {
	t.Helper()
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, seed) }) })
	}
}

func TestNoOrderOfWritesLosesAFrameWhileCircuitsComeAndGo(t *testing.T) {
	seeds(t, func(t *testing.T, seed uint64) {
		w, rng := newWorld(t, seed, 9), rand.New(rand.NewPCG(seed, 2))
		w.ring()
		w.onWrite(func() { w.wantDelivery(false) })
		wires := map[string]Wire{}
		for round := range topology.PortNumber(16) {
			if ids := slices.Sorted(maps.Keys(wires)); len(ids) > 0 && rng.IntN(5) < 2 {
				id := ids[rng.IntN(len(ids))]
				wire := wires[id]
				wire.Draining = true
				for w.SetCircuit(id, Circuit{Wires: []Wire{wire}}); !w.Drained(wire.A); {
					w.pass(10 * time.Millisecond)
				}
				w.unplug(wire.A)
				w.mu.Lock()
				w.wantDelivery(false)
				w.mu.Unlock()
				w.SetCircuit(id, Circuit{})
				delete(wires, id)
			} else {
				ends, port := rng.Perm(len(w.boxes)), int(topology.FirstVCGPort+round)
				wire := Wire{A: at(ends[0], port), B: at(ends[1], port)}
				w.plug(wire.A, wire.B)
				w.SetCircuit(fmt.Sprint(round), Circuit{Wires: []Wire{wire}})
				wires[fmt.Sprint(round)] = wire
			}
			w.pass(time.Duration(rng.IntN(400)) * time.Millisecond) // The next change may overtake this one.
		}
		w.pass(10 * time.Second)
		w.wantShortestPaths()
	})
}

func TestALinkThatFailsInSilenceIsRoutedRoundAndUsedAgainWhenItIsBack(t *testing.T) {
	seeds(t, func(t *testing.T, seed uint64) {
		w := newWorld(t, seed, 6)
		w.ring()
		w.wantShortestPaths()
		near := at(int(seed)%len(w.boxes), 1)
		far := w.unplug(near)
		w.pass(linkTimeout + 5*time.Second)
		w.wantShortestPaths()
		w.plug(near, far)
		w.onWrite(func() { w.wantDelivery(false) })
		w.pass(probeInterval + 5*time.Second)
		w.wantShortestPaths()
	})
}

func TestSwitchesThatComeBackOneByOneAfterARestartAreNotWrittenTo(t *testing.T) {
	seeds(t, func(t *testing.T, seed uint64) {
		w, rng := newWorld(t, seed, 6), rand.New(rand.NewPCG(seed, 2))
		w.ring()
		w.boot()
		w.onWrite(func() { t.Error("a switch was written to") })
		for _, i := range rng.Perm(len(w.boxes)) {
			w.boxes[i].connect()
			w.pass(time.Duration(rng.IntN(1600)) * time.Millisecond)
		}
		w.pass(2 * trustPeriod)
		if w.wantShortestPaths(); w.Census().Hosts != len(w.boxes) {
			t.Errorf("the census is %+v", w.Census())
		}
	})
}

func TestASwitchThatIsOutOfReachKeepsItsLinks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 5)
		w.ring()
		w.onWrite(func() { w.wantDelivery(false) })
		w.boxes[2].disconnect()
		w.pass(time.Minute)
		w.boxes[2].connect()
		w.pass(time.Minute)
		w.wantShortestPaths()
	})
}

func TestAHostThatStopsAnsweringIsForgottenWithItsEntries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 3)
		w.ring()
		w.mu.Lock()
		gone := w.stations[at(0, hostPort)]
		delete(w.stations, at(0, hostPort))
		w.mu.Unlock()
		w.pass(hostTimeout + time.Minute)
		w.wantShortestPaths()
		w.mu.Lock()
		_, end, _ := w.walk(at(1, hostPort), gone.mac)
		w.mu.Unlock()
		if w.Census().Hosts != 2 || end.Number != packet.ToController {
			t.Errorf("the census is %+v, and frames for the host go to %v", w.Census(), end)
		}
	})
}

func TestAFloodThatComesBackOverAnUndiscoveredLinkIsNeitherBelievedNorRepeated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 2)
		w.connectAll()
		w.pass(time.Minute + 100*time.Millisecond)
		w.plug(at(0, 1), at(1, 1))
		w.plug(at(0, 2), at(1, 2))
		station := w.settle(at(0, hostPort))
		w.pass(time.Second)
		w.Look(func(view packet.View) {
			if host, _ := view.Host(station.mac); host.At != at(0, hostPort) || len(view.Links()) != 2 {
				t.Errorf("the host is %+v, and the links are %v", host, view.Links())
			}
		})
		if len(w.faults) > 0 {
			t.Errorf("the faults are %v", w.faults)
		}
	})
}

func TestAPortWithTooManyHostsStillForwardsWithoutAllocating(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 3)
		w.ring()
		to := w.stations[at(1, hostPort)].mac
		var frame []byte
		for i := range maxHostsOnPort + 1 {
			frame = unicast(topology.MAC{6, 0, 0, 0, byte(i >> 8), byte(i)}, to)
			w.boxes[0].Arrived(9, frame, true)
		}
		known := unicast(w.stations[at(0, hostPort)].mac, to)
		allocations := testing.AllocsPerRun(100, func() {
			if w.boxes[0].Arrived(9, frame, true) != 1 || w.boxes[0].Arrived(hostPort, known, true) != 1 {
				t.Error("the frame is not sent towards its host")
			}
		})
		if allocations != 0 || w.Census().Hosts != maxHostsOnPort+3 || w.faults[TooManyHosts] != 1 {
			t.Errorf("%v allocations, %+v, %v", allocations, w.Census(), w.faults)
		}
	})
}

func TestASwitchIsToldToAnticipateAnEntryOnlyIfOneComes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 1)
		w.connectAll()
		to, b := w.settle(at(0, hostPort)).mac, w.boxes[0]
		for sender := range byte(3) { // Each is new, and so takes the slow path.
			b.Arrived(9, unicast(topology.MAC{2, 9, 5: sender}, to), true)
		}
		if count := b.anticipations.Load(); count != 1 {
			t.Errorf("it was told %d times of one entry", count)
		}
	})
}

type app func(packet.View, packet.Event) packet.Response

func (a app) Handle(view packet.View, event packet.Event) packet.Response { return a(view, event) }

// installing puts flows of these priorities on each switch that joins.
func installing(priorities ...packet.Priority) packet.App {
	return app(func(_ packet.View, event packet.Event) (r packet.Response) {
		for _, priority := range priorities {
			if joined, is := event.(packet.SwitchJoined); is {
				r.Install = append(r.Install, packet.Entry{Switch: joined.Switch, Flow: packet.Flow{
					Priority: priority, Match: packet.Match{EtherType: packet.IPv6},
				}})
			}
		}
		return r
	})
}

func TestAnApplicationsEntriesOutlastARestartOnlyIfItWantsThemAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 1, installing(200, 300))
		holds := func(priority packet.Priority) bool {
			w.mu.Lock()
			defer w.mu.Unlock()
			_, has := w.boxes[0].table[packet.Place{Priority: priority, Match: packet.Match{EtherType: packet.IPv6}}]
			return has
		}
		w.connectAll()
		w.boot(installing(200))
		if w.connectAll(); !holds(200) || !holds(300) {
			t.Error("an entry went with the restart")
		}
		if w.pass(2 * trustPeriod); !holds(200) || holds(300) {
			t.Errorf("the table is %v", w.boxes[0].table)
		}
	})
}

func TestAnApplicationsMistakesAreReportedAndHarmNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 3, installing(1), app(func(_ packet.View, event packet.Event) packet.Response {
			if _, is := event.(packet.HostSeen); is {
				panic("oops")
			}
			return packet.Response{}
		}))
		w.ring()
		if w.wantShortestPaths(); w.faults[BadApp] != 6 {
			t.Errorf("the faults are %v", w.faults)
		}
	})
}

func FuzzNoFrameUpsetsTheFabric(f *testing.F) {
	f.Add(unicast(topology.MAC{2, 1}, topology.MAC{2, 2}))
	f.Add(ether.WhoHas(netip.MustParseAddr("10.0.0.1"), 5, topology.MAC{0xff}))
	f.Add(ether.Signer{}.Probe(at(0, 1), time.Time{}, 0))
	f.Add(datagram(at(0, 1), ipAt(at(0, 254)), 0))
	f.Fuzz(func(t *testing.T, frame []byte) {
		fabric := New(Config{Observe: func(packet.Event) {}})
		s := fabric.AddSwitch(Description{
			ID: 1, Loop: converge.New(nil), Gateway: netip.MustParsePrefix("10.0.1.254/24"), Complain: func(Fault, error) {},
		})
		box := unbootedWorld(t, 1, 1).boxes[0]
		box.Switch = s
		s.Attach(box, map[topology.PortNumber]bool{1: true, 2: true})
		if out := s.Arrived(1, frame, true); out != 0 || fabric.Census().Links != 0 {
			t.Errorf("a first frame goes to port %d, and the census is %+v", out, fabric.Census())
		}
	})
}
