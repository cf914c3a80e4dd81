package ofdriver

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/packet"
	"lightloom/topology"
)

const (
	mapper = topology.MapperPort
	vcg    = topology.FirstVCGPort
)

// tdmPort returns an OC-48 on which some runs of timeslots are busy, each given by its start and length.
func tdmPort(number topology.PortNumber, busy ...[2]int) addendum.CircuitPort {
	port := addendum.CircuitPort{
		Port:      openflow.Port{Number: openflow.PortNumber(number), Current: addendum.RateOC48},
		Switching: addendum.SwitchesSONET, Bandwidth: addendum.FreeTimeslots(48),
	}
	for _, run := range busy {
		port.Bandwidth.Occupy(run[0], run[1])
	}
	return port
}

func (p *peer) show(ports ...addendum.CircuitPort) {
	if err := addendum.SetCircuitPorts(&p.features, ports); err != nil {
		panic(err)
	}
}

// hybrid returns a switch that has the Ethernet port 1 and the lines 2 and 3, and no read-back.
func hybrid() (*peer, *topology.Node) {
	p := &peer{version: openflow.Version10, features: openflow.FeaturesReply{Ports: []openflow.Port{{Number: 1}}}}
	p.show(tdmPort(2), tdmPort(3), tdmPort(mapper))
	return p, &topology.Node{Name: "H", Kind: topology.HybridSwitch, OpenFlow: topology.OpenFlow10}
}

func whole(port topology.PortNumber) circuit.Termination {
	return circuit.Termination{Port: port, Slot: circuit.WholePort()}
}

func both(cookie converge.Cookie, a, b circuit.Termination) []converge.Entry {
	return entries(cookie, circuit.CrossConnect{In: a, Out: b}, circuit.CrossConnect{In: b, Out: a})
}

// member returns the entries that take an STS-3c of the VCG out by port 2.
func member(timeslot circuit.Timeslot) []converge.Entry {
	inner := circuit.STS3c.At(mapper, timeslot)
	membership := circuit.Membership{VCG: vcg, Mapper: inner}
	return append(both(1, circuit.STS3c.At(2, timeslot), inner), entries(1, membership)...)
}

func (p *peer) wantTold(t *testing.T, want ...string) {
	t.Helper()
	names := map[addendum.Command]string{
		addendum.Add: "add", addendum.ModifyStrict: "modify", addendum.Delete: "delete all",
		addendum.DeleteStrict: "delete", addendum.Drop: "drop",
	}
	var got []string
	for _, m := range p.heard() {
		line := m.Type().String()
		if mod := must(addendum.DecodeCFlowMod(m)); mod != nil {
			line = fmt.Sprint(names[mod.Command], " ", mod.Connects[0])
			for _, action := range mod.Actions {
				a := must(addendum.DecodeAction(action))
				line += fmt.Sprintf(", GFP %v, LCAS %v", a.Adaptation == addendum.AdaptGFP, a.LCAS)
			}
		}
		got = append(got, line)
	}
	wantSame(t, strings.Join(got, "\n"), strings.Join(want, "\n"))
}

func TestAVCGIsCreatedGrownAndTakenDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		d := must(p.dial(t, node))
		wantSame(t, fmt.Sprint(must(d.Ports(t.Context()))), "map[1:true 2:true 3:true]")
		flow := entries(2, packet.Flow{Actions: packet.Output(vcg)})
		apply(t, d, nil, slices.Concat(flow, member(0), member(3)))
		p.wantTold(t,
			"add port 64256 with port 64000 STS-3c at timeslot 0, GFP true, LCAS true",
			"modify port 64256 with port 64000 STS-3c at timeslot 3",
			"add port 64000 STS-3c at timeslot 0 with port 2 STS-3c at timeslot 0",
			"add port 64000 STS-3c at timeslot 3 with port 2 STS-3c at timeslot 3",
			"flow-mod")
		apply(t, d, member(0), member(6)[2:])
		p.wantTold(t,
			"delete port 64256 with port 64000 STS-3c at timeslot 0",
			"delete port 64000 STS-3c at timeslot 0 with port 2 STS-3c at timeslot 0",
			"modify port 64256 with port 64000 STS-3c at timeslot 6")
		apply(t, d, slices.Concat(member(3)[2:], member(6)[2:], flow), member(9)[2:])
		p.wantTold(t, "flow-mod",
			"delete port 64256 with port 64000 STS-3c at timeslot 3",
			"delete port 64256 with port 64000 STS-3c at timeslot 6",
			"add port 64256 with port 64000 STS-3c at timeslot 9, GFP true, LCAS true")
	})
}

func TestACircuitThatKeepsOneEndIsMovedInOneStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		d := must(p.dial(t, node))
		a, b, c, e := circuit.STS1.At(3, 0), circuit.STS1.At(2, 0), circuit.STS1.At(2, 1), circuit.STS1.At(3, 1)
		apply(t, d, both(1, a, b), both(1, c, a))
		p.wantTold(t, "modify port 3 STS-1 at timeslot 0 with port 2 STS-1 at timeslot 1")
		apply(t, d, both(1, a, c), both(2, a, whole(1)))
		p.wantTold(t, "delete port 3 STS-1 at timeslot 0 with port 2 STS-1 at timeslot 1",
			"drop port 3 STS-1 at timeslot 0 with port 1")
		apply(t, d, append(both(1, a, b), both(1, c, e)...), append(both(1, a, c), both(1, b, e)...))
		wantSame(t, len(p.heard()), 4) // Neither half of a swap can go first.
	})
}

