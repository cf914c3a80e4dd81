package bridge_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"lightloom/internal/testenv"
	of "lightloom/openflow"
	"lightloom/openflow/ofconn"
	"lightloom/testbeds/internal/agent"
	"lightloom/testbeds/internal/bridge"
	"lightloom/testbeds/internal/wire"
	"lightloom/topology"
)

const (
	// The ports from 1 to livePorts have a cable, and deadPort has none.
	livePorts, deadPort = 3, 4
	// patience only bounds a test that is about to fail.
	patience = 30 * time.Second
)

// device is a switch, emulated or real, as its controller and the far ends of its cables see it.
type device struct {
	t      testing.TB
	conn   *ofconn.Conn
	events <-chan of.Message
	cables [1 + livePorts]func() []byte
}

func (d *device) connect(transport net.Conn, version of.Version) {
	d.conn = must(ofconn.Handshake(d.t.Context(), transport, ofconn.Config{Versions: of.Versions(version)}))
	d.t.Cleanup(func() { d.conn.Close() })
	d.events = d.conn.Listen(1024)
	d.write(&of.SetConfig{MissLength: of.WholePacket})
}

func newEmulated(t testing.TB) (*device, *bridge.Bridge) { return newEmulatedIn(t, of.Version13) }

func newEmulatedIn(t testing.TB, version of.Version) (*device, *bridge.Bridge) {
	node := &topology.Node{OpenFlow: topology.OpenFlowVersion(version.String())}
	d, clock := &device{t: t}, wire.NewClock()
	t.Cleanup(clock.Stop)
	b := bridge.New(agent.Setting{Node: node, Log: slog.New(slog.DiscardHandler)}, clock)
	for port := 1; port <= livePorts; port++ {
		cable := make(chan []byte, 1<<13)
		b.AddPort(topology.PortNumber(port), topology.Gbps, func(f wire.Frame) bool { cable <- f.Data; return true })
		d.cables[port] = func() []byte { return await(t, cable) }
	}
	b.AddPort(deadPort, topology.Gbps, nil)
	b.SetDark(deadPort, true)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	near, far := must(net.Dial("tcp", listener.Addr().String())), must(listener.Accept())
	go func() { _ = b.Serve(far) }()
	d.connect(near, version)
	return d, b
}

// newVswitch lacks the dead port, which is so dead from the start, with nothing to wait for.
func newVswitch(t *testing.T, version of.Version) *device {
	d, ovs := &device{t: t}, testenv.StartVswitch(t)
	args := "--timeout=60 set open_vswitch . other_config:vlan-limit=2 " +
		"-- add-br br -- set bridge br datapath_type=dummy fail_mode=secure"
	for port := 1; port <= livePorts; port++ {
		args += fmt.Sprintf(" -- add-port br p%d -- set interface p%[1]d type=dummy ofport_request=%[1]d "+
			"options:pstream=punix:p%[1]d", port)
	}
	ovs.Run("ovs-vsctl", args)
	for port := 1; port <= livePorts; port++ {
		cable := must(net.Dial("unix", filepath.Join(ovs.Dir, fmt.Sprint("p", port))))
		t.Cleanup(func() { cable.Close() })
		d.cables[port] = func() []byte {
			var size [2]byte
			_ = cable.SetReadDeadline(time.Now().Add(patience))
			must(io.ReadFull(cable, size[:]))
			frame := make([]byte, binary.BigEndian.Uint16(size[:]))
			must(io.ReadFull(cable, frame))
			return frame
		}
	}
	d.connect(must(net.Dial("unix", filepath.Join(ovs.Dir, "br.mgmt"))), version)
	d.write(&of.EchoRequest{}) // By its answer, the bridge has taken the cables.
	return d
}

func (d *device) try(messages ...of.Message) error {
	return errors.Join(must(d.conn.Batch(d.t.Context(), messages...))...)
}

func (d *device) write(messages ...of.Message) {
	d.t.Helper()
	if err := d.try(messages...); err != nil {
		d.t.Fatal(err)
	}
}

func ask[Reply of.Message](d *device, request of.Message) Reply {
	return must(ofconn.Ask[Reply](d.t.Context(), d.conn, request))
}

// outcome is what a switch has sent.
type outcome struct {
	Ports     [1 + livePorts][][]byte
	PacketIns []*of.PacketIn
	Removals  []*of.FlowRemoved
}

var sentinel = bytes.Repeat([]byte{0xee}, 60)

// after sends some messages, and returns all that the switch has sent since the last call.
func (d *device) after(messages ...of.Message) (o outcome) {
	d.t.Helper()
	d.write(append(messages, packetOut(of.PortController, sentinel, out(of.PortAll), out(of.PortController)))...)
	for port := 1; port <= livePorts; port++ {
		for frame := d.cables[port](); !bytes.Equal(frame, sentinel); frame = d.cables[port]() {
			o.Ports[port] = append(o.Ports[port], frame)
		}
	}
	for {
		switch event := await(d.t, d.events).(type) {
		case *of.FlowRemoved:
			o.Removals = append(o.Removals, event)
		case *of.PacketIn:
			if bytes.Equal(event.Data, sentinel) {
				return o
			}
			o.PacketIns = append(o.PacketIns, event)
		}
	}
}

func packetOut(in of.PortNumber, frame []byte, actions ...of.Action) *of.PacketOut {
	return &of.PacketOut{InPort: in, Data: frame, Actions: actions}
}

func arrival(in of.PortNumber, frame []byte) *of.PacketOut {
	return packetOut(in, frame, out(of.PortTable))
}

func flow(table of.TableID, match of.Match, instructions ...of.Instruction) *of.FlowMod {
	return &of.FlowMod{Table: table, Priority: 1, Match: match, Instructions: instructions}
}

func group(id of.GroupID, kind of.GroupType, buckets ...of.Bucket) *of.GroupMod {
	return &of.GroupMod{ID: id, Kind: kind, Buckets: buckets}
}

func bucket(actions ...of.Action) of.Bucket { return of.Bucket{Actions: actions} }
func out(port of.PortNumber) of.Action      { return of.Output{Port: port, MaxLength: of.WholePacket} }
func set(field of.Field) of.Action          { return of.SetField{Field: field} }
func vlan(id uint16) of.Field               { return of.VLANID.Is(of.VLANPresent | id) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func await[T any](t testing.TB, channel <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-channel:
	case <-time.After(patience):
		t.Fatalf("waited in vain for a %T", value)
	}
	return value
}

func difference[T any](got, want T) string {
	return cmp.Diff(want, got, cmpopts.EquateEmpty(), cmpopts.IgnoreTypes(time.Duration(0)))
}

func expect[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := difference(got, want); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
