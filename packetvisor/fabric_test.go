package packetvisor_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

// fabric is some bridges whose cables are the test itself. It carries each frame from one port to the next, and so
// knows when the last has arrived.
type fabric struct {
	ovs     testenv.Vswitch
	bridges map[topology.DatapathID]*bridge
	cables  map[virtual.Socket]virtual.Socket
	// down has the ports that have been turned off. A dummy one would still send.
	down map[virtual.Socket]bool
	// reach is how many cables the copies of one frame may cross between them. crossed has those of the last journey.
	reach   int
	crossed map[label]int
}

// startStackingVswitch returns one that looks behind two tags. It caches nothing, since a frame that is taken out of a
// pseudowire would meet the cache, which lags behind the tables.
func startStackingVswitch(t testing.TB) testenv.Vswitch {
	ovs := testenv.StartVswitch(t)
	ovs.Run("ovs-vsctl", "--timeout=60 set Open_vSwitch . other_config:vlan-limit=2 other_config:flow-limit=0")
	return ovs
}

// newFabric returns bridges from 1 on, without cables between them.
func newFabric(t testing.TB, ovs testenv.Vswitch, name string, bridges, ports int) *fabric {
	f := &fabric{
		ovs: ovs, bridges: map[topology.DatapathID]*bridge{}, cables: map[virtual.Socket]virtual.Socket{}, reach: 64,
		down: map[virtual.Socket]bool{},
	}
	for id := 1; id <= bridges; id++ {
		f.bridges[topology.DatapathID(id)] = newBridge(t, ovs, fmt.Sprint(name, id), of.Version13, ports)
	}
	return f
}

func at[S, P ~int | ~uint32 | ~uint64](id S, port P) virtual.Socket {
	return virtual.Socket{Switch: topology.DatapathID(id), Port: topology.PortNumber(port)}
}

func (f *fabric) join(a, b virtual.Socket) { f.cables[a], f.cables[b] = b, a }

// reset empties the bridges for another test.
func (f *fabric) reset(t failer) {
	for _, b := range f.bridges {
		b.t = t
		b.clear()
		b.drain()
	}
	for s := range f.down {
		f.turn(s, true)
	}
}

// turn returns once the bridge's groups know that a port is on or off.
func (f *fabric) turn(s virtual.Socket, on bool) {
	b, number := f.bridges[s.Switch], of.PortNumber(s.Port)
	mod := &of.PortMod{Port: number, MAC: b.port(number).MAC, Mask: of.PortDown}
	if delete(f.down, s); !on {
		mod.Config, f.down[s] = of.PortDown, true
	}
	b.do(mod)
	for p := (of.Port{}); p.Number != number || (p.State&of.LinkLive != 0) != on; {
		p = next[*of.PortStatus](b.peer).Port
	}
	b.do(&of.BarrierRequest{}) // The bridge has then begun another round, in which it tells its groups.
}

func (p peer) port(number of.PortNumber) of.Port {
	ports := ask[*of.PortDescriptionReply](p, &of.PortDescriptionRequest{}).Ports
	return ports[slices.IndexFunc(ports, func(p of.Port) bool { return p.Number == number })]
}

// cut turns off both ends of a cable.
func (f *fabric) cut(s virtual.Socket) {
	f.turn(s, false)
	f.turn(f.cables[s], false)
}

// parcel is a frame at a port.
type parcel struct {
	at    virtual.Socket
	frame []byte
}

// label is the end of a frame, which nothing on its way changes.
type label [4]byte

func labelOf(frame []byte) label { return label(frame[len(frame)-len(label{}):]) }

func (l label) on(frame []byte) []byte { return append(frame[:len(frame)-len(l)], l[:]...) }

// carry puts frames into ports. It returns those that have left by ports without a cable, once none is under way. That
// includes what the bridges have been made to send before.
func (f *fabric) carry(parcels ...parcel) (left []parcel) {
	const burst = 12 // A dummy port keeps a hundred frames.
	f.crossed = map[label]int{}
	waiting := map[topology.DatapathID][]of.Message{}
	for id := range f.bridges {
		waiting[id] = nil
	}
	put := func(p parcel) { waiting[p.at.Switch] = append(waiting[p.at.Switch], arriving(int(p.at.Port), p.frame)) }
	for _, p := range parcels {
		put(p)
	}
	for len(waiting) > 0 {
		id := slices.Min(slices.Collect(maps.Keys(waiting)))
		packets := waiting[id]
		if delete(waiting, id); len(packets) > burst {
			packets, waiting[id] = packets[:burst:burst], packets[burst:]
		}
		for port, frames := range f.bridges[id].drain(packets...)[1:] {
			for _, frame := range frames {
				switch far, has := f.cables[at(id, 1+port)]; {
				case f.down[at(id, 1+port)]:
				case !has:
					left = append(left, parcel{at(id, 1+port), frame})
				default:
					if f.crossed[labelOf(frame)]++; f.crossed[labelOf(frame)] <= f.reach {
						put(parcel{far, frame})
					}
				}
			}
		}
	}
	return left
}

// holdings is all that a bridge has been written.
type holdings struct{ entries, groups, meters int }

func (b *bridge) holdings() holdings {
	return holdings{
		len(b.flows()), len(ask[*of.GroupDescriptionReply](b.peer, &of.GroupDescriptionRequest{}).Groups),
		len(ask[*of.MeterConfigReply](b.peer, &of.MeterConfigRequest{ID: of.AllMeters}).Meters),
	}
}
