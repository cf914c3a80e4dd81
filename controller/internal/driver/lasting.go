package driver

import (
	"context"

	"lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/topology"
)

// Lasting is a device whose connection can go from one user to the next.
type Lasting interface {
	Device
	// Release ends Watch, or the next one if none is under way. What the device says from then on is kept.
	Release()
	WasReleased() bool
	// Renew makes a device that has been released, and is not in use, like one that has just connected as a node.
	// That is nil if no node has its datapath id. The next call must be to Ports.
	Renew(node *topology.Node) error
	// IsPlainPacketSwitch reports whether the device switches packets, and nothing else.
	IsPlainPacketSwitch() bool
	// Yield stops reading a device that is not in use, and returns its connection and the packet-ins that nobody has
	// seen. The connection ends with ctx, or Close.
	Yield(ctx context.Context) (*ofconn.Conn, []openflow.PacketIn)
}

func (d *device) IsPlainPacketSwitch() bool { return d.kind == topology.PacketSwitch }

func (d *device) Yield(ctx context.Context) (*ofconn.Conn, []openflow.PacketIn) {
	defer context.AfterFunc(ctx, d.Close)()
	d.conn.Yield()
	<-d.ended
	d.news.mu.Lock()
	defer d.news.mu.Unlock()
	frames := d.news.frames
	d.news.early, d.news.frames = nil, nil
	return d.conn, frames
}

func (d *device) WasReleased() bool { return d.wasReleased.Load() }

func (d *device) Release() {
	d.wasReleased.Store(true)
	d.released.Ring()
}

func (d *device) Renew(node *topology.Node) error {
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
