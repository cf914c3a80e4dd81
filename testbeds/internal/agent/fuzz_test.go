package agent_test

import (
	"encoding/binary"
	"log/slog"
	"net"
	"testing"

	of "lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/bridge"
	"lightloom/testbeds/internal/crossbar"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

var nodes = []topology.Node{
	{Kind: topology.PacketSwitch, OpenFlow: topology.OpenFlow13},
	{Kind: topology.PacketSwitch, OpenFlow: topology.OpenFlow10},
	{
		Kind: topology.HybridSwitch, OpenFlow: topology.OpenFlow10,
		Cables: []topology.Degree{{Port: 1}}, Addendum: topology.Addendum{MapperTimeslots: 6},
	},
	{
		Kind: topology.ROADM, OpenFlow: topology.OpenFlow10, Grid: 50 * topology.GHz, Origin: topology.GridAnchor,
		Degrees: []topology.Degree{{Port: 1}, {Port: 2}},
		AddDrop: []topology.AddDropPort{{Port: 3, Kind: topology.Transceiver}},
	},
}

func build(node *topology.Node, clock *wire.Clock) *agent.Agent {
	setting := agent.Setting{Node: node, Log: slog.New(slog.DiscardHandler), Changed: func() {}}
	nowhere := func(wire.Frame) bool { return false }
	if node.Kind == topology.PacketSwitch {
		b := bridge.New(setting, clock)
		b.AddPort(9, topology.Gbps, nowhere)
		return b.Agent
	}
	network := &topology.Network{Band: topology.DefaultBand(), Links: []topology.Link{{Timeslots: 12}}}
	d := crossbar.New(setting, network, clock, func(topology.PortNumber) wire.Sender { return nowhere })
	if d.Packets != nil {
		d.Packets.AddPort(9, topology.Gbps, nowhere)
	}
	return d.Agent
}

// FuzzSwitches sends any messages to a switch of packets or of the circuit addendum. It must answer in OpenFlow, and
// then a barrier.
func FuzzSwitches(f *testing.F) {
	actions := []of.Action{of.SetField{Field: of.EthDst.Is(of.MAC{2})}, of.Output{Port: of.PortFlood}}
	frame := &of.PacketOut{InPort: 9, Actions: []of.Action{of.Output{Port: of.PortTable}}, Data: make([]byte, 60)}
	flow := &of.FlowMod{Match: of.Match{of.InPort.Is(9)}, Instructions: []of.Instruction{of.ApplyActions(actions)}}
	connect := func(in, out addendum.End) of.Message {
		m, _ := (&addendum.CFlowMod{Connects: []addendum.Connect{{In: in, Out: out}}}).Encode(addendum.StandardTypes)
		return m
	}
	for kind, messages := range [][]of.Message{
		{
			&of.GroupMod{ID: 1, Buckets: []of.Bucket{{Actions: actions}}}, &of.SetAsync{}, &of.RoleRequest{},
			&of.MeterMod{ID: 1, Flags: of.MeterKbps, Bands: []of.Band{{Kind: of.BandDrop, Rate: 1}}},
			&of.FlowMod{Instructions: []of.Instruction{of.Meter{ID: 1}, of.WriteActions{of.Group{ID: 1}}}}, frame,
		},
		{flow, frame, &of.PortMod{Port: 9}, &of.FlowStatsRequest{}},
		{connect(addendum.TDM(1, addendum.STS1, 0), addendum.TDM(1, addendum.STS1, 3)), flow, &of.FeaturesRequest{}},
		{connect(addendum.Wave(1, 1<<10), addendum.Wave(2, 1<<10)), addendum.ReadBackRequest()},
	} {
		version, stream := of.Version10, []byte(nil)
		if kind == 0 {
			version = of.Version13
		}
		for _, m := range messages {
			var err error
			if stream, err = of.Append(stream, version, 0, m); err != nil {
				f.Fatal(err)
			}
		}
		f.Add(uint8(kind), stream)
	}
	clock := wire.NewClock()
	f.Cleanup(clock.Stop)
	f.Fuzz(func(t *testing.T, kind uint8, stream []byte) {
		device := build(&nodes[int(kind)%len(nodes)], clock)
		defer device.Reset()
		near, far := net.Pipe()
		go func() { _ = device.Serve(far) }()
		conn, err := ofconn.Handshake(t.Context(), near, ofconn.Config{OnDiscard: func(err error) { t.Error(err) }})
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		go func() { _ = conn.Serve(t.Context(), func(ofconn.Incoming) {}) }()
		if _, err := conn.Batch(t.Context(), cut(stream, conn.Version())...); err != nil {
			t.Fatal(err)
		}
	})
}

// cut takes a stream for messages of one version, as far as their lengths allow.
func cut(stream []byte, version of.Version) (messages []of.Message) {
	for len(stream) >= of.HeaderLength {
		length := min(max(int(binary.BigEndian.Uint16(stream[2:])), of.HeaderLength), len(stream))
		messages = append(messages, &of.Unknown{Version: version, Number: stream[1], Body: stream[of.HeaderLength:length]})
		stream = stream[length:]
	}
	return messages
}
