package ofdriver

import (
	"fmt"
	"net"
	"slices"
	"testing"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/converge"
	"lightloom/controller/internal/device"
	"lightloom/packet"
	"lightloom/testbeds"
	"lightloom/topology"
)

// A bench is an emulated network, of whose devices only the first is let in.
type bench struct {
	*testbeds.Testbed
	node     *topology.Node
	listener *net.TCPListener
}

// newBench emulates a node with links to two others like it, at its ports 2 and 3. A hybrid has a host at port 1.
func newBench(t *testing.T, node topology.Node) bench {
	description := topology.Network{
		Name: "bench", Band: topology.Band{Low: 192 * topology.THz, High: 196 * topology.THz},
		Nodes: []topology.Node{node, node, node},
	}
	for i := range description.Nodes {
		description.Nodes[i].Name = fmt.Sprint("n", i)
	}
	for far := range topology.NodeIndex(2) {
		link := topology.Link{
			A: topology.End{Port: topology.PortNumber(2 + far)}, B: topology.End{Node: 1 + far}, Length: topology.Kilometre,
		}
		if node.Kind.SwitchesTimeslots() {
			link.Timeslots = 48
		}
		description.Links = append(description.Links, link)
	}
	if node.Kind == topology.HybridSwitch {
		description.Hosts = []topology.Host{{Name: "h", At: topology.End{Port: 1}}}
	}
	network := must(topology.New(description))
	b := bench{node: &network.Nodes[0], listener: must(net.Listen("tcp", "127.0.0.1:0")).(*net.TCPListener)}
	b.Testbed = testbeds.Start(network, testbeds.Options{Controllers: []string{b.listener.Addr().String()}})
	t.Cleanup(func() { b.Close(); b.listener.Close() })
	b.Disconnect(1)
	b.Disconnect(2)
	return b
}

func (b bench) connect(t *testing.T) device.Device {
	_ = b.listener.SetDeadline(time.Now().Add(time.Minute))
	find := func(topology.DatapathID) *topology.Node { return b.node }
	for {
		d, err := Connect(t.Context(), must(b.listener.Accept()), find)
		switch {
		case err != nil: // One of the others had dialled before it was disconnected.
		case d.Identity().Datapath != b.node.Datapath:
			d.Close()
		default:
			t.Cleanup(d.Close)
			return d
		}
	}
}

func TestEmulatedDevicesHoldWhatTheyAreGiven(t *testing.T) {
	light := func(port topology.PortNumber) circuit.Termination {
		return circuit.Termination{Port: port, Slot: circuit.SlotAround(193*topology.THz, 100*topology.GHz)}
	}
	sts := circuit.STS3c.At
	for name, c := range map[string]struct {
		node          topology.Node
		first, second []converge.Entry
	}{
		"ROADM": {topology.Node{}, both(1, light(2), light(3)), both(2, light(3), light(2))},
		"ROADM on 1.0": {
			topology.Node{OpenFlow: topology.OpenFlow10, Grid: 100 * topology.GHz},
			both(1, light(2), light(3)), both(2, light(3), light(2)),
		},
		"fibre switch": {topology.Node{Kind: topology.FibreSwitch}, both(1, whole(2), whole(3)), nil},
		"TDM switch": {
			topology.Node{Kind: topology.TDMSwitch, Addendum: topology.Addendum{NOXTypes: true}},
			both(1, sts(3, 45), sts(2, 0)), both(1, sts(3, 45), sts(2, 6)),
		},
		"hybrid switch": {
			topology.Node{Kind: topology.HybridSwitch},
			slices.Concat(member(0), member(3), entries(2, packet.Flow{Actions: packet.Output(vcg)})),
			append(member(6), both(3, sts(3, 0), whole(1))...),
		},
	} {
		for _, noReadBack := range []bool{false, true} {
			node := c.node
			if node.Addendum.NoReadBack = noReadBack; noReadBack && name == "ROADM" {
				continue
			}
			t.Run(fmt.Sprintf("%s, no read-back %v", name, noReadBack), func(t *testing.T) {
				t.Parallel()
				liveThrough(t, newBench(t, node), c.first, c.second)
			})
		}
	}
}

// liveThrough takes a device through a restart of the controller, a reboot, and a change of its entries.
func liveThrough(t *testing.T, b bench, first, second []converge.Entry) {
	d := b.connect(t)
	ports := must(d.Ports(t.Context()))
	wantSame(t, ports[2] && ports[3], true)
	wantTable(t, d, nil)
	apply(t, d, nil, first)
	wantTable(t, d, first, first...)

	written := b.Stats()
	d.Close()
	d = b.connect(t)
	wantTable(t, d, first, first...)
	wantSame(t, b.Stats(), written)

	b.Reboot(0)
	d = b.connect(t)
	wantTable(t, d, first)
	apply(t, d, nil, first)
	apply(t, d, first, second)
	wantTable(t, d, second, second...)
	apply(t, d, second, nil)
	wantSame(t, b.Stats().CrossConnects+b.Stats().Flows, 0)

	w := watch(d, 0)
	b.Cut(0)
	wantSame(t, <-w.lines, "port 2 up false")
	wantSame(t, len(w.faults), 0)
}

func TestAMemberWhoseTimeslotsAreTakenLeavesNothingOnASwitchWithoutReadBack(t *testing.T) {
	b := newBench(t, topology.Node{Kind: topology.HybridSwitch, Addendum: topology.Addendum{NoReadBack: true}})
	d := b.connect(t)
	apply(t, d, nil, both(9, circuit.STS1.At(2, 1), circuit.STS1.At(3, 0)))
	d.Close()

	d = b.connect(t)
	strangers := entries(0,
		circuit.CrossConnect{In: circuit.STS1.At(2, 1), Out: circuit.STS1.At(0, 1)},
		circuit.CrossConnect{In: circuit.STS1.At(3, 0), Out: circuit.STS1.At(0, 0)})
	wantTable(t, d, nil, strangers...)
	wantSame(t, len(must(d.Apply(t.Context(), change(nil, member(0))))), 2)
	wantTable(t, d, member(0), strangers...)
	wantSame(t, b.Stats().CrossConnects, 2)
}
