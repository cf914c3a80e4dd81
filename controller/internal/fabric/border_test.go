package fabric

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

// country is a ring of five switches with one subnet. Two borders are on one switch, and a third is further off.
type country struct{ *world }

var (
	north, east, south = at(1, 10), at(1, 11), at(3, 10)
	borders            = []packet.Port{north, east, south}
	resident           = at(0, hostPort)
	subnet             = netip.MustParsePrefix("10.0.0.254/16")
	stranger           = netip.MustParseAddr("172.16.0.1")
	faraway            = netip.MustParseAddr("10.7.1.1")
)

func inCountry(t *testing.T, seed uint64, test func(country)) {
	synctest.Test(t, func(t *testing.T) {
		w := country{unbootedWorld(t, seed, 5)}
		w.boxes[2].gateway = subnet
		w.boxes[2].roles = map[topology.PortNumber]Role{hostPort: ToHost}
		w.boxes[1].roles = map[topology.PortNumber]Role{north.Number: ToBorder, east.Number: ToBorder}
		w.boxes[3].roles = map[topology.PortNumber]Role{south.Number: ToBorder}
		w.emitted = func(out packet.Port, frame []byte) {
			var headers packet.Headers
			if _, _ = headers.Parse(0, frame); slices.Contains(borders, out) && !isRouted(&headers) {
				t.Errorf("%+v leaves by %v", headers, out)
			}
		}
		w.restart()
		w.ring()
		w.pass(trustPeriod)
		test(w)
	})
}

func (w country) restart() {
	w.boot()
	w.boxes[1].identity.DecrementsTTL = true
}

func via(prefix string, ports ...packet.Port) ForeignRoute {
	return ForeignRoute{Prefix: netip.MustParsePrefix(prefix), Via: ports}
}

func (w country) learn(routes ...ForeignRoute) {
	w.SetForeignRoutes(routes)
	w.pass(3 * time.Second)
}

func routed(source topology.MAC, from, to netip.Addr, ttl uint8) []byte {
	return frameToUs(source, layers.EthernetTypeIPv4,
		&layers.IPv4{Version: 4, TTL: ttl, Protocol: layers.IPProtocolUDP, SrcIP: from.AsSlice(), DstIP: to.AsSlice()},
		gopacket.Payload(make([]byte, 32)))
}

// packetAt is one that comes in by a port, from its host or from abroad.
func packetAt(p packet.Port, to netip.Addr) []byte {
	if slices.Contains(borders, p) {
		return routed(ether.BorderMAC, stranger, to, 64)
	}
	return routed(stationAt(p).mac, ipAt(p), to, 64)
}

// flowFor returns the entry that takes a frame.
func (w *world) flowFor(in packet.Port, frame []byte) packet.Flow {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.flowForLocked(in, frame)
}

func (w *world) flowForLocked(in packet.Port, frame []byte) (best packet.Flow) {
	var headers packet.Headers
	_, _ = headers.Parse(in.Number, frame)
	for place, entry := range w.box(in).table {
		if flow := entry.Rule.(packet.Flow); place.Match.Selects(&headers) && place.Priority >= best.Priority {
			if place.Priority == best.Priority && best.Priority > 0 {
				w.t.Errorf("a switch may choose between %v and %v", best, flow)
			}
			best = flow
		}
	}
	return best
}

// journey is where a frame leaves, if anywhere, and whether the controller saw it.
type journey struct {
	end  packet.Port
	seen bool
}

// byTables stops where a frame is sent up, and returns the port that it came in by there. It needs the lock.
func (w country) byTables(in packet.Port, frame []byte) journey {
	for range len(w.boxes) + 1 {
		switch outs := w.flowForLocked(in, frame).Actions.Output.List(); {
		case len(outs) == 0 || outs[0] == in.Number:
			return journey{}
		case outs[0] == packet.ToController:
			return journey{in, true}
		default:
			out := packet.Port{Switch: in.Switch, Number: outs[0]}
			if in = w.cables[out]; in == (packet.Port{}) {
				return journey{end: out}
			}
		}
	}
	return journey{}
}

