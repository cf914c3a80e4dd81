package fabric

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"lightloom/controller/internal/fabric/internal/ether"
	"lightloom/packet"
	"lightloom/topology"
)

func (w *world) locked(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
}

func (w *world) wantAnyDelivery() {
	w.t.Helper()
	w.locked(func() { w.wantDelivery(false) })
}

// vcg lays a wire between two switches.
func (w *world) vcg(a, b, number int) Wire {
	wire := Wire{A: at(a, int(topology.FirstVCGPort)+number), B: at(b, int(topology.FirstVCGPort)+number)}
	w.plug(wire.A, wire.B)
	return wire
}

func TestALinkThatIsDeletedJustAfterABetterOneCameIsDrainedFirst(t *testing.T) {
	seeds(t, func(t *testing.T, seed uint64) {
		w := newWorld(t, seed, 2)
		w.connectAll()
		old := Circuit{Length: 200 * topology.Kilometre, Wires: []Wire{w.vcg(0, 1, 0)}}
		w.SetCircuit("old", old)
		w.settle(at(0, hostPort))
		w.settle(at(1, hostPort))
		w.talk()
		w.SetCircuit("new", Circuit{Length: 100 * topology.Kilometre, Wires: []Wire{w.vcg(0, 1, 1)}})
		w.pass(5 * time.Millisecond)
		old.Wires[0].Draining = true
		for w.SetCircuit("old", old); !w.Drained(old.Wires[0].A); {
			w.pass(10 * time.Millisecond)
		}
		w.unplug(old.Wires[0].A)
		w.wantAnyDelivery()
	})
}

func TestNoTrafficIsTurnedIntoASwitchThatHasJustGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 6)
		for i := range 5 {
			w.plug(at(i, 1), at(i+1, 2))
		}
		w.connectAll()
		w.settle(at(0, hostPort))
		w.settle(at(4, hostPort))
		w.talk()
		w.onWrite(func() { w.wantDelivery(false) })
		w.boxes[5].disconnect()
		w.SetCircuit("short cut", Circuit{Wires: []Wire{w.vcg(0, 5, 0)}})
		w.pass(5 * time.Second)
		w.boxes[5].connect()
		w.pass(5 * time.Second)
		w.wantShortestPaths()
	})
}

func TestAClassGoesWithoutTheLossOfAFrame(t *testing.T) {
	seeds(t, func(t *testing.T, seed uint64) {
		w := newWorld(t, seed, 4) // 1 and 3 are the hybrid switches of 0 and 2.
		w.plug(at(0, 1), at(1, 1))
		w.plug(at(2, 1), at(3, 1))
		w.connectAll()
		w.SetCircuit("plain", Circuit{Wires: []Wire{w.vcg(0, 2, 0)}})
		w.SetCircuit("voice", Circuit{Class: "voice", Wires: []Wire{w.vcg(1, 3, 0)}})
		from, to := w.settle(at(0, hostPort)), w.settle(at(2, hostPort))
		w.settle(at(1, hostPort))
		w.talk()
		entries := len(w.boxes[1].table)
		w.SetClasses([]packet.Class{
			{Name: "voice", Rank: 3, Policy: packet.LowestLatency, Matches: []packet.Match{{EtherType: 0x88b6}}},
		})
		frame := unicast(from.mac, to.mac)
		frame[13] = 0xb6
		w.boxes[0].Arrived(hostPort, frame, true)
		w.pass(2 * time.Second)
		w.onWrite(func() {
			_, end, err := w.walkAs(at(0, hostPort), packet.Headers{Destination: to.mac, EtherType: 0x88b6})
			if err != nil || (end != at(2, hostPort) && end.Number != packet.ToController) {
				t.Errorf("a frame ends at %v: %v", end, err)
			}
		})
		w.SetClasses(nil)
		if w.pass(5 * time.Second); len(w.boxes[1].table) != entries {
			t.Errorf("the table is %v", w.boxes[1].table)
		}
	})
}

func TestASwitchWhoseConnectionDiesInSilenceKeepsItsLinksAndHosts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 5)
		w.ring()
		w.pass(hostTimeout - 10*time.Second)
		w.locked(func() { w.boxes[2].mute = true })
		w.pass(40 * time.Second)
		w.boxes[2].disconnect()
		w.pass(time.Minute)
		w.wantAnyDelivery()
	})
}

func TestASwitchThatIsAwayThroughARestartKeepsItsTraffic(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 4)
		w.ring()
		w.boot()
		for _, b := range w.boxes[:3] {
			b.connect()
		}
		w.pass(5 * time.Minute)
		w.wantAnyDelivery()
		w.boxes[3].connect()
		w.pass(time.Minute)
		w.wantShortestPaths()
	})
}

func TestAnAddressThatHasChangedHandsIsNeverAnsweredWithTheOldHost(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 3)
		w.ring()
		renumbered, asker := w.stations[at(0, hostPort)], w.stations[at(2, hostPort)]
		wanted, askedElsewhere := renumbered.ip, false
		renumbered.ip = netip.MustParseAddr("10.9.9.9")
		w.locked(func() {
			w.stations[at(0, hostPort)] = renumbered
			w.emitted = func(out packet.Port, frame []byte) {
				if message, err := ether.ParseARP(frame[14:]); frame[13] == 6 && err == nil {
					askedElsewhere = askedElsewhere || (out == at(1, hostPort) && message.TargetIP == wanted)
					if message.SenderIP == wanted {
						t.Error("the controller answers for the old host")
					}
				}
			}
		})
		for range 2 { // as a host repeats a request
			w.request(at(2, hostPort), asker, wanted)
			w.pass(time.Second)
		}
		if !askedElsewhere {
			t.Error("the second request is not flooded")
		}
	})
}

