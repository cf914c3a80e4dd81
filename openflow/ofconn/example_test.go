package ofconn_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// A controller asks a switch who it is, and installs two cross-connects, of which one is refused.
func Example() {
	ctx := context.Background()
	controllerEnd, switchEnd := net.Pipe()
	go runSwitch(ctx, switchEnd)

	conn, err := ofconn.Handshake(ctx, controllerEnd, ofconn.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	conn.Listen(64)

	features, err := ofconn.Ask[*openflow.FeaturesReply](ctx, conn, &openflow.FeaturesRequest{})
	fmt.Println(conn.Version(), features.DatapathID, err)

	fmt.Println(conn.Batch(ctx, crossConnect(1, 2), crossConnect(9, 2)))
	// Output:
	// 1.3 000000000000002a <nil>
	// [<nil> bad match: value not supported] <nil>
}

func crossConnect(in, out openflow.PortNumber) *openflow.FlowMod {
	channel := openflow.OChSigID.Is(openflow.OChSignal{
		Grid: openflow.GridFlexible, Spacing: openflow.Spacing6_25GHz, N: -16, M: 6,
	})
	return &openflow.FlowMod{
		Match: openflow.Match{openflow.InPort.Is(in), channel, openflow.OChSigType.Is(openflow.FlexibleGrid)},
		Instructions: []openflow.Instruction{
			openflow.ApplyActions{openflow.SetField{Field: channel}, openflow.Output{Port: out}},
		},
	}
}

func runSwitch(ctx context.Context, transport net.Conn) {
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{})
	if err != nil {
		return
	}
	// An answer fails only when the connection has ended, and then Serve returns.
	_ = conn.Serve(ctx, func(in ofconn.Incoming) {
		switch m := in.Message.(type) {
		case *openflow.FeaturesRequest:
			_ = in.Reply(&openflow.FeaturesReply{DatapathID: 42, Tables: 1})
		case *openflow.BarrierRequest:
			_ = in.Reply(&openflow.BarrierReply{})
		case *openflow.FlowMod:
			if port, _ := openflow.InPort.Get(m.Match); port > 4 {
				_ = in.Refuse(openflow.ErrBadValue)
			}
		default:
			_ = in.Refuse(openflow.ErrBadType)
		}
	})
}
