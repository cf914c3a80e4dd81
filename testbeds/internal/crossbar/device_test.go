package crossbar

import (
	"errors"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

const ethernetPort = 9

func drawEnd(t *rapid.T, kind addendum.EndKind) addendum.End {
	switch kind {
	case addendum.TDMEnd:
		return addendum.TDM(
			rapid.SampledFrom([]openflow.PortNumber{1, mapper}).Draw(t, "port"),
			rapid.SampledFrom([]addendum.Signal{addendum.STS1, addendum.STS3c}).Draw(t, "signal"),
			rapid.Uint16Max(6).Draw(t, "start"))
	case addendum.PortEnd:
		return addendum.Whole(rapid.SampledFrom([]openflow.PortNumber{1, ethernetPort, 0xfb00, 0xfb01}).Draw(t, "port"))
	}
	return addendum.End{}
}

func drawMod(t *rapid.T) *addendum.CFlowMod {
	kinds := rapid.SampledFrom([]addendum.EndKind{addendum.TDMEnd, addendum.TDMEnd, addendum.PortEnd, addendum.AnyEnd})
	in, out := kinds.Draw(t, "in"), kinds.Draw(t, "out")
	mod := &addendum.CFlowMod{Command: rapid.SampledFrom([]addendum.Command{
		addendum.Add, addendum.Drop, addendum.ModifyStrict, addendum.Modify, addendum.DeleteStrict, addendum.Delete,
	}).Draw(t, "command")}
	for range rapid.IntRange(1, 2).Draw(t, "components") {
		mod.Connects = append(mod.Connects, addendum.Connect{In: drawEnd(t, in), Out: drawEnd(t, out)})
	}
	if in == addendum.PortEnd && mod.Command == addendum.Add {
		adapt := addendum.CircuitAction{Adaptation: addendum.AdaptGFP, Port: uint16(mapper)}
		mod.Actions = []openflow.Action{adapt.Encode()}
	}
	return mod
}

type use struct {
	port     openflow.PortNumber
	timeslot int
	member   bool
}

// users fails if two entries share a timeslot or an Ethernet port.
func users(t *rapid.T, d *Device) map[use]*entry {
	all := map[use]*entry{}
	for _, e := range d.table.all() {
		for _, end := range e.ends {
			for i := 0; i < end.Signal.Timeslots() && !isVCG(end.Port); i++ {
				u := use{end.Port, int(end.Start) + i, e.isMember()}
				if all[u] != nil || u.timeslot >= 6 && u.port == mapper {
					t.Fatalf("%v has %+v", e.written, u)
				}
				all[u] = e
			}
		}
	}
	return all
}

func TestNoTimeslotIsUsedTwiceAndARefusalChangesNothing(t *testing.T) {
	clock := wire.NewClock()
	defer clock.Stop()
	network := &topology.Network{Links: []topology.Link{{Timeslots: 12}}}
	node := &topology.Node{
		Kind: topology.HybridSwitch, OpenFlow: topology.OpenFlow10,
		Cables: []topology.Degree{{Port: 1}}, Addendum: topology.Addendum{MapperTimeslots: 6},
	}
	nowhere := func(wire.Frame) bool { return false }
	rapid.Check(t, func(t *rapid.T) {
		d := New(agent.Setting{Node: node}, network, clock, func(topology.PortNumber) wire.Sender { return nowhere })
		d.Packets.AddPort(ethernetPort, topology.Gbps, nowhere)
		for range 100 {
			before := users(t, d)
			err := d.apply(drawMod(t))
			_, refused := errors.AsType[openflow.ErrorCode](err)
			if err != nil && (!refused || !maps.Equal(before, users(t, d))) {
				t.Fatalf("%v, and the table changed", err)
			}
			for _, group := range d.Groups() {
				if len(group.Members) == 0 {
					t.Fatalf("%v is left without members", group.Port)
				}
			}
		}
	})
}