func TestAHostWithIPv6AloneIsAskedByANeighbourSolicitation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 1)
		w.connectAll()
		w.settle(at(0, hostPort))
		mac, ip := topology.MAC{2, 0, 0, 0, 0, 6}, netip.MustParseAddr("fe80::6")
		header := &layers.IPv6{
			Version: 6, NextHeader: layers.IPProtocolNoNextHeader, SrcIP: ip.AsSlice(), DstIP: ip.Next().AsSlice(),
		}
		advertisement := frameToUs(mac, layers.EthernetTypeIPv6, header)
		w.boxes[0].Arrived(9, advertisement, true)
		w.boxes[0].Arrived(hostPort, unicast(w.stations[at(0, hostPort)].mac, mac), true)
		w.locked(func() {
			w.emitted = func(_ packet.Port, frame []byte) {
				layer := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default).
					Layer(layers.LayerTypeICMPv6NeighborSolicitation)
				if asked, is := layer.(*layers.ICMPv6NeighborSolicitation); is && asked.TargetAddress.Equal(header.SrcIP) {
					go w.boxes[0].Arrived(9, advertisement, true)
				}
			}
		})
		if w.pass(muteHostTimeout + time.Minute); w.Census().Hosts != 2 {
			t.Errorf("the census is %+v", w.Census())
		}
	})
}

func TestAHostCannotMultiplyProbes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, sent := newWorld(t, 1, 3), 0
		w.ring()
		w.locked(func() { w.emitted = func(packet.Port, []byte) { sent++ } })
		for range 2000 {
			w.boxes[0].Arrived(9, unicast(ether.OwnMAC, ether.Everybody), true)
		}
		if synctest.Wait(); sent > budget/leastCost || w.faults[Storm] == 0 {
			t.Errorf("%d probes, and the faults are %v", sent, w.faults)
		}
	})
}

func TestHostsThatFlapTheirPortsStillCannotPassProbesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 5)
		w.ring()
		w.plug(at(0, hostPort), at(2, hostPort))
		for _, b := range []*box{w.boxes[0], w.boxes[2]} {
			b.PortChanged(hostPort, false)
			b.PortChanged(hostPort, true)
		}
		for _, i := range []int{0, 2, 0} { // Nor does it help them to move an address to and fro.
			w.boxes[i].Arrived(hostPort, unicast(topology.MAC{2, 9}, ether.OwnMAC), true)
		}
		if w.pass(stationMemory - time.Minute); w.Census().Links != 5 {
			t.Errorf("the census is %+v", w.Census())
		}
		if w.pass(2 * time.Minute); w.Census().Links != 6 {
			t.Errorf("a cable that has taken the hosts' place is never found: %+v", w.Census())
		}
	})
}

func TestARPIsAnsweredForAHostWhoseSwitchIsOutOfReach(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, answered := newWorld(t, 1, 3), false
		w.ring()
		holder, asker := w.stations[at(0, hostPort)], w.stations[at(2, hostPort)]
		w.boxes[0].disconnect()
		w.pass(5 * time.Second)
		w.locked(func() {
			w.emitted = func(out packet.Port, frame []byte) {
				message, _ := ether.ParseARP(frame[14:])
				answered = answered || (out == at(2, hostPort) && message.SenderMAC == holder.mac)
			}
		})
		if w.request(at(2, hostPort), asker, holder.ip); !answered {
			t.Error("there is no answer")
		}
	})
}

func TestARequestThatComesBackByASecondUplinkIsNeitherBelievedNorRepeated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w, sent := newWorld(t, 1, 3), 0
		w.ring()
		holder, asker := w.stations[at(0, hostPort)], w.stations[at(2, hostPort)]
		w.locked(func() {
			w.emitted = func(out packet.Port, frame []byte) {
				if out == at(0, hostPort) && topology.MAC(frame) == ether.Everybody {
					sent++
					time.AfterFunc(time.Millisecond, func() { w.boxes[1].Arrived(9, frame, true) })
				}
			}
		})
		w.request(at(2, hostPort), asker, holder.ip)
		w.pass(2 * time.Second)
		if w.wantAnyDelivery(); sent != 1 {
			t.Errorf("it is sent %d times", sent)
		}
	})
}

func TestAHostThatIgnoresTheControllersQuestionKeepsItsEntries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 3)
		w.ring()
		holder, asker := w.stations[at(0, hostPort)], w.stations[at(2, hostPort)]
		w.locked(func() { delete(w.stations, at(0, hostPort)) })
		w.request(at(2, hostPort), asker, holder.ip)
		w.pass(time.Minute)
		w.locked(func() {
			if _, end, err := w.walk(at(2, hostPort), holder.mac); end != at(0, hostPort) {
				t.Errorf("its frames end at %v: %v", end, err)
			}
		})
	})
}

func TestALinkOnWhichAHostWasHeardFirstIsFoundAllTheSame(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 1, 2)
		w.plug(at(0, 1), at(1, 1))
		w.connectAll()
		a, b := w.settle(at(0, hostPort)), w.settle(at(1, hostPort))
		w.talk()
		w.boot()
		w.locked(func() { clear(w.boxes[1].table) })
		w.boxes[1].connect()
		w.pass(time.Second)
		request := ether.ARP{Request: true, SenderMAC: a.mac, SenderIP: a.ip, TargetIP: b.ip}
		w.boxes[1].Arrived(1, request.Frame(b.mac, packet.Untagged), true)
		w.boxes[0].connect()
		if w.pass(2 * probeInterval); w.Census().Links != 1 {
			t.Errorf("the census is %+v", w.Census())
		}
	})
}
