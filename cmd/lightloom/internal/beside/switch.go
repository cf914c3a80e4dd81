package beside

import (
	"context"
	"fmt"
	"net"

	"lightloom/cmd/lightloom/internal/station"
	"lightloom/internal/openflow/ofswitch"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// keepSwitch begins once it is known what datapath id the switch must have.
func (p *process) keepSwitch(ctx context.Context) {
	if p.Listener != nil {
		defer p.Listener.Close()
	}
	select {
	case <-p.named:
	case <-ctx.Done():
		return
	}
	complain := func(err error) { p.Log.Warn("there is no connection to the switch", "cause", err) }
	if p.Listener == nil {
		dial := func(ctx context.Context) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, p.Bridge.Network(), p.Bridge.String())
		}
		ofswitch.NewTenant(dial, complain).Call(ctx, func(conn net.Conn) error { return p.serve(ctx, conn) })
		return
	}
	station.ServeEach(ctx, p.Listener, func(conn net.Conn) {
		if err := p.serve(ctx, conn); ctx.Err() == nil {
			complain(err)
		}
	})
}

func (p *process) serve(ctx context.Context, transport net.Conn) error {
	defer transport.Close()
	conn, err := ofconn.Handshake(ctx, transport, ofconn.Config{Versions: openflow.Versions(openflow.Version13)})
	if err != nil {
		return err
	}
	id, err := conn.Identify(ctx)
	if err != nil {
		return err
	} else if topology.DatapathID(id) != p.id {
		return fmt.Errorf("it has the datapath id %v, and %s has %v", id, p.Switch, p.id)
	}
	p.reaching.Do(func() { close(p.reached) })
	p.Log.Info("serving", "switch", p.Switch)
	return p.translator.Serve(ctx, conn, topology.DatapathID(id))
}
