package fabric

import (
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// region is a world in which each switch is a metro with a subnet, and a carrier joins them on demand.
type region struct {
	*world
	// delay is how long the carrier takes. It refuses the first refusals requests.
	delay    time.Duration
	refusals int
	// asked has the time of each request, and lit the circuits.
	asked []time.Time
	lit   map[string]Circuit
}

func inRegion(t *testing.T, seed uint64, metros int, test func(*region)) {
	synctest.Test(t, func(t *testing.T) {
		w := &region{world: unbootedWorld(t, seed, metros), delay: 20 * time.Second, lit: map[string]Circuit{}}
		for i, b := range w.boxes {
			b.gateway = netip.PrefixFrom(ipAt(at(i, 254)), 24)
		}
		w.build = w.carry
		w.boot()
		w.connectAll()
		w.pass(trustPeriod)
		test(w)
	})
}

func (w *region) carry(ctx context.Context, d Demand) error {
	w.mu.Lock()
	w.asked = append(w.asked, time.Now())
	number, delay := len(w.asked)-w.refusals, w.delay
	w.mu.Unlock()
	select {
	case <-time.After(delay):
	case <-ctx.Done():
		return ctx.Err()
	}
	if number <= 0 {
		return errors.New("no wavelength")
	}
	port := topology.PortNumber(firstCircuitPort + number)
	wire := Wire{A: packet.Port{Switch: d.From[0], Number: port}, B: packet.Port{Switch: d.To[0], Number: port}}
	id, circuit := string(rune('0'+number)), Circuit{Class: d.Class, Wires: []Wire{wire}}
	w.plug(wire.A, wire.B)
	w.locked(func() { w.lit[id] = circuit })
	w.SetCircuit(id, circuit)
	return nil
}

func (w *region) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

// datagram is a numbered one from the host at a port to its gateway.
func datagram(from packet.Port, to netip.Addr, number int) []byte {
	return frameToUs(stationAt(from).mac, layers.EthernetTypeIPv4,
		&layers.IPv4{Version: 4, Protocol: layers.IPProtocolUDP, SrcIP: ipAt(from).AsSlice(), DstIP: to.AsSlice()},
		gopacket.Payload(binary.BigEndian.AppendUint64(make([]byte, 24), uint64(number))))
}

// send has a datagram come up to the controller.
func (w *region) send(from packet.Port, to netip.Addr, number int) {
	frame := datagram(from, to, number)
	if out := w.box(from).Arrived(from.Number, frame, true); out != 0 {
		w.box(from).Emit(frame, out)
	}
}

// onDatagram is told, with the lock, of each one that the controller sends.
func (w *region) onDatagram(see func(out packet.Port, headers packet.Headers, number int)) {
	w.locked(func() {
		w.emitted = func(out packet.Port, frame []byte) {
			var headers packet.Headers
			if _, err := headers.Parse(0, frame); err == nil && headers.Protocol == packet.UDP {
				see(out, headers, int(binary.BigEndian.Uint64(frame[len(frame)-8:])))
			}
		}
	})
}

// ends returns the port by which the tables alone hand over a routed packet, if any.
func (w *region) ends(from packet.Port, to netip.Addr) (end packet.Port) {
	w.locked(func() { end = w.endsLocked(from, to) })
	return end
}

func (w *region) endsLocked(from packet.Port, to netip.Addr) packet.Port {
	_, end, _ := w.walkAs(from, packet.Headers{Destination: ether.OwnMAC, EtherType: packet.IPv4, DestinationIP: to})
	return end
}

func (w *region) want(requests, held int, faults map[Fault]int) {
	w.t.Helper()
	synctest.Wait()
	if got := w.Census().Held; got != held {
		w.t.Errorf("%d frames wait, and %d should", got, held)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if diff := cmp.Diff(faults, w.faults); diff != "" || len(w.asked) != requests {
		w.t.Errorf("%d requests, and there should be %d; faults: %s", len(w.asked), requests, diff)
	}
}

var noFaults = map[Fault]int{}

func TestFirstPacketsWaitForASlowCarrierAndLeaveInOrderOnceBothEdgesHaveTheirEntries(t *testing.T) {
	for seed := range uint64(6) {
		inRegion(t, seed, 2, func(w *region) {
			from, to := at(0, 1), at(1, 1)
			receiver := w.lodge(to)
			var left []int
			w.onDatagram(func(out packet.Port, headers packet.Headers, number int) {
				switch {
				case out.Switch != from.Switch:
					if out != to || headers.Source != ether.OwnMAC || headers.Destination != receiver.mac {
						w.t.Errorf("%+v is handed over by %v", headers, out)
					}
				case w.endsLocked(from, receiver.ip) != to:
					w.t.Errorf("packet %d left before the tables had its way", number)
				default:
					left = append(left, number)
				}
			})
			var sent []int
			for number := range 220 {
				w.send(from, receiver.ip, number)
				sent = append(sent, number)
				w.pass(100 * time.Millisecond)
			}
			w.send(to, ipAt(from), -1) // The address is not there, but the way back is.
			w.want(1, 1, noFaults)
			if !slices.Equal(left, sent) {
				w.t.Errorf("with seed %d, the packets left as %v", seed, left)
			}
		})
	}
}

func TestAThousandFirstPacketsMakeOneRequest(t *testing.T) {
	inRegion(t, 1, 2, func(w *region) {
		handedOver := map[int]int{}
		w.onDatagram(func(out packet.Port, headers packet.Headers, number int) {
			if ipAt(out) == headers.DestinationIP {
				handedOver[number]++
			}
		})
		for number := range 1000 {
			from, to := at(number%2, 1+number/2%10), at(1-number%2, 11+number/20%10)
			go w.send(from, w.lodge(to).ip, number)
		}
		w.want(1, 1000, noFaults)
		w.pass(w.delay + time.Second)
		if w.want(1, 0, noFaults); len(handedOver) != 1000 {
			w.t.Errorf("%d packets arrived", len(handedOver))
		}
	})
}

func TestTheQueuesAreBoundedForEachDemandAndInAll(t *testing.T) {
	const demands = maxHeldInAll/maxHeld + 1
	inRegion(t, 1, demands+1, func(w *region) {
		for metro := 1; metro <= demands; metro++ {
			for number := range maxHeld + 3 {
				w.send(at(0, 1), w.lodge(at(metro, 1+number%2)).ip, number)
			}
			if metro < demands {
				w.want(metro, metro*maxHeld, map[Fault]int{QueueFull: 3 * metro})
			}
		}
		w.want(demands, maxHeldInAll, map[Fault]int{QueueFull: 3*demands + maxHeld})
	})
}

func TestARefusedRequestBacksOffUpToACapAndRecovers(t *testing.T) {
	inRegion(t, 1, 2, func(w *region) {
		w.locked(func() { w.delay, w.refusals = time.Second/4, 8 })
		from, to := at(0, 1), at(1, 1)
		sent, arrived := 0, 0
		w.onDatagram(func(out packet.Port, _ packet.Headers, _ int) {
			if out == to {
				arrived++
			}
		})
		for ; sent < 400; sent++ {
			w.send(from, w.lodge(to).ip, sent)
			w.pass(time.Second / 2)
		}
		var pauses []int
		for i, asked := range w.asked[1:] {
			pauses = append(pauses, int(asked.Sub(w.asked[i]).Seconds()))
		}
		if !slices.Equal(pauses, []int{1, 2, 4, 8, 16, 32, 60, 60}) || arrived == 0 {
			w.t.Errorf("the pauses were %v s, and %d packets arrived", pauses, arrived)
		}
		w.want(9, 0, map[Fault]int{NoCircuit: sent - arrived})

		w.SetCircuit("1", Circuit{})
		w.locked(func() { w.refusals = 10 })
		for range 2 {
			w.pass(2 * firstRetry) // The success has undone the back-off.
			w.send(from, ipAt(to), 0)
		}
		w.want(11, 1, map[Fault]int{NoCircuit: sent - arrived + 1})
	})
}

func TestACircuitThatNeverLightsUpCountsAsRefused(t *testing.T) {
	inRegion(t, 1, 2, func(w *region) {
		w.boxes[1].PortChanged(firstCircuitPort+1, false)
		w.send(at(0, 1), w.lodge(at(1, 1)).ip, 0)
		w.pass(w.delay + lightTimeout/2)
		w.want(1, 1, noFaults)
		w.pass(lightTimeout)
		w.want(1, 0, map[Fault]int{NoCircuit: 1})
	})
}

func TestAnAddressIsSoughtOnlyInItsMetroAndOnlyThreeTimes(t *testing.T) {
	inRegion(t, 1, 3, func(w *region) {
		sought := map[packet.Port]int{}
		w.locked(func() {
			w.emitted = func(out packet.Port, frame []byte) {
				if request, is := ownRequest(frame); is && request.SenderIP == ipAt(at(1, 254)) && out.Number == 1 {
					sought[out]++
				}
			}
		})
		for number := range 100 {
			w.send(at(0, 1), ipAt(at(1, 99)), number)
		}
		w.pass(2 * answerTimeout)
		w.want(1, 0, map[Fault]int{NoRoute: 100})
		if diff := cmp.Diff(map[packet.Port]int{at(1, 1): 3}, sought); diff != "" || len(w.routes) > 0 {
			w.t.Errorf("%d routes are left; requests: %s", len(w.routes), diff)
		}
	})
}

func TestARouteFollowsItsAddressButNotIntoAnotherMetro(t *testing.T) {
	inRegion(t, 1, 2, func(w *region) {
		from, receiver := at(0, 1), w.settle(at(1, 1))
		wantEnd := func(p packet.Port) {
			w.t.Helper()
			w.send(from, receiver.ip, 0)
			w.pass(w.delay + time.Second)
			if end := w.ends(from, receiver.ip); end != p {
				w.t.Errorf("packets end at %v, and should at %v", end, p)
			}
		}
		claim := func(p packet.Port, s station) {
			w.locked(func() { w.stations[p] = s })
			w.request(p, s, s.ip)
		}
		wantEnd(at(1, 1))
		claim(at(1, 2), receiver)
		wantEnd(at(1, 2))
		claim(at(1, 3), station{stationAt(at(1, 3)).mac, receiver.ip})
		wantEnd(at(1, 3))
		claim(at(0, 4), station{stationAt(at(0, 4)).mac, receiver.ip})
		wantEnd(at(1, 3))
	})
}

func TestARestartAdoptsRoutesInWhateverOrderTheEdgesComeBack(t *testing.T) {
	for first := range 2 {
		inRegion(t, 1, 2, func(w *region) {
			from, to := at(0, 1), at(1, 1)
			w.send(from, w.lodge(to).ip, 0)
			w.pass(w.delay + time.Second)
			w.locked(func() { w.written = func() { w.t.Error("a table was written") } })
			w.boot()
			for id, circuit := range w.lit {
				w.SetCircuit(id, circuit)
			}
			w.boxes[first].connect()
			w.pass(5 * time.Second)
			w.boxes[1-first].connect()
			w.pass(goneAfter + time.Minute)
			if w.want(1, 0, noFaults); w.ends(from, ipAt(to)) != to {
				w.t.Error("the route is gone")
			}
		})
	}
}

func TestRoutedPacketsKeepTheirEntriesWhenTheirClassIsNarrowed(t *testing.T) {
	inRegion(t, 1, 2, func(w *region) {
		from, to := at(0, 1), at(1, 1)
		for _, prefix := range []string{"10.0.0.0/8", "10.0.2.0/24"} {
			match := packet.Match{EtherType: packet.IPv4, DestinationIP: netip.MustParsePrefix(prefix)}
			w.SetClasses([]packet.Class{{Name: "far", Matches: []packet.Match{match}, Rank: 1, Policy: packet.OverPackets}})
			w.send(from, w.lodge(to).ip, 0)
			if w.pass(w.delay + time.Second); w.ends(from, ipAt(to)) != to {
				w.t.Errorf("with a class for %s, the tables have no way", prefix)
			}
		}
	})
}

func TestOtherTrafficBorrowsAClassesCircuitOnlyIfThatIsLentAndUntilItHasItsOwn(t *testing.T) {
	for _, lent := range []bool{true, false} {
		inRegion(t, 1, 2, func(w *region) {
			from, to, ends := at(0, 1), at(1, 1), Wire{A: at(0, portsOfBox), B: at(1, portsOfBox)}
			w.plug(ends.A, ends.B)
			w.SetCircuit("video", Circuit{Class: "video", Lent: lent, Wires: []Wire{ends}})
			w.send(from, w.lodge(to).ip, 0)
			w.pass(w.delay / 2)
			if borrows := w.ends(from, ipAt(to)) == to; borrows != lent {
				w.t.Errorf("the circuit is lent: %v; it is borrowed: %v", lent, borrows)
			}
			w.pass(w.delay)
			if w.want(1, 0, noFaults); w.ends(from, ipAt(to)) != to || w.Streams("video") > 0 {
				w.t.Errorf("packets end at %v, and %d entries still borrow", w.ends(from, ipAt(to)), w.Streams("video"))
			}

			w.SetCircuit("1", Circuit{})
			w.pass(w.delay / 2)
			if w.ends(from, ipAt(to)) == to {
				w.t.Error("no packet would come up to ask for a new circuit")
			}
		})
	}
}
