package proxy

import (
	"bytes"
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"lightloom/circuit"
	"lightloom/internal/opticalvisor/proxy/label"
	"lightloom/openflow"
	"lightloom/openflow/addendum"
	"lightloom/openflow/ofconn"
	"lightloom/opticalvisor"
	"lightloom/topology"
	"lightloom/topology/topofile"
)

// These tests run on the fake clock of synctest, where a sleep takes no time.

// hub has the line ports 1 to 3, and old is its like on OpenFlow 1.0.
const network = `
band: {low_thz: 193.075, high_thz: 193.475}
nodes:
  - name: hub
    add_drop: [{port: 10, towards: [1]}, {port: 11, kind: transceiver}]
  - {name: old, openflow: "1.0", grid_ghz: 50, origin_thz: 193.45}
  - X
  - Y
  - Z
links:
  - {a: hub, b: X, km: 1}
  - {a: hub, b: Y, km: 1}
  - {a: hub, b: Z, km: 1}
  - {a: old, b: X, km: 1}
  - {a: old, b: Y, km: 1}
`

const hub, old topology.NodeIndex = 0, 1

// channel returns the nth of 50 GHz from 193.1 THz up. The slice has the first four.
func channel(n circuit.Slice) circuit.Slot { return circuit.Slot{Low: 8*n - 4, High: 8*n + 4} }

func join(in, out topology.PortNumber, slot circuit.Slot) circuit.CrossConnect {
	return circuit.NewLeg(0, in, out, slot).CrossConnect
}

// paper is a node that holds whatever it is asked to, but for what it has been told to refuse.
type paper struct {
	mu             sync.Mutex
	view           View
	looks, changes int
	refuses        func(Entry) bool
}

func (p *paper) Look() View {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.looks++
	return View{Ports: slices.Clone(p.view.Ports), Entries: slices.Clone(p.view.Entries), Others: p.view.Others}
}

func (p *paper) Apply(_ context.Context, change Change) (Refusals, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.changes++
	remove := func(x circuit.CrossConnect) {
		p.view.Entries = slices.DeleteFunc(p.view.Entries, func(e Entry) bool { return e.CrossConnect == x })
	}
	for _, x := range change.Remove {
		remove(x)
	}
	refusals := Refusals{}
	for _, entry := range change.Add {
		if p.refuses != nil && p.refuses(entry) {
			refusals[entry.CrossConnect] = errors.New("the device says no")
		} else {
			remove(entry.CrossConnect)
			p.view.Entries = append(p.view.Entries, entry)
		}
	}
	return refusals, nil
}

// rig is a controller's connection to a switch.
type rig struct {
	*ofconn.Conn
	label.Scheme
	t      *testing.T
	node   *paper
	face   *Switch
	events <-chan openflow.Message
	wire   *tap
}

// tap keeps what the switch has sent.
type tap struct {
	net.Conn
	heard bytes.Buffer
}

func (t *tap) Read(b []byte) (int, error) {
	n, err := t.Conn.Read(b)
	t.heard.Write(b[:n])
	return n, err
}

func run(t *testing.T, index topology.NodeIndex, settings opticalvisor.Settings, test func(*testing.T, *rig)) {
	t.Helper()
	file, err := topofile.Parse("test", []byte(network))
	if err != nil {
		t.Fatal(err)
	}
	shown := file.Network.Nodes[index]
	if shown.OpenFlow, shown.Grid, shown.Origin = topology.OpenFlow13, 0, topology.GridAnchor; settings.OpenFlow != "" {
		shown.OpenFlow, shown.Grid, shown.Origin = settings.OpenFlow, 50*topology.GHz, 193_450*topology.GHz
	}
	share, node := []circuit.Slot{{Low: channel(0).Low, High: channel(3).High}}, &paper{}
	for _, number := range []topology.PortNumber{1, 2, 10} {
		node.view.Ports = append(node.view.Ports, Port{Number: number, Up: true, Share: share, Free: share})
	}
	node.view.Ports = append(node.view.Ports,
		Port{Number: 11, Up: true, Share: []circuit.Slot{circuit.WholePort()}, Free: share})
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, node: node, face: New(file.Network, settings, nil).NewSwitch(index, shown, node)}
		r.connect(t)
		defer func() { r.Close() }()
		test(t, r)
	})
}

func (r *rig) connect(t *testing.T) {
	near, far := net.Pipe()
	go func() { _ = r.face.serve(t.Context(), far) }()
	r.wire, r.Scheme = &tap{Conn: near}, r.face.names
	var err error
	if r.Conn, err = ofconn.Handshake(t.Context(), r.wire, ofconn.Config{}); err != nil {
		t.Fatal(err)
	}
	r.events = r.Listen(64)
	synctest.Wait()
}

// want sends requests and a barrier, and fails the test unless each gets its code. Zero is no refusal.
func (r *rig) want(codes []openflow.ErrorCode, requests ...openflow.Message) {
	r.t.Helper()
	refusals, err := r.Batch(r.t.Context(), requests...)
	if err != nil {
		r.t.Fatal(err)
	}
	for i, refusal := range refusals {
		if got, _ := errors.AsType[openflow.ErrorCode](refusal); got != codes[i] {
			r.t.Errorf("request %d got %v, want %v", i, refusal, codes[i])
		}
	}
}

func (r *rig) do(requests ...openflow.Message) {
	r.t.Helper()
	r.want(make([]openflow.ErrorCode, len(requests)), requests...)
}

func (r *rig) wantHeld(want ...circuit.CrossConnect) {
	r.t.Helper()
	var held []circuit.CrossConnect
	for _, entry := range r.node.Look().Entries {
		held = append(held, entry.CrossConnect)
	}
	if !slices.Equal(held, want) {
		r.t.Errorf("the node holds %v, want %v", held, want)
	}
}

func (r *rig) alter(change func(*View)) {
	r.node.mu.Lock()
	change(&r.node.view)
	r.node.mu.Unlock()
	r.face.Changed()
}

func (r *rig) cflowMod(command addendum.Command, xs ...circuit.CrossConnect) openflow.Message {
	mod := addendum.CFlowMod{Command: command}
	for _, x := range xs {
		mod.Connects = append(mod.Connects, addendum.Connect{In: r.End(x.In), Out: r.End(x.Out)})
	}
	message, err := mod.Encode(addendum.StandardTypes)
	if err != nil {
		r.t.Fatal(err)
	}
	return message
}

func ask[Reply openflow.Message](r *rig, request openflow.Message) Reply {
	r.t.Helper()
	reply, err := ofconn.Ask[Reply](r.t.Context(), r.Conn, request)
	if err != nil {
		r.t.Fatal(err)
	}
	return reply
}