// travel takes a frame through the tables and the controller, and returns it if the controller sent it out itself.
func (w country) travel(in packet.Port, frame []byte) (j journey, sent []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	former := w.emitted
	defer func() { w.emitted = former }()
	var left packet.Port
	w.emitted = func(out packet.Port, emitted []byte) {
		if former(out, emitted); bytes.HasSuffix(emitted, frame[26:]) {
			left, sent = out, emitted
		}
	}
	for seen := false; ; seen = true {
		if j = w.byTables(in, frame); !j.seen {
			return journey{j.end, seen}, nil
		}
		w.mu.Unlock()
		number := w.box(j.end).Arrived(j.end.Number, frame, true)
		if w.mu.Lock(); number == 0 {
			return journey{left, true}, sent
		}
		out := packet.Port{Switch: j.end.Switch, Number: number}
		if in = w.cables[out]; in == (packet.Port{}) {
			return journey{out, true}, nil
		}
	}
}

// wantEnd sends a packet, and another that only entries may carry.
func (w country) wantEnd(from packet.Port, to netip.Addr, end packet.Port) {
	w.t.Helper()
	first, _ := w.travel(from, packetAt(from, to))
	w.pass(time.Second)
	second, _ := w.travel(from, packetAt(from, to))
	if first.end != end || second.end != end || (second.seen && end != packet.Port{}) {
		w.t.Errorf("from %v to %v: %+v, and then %+v; they should leave by %v", from, to, first, second, end)
	}
}

func TestPacketsLeaveByTheFirstLiveBorderOfTheLongestRouteButNeverTheWayTheyCame(t *testing.T) {
	for seed := range uint64(8) {
		inCountry(t, seed, func(w country) {
			rng, down := rand.New(rand.NewPCG(seed, 3)), map[packet.Port]bool{}
			address := func() netip.Addr {
				return netip.AddrFrom4([4]byte{byte(10 + rng.IntN(8)/7), byte(rng.IntN(4)), byte(rng.IntN(2) << 7), 1})
			}
			var routes []ForeignRoute
			for range 25 {
				switch border := borders[rng.IntN(3)]; rng.IntN(6) {
				case 0:
					down[border] = !down[border]
					w.box(border).PortChanged(border.Number, !down[border])
				case 1:
					routes = routes[min(1, len(routes)):]
				case 2:
					match := packet.Match{EtherType: packet.IPv4, DestinationIP: netip.PrefixFrom(address(), 17).Masked()}
					w.SetClasses([]packet.Class{{Name: "c", Matches: []packet.Match{match}, Rank: 1, Policy: packet.OverPackets}})
				default:
					prefix := netip.PrefixFrom(address(), []int{0, 8, 15, 16, 17, 24, 32}[rng.IntN(7)]).Masked()
					routes = slices.DeleteFunc(routes, func(r ForeignRoute) bool { return r.Prefix == prefix })
					routes = append(routes, ForeignRoute{prefix, []packet.Port{border, borders[rng.IntN(3)]}})
				}
				w.learn(routes...)
				for range 6 {
					from, to := append(borders, resident, at(3, hostPort))[rng.IntN(5)], address()
					if !subnet.Contains(to) && !down[from] {
						w.wantEnd(from, to, naiveExit(routes, down, from, to))
					}
				}
			}
		})
	}
}

func naiveExit(routes []ForeignRoute, down map[packet.Port]bool, from packet.Port, to netip.Addr) (exit packet.Port) {
	var best ForeignRoute
	for _, r := range routes {
		if r.Prefix.Contains(to) && r.Prefix.Bits() > best.Prefix.Bits() {
			best = r
		}
	}
	if i := slices.IndexFunc(best.Via, func(p packet.Port) bool { return !down[p] }); i >= 0 && best.Via[i] != from {
		return best.Via[i]
	}
	return exit
}

func TestEntriesMoveToAnotherBorderWithoutAPacketInOrALoss(t *testing.T) {
	for seed := range uint64(6) {
		inCountry(t, seed, func(w country) {
			w.learn(via("10.7.0.0/16", north))
			for from := range w.stations {
				w.wantEnd(from, faraway, north)
			}
			wantAll := func(ends ...packet.Port) {
				for from := range w.stations {
					if j := w.byTables(from, packetAt(from, faraway)); !slices.Contains(ends, j.end) {
						t.Errorf("with seed %d, from %v: %+v", seed, from, j)
					}
				}
			}
			w.written = func() { wantAll(north, south) }
			w.learn(via("10.7.0.0/16", south, north))
			wantAll(south)

			w.written = func() {}
			w.box(south).PortChanged(south.Number, false)
			w.pass(time.Second)
			wantAll(north)
			w.written = func() { wantAll(north, south) }
			w.box(south).PortChanged(south.Number, true)
			w.pass(3 * time.Second)
			wantAll(south)
		})
	}
}

