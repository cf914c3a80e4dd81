package ofdriver

import (
	"context"
	"net"

	"lightloom/controller/internal/device"
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// Switch is a device whose connection can go to the next engine, or to the packet hypervisor.
type Switch interface {
	device.Lasting
	// IsPlainPacketSwitch reports whether the device switches packets, and nothing else.
	IsPlainPacketSwitch() bool
	// Addresses returns those of the connection: the device's, and the controller's.
	Addresses() (from, to net.Addr)
	// Yield stops reading a device that is not in use, and returns its connection and the packet-ins that nobody has
	// seen. The connection ends with ctx, or Close.
	Yield(ctx context.Context) (*ofconn.Conn, []openflow.PacketIn)
}

func (d *agent) IsPlainPacketSwitch() bool { return d.kind == topology.PacketSwitch }

func (d *agent) Addresses() (from, to net.Addr) { return d.conn.RemoteAddr(), d.conn.LocalAddr() }

func (d *agent) Yield(ctx context.Context) (*ofconn.Conn, []openflow.PacketIn) {
	defer context.AfterFunc(ctx, d.Close)()
	d.conn.Yield()
	<-d.ended
	d.news.mu.Lock()
	defer d.news.mu.Unlock()
	frames := d.news.frames
	d.news.early, d.news.frames = nil, nil
	return d.conn, frames
}

func (d *agent) WasReleased() bool { return d.wasReleased.Load() }

func (d *agent) Release() {
	d.wasReleased.Store(true)
	d.released.Ring()
}

func (d *agent) Renew(node *topology.Node) error {
	if err := d.checkKind(node); err != nil {
		return err
	}
	former := d.tables
	d.chooseTables(node)
	if was, is := former[0].(*circuitTable); is {
		d.tables[0].(*circuitTable).unlisted = was.unlisted // To find that out may take seconds.
	}
	return nil
}