func TestWavelengthsCountDownFromTheOrigin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		node := &topology.Node{
			OpenFlow: topology.OpenFlow10, Origin: topology.AddendumOrigin, Grid: 100 * topology.GHz,
			Addendum: topology.Addendum{NOXTypes: true},
		}
		port := func(number openflow.PortNumber, used addendum.Wavelengths) addendum.CircuitPort {
			return addendum.CircuitPort{
				Port: openflow.Port{Number: number}, Switching: addendum.SwitchesWavelength,
				Bandwidth: addendum.Bandwidth{uint64(addendum.AllChannels | addendum.ListsSupported), uint64(used)},
			}
		}
		at := func(port topology.PortNumber, thz float64) circuit.Termination {
			return circuit.Termination{Port: port, Slot: circuit.SlotAround(topology.FromTHz(thz), node.Grid)}
		}
		p := &peer{version: openflow.Version10}
		p.show(port(1, addendum.Channel(53)), port(2, addendum.Channel(53)|addendum.Channel(0)))
		d, light := must(p.dial(t, node)), both(1, at(1, 191.4), at(2, 191.4))
		stranger := entries(0, circuit.CrossConnect{In: at(2, 196.7), Out: at(0, 196.7)})
		wantTable(t, d, light, append(stranger, light...)...)
		apply(t, d, light, nil)
		p.wantTold(t, "delete all port 1 channels [53] with port 2 channels [53]")
		apply(t, d, nil, light)
		wantSame(t, (<-p.told).(*openflow.Unknown).Number, 22)
		for _, thz := range []float64{191.3, 196.8, 193.15} {
			wantError(t, d.Check(circuit.CrossConnect{In: at(1, thz), Out: at(2, thz)}), nil, "frequency: OpenFlow 1.0")
		}
		wantSame(t, d.Emit([]byte("frame"), 1), false)
	})
}

func TestListedCircuitsTakeTheCookiesOfEqualRules(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		inner := addendum.TDM(0xfa00, addendum.STS3c, 0)
		p.intercept = func(in ofconn.Incoming) bool {
			return addendum.IsReadBackRequest(in.Message) && in.Reply(must(addendum.ReadBackReply([]addendum.Entry{
				{Connects: []addendum.Connect{{In: addendum.Whole(0xfb00), Out: inner}}},
				{Connects: []addendum.Connect{{In: addendum.TDM(2, addendum.STS3c, 0), Out: inner}}},
				{Connects: []addendum.Connect{{In: addendum.TDM(3, addendum.STS768, 0), Out: addendum.Whole(1)}}},
			}))) == nil
		}
		d := must(p.dial(t, node))
		wantTable(t, d, append(member(0), member(3)...), append(member(0), both(0, whole(1), whole(3))...)...)
		apply(t, d, member(0)[:2], member(3)[2:])
		p.wantTold(t, "delete port 2 STS-3c at timeslot 0 with port 64000 STS-3c at timeslot 0",
			"modify port 64256 with port 64000 STS-3c at timeslot 3")
	})
}

func TestWithoutReadBackTheBitmapsTellWhatIsThere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		p.show(tdmPort(2, [2]int{0, 3}), tdmPort(3, [2]int{11, 13}), tdmPort(mapper, [2]int{0, 3}))
		d := must(p.dial(t, node))
		strangers := entries(0,
			circuit.CrossConnect{In: circuit.STS1.At(3, 11), Out: circuit.STS1.At(0, 11)},
			circuit.CrossConnect{In: circuit.STS12.At(3, 12), Out: circuit.STS12.At(0, 12)})
		wantTable(t, d, member(0), append(member(0), strangers...)...)
		p.wantTold(t)

		neverSent := both(2, circuit.STS1.At(3, 11), circuit.STS1.At(3, 12))
		wantTable(t, d, append(member(0), neverSent...), append(member(0), strangers...)...)

		p.show(tdmPort(2), tdmPort(3), tdmPort(mapper)) // It has lost its circuits.
		wantTable(t, d, member(0))
		p.heard()
		apply(t, d, nil, member(0)[2:])
		p.wantTold(t, "add port 64256 with port 64000 STS-3c at timeslot 0, GFP true, LCAS true")
	})
}

func TestWithoutReadBackAMemberThatDoesNotShowIsRemoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		p.intercept = func(in ofconn.Incoming) bool {
			mod := must(addendum.DecodeCFlowMod(in.Message))
			return mod != nil && mod.Connects[0].In.Kind == addendum.TDMEnd && in.Refuse(openflow.ErrCircuitOverlap) == nil
		}
		d := must(p.dial(t, node))
		wantTable(t, d, nil)
		refusals := must(d.Apply(t.Context(), change(nil, member(0))))
		wantSame(t, len(refusals), 2)
		wantError(t, refusals[member(0)[1]], nil, "the timeslots or the wavelength are in use")
		p.heard()
		wantTable(t, d, nil)
		p.wantTold(t, "delete port 64256 with port 64000 STS-3c at timeslot 0")
	})
}

func TestOnlyChangesOfPhysicalPortsAreReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, node := hybrid()
		w := watch(must(p.dial(t, node)), 0)
		down := tdmPort(2)
		down.State = openflow.LinkDown
		for _, status := range []addendum.CPortStatus{
			{Reason: addendum.BandwidthChanged, Port: tdmPort(3)}, {Port: tdmPort(mapper)},
			{Reason: openflow.PortModified, Port: down},
		} {
			p.send(must(status.Encode(addendum.NOXTypes)))
		}
		wantSame(t, <-w.lines, "port 2 up false")
	})
}