func TestPacketsOnTheirWayAreNotTurnedBackToTheBorderThatBecomesTheExit(t *testing.T) {
	for seed := range uint64(6) {
		inCountry(t, seed, func(w country) {
			w.learn(via("10.7.0.0/16", south))
			w.wantEnd(north, faraway, south)
			w.plug(at(3, 3), at(0, 3)) // A second way back, as short as the one that packets come by.
			w.pass(2 * probeInterval)
			var stopped time.Time
			frame := packetAt(north, faraway)
			w.written = func() {
				if stopped.IsZero() && w.flowForLocked(north, frame).Priority == delivering {
					stopped = time.Now()
				}
				if w.byTables(at(3, 2), frame).end == north && time.Since(stopped) < drainTime {
					t.Errorf("with seed %d, packets are turned back", seed)
				}
			}
			w.learn(via("10.7.0.0/16", north))
			w.wantEnd(south, faraway, north)
			if out := w.boxes[2].Arrived(2, frame, true); out != 0 {
				t.Errorf("the controller sends a late packet back by %v", out)
			}
		})
	}
}

func TestTheBorderOfAFailedSwitchIsPassedOver(t *testing.T) {
	inCountry(t, 1, func(w country) {
		w.learn(via("10.7.0.0/16", south, north))
		w.wantEnd(resident, faraway, south)
		w.box(south).disconnect()
		w.pass(2 * lostAfter)
		w.wantEnd(resident, faraway, south)
		w.boxes[2].PortChanged(1, false)
		w.boxes[4].PortChanged(2, false)
		w.pass(time.Second)
		w.wantEnd(resident, faraway, north)
	})
}

func TestOurSubnetWinsOverAnyRouteAndItsGatewayDeliversWhatComesFromAbroad(t *testing.T) {
	inCountry(t, 1, func(w country) {
		silent := at(4, 5)
		w.learn(via("0.0.0.0/0", south), ForeignRoute{alone(w.lodge(silent).ip), []packet.Port{south}})
		w.wantEnd(north, faraway, south)
		w.wantEnd(north, netip.MustParseAddr("224.0.0.5"), packet.Port{})
		w.wantEnd(north, subnet.Addr(), packet.Port{})

		if w.travel(north, packetAt(north, ipAt(silent))); w.faults[NoRoute] != 4 {
			t.Errorf("the first packet is not held: %v", w.faults)
		}
		w.pass(3 * time.Second)
		if j, _ := w.travel(north, packetAt(north, ipAt(silent))); j != (journey{end: silent}) || w.faults[NoRoute] != 4 {
			t.Errorf("%+v, %v", j, w.faults)
		}
		w.wantEnd(south, ipAt(silent), silent)
	})
}

func TestABorderLetsInOnlyRoutedPacketsFromAbroad(t *testing.T) {
	inCountry(t, 1, func(w country) {
		w.learn(via("10.7.0.0/16", south))
		w.wantEnd(north, ipAt(resident), resident)
		w.wantEnd(north, faraway, south)
		intruder, host := stationAt(north), stationAt(resident)
		request := ether.ARP{Request: true, SenderMAC: intruder.mac, SenderIP: stranger, TargetIP: host.ip}
		frames := [][]byte{
			routed(ether.BorderMAC, ipAt(at(4, 9)), host.ip, 64), routed(ether.BorderMAC, host.ip, faraway, 64),
			unicast(intruder.mac, host.mac), unicast(intruder.mac, ether.Everybody), unicast(intruder.mac, ether.OwnMAC),
			slices.Concat(host.mac[:], packetAt(north, host.ip)[6:]), w.signer.Probe(at(4, 9), time.Now(), 0),
			request.Frame(ether.Everybody, packet.Untagged),
		}
		before := w.Census()
		w.emitted = func(out packet.Port, _ []byte) { t.Errorf("a frame leaves by %v", out) }
		for i, frame := range frames {
			if j := w.byTables(north, frame); j != (journey{}) && j != (journey{north, true}) {
				t.Errorf("the tables let frame %d in: %+v", i, j)
			}
			if out := w.box(north).Arrived(north.Number, frame, true); out != 0 {
				t.Errorf("the controller lets frame %d in", i)
			}
		}
		if after := w.Census(); after.Hosts != before.Hosts || w.faults[Trespass] != len(frames) {
			t.Errorf("%+v, %v", after, w.faults)
		}

		w.emitted = func(packet.Port, []byte) {}
		w.box(resident).PortChanged(resident.Number, false)
		if w.pass(time.Second); w.flowFor(north, frames[2]).Priority != 0 {
			t.Error("a guard outlasts its host")
		}
	})
}

