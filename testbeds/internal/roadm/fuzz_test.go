package roadm

import (
	"errors"
	"slices"
	"testing"

	"lightloom/openflow"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/optics"
	"lightloom/topology"
)

// FuzzRequests plays a stream of messages to a device, which must answer each in OpenFlow, change
// nothing when it refuses, and never hold light that collides.
func FuzzRequests(f *testing.F) {
	deleteAll, readAll := &openflow.FlowMod{Command: openflow.FlowDelete}, &openflow.FlowStatsRequest{}
	f.Add(encode(f, add(1, 2, 0), add(3, 2, 7), add(1, 4, 0), add(2, 4, 8), readAll, deleteAll, add(3, 2, 7)))
	f.Add(encode(f, &openflow.OpticalPortsRequest{}, &openflow.SetConfig{}, &openflow.RoleRequest{}))
	node := &topology.Node{
		Origin:  topology.GridAnchor,
		Degrees: []topology.Degree{{Port: 1}, {Port: 2}},
		AddDrop: []topology.AddDropPort{{Port: 3}, {Port: 4, Kind: topology.Transceiver}},
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		device := New(agent.Setting{Node: node}, topology.DefaultBand())
		for _, request := range decode(stream) {
			before := device.CrossConnects()
			replies, err := carryOut(device, request)
			encode(t, replies...)
			after := device.CrossConnects()
			_, refused := errors.AsType[openflow.ErrorCode](err)
			if err != nil && (!refused || !slices.Equal(before, after)) {
				t.Fatalf("%v, and the table went from %v to %v", err, before, after)
			}
			if entries := device.Entries(); entries != len(after) || collide(after) {
				t.Fatalf("%d entries: %v", entries, after)
			}
		}
	})
}

func carryOut(device *Device, request openflow.Message) ([]openflow.Message, error) {
	if device.IsWrite(request) {
		return device.Write(request)
	}
	reply, err := device.Answer(request)
	if err != nil {
		return nil, err
	}
	return []openflow.Message{reply}, nil
}

func collide(table []optics.CrossConnect) bool {
	for i, a := range table {
		for _, b := range table[:i] {
			apart := max(a.Slot.Centre-b.Slot.Centre, b.Slot.Centre-a.Slot.Centre)
			if (a.In == b.In || a.Out == b.Out) && 2*apart < a.Slot.Width+b.Slot.Width {
				return true
			}
		}
	}
	return false
}

func add(in, out openflow.PortNumber, n int16) *openflow.FlowMod {
	signal := openflow.OChSigID.Is(openflow.OChSignal{
		Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, N: n, M: 4,
	})
	return &openflow.FlowMod{
		Flags: openflow.SendFlowRemoved,
		Match: openflow.Match{openflow.InPort.Is(in), signal, openflow.OChSigType.Is(openflow.FlexibleGrid)},
		Instructions: []openflow.Instruction{
			openflow.ApplyActions{openflow.SetField{Field: signal}, openflow.Output{Port: out}},
		},
	}
}

func encode(t testing.TB, messages ...openflow.Message) (stream []byte) {
	t.Helper()
	for _, m := range messages {
		var err error
		if stream, err = openflow.AppendParts(stream, openflow.Version13, 0, m); err != nil {
			t.Fatal(err)
		}
	}
	return stream
}

// decode leaves out what a connection would not pass on.
func decode(stream []byte) (messages []openflow.Message) {
	for {
		header, err := openflow.DecodeHeader(stream)
		if err != nil || header.Length > len(stream) {
			return messages
		}
		if m, err := openflow.Decode(stream[:header.Length]); err == nil && header.Version == openflow.Version13 {
			messages = append(messages, m)
		}
		stream = stream[header.Length:]
	}
}
