package testrig

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

// Tenant is a controller that makes learning switches, with a rule for each pair of hosts. It needs a network without
// loops.
type Tenant struct {
	Address string
	// PacketIns and PortChanges count what it has been told.
	PacketIns, PortChanges atomic.Int64
}

// NewTenant runs one until the test ends.
func NewTenant(t testing.TB) *Tenant {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	tenant := &Tenant{Address: listener.Addr().String()}
	var sessions sync.WaitGroup
	t.Cleanup(func() {
		_ = listener.Close()
		sessions.Wait()
	})
	sessions.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			sessions.Go(func() { tenant.serve(t.Context(), conn) })
		}
	})
	return tenant
}

// serve ends with the first error, which is the connection's.
func (t *Tenant) serve(ctx context.Context, transport net.Conn) {
	defer transport.Close()
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{})
	if err != nil {
		return
	}
	to := func(port openflow.PortNumber) openflow.ApplyActions {
		return openflow.ApplyActions{openflow.Output{Port: port, MaxLength: openflow.WholePacket}}
	}
	miss := &openflow.FlowMod{
		Flags: openflow.SendFlowRemoved, Instructions: []openflow.Instruction{to(openflow.PortController)},
	}
	_ = conn.Send(ctx, miss)
	ports := map[openflow.MAC]openflow.PortNumber{}
	_ = conn.Serve(ctx, func(in ofconn.Incoming) {
		switch m := in.Message.(type) {
		case *openflow.Error, *openflow.FlowRemoved: // It may be the one rule that it cannot do without.
			_ = in.Reply(miss)
		case *openflow.PortStatus:
			t.PortChanges.Add(1)
		case *openflow.PacketIn:
			t.PacketIns.Add(1)
			destination, source, out := openflow.MAC(m.Data), openflow.MAC(m.Data[6:]), to(openflow.PortFlood)
			if ports[source] = m.InPort; ports[destination] != 0 {
				out = to(ports[destination])
				_ = in.Reply(&openflow.FlowMod{Priority: 1, Instructions: []openflow.Instruction{out}, Match: openflow.Match{
					openflow.InPort.Is(m.InPort), openflow.EthDst.Is(destination), openflow.EthSrc.Is(source),
				}})
			}
			_ = in.Reply(&openflow.PacketOut{InPort: m.InPort, Data: m.Data, Actions: out})
		}
	})
}