func TestTheTimeToLiveFallsAtTheBorderByEntriesThatCanAndByTheController(t *testing.T) {
	inCountry(t, 1, func(w country) {
		w.learn(via("10.7.0.0/16", east), via("10.8.0.0/16", south))
		// These sources give the checksums from 0xfeb0 up and round to 0x0050, where it carries.
		base := binary.BigEndian.Uint16(routed(ether.BorderMAC, netip.MustParseAddr("172.16.0.0"), faraway, 2)[24:])
		for i := range uint16(0x1a0) {
			low := base - 0x50 + i
			from := netip.AddrFrom4([4]byte{172, 16, byte(low >> 8), byte(low)})
			_, sent := w.travel(north, routed(ether.OwnMAC, from, faraway, 2))
			if want := routed(ether.BorderMAC, from, faraway, 1); !bytes.Equal(sent, want) {
				t.Fatalf("%x leaves, and %x should", sent, want)
			}
		}
		if j, _ := w.travel(north, routed(ether.BorderMAC, stranger, faraway, 1)); j.end == east || w.faults[NoRoute] != 1 {
			t.Errorf("a spent packet: %+v, %v", j, w.faults)
		}
		other := netip.MustParseAddr("10.8.0.1")
		w.wantEnd(north, other, south)
		decrements := func(in packet.Port, to netip.Addr) bool {
			return w.flowFor(in, packetAt(in, to)).Actions.DecrementTTL
		}
		if !decrements(north, faraway) || decrements(north, other) || decrements(at(3, 2), other) {
			t.Error("the wrong entries decrement")
		}
		w.box(south).disconnect()
		w.box(south).identity.DecrementsTTL = true
		w.box(south).connect()
		if w.pass(time.Second); !decrements(at(3, 2), other) {
			t.Error("an entry does not follow its switch's ability")
		}
	})
}

func TestASweepOfAddressesFillsNeitherTablesNorMemory(t *testing.T) {
	inCountry(t, 1, func(w country) {
		rng, b := rand.New(rand.NewPCG(1, 4)), w.box(north)
		w.learn(via("0.0.0.0/0", east))
		before := len(b.table)
		for range 3000 {
			number := [4]byte{byte(rng.Uint32()), byte(rng.Uint32()), byte(rng.Uint32()), byte(rng.Uint32())}
			b.Arrived(north.Number, packetAt(north, netip.AddrFrom4(number)), true)
			b.Arrived(north.Number, packetAt(north, netip.AddrFrom4([4]byte{10, 0, number[2] | 8, number[3]})), true)
		}
		w.Look(func(packet.View) {
			if len(w.routes) > maxHeld {
				t.Errorf("%d routes to addresses of our own", len(w.routes))
			}
		})
		if w.pass(time.Second); len(b.table) > before+50 {
			t.Errorf("one route has made %d entries", len(b.table)-before)
		}

		var routes []ForeignRoute
		for i := range maxBlocks + 100 {
			routes = append(routes, ForeignRoute{alone(netip.AddrFrom4([4]byte{20, 0, byte(i >> 8), byte(i)})), borders[1:]})
		}
		w.learn(routes...)
		left := 0
		w.emitted = func(out packet.Port, _ []byte) {
			if out == east {
				left++
			}
		}
		for _, r := range routes {
			b.Arrived(north.Number, packetAt(north, r.Prefix.Addr()), true)
		}
		if left != len(routes) {
			t.Errorf("%d of %d packets have left", left, len(routes))
		}
		if w.pass(5 * time.Second); len(b.table) > before+maxBlocks {
			t.Errorf("%d entries", len(b.table))
		}
		w.wantEnd(north, routes[len(routes)-1].Prefix.Addr(), east)
	})
}

func TestARoutedPacketWhoseEntryIsOnItsWayCostsNoAllocation(t *testing.T) {
	inCountry(t, 1, func(w country) {
		w.learn(via("10.7.0.0/16", south))
		for _, from := range []packet.Port{resident, north} {
			w.wantEnd(from, faraway, south)
			frame := packetAt(from, faraway)
			if n := testing.AllocsPerRun(100, func() { w.box(from).Arrived(from.Number, frame, true) }); n != 0 {
				t.Errorf("%v allocations at %v", n, from)
			}
		}
	})
}

func TestARestartWritesNothingInWhateverOrderSwitchesAndRoutesComeBack(t *testing.T) {
	routes := []ForeignRoute{via("0.0.0.0/0", east), via("10.7.1.0/24", south, north), via("10.8.0.0/16", north)}
	ends := map[string]packet.Port{"10.7.1.1": south, "10.7.0.1": east, "10.8.0.1": north, "8.8.8.8": east}
	for seed := range uint64(10) {
		inCountry(t, seed, func(w country) {
			wantEnds := func() {
				for to, end := range ends {
					w.wantEnd(resident, netip.MustParseAddr(to), end)
				}
				w.wantEnd(north, faraway, south)
				w.wantEnd(south, ipAt(resident), resident)
			}
			w.learn(routes...)
			wantEnds()
			w.written = func() { t.Errorf("with seed %d, a table was written", seed) }
			w.restart()
			known := make([]ForeignRoute, len(routes))
			for _, step := range rand.New(rand.NewPCG(seed, 5)).Perm(len(w.boxes) + len(routes)) {
				if i := step - len(w.boxes); i < 0 {
					w.boxes[step].connect()
				} else {
					known[i] = routes[i]
					w.SetForeignRoutes(known)
				}
				w.pass(time.Second)
			}
			w.pass(2 * routeTimeout)
			wantEnds()
		})
	}
}

func TestInheritedEntriesGiveWayToRoutesThatContradictThemAndToSilence(t *testing.T) {
	inCountry(t, 1, func(w country) {
		forgotten, confirmed := netip.MustParseAddr("10.8.0.1"), netip.MustParseAddr("10.9.0.1")
		w.learn(via("10.7.0.0/16", south), via("10.8.0.0/16", south), via("10.9.0.0/16", south))
		for _, to := range []netip.Addr{faraway, forgotten, confirmed} {
			w.wantEnd(resident, to, south)
		}
		w.restart()
		w.connectAll()
		w.wantEnd(east, faraway, south)
		w.learn(via("10.7.0.0/16", north), via("10.9.0.0/16", south))
		w.learn(via("10.7.0.0/16", north))
		w.wantEnd(resident, confirmed, packet.Port{})
		w.pass(trustPeriod)
		w.wantEnd(resident, faraway, north)
		w.wantEnd(resident, forgotten, south)
		w.pass(routeTimeout)
		w.wantEnd(resident, forgotten, packet.Port{})
	})
}

func TestPacketsFromABorderAskForTheCircuitToAnother(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := &region{world: unbootedWorld(t, 1, 2), delay: time.Second, lit: map[string]Circuit{}}
		for i, b := range w.boxes {
			b.gateway, b.roles = netip.PrefixFrom(ipAt(at(i, 254)), 24), map[topology.PortNumber]Role{10: ToBorder}
		}
		w.build = w.carry
		w.boot()
		w.connectAll()
		w.SetForeignRoutes([]ForeignRoute{via("10.7.0.0/16", at(1, 10))})
		left := 0
		w.onDatagram(func(out packet.Port, _ packet.Headers, _ int) {
			if out.Switch == 1 {
				left++
			}
		})
		w.boxes[0].Arrived(10, routed(ether.BorderMAC, stranger, faraway, 64), true)
		w.want(1, 1, noFaults)
		w.pass(3 * time.Second)
		if w.want(1, 0, noFaults); w.ends(at(0, 10), faraway) != at(1, 10) || left != 1 {
			t.Errorf("the tables lead to %v, and %d packets left", w.ends(at(0, 10), faraway), left)
		}
	})
}
